"""The ways in which the default solver tries an LCP, in the order that it tries them. They judge nothing."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.matrices import times
from hlcp.problems.lcp import disallowed
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import iterate
from hlcp.solver.lcp.active_set import Face, Point, Scaled
from hlcp.solver.lcp.factors import Matrices
from hlcp.solver.lcp.scaling import row_units
from hlcp.solver.lcp.system import BoxSystem, LCPSystem
from hlcp.solver.lcp.termination import Accuracy
from hlcp.solver.lcp.weighted import iterate_weighted, weighted_answer
from hlcp.solver.pivoting.kernel import LAST_RESORT, can_pivot, restarts, thorough_pivots

LARGER_STARTS = 1e4, 1e8  # in scaled units. A start of 1 is fastest, but theory asks for one larger than the solution
FINER = 0.01  # an error above this share of the unit is not a matter of units
ZOOMS = 3  # each resolves about eight more decades of q


class Attempt(NamedTuple):
    """In the caller's units."""

    answer: Point  # complementary, and so a candidate for `solved`
    iterate: Point  # what to return if nothing is
    runaway: Vector | None = None  # the last x of an iteration
    accuracy: Accuracy | None = None  # the test, if the attempt found units that equilibrate the problem better


def first_attempts(scaled: Scaled, guess: Face | None, budget: Budget) -> Iterator[Attempt]:
    """What solves nearly every monotone problem that has a solution."""
    system = _system(scaled)
    if not scaled.problem.weighted and (guess := guess or _cheap_guess(scaled)) is not None:
        yield from _pivoted(scaled, system.pivot(guess, budget))
    for attempt in _iterated(system, system.start(1.0), budget):
        yield attempt
        yield attempt._replace(answer=_without_drift(scaled.accuracy, *attempt.answer))


def later_attempts(scaled: Scaled, nearest: Point, budget: Budget) -> Iterator[Attempt]:
    """For a problem that `first_attempts` left at `nearest`, and that has not been shown infeasible."""
    problem = scaled.problem
    if scaled.matrices.symmetric and not problem.is_monotone():
        scaled = Scaled.of(scaled.accuracy, Matrices(problem.pair, definite=False), scaled.accuracy.drive)
    if can_pivot(problem):
        yield from _pivoted(scaled, thorough_pivots(scaled, None, budget, LAST_RESORT))
    if not problem.weighted:
        yield from _zoomed(scaled, nearest, budget)
    for rho in LARGER_STARTS:
        system = _system(scaled)
        yield from _iterated(system, system.start(rho), budget)
    yield from _other_faces(scaled, budget)


def pivoting_attempts(scaled: Scaled, guess: Face | None, budget: Budget) -> Iterator[Attempt]:
    return _pivoted(scaled, thorough_pivots(scaled, guess, budget, np.inf))


def later_pivoting_attempts(scaled: Scaled, nearest: Point, budget: Budget) -> Iterator[Attempt]:
    return _other_faces(scaled, budget)


def _system(scaled: Scaled) -> LCPSystem | BoxSystem:
    return LCPSystem(scaled) if scaled.problem.lb is None else BoxSystem(scaled)


def _pivoted(scaled: Scaled, points: Iterator[Point]) -> Iterator[Attempt]:
    for point in points:
        answer = scaled.unscale(*point)
        yield Attempt(answer, answer)


def _iterated(system: LCPSystem | BoxSystem, start: Vector, budget: Budget) -> Iterator[Attempt]:
    scaled = system.scaled
    if isinstance(system, LCPSystem) and scaled.problem.weighted:
        outcome = iterate_weighted(system, start, budget)
        # Only the iteration can tell a weighted solution from a point on its way to infinity.
        verified = outcome.error <= scaled.accuracy.tol
        answer = weighted_answer(system, outcome.best if verified else np.nan * start)
    else:
        outcome = iterate(system, start, scaled.accuracy.tol, budget)
        answer = scaled.snap(*system.point(outcome.best))
    best, last = (scaled.unscale(*system.point(w)) for w in (outcome.best, outcome.last))
    yield Attempt(answer, best, last[0])
    if outcome.limit:
        raise OutOfBudget(outcome.limit)


def _zoomed(scaled: Scaled, point: Point, budget: Budget) -> Iterator[Attempt]:
    """Where q spans many decades, the large rows may hold and the small ones not. Go on in the small ones' units."""
    accuracy, problem = scaled.accuracy, scaled.problem
    for _ in range(ZOOMS):
        x, s = point = _without_drift(accuracy, *point)
        drive = norm((accuracy.rows * problem.pair.residual(x, s))[accuracy.missed_rows(x, s)])
        if drive == 0:
            yield Attempt(point, point)
        if not 0 < drive < FINER * scaled.unit:
            return
        scaled = Scaled.of(accuracy, scaled.matrices, drive)
        system = _system(scaled)
        for attempt in _iterated(system, system.start(1.0, scaled.scale(x, s)), budget):
            yield attempt
            point = attempt.answer


def _without_drift(accuracy: Accuracy, x: Vector, s: Vector) -> Point:
    """The point with each block that is out of scale set back to the origin."""
    problem, drifted = accuracy.problem, accuracy.missed_blocks(x, s)
    x = np.where(drifted, problem.origin, x)
    if problem.pair.N is not None:
        return x, s * ~drifted
    s = times(problem.M, x) - problem.pair.b
    return x, s - disallowed(x, s, *problem.bounds)


def _other_faces(scaled: Scaled, budget: Budget) -> Iterator[Attempt]:
    problem = scaled.problem
    if not can_pivot(problem) or problem.is_monotone():
        return
    # With no monotonicity to keep, each row may have units of its own, as it may in the caller's model.
    tol, rows = scaled.accuracy.tol, row_units(problem.pair)
    own = problem.rescaled(rows, np.ones(problem.n))
    matrices = Matrices(own.pair, definite=False)
    accuracy = Accuracy.of(own, tol, matrices.rows, matrices.columns)
    scaled = Scaled.of(accuracy, matrices, accuracy.drive)
    test = Accuracy.of(problem, tol, rows * matrices.rows, matrices.columns)
    for point in chain(thorough_pivots(scaled, None, budget, LAST_RESORT), restarts(scaled, budget)):
        x, s = scaled.unscale(*point)
        yield Attempt((x, s / rows), (x, s / rows), accuracy=test)


def _cheap_guess(scaled: Scaled) -> Face | None:
    """For a dense matrix, whose active blocks cost less than an iteration."""
    M, b = scaled.pair.M, scaled.pair.b
    if scaled.pair.N is not None or sp.issparse(M):
        return None
    x = scaled.problem.origin / scaled.x_unit
    s = times(M, x) - b if x.any() else -b
    return scaled.nearest_face(*(_projected_gradients(M, b, x, s, scaled) if scaled.pair.symmetric else (x, s)))


def _projected_gradients(M: Matrix, b: Vector, x: Vector, s: Vector, scaled: Scaled) -> Point:
    """A few steps on `x'Mx/2 - b'x`, of Barzilai and Borwein's length, find most of the active bounds."""
    length = 0.25
    for _ in range(min(9 + len(b) // 50, 30)):  # together about the cost of factoring one active block
        moved = np.clip(x - length * s, scaled.lb, scaled.ub)
        gradient, step = times(M, moved, symmetric=True) - b, moved - x
        if not (curvature := step @ (gradient - s)) > 0:
            break
        x, s, length = moved, gradient, float(step @ step / curvature)
    return x, s
