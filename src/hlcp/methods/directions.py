"""Search directions: Newton's method applied to `phi(xs/mu) = phi(e)`, each with its measure of proximity."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hlcp.arrays import Vector
from hlcp.methods.theory import TAU


@dataclass(frozen=True)
class Direction:
    """A search direction for the paper's loop.

    rhs(xs, mu):        the right side of `s dx + x ds = ...`
    proximity(v):       the distance from the central path, with `v = sqrt(xs/mu)`
    tau, theta(n):      the direction's own defaults; without a theta rule it gets the paper's
    bound(n, mu0, eps): an iteration bound that you claim, for the audit to check
    """

    name: str
    rhs: Callable[[Vector, float], Vector]
    proximity: Callable[[Vector], float]
    tau: float = TAU
    theta: Callable[[int], float] | None = None
    bound: Callable[[int, float, float], float] | None = None

    @classmethod
    def from_phi(cls, name: str, phi: Callable[[Any], Any], dphi: Callable[[Any], Any], **options: Any) -> Self:
        """The direction of phi, given with its derivative. The proximity defaults to `||p_v|| / 2`, as in (10)."""

        def rhs(xs: Vector, mu: float) -> Vector:
            t = xs / mu
            return mu * (phi(np.ones_like(t)) - phi(t)) / dphi(t)

        options.setdefault("proximity", lambda v: length(rhs(v * v, 1.0) / v) / 2)
        return cls(name, rhs, **options)


def length(v: Vector) -> float:
    return math.sqrt(v @ v)


def _t_sqrt_proximity(v: Vector) -> float:
    return length((v - v * v) / (2 * v - 1)) if v.min() > 0.5 else math.inf  # phi increases only for v > 1/2


# The paper's (9) and (10). The audit asserts the paper's lemmas for this direction alone.
SQRT = Direction("sqrt", lambda xs, mu: 2 * (np.sqrt(mu * xs) - xs), lambda v: length(1 - v))
CLASSICAL = Direction("classical", lambda xs, mu: mu - xs, lambda v: length(1 / v - v) / 2)
T_SQRT = Direction.from_phi(
    "t-sqrt", lambda t: t - np.sqrt(t), lambda t: 1 - 0.5 / np.sqrt(t), proximity=_t_sqrt_proximity
)
# (22) as it is printed, kept to show that it is a misprint.
MISPRINT = Direction("misprint", lambda xs, mu: 2 * (mu * np.sqrt(xs) - xs), SQRT.proximity)

DIRECTIONS = {direction.name: direction for direction in (SQRT, CLASSICAL, T_SQRT)}
