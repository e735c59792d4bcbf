"""The answer to whether a claim holds over all problems."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

from hlcp.problems.lcp import Problem
from hlcp.public import PublicClass
from hlcp.result import Verdict
from hlcp.worstcase.search.replay import Evidence, Replay, StoredEvidence
from hlcp.worstcase.step import WorstStep

INVARIANT = "positivity and proximity <= tau"
NOT_A_PROOF = "This is a numerical bound, not a proof."
WorstCaseVerdict = Verdict  # the name under which earlier releases pickled it


class Example(Protocol):
    """Evidence of any kind: the first step that was taken, and the problem on which it happens."""

    @property
    def step(self) -> WorstStep | None: ...

    @property
    def problem(self) -> Problem | None: ...


@dataclass(frozen=True, eq=False)
class WorstCase(metaclass=PublicClass):
    """Whether a claim holds over all problems of order n: the answer of `worst_case` and `check_lemma`.

    Printing it gives the verdict and the reason. It can be pickled and copied, whatever functions it was made from.

    Attributes
    ----------
    claim : str
        The name of what was checked.
    verdict : {"holds", "violated", "undecided"}
        "holds" rests on a numerical upper bound, and is not a proof. "violated" rests on a step that breaks the claim
        by more than rounding. "undecided" is neither.
    value : float
        The worst that was found; infinite if the step breaks down.
    bound : float
        Nothing is worse than this; infinite if there is no upper bound.
    limit : float
        What the claim allows.
    n, theta, tau, kappa, update
        What was asked, with the direction's own values filled in.
    reason : str
        The answer in words.
    sigma_range, mu_range : tuple of float, or None
        If a lemma holds, the proximities and the targets of the starts for which it was checked.
    step : WorstStep or None
        The worst step that was found, whatever the verdict.
    counterexample : Problem or None
        If violated, a dense problem with a start, on which the first iteration breaks the claim. None above n = 4096.
        From a search over runs it is sparse above n = 256, the claim may fail later, and there is no `step`.

    Examples
    --------
    >>> import hlcp
    >>> found = hlcp.worst_case("sqrt", 16, theta=0.4)
    >>> print(found.verdict, round(found.value, 3), found.limit)
    violated 1.164 0.5
    >>> replayed = hlcp.solve(found.counterexample, "full-newton", theta=0.4, max_iter=1)
    >>> round(replayed.trace[1]["sigma"], 3)
    1.164
    """

    claim: str
    verdict: Verdict
    value: float
    bound: float
    limit: float
    n: int
    theta: float
    tau: float
    kappa: float
    update: str
    reason: str
    _evidence: Example | None = field(default=None, repr=False)
    sigma_range: tuple[float, float] | None = None
    mu_range: tuple[float, float] | None = None

    @property
    def step(self) -> WorstStep | None:
        """The worst step that was found, whatever the verdict."""
        return self._evidence.step if self._evidence else None

    @property
    def counterexample(self) -> Problem | None:
        """A dense problem ``s = Mx + q``, with x0, s0 and mu0, on which the first iteration breaks the claim."""
        return self._evidence.problem if self._evidence and self.verdict is Verdict.VIOLATED else None

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the step, and whether the audit confirmed it, but none of the user's functions."""
        if not isinstance(self._evidence, Evidence):
            return vars(self)
        stored = StoredEvidence(self._evidence.step, self.kappa, confirmed=self.counterexample is not None)
        return vars(self) | {"_evidence": stored}


def answer(
    replay: Replay,
    verdict: Verdict,
    reason: str,
    evidence: Example | None,
    value: float,
    bound: float,
    limit: float,
) -> WorstCase:
    """On the claim of this replay."""
    q = replay.question
    name = replay.claim.name if replay.claim else INVARIANT
    numbers = float(value), float(bound), float(limit)
    return WorstCase(name, verdict, *numbers, q.n, q.theta, q.tau, q.kappa, q.update, reason, evidence)


def told_apart(value: float, limit: float) -> tuple[str, str]:
    """Both to four digits, or to as many more as it takes to tell them apart."""
    digits = next((d for d in range(4, 12) if f"{value:.{d}g}" != f"{limit:.{d}g}"), 4)
    return f"{value:.{digits}g}", f"{limit:.{digits}g}"
