"""Solve an LCP whose M is an operator: by conjugate gradients, and under the same test as any other."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from hlcp.linalg.arrays import SURELY_FITS, Vector
from hlcp.problems.blocks import Blocks
from hlcp.problems.lcp import Problem, wrong_signed
from hlcp.problems.operator import NOISE
from hlcp.result import ADVICE, Result, Status
from hlcp.solver.advice import tol_advice
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.gradients import FOUND_BY, settings
from hlcp.solver.gradients.allowance import Allowance
from hlcp.solver.gradients.descent import NegativeCurvature, Point
from hlcp.solver.gradients.stage import proposals
from hlcp.solver.lcp.active_set import Interrupted
from hlcp.solver.lcp.coupling import Coupling
from hlcp.solver.lcp.termination import Criteria

UNSYMMETRIC = "The operator M is not symmetric, and conjugate gradients need that. Give M as an array or sparse matrix."
STALLED = "The problem may be infeasible, or ill-conditioned: try a preconditioner, or give M as a matrix."


class FullCoupling(Coupling):
    """An operator does not show its zeros, so every row counts as coupled with every other."""

    @cached_property
    def blocks(self) -> Blocks:
        labels = np.zeros(len(self.rows), np.intp)
        return Blocks(labels, labels)

    def largest_coupled(self, sizes: Vector) -> Vector:
        return np.full(len(sizes), sizes.max())


def solve_operator(
    problem: Problem, tol: float, budget: Budget, guess: Point | None, by_entries: Callable[[Problem], Result]
) -> Result:
    """If they stall on a small operator, its matrix is formed, and `by_entries` goes on with that."""
    n = problem.n
    fits = n * n <= SURELY_FITS
    point = None
    try:
        if not problem.pair.symmetric:
            return _result(problem, Status.NUMERICAL_ERROR, None, budget, UNSYMMETRIC)
        c = problem.M.scaling
        criteria = Criteria.of(problem, tol, FullCoupling(problem.pair, c, c))
        allowance = Allowance(n, budget, settings.FACTORISATIONS * n if fits else math.inf)
        for point in proposals(criteria, problem.M.filled / c**2, guess, allowance):
            if criteria.error(*point) <= tol:
                residual = problem.relative_residual(*point, criteria.residual(*point))
                found = Result(Status.SOLVED, *point, budget.iterations, residual, trace=budget.trace)
                return replace(found, found_by=FOUND_BY, polished=True)
        if fits:
            return by_entries(replace(problem, M=problem.M.toarray()))
    except NegativeCurvature as found:
        u = found.direction
        if u @ (problem.M @ u) < -NOISE / 2 * (u / c) @ (u / c):  # by a product of its own, free of the recurrences
            return replace(_result(problem, Status.NOT_MONOTONE, point, budget), certificate=u)
    except OutOfBudget as limit:
        return _result(problem, limit.status, limit.point if isinstance(limit, Interrupted) else point, budget)
    advice = "" if point is None else tol_advice(criteria.error(*point))
    return _result(
        problem, Status.NUMERICAL_ERROR, point, budget, f"{ADVICE[Status.NUMERICAL_ERROR]} {advice or STALLED}"
    )


def _result(problem: Problem, status: Status, point: Point | None, budget: Budget, message: str = "") -> Result:
    """A failure, at the best point; or at the origin, if there is none."""
    if point is None:
        s = problem.slack_at(problem.origin)
        point = problem.origin, s - wrong_signed(problem.origin, s, *problem.bounds)
    residual = problem.residual(*point)
    message = message or ADVICE[status]
    return Result(status, *point, budget.iterations, residual, message, trace=budget.trace, found_by=FOUND_BY)
