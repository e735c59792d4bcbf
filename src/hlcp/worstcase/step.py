"""A full step with no matrix in it, and a problem on which it happens."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.directions import Direction
from hlcp.problems.lcp import Problem


@dataclass(frozen=True)
class Question:
    """How large can `measure` be after one iteration, from a start with `proximity <= tau`?

    The measure is the proximity, or the excess `gap/mu - n`. With theta = 0 the iteration is the full step alone.
    Three scaled points matter: u at the start, v for the mu that the step aims at, and z at the end.
    """

    direction: Direction
    n: int
    tau: float
    kappa: float = 0.0
    theta: float = 0.0
    update: str = "after"
    measure: Literal["proximity", "gap"] = "proximity"

    @property
    def cut_before(self) -> float:
        """v/u."""
        return 1 / math.sqrt(1 - self.theta) if self.update == "before" else 1.0

    @property
    def cut_after(self) -> float:
        """z over the scaled point that the step reaches."""
        return 1 / math.sqrt(1 - self.theta) if self.update == "after" else 1.0

    def credit(self, p: Vector, w: Vector) -> Vector:
        """Each coordinate's term in the P*(kappa) inequality, which says that their sum is not negative."""
        d = (p * p - w) / 4
        return d + 4 * self.kappa * np.maximum(d, 0)

    def arrival(self, v: Vector, p: Vector, w: Vector) -> Vector:
        """z, or NaN where x or s is no longer positive. They are `v + (p + q)/2` and `v + (p - q)/2`, with q^2 = w."""
        middle, half = v + p / 2, np.sqrt(w) / 2
        return self.cut_after * np.sqrt(np.where(middle > half, (middle - half) * (middle + half), np.nan))


def p_of(direction: Direction, v: Vector, mu: float = 1.0) -> Vector:
    """The direction as `d_x + d_s = p(v)`."""
    return np.asarray(direction.rhs(mu * v * v, mu), float) / (mu * v)


def proximity_of(direction: Direction, v: Vector) -> float:
    """Infinite where it is undefined: such a point is in no neighbourhood."""
    try:
        value = float(direction.proximity(v.copy()))
    except (ArithmeticError, AssertionError, ValueError):  # as from math.log, or a check of the domain
        return math.inf
    return math.inf if math.isnan(value) else value


@dataclass(frozen=True, eq=False)
class WorstStep:
    """From the start `x = s = x0` with `mu0`, the full Newton step is (dx, ds)."""

    x0: Vector
    mu0: float
    dx: Vector
    ds: Vector

    @property
    def tolerance(self) -> float:
        """A `tol` for `solve` that is below the start's gap, so that the step is taken."""
        return min(1e-8, 10.0 ** math.floor(math.log10(self.x0 @ self.x0) - 2))

    def problem(self, kappa: float = 0.0) -> Problem:
        """A dense problem `s = Mx + q` that has this start and this step. It is P*(kappa) if the step allows it.

        `DM` is monotone, for a diagonal D with entries 1 and `1 + 4 kappa`. Its symmetric part is the identity except
        along dx, and its skew part, of rank two, turns dx into `D ds`.
        """
        M, length = np.eye(len(self.x0)), np.linalg.norm(self.dx)
        if 0 < length < np.inf:  # else there is no step, or it is NaN, whatever M is
            D = np.where(self.dx * self.ds > 0, 1 + 4 * kappa, 1.0)
            e, image = self.dx / length, D * self.ds / length
            M += np.outer(image, e) - np.outer(e, image) + (e @ image - 1) * np.outer(e, e)
            M /= D[:, None]
        return Problem.standard(M, self.x0 - M @ self.x0).with_start(self.x0, self.x0, self.mu0)
