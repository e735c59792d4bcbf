"""The saddle-point matrix `[[P + diag(top), A'], [A, -diag(bottom)]]`: regularised to factor, refined to solve."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.linalg.dense import DenseCholesky, DenseLU
from hlcp.linalg.interface import Factorizer, SingularError, Solve
from hlcp.linalg.matrices import times
from hlcp.linalg.refine import probe, refine
from hlcp.linalg.sparse import SparseLDL
from hlcp.linalg.superlu import SparseLU

FULL = 0.2  # with this share of its entries filled, a matrix is factored faster as a dense one
# The regularisation, on an equilibrated matrix.
LEAST_SHIFT = 1e-12  # just clear of the rounding in the pivots
MOST_SHIFT = 1e-3  # beyond this, the factor is too far from the matrix for refinement to mend
SHIFT_RISE = 100  # after a failure. It is large, since each failure wastes a factorisation
SHIFT_FALL = 3  # before each new matrix. It is small, for the same reason
PIVOTED_SHARE = 1e-8  # with pivoting, only this share of the shift is needed, for dependent rows
STABLE_RESIDUAL = 1e-2  # the relative residual on a test vector from which refinement can still recover
# Refinement need not go far, since the next Newton step mends what this one leaves.
REFINED_RESIDUAL = 1e-6
MOST_REFINEMENTS = 6


class KKT:
    """Adding a shift to the top block and subtracting it from the bottom one makes the matrix quasi-definite.

    It then has a factor `L D L'` in any order. `matrix` holds that factor, and `exact` multiplies without the shift.
    """

    def __init__(self, P: Matrix, A: Matrix, rows: int, *, may_be_dense: bool) -> None:
        """A is stored by rows, and only its first `rows` count."""
        n = P.shape[0]
        self.signs = np.ones(n + rows)
        self.signs[n:] = -1.0
        self.shift = LEAST_SHIFT
        self.probe = probe(n + rows)
        entries = (P.nnz if sp.issparse(P) else np.count_nonzero(P)) + 2 * int(A.indptr[rows])
        self.matrix: Factorizer
        if may_be_dense and entries > FULL * (n + rows) ** 2:
            K = np.zeros((n + rows, n + rows), order="F")
            K[:n, :n] = dense(P)
            K[n:, :n] = dense(A if rows == A.shape[0] else A[:rows])
            K[:n, n:] = K[n:, :n].T
            self.matrix = DenseLU(K) if rows else DenseCholesky(K)
            self.exact = RowWeighted(K)
        else:
            K = assemble(P if sp.issparse(P) and P.format == "csc" else sp.csc_array(P), A, rows)
            self.matrix = SparseLDL(K)
            self.exact = SparseRowWeighted(K)

    def factor(
        self, top: Vector, bottom: Vector, spend: Callable[[], None], shares: Vector | None = None, lean: float = 1.0
    ) -> Solve:
        """Factor with the least shift that is stable without pivoting. `spend` is called before each attempt.

        `shares` says how much of the shift each row takes, if not all of it. Stability depends on the product of the
        two blocks' shifts. So where the multipliers are `lean` times larger than x, and a shift in their rows does
        that much more harm, a rise goes to the rows of x first.
        """
        d = np.concatenate([top, -bottom])
        signed_shares = self.signs if shares is None else shares * self.signs
        self.shift = max(LEAST_SHIFT, self.shift / SHIFT_FALL)
        while True:
            spend()
            tilt = min(lean, self.shift / LEAST_SHIFT)  # multiplies the top block's shift, and divides the bottom's
            tilted = signed_shares * tilt**self.signs if tilt > 1 else signed_shares
            solve = self._factor_if_stable(d + self.shift * tilted)
            if solve is not None:
                self.exact.set_diagonal(d)
                return partial(self._refined, solve)
            if self.shift > MOST_SHIFT:
                raise SingularError("the saddle-point matrix has no stable factorisation")
            self.shift *= SHIFT_RISE

    def _factor_if_stable(self, d: Vector) -> Solve | None:
        """The solver of `K + diag(d)`, if it passes a trial on a right-hand side whose solution is of modest size."""
        try:
            solve = self.matrix.factor(d)
        except SingularError:
            return None
        exact = self.exact
        exact.set_diagonal(d)
        b = exact.times(exact.weight * self.probe) / exact.weight
        return solve if exact.relative_residual(solve(b), b) < STABLE_RESIDUAL else None

    def _refined(self, solve: Solve, b: Vector) -> Vector:
        exact = self.exact
        z = solve(b)
        if exact.relative_residual(z, b) <= REFINED_RESIDUAL:
            return z

        def solve_weighted(r: Vector) -> Vector:
            return solve(r / exact.weight)

        return refine(exact.times, solve_weighted, exact.weight * b, REFINED_RESIDUAL, MOST_REFINEMENTS, z)


class PivotedKKT(KKT):
    """By LU with pivoting, which is dearer than `L D L'` but stable with almost no shift."""

    def __init__(self, P: Matrix, A: Matrix, rows: int, *, may_be_dense: bool) -> None:
        super().__init__(P, A, rows, may_be_dense=may_be_dense)
        if isinstance(self.matrix, SparseLDL):
            self.matrix = SparseLU(assemble(sp.csc_array(P), A, rows))

    def factor(
        self, top: Vector, bottom: Vector, spend: Callable[[], None], shares: Vector | None = None, lean: float = 1.0
    ) -> Solve:
        """`shares` and `lean` soften the harm of a shift, and this one does next to none."""
        return super().factor(top, bottom, spend, np.full(len(self.signs), PIVOTED_SHARE))


@compiled_in("hlcp.linalg._core")
def assemble(P: Matrix, A: Matrix, rows: int) -> Matrix:
    """`[[P, A'], [A, 0]]` in CSC form, with the first `rows` of A."""
    return sp.block_array([[P, A[:rows].T], [A[:rows], None]], format="csc")


class RowWeighted:
    """Symmetric `K + diag(d)`, its rows weighed as if it were equilibrated: else a huge d would drown the others."""

    def __init__(self, K: Matrix) -> None:
        self.K = K.T  # by rows, products are faster

    def set_diagonal(self, d: Vector) -> None:
        self.d = d
        self.weight = 1 / np.sqrt(1 + np.abs(d))

    def times(self, z: Vector) -> Vector:
        return self.weight * (times(self.K, z) + self.d * z)

    def relative_residual(self, z: Vector, b: Vector) -> float:
        """The weighted residual of z, relative to the weighted b."""
        b = self.weight * b
        r = b - self.times(z)
        return math.sqrt(r @ r / (b @ b)) if r.any() else 0.0


SparseRowWeighted = compiled_in("hlcp.linalg._core")(RowWeighted)
