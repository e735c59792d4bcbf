"""A step refutes a claim only once `solve` has taken it on a real problem, and the audit has seen the claim fail."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hlcp.api import solve
from hlcp.linalg.arrays import EPS
from hlcp.methods.audit.record import Tally
from hlcp.methods.claims import Claim
from hlcp.methods.step import Step, least_kappa, length, measured
from hlcp.problems.lcp import Problem
from hlcp.result import Verdict
from hlcp.worstcase.question import Question
from hlcp.worstcase.step import WorstStep

REPLAYED_AT_ONCE = 1024  # the order up to which a dense problem takes a fraction of a second
LARGEST_DENSE = 4096  # a matrix of 134 MB
MOST_REPLAYS = 3  # the worst step may be one that rounding decides, or that no solver can take
INVARIANT_CHECKS = ("sigma <= tau", "positive step", "no breakdown")  # the audit's names for the parts of it


@dataclass(frozen=True)
class Replay:
    """The method that the claim is about, and the claim. None is the invariant: positivity and `proximity <= tau`."""

    question: Question
    claim: Claim | None = None

    def audited(self, step: WorstStep) -> Step:
        """The step as the audit would see it, worked out from its vectors with the user's functions."""
        q = self.question
        proximity = q.direction.proximity
        x = s = step.x0
        dx, ds = step.dx, step.ds
        target = step.mu0 / q.cut_before**2
        previous = measured(x, s, step.mu0, proximity)
        full = measured(x + dx, s + ds, target, proximity)
        if q.update == "after":
            before = previous
            after = measured(full.x, full.s, step.mu0 * (1 - q.theta), proximity)
        else:
            before = measured(x, s, target, proximity)
            after = full
        rounding = EPS * math.sqrt(2) * length(x) * math.hypot(length(dx), length(ds)) / target
        return Step(q.n, q.theta, q.tau, q.kappa, proximity, previous, before, full, after, dx, ds, rounding)

    def fails(self, k: Step) -> bool:
        """Whether the step meets the hypotheses and breaks the claim by more than rounding."""
        q = self.question
        finite = math.isfinite(k.p_norm)
        if finite and least_kappa(k.dx, k.ds) > q.kappa:
            return False
        if not (k.previous.sigma <= q.tau or (self.claim and self.claim.when)):
            return False
        if self.claim is not None:
            tally = Tally(self.claim, lambda x, s: 0.0)
            tally.add(k, iteration=1)
            return tally.failed
        if not finite or k.shrink >= 1:
            return not k.shrink <= 1 + k.allowance
        return not k.after.sigma <= q.tau + k.allowance

    def counterexample(self, step: WorstStep) -> Problem | None:
        """The problem on which the step happens, if the ordinary audit finds the claim violated there."""
        q = self.question
        problem = step.problem(q.kappa)
        claims = (self.claim,) if self.claim else ()
        # A rule that asks for kappa states the theorem for P*(kappa) problems.
        stated = replace(q.direction, theta=lambda kappa: q.theta, tau=q.tau, bound=None, claims=claims, update=None)
        result = solve(
            problem, "full-newton", step.tolerance, max_iter=1, direction=stated, kappa=q.kappa, update=q.update
        )
        assert result.audit is not None
        violated = {check.claim for check in result.audit.checks if check.verdict is Verdict.VIOLATED}
        return problem if violated.intersection([self.claim.name] if self.claim else INVARIANT_CHECKS) else None


@dataclass(frozen=True, eq=False)
class Evidence:
    """A step that was put to a claim. Its problem is built and solved only when that is needed."""

    replay: Replay
    step: WorstStep
    audited: Step

    @cached_property
    def problem(self) -> Problem | None:
        with np.errstate(all="ignore"):
            return self.replay.counterexample(self.step) if self.audited.n <= LARGEST_DENSE else None

    @property
    def refutes(self) -> bool:
        return self.replay.fails(self.audited) and (self.audited.n > REPLAYED_AT_ONCE or self.problem is not None)

    @property
    def how_checked(self) -> str:
        """A sentence on what the caller is given."""
        if self.audited.n <= REPLAYED_AT_ONCE:
            return "The audit confirms it on the counterexample."
        if self.audited.n <= LARGEST_DENSE:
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
