"""Accept a QP's P if it is symmetric and positive semidefinite, to the digits that files often keep."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from hlcp.linalg.arrays import Matrix, norm
from hlcp.linalg.definite import negative_direction
from hlcp.linalg.matrices import largest
from hlcp.linalg.sparse import SparseLDL

PRINTED = 5e-6  # P may miss symmetry and convexity by what printing it to six digits would cost
PLAINLY = PRINTED / 8  # as a share of the diagonal, this is within PRINTED however the full test equilibrates


def convex(P: Matrix) -> Matrix:
    """P's symmetric part, or an error that says why P will not do."""
    if not _exactly_symmetric(P):
        if norm(largest(P - P.T, 0)) > PRINTED * norm(largest(P, 0)):
            raise ValueError("P is not symmetric: give both triangles, or (P + P')/2 if that is what you mean")
        P = (P + P.T) / 2
    if not _plainly_convex(P) and (d := negative_direction(P, PRINTED)) is not None:
        raise not_convex(d @ (P @ d))
    return P


def not_convex(curvature: float) -> ValueError:
    return ValueError(f"P is not positive semidefinite (d'Pd = {curvature:.3g} for some d): the QP is not convex")


def _exactly_symmetric(P: Matrix) -> bool:
    if not sp.issparse(P):
        return not np.count_nonzero(P != P.T)
    if P.nnz == 0:
        return True
    T = P.tocsr()
    return bool((T.indptr == P.indptr).all() and (T.indices == P.indices).all() and (T.data == P.data).all())


def _plainly_convex(P: Matrix) -> bool:
    """A quick test that most matrices pass: a dominant diagonal, or a factorisation with positive pivots."""
    if not sp.issparse(P):
        if lapack.dpotrf(P.T, clean=0)[1] == 0:
            return True
        shifted = P + np.diag(np.where(P.any(axis=0), PLAINLY * P.diagonal(), 1.0))
        return lapack.dpotrf(shifted.T, clean=0, overwrite_a=1)[1] == 0
    diagonal, sums = P.diagonal(), np.bincount(P.indices, np.abs(P.data), P.shape[0])
    if ((2 + PLAINLY) * diagonal >= sums).all():
        return True
    return SparseLDL(P).negative_direction(np.where(sums > 0, PLAINLY * diagonal, 1.0)) is None
