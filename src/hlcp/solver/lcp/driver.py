"""The default method for an LCP, from its list of stages to a status."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeAlias

from hlcp.linalg.arrays import Vector
from hlcp.result import Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.gradients import FOUND_BY
from hlcp.solver.gradients.stage import conjugate_gradients
from hlcp.solver.lcp.active_set import Interrupted, worth_pivoting
from hlcp.solver.lcp.certificates import Certificates
from hlcp.solver.lcp.enumeration import other_active_sets
from hlcp.solver.lcp.proximal import proximal_points
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.lcp.weighted import weighted_iterates

# From the caller's guess and the best point so far to the points that it finds, if it applies. It knows no status.
Stage: TypeAlias = Callable[[ScaledLCP, Point | None, Point, Budget], Iterable[Point]]
Stages: TypeAlias = dict[str, Stage]  # by the names that `found_by` gives


def block_pivoting(lcp: ScaledLCP, guess: Point | None, best: Point, budget: Budget) -> Iterator[Point]:
    if (best[0] != lcp.problem.origin).any():  # conjugate gradients have come near
        guess = best
    if guess is not None or worth_pivoting(lcp):
        yield from proximal_points(lcp, guess, budget, iterate=False)


def interior_point(lcp: ScaledLCP, guess: Point | None, best: Point, budget: Budget) -> Iterator[Point]:
    return proximal_points(lcp, guess, budget, iterate=True)


DEFAULT_STAGES: Stages = {
    FOUND_BY: conjugate_gradients,
    "pivoting": block_pivoting,
    "interior point": interior_point,
    "other active sets": other_active_sets,
}
PIVOTING_STAGES: Stages = {"pivoting": block_pivoting, "other active sets": partial(other_active_sets, most=math.inf)}
WEIGHTED_STAGES: Stages = {"interior point": weighted_iterates}


class Candidate(NamedTuple):
    point: Point  # complementary, and in the caller's units
    found_by: str
    error: float  # the least tol at which it is `solved`
    near_miss: "Candidate | None" = None  # the first point before it that missed only by noise


class Conclusion(NamedTuple):
    status: Status
    best: Candidate
    certificate: Vector | None = None


def conclude(lcp: ScaledLCP, stages: Stages, guess: Point | None, budget: Budget) -> Conclusion:
    """Go down the stages until a point passes the test, or its residual proves that none can."""
    certificates = Certificates(lcp, budget)
    name = "pivoting"
    best = Candidate(lcp.origin(), name, math.inf if lcp.criteria.violation.any() else 0.0)
    try:
        if best.error == 0:
            return Conclusion(Status.SOLVED, best)
        for name, stage in stages.items():
            for point in stage(lcp, guess, best.point, budget):
                best = _better(lcp, best, _judged(lcp, point, name))
                if best.error <= lcp.criteria.tol:
                    return Conclusion(Status.SOLVED, best)
                if (certificate := certificates.near(point)) is not None:
                    return _failure(lcp, best, certificate, budget)
        budget.spend(0)  # the compiled loops stop at a limit without saying so
        return _failure(lcp, best, certificates.anywhere, budget)
    except OutOfBudget as limit:
        if isinstance(limit, Interrupted):
            best = _better(lcp, best, _judged(lcp, limit.point, name))
        return Conclusion(Status.SOLVED if best.error <= lcp.criteria.tol else limit.status, best)


def _judged(lcp: ScaledLCP, point: Point, found_by: str) -> Candidate:
    return Candidate(point, found_by, lcp.criteria.error(*point))


def _better(lcp: ScaledLCP, best: Candidate, new: Candidate) -> Candidate:
    """An x may not buy accuracy with size.

    A solution far larger than a point that misses only by noise hangs on the last digits of the data. It stands only
    if the problem is monotone, so that no rounding in M has made it. Of two failures, one that is twice as large
    must be twice as near.
    """
    near_miss = best.near_miss or (best if best.error <= settings.MOST_NOISE else None)
    if near_miss and is_inflated(lcp, new, near_miss) and not lcp.is_promised():
        return best
    has_doubled = lcp.size_of(new.point) > 2 * lcp.size_of(best.point) > 0
    needed = 1 / 2 if has_doubled else 1
    if new.error <= lcp.criteria.tol or lcp.misfit(new.point) < needed * lcp.misfit(best.point):
        return new._replace(near_miss=near_miss)
    return best


def is_inflated(lcp: ScaledLCP, large: Candidate, small: Candidate) -> bool:
    return lcp.size_of(large.point) > settings.INFLATED * lcp.size_of(small.point) > 0


def _failure(lcp: ScaledLCP, best: Candidate, certificate: Vector | None, budget: Budget) -> Conclusion:
    """Steps that cannot end have drifted. The point that is returned comes about as near, but is small."""
    if certificate is not None or best.error <= settings.LOOSEST_ADVISED_TOL:
        with suppress(OutOfBudget):
            best = _judged(lcp, _nearest(lcp, best.point, budget), best.found_by)
    if best.error <= lcp.criteria.tol:
        return Conclusion(Status.SOLVED, best)
    return Conclusion(Status.NUMERICAL_ERROR if certificate is None else Status.INFEASIBLE, best, certificate)


def _nearest(lcp: ScaledLCP, stalled: Point, budget: Budget) -> Point:
    """The stalled point's residual is the least change to q that leaves a solution. Solve that problem from zero.

    It is solved only to within the change itself, which keeps x small.
    """
    problem = lcp.problem
    if problem.weighted:
        return stalled
    residual = problem.pair.residual(*stalled)
    mended = problem.with_q(problem.q + residual if problem.N is None else problem.q - residual)
    change = lcp.misfit(stalled)
    tol = min(change / 2, settings.MOST_NOISE)
    mended_lcp = ScaledLCP.of(Criteria.of(mended, tol, lcp.criteria.coupling), lcp.factors)
    for point in proximal_points(mended_lcp, None, budget, iterate=True):
        if mended_lcp.misfit(point) <= min(change, settings.LOOSEST_ADVISED_TOL):
            return lcp.with_own_slack(point)
    return stalled
