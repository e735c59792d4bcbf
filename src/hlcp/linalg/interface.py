"""What every factorisation offers."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from hlcp.linalg.arrays import Mask, Vector

Solve: TypeAlias = Callable[[Vector], Vector]


class SingularError(ArithmeticError):
    """The factorisation met a pivot that it cannot use."""


class Factorizer(Protocol):
    @property
    def cost(self) -> float:
        """Roughly how many solves one factorisation is worth. Counted, not timed, so that runs repeat exactly."""

    def factor(self, d: Vector) -> Solve:
        """Factor `M - N diag(d)`. Storage is reused: the returned solver is good until the next call."""


class SparseFactorizer(Factorizer, Protocol):
    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        """Rows and columns that are not `active` become those of the identity. This needs no new ordering."""
