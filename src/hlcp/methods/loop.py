"""The algorithm of the paper's Section 4. A method is only its `Rule` for the next point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from hlcp.arrays import EPS, Vector, norm
from hlcp.linalg import SingularError
from hlcp.methods.budget import Budget, OutOfBudget
from hlcp.methods.directions import Direction, length
from hlcp.methods.newton import Equations, NewtonSolve
from hlcp.result import Status, Trace


class Point(NamedTuple):
    x: Vector
    s: Vector
    mu: float


@dataclass(frozen=True)
class Parameters:
    theta: float
    tau: float
    eps: float
    direction: Direction
    order: int  # of the arc
    slack: float  # the largest residual at which the equations count as holding

    def sigma(self, x: Vector, s: Vector, mu: float) -> float:
        return float(self.direction.proximity(np.sqrt(x * s / mu)))


@dataclass(frozen=True)
class Step:
    """What a rule may use: the point, its full Newton step, and the factorisation that gave it."""

    point: Point
    dx: Vector
    ds: Vector
    r: Vector
    solve: NewtonSolve


@dataclass(frozen=True)
class Run:
    status: Status | None  # None: stopped by `watch`
    point: Point
    parameters: Parameters
    feasible: bool  # whether the start satisfied the equations
    trace: Trace  # the start, then one row for each iteration


Rule: TypeAlias = Callable[[Step, Parameters], Point]
Watch: TypeAlias = Callable[[Point], bool]  # sees every point, and returns True to stop the run


def follow_path(
    equations: Equations, x: Vector, s: Vector, rule: Rule, p: Parameters, budget: Budget, watch: Watch
) -> Run:
    point = Point(x, s, float(x @ s) / len(x))
    r = equations.residual(x, s)
    feasible = norm(r) <= 1e3 * equations.noise(x, s)
    first, status = len(budget.trace), Status.SOLVED
    budget.record(_describe(point, r, p))
    # A full step restores the equations. If a few do not once the gap is closed, rounding is the cause.
    spare_steps = 30
    try:
        while not (stopped := watch(point)) and (x @ s >= p.eps or norm(r) > p.slack):
            spare_steps -= bool(x @ s < p.eps)
            if spare_steps < 0 or not 0 < point.mu < np.inf:
                raise SingularError
            budget.spend()
            # (22) carries the residual. Mere rounding noise is left out, as in (9): it could outweigh a tiny s.
            carried = r if norm(r) > min(equations.noise(x, s), p.slack / 10) else np.zeros_like(r)
            solve = equations.factor(x, s)
            dx, ds = solve(carried, p.direction.rhs(x * s, point.mu))
            if not np.isfinite(dx @ ds):
                raise SingularError
            step = Step(point, dx, ds, carried, solve)
            following = rule(step, p)
            if not _is_positive(following.x, following.s):
                budget.record(_describe(following, r, p) | _describe_step(step, p, equations), "lost positivity")
                status = Status.LOST_POSITIVITY
                break
            x, s, _ = point = following
            r = equations.residual(x, s)
            budget.record(_describe(point, r, p) | _describe_step(step, p, equations))
    except SingularError:
        status = Status.NUMERICAL_ERROR
    except OutOfBudget as limit:
        status = limit.status
    return Run(None if stopped else status, point, p, feasible, budget.trace[first:])


def _is_positive(x: Vector, s: Vector) -> bool:
    return bool(x.min() > 0 and s.min() > 0)


def _describe(point: Point, r: Vector, p: Parameters) -> dict[str, float]:
    x, s, mu = point
    least = float(min(x.min(), s.min()))
    sigma = p.sigma(x, s, mu) if least > 0 else np.inf
    return {"mu": mu, "gap": float(x @ s), "sigma": sigma, "least": least, "residual": norm(r)}


def _describe_step(step: Step, p: Parameters, equations: Equations) -> dict[str, float]:
    """What the lemmas speak of: the full Newton step, whether or not the rule went on to do better."""
    (x, s, mu), dx, ds = step.point, step.dx, step.ds
    v, xs = np.sqrt(x * s / mu), (x + dx) * (s + ds)
    d_x, d_s = v * dx / x, v * ds / s  # (6)
    q_v, positive = d_x - d_s, _is_positive(x + dx, s + ds)
    return {
        "rounding": EPS * equations.length(x, s) * equations.length(dx, ds) / mu,  # the uncertainty of d_x'd_s
        "p_norm": length(d_x + d_s),
        "q_norm": length(q_v),
        "step_shrink": float(max((-dx / x).max(), (-ds / s).max())),
        "step_identity": norm(xs / mu - (1 - q_v * q_v / 4)),  # (16)
        "step_gap": float(xs.sum()),
        "step_sigma": p.sigma(x + dx, s + ds, mu) if positive else np.inf,
        "update_sigma": p.sigma(x + dx, s + ds, (1 - p.theta) * mu) if positive else np.inf,
    }
