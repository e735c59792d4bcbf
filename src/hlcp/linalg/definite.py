"""Is a quadratic form nonnegative? If not, a vector that shows it."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve_triangular

from hlcp.arrays import EPS, Matrix, Vector, norm
from hlcp.linalg.dense import DenseCholesky
from hlcp.linalg.interface import SingularError
from hlcp.linalg.matrices import largest, row_sum_norm, scaled
from hlcp.linalg.scaling import symmetric_scaling
from hlcp.linalg.sparse import SparseLDL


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
    u = _sparse_witness(sp.csc_array(S), shift) if sp.issparse(S) else _dense_witness(S, shift)
    return None if u is None else c * u / norm(c * u)


def _dense_witness(S: Matrix, shift: Vector) -> Vector | None:
    try:
        DenseCholesky(S).factor(shift)
    except SingularError:
        scale = 1 / np.sqrt(1 + shift)
        return scale * scipy.linalg.eigh(scaled(S + np.diag(shift), scale, scale), subset_by_index=(0, 0))[1][:, 0]
    return None


def _sparse_witness(S: Matrix, shift: Vector) -> Vector | None:
    """If `S = L D L'` has its first negative pivot at k, then `u = L^-T e_k` gives `u'Su = D_k`."""
    ldl = SparseLDL(S)
    try:
        ldl.factor(shift)
    except SingularError:  # a pivot of exactly zero: step off it
        ldl.factor(1.5 * shift)
    L, D, order = ldl.solver.factors()
    if (D > 0).all():
        return None
    k = int(np.argmin(D > 0))
    unit, u = np.zeros(k + 1), np.zeros(len(D))
    unit[k] = 1.0
    upper = sp.csr_array(L[: k + 1, : k + 1].T + sp.eye_array(k + 1))
    u[order[: k + 1]] = spsolve_triangular(upper, unit, lower=False)
    return u
