"""Run an algorithm's box from one start: record each iterate, put it to the claims, and stop it if it goes wrong."""

import math
import time
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.claims import Claim, Tally
from hlcp.methods.newton import Breakdown, Newton, mean
from hlcp.methods.parameters import Parameters
from hlcp.methods.rules import BOUND_ARGUMENTS, evaluate, place_of
from hlcp.methods.runner.equations import Equations
from hlcp.methods.step import NOISE, Point, Step, length, measured
from hlcp.result import Status, Trace
from hlcp.solver.budget import Budget, OutOfBudget

Watch: TypeAlias = Callable[[Point], bool]  # sees every point, and returns True to stop the run

SPARE_STEPS = 30  # a full step restores the equations; if this many with a small gap do not, rounding is the cause
IDLE_STEPS = 500  # iterations in all that may lower neither the gap nor the residual


@dataclass
class Run:
    parameters: Parameters
    point: Point  # the last positive iterate
    feasible: bool  # whether the start satisfied the equations
    tallies: list[Tally]
    claimed_bound: float | None
    mu0: Any  # the target of the start
    status: Status | None = None  # None: the start proved too small
    cause: str = ""
    fault: bool = False  # the algorithm broke down, and rounding does not explain it
    factorisations: int = 0
    kappa: float = 0.0  # the most that any step needed
    trace: Trace = field(default_factory=list)  # the start, then one row for each iteration
    short_zeta: bool = False  # it went wrong from `zeta e`, and no solution is known to be within zeta

    @property
    def broke_down(self) -> bool:
        return self.status in (Status.LOST_POSITIVITY, Status.NUMERICAL_ERROR)

    @property
    def failures(self) -> list[str]:
        """What went wrong in it, whatever the hypotheses."""
        found = [f"it broke {tally.claim.name}" for tally in self.tallies if tally.binding and tally.failed]
        if self.claimed_bound is not None and self.factorisations > self.claimed_bound:
            found.append("it exceeded the supplied bound")
        if self.broke_down:
            found.append("it broke down")
        return found

    @property
    def last(self) -> int:
        """The count of factorisations at its end, with those of earlier runs."""
        return int(self.trace[0]["iteration"]) + self.factorisations


def follow_path(
    equations: Equations,
    start: tuple[Vector, Vector, Any],
    algorithm: Algorithm,
    p: Parameters,
    budget: Budget,
    watch: Watch,
) -> Run:
    newton, (x, s, mu) = Newton(equations, p, budget, algorithm.start == "infeasible"), start
    point, first, spent = newton.measure(x, s, mu), len(budget.trace), budget.iterations
    feasible = newton.residual_size <= 1e3 * equations.noise(x, s)
    # From an infeasible start the residual must fall to the slack, which is below eps if q is tiny.
    residual = length(newton.residual(x, s)) * (p.eps / p.slack if algorithm.start == "infeasible" else 1)
    run = Run(p, point, feasible, _tallies(algorithm, p), _claimed_bound(p, point, residual), mu)
    budget.record(_describe(point, newton))
    watch(point)
    supplied = {"mu": copy(mu), "done": newton.done, "eps": p.eps, "theta": p.theta, "tau": p.tau, "kappa": p.kappa}
    supplied |= {"update": p.update, "direction": p.direction, "kernel": p.direction, "w": p.w}
    asked = {name: value for name, value in supplied.items() if name in algorithm.arguments}
    iterates = algorithm.box(newton, x.copy(), s.copy(), **asked, **p.options)
    try:
        run.status = _iterate(iterates, algorithm, newton, run, budget, watch)
    except Breakdown as breakdown:
        run.status, run.cause, run.fault = breakdown.status, breakdown.cause, breakdown.fault
    except SingularError:
        run.status, run.cause = Status.NUMERICAL_ERROR, "The Newton matrix was singular"
    except OutOfBudget as limit:
        run.status = limit.status
    if newton.first_vector_target is not None and not p.mu0_stated:
        budget.trace[first]["sigma"] = _on_its_weighted_path(point, newton.first_vector_target, p).sigma
    run.kappa = max(run.kappa, newton.open_kappa)
    run.factorisations, run.trace = budget.iterations - spent, budget.trace[first:]
    return run


def _on_its_weighted_path(start: Point, target: Vector, p: Parameters) -> Point:
    """The start of an algorithm that aims at vectors, measured against the beginning of its own path.

    Such a path runs to w, or to 0, from either `x0 s0` or `mu0 e`. The first target lies on it, and so tells which.
    """
    w = 0.0 if p.w is None else p.w

    def distance_from_path(beginning: Vector) -> float:
        along, aim = beginning - w, target - w
        return length(aim - along * (aim @ along) / (along @ along or 1.0))

    products = start.x * start.s
    beginning = min(products, np.full(p.n, start.mu), key=distance_from_path)
    return measured(start.x, start.s, beginning, p.direction.proximity)


