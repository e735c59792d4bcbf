"""The answer to whether a claim holds over all problems."""

from __future__ import annotations

from dataclasses import dataclass, field

from hlcp.problems.lcp import Problem
from hlcp.public import PublicClass
from hlcp.result import Status, Verdict
from hlcp.worstcase.question import Question, problem_class
from hlcp.worstcase.search.replay import LARGEST_DENSE, Example
from hlcp.worstcase.search.trial import BREAKDOWN, PROXIMITY, Subject, Trial
from hlcp.worstcase.step import WorstStep

INVARIANT = "positivity and proximity <= tau"
POSITIVITY = "positivity"
NOT_A_PROOF = "This is a numerical bound, not a proof."
WorstCaseVerdict = Verdict  # the name under which earlier releases pickled it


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
    verdicts : dict of str to verdict
        Each claim's own: "positivity", "sigma <= tau", "supplied bound", and each lemma under its name.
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
    verdicts: dict[str, Verdict] = field(default_factory=dict)

    @property
    def step(self) -> WorstStep | None:
        """The worst step that was found, whatever the verdict."""
        return self._evidence.step if self._evidence else None

    @property
    def counterexample(self) -> Problem | None:
        """A problem ``s = Mx + q``, with x0, s0 and mu0, on which the claim fails."""
        return self._evidence.problem if self._evidence and self.verdict is Verdict.VIOLATED else None

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"


def answer(
    q: Question, claim: str, verdict: Verdict, reason: str, example: Example | None, *numbers: float
) -> WorstCase:
    """On one claim. The numbers are the value, the bound and the limit."""
    value, bound, limit = map(float, numbers)
    asked = q.n, q.theta, q.tau, q.kappa, q.update
    return WorstCase(claim, verdict, value, bound, limit, *asked, reason, example, verdicts={claim: verdict})


def failure(subject: Subject, trial: Trial, claim: str) -> str:
    """How the claim was refuted, in words."""
    check = trial.checks[claim]
    observed, limit = told_apart(check.observed, check.limit)
    first = trial.run.trace[:2][-1]["iteration"]  # the Newton steps of the first iteration
    when = "one iteration" if check.iteration <= first else f"Newton step {check.iteration}"
    what = f"reaches {observed} > tau = {limit}" if claim == PROXIMITY else f"breaks {claim}: {observed} > {limit}"
    if claim == BREAKDOWN:
        what = "loses positivity" if trial.run.status is Status.LOST_POSITIVITY else "is not finite"
    start = f"a start with proximity {trial.run.trace[0]['sigma']:.4g}"
    if subject.algorithm.start == "infeasible":
        start = f"zeta = {trial.run.zeta:.4g}, within which it has a solution"
    checked = "The audit confirms it." if subject.n > LARGEST_DENSE else "The audit confirms it on the counterexample."
    return f"on a {problem_class(subject.n, subject.kappa)}, from {start}, {when} {what}. {checked}"


def told_apart(value: float, limit: float) -> tuple[str, str]:
    """Both to four digits, or to as many more as it takes to tell them apart."""
    digits = next((d for d in range(4, 12) if f"{value:.{d}g}" != f"{limit:.{d}g}"), 4)
    return f"{value:.{digits}g}", f"{limit:.{digits}g}"
