"""A trial refutes a claim only once `solve`, which knows nothing of groups, has run into the same failure."""

from dataclasses import dataclass
from typing import Any

from hlcp.api import solve
from hlcp.problems.lcp import Problem
from hlcp.result import Verdict
from hlcp.worstcase.search.grouped import GroupedProblem
from hlcp.worstcase.search.trial import Subject, Trial
from hlcp.worstcase.step import WorstStep, tolerance_for

REPLAYED_AT_ONCE = 1024  # the order up to which a dense problem takes a fraction of a second
LARGEST_DENSE = 4096  # a matrix of 134 MB
MOST_REPLAYS = 3  # for one claim: the worst trial may be one that rounding decides, or that no solver can follow


@dataclass(frozen=True, eq=False)
class Example:
    """What a `WorstCase` keeps of a trial. It holds none of the user's functions, and no large matrix."""

    grouped: GroupedProblem
    step: WorstStep | None = None  # the first, if the iteration is one of full steps
    kappa: float | None = None  # if that step is all there is to it, and so gives the problem by itself

    @property
    def problem(self) -> Problem | None:
        if self.step is None:
            return self.grouped.problem()
        if self.grouped.n > LARGEST_DENSE:
            return None
        return self.grouped.problem(LARGEST_DENSE) if self.kappa is None else self.step.problem(self.kappa)


def replay_options(subject: Subject, grouped: GroupedProblem) -> dict[str, Any]:
    """What `solve` needs beside the subject's own options."""
    return {"zeta": float(grouped.x0[0])} if subject.algorithm.start == "infeasible" else {}


def refutes(subject: Subject, trial: Trial, example: Example, claim: str) -> bool:
    """Whether the claim failed in the trial, and fails in the replay too.

    Where the dense problem is large, its sparse equivalent is replayed. Where none is given, the trial stands.
    """
    if claim not in trial.broken or (example.step and subject.n > LARGEST_DENSE):
        return claim in trial.broken
    problem = example.problem if subject.n <= REPLAYED_AT_ONCE else example.grouped.problem()
    assert problem is not None
    tol = tolerance_for(trial.run.start.gap)
    options = subject.options | replay_options(subject, trial.grouped)
    audit = solve(problem, subject.algorithm, tol, max_iter=max(trial.run.last, 1), **options).audit
    return audit is not None and (claim, Verdict.VIOLATED) in [(check.claim, check.verdict) for check in audit.checks]
