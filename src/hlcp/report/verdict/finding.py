"""One thing that is known of a method, and how well it is known."""

from dataclasses import dataclass
from enum import StrEnum


class Standing(StrEnum):
    """The headings of a report's findings, in order: the failures, the evidence from the strongest, what is open."""

    REFUTED = "Refuted"  # by a counterexample that was sought among all problems
    VIOLATED = "Violated"  # in a run
    RAISED = "Raised"
    BROKE_DOWN = "Broke down"
    PROVED = "Proved"
    BOUNDED = "Bounded numerically"  # over all problems
    OBSERVED = "Observed"  # in the runs
    UNDECIDED = "Undecided"  # it was sought among all problems, with no result either way
    UNTESTED = "Not tested"
    NOTE = "Note"


FAILURES = (Standing.REFUTED, Standing.VIOLATED, Standing.RAISED, Standing.BROKE_DOWN)


@dataclass(frozen=True)
class Finding:
    standing: Standing
    text: str
    on_invariant: bool = False  # it speaks of the method's positivity and proximity over all problems
