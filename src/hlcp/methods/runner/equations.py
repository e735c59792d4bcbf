"""The Newton system of a path-following method: `M dx + N ds = r`, `s dx + x ds = c`."""

import math

import numpy as np

from hlcp.linalg import SingularError, Solve, factorizer
from hlcp.linalg.arrays import EPS, Vector, norm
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
        self.magnitudes = (abs(pair.M), None if pair.N is None else abs(pair.N)) if row_by_row else None
        # Where M is singular, an s/x below the rounding error of M's entries would leave the matrix to chance.
        self.regularisation = 4 * EPS * np.sqrt(len(pair.b)) / self.columns**2

    def residual(self, x: Vector, s: Vector) -> Vector:
        return self.pair.residual(x, s)

    def noise(self, x: Vector, s: Vector) -> float:
        terms = self.M_norm * x.item(x.argmax()) + self.N_norm * s.item(s.argmax()) + self.b_norm
        return RESIDUAL_ROUNDING * terms

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        if self.magnitudes is None:
            return None
        M, N = self.magnitudes
        terms = M @ x + (s if N is None else N @ s) + np.abs(self.pair.b)
        beyond = np.abs(r) > RESIDUAL_ROUNDING * terms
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

    def _factor(self, d: Vector) -> Solve:
        try:
            return self.matrix.factor(d + self.regularisation)
        except SingularError:
            self.matrix = factorizer(self.pair.M, self.pair.N)  # symmetric but indefinite: LU from here on
            return self.matrix.factor(d + 2 * self.regularisation)
