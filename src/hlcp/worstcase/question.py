"""What is asked of a direction, and one full step in the scaled variables."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.catalogue import as_direction
from hlcp.methods.directions import UPDATES, Direction
from hlcp.methods.rules import asks
from hlcp.problems.validation import as_choice, as_count, as_number

Measure: TypeAlias = Literal["proximity", "gap"]


@dataclass(frozen=True)
class Question:
    """How large can `measure` be after one iteration, from a start with `proximity <= tau`?

    The measure is the proximity, or the excess `gap/mu - n`. With theta = 0 the iteration is the full step alone.

    Three scaled points matter: u at the start, v for the mu that the step aims at, and z at the end. The step is
    `d_x + d_s = p(v)`, which the direction fixes, and `w = (d_x - d_s)^2`, which the problem chooses.
    """

    direction: Direction
    n: int
    tau: float
    kappa: float = 0.0
    theta: float = 0.0
    update: str = "after"
    measure: Measure = "proximity"

    @property
    def cut_before(self) -> float:
        """v/u."""
        return 1 / math.sqrt(1 - self.theta) if self.update == "before" else 1.0

    @property
    def cut_after(self) -> float:
        """z over the scaled point that the step reaches."""
        return 1 / math.sqrt(1 - self.theta) if self.update == "after" else 1.0

    @property
    def problem_class(self) -> str:
        """In words, as in "every monotone problem of order 4"."""
        return problem_class(self.n, self.kappa)

    def p_star_terms(self, p: Vector, w: Vector) -> Vector:
        """Each coordinate's term in the P*(kappa) inequality, which says that their sum is not negative."""
        products = (p * p - w) / 4  # d_x d_s
        return products + 4 * self.kappa * np.maximum(products, 0)

    def arrival(self, v: Vector, p: Vector, w: Vector) -> Vector:
        """z, or NaN where x or s is no longer positive. Scaled, those two are `v + p/2` plus and minus `sqrt(w)/2`."""
        middle = v + p / 2
        half = np.sqrt(w) / 2
        return self.cut_after * np.sqrt(np.where(middle > half, (middle - half) * (middle + half), np.nan))


def problem_class(n: int, kappa: float, noun: str = "problem") -> str:
    return f"{f'P*({kappa:g})' if kappa else 'monotone'} {noun} of order {n}"


def ask(direction: Any, n: int, theta: Any, tau: Any, kappa: float, update: str | None) -> Question:
    """The caller's arguments, checked, with the direction's own in place of None."""
    direction = as_direction(direction)
    n = as_count("n", n)
    kappa = as_number("kappa", kappa, closed=True)
    update = as_choice("update", (direction.update or "after") if update is None else update, UPDATES)
    theta, tau = direction.parameters(n, kappa, theta, tau)
    return Question(direction, n, tau, kappa, theta, update)


def ask_without_theta(direction: Direction | str, n: int, tau: Any, kappa: float, update: str | None) -> Question:
    """The direction's rule for theta need have no valid value at this n, unless tau depends on it."""
    needed = asks(as_direction(direction).tau if tau is None else tau, "theta")
    return replace(ask(direction, n, None if needed else 0.5, tau, kappa, update), theta=0.0)
