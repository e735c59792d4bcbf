"""Close in on a question's answer: from above by the linear program, and from below by the worst steps found."""

import math
from dataclasses import dataclass
from typing import Self

from hlcp.worstcase.question import Question
from hlcp.worstcase.search.local import FoundStep, Stepper, from_hints, polished, ranked
from hlcp.worstcase.search.unguided import unguided_search
from hlcp.worstcase.separability import NotSeparable, as_separable
from hlcp.worstcase.upper_bound.program import UpperBound, upper_bound
from hlcp.worstcase.upper_bound.roughness import Scan, scanned

NEAR_ENOUGH = 1e-4  # a step within this share of the bound is not polished
POLISHING_STEPS = 250


@dataclass(frozen=True, eq=False)
class Bracket:
    """For one direction at one order. Without a scan there is no upper bound, and `doubt` says why."""

    scan: Scan | None
    doubt: str = ""

    @classmethod
    def of(cls, question: Question) -> Self:
        """It serves for other thetas and measures too, and for smaller taus."""
        try:
            return cls(scanned(as_separable(question.direction, question.n, question.tau), question.tau))
        except NotSeparable as reason:
            return cls(None, str(reason))

    def bound(self, question: Question) -> UpperBound:
        return upper_bound(question, self.scan) if self.scan else UpperBound(math.inf, doubt=self.doubt)

    def search(self, question: Question, bound: UpperBound, effort: float = 1.0) -> list[FoundStep]:
        """Steps that meet the hypotheses, the worst first."""
        stepper = Stepper(question, self.scan.separable if self.scan else None)
        found = from_hints(stepper, bound.hints)
        if not found:
            return unguided_search(stepper, effort)
        goal = bound.value - NEAR_ENOUGH * abs(bound.value) - bound.margin if math.isfinite(bound.value) else math.inf
        best = polished(found[0], int(effort * POLISHING_STEPS), goal)
        return found if best is found[0] else ranked([best, *found])
