"""The proximal-point method (Martinet; Rockafellar), by which the default solver takes every LCP.

Each step solves the problem with `eps (x - centre)` added to s, about the last point. In equilibrated units that is
`M + eps D` with D near M's diagonal. The step shrinks the error along an eigenvector of M by `eps / (eps + lambda)`,
and moves x along the null space only by `(noise in q) / eps`. So a singular problem gets the solution near its first
centre, which is the guess or zero.

When the steps stall, what is left of the error lies where M has next to no curvature. If the problem is infeasible,
the last step is then a certificate. If not, a run of steps with a smaller eps goes on.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.problems.lcp import Problem
from hlcp.result import Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.lcp.active_set import Interrupted
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.subproblem import by_iteration, by_pivoting, without_stray_blocks
from hlcp.solver.lcp.termination import Criteria


class ProximalRun(NamedTuple):
    """How the steps with one eps ended. Points are in the caller's units."""

    best: Point  # the last point that clearly lowered the error
    last: Point
    direction: Vector | None = None  # of x in the last step
    settled: bool = False  # whether the criteria were met or the error stalled, and not merely the pivoting failed
    found_by: str = "block pivoting"
    restart: Vector | None = None  # an interior point from which the next subproblem can start
    limit: Status | None = None
    iterate: Point | None = None  # where that limit stopped a step


@dataclass(frozen=True, eq=False)
class ProximalPoint:
    lcp: ScaledLCP
    budget: Budget
    start_size: float | None = 1.0  # of the interior-point method, which takes over from pivoting; None forbids it

    def runs(self, centre: Point, guess: Point | None, *, pivot_first: bool = True) -> Iterator[ProximalRun]:
        """One run after another, each with a smaller eps, for as long as the caller asks and there is hope."""
        method = self
        criteria = self.lcp.criteria
        eps = 0.0 if self.lcp.factors.h_matrix else first_eps(criteria.tol)  # an H-matrix is not singular
        restart = None
        for remaining in reversed(range(settings.PROXIMAL_RUNS)):
            run = method.run(eps, centre, guess, restart, pivot_first=pivot_first)
            gained = run.best is not centre
            error = criteria.error(*run.best)
            # A point may pass only because much larger rows are coupled with the unmet ones. If it improves, go on.
            if error > criteria.tol or run.settled or run.limit or not (gained and remaining):
                yield run
            promised = self.lcp.factors.h_matrix or self.lcp.problem.is_monotone()
            if not gained and (eps <= settings.LEAST_EPS or not promised):
                return
            if not promised:
                method = replace(method, lcp=method.lcp.as_indefinite())
            eps = _next_eps(eps, error, criteria.tol)
            centre = run.best
            guess = guess if run.direction is None else run.last
            restart = run.restart if gained else None
            pivot_first = True

    def run(
        self, eps: float, centre: Point, guess: Point | None, restart: Vector | None = None, *, pivot_first: bool = True
    ) -> ProximalRun:
        """Step from `centre` until the criteria are met or the error stalls.

        The first step pivots from `guess`, and turns to the interior-point method if that fails. The others only
        pivot: what is worth a second interior-point solve is worth a smaller eps.
        """
        run = ProximalRun(centre, centre)
        alone = self.start_size is None
        previous = np.inf
        try:
            for step in range(settings.PROXIMAL_STEPS):
                lcp = self.lcp.centred(eps, run.last)
                point = by_pivoting(lcp, guess, self.budget, step, alone=alone) if step or pivot_first else None
                if point is None and step == 0 and self.start_size is not None:
                    point, restart, limit = by_iteration(lcp, centre, self.start_size, restart, self.budget)
                    run = run._replace(found_by="interior point", restart=restart)
                    if limit is not None:
                        return run._replace(limit=limit, iterate=point)
                if point is None:
                    break
                point, shortfall = without_stray_blocks(lcp, point)
                best = point if self._is_better(point, shortfall, run.best) else run.best
                run = run._replace(best=best, last=point, direction=point[0] - run.last[0])
                if not 0 < shortfall < settings.PROXIMAL_RATE * previous:
                    return run._replace(settled=True)
                previous = shortfall
                guess = point
        except OutOfBudget as reached:
            iterate = reached.point if isinstance(reached, Interrupted) else None
            return run._replace(limit=reached.status, iterate=iterate)
        return run

    def _is_better(self, point: Point, shortfall: float, best: Point) -> bool:
        """An x may not buy accuracy with size: if it has grown, the errors themselves must have fallen clearly."""
        criteria = self.lcp.criteria
        best_size = self.lcp.size_of(best)
        if shortfall == 0 and (best_size == 0 or settings.CLEAR_GAIN * self.lcp.size_of(point) <= best_size):
            return True
        before = criteria.shortfall(*best)
        errors = criteria.coupling.rows * np.abs(criteria.residual(*point))
        return max(shortfall, norm(errors[before > 0])) <= settings.CLEAR_GAIN * norm(before)

    def nearest(self, centre: Point, stalled: Point) -> Point:
        """A small x, near `centre`, whose error is about the least that any x has.

        The stalled point has drifted, but its residual is the least change to q that leaves a solution. That problem
        is solved first to within the change itself, which keeps x small, and then exactly, unless that makes x grow.
        """
        criteria = self.lcp.criteria
        problem = criteria.problem
        residual = problem.pair.residual(*stalled)
        mended = problem.with_q(problem.q + residual if problem.N is None else problem.q - residual)
        change = norm(criteria.coupling.rows * residual) / criteria.initial_violation
        rough_tol = max(min(settings.CLEAR_GAIN * change, settings.ROUGHEST_TOL), settings.NEAREST_TOL)
        rough = self._solution_of(mended, rough_tol, centre, None)
        exact = self._solution_of(mended, settings.NEAREST_TOL, rough, rough)
        has_grown = self.lcp.size_of(exact) > settings.NEAREST_GROWTH * self.lcp.size_of(rough)
        return self.lcp.with_own_slack(rough if has_grown else exact)

    def _solution_of(self, problem: Problem, tol: float, centre: Point, guess: Point | None) -> Point:
        """Of a problem with the same matrices; or the best point on the way there."""
        criteria = Criteria.of(problem, tol, self.lcp.criteria.coupling)
        if criteria.initial_violation == 0:
            return problem.origin, np.zeros(problem.n)
        lcp = ScaledLCP.of(criteria, self.lcp.factors, criteria.initial_violation)
        return replace(self, lcp=lcp).run(first_eps(tol), lcp.with_own_slack(centre), guess).best


def first_eps(tol: float) -> float:
    """So large that noise of size tol in q moves x only a little."""
    return min(max(settings.EPS_OVER_TOL * tol, settings.PROXIMAL_EPS), settings.MOST_EPS)


def _next_eps(eps: float, error: float, tol: float) -> float:
    """A step's error is eps times its length. So with this eps, one as long as the last comes near to tol."""
    fall = settings.EPS_OVER_TOL * tol / max(error, tol)
    fall = min(max(fall, settings.MOST_EPS_FALL), settings.LEAST_EPS_FALL)
    return max(eps * fall, min(eps, settings.LEAST_EPS))
