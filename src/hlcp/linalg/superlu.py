"""Sparse LU by SuperLU: with pivoting for any matrix, and without in place of the compiled core's factorisation."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu, spsolve_triangular

from hlcp import compiled
from hlcp.interrupts import require_time
from hlcp.linalg.arrays import EPS, SURELY_FITS, Mask, Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve
from hlcp.linalg.ldl.supernodal import analyse
from hlcp.linalg.matrices import principal

TYPICAL_COST = 10.0  # in solves. It is needed before the first factorisation has shown the fill
SLOWNESS = 100  # the flops that BLAS does while SuperLU, with its fill from pivoting, does one of a symmetric factor's


class SparseLU:
    """`M - N diag(d)`. Of the first full factorisation, only the ordering can be kept."""

    cost = TYPICAL_COST

    def __init__(self, M: Matrix, N: Matrix | None = None, *, pivoted: bool = True) -> None:
        self.M = M
        self.N = -sp.eye_array(M.shape[0], format="csc") if N is None else N
        self.pivoted = pivoted
        self.order: Any = None
        self.flops: float | None = None

    def refill(self, M: Matrix) -> None:
        self.M = M

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        K = sp.csc_array(self.M - self.N @ sp.diags_array(d))
        self._require_room(K)
        if self.order is None and active is None:
            lu = self._lu(K)
            self.order = np.argsort(lu.perm_c)
            return lu.solve
        rows = np.arange(len(d)) if self.order is None else self.order
        rows = rows if active is None else rows[active[rows]]
        solve_block = self._lu(principal(K, rows)).solve if len(rows) else np.copy

        def solve(b: Vector) -> Vector:
            x = np.array(b, float)
            x[rows] = solve_block(b[rows])
            return x

        return solve

    def negative_direction(self, d: Vector) -> Vector | None:
        """As `Supernodal`'s, without pivoting. The diagonal is moved by its rounding, so that no pivot is zero."""
        self.order = None
        rounding = EPS * (abs(self.M).sum(axis=0) + np.abs(d)) + np.finfo(float).tiny
        lu = self._lu(sp.csc_array(self.M + sp.diags_array(d - 2 * rounding)))
        positive = lu.U.diagonal() > 0
        if positive.all():
            return None
        k = int(positive.argmin())
        u = np.zeros(len(d))
        u[k] = 1.0
        u[: k + 1] = spsolve_triangular(lu.L[: k + 1, : k + 1].T, u[: k + 1], lower=False)
        return u[lu.perm_c]

    def _require_room(self, K: Matrix) -> None:
        """SuperLU cannot be interrupted, and asks for memory as it goes. The symmetric analysis predicts both needs."""
        if compiled.available() and K.shape[0] ** 2 > SURELY_FITS:
            self.flops = self.flops or analyse(K, symmetric=False).flops
            require_time(SLOWNESS * self.flops)

    def _lu(self, K: Matrix) -> Any:
        ordering = "NATURAL" if self.order is not None else "COLAMD" if self.pivoted else "MMD_AT_PLUS_A"
        try:
            return splu(K, ordering, float(self.pivoted), options={"SymmetricMode": not self.pivoted})
        except RuntimeError as error:
            raise SingularError(str(error)) from None
