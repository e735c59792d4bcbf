"""One run of an algorithm on a grouped problem, in the ordinary loop and under the ordinary audit."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector, least
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.audit.record import Run
from hlcp.methods.audit.theorem import audit
from hlcp.methods.claims import Claim
from hlcp.methods.parameters import Parameters, direction_of, kappa_of, settle
from hlcp.methods.rules import OF_THE_START, asks
from hlcp.methods.runner.equations import PairSystem
from hlcp.methods.runner.loop import Start, follow_path
from hlcp.methods.runner.status import stopping_residual
from hlcp.methods.step import MeasuredPoint
from hlcp.problems.lcp import Problem
from hlcp.result import Check, Status, Verdict, closeness
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.worstcase.question import Question
from hlcp.worstcase.search.grouped import GroupedProblem, GroupedSystem, Ungrouped
from hlcp.worstcase.step import WorstStep, tolerance_for

BREAKDOWN = "no breakdown"  # the audit's names
PROXIMITY = "sigma <= tau"
BOUND = "supplied bound"
OVERSHOOT = 1e-6  # of an entry. A step that goes less far below 0 may have landed on a solution, as a theorem allows
RUN_SECONDS = 90.0  # for an algorithm that does advance, but very slowly


@dataclass(frozen=True, eq=False)
class Trial:
    """What one run showed."""

    grouped: GroupedProblem
    run: Run
    checks: dict[str, Check]  # those that apply. For BREAKDOWN, the largest share of an entry that a move removed
    step: WorstStep | None  # the first

    def nearness(self, claim: str) -> float:
        """Above 1 the claim has failed."""
        check = self.checks[claim]
        return closeness(check.observed, check.limit + check.allowance)

    @property
    def broken(self) -> list[str]:
        """The claims that failed. A breakdown comes first, since it explains the others."""
        return [name for name, check in self.checks.items() if check.verdict is Verdict.VIOLATED]


class Subject:
    """An algorithm with the options of `solve`, at one order. Making one calls none of the user's code."""

    def __init__(self, algorithm: Algorithm, n: int, options: dict[str, Any]) -> None:
        self.algorithm = algorithm
        self.n = n
        self.options = options
        self.theorem = algorithm.theorem(direction_of(algorithm, options))
        self.kappa = kappa_of(algorithm, options) if self.theorem.covers_kappa else 0.0  # of the problems
        self.budget = Budget()  # of the last run, or the one under way
        self._grouped = True  # until the algorithm is seen to tell equal coordinates apart
        self._rules_see_start = any(map(self.rules_ask, OF_THE_START))
        self._settled: Parameters | None = None

    @classmethod
    def of(cls, q: Question, claims: tuple[Claim, ...] = (), steps: Algorithm | None = None) -> "Subject":
        """The full-step method, or these steps, with the question's parameters as its own and no other claims."""
        # A rule that asks for kappa states the theorem for P*(kappa) problems.
        stated: dict[str, Any] = {"theta": lambda kappa: q.theta, "tau": q.tau, "bound": None, "claims": claims}
        if steps:
            return cls(replace(steps, **stated), q.n, {"kappa": q.kappa})
        direction = replace(q.direction, **stated, update=None)
        return cls(FULL_NEWTON, q.n, {"direction": direction, "kappa": q.kappa, "update": q.update})

    def rules_ask(self, name: str) -> bool:
        return asks(self.theorem.theta, name) or asks(self.theorem.tau, name)

    def parameters(self, grouped: GroupedProblem) -> Parameters:
        w = np.zeros(self.n) if grouped.w is None else grouped.whole(grouped.w)
        if self._settled is None or self._rules_see_start:
            x0, s0, mu0 = grouped.start
            self._settled = settle(self.algorithm, self.options, math.nan, {"w": w, "x0": x0, "s0": s0, "mu0": mu0})
        eps = tolerance_for(grouped.counts @ (grouped.x0 * grouped.s0))
        slack = stopping_residual(Problem(grouped.B, None, grouped.q), self.algorithm, eps)  # only q's size counts
        p = replace(self._settled, eps=eps, slack=slack, mu0_stated=grouped.mu0 is not None)
        return replace(p, w=w) if self.algorithm.weighted else p

    def trial(self, grouped: GroupedProblem, iterations: float = 1, most_solves: float = math.inf) -> Trial:
        """A run of at most this length."""
        budget = self.budget = Budget(most_solves, deadline=time.perf_counter() + RUN_SECONDS)

        def stop_in_time(point: MeasuredPoint) -> None:
            if len(budget.trace) > iterations:
                raise OutOfBudget(Status.ITERATION_LIMIT)

        system: Any = _Watched(GroupedSystem(grouped) if self._grouped else PairSystem(grouped.problem().pair))
        try:
            run = follow_path(
                self.algorithm, Start(system, *grouped.start, self.parameters(grouped)), budget, stop_in_time
            )
        except Ungrouped:
            self._grouped = False
            return self.trial(grouped, iterations, most_solves)
        step = system.first and WorstStep(run.start.x, run.mu0, *system.first)
        return Trial(grouped, run, self._checks(run, system.removed), step)

    def _checks(self, run: Run, removed: float) -> dict[str, Check]:
        lost_positivity = run.status is Status.LOST_POSITIVITY
        if lost_positivity and removed < 1 + OVERSHOOT:
            return {}
        if not (lost_positivity or "NaN" in run.cause):  # the limits on inner loops and idle steps are ours
            run.fault = False
        report = audit([run], self.algorithm, monotone=not self.kappa)
        checks = {
            check.claim: check for check in report.checks if check.binding and check.verdict is not Verdict.NOT_MET
        }
        if BOUND in checks and run.status is not Status.SOLVED and checks[BOUND].verdict is Verdict.HOLDS:
            del checks[BOUND]  # the count of an unfinished run says nothing
        if report.unmet:
            return checks
        verdict = Verdict.VIOLATED if checks.pop(BREAKDOWN, None) else Verdict.HOLDS
        observed = math.inf if verdict is Verdict.VIOLATED else removed
        return {BREAKDOWN: Check(BREAKDOWN, verdict, observed, 1.0, 0.0, run.last)} | checks


class _Watched:
    """A `NewtonSystem` that keeps its first step, and the largest share of an entry of x or s that a move removed."""

    def __init__(self, system: GroupedSystem | PairSystem) -> None:
        self.first: tuple[Vector, Vector] | None = None
        self.removed = 0.0
        self._system = system
        self._last: tuple[Vector, Vector] | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._system, name)

    def residual(self, x: Vector, s: Vector) -> Vector:
        """It is asked for at each point that is used or yielded."""
        if self._last is not None:
            self.removed = max(self.removed, 1 - least(x / self._last[0]), 1 - least(s / self._last[1]))
        return self._system.residual(x, s)

    def step_error(self, x: Vector, s: Vector, dx: Vector, ds: Vector, r: Vector) -> float:
        """It is asked of each step. No error is reported, since it is the replay that confirms a failure."""
        self._last = x, s
        self.first = self.first or (dx, ds)
        return 0.0
