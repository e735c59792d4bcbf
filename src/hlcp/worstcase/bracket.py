"""Both sides of a question: the upper bound where there is one, and the worst steps that can be found."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hlcp.methods.catalogue import as_direction
from hlcp.methods.directions import UPDATES, Direction
from hlcp.methods.rules import asks
from hlcp.problems.validation import as_choice, as_count, as_number
from hlcp.worstcase.search.local import Found, Trial, from_hints, polished, ranked
from hlcp.worstcase.search.unguided import blind
from hlcp.worstcase.separability import NotEntrywise, entrywise
from hlcp.worstcase.step import Question
from hlcp.worstcase.upper_bound.program import Bound, upper_bound
from hlcp.worstcase.upper_bound.roughness import Shape, scan

NEAR_ENOUGH = 1e-4  # a step within this share of the bound is not polished
POLISHING_STEPS = 250


def ask(direction: Direction | str, n: int, theta: Any, tau: Any, kappa: float, update: str | None) -> Question:
    """The caller's arguments, checked, with the direction's own in place of None."""
    direction, n, kappa = as_direction(direction), as_count("n", n), as_number("kappa", kappa, closed=True)
    update = as_choice("update", (direction.update or "after") if update is None else update, UPDATES)
    theta, tau = direction.parameters(n, kappa, theta, tau)
    return Question(direction, n, tau, kappa, theta, update)


def ask_without_theta(direction: Direction | str, n: int, tau: Any, kappa: float, update: str | None) -> Question:
    """The direction's rule for theta need have no valid value at this n, unless tau depends on it."""
    needed = asks(as_direction(direction).tau if tau is None else tau, "theta")
    return replace(ask(direction, n, None if needed else 0.5, tau, kappa, update), theta=0.0)


@dataclass(frozen=True, eq=False)
class Examiner:
    """One direction at one order. Without a shape there is no upper bound, and `doubt` says why."""

    shape: Shape | None
    doubt: str = ""

    @classmethod
    def of(cls, question: Question) -> Self:
        try:
            return cls(scan(entrywise(question.direction, question.n, question.tau), question.tau))
        except NotEntrywise as reason:
            return cls(None, str(reason))

    def bound(self, question: Question) -> Bound:
        return upper_bound(question, self.shape) if self.shape else Bound(math.inf, doubt=self.doubt)

    def search(self, question: Question, bound: Bound, effort: float = 1.0) -> list[Found]:
        """The worst first."""
        trial = Trial(question, self.shape.model if self.shape else None)
        if not (found := from_hints(trial, bound.hints)):
            return blind(trial, effort)
        goal = bound.value - NEAR_ENOUGH * abs(bound.value) - bound.margin if np.isfinite(bound.value) else math.inf
        best = polished(found[0], int(effort * POLISHING_STEPS), goal)
        return found if best is found[0] else ranked([best, *found])
