"""Solve a QP: try one way after another until `Verdict` grants a status."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.kkt import PivotedKKT
from hlcp.problems.qp import QP
from hlcp.result import ADVICE, QPResult, Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import Outcome, iterate
from hlcp.solver.qp.certificates import broken_empty_row, contradiction, descent
from hlcp.solver.qp.form import Form
from hlcp.solver.qp.homogeneous import Homogeneous
from hlcp.solver.qp.parts import restricted, unsized_part
from hlcp.solver.qp.rounding import tidied
from hlcp.solver.qp.scaling import Survey, other_units
from hlcp.solver.qp.system import LEAST_GAP, QPSystem
from hlcp.solver.qp.termination import Verdict

LARGE_START = 1e4  # theory asks for a start larger than the solution
PROXIMAL = 1e-8  # holds back variables that are free to drift
MOST_PIVOTED = 10_000  # variables and general rows; beyond, the fill of a pivoted factor could take all the time


class Point(NamedTuple):
    """In the caller's units, with its error by the verdict; and as the iteration had it, if it came from there."""

    x: Vector
    y: Vector
    error: float = np.inf
    origin: tuple[Form, Vector] | None = None


class Answer(NamedTuple):
    status: Status
    point: Point
    certificate: Vector | None = None


def solve_quadratic(qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult:
    search = Search(qp, tol, rtol, budget)
    return search.result(search.run())


def solve_without_variables(qp: QP) -> QPResult:
    """Every row reads `l <= 0 <= u`."""
    x = np.zeros(0)
    y = np.zeros(len(qp.l))
    residual = norm(np.clip(0.0, qp.l, qp.u))
    if residual == 0:
        return QPResult(Status.SOLVED, x, y, qp.objective(x), 0, residual)
    status = Status.INFEASIBLE
    return QPResult(status, x, y, qp.objective(x), 0, residual, ADVICE[status], broken_empty_row(qp))


class Search:
    """The tries at one QP, and the best point that they have found."""

    def __init__(self, qp: QP, tol: float, rtol: float, budget: Budget, survey: Survey | None = None) -> None:
        self.qp, self.tol, self.rtol, self.budget, self.survey = qp, tol, rtol, budget, survey or Survey(qp)
        self.verdict = Verdict(qp, self.survey, tol, rtol)
        self.best = Point(np.zeros(qp.n), np.zeros(len(qp.l)))

    @property
    def solved(self) -> bool:
        return self.best.error <= self.tol

    def run(self) -> Answer:
        return self.in_own_units(self._whole())

    def _whole(self) -> Answer:
        status = Status.NUMERICAL_ERROR
        try:
            if answer := self._by_inspection() or self._without_far_bounds() or self._by_iteration():
                return answer
        except OutOfBudget as limit:
            status = limit.status
        return Answer(Status.SOLVED if self.solved else status, self.best)

    def result(self, answer: Answer) -> QPResult:
        qp, budget, (status, (x, y, _, _), certificate) = self.qp, self.budget, answer
        if status is Status.SOLVED:
            qp.require_convex_at(x, self.verdict.least_gap)
        residual = qp.residual(x, y, self.rtol / self.tol)
        return QPResult(
            status, x, y, qp.objective(x), budget.iterations, residual, ADVICE[status], certificate, budget.trace
        )

    def system(self, form: Form, proximal: float = 0.0) -> QPSystem:
        return QPSystem(self.qp, form, self.verdict.error, self.tol, LEAST_GAP * self.verdict.least_gap, proximal)

    def offer(self, x: Vector, y: Vector, origin: tuple[Form, Vector] | None = None) -> None:
        if (error := self.verdict.error(x, y)) < self.best.error:
            self.best = Point(x, y, error, origin)

    def from_start(self, system: QPSystem, rho: float = 1.0) -> Point:
        """Iterate, keep the best point, and return the last."""
        try:
            start = system.start(self.budget, rho)
        except SingularError:
            return self.best
        return self._keep(system.form, iterate(system, start, self.tol, self.budget))

    def _embedded(self, system: QPSystem) -> Point:
        embedding = Homogeneous(system)
        outcome = iterate(embedding, embedding.start(), self.tol, self.budget)
        outcome.best, outcome.last = embedding.solution(outcome.best), embedding.solution(outcome.last)
        return self._keep(system.form, outcome)

    def _keep(self, form: Form, outcome: Outcome) -> Point:
        if outcome.error < self.best.error:
            self.best = Point(*form.unscale(outcome.best), outcome.error, (form, outcome.best))
        if outcome.limit:
            raise OutOfBudget(outcome.limit)
        return self.best if self.solved else Point(*form.unscale(outcome.last))

    def in_own_units(self, answer: Answer) -> Answer:
        """The floors come from the bounds. They mean nothing to a part that has none, so it must also pass alone."""
        if answer.status not in (Status.SOLVED, Status.UNBOUNDED) or (part := unsized_part(self.qp)) is None:
            return answer
        (variables, rows), x, y = part, answer.point.x.copy(), answer.point.y.copy()
        if answer.status is Status.UNBOUNDED:
            x[variables] = 0.0  # which meets bounds of zero exactly
            return answer._replace(point=Point(x, y))
        alone = Search(restricted(self.qp, variables, rows), self.tol, self.rtol, self.budget)
        alone.offer(x[variables], y[rows])
        if alone.solved:
            return answer
        status, (x[variables], y[rows], _, _), ray = alone.run()
        point = Point(x, y, self.verdict.error(x, y), answer.point.origin)
        if ray is not None:
            (d := np.zeros(len(x)))[variables] = ray
            return Answer(status, point, d)
        return Answer(Status.NUMERICAL_ERROR if status is Status.SOLVED and point.error > self.tol else status, point)

    def _by_inspection(self) -> Answer | None:
        if not self.qp.row_counts.all() and (y := broken_empty_row(self.qp)).any() and self.verdict.infeasible(y):
            return Answer(Status.INFEASIBLE, self.best, y)
        return None

    def _without_far_bounds(self) -> Answer | None:
        """Bounds that are far beyond the rest seldom matter. The answer without them stands if the verdict agrees."""
        if not self.survey.far.any():
            return None
        qp, verdict, (below, above) = self.qp, self.verdict, self.survey.far
        relaxed = qp.with_vectors(qp.q, np.where(below, -np.inf, qp.l), np.where(above, np.inf, qp.u))
        status, point, ray = answer = Search(relaxed, self.tol, self.rtol, self.budget).run()
        if status is Status.INFEASIBLE or (ray is not None and verdict.descends(ray) and verdict.feasible(point.x)):
            return answer
        self.offer(point.x, point.y, point.origin)
        return Answer(Status.SOLVED, self.best) if self.solved else None

    def _by_iteration(self) -> Answer | None:
        for count, last in enumerate(self._tries()):
            if not self.solved:
                for x, y in tidied(self.qp, self.survey.units, self.best.x, self.best.y):
                    self.offer(x, y, self.best.origin)
            done = self.solved or self.verdict.out_of_reach(self.best.x, self.best.y)
            if answer := self._by_certificate(last, done=done, search=count == 0):
                return answer
            if done:
                break
        return None

    def _tries(self) -> Iterator[Point]:
        """Make each try in turn, and yield its last point."""
        units = self.survey.units
        form = Form(self.qp, units)
        yield self.from_start(self.system(form))
        yield self._embedded(self.system(form))
        if form.size + form.kept <= MOST_PIVOTED:  # the regularisation may be what drowns a small residual
            pivoted = Form(self.qp, units, PivotedKKT)
            yield self.from_start(self.system(pivoted))
            yield self._embedded(self.system(pivoted))
        for other in other_units(self.qp):
            yield self.from_start(self.system(Form(self.qp, other)))
        yield self.from_start(self.system(form), LARGE_START)
        yield self.from_start(self.system(form, PROXIMAL))
        # The regularisation assumes that x and y are of like size. By now there is a better guess at their sizes.
        x, y = norm(self.best.x / units.columns), norm(self.best.y / units.rows) * units.cost
        if 0 < x < np.inf and 0 < y < np.inf:
            form = Form(self.qp, units.stretched(x, 1 / (x * y)))
            yield self.from_start(self.system(form))
            yield self._embedded(self.system(form))

    def _by_certificate(self, last: Point, *, done: bool, search: bool) -> Answer | None:
        """Look for each certificate that the best point does not rule out. If `done`, only its doubts are left."""
        verdict, (x, y, _, _) = self.verdict, self.best
        primal, dual = verdict.doubts(x, y)
        with suppress(SingularError):
            if (primal or not (done or verdict.feasible(x))) and (answer := self._infeasible(last, search)):
                return answer
            if dual or not (done or verdict.stationary(x, y)):
                return self._unbounded(last, search)
        return None

    def _infeasible(self, last: Point, search: bool) -> Answer | None:
        y = contradiction(self.qp, self.survey.units, self.budget, last.y, search=search)
        return Answer(Status.INFEASIBLE, self.best, y) if y is not None and self.verdict.infeasible(y) else None

    def _unbounded(self, last: Point, search: bool) -> Answer | None:
        qp, units = self.qp, self.survey.units
        d = descent(qp, units, self.budget, last.x, search=search)
        if d is None or not self.verdict.descends(d):
            return None
        # A ray of descent proves unboundedness only together with a feasible point to start it from.
        distance = QP(sp.diags_array(units.columns**-2, format="csc"), 0 * qp.q, qp.A, qp.l, qp.u)
        nearest = Search(distance, self.tol, self.rtol, self.budget).run()
        if nearest.status is Status.INFEASIBLE:
            return nearest
        if self.verdict.feasible(nearest.point.x):
            return Answer(Status.UNBOUNDED, Point(nearest.point.x, self.best.y), d)
        return None
