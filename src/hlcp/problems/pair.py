"""The equations of an LCP in one form, whichever the caller wrote."""

from dataclasses import dataclass

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import scaled, times
from hlcp.problems.operator import Operator
from hlcp.problems.scaling import horizontal_scaling, standard_scaling


@dataclass(frozen=True, eq=False)
class Pair:
    """The equations `Mx + Ns = b` as the methods see them. N is None when it is -I, however the caller wrote it."""

    M: Matrix
    N: Matrix | None
    b: Vector
    symmetric: bool

    def apply(self, x: Vector, s: Vector) -> Vector:
        return times(self.M, x) + self.times_N(s)

    def times_N(self, s: Vector) -> Vector:
        return -s if self.N is None else times(self.N, s)

    def residual(self, x: Vector, s: Vector) -> Vector:
        return self.b - self.apply(x, s)

    def scaling(self, s_over_x: Vector | None = None) -> tuple[Vector, Vector]:
        """Factors r for the rows and c for x (1/c for s) that bring the entries near 1.

        `s_over_x` is that of a positive start. It helps to tell a row of round-off from one in odd units.
        """
        if isinstance(self.M, Operator):
            return self.M.scaling, self.M.scaling
        if self.N is not None:
            return horizontal_scaling(self.M, self.N, self.b, s_over_x)
        c = standard_scaling(self.M, self.b, symmetric=self.symmetric, s_over_x=0.0 if s_over_x is None else s_over_x)
        return c, c

    def scaled(self, r: Vector, c: Vector) -> "Pair":
        N = None if self.N is None else scaled(self.N, r, 1 / c)
        return Pair(scaled(self.M, r, c), N, r * self.b, self.symmetric)
