"""Files of arrays as NumPy, MATLAB and Matrix Market store them, and hlcp's own saved problems.

Start at `variables.py`, which makes a problem from the named arrays of a file. `numpy_files.py`, `matlab.py` and
`hdf5.py` supply those arrays, and `matrix_market.py` reads a single one.
"""
