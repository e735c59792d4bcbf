"""A step refutes a claim only once `solve` has taken it on a real problem, and the audit has seen the claim fail."""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from hlcp.api import solve
from hlcp.linalg.arrays import EPS
from hlcp.methods.audit.record import Tally
from hlcp.methods.claims import Claim
from hlcp.methods.step import Step, least_kappa, length, measured
from hlcp.problems.lcp import Problem
from hlcp.result import Verdict
from hlcp.worstcase.step import Question, WorstStep

REPLAYED_AT_ONCE = 1024  # the order up to which a dense problem takes a fraction of a second
LARGEST_DENSE = 4096  # a matrix of 134 MB
MOST_REPLAYS = 3  # the worst step may be one that rounding decides, or that no solver can take
INVARIANT = "positivity and proximity <= tau"
NOT_A_PROOF = "This is a numerical bound, not a proof."


class Outcome(StrEnum):
    HOLDS = "holds"
    VIOLATED = "violated"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Replay:
    """The method that the claim is about, and the claim. None is the invariant: positivity and `proximity <= tau`."""

    question: Question
    claim: Claim | None = None

    def audited(self, step: WorstStep) -> Step:
        """The step as the audit would see it, worked out from its vectors with the user's functions."""
        q, (x, mu0, dx, ds) = self.question, (step.x0, step.mu0, step.dx, step.ds)
        proximity, mu, cut = q.direction.proximity, mu0 / q.cut_before**2, mu0 * (1 - q.theta)
        previous, full = measured(x, x, mu0, proximity), measured(x + dx, x + ds, mu, proximity)
        before = previous if q.update == "after" else measured(x, x, mu, proximity)
        after = measured(full.x, full.s, cut, proximity) if q.update == "after" else full
        rounding = EPS * math.sqrt(2) * length(x) * math.hypot(length(dx), length(ds)) / mu
        return Step(q.n, q.theta, q.tau, q.kappa, proximity, previous, before, full, after, dx, ds, rounding)

    def fails(self, k: Step) -> bool:
        """Whether the step meets the hypotheses and breaks the claim by more than rounding."""
        q, finite = self.question, math.isfinite(k.p_norm)
        if finite and least_kappa(k.dx, k.ds) > q.kappa:
            return False
        if not (k.previous.sigma <= q.tau or (self.claim and self.claim.when)):
            return False
        if self.claim is None:
            if not finite or k.shrink >= 1:
                return not k.shrink <= 1 + k.allowance
            return not k.after.sigma <= q.tau + k.allowance
        (tally := Tally(self.claim)).add(k, 1)
        return tally.failed

    def counterexample(self, step: WorstStep) -> Problem | None:
        """The problem on which the step happens, if the ordinary audit finds the claim violated there."""
        q, problem = self.question, step.problem(self.question.kappa)
        claims = (self.claim,) if self.claim else ()
        stated = replace(q.direction, theta=lambda kappa: q.theta, tau=q.tau, bound=None, claims=claims, update=None)
        options: dict[str, Any] = {"direction": stated, "kappa": q.kappa, "update": q.update}
        audit = solve(problem, "full-newton", step.tolerance, max_iter=1, **options).audit
        names = [self.claim.name] if self.claim else ["sigma <= tau", "positive step", "no breakdown"]
        assert audit is not None
        return problem if any(c.claim in names and c.verdict is Verdict.VIOLATED for c in audit.checks) else None


@dataclass(frozen=True, eq=False)
class Evidence:
    replay: Replay
    step: WorstStep
    audited: Step

    @cached_property
    def problem(self) -> Problem | None:
        with np.errstate(all="ignore"):
            return self.replay.counterexample(self.step) if len(self.step.x0) <= LARGEST_DENSE else None

    @property
    def refutes(self) -> bool:
        return self.replay.fails(self.audited) and (len(self.step.x0) > REPLAYED_AT_ONCE or self.problem is not None)

    @property
    def where(self) -> str:
        """A sentence on what the caller is given."""
        if (n := len(self.step.x0)) <= REPLAYED_AT_ONCE:
            return "The audit confirms it on the counterexample."
        if n <= LARGEST_DENSE:
            return "The step was checked on its vectors; the counterexample is built and audited when first asked for."
        return "No dense matrix of this order is built: the step itself is given, and was checked on its vectors."


@dataclass(frozen=True, eq=False)
class StoredEvidence:
    """What is left of `Evidence` in a pickle. The problem follows from the step."""

    step: WorstStep
    kappa: float
    confirmed: bool

    @cached_property
    def problem(self) -> Problem | None:
        with np.errstate(all="ignore"):
            return self.step.problem(self.kappa) if self.confirmed else None


@dataclass(frozen=True, eq=False)
class WorstCase:
    """Whether a claim holds over all problems of order n. docs/worst-case.md describes each field."""

    claim: str
    verdict: Outcome
    value: float  # the worst that was found; infinite if the step breaks down
    bound: float  # nothing is worse than this; infinite if there is no bound
    limit: float  # what the claim allows
    n: int
    theta: float
    tau: float
    kappa: float
    update: str
    reason: str
    _evidence: Evidence | StoredEvidence | None = field(default=None, repr=False)
    sigma_range: tuple[float, float] | None = None  # of the starts for which a lemma holds
    mu_range: tuple[float, float] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the step, and whether the audit confirmed it, but none of the user's functions."""
        if not isinstance(self._evidence, Evidence):
            return vars(self)
        stored = StoredEvidence(self._evidence.step, self.kappa, confirmed=self.counterexample is not None)
        return vars(self) | {"_evidence": stored}

    @classmethod
    def of(
        cls,
        replay: Replay,
        verdict: Outcome,
        numbers: tuple[float, float, float],
        reason: str,
        evidence: Evidence | None = None,
    ) -> "WorstCase":
        q, name = replay.question, replay.claim.name if replay.claim else INVARIANT
        value, bound, limit = map(float, numbers)
        return cls(name, verdict, value, bound, limit, q.n, q.theta, q.tau, q.kappa, q.update, reason, evidence)

    @property
    def step(self) -> WorstStep | None:
        """The worst step that was found, whatever the verdict."""
        return self._evidence.step if self._evidence else None

    @property
    def counterexample(self) -> Problem | None:
        """A dense problem `s = Mx + q`, with x0, s0 and mu0, on which the first iteration breaks the claim."""
        return self._evidence.problem if self._evidence and self.verdict is Outcome.VIOLATED else None

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"


def problems(question: Question) -> str:
    kind = f"P*({question.kappa:g})" if question.kappa else "monotone"
    return f"{kind} problem of order {question.n}"


def apart(value: float, limit: float) -> tuple[str, str]:
    """Both to four digits, or to as many more as it takes to tell them apart."""
    digits = next((d for d in range(4, 12) if f"{value:.{d}g}" != f"{limit:.{d}g}"), 4)
    return f"{value:.{digits}g}", f"{limit:.{digits}g}"
