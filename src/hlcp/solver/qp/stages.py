"""The ways to look for a QP's solution. Each returns its best point, or None where it does not apply."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hlcp import compiled
from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, Vector, norm
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import iterate
from hlcp.solver.qp import settings
from hlcp.solver.qp.memory import Guess, Memory
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.scaling import QPScaling, literal_scaling_of
from hlcp.solver.qp.small import is_small
from hlcp.solver.qp.system import QPSystem
from hlcp.solver.qp.termination import Point, QPCriteria


class Task:
    """One QP with its test and its limits, and what the stages share."""

    def __init__(self, qp: QP, tol: float, rtol: float, budget: Budget, memory: Memory) -> None:
        self.qp = qp
        self.budget = budget
        self.memory = memory
        self.kept = memory.scaling(qp)
        self.criteria = QPCriteria(qp, tol, rtol, self.kept and self.kept.equilibration)

    def warm(self) -> ScaledQP:
        """Scaled matrices that will do near the last solution."""
        return self.memory.scaled(self.qp) or self.memory.build(self.qp, self.kept or self.criteria.scaling)

    def cold(self) -> QPScaling:
        """A scaling that owes nothing to a guess or to earlier data."""
        if self.criteria.equilibration is not None:
            self.criteria = QPCriteria(self.qp, self.criteria.tol, self.criteria.rtol)
        return self.criteria.scaling


def pivoting(task: Task, best: Point | None) -> Point | None:
    """Exchange active sets on a small problem, from the guess's multipliers. The core does it with no scaling."""
    budget = task.budget
    if not is_small(task.qp) or budget.max_iter < settings.ROUNDS:  # a few iterates would give a better point
        return None
    if not compiled.available():
        y = task.memory.guess.y if task.memory.guess else np.zeros(len(task.qp.l))
        return _exchanged(task, Guess(None, y, len(y)))
    kernel = task.memory.kernel(task.qp)
    found = kernel and kernel.solve(task.qp, task.criteria.tol, budget)
    if not found:
        return None
    x, y = found
    measures = task.criteria.measures(x, y, exact=True)
    budget.record({"mu": 0.0, "gap": 0.0, "residual": measures.error}, "pivoting")
    return Point(x, y, measures, True)


def active_set_of_guess(task: Task, best: Point | None) -> Point | None:
    """It takes a `Solver` no factorisation while the active set and the matrices stay."""
    return task.memory.guess and _exchanged(task, task.memory.guess)


def interior_point_from_guess(task: Task, best: Point | None) -> Point | None:
    """From the guess or the best point so far, whichever is nearer to a solution."""
    guess = task.memory.guess
    if guess is None:
        return None
    system = QPSystem(task.criteria, task.warm(), guess.x)
    w = _scaled_guess(system, guess)
    if w is None:
        return None
    starts = [w] if best is None else [w, system.scaled.scale(best.x, best.y, system.target)]
    start = system.start_near(min(starts, key=system.distance))
    return None if start is None else _iterated(system, start, task.budget, system.runs_away)._replace(last=None)


def interior_point(task: Task, best: Point | None) -> Point | None:
    """What solves nearly every QP. It ends early if it seems to run away, so that a certificate can be sought."""
    return _from_scratch(task, task.memory.build(task.qp, task.cold()), first=True)


def large_start(task: Task, best: Point | None) -> Point | None:
    """For a solution far larger than the data. From here on no side is left out."""
    return _from_scratch(task, ScaledQP(task.qp, task.cold()), settings.LARGE)


def pivoted_lu(task: Task, best: Point | None) -> Point | None:
    """With almost no regularisation, which may drown a small residual."""
    if task.qp.n + np.count_nonzero(task.qp.row_counts > 1) > settings.MOST_PIVOTED:
        return None
    return _from_scratch(task, ScaledQP(task.qp, task.cold(), pivoted=True))


def literal_scaling(task: Task, best: Point | None) -> Point | None:
    """For data in which what looks like round-off, or like "no bound", is meant."""
    return _from_scratch(task, ScaledQP(task.qp, literal_scaling_of(task.qp)))


def _from_scratch(task: Task, scaled: ScaledQP, size: float = 1.0, *, first: bool = False) -> Point | None:
    """Only the first run has the proximal term, which may be what has held it back."""
    system = QPSystem(task.criteria, scaled, proximal=first)
    try:
        start = system.start(task.budget, size)
    except SingularError:
        return None
    return _iterated(system, start, task.budget, system.runs_away if first else None)


def _iterated(system: QPSystem, start: Vector, budget: Budget, stop: Callable[[Vector], bool] | None) -> Point:
    outcome = iterate(system, start, system.criteria.tol, budget, stop)
    n = system.n
    point = system.point(outcome.best)._replace(polished=not outcome.best[:n].dot(outcome.best[n : 2 * n]))
    return point if outcome.error <= system.criteria.tol else point._replace(last=system.scaled.unscale(outcome.last))


def _exchanged(task: Task, guess: Guess) -> Point | None:
    """The best point of the polish, from the guess's active set."""
    scaled = task.warm()
    system = QPSystem(task.criteria, scaled)
    w = _scaled_guess(system, guess)
    if w is None:
        return None
    multiplier, slack, _, _ = scaled.point(w)
    if scaled.held is not None:
        active = scaled.held[0]
    elif guess.x is None:
        active = multiplier > 0
    else:
        active = np.where(scaled.order[scaled.row] >= guess.known, slack < EPS**0.5, multiplier > slack)
    best = None
    with suppress(OutOfBudget):
        for candidate in system.polish(w, active, task.budget):
            point = system.point(candidate, exact=True)._replace(polished=True)
            task.budget.record({"mu": 0.0, "gap": 0.0, "residual": point.measures.error}, "active set")
            if best is None or point.measures.error < best.measures.error:
                best = point
            if best.measures.error <= task.criteria.tol:
                break
    return best


def _scaled_guess(system: QPSystem, guess: Guess) -> Vector | None:
    """None if x is so LARGE that it would spoil the answer, by staying out there wherever that is not unique.

    Given x and all multipliers but those of `lb <= x <= ub`, these take up the gradient where x is on a bound.
    """
    qp = system.criteria.qp
    x, y, known = guess
    if x is not None and known == len(y) - qp.n and qp.has_bounds:
        z = -(product(qp.P, x) + qp.q + product(qp.A, y, transposed=True))
        pressed = np.where(z > 0, x >= qp.u[known:], x <= qp.l[known:])
        y = np.concatenate([y[:known], z * pressed])
    w = system.scaled.scale(np.zeros(qp.n) if x is None else x, y, system.target)
    return w if norm(system.scaled.x_of(w)) < settings.LARGE else None
