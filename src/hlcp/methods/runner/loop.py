"""Run an algorithm's iteration from one start: record each iterate, put it to the claims, and stop if it goes wrong."""

import math
import time
from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Iterates
from hlcp.methods.audit.record import LIMIT_OF, OBSERVED_OF, Run, is_noise, tallies_for
from hlcp.methods.newton import Breakdown, NewtonSolver, NewtonSystem
from hlcp.methods.parameters import Parameters
from hlcp.methods.rules import evaluate, place_of
from hlcp.methods.runner.notes import SHIPPED_CLAIMS
from hlcp.methods.step import MeasuredPoint, Step, length, mean, measured
from hlcp.result import Status
from hlcp.solver.budget import Budget, OutOfBudget

Callback: TypeAlias = Callable[[MeasuredPoint], None]

FEASIBLE = 1e3  # times the rounding noise: the largest residual of a start that counts as feasible
SPARE_STEPS = 30  # a full step restores the equations; if this many with a small gap do not, rounding is the cause
IDLE_STEPS = 500  # iterations in all that may lower neither the gap nor the residual


class Start(NamedTuple):
    """All that one run begins with."""

    system: NewtonSystem
    x: Vector
    s: Vector
    mu: Any
    parameters: Parameters
    too_small: Callable[[MeasuredPoint], bool] = lambda point: False  # whether an iterate calls for a larger start


def follow_path(algorithm: Algorithm, start: Start, budget: Budget, callback: Callback) -> Run:
    """One run. The callback sees the start and every positive iterate."""
    p = start.parameters
    first_row = len(budget.trace)
    spent_before = budget.iterations
    newton = NewtonSolver(start.system, p, budget, infeasible=algorithm.start == "infeasible")
    point = newton.measure(start.x, start.s, start.mu)
    feasible = newton.residual_size <= FEASIBLE * start.system.noise(start.x, start.s)
    bound = _claimed_bound(algorithm, p, point, newton)
    tallies = tallies_for(algorithm, p, start.system.noise)
    run = Run(p, point, feasible, tallies, bound, start.mu, point, errors=newton.errors)
    budget.record(_describe(point, newton))
    callback(point)

    try:
        run.status = _iterate(algorithm, start, newton, run, budget, callback)
    except Breakdown as breakdown:
        run.status = breakdown.status
        run.cause = breakdown.cause
        run.fault = breakdown.fault and run.doubt() < math.inf
    except SingularError:
        run.status = Status.NUMERICAL_ERROR
        run.cause = "The Newton matrix was singular"
    except OutOfBudget as limit:
        run.status = limit.status

    run.kappa = max(run.kappa, newton.kappa_needed)  # of an iteration that did not end
    run.factorisations = budget.iterations - spent_before
    run.trace = budget.trace[first_row:]
    if newton.first_vector_target is not None and not p.mu0_stated:
        run.trace[0]["sigma"] = _on_its_weighted_path(point, newton.first_vector_target, p).sigma
    return run


def _iterate(
    algorithm: Algorithm, start: Start, newton: NewtonSolver, run: Run, budget: Budget, callback: Callback
) -> Status | None:
    """The status that the run claims, or None if it needs a larger start."""
    p = run.parameters
    iterates = _iterates(algorithm, start, newton)
    progress = _StallGuard(algorithm, p, run.point, newton.residual_size)
    users = {claim.name for claim in p.direction.claims if claim not in SHIPPED_CLAIMS}
    while True:
        try:
            x, s, mu, notes = _unpacked(next(iterates), algorithm)
        except StopIteration as end:  # an iteration that returns a value gives its reason for stopping short
            if end.value and algorithm.start == "feasible":
                raise Breakdown(Status.NUMERICAL_ERROR, f"The algorithm gave up ({end.value})", fault=False) from None
            return None if end.value else Status.SOLVED
        point = newton.measure(x, s, mu)
        k, kappa = newton.close_iteration(run.start, run.point, point, notes)
        if algorithm.full_step and p.update == "after" and mean(k.before.mu) < mean(k.previous.mu):
            advice = 'give its iteration the argument update="before"'
            raise ValueError(f"{algorithm.name} cuts mu before its step: {advice}")

        run.kappa = max(run.kappa, kappa)
        budget.record({**notes, **_describe(point, newton), **_describe_step(k, algorithm), "kappa": kappa})
        run.clear_steps += not is_noise(k)
        doubt = run.doubt()
        for tally in run.tallies:
            sides = tally.add(k, budget.iterations, doubt)
            name = tally.claim.name
            if sides and name in users:
                budget.trace[-1] |= {f"{OBSERVED_OF}{name}": sides[0], f"{LIMIT_OF}{name}": sides[1]}

        newton.require_interior(point)
        run.point = point
        callback(point)
        if start.too_small(point):
            return None
        progress.require(k, newton.residual_size)
        if not k.solves and time.perf_counter() > budget.deadline:  # otherwise a solve looks at the clock
            return Status.TIME_LIMIT


