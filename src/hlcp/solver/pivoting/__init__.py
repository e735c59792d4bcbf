"""The compiled kernel for small, banded and contact problems. Start at `kernel`, and then `_pivoting.pxi`.

kernel           which problems it takes, and what it spends on them
_pivoting.pxi    sweeps, block pivots with proximal steps, and Lemke's method as the back-up
_descent.pxi     short steps on a singular matrix, and marching along a band
_stopping.pxi    when to stop
_lemke.pxi       Lemke's method with bounds
_small_qp.pxi    small QPs, through their duals
_matrix.pxi      the equilibrated matrix and its blocks; `_sparse.pxi` stores a sparse one
_factors.pxi     small factorisations; `_vectors.pxi` has the loops over vectors, `_allowance.pxi` the limits
"""
