"""Equilibrate an LCP so that the outcome does not depend on the units that it came in.

Ruiz's iteration has many fixed points, and finds one near its start. So it starts from a scaling that follows the data.
"""

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import scaled
from hlcp.linalg.scaling import Index, fit_logs, pair_scaling, power_of_two, symmetric_scaling
from hlcp.problems.pair import Pair

LOAD_WEIGHT = 0.01  # q only settles what the matrices leave open, as between the primal and dual halves of an LP
SAMPLE = 32  # of a large dense matrix, about so many entries in each row are enough for the fit


def lcp_scaling(pair: Pair) -> tuple[Vector, Vector]:
    """Powers of two r for the rows and c for x (1/c for s) that bring the entries near 1."""
    n = len(pair.b)
    if pair.N is not None:
        (i, j, M), (k, l, N) = _entries(pair.M), _entries(pair.N)
        i, j, sizes, weights = _with_load(np.r_[i, k], np.r_[j, l + n], np.r_[M, N], pair.b, 2 * n)
        r, c = fit_logs(i, j, sizes, (n, 2 * n + 1), weights)
        r, c = power_of_two(r), power_of_two(np.sqrt(c[:n] / c[n:-1]))
        more_r, more_c = pair_scaling(scaled(pair.M, r, c), scaled(pair.N, r, 1 / c))
        return r * more_r, c * more_c
    diagonal = pair.M.diagonal()
    if diagonal.min() > 0:
        c = power_of_two(diagonal**-0.5)
        if pair.symmetric:  # no entry of a semidefinite matrix exceeds what its diagonal allows
            return c, c
    else:  # each entry stands for its mirror image too, so that the mean of r and c fits as well as they do
        i, j, sizes, weights = _with_load(*_entries(pair.M), pair.b, n)
        r, c = fit_logs(np.r_[i, j], np.r_[j, i], np.tile(sizes, 2), (n + 1, n + 1), np.tile(weights, 2))
        c = power_of_two(np.sqrt(r * c)[:n])
    c = c * symmetric_scaling(scaled(pair.M, c, c))
    return c, c


def row_units(pair: Pair) -> Vector:
    """Factors for the rows of a standard problem, after which one scaling for rows and columns balances it."""
    n = len(pair.b)
    i, j, sizes, weights = _with_load(*_entries(pair.M), pair.b, n)
    r, c = fit_logs(i, j, sizes, (n, n + 1), weights)
    return power_of_two(r / c[:n])


def _entries(A: Matrix) -> tuple[Index, Index, Vector]:
    if sp.issparse(A):
        A = A.tocoo()
        return A.row.astype(np.intp), A.col.astype(np.intp), np.abs(A.data)
    kept = A != 0
    if len(A) > 2 * SAMPLE:
        share = SAMPLE / np.maximum(np.minimum.outer(kept.sum(axis=1), kept.sum(axis=0)), 1)
        kept &= np.random.default_rng(0).random(A.shape, np.float32) < share
    i, j = np.nonzero(kept)
    return i, j, np.abs(A[i, j])


def _with_load(i: Index, j: Index, sizes: Vector, b: Vector, column: int) -> tuple[Index, Index, Vector, Vector]:
    """The entries with b as one more column, and their weights in the fit."""
    loaded = np.flatnonzero(b)
    weights = np.r_[np.ones(len(i)), np.full(len(loaded), LOAD_WEIGHT)]
    return np.r_[i, loaded], np.r_[j, np.full(len(loaded), column)], np.r_[sizes, np.abs(b[loaded])], weights