def _iterates(algorithm: Algorithm, start: Start, newton: NewtonSolver) -> Iterates:
    """Call the iteration, with the arguments that it asks for."""
    p = start.parameters
    supplied = {
        "mu": copy(start.mu),
        "done": newton.done,
        "eps": p.eps,
        "theta": p.theta,
        "tau": p.tau,
        "kappa": p.kappa,
        "update": p.update,
        "direction": p.direction,
        "kernel": p.direction,
        "w": p.w,
    }
    asked = {name: value for name, value in supplied.items() if name in algorithm.arguments}
    return algorithm.iteration(newton, start.x.copy(), start.s.copy(), **asked, **p.options)


class _StallGuard:
    """Ends a run that would never end by itself."""

    def __init__(self, algorithm: Algorithm, p: Parameters, start: MeasuredPoint, residual: float) -> None:
        self._p = p
        self._feasible = algorithm.start == "feasible"
        self._first_error = self._error = p.error(start.x, start.s)
        self._residual = residual
        self._spare_steps = 0
        self._idle_steps = 0

    def require(self, k: Step, residual: float) -> None:
        p = self._p
        error = k.after.gap if p.w is None else p.error(k.after.x, k.after.s)
        if self._feasible and self._error < p.eps and residual > p.slack:
            self._spare_steps += 1
        if not (error < self._error or p.slack < residual < self._residual):
            self._idle_steps += 1
        self._error = error
        self._residual = residual
        if self._spare_steps > SPARE_STEPS:
            raise Breakdown(Status.NUMERICAL_ERROR, "Rounding kept the equations from holding", fault=False)
        if self._idle_steps > IDLE_STEPS:
            # Rounding can stall a run, above all on a weighted path, but cannot take it back past its start.
            fault = error > self._first_error or (p.w is None and not is_noise(k))
            raise Breakdown(Status.NUMERICAL_ERROR, "The iterates made no progress", fault)


def _unpacked(yielded: Any, algorithm: Algorithm) -> tuple[Vector, Vector, Any, dict[str, float]]:
    if isinstance(yielded, tuple) and len(yielded) == 3:
        return *yielded, {}
    if isinstance(yielded, tuple) and len(yielded) == 4 and isinstance(yielded[3], dict):
        return yielded
    place = place_of(algorithm.iteration)
    raise TypeError(f"{algorithm.name}{place} must yield (x, s, mu), or (x, s, mu, a dict of notes)")


def _claimed_bound(algorithm: Algorithm, p: Parameters, start: MeasuredPoint, newton: NewtonSolver) -> float | None:
    if p.direction.bound is None:
        return None
    residual = length(newton.residual(start.x, start.s))
    if algorithm.start == "infeasible":  # it must fall to the slack, which is below eps if q is tiny
        residual *= p.eps / p.slack
    bound = evaluate(
        "bound",
        p.direction.bound,
        {"n": p.n, "mu0": start.mu, "eps": p.eps},
        theta=p.theta,
        tau=p.tau,
        kappa=p.kappa,
        gap=start.gap,
        residual=residual,
        w=np.zeros(p.n) if p.w is None else p.w,
        x0=start.x,
        s0=start.s,
    )
    return float(bound)


def _on_its_weighted_path(start: MeasuredPoint, target: Vector, p: Parameters) -> MeasuredPoint:
    """The start of an algorithm that aims at vectors, measured against the beginning of its own path.

    Such a path runs to w, or to 0, from either `x0 s0` or `mu0 e`. The first target lies on it, and so tells which.
    """
    w = 0.0 if p.w is None else p.w
    aim = target - w

    def distance_from_path(beginning: Vector) -> float:
        along = beginning - w
        return length(aim - along * (aim @ along) / (along @ along or 1.0))

    beginning = min(start.x * start.s, np.full(p.n, start.mu), key=distance_from_path)
    return measured(start.x, start.s, beginning, p.direction.proximity)


def _describe(point: MeasuredPoint, newton: NewtonSolver) -> dict[str, float]:
    """A row of the trace."""
    return {
        "mu": mean(point.mu),
        "gap": point.gap,
        "sigma": point.sigma,
        "least": point.least,
        "residual": newton.residual_size,
    }


def _describe_step(k: Step, algorithm: Algorithm) -> dict[str, float]:
    """What the lemmas speak of: the full Newton step, whether or not the algorithm went on to do better."""
    row = {"rounding": k.rounding, "p_norm": k.p_norm, "q_norm": k.q_norm, "step_shrink": k.shrink}
    if algorithm.full_step:
        row |= {"aim_sigma": k.before.sigma, "step_sigma": k.full.sigma, "update_sigma": k.update_sigma}
        row |= {"step_gap": k.full.gap, "step_identity": k.identity_error}
    return row
