"""The equations of an LCP in one form, whichever the caller wrote."""

from dataclasses import dataclass

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import scaled, times
from hlcp.linalg.scaling import pair_scaling, power_of_two, symmetric_scaling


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

    def scaling(self) -> tuple[Vector, Vector]:
        """Factors r for the rows and c for x (1/c for s) that bring the entries near 1."""
        if self.N is not None:
            return pair_scaling(self.M, self.N)
        diagonal = self.M.diagonal()
        # No entry of a semidefinite matrix exceeds what its diagonal allows, so the diagonal is all we need to read.
        c = power_of_two(diagonal**-0.5) if self.symmetric and diagonal.min() > 0 else symmetric_scaling(self.M)
        return c, c

    def scaled(self, r: Vector, c: Vector) -> "Pair":
        N = None if self.N is None else scaled(self.N, r, 1 / c)
        return Pair(scaled(self.M, r, c), N, r * self.b, self.symmetric)
