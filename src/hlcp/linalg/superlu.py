"""Sparse LU by SuperLU, for matrices with no structure to exploit."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve
from hlcp.linalg.matrices import largest, principal

STRONG_DIAGONAL = 0.1  # of each column's largest entry. It can supply the pivots, so the sparser symmetric order serves
PIVOT_THRESHOLD = 0.01  # SuperLU leaves the diagonal only for a pivot below this share, which keeps that order's fill
DENSE = 10  # times sqrt(n): COLAMD sets a longer row aside, where the symmetric order would take quadratic time
TYPICAL_COST = 10.0  # in solves. It is needed before the first factorisation has shown the fill


class SparseLU:
    """`M - N diag(d)`. The first full factorisation's ordering is kept; pivoting rules out keeping more than that."""

    def __init__(self, M: Matrix, N: Matrix | None = None) -> None:
        self.M = M
        self.N = -sp.eye_array(M.shape[0], format="csc") if N is None else N
        self.on_diagonal = N is None and bool((M.diagonal() > STRONG_DIAGONAL * largest(M, 0)).all())
        self.has_dense_row = bool(np.bincount(sp.csc_array(M).indices, minlength=1).max() > DENSE * M.shape[0] ** 0.5)
        self.order: Any = None
        self.cost = TYPICAL_COST

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        K = sp.csc_array(self.M - self.N @ sp.diags_array(d))
        options: dict[str, Any] = {}
        if self.on_diagonal:
            options = {"diag_pivot_thresh": PIVOT_THRESHOLD, "options": {"SymmetricMode": True}}
        if self.order is not None:
            rows = self.order if active is None else self.order[active[self.order]]
            return principal_lu(K, rows, **options)
        ordering = "MMD_AT_PLUS_A" if self.on_diagonal and not self.has_dense_row else "COLAMD"
        if active is not None:
            return principal_lu(K, np.flatnonzero(active), ordering, **options)
        lu = _lu(K, ordering, **options)
        self.order = np.argsort(lu.perm_c)
        return lu.solve


def principal_lu(K: Matrix, rows: Any, ordering: str = "NATURAL", **options: Any) -> Solve:
    """Factor K's block in `rows`, by default in that order. The other rows count as the identity's."""
    if len(rows) == 0:
        return np.copy
    lu = _lu(principal(K, rows), ordering, **options)

    def solve(b: Vector) -> Vector:
        x = np.array(b, float)
        x[rows] = lu.solve(b[rows])
        return x

    return solve


def _lu(K: Matrix, ordering: str, **options: Any) -> Any:
    try:
        return splu(K, permc_spec=ordering, **options)
    except RuntimeError as error:
        raise SingularError(str(error)) from None
