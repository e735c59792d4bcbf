"""The Newton system of a path-following method: `M dx + N ds = r`, `s dx + x ds = c`."""

import math
from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np

from hlcp.linalg import SingularError, Solve, factorizer
from hlcp.linalg.arrays import EPS, Vector, norm
from hlcp.linalg.matrices import row_sum_norm
from hlcp.problems.pair import Pair

NewtonSolve: TypeAlias = Callable[[Vector, Vector], tuple[Vector, Vector]]  # (r, c) -> (dx, ds)


class Equations(Protocol):
    def residual(self, x: Vector, s: Vector) -> Vector: ...

    def noise(self, x: Vector, s: Vector) -> float:
        """The size of residual that rounding alone explains, at a positive point."""

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        """Of a residual that is noise beside the largest row, the part that is to be removed all the same."""

    def length(self, x: Vector, s: Vector) -> float:
        """The 2-norm of (x, s) in the units that equilibrate the matrices."""

    def factor(self, x: Vector, s: Vector) -> NewtonSolve: ...


class PairEquations:
    """With `ds = (c - s dx)/x` the system becomes `(M - N diag(s/x)) dx = r - N c/x`."""

    def __init__(self, pair: Pair, row_by_row: bool = False) -> None:
        self.magnitudes = (abs(pair.M), None if pair.N is None else abs(pair.N)) if row_by_row else None
        self.pair, self.matrix = pair, factorizer(pair.M, pair.N, symmetric=pair.symmetric)
        self.rows, self.columns = pair.scaling()
        self.sizes = row_sum_norm(pair.M), 1.0 if pair.N is None else row_sum_norm(pair.N), norm(pair.b)
        # Where M is singular, a d below the rounding error of M's entries would leave the matrix to chance.
        self.floor = 4 * EPS * np.sqrt(len(pair.b)) / self.columns**2

    def residual(self, x: Vector, s: Vector) -> Vector:
        return self.pair.residual(x, s)

    def noise(self, x: Vector, s: Vector) -> float:
        M, N, b = self.sizes
        return 16 * EPS * (M * x.item(x.argmax()) + N * s.item(s.argmax()) + b)

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        if self.magnitudes is None:
            return None
        M, N = self.magnitudes
        beyond = np.abs(r) > 16 * EPS * (M @ x + (s if N is None else N @ s) + np.abs(self.pair.b))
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
            return self.matrix.factor(d + self.floor)
        except SingularError:
            self.matrix = factorizer(self.pair.M, self.pair.N)  # symmetric but indefinite: LU from here on
            return self.matrix.factor(d + 2 * self.floor)
