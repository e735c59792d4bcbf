"""Conjugate gradients as a stage of the default method: when they run, and which of their points they propose."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import cast

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.dense import ROWS_PER_SOLVE
from hlcp.linalg.matrices import times
from hlcp.linalg.products import product
from hlcp.linalg.sparse import SparseLDL, narrow_band
from hlcp.problems.operator import Operator
from hlcp.solver.budget import Budget
from hlcp.solver.gradients import FOUND_BY, settings
from hlcp.solver.gradients.allowance import Allowance
from hlcp.solver.gradients.descent import Energy, NegativeCurvature, Point, descend
from hlcp.solver.gradients.preconditioners import direction_for
from hlcp.solver.lcp.active_set import Interrupted
from hlcp.solver.lcp.scaled import ScaledLCP
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.settings import NEGLIGIBLE


def conjugate_gradients(lcp: ScaledLCP, guess: Point | None, best: Point, budget: Budget) -> Iterator[Point]:
    """For a large symmetric matrix, unless factoring it is known to be the better way."""
    M, n = lcp.problem.M, lcp.problem.n
    if not lcp.factors.symmetric or (budget.preconditioner is None and not _is_dear(lcp, guess)):
        return
    diagonal = M.diagonal()
    if diagonal.min() < 0:
        return
    if budget.preconditioner is not None:  # the caller has chosen
        allowance = Allowance(n, budget, math.inf)
    elif sp.issparse(M):
        # A factorisation of a planar mesh costs about n^(1/3) steps, and of any other mesh more.
        allowance = Allowance(n, budget, settings.FACTORISATIONS * n ** (1 / 3), partial(_sparse_cost, lcp))
    else:
        allowance = Allowance(n, budget, settings.FACTORISATIONS * n / ROWS_PER_SOLVE)
    start = guess and lcp.centre_near(guess)
    with suppress(NegativeCurvature):  # the later stages may yet solve it
        for point in proposals(lcp.criteria, diagonal, start, allowance):
            if allowance.lowest * settings.AIM * lcp.criteria.tol <= NEGLIGIBLE:  # or its active set is no help
                yield point


def _is_dear(lcp: ScaledLCP, guess: Point | None) -> bool:
    """Not if it is small, or a band, or factored already; nor a dense block, once a guess has shown which."""
    M = lcp.problem.M
    if lcp.problem.n < settings.LARGE or lcp.factors.in_use:
        return False
    return narrow_band(M) is None if sp.issparse(M) else guess is None


def _sparse_cost(lcp: ScaledLCP) -> float:
    """Of the factorisations that the later stages would take, in products. They inherit the analysis."""
    try:
        whole = cast(SparseLDL, lcp.factors.whole)
        step = 2 * lcp.problem.M.nnz  # entries that one reads, with its vectors; a solve reads the factor's
        return settings.FACTORISATIONS * whole.cost * whole.entries / step
    except MemoryError:
        return math.inf


def proposals(criteria: Criteria, diagonal: Vector, guess: Point | None, allowance: Allowance) -> Iterator[Point]:
    """Each complementary point that meets the target, which then falls; and at the end the best one.

    A row with a zero on the diagonal is empty, so q alone decides its x.
    """
    problem, budget = criteria.problem, allowance.budget
    M = problem.M
    multiply = partial(product, M, transposed=True) if sp.issparse(M) else partial(times, M, symmetric=True)
    lb, ub = (np.full(problem.n, bound) for bound in problem.bounds)
    q = -problem.pair.b
    empty = diagonal == 0
    diagonal = np.where(empty, criteria.coupling.columns**-2, diagonal)
    energy = Energy(multiply, q, lb, ub, diagonal, direction_for(M, diagonal, budget.preconditioner))
    size = max(1.0, norm(problem.q))
    violation = criteria.violation[criteria.coupling.blocks.rows]
    target = criteria.tol * np.minimum(np.where(violation > 0, violation / criteria.coupling.rows, np.inf), size)
    target *= 1.0 if isinstance(M, Operator) else settings.AIM
    best = None
    start = np.where(violation > 0, guess[0], 0.0) if guess is not None else np.zeros(problem.n)
    start = np.where(empty & (q != 0), np.where(q > 0, lb, ub), start)
    if not np.isfinite(start).all():
        return
    for x, gradient in descend(energy, start, target, allowance.pay):
        wrong = gradient * energy.face(x, gradient)
        point = x, gradient - wrong
        error = norm(wrong / target)
        budget.record({"mu": 0.0, "gap": 0.0, "residual": norm(wrong) / size}, FOUND_BY)
        budget.show(*point)
        if allowance.reach(error):
            best = point
        if error <= 1:
            yield point
            fall = error * criteria.tol / criteria.error(*point) / 2
            target *= fall
            allowance.lowest = error / fall
        if not (allowance.is_open and 0 < error < math.inf):
            break
    if allowance.limit is not None and best is not None:
        raise Interrupted(allowance.limit.status, best)
    if best is not None:
        yield best
