"""Is a quadratic form nonnegative? If not, a vector that shows it."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from hlcp.linalg.arrays import EPS, MARGIN, Matrix, Vector, norm
from hlcp.linalg.dense import DenseCholesky
from hlcp.linalg.interface import SingularError
from hlcp.linalg.matrices import largest, row_sum_norm, scaled
from hlcp.linalg.scaling import symmetric_scaling
from hlcp.linalg.sparse import SparseLDL

ENTRY_ROUNDING = 4 * EPS  # what the few operations that formed an entry may have left, relative to their terms


def negative_direction(A: Matrix, tolerance: float, noise: float = 0.0) -> Vector | None:
    """A vector u with `u'Au < 0`, or None if A's symmetric part is positive semidefinite to within `tolerance`.

    The tolerance is relative to the equilibrated matrix, so a small block is not hidden by a large one. Entries are
    also allowed the rounding error of the largest one, or of `noise` if they come from sums of that size.
    """
    c = symmetric_scaling(A)
    balanced = scaled(A, c, c)
    S = (balanced + balanced.T) / 2
    rounding = ENTRY_ROUNDING * max(norm(largest(A, 0)), noise)
    shift = tolerance * max(row_sum_norm(balanced), 1.0) + rounding * c * c
    if _is_dominant(S, shift):
        return None
    u = SparseLDL(S).negative_direction(shift) if sp.issparse(S) else _dense_direction(S, shift)
    return None if u is None else c * u / norm(c * u)


def is_definite(A: Matrix) -> bool:
    """Whether the symmetric part of an equilibrated A is positive definite, with room to spare."""
    S = (A + A.T) / 2
    shift = np.full(A.shape[0], -MARGIN)
    if _is_dominant(S, shift):
        return True
    if sp.issparse(S):
        if not S.diagonal().min() > MARGIN:
            return False
        return SparseLDL(sp.csc_array(S)).negative_direction(shift) is None
    return _has_cholesky_factor(S, shift)


def _is_dominant(S: Matrix, shift: Vector) -> bool:
    """Whether the diagonal of `S + diag(shift)` dominates its rows, so that by Gershgorin it is semidefinite."""
    return bool((2 * S.diagonal() + shift >= abs(S).sum(axis=1)).all())


def _has_cholesky_factor(S: Matrix, shift: Vector) -> bool:
    try:
        DenseCholesky(S).factor(shift)
    except SingularError:
        return False
    return True


def _dense_direction(S: Matrix, shift: Vector) -> Vector | None:
    """The eigenvector of the least eigenvalue of `S + diag(shift)`, rescaled, unless that matrix is definite."""
    if _has_cholesky_factor(S, shift):
        return None
    scale = 1 / np.sqrt(1 + shift)
    _, vectors = scipy.linalg.eigh(scaled(S + np.diag(shift), scale, scale), subset_by_index=(0, 0))
    return scale * vectors[:, 0]
