"""Pivoting where the proximal steps do not serve: Lemke's path, and then one active set after another."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from hlcp import compiled
from hlcp.linalg.arrays import Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.scaling import row_scaling
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.active_set import LONE, ONE_ROUND, pivot
from hlcp.solver.lcp.factors import Factors
from hlcp.solver.lcp.local_minimum import local_minimum
from hlcp.solver.lcp.scaled import ActiveSet, Point, ScaledLCP
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.pivoting.kernel import RESTART, THOROUGH, Kernel, can_pivot


def other_active_sets(
    lcp: ScaledLCP, guess: Point | None, best: Point, budget: Budget, most: float = settings.LEMKE_UP_TO
) -> Iterator[Point]:
    """Lemke's method ends on a monotone problem, however degenerate. On another, no path is sure to, so try many.

    With no monotonicity to keep, each row may have units of its own, as it may in the caller's model. But if the best
    point misses only by noise, the trouble is in the data, and no random start will mend it.

    `most` is the largest order that is tried.
    """
    problem = lcp.problem
    if not can_pivot(problem) or problem.n > most:
        return
    if guess is not None:  # it is left to the solve without one, which follows
        return
    if lcp.is_promised():
        yield from _points(lcp, [], budget)
        return
    if problem.pair.symmetric and problem.n <= settings.SMALL_DENSE and (point := local_minimum(lcp, budget)):
        yield point
    rows = row_scaling(problem.M, problem.pair.b)
    rescaled = problem.rescaled(rows, np.ones(problem.n))
    factors = Factors(rescaled.pair, semidefinite=False)
    in_row_units = ScaledLCP.of(Criteria.of(rescaled, lcp.criteria.tol, factors.coupling), factors)
    starts = _starts(in_row_units, at_random=lcp.criteria.error(*best) > settings.MOST_NOISE)
    for x, s in _points(in_row_units, starts, budget):
        yield x, s / rows


def _points(lcp: ScaledLCP, starts: list[Vector], budget: Budget) -> Iterator[Point]:
    """From the origin by a whole path, and then from each start on its own active set.

    Without the compiled core the path is that of Murty's rule.
    """
    kernel = _kernel(lcp) if compiled.available() else None
    enough = budget.iterations + 2 * settings.RESTARTS
    for start in [None, *starts]:
        budget.spend(0)
        if budget.iterations > enough:
            return
        if kernel is not None:
            if start is not None:
                kernel.start_at(start)
            point = kernel.solve(-lcp.b, lcp.criteria.tol, THOROUGH if start is None else RESTART, budget)
            point = point and lcp.complementary(*point)
        else:
            x = lcp.clip(0 * lcp.b) if start is None else start
            basic = (lcp.lb < x) & (x < lcp.ub)
            point = pivot(lcp, ActiveSet(x, 0 * x, basic), LONE if start is None else ONE_ROUND, budget)
        if point is not None:
            yield point


def _starts(lcp: ScaledLCP, *, at_random: bool) -> list[Vector]:
    """A point of each active set if they are few; else, if `at_random`, of random ones."""
    lb, ub = (np.broadcast_to(bound, lcp.problem.n) for bound in (lcp.lb, lcp.ub))
    origin = np.clip(0.0, lb, ub)
    inside = (np.maximum(lb, origin - 1) + np.minimum(ub, origin + 1)) / 2
    places = [sorted(set(filter(math.isfinite, values))) for values in zip(lb, inside, ub, strict=True)]
    if math.prod(map(len, places)) <= settings.RESTARTS:
        return [np.array(start) for start in product(*places)]
    if not at_random:
        return []
    rng = np.random.default_rng(0)
    return list(np.column_stack([rng.choice(choices, settings.RESTARTS) for choices in places]))


def _kernel(lcp: ScaledLCP) -> Kernel:
    lb, ub = (None, None) if lcp.problem.lb is None else (np.asarray(lcp.lb), np.asarray(lcp.ub))
    kernel = Kernel(lcp.problem.n, proximal=False)
    kernel.load(Problem(lcp.factors.M, None, -lcp.b, lb=lb, ub=ub))
    return kernel
