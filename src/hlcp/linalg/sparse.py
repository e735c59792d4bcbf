"""Sparse factorisations that exploit structure: LAPACK for narrow bands, and `L D L'` for symmetric matrices."""

from typing import Any

import numpy as np
from scipy.linalg import lapack

from hlcp import compiled
from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve
from hlcp.linalg.ldl.simplicial import Simplicial
from hlcp.linalg.matrices import columns_of

BAND_STORAGE = 3  # numbers stored for each true entry, up to which band routines beat a general sparse factorisation
BAND_WIDTH_PER_SOLVE = 8  # `cost` grows with the width, since a factorisation's work grows as its square


def narrow_band(M: Matrix) -> int | None:
    """M's half bandwidth, if storing the whole band wastes little."""
    n = M.shape[0]
    width = int(np.abs(M.indices - columns_of(M)).max(initial=0))
    return width if (2 * width + 1) * n <= BAND_STORAGE * max(M.nnz, n) else None


class Banded:
    """`M + diag(d)` in LAPACK's band storage, which needs no ordering."""

    def __init__(self, M: Matrix, width: int, symmetric: bool) -> None:
        self.width = width
        self.symmetric = symmetric
        self.cost = 1 + width / BAND_WIDTH_PER_SOLVE
        self.centre = 0 if symmetric else 2 * width  # the row of the band that holds the diagonal
        self.band = np.zeros((self.centre + width + 1, M.shape[0]), order="F")
        columns = columns_of(M)
        rows = self.centre + M.indices - columns
        stored = rows >= 0
        self.band[rows[stored], columns[stored]] = M.data[stored]

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        diagonal = self.band[self.centre] + d
        if active is not None:
            diagonal = np.where(active, diagonal, 1.0)
        if self.symmetric and self.width == 1:
            below = self.band[1, :-1]
            if active is not None:
                below = below * (active[:-1] & active[1:])
            D, L, info = lapack.dpttrf(diagonal, below, overwrite_d=1)
            _require_pivots(info)
            return lambda b: lapack.dpttrs(D, L, b)[0]

        work = self.band.copy(order="F")
        work[self.centre] = diagonal
        if active is not None:
            self._uncouple(work, active)
        if self.symmetric:
            L, info = lapack.dpbtrf(work, lower=1, overwrite_ab=1)
            _require_pivots(info)
            return lambda b: lapack.dpbtrs(L, b, lower=1)[0]
        width = self.width
        LU, pivots, info = lapack.dgbtrf(work, width, width, overwrite_ab=1)
        _require_pivots(info)
        return lambda b: lapack.dgbtrs(LU, width, width, b, pivots)[0]

    def _uncouple(self, band: Matrix, active: Mask) -> None:
        """Zero the entries off the diagonal whose row or column is not active."""
        for offset in range(1, self.width + 1):
            both = active[:-offset] & active[offset:]
            band[self.centre + offset, :-offset] *= both
            if not self.symmetric:
                band[self.centre - offset, offset:] *= both


def _require_pivots(info: int) -> None:
    if info:
        raise SingularError("the band matrix has an unusable pivot")


class SparseLDL:
    """Symmetric `M + diag(d)`, definite or quasi-definite. The ordering and the symbolic analysis are done once.

    There is no pivoting, so callers check the residual.
    """

    def __init__(self, M: Matrix) -> None:
        self.routine: Any
        if compiled.available():
            from hlcp.linalg.ldl.supernodal import Supernodal

            self.routine = Supernodal(M)
        else:
            self.routine = Simplicial(M)

    @property
    def cost(self) -> float:
        return self.routine.cost

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        return self.routine.factor(d, active)

    def refill(self, M: Matrix) -> None:
        """Take the values of M, which has the first matrix's pattern, stored zeros included. The analysis stays."""
        self.routine.refill(M)

    def negative_direction(self, d: Vector) -> Vector | None:
        """A nonzero u with `u'(M + diag(d))u <= 0`, or None if that matrix is positive definite.

        If the first pivot that is not positive is the k-th, then `u = L^-T e_k` makes the form equal to that pivot.
        """
        return self.routine.negative_direction(d)
