"""Recognise an H-matrix with a positive diagonal, such as the M-matrices of optimal stopping and option pricing.

Its comparison matrix C, which has M's diagonal and minus the sizes of its other entries, has `Cv > 0` for some
`v > 0`. Such an M is a P-matrix: every LCP with it, in standard or box form, has exactly one solution.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from hlcp.linalg import SingularError, factorizer
from hlcp.linalg.arrays import MARGIN, Mask, Matrix, Vector, least
from hlcp.linalg.definite import ENTRY_ROUNDING
from hlcp.linalg.matrices import TILE, columns_of
from hlcp.linalg.structured import structured_factorizer


def is_h_matrix(M: Matrix, *, symmetric: bool) -> bool:
    """A symmetric one is positive definite anyway, so it is sought only where that costs little."""
    diagonal = M.diagonal()
    if not least(diagonal) > 0:
        return False
    if sp.issparse(M):
        sums = np.bincount(M.indices, np.abs(M.data), len(diagonal))
    else:
        if _far_from_dominant(M[:TILE, :TILE]):  # a corner is enough to rule out most dense matrices
            return False
        sums = np.abs(M).sum(axis=1)
    margin = 2 * diagonal - sums
    if (margin >= -2 * ENTRY_ROUNDING * sums).all():
        return _all_reach(M, margin > MARGIN * sums)
    if symmetric and _has_positive_off_diagonal(M):
        return False
    return not _far_from_dominant(M) and _has_positive_vector(M, diagonal, symmetric)


def _all_reach(M: Matrix, strict: Mask) -> bool:
    """Whether a chain of entries leads from each row to a strictly dominant one, as to a mesh's boundary."""
    if strict.all():
        return True
    M = sp.csc_array(M)
    n = len(strict)
    # Column j lists the rows that lead to row j. One more vertex lists the strict ones.
    neighbours = np.concatenate([M.indices, np.flatnonzero(strict).astype(M.indices.dtype)])
    starts = np.append(M.indptr, len(neighbours)).astype(M.indptr.dtype)
    graph = sp.csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(n + 1, n + 1))
    return len(breadth_first_order(graph, n, return_predecessors=False)) == n + 1


def _has_positive_off_diagonal(M: Matrix) -> bool:
    if sp.issparse(M):
        return bool(((M.data > 0) & (M.indices != columns_of(M))).any())
    return bool(np.count_nonzero(M > 0) > len(M))


def _far_from_dominant(M: Matrix) -> bool:
    """Whether the mean of `sqrt|M_ij M_ji / (M_ii M_jj)|` over the rows, which no scaling changes, rules it out."""
    inverse_root = M.diagonal() ** -0.5
    total = inverse_root @ (abs(M * M.T) ** 0.5 @ inverse_root)
    return bool(total >= 2 * len(inverse_root))


def _has_positive_vector(M: Matrix, diagonal: Vector, symmetric: bool) -> bool:
    sizes = abs(M)
    matrix = (structured_factorizer if sp.issparse(M) else factorizer)(-sizes, symmetric=symmetric)
    try:
        v = matrix.factor(2 * diagonal)(diagonal)
    except SingularError:
        return False
    return bool(least(v) > 0 and (2 * diagonal * v > (1 + MARGIN) * (sizes @ v)).all())
