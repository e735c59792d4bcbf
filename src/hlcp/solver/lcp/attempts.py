"""One LCP for the driver: the ways to try it, in their order, and the search for a certificate between them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from hlcp import compiled
from hlcp.linalg.arrays import Vector
from hlcp.linalg.definite import is_definite
from hlcp.result import LIMITS, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.driver import Attempt, Candidate, Conclusion, accepting_tol, drive
from hlcp.solver.lcp.certificates import find_certificate
from hlcp.solver.lcp.enumeration import by_lemke, from_other_active_sets
from hlcp.solver.lcp.proximal import ProximalPoint, ProximalRun
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.weighted import weighted_iterates
from hlcp.solver.pivoting.kernel import can_pivot


class Lead(NamedTuple):
    """Where to look for a certificate after an attempt: along a direction, or by a full search."""

    direction: Vector | None = None
    search: bool = False


FULL_SEARCH = Attempt("certificate", lambda best: iter([replace(best, state=Lead(search=True))]))


class LCPAttempts:
    def __init__(self, lcp: ScaledLCP, guess: Point | None, budget: Budget, *, pivoting_only: bool) -> None:
        self.lcp = lcp
        self.problem = lcp.problem
        self.budget = budget
        self.pivoting_only = pivoting_only
        self.method = ProximalPoint(lcp, budget, None if pivoting_only else 1.0)
        self.guess = guess
        if guess is not None and lcp.size_of(guess) <= settings.FARTHEST_CENTRE:
            self.centre = lcp.rounded(*lcp.scale(*guess))
        else:
            self.centre = lcp.origin()
        self.stalled: Point | None = None  # where the first run of proximal steps ended
        self.note = ""  # for the message of a solved problem

    def conclude(self, *, pivoted: bool) -> Conclusion:
        """`pivoted` says that the compiled kernel has tried block pivots from the same guess, and failed."""
        attempts = self._weighted_attempts() if self.problem.weighted else self._attempts(pivoted)
        conclusion = drive(Candidate(*self.centre), attempts, self._certify, self.lcp.criteria.tol, self.budget)
        if conclusion.status in LIMITS or self.stalled is None:
            return conclusion
        if conclusion.status is Status.SOLVED:
            return self._unless_inflated(conclusion, self.stalled)
        return self._with_nearest_point(conclusion, self.stalled)

    def _attempts(self, pivoted: bool) -> Iterator[Attempt]:
        lcp = self.lcp
        runs = self.method.runs(self.centre, self.guess, pivot_first=self.pivoting_only or not pivoted)
        yield self._attempt(next(runs))
        if self.pivoting_only and compiled.available():
            yield Attempt("Lemke's method", lambda _: by_lemke(lcp, self.budget))
        if lcp.horizontal:  # its steps are no certificates, so there is no waiting for one
            yield FULL_SEARCH
        yield from map(self._attempt, runs)
        if not lcp.horizontal:
            yield FULL_SEARCH
        promised = lcp.factors.h_matrix or self.problem.is_monotone()
        if not self.pivoting_only:
            yield Attempt("large start", partial(self._from_large_start, lcp if promised else lcp.as_indefinite()))
        if not promised and can_pivot(self.problem):
            yield Attempt("other active sets", self._from_other_active_sets)

    def _weighted_attempts(self) -> Iterable[Attempt]:
        return (
            Attempt("interior point", lambda _: weighted_iterates(self.lcp, 1.0, self.budget)),
            FULL_SEARCH,
            Attempt("large start", lambda _: weighted_iterates(self.lcp, settings.LARGE_START, self.budget)),
        )

    def _attempt(self, run: ProximalRun) -> Attempt:
        if self.stalled is None and run.direction is not None:
            self.stalled = run.last
        return Attempt(run.found_by, lambda _: self._candidates(run))

    def _from_large_start(self, lcp: ScaledLCP, best: Candidate) -> Iterator[Candidate]:
        method = ProximalPoint(lcp, self.budget, settings.LARGE_START)
        return self._candidates(method.run(settings.LEAST_EPS, (best.x, best.dual), None))

    def _from_other_active_sets(self, best: Candidate) -> Iterator[Candidate]:
        """If the best point misses only by noise, the trouble is in the data, and no other start will mend it."""
        return from_other_active_sets(self.lcp.criteria, self.budget, restart=best.error > settings.MOST_NOISE)

    def _candidates(self, run: ProximalRun) -> Iterator[Candidate]:
        criteria = self.lcp.criteria
        yield Candidate(*run.best, criteria.error(*run.best), state=Lead(run.direction))
        if run.iterate is not None:  # it need not be complementary, so it is never `solved`
            yield Candidate(*run.iterate, self.problem.residual(*run.iterate) + 2 * criteria.tol)
        if run.limit:
            raise OutOfBudget(run.limit)

    def _certify(self, best: Candidate, last: Candidate) -> Conclusion | None:
        direction, search = last.state or Lead()
        if self.lcp.factors.h_matrix or (direction is None and not search) or (search and self._always_feasible()):
            return None
        certificate = find_certificate(self.problem, self.budget, direction, search=search)
        return None if certificate is None else Conclusion(Status.INFEASIBLE, best, certificate)

    def _always_feasible(self) -> bool:
        lb, ub = self.problem.lb, self.problem.ub
        if lb is not None and ub is not None and (ub - lb < float("inf")).all():
            return True
        return not self.lcp.horizontal and is_definite(self.lcp.factors.M)

    def _nearest(self, stalled: Point) -> Candidate:
        point = self.method.nearest(self.centre, stalled)
        return Candidate(*point, self.lcp.criteria.error(*point), "nearest point")

    def _size(self, candidate: Candidate) -> float:
        return self.lcp.size_of((candidate.x, candidate.dual))

    def _with_nearest_point(self, failure: Conclusion, stalled: Point) -> Conclusion:
        """The best point may have drifted. If the nearest one is smaller and about as good, it is more use."""
        infeasible = failure.status is Status.INFEASIBLE
        best = failure.point
        if not (infeasible or best.error <= settings.LOOSEST_ADVISED_TOL):
            return failure
        nearest = self._nearest(stalled)
        if best.error < settings.PROXIMAL_RATE * nearest.error:  # the first run had not come down to the noise
            nearer = self._nearest((best.x, best.dual))
            if nearer.error < nearest.error and settings.CLEAR_GAIN * self._size(nearer) <= self._size(nearest):
                nearest = nearer
        if nearest.error <= self.lcp.criteria.tol:
            return Conclusion(Status.SOLVED, nearest)
        smaller = self._size(nearest) < settings.CLEAR_GAIN * self._size(best)
        if infeasible or (smaller and nearest.error <= settings.LOOSEST_ADVISED_TOL):
            return failure._replace(point=nearest)
        return failure

    def _unless_inflated(self, solved: Conclusion, stalled: Point) -> Conclusion:
        """A solution far larger than a point that misses only by noise may owe itself to the rounding in M.

        Then there is a certificate. If there is none it stands, but the caller is told of the smaller point.
        """
        if not 0 < settings.INFLATED * self.lcp.size_of(stalled) < self._size(solved.point):
            return solved
        if not self.lcp.criteria.tol < self.lcp.criteria.error(*stalled) <= settings.MOST_NOISE:
            return solved
        nearest = self._nearest(stalled)
        try:
            certificate = find_certificate(self.problem, self.budget, solved.point.x - nearest.x)
        except OutOfBudget as limit:
            return Conclusion(limit.status, nearest)
        if nearest.error <= self.lcp.criteria.tol:
            return Conclusion(Status.SOLVED, nearest)
        if certificate is not None:
            return Conclusion(Status.INFEASIBLE, nearest, certificate)
        self.note = (
            f"Note: x hangs on the last digits of the data. tol={accepting_tol(nearest.error):.0e} would accept one "
            f"that is {self._size(solved.point) / max(self._size(nearest), 1.0):.0f} times smaller."
        )
        return solved
