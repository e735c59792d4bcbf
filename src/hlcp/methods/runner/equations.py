"""The Newton system of a path-following method: `M dx + N ds = r`, `s dx + x ds = c`."""

import math
from functools import cached_property

import numpy as np

from hlcp.linalg import SingularError, Solve, factorizer
from hlcp.linalg.arrays import EPS, Matrix, Vector, norm
from hlcp.linalg.matrices import row_sum_norm
from hlcp.methods.newton import NewtonSolve
from hlcp.problems.pair import Pair

RESIDUAL_ROUNDING = 16 * EPS  # of a row's terms: the residual that rounding alone explains


class PairSystem:
    """The `NewtonSystem` of a pair (M, N). With `ds = (c - s dx)/x` it becomes `(M - N diag(s/x)) dx = r - N c/x`.

    With `row_by_row`, each row's residual is judged against that row's own terms, which costs two more products.
    `s_over_x` is that of the start, if it is known.
    """

    def __init__(self, pair: Pair, row_by_row: bool = False, s_over_x: Vector | None = None) -> None:
        self.pair = pair
        self.matrix = factorizer(pair.M, pair.N, symmetric=pair.symmetric)
        self.rows, self.columns = pair.scaling(s_over_x)
        self.M_norm = row_sum_norm(pair.M)
        self.N_norm = 1.0 if pair.N is None else row_sum_norm(pair.N)
        self.b_norm = norm(pair.b)
        self.row_by_row = row_by_row
        # Where M is singular, an s/x below the rounding error of M's entries would leave the matrix to chance.
        self.regularisation = 4 * EPS * np.sqrt(len(pair.b)) / self.columns**2

    def residual(self, x: Vector, s: Vector) -> Vector:
        return self.pair.residual(x, s)

    def noise(self, x: Vector, s: Vector) -> float:
        terms = self.M_norm * x.item(x.argmax()) + self.N_norm * s.item(s.argmax()) + self.b_norm
        return RESIDUAL_ROUNDING * terms

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        if not self.row_by_row:
            return None
        beyond = np.abs(r) > RESIDUAL_ROUNDING * self._terms(x, s, self.pair.b)
        return r * beyond if beyond.any() else None

    def length(self, x: Vector, s: Vector) -> float:
        x, s = x / self.columns, s * self.columns
        return math.sqrt(x @ x + s @ s)

    def factor(self, x: Vector, s: Vector) -> NewtonSolve:
        solve = self._factor(s / x)

        def newton(r: Vector, c: Vector) -> tuple[Vector, Vector]:
            dx = solve(r + c / x if self.pair.N is None else r - self.pair.times_N(c / x))
            return dx, (c - s * dx) / x

        return newton

    def step_error(self, x: Vector, s: Vector, dx: Vector, ds: Vector, r: Vector) -> float:
        """The backward error of Oettli and Prager, which no scaling of rows or variables can change.

        A row may miss by as much as rounding the point itself would make it. Beyond that, its error is measured against
        the terms that the step has in it. The other equation, `s dx + x ds = c`, defines ds and so always holds.
        """
        errors = np.abs(r - self.pair.apply(dx, ds))
        errors -= RESIDUAL_ROUNDING * self._terms(x + np.abs(dx), s + np.abs(ds), self.pair.b)
        missed = errors > 0
        if not missed.any():
            return 0.0
        return norm(errors[missed] / self._terms(np.abs(dx), np.abs(ds), r)[missed])

    @cached_property
    def _magnitudes(self) -> tuple[Matrix, Matrix | None]:
        return abs(self.pair.M), None if self.pair.N is None else abs(self.pair.N)

    def _terms(self, x: Vector, s: Vector, right: Vector) -> Vector:
        """The size of each row of `Mx + Ns = right` before anything cancels, for x and s that are not negative."""
        M, N = self._magnitudes
        return M @ x + (s if N is None else N @ s) + np.abs(right)

    def _factor(self, d: Vector) -> Solve:
        try:
            return self.matrix.factor(d + self.regularisation)
        except SingularError:
            self.matrix = factorizer(self.pair.M, self.pair.N)  # symmetric but indefinite: LU from here on
            return self.matrix.factor(d + 2 * self.regularisation)
