"""Solve a QP: hand its attempts and its certificate search to the shared driver, and make the result."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.compressed import identity, transpose, with_data
from hlcp.problems.qp import QP
from hlcp.result import ADVICE, QPResult, Status
from hlcp.solver.budget import Budget
from hlcp.solver.driver import Attempt, Candidate, Conclusion, drive, message_of
from hlcp.solver.qp.attempts import QPTask, Trail, first_attempts, later_attempts
from hlcp.solver.qp.certificates import broken_empty_row, contradiction, descent
from hlcp.solver.qp.parts import Part, rest_of


def solve_quadratic(qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult:
    task = QPTask(qp, tol, rtol, budget)
    return result_of(task, conclude(task))


def conclude(task: QPTask, warm_attempts: Iterable[Attempt] = ()) -> Conclusion:
    qp = task.qp
    if np.count_nonzero(qp.row_counts) < len(qp.l):
        y = broken_empty_row(qp)
        if y.any() and task.criteria.infeasible(y):
            return Conclusion(Status.INFEASIBLE, replace(task.origin(), found_by="empty row"), y)
    return drive(task.origin(), chain(warm_attempts, _cold_attempts(task)), _Certifier(task), task.tol, task.budget)


def result_of(task: QPTask, conclusion: Conclusion) -> QPResult:
    qp = task.qp
    status, point, certificate = conclusion
    if status is Status.SOLVED:
        qp.require_convex_at(point.x, task.criteria.least_gap)
    return QPResult(
        status,
        point.x,
        point.dual,
        qp.objective(point.x),
        task.budget.iterations,
        qp.residual(point.x, point.dual, task.criteria.relative),
        message_of(conclusion),
        certificate,
        task.budget.trace,
        found_by=point.found_by,
    )


def solve_without_variables(qp: QP) -> QPResult:
    """Every row reads `l <= 0 <= u`."""
    x = np.zeros(0)
    y = np.zeros(len(qp.l))
    residual = norm(np.clip(0.0, qp.l, qp.u))
    if residual == 0:
        return QPResult(Status.SOLVED, x, y, qp.objective(x), 0, residual)
    status = Status.INFEASIBLE
    return QPResult(status, x, y, qp.objective(x), 0, residual, ADVICE[status], broken_empty_row(qp))


def _cold_attempts(task: QPTask) -> Iterator[Attempt]:
    if np.count_nonzero(task.scaling.far):
        yield Attempt("without far bounds", lambda _: _without_far_bounds(task))
    yield from first_attempts(task)
    part = task.criteria.part
    apart = [] if part is None else [Attempt("part by part", lambda _: _part_by_part(task, part))]
    # A linear part has the solution zero in any scaling, so it is seldom what stalled the iteration.
    if part is not None and part.qp.is_curved:
        yield from chain(apart, later_attempts(task))
    else:
        yield from chain(later_attempts(task), apart)


def _without_far_bounds(task: QPTask) -> Iterator[Candidate]:
    """Bounds that are far beyond the rest seldom matter. The answer without them stands if it passes with them."""
    qp = task.qp
    below, above = task.scaling.far
    relaxed = qp.with_vectors(qp.q, np.where(below, -np.inf, qp.l), np.where(above, np.inf, qp.u))
    conclusion = conclude(QPTask(relaxed, task.tol, task.rtol, task.budget, build=task.build))
    yield task.measured(conclusion.point.x, conclusion.point.dual, conclusion)


def _part_by_part(task: QPTask, unsized: Part) -> Iterator[Candidate]:
    """Each in its own scaling, since their sizes may be any number of decades apart."""
    x = np.zeros(task.qp.n)
    y = np.zeros(len(task.qp.l))
    proof = None
    for part in unsized, rest_of(task.qp, unsized):
        status, point, ray = conclude(QPTask(part.qp, task.tol, task.rtol, task.budget))
        x[part.variables] = point.x
        y[part.rows] = point.dual
        if ray is not None:
            places = part.rows if status is Status.INFEASIBLE else part.variables
            certificate = np.zeros(len(places))
            certificate[places] = ray
            proof = Conclusion(status, Candidate(x, y), certificate)
    yield task.measured(x, y, proof)


class _Certifier:
    """After each attempt, look for each certificate that the best point does not rule out."""

    def __init__(self, task: QPTask) -> None:
        self.task = task
        self.searched = False  # the auxiliary LPs are solved once; otherwise only the runaway iterates are tried

    def __call__(self, best: Candidate, last: Candidate) -> Conclusion | None:
        criteria = self.task.criteria
        if isinstance(last.state, Conclusion):
            return self._from_subproblem(last.state, last)
        if criteria.out_of_reach(best.x, best.dual):
            return Conclusion(Status.NUMERICAL_ERROR, best)
        if not isinstance(last.state, Trail):
            return None
        x, y = last.state.scaled.unscale(last.state.last)
        search = last.state.final and not self.searched
        self.searched |= search
        conclusion = None
        with suppress(SingularError):
            if not criteria.feasible(best.x):
                conclusion = self._infeasible(best, y, search)
            if conclusion is None and not criteria.stationary(best.x, best.dual):
                conclusion = self._unbounded(best, x, search)
        return conclusion

    def _from_subproblem(self, conclusion: Conclusion, point: Candidate) -> Conclusion | None:
        """A certificate for a relaxation or a part, if it is one for the whole too."""
        criteria = self.task.criteria
        status, _, ray = conclusion
        if ray is None:
            return None
        if status is Status.INFEASIBLE or (criteria.descends(ray) and criteria.feasible(point.x)):
            return Conclusion(status, point, ray)
        return None

    def _infeasible(self, best: Candidate, hint: Vector, search: bool) -> Conclusion | None:
        task = self.task
        y = contradiction(task.qp, task.scaling.factors, task.budget, hint, search=search)
        return Conclusion(Status.INFEASIBLE, best, y) if y is not None and task.criteria.infeasible(y) else None

    def _unbounded(self, best: Candidate, hint: Vector, search: bool) -> Conclusion | None:
        task = self.task
        qp = task.qp
        d = descent(qp, task.scaling.factors, task.budget, hint, search=search)
        if d is None or not task.criteria.descends(d):
            return None
        # A ray of descent proves unboundedness only together with a feasible point to start it from.
        distance = with_data(transpose(identity(qp.n)), task.scaling.factors.columns**-2)
        projection = QP(distance, 0 * qp.q, qp.A, qp.l, qp.u)
        status, nearest, y = conclude(QPTask(projection, task.tol, task.rtol, task.budget))
        if status is Status.INFEASIBLE:
            return Conclusion(status, best, y)
        x = nearest.x.copy()
        if task.criteria.part is not None:
            x[task.criteria.part.variables] = 0.0  # which meets bounds of zero exactly
        return Conclusion(Status.UNBOUNDED, replace(best, x=x), d) if task.criteria.feasible(x) else None