def _iterate(
    iterates: Iterator[Any], algorithm: Algorithm, newton: Newton, run: Run, budget: Budget, watch: Watch
) -> Status | None:
    p, feasible = run.parameters, algorithm.start == "feasible"
    spare, idle, residual = SPARE_STEPS, IDLE_STEPS, newton.residual_size
    start = error = p.error(run.point.x, run.point.s)
    while True:
        try:
            x, s, mu, notes = _unpacked(next(iterates), algorithm)
        except StopIteration as end:
            if end.value and feasible:
                raise Breakdown(Status.NUMERICAL_ERROR, f"The algorithm gave up ({end.value})", False) from None
            return None if end.value else Status.SOLVED
        point = newton.measure(x, s, mu)
        k, kappa = newton.close_iteration(run.point, point, notes)
        if algorithm.full_step and p.update == "after" and mean(k.before.mu) < mean(k.previous.mu):
            raise ValueError(f'{algorithm.name} cuts mu before its step: give its box the argument update="before"')
        run.kappa = max(run.kappa, kappa)
        budget.record({**notes, **_describe(point, newton), **_describe_step(k, algorithm), "kappa": kappa})
        for tally in run.tallies:
            tally.add(k, budget.iterations)
        newton.require_interior(point)
        run.point = point
        if watch(point):
            return None
        spare -= feasible and error < p.eps and newton.residual_size > p.slack
        last, error = error, point.gap if p.w is None else p.error(point.x, point.s)
        idle -= not (error < last or p.slack < newton.residual_size < residual)
        residual = newton.residual_size
        if spare < 0:
            raise Breakdown(Status.NUMERICAL_ERROR, "Rounding kept the equations from holding", False)
        if idle < 0:  # rounding can stall a run, above all on a weighted path, but cannot take it back past its start
            fault = error > start or (p.w is None and k.allowance < NOISE)
            raise Breakdown(Status.NUMERICAL_ERROR, "The iterates made no progress", fault)
        if not k.solves and time.perf_counter() > budget.deadline:
            return Status.TIME_LIMIT


def _unpacked(yielded: Any, algorithm: Algorithm) -> tuple[Vector, Vector, Any, dict[str, float]]:
    if isinstance(yielded, tuple) and len(yielded) == 3:
        return *yielded, {}
    if isinstance(yielded, tuple) and len(yielded) == 4 and isinstance(yielded[3], dict):
        return yielded
    raise TypeError(f"{algorithm.name}{place_of(algorithm.box)} must yield (x, s, mu), or (x, s, mu, a dict of notes)")


def _tallies(algorithm: Algorithm, p: Parameters) -> list[Tally]:
    """The stated claims, and the two that come with stating the parameters. Otherwise those two are only observed."""
    direction, tallies = p.direction, [Tally(claim) for claim in p.direction.claims]
    if not algorithm.full_step:
        within = Claim("sigma <= tau", lambda k: k.after.sigma, p.tau)
        return tallies + [Tally(within, direction.states_tau)] * (not math.isnan(p.tau))

    def sigma(k: Step) -> float:
        """The worse of the direction's own step and the one taken, so that a better one cannot hide it."""
        own = k.update_sigma if p.update == "after" else k.full.sigma
        return k.after.sigma if own <= k.after.sigma + k.allowance else own

    binding = direction.states_parameters
    if not direction.is_papers or not tallies:  # else Lemma 5.1 says it
        tallies.append(Tally(Claim("positive step", lambda k: k.shrink, 1, allowance=lambda k: 0.0), binding))
    return [*tallies, Tally(Claim("sigma <= tau", sigma, p.tau, allowance=lambda k: k.allowance), binding)]


def _claimed_bound(p: Parameters, start: Point, residual: float) -> float | None:
    if p.direction.bound is None:
        return None
    arguments = dict(zip(BOUND_ARGUMENTS, (p.n, start.mu, p.eps), strict=True))
    known: dict[str, Any] = {"theta": p.theta, "tau": p.tau, "kappa": p.kappa, "gap": start.gap, "residual": residual}
    known |= {"w": np.zeros(p.n) if p.w is None else p.w, "x0": start.x, "s0": start.s}
    return float(evaluate("bound", p.direction.bound, arguments, **known))


def _describe(point: Point, newton: Newton) -> dict[str, float]:
    mu, residual = mean(point.mu), newton.residual_size
    return {"mu": mu, "gap": point.gap, "sigma": point.sigma, "least": point.least, "residual": residual}


def _describe_step(k: Step, algorithm: Algorithm) -> dict[str, float]:
    """What the lemmas speak of: the full Newton step, whether or not the algorithm went on to do better."""
    row = {"rounding": k.rounding, "p_norm": k.p_norm, "q_norm": k.q_norm, "step_shrink": k.shrink}
    if algorithm.full_step:
        row |= {"aim_sigma": k.before.sigma, "step_sigma": k.full.sigma, "update_sigma": k.update_sigma}
        row |= {"step_gap": k.full.gap, "step_identity": k.identity_error}
    return row
