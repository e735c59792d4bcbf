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
from hlcp.solver.driver import Candidate
from hlcp.solver.lcp.active_set import Patience, pivot
from hlcp.solver.lcp.coupling import Coupling
from hlcp.solver.lcp.factors import Factors
from hlcp.solver.lcp.scaled import ActiveSet, Point, ScaledLCP
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.pivoting.kernel import RESTART, THOROUGH, Effort, Kernel


def by_lemke(lcp: ScaledLCP, budget: Budget) -> Iterator[Candidate]:
    """It needs the compiled core, and a dense tableau."""
    for point in _by_kernel(_kernel(lcp), lcp, THOROUGH, budget):
        yield Candidate(*point, lcp.criteria.error(*point))


def from_other_active_sets(criteria: Criteria, budget: Budget, *, restart: bool) -> Iterator[Candidate]:
    """For a problem that is not monotone, on which no path is sure to lead to a solution.

    With no monotonicity to keep, each row may have units of its own, as it may in the caller's model. Without
    `restart`, no random starts are tried.
    """
    problem = criteria.problem
    rows = row_scaling(problem.M, problem.pair.b)
    rescaled = problem.rescaled(rows, np.ones(problem.n))
    factors = Factors(rescaled.pair, semidefinite=False)
    in_row_units = Criteria.of(rescaled, criteria.tol, factors.coupling)
    criteria = Criteria.of(problem, criteria.tol, Coupling(problem.pair, rows * factors.rows, factors.columns))
    for x, s in _points(ScaledLCP.of(in_row_units, factors, in_row_units.initial_violation), budget, restart):
        yield Candidate(x, s / rows, criteria.error(x, s / rows))


def _points(lcp: ScaledLCP, budget: Budget, restart: bool) -> Iterator[Point]:
    with_core = compiled.available() and lcp.problem.n <= settings.LEMKE_UP_TO
    kernel = _kernel(lcp) if with_core else None
    if kernel is not None:
        yield from _by_kernel(kernel, lcp, THOROUGH, budget)
    for x in _starts(lcp, restart):
        budget.spend(0)
        if kernel is not None:
            kernel.start_at(x)
            yield from _by_kernel(kernel, lcp, RESTART, budget)
            continue
        basic = (lcp.lb < x) & (x < lcp.ub)
        point = pivot(lcp, ActiveSet(x, 0 * x, basic), Patience(*settings.RESTART_PATIENCE), budget)
        if point is not None:
            yield point


def _starts(lcp: ScaledLCP, at_random: bool) -> Iterator[Vector]:
    """A point of each active set if they are few; else, if `at_random`, of random ones."""
    lb, ub = (np.broadcast_to(bound, lcp.problem.n) for bound in (lcp.lb, lcp.ub))
    origin = np.clip(0.0, lb, ub)
    inside = (np.maximum(lb, origin - 1) + np.minimum(ub, origin + 1)) / 2
    places = [sorted(set(filter(math.isfinite, values))) for values in zip(lb, inside, ub, strict=True)]
    if sum(math.log(len(choices)) for choices in places) <= math.log(settings.RESTARTS):
        return map(np.array, product(*places))
    if not at_random:
        return iter(())
    rng = np.random.default_rng(0)
    return (np.array([choices[rng.integers(len(choices))] for choices in places]) for _ in range(settings.RESTARTS))


def _kernel(lcp: ScaledLCP) -> Kernel:
    lb, ub = (None, None) if lcp.problem.lb is None else (np.asarray(lcp.lb), np.asarray(lcp.ub))
    kernel = Kernel(lcp.problem.n, proximal=False)
    kernel.load(Problem(lcp.factors.M, None, -lcp.b, lb=lb, ub=ub))
    return kernel


def _by_kernel(kernel: Kernel, lcp: ScaledLCP, effort: Effort, budget: Budget) -> Iterator[Point]:
    point = kernel.solve(-lcp.b, lcp.criteria.tol, effort, budget)
    if point is not None:
        yield lcp.unscale(*point)
