"""The `.dat` files of Siconos: LCPs, relay problems, mixed LCPs, and the frictionless part of friction problems.

Start at `problems.py`, which tells the kinds apart. `matrices.py` reads a matrix in any of Siconos's storage types.
`fclib.py` reads the same friction problems from HDF5.
"""

from hlcp.formats.siconos.problems import identify, read_problem

__all__ = ["identify", "read_problem"]
