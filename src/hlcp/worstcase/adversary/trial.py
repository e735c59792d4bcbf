"""One run of the algorithm on a candidate, in the ordinary loop and under the ordinary audit."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hlcp.api.limits import TOL
from hlcp.linalg.arrays import Vector, least
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.audit.record import Run
from hlcp.methods.audit.theorem import audit
from hlcp.methods.newton import NewtonSolve, NewtonSystem
from hlcp.methods.parameters import Parameters, direction_of, kappa_of, settle
from hlcp.methods.rules import OF_THE_START, asks
from hlcp.methods.runner.equations import PairSystem
from hlcp.methods.runner.loop import Start, follow_path
from hlcp.methods.runner.starts import rho_d_of
from hlcp.methods.runner.status import stopping_residual
from hlcp.methods.step import MeasuredPoint
from hlcp.problems.lcp import Problem
from hlcp.result import Check, Status, Verdict, closeness
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.worstcase.adversary import candidates
from hlcp.worstcase.adversary.candidates import WITHIN, Challenge, Path, Space
from hlcp.worstcase.adversary.grouped import GroupedProblem, GroupedSystem, Ungrouped, on_values

BREAKDOWN = "no breakdown"  # the audit's names
BOUND = "supplied bound"
OVERSHOOT = 1e-6  # of an entry. A step that goes less far below 0 may have landed on a solution, as a theorem allows
CENTRED = 1e-9  # in the proximity, for an algorithm that states no neighbourhood
RUN_SECONDS = 20.0  # for an algorithm that does advance, but very slowly
OTHER_MU0 = 1.0001  # for a start at e, to see whether the algorithm reads mu0
FAR = 100.0  # a neighbourhood that holds this multiple of e says nothing of how mu compares with the gap


@dataclass(frozen=True, eq=False)
class TrialRun:
    """What one run within the hypotheses showed."""

    candidate: Challenge
    grouped: GroupedProblem
    parameters: Parameters
    checks: dict[str, Check]  # for BREAKDOWN, the largest share of an entry that a move removed, against 1
    iterations: int
    solves: int
    lost_positivity: bool

    def nearness(self, claim: str) -> float:
        """Above 1 the claim has failed."""
        check = self.checks.get(claim)
        return -math.inf if check is None else closeness(check.observed, check.limit + check.allowance)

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
        self.spent = 0  # Newton systems, in the runs that have ended
        self.budget = Budget()  # of the run under way
        path = Path.INFEASIBLE if algorithm.start == "infeasible" else Path.CENTRAL
        self.space = Space(n, (path,), self.theorem.states_tau, algorithm.weighted, self.kappa > 0)
        self._states_mu0 = False  # else mu0 is x's/n
        self._grouped = True  # until the algorithm is seen to tell equal coordinates apart
        self._rules_see_start = any(self._rules_ask(name) for name in OF_THE_START)
        self._settled: Parameters | None = None

    def learn_its_path(self) -> None:
        """Which starts its theorem is about is not declared, but shows in the first targets that it yields."""
        if self.algorithm.start == "infeasible":
            return
        *_, identity = self.space.arrows()
        probe = self._problem_of(identity)
        assert probe is not None  # only a planted solution can fail to fit
        run, _ = self._run(probe, iterations=1, most_solves=math.inf)
        shifted, _ = self._run(replace(probe, mu0=OTHER_MU0), iterations=1, most_solves=math.inf)
        point = run.point
        paths = [Path.CENTRAL]
        if np.ndim(point.mu):
            paths.append(Path.THROUGH_START)
        if self.algorithm.takes_mu0(np.ones(2)) and self._rules_ask("mu0"):  # a rule for a number raises on a vector
            paths.append(Path.WEIGHTED)
        self.space = replace(self.space, paths=tuple(paths))
        ignores_mu0 = not self.algorithm.takes_mu0(1.0) or (
            len(run.trace) > 1 and np.array_equal(point.mu, shifted.point.mu)
        )
        mu_is_mean = len(run.trace) > 1 and np.allclose(point.mu, point.gap / self.n, rtol=1e-12, atol=0)
        one_sided = self._proximity(np.full(self.n, FAR)) <= run.parameters.tau
        self._states_mu0 = not (ignores_mu0 or mu_is_mean or one_sided)

    def attempt(self, candidate: Challenge, iterations: float, most_solves: float) -> TrialRun | None:
        """A run of at most this length. None if it is outside the hypotheses."""
        grouped = self._problem_of(candidate)
        if grouped is None:
            return None
        run, removed = self._run(grouped, iterations, most_solves)
        if not self.theorem.states_tau and run.trace[0]["sigma"] > self._proximity(np.ones(self.n)) + CENTRED:
            return None
        lost_positivity = run.status is Status.LOST_POSITIVITY
        if lost_positivity and removed < 1 + OVERSHOOT:
            return None
        if not (lost_positivity or "NaN" in run.cause):  # the limits on inner loops and idle steps are ours
            run.fault = False
        report = audit([run], self.algorithm, monotone=not self.kappa)
        if report.unmet:
            return None

        audited = {check.claim: check for check in report.checks if check.binding}
        failed = audited.pop(BREAKDOWN, None) is not None
        if BOUND in audited and run.status is not Status.SOLVED and audited[BOUND].verdict is Verdict.HOLDS:
            del audited[BOUND]  # the count of an unfinished run says nothing
        observed = math.inf if failed and not lost_positivity else removed
        breakdown = Check(BREAKDOWN, Verdict.VIOLATED if failed else Verdict.HOLDS, observed, 1.0, 0.0, run.last)
        checks = {BREAKDOWN: breakdown} | audited
        return TrialRun(candidate, grouped, run.parameters, checks, len(run.trace) - 1, run.last, lost_positivity)

    def _run(self, grouped: GroupedProblem, iterations: float, most_solves: float) -> tuple[Run, float]:
        """The run, and the largest share of an entry of x or s that one of its moves removed."""
        budget = self.budget = Budget(most_solves, deadline=time.perf_counter() + RUN_SECONDS)

        def stop_in_time(point: MeasuredPoint) -> None:
            if len(budget.trace) > iterations:
                raise OutOfBudget(Status.ITERATION_LIMIT)

        x0, s0 = grouped.whole(grouped.x0), grouped.whole(grouped.s0)
        mu0 = float(x0 @ s0) / self.n if grouped.mu0 is None else grouped.whole(grouped.mu0)
        slack = stopping_residual(Problem(grouped.B, None, grouped.q), self.algorithm, TOL)  # only q's size counts
        p = replace(self._parameters(grouped), slack=slack, mu0_stated=grouped.mu0 is not None)
        system = _Watched(GroupedSystem(grouped) if self._grouped else PairSystem(grouped.problem.pair))
        try:
            run = follow_path(self.algorithm, Start(system, x0, s0, mu0, p), budget, stop_in_time)
        except Ungrouped:
            self._grouped = False
            return self._run(grouped, iterations, most_solves)
        finally:
            self.spent += max(budget.iterations, len(budget.trace) - 1)
        return run, system.removed

    def _rules_ask(self, name: str) -> bool:
        return asks(self.theorem.theta, name) or asks(self.theorem.tau, name)

    def _parameters(self, grouped: GroupedProblem) -> Parameters:
        w = np.zeros(self.n) if grouped.w is None else grouped.whole(grouped.w)
        if self._settled is None or self._rules_see_start:
            x0, s0 = grouped.whole(grouped.x0), grouped.whole(grouped.s0)
            mu0 = float(x0 @ s0) / self.n if grouped.mu0 is None else grouped.whole(grouped.mu0)
            self._settled = settle(self.algorithm, self.options, TOL, {"w": w, "x0": x0, "s0": s0, "mu0": mu0})
        return replace(self._settled, w=w) if self.algorithm.weighted else self._settled

    def _proximity(self, v: Vector) -> float:
        with suppress(ArithmeticError, AssertionError, ValueError):  # as from math.log, or a check of the domain
            return float(self.theorem.proximity(v))
        return math.inf

    def _problem_of(self, candidate: Challenge) -> GroupedProblem | None:
        if candidate.path is Path.INFEASIBLE:
            return self._with_planted_solution(candidate)
        counts = candidate.counts(self.n)
        k = len(counts)
        _, level, balance, _ = candidate.factors(candidates.SINGLE)
        B = candidate.matrix(k, self.kappa) / balance
        target = level * candidate.factors(candidates.TARGET)[:k]
        w = level * candidate.weights(k) if self.algorithm.weighted else None
        mu0: Any = None
        if candidate.path is Path.WEIGHTED:
            mu0 = target
        elif candidate.path is Path.CENTRAL and self._states_mu0:
            mu0 = float(level)

        def started_at(v: Vector) -> GroupedProblem:
            x0 = v * np.sqrt(target * balance)
            s0 = x0 / balance
            return GroupedProblem(counts, B, s0 - on_values(B, counts) @ x0, x0, s0, mu0, w)

        def proximity(v: Vector) -> float:
            scale = 1.0 if mu0 is not None else math.sqrt(counts @ (v * v) / self.n)
            return self._proximity((v / scale).repeat(counts))

        centred = started_at(np.ones(k))
        if not candidate.numbers[candidates.START].any():
            return centred
        return started_at(candidate.scaled_start(counts, proximity, self._parameters(centred).tau))

    def _with_planted_solution(self, candidate: Challenge) -> GroupedProblem | None:
        """It has `x*/rho_p + s*/rho_d <= e`. A rule for rho_d may look at q, which in turn depends on s*."""
        counts = candidate.counts(self.n)
        k = len(counts)
        B = candidate.matrix(k, self.kappa)
        rho_p = math.sqrt(candidate.factors(candidates.SINGLE)[candidates.LEVEL])
        x, s = candidate.solution(k)
        if self.algorithm.weighted:  # both move off 0, into the room that is left
            lift = (WITHIN - x - s) * np.minimum(candidate.weights(k), 1.0) / 2
            x, s = x + lift, s + lift

        def planted(rho_d: float) -> GroupedProblem:
            q = rho_d * s - on_values(B, counts) @ (rho_p * x)
            w = rho_p * rho_d * x * s if self.algorithm.weighted else None
            return GroupedProblem(counts, B, q, np.full(k, rho_p), np.full(k, rho_d), None, w)

        if self.algorithm.rho_d is None:
            return planted(rho_p)
        M = planted(rho_p).matrix() if asks(self.algorithm.rho_d, "M") else None
        for guess in rho_d_of(self.algorithm, rho_p, M, planted(0.0).q.repeat(counts)), rho_p:
            grouped = planted(guess)
            rho_d = rho_d_of(self.algorithm, rho_p, M, grouped.q.repeat(counts))
            if (x + s * guess / rho_d).max() <= 1:
                return replace(grouped, s0=np.full(k, rho_d))
        return None


class _Watched:
    """A Newton system that notes how near to the boundary the moves go. It sees each point that is used or yielded."""

    def __init__(self, system: NewtonSystem) -> None:
        self._system = system
        self._last: tuple[Vector, Vector] | None = None
        self.removed = 0.0

    def residual(self, x: Vector, s: Vector) -> Vector:
        if self._last is not None:
            self.removed = max(self.removed, 1 - least(x / self._last[0]), 1 - least(s / self._last[1]))
        return self._system.residual(x, s)

    def factor(self, x: Vector, s: Vector) -> NewtonSolve:
        self._last = x, s
        return self._system.factor(x, s)

    def noise(self, x: Vector, s: Vector) -> float:
        return self._system.noise(x, s)

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        return self._system.significant(x, s, r)

    def step_error(self, x: Vector, s: Vector, dx: Vector, ds: Vector, r: Vector) -> float:
        return 0.0

    def length(self, x: Vector, s: Vector) -> float:
        return self._system.length(x, s)
