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

FULL = 0.2  # with this share of its entries filled, a matrix is factored faster as a dense one
LEAST_SHIFT, MOST_SHIFT = 1e-12, 1e-3  # on an equilibrated matrix
RAISE, LOWER = 100, 3  # the shift rises fast after a failure and falls slowly, since a failure wastes a factorisation
STABLE = 1e-2  # the relative residual on a test vector from which refinement can still recover
ACCURATE, REFINEMENTS = 1e-6, 6  # the next Newton step mends what this one leaves


class KKT:
    def __init__(self, P: Matrix, A: Matrix, rows: int, *, may_be_dense: bool) -> None:
        """A is stored by rows, and only its first `rows` count."""
        n = P.shape[0]
        self.signs = np.ones(n + rows)
        self.signs[n:] = -1.0
        entries = (P.nnz if sp.issparse(P) else np.count_nonzero(P)) + 2 * int(A.indptr[rows])
        self.matrix: Factorizer
        if may_be_dense and entries > FULL * (n + rows) ** 2:
            K = np.zeros((n + rows, n + rows), order="F")
            K[:n, :n], K[n:, :n] = dense(P), dense(A if rows == A.shape[0] else A[:rows])
            K[:n, n:] = K[n:, :n].T
            self.matrix, self.exact = DenseLU(K) if rows else DenseCholesky(K), Weighted(K)
        else:
            K = assemble(P if sp.issparse(P) and P.format == "csc" else sp.csc_array(P), A, rows)
            self.matrix, self.exact = SparseLDL(K), SparseWeighted(K)
        self.shift, self.probe = LEAST_SHIFT, probe(n + rows)

    def factor(
        self, top: Vector, bottom: Vector, spend: Callable[[], None], shares: Vector | None = None, lean: float = 1.0
    ) -> Solve:
        """Factor with the least shift that is stable without pivoting. `spend` is called before each attempt.

        `shares` says how much of the shift each row takes, if not all of it. Stability depends on the product of the
        two blocks' shifts. So where the multipliers are `lean` times larger than x, and a shift in their rows does
        that much more harm, a rise goes to the rows of x first.
        """
        d, signs = np.concatenate([top, -bottom]), self.signs if shares is None else shares * self.signs

        def shifted() -> Vector:
            spend()
            tilt = min(lean, self.shift / LEAST_SHIFT)
            return d + self.shift * (signs * tilt**self.signs if tilt > 1 else signs)

        self.shift = max(LEAST_SHIFT, self.shift / LOWER)
        while (solve := self._stable(shifted())) is None:
            if self.shift > MOST_SHIFT:
                raise SingularError("the saddle-point matrix has no stable factorisation")
            self.shift *= RAISE
        self.exact.set_diagonal(d)
        return partial(self._refined, solve)

    def _stable(self, d: Vector) -> Solve | None:
        try:
            solve = self.matrix.factor(d)
        except SingularError:
            return None
        exact = self.exact
        exact.set_diagonal(d)
        b = exact.times(exact.weight * self.probe) / exact.weight
        return solve if exact.misfit(solve(b), b) < STABLE else None

    def _refined(self, solve: Solve, b: Vector) -> Vector:
        exact, z = self.exact, solve(b)
        if exact.misfit(z, b) <= ACCURATE:
            return z
        return refine(exact.times, lambda r: solve(r / exact.weight), exact.weight * b, ACCURATE, REFINEMENTS, z)


@compiled_in("hlcp.linalg._core")
def assemble(P: Matrix, A: Matrix, rows: int) -> Matrix:
    return sp.block_array([[P, A[:rows].T], [A[:rows], None]], format="csc")


class Weighted:
    """Symmetric `K + diag(d)`, its rows weighed as if it were equilibrated: else a huge d would drown the others."""

    def __init__(self, K: Matrix) -> None:
        self.K = K.T  # by rows, products are faster

    def set_diagonal(self, d: Vector) -> None:
        self.d, self.weight = d, 1 / np.sqrt(1 + np.abs(d))

    def times(self, z: Vector) -> Vector:
        return self.weight * (times(self.K, z) + self.d * z)

    def misfit(self, z: Vector, b: Vector) -> float:
        """The weighted residual of z, relative to the weighted b."""
        b = self.weight * b
        r = b - self.times(z)
        return math.sqrt(r @ r / (b @ b)) if r.any() else 0.0


SparseWeighted = compiled_in("hlcp.linalg._core")(Weighted)
