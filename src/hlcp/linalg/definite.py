"""Is a quadratic form nonnegative? If not, a vector that shows it."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from hlcp.linalg.arrays import EPS, Matrix, Vector, norm
from hlcp.linalg.dense import DenseCholesky
from hlcp.linalg.interface import SingularError
from hlcp.linalg.matrices import largest, row_sum_norm, scaled
from hlcp.linalg.scaling import symmetric_scaling
from hlcp.linalg.sparse import SparseLDL

DEFINITE = 1e-10  # the least eigenvalue that is surely not a rounded zero


def negative_direction(A: Matrix, tolerance: float, noise: float = 0.0) -> Vector | None:
    """A vector u with `u'Au < 0`, or None if A's symmetric part is positive semidefinite to within `tolerance`.

    The tolerance is relative to the equilibrated matrix, so a small block is not hidden by a large one. Entries are
    also allowed the rounding error of the largest one, or of `noise` if they come from sums of that size.
    """
    c = symmetric_scaling(A)
    balanced = scaled(A, c, c)
    S = (balanced + balanced.T) / 2
    shift = tolerance * max(row_sum_norm(balanced), 1.0) + 4 * EPS * max(norm(largest(A, 0)), noise) * c * c
    if (2 * S.diagonal() + shift >= abs(S).sum(axis=1)).all():  # Gershgorin
        return None
    u = SparseLDL(S).negative_direction(shift) if sp.issparse(S) else _dense_witness(S, shift)
    return None if u is None else c * u / norm(c * u)


def is_definite(A: Matrix) -> bool:
    """Whether the symmetric part of an equilibrated A is positive definite, with room to spare."""
    S, shift = (A + A.T) / 2, np.full(A.shape[0], -DEFINITE)
    if (2 * S.diagonal() + shift >= abs(S).sum(axis=1)).all():  # Gershgorin
        return True
    if sp.issparse(S):
        return bool(S.diagonal().min() > DEFINITE and SparseLDL(sp.csc_array(S)).negative_direction(shift) is None)
    try:
        DenseCholesky(S).factor(shift)
    except SingularError:
        return False
    return True


def _dense_witness(S: Matrix, shift: Vector) -> Vector | None:
    try:
        DenseCholesky(S).factor(shift)
    except SingularError:
        scale = 1 / np.sqrt(1 + shift)
        return scale * scipy.linalg.eigh(scaled(S + np.diag(shift), scale, scale), subset_by_index=(0, 0))[1][:, 0]
    return None
