"""Accept a QP's P if it is symmetric and positive semidefinite, to the digits that files often keep."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from hlcp.linalg.arrays import Matrix, norm
from hlcp.linalg.compressed import same_pattern, stored_as, transpose
from hlcp.linalg.definite import negative_direction
from hlcp.linalg.matrices import columns_of, largest
from hlcp.linalg.sparse import SparseLDL

PRINTING_ERROR = 5e-6  # P may miss symmetry and convexity by what printing it to six digits would cost
# The quick test adds this share of the diagonal. That is within PRINTING_ERROR however the full test equilibrates.
QUICK_SHIFT = PRINTING_ERROR / 8


class NotConvex(ValueError):
    """P has a direction d of negative curvature."""


def convex(P: Matrix) -> Matrix:
    """P's symmetric part, or an error that says why P will not do."""
    if _is_nonnegative_diagonal(P):
        return P
    if not _exactly_symmetric(P):
        if norm(largest(P - P.T, 0)) > PRINTING_ERROR * norm(largest(P, 0)):
            raise _not_symmetric(P)
        P = (P + P.T) / 2
    if _passes_quick_test(P):
        return P
    d = negative_direction(P, PRINTING_ERROR)
    if d is not None:
        raise not_convex(d @ (P @ d))
    return P


def not_convex(curvature: float) -> NotConvex:
    return NotConvex(f"P is not positive semidefinite (d'Pd = {curvature:.3g} for some d): the QP is not convex")


def _not_symmetric(P: Matrix) -> ValueError:
    rows, columns = P.nonzero()
    if (rows <= columns).all() or (rows >= columns).all():
        triangle = "upper triangle, as OSQP takes it" if (rows <= columns).all() else "lower triangle"
        return ValueError(f"P is not symmetric: it holds only its {triangle}. Give both: P + P' - diag(P)")
    return ValueError("P is not symmetric: give both triangles, or (P + P')/2 if that is what you mean")


def _is_nonnegative_diagonal(P: Matrix) -> bool:
    if isinstance(P, np.ndarray) or len(P.data) >= len(P.indptr):
        return False
    return len(P.data) == 0 or not np.count_nonzero((P.indices != columns_of(P)) | (P.data < 0))


def _exactly_symmetric(P: Matrix) -> bool:
    if not sp.issparse(P):
        return not np.count_nonzero(P != P.T)
    P = stored_as("csc", P)
    T = stored_as("csc", transpose(P))
    return same_pattern(T, P) and not np.count_nonzero(T.data != P.data)


def _passes_quick_test(P: Matrix) -> bool:
    """Most convex matrices do, by a dominant diagonal or a factorisation with positive pivots. Empty rows get a 1."""
    if not sp.issparse(P):
        _, info = lapack.dpotrf(P.T, clean=0)
        if info == 0:
            return True
        shifted = P + np.diag(np.where(P.any(axis=0), QUICK_SHIFT * P.diagonal(), 1.0))
        _, info = lapack.dpotrf(shifted.T, clean=0, overwrite_a=1)
        return info == 0
    diagonal = P.diagonal()
    sums = np.bincount(P.indices, np.abs(P.data), P.shape[0])
    if ((2 + QUICK_SHIFT) * diagonal >= sums).all():  # Gershgorin
        return True
    return SparseLDL(P).negative_direction(np.where(sums > 0, QUICK_SHIFT * diagonal, 1.0)) is None
