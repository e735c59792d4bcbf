"""Equilibrate an LCP so that the outcome does not depend on the units that it came in.

Ruiz's iteration has many fixed points, and finds one near its start. So it starts from a scaling that follows the
data: the diagonal, or a least-squares fit of the entries' logarithms.
"""

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import scaled
from hlcp.linalg.scaling import Index, fit_logs, pair_scaling, power_of_two, symmetric_scaling

RHS_WEIGHT = 0.01  # b only settles what the matrices leave open, as between the primal and dual halves of an LP
SAMPLE = 32  # of a large dense matrix, about so many entries in each row are enough for the fit

Entries = tuple[Index, Index, Vector]  # rows, columns and sizes


def standard_scaling(M: Matrix, b: Vector, *, symmetric: bool) -> Vector:
    """Powers of two c that bring the entries of `C M C` near 1."""
    n = len(b)
    diagonal = M.diagonal()
    if diagonal.min() > 0:
        c = power_of_two(diagonal**-0.5)
        if symmetric:  # no entry of a semidefinite matrix exceeds what its diagonal allows
            return c
    else:  # each entry stands for its mirror image too, so that the mean of r and c fits as well as they do
        (i, j, sizes), weights = _with_rhs(_entries(M), b, n)
        r, c = fit_logs(np.r_[i, j], np.r_[j, i], np.tile(sizes, 2), (n + 1, n + 1), np.tile(weights, 2))
        c = power_of_two(np.sqrt(r * c)[:n])
    return c * symmetric_scaling(scaled(M, c, c))


def horizontal_scaling(M: Matrix, N: Matrix, b: Vector) -> tuple[Vector, Vector]:
    """Powers of two r and c that bring the entries of `R M C` and `R N / C` near 1."""
    n = len(b)
    M_rows, M_columns, M_sizes = _entries(M)
    N_rows, N_columns, N_sizes = _entries(N)
    side_by_side = np.r_[M_rows, N_rows], np.r_[M_columns, N_columns + n], np.r_[M_sizes, N_sizes]
    entries, weights = _with_rhs(side_by_side, b, 2 * n)
    r, c = fit_logs(*entries, (n, 2 * n + 1), weights)
    r = power_of_two(r)
    c = power_of_two(np.sqrt(c[:n] / c[n:-1]))
    more_r, more_c = pair_scaling(scaled(M, r, c), scaled(N, r, 1 / c))
    return r * more_r, c * more_c


def row_scaling(M: Matrix, b: Vector) -> Vector:
    """Factors for the rows of a standard problem, after which one scaling for rows and columns balances it."""
    n = len(b)
    entries, weights = _with_rhs(_entries(M), b, n)
    r, c = fit_logs(*entries, (n, n + 1), weights)
    return power_of_two(r / c[:n])


def _entries(A: Matrix) -> Entries:
    if sp.issparse(A):
        A = A.tocoo()
        return A.row.astype(np.intp), A.col.astype(np.intp), np.abs(A.data)
    kept = A != 0
    if len(A) > 2 * SAMPLE:
        share = SAMPLE / np.maximum(np.minimum.outer(kept.sum(axis=1), kept.sum(axis=0)), 1)
        kept &= np.random.default_rng(0).random(A.shape, np.float32) < share
    i, j = np.nonzero(kept)
    return i, j, np.abs(A[i, j])


def _with_rhs(entries: Entries, b: Vector, column: int) -> tuple[Entries, Vector]:
    """The entries with b as one more column, and their weights in the fit."""
    i, j, sizes = entries
    rows = np.flatnonzero(b)
    weights = np.r_[np.ones(len(i)), np.full(len(rows), RHS_WEIGHT)]
    return (np.r_[i, rows], np.r_[j, np.full(len(rows), column)], np.r_[sizes, np.abs(b[rows])]), weights
