"""The saddle-point matrix `[[P + diag(top), A'], [A, -diag(bottom)]]`: regularised to factor, refined to solve."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import EPS, Matrix, Vector, dense
from hlcp.linalg.compressed import compressed, covering, same_pattern, stored_as, take_lines
from hlcp.linalg.dense import DenseCholesky, DenseLU
from hlcp.linalg.interface import Factorizer, SingularError, Solve
from hlcp.linalg.matrices import times
from hlcp.linalg.refine import REFINEMENTS, STABLE, probe, refine
from hlcp.linalg.sparse import SparseLDL
from hlcp.linalg.superlu import SparseLU

FULL = 0.2  # with this share of its entries filled, a matrix is factored faster as a dense one
# The regularisation, on an equilibrated matrix.
USUAL_SHIFT = 1e-10  # its own error and the rounding that it lets into the pivots then seldom need refinement
SHIFT_RISE = 100  # after a failure. It is large, since each failure wastes a factorisation
LEAST_SHIFT = USUAL_SHIFT / SHIFT_RISE  # for matrices whose small eigenvalues the usual one would drown
SHIFT_FALL = 3  # before each new matrix. It is small, for the same reason
REFINED_RESIDUAL = 1e-6  # relative; refinement need not go far, since the next Newton step mends what this one leaves


class KKT:
    """By `L D L'`, or by LAPACK if it is dense. With `pivoted`, by LU: dearer, but stable with almost no shift."""

    def __init__(
        self, P: Matrix, A: Matrix, rows: int, *, may_be_dense: bool, pivoted: bool = False, after: "KKT | None" = None
    ) -> None:
        """A is stored by rows, and only its first `rows` count.

        `after` is a matrix that is no longer needed. Its ordering and analysis are taken over if its pattern allows.
        """
        n = P.shape[0]
        self.signs = np.ones(n + rows)
        self.signs[n:] = -1.0
        self.pivoted = pivoted
        self.shift = LEAST_SHIFT if pivoted else USUAL_SHIFT
        self.refined = False  # whether the last factor has needed refinement
        self.analysed: Matrix | None = None  # the matrix, if a `SparseLDL` holds it
        self.matrix: Factorizer
        entries = (np.count_nonzero(P) if isinstance(P, np.ndarray) else len(P.data)) + 2 * int(A.indptr[rows])
        if may_be_dense and entries > FULL * (n + rows) ** 2:
            K = np.zeros((n + rows, n + rows), order="F")
            K[:n, :n] = dense(P)
            K[n:, :n] = dense(take_lines(A, np.arange(rows)))
            K[:n, n:] = K[n:, :n].T
            self.matrix = DenseLU(K) if rows else DenseCholesky(K)
            self.exact = RowWeighted(K)
            return
        data, indices, indptr = assemble(stored_as("csc", P), A, rows)
        K = compressed("csc", data, indices, indptr, (n + rows, n + rows))
        self.exact = SparseRowWeighted(K)
        self.matrix = SparseLU(K) if pivoted else self._analyse(K, after)

    def _analyse(self, K: Matrix, after: "KKT | None") -> SparseLDL:
        if after is None or after.analysed is None or not isinstance(after.matrix, SparseLDL):
            self.analysed = K
            return SparseLDL(K)
        self.analysed = covering(K, after.analysed)
        if not same_pattern(self.analysed, after.analysed):
            return SparseLDL(self.analysed)
        after.matrix.refill(self.analysed)
        return after.matrix

    def factor(
        self,
        d: Vector,
        spend: Callable[[], None],
        shares: Vector | None = None,
        tolerance: float = REFINED_RESIDUAL,
        *,
        trusted: bool = False,
    ) -> Solve:
        """Add d, which is `(top, -bottom)`, and the least shift that is stable. Each try first calls `spend`.

        `shares` says how much of the shift each row takes, if not all of it.

        While no solve needs refinement, the relative `tolerance` may be looser than usual, and a `trusted` matrix,
        which is much like the last one, is spared the test of stability.
        """
        signs = self.signs if shares is None else shares * self.signs
        if self.pivoted:
            signs = math.sqrt(EPS) * self.signs  # it is needed only for dependent rows
        # While solves are accurate at once, the shift is doing no harm.
        suspect = self.refined or self.shift > USUAL_SHIFT or self.pivoted
        if suspect:
            tolerance = REFINED_RESIDUAL
            self.shift = max(LEAST_SHIFT, self.shift / SHIFT_FALL)
        self.refined = False
        while True:
            spend()
            shifted = d + self.shift * signs
            try:
                solve = self.matrix.factor(shifted)
            except SingularError:
                solve = None
            if solve is not None and ((trusted and not suspect) or self._is_stable(solve, shifted)):
                self.exact.set_diagonal(d)
                return partial(self._refined, solve, tolerance)
            if self.shift * SHIFT_RISE > STABLE:  # refinement could not mend the shift itself
                raise SingularError("the saddle-point matrix has no stable factorisation")
            self.shift *= SHIFT_RISE
            suspect = True

    @cached_property
    def _probe(self) -> Vector:
        return probe(len(self.signs))

    def _is_stable(self, solve: Solve, d: Vector) -> bool:
        exact = self.exact
        exact.set_diagonal(d)
        b = exact.times(exact.weight * self._probe) / exact.weight
        return exact.misfit(solve(b), b) < STABLE

    def _refined(self, solve: Solve, tolerance: float, b: Vector) -> Vector:
        exact = self.exact
        z = solve(b)
        if exact.misfit(z, b) <= tolerance:
            return z
        self.refined = True
        weight = exact.weight
        return refine(exact.times, lambda r: solve(r / weight), weight * b, tolerance, REFINEMENTS, z)


@compiled_in("hlcp.linalg._core")
def assemble(P: Matrix, A: Matrix, rows: int) -> tuple[Vector, Any, Any]:
    """The three arrays of `[[P, A'], [A, 0]]`, by columns."""
    K = stored_as("csc", sp.block_array([[P, A[:rows].T], [A[:rows], None]], format="csc"))
    return K.data, K.indices, K.indptr


class RowWeighted:
    """Symmetric `K + diag(d)`, its rows weighed as if it were equilibrated: else a huge d would drown the others."""

    def __init__(self, K: Matrix) -> None:
        self.K = K.T  # by rows, products are faster

    def set_diagonal(self, d: Vector) -> None:
        self.d = d
        self.weight = 1 / np.sqrt(1 + np.abs(d))

    def times(self, z: Vector) -> Vector:
        return self.weight * (times(self.K, z) + self.d * z)

    def misfit(self, z: Vector, b: Vector) -> float:
        """The weighted residual of z, relative to the weighted b."""
        b = self.weight * b
        r = b - self.times(z)
        return math.sqrt(r @ r / (b @ b)) if r.any() else 0.0


SparseRowWeighted = compiled_in("hlcp.linalg._core")(RowWeighted)
