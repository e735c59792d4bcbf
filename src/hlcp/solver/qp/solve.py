"""Solve a QP: go down the list of stages until a point passes the test, or a certificate shows that none can."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.compressed import identity, transpose, with_data
from hlcp.problems.qp import QP
from hlcp.problems.validation import unchecked
from hlcp.result import ADVICE, LIMITS, QPResult, Status
from hlcp.solver.advice import rounding_note, tol_advice
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.qp import settings, stages
from hlcp.solver.qp.certificates import broken_empty_row, contradiction, descent
from hlcp.solver.qp.memory import Guess, Memory
from hlcp.solver.qp.stages import Task
from hlcp.solver.qp.termination import Point, measure

STAGES = {
    "pivoting": stages.pivoting,
    "active set of the guess": stages.active_set_of_guess,
    "interior point from the guess": stages.interior_point_from_guess,
    "interior point": stages.interior_point,
    "large start": stages.large_start,
    "pivoted LU": stages.pivoted_lu,
    "literal scaling": stages.literal_scaling,
}


class Conclusion(NamedTuple):
    status: Status
    point: Point | None
    found_by: str
    certificate: Vector | None = None


def conclude(task: Task) -> Conclusion:
    best = None
    found_by = ""
    searched = False
    try:
        for name, stage in STAGES.items():
            point = stage(task, best)
            if point is None:
                continue
            if best is None or point.measures.error < best.measures.error:
                best, found_by = point, name
            if best.measures.error <= task.criteria.tol:
                return Conclusion(Status.SOLVED, best, found_by)
            task.budget.spend(0)  # a stage that meets a limit returns its best point
            if task.criteria.out_of_reach(best.measures):
                break
            if point.last is not None:
                proof = _certify(task, best, *point.last, search=not searched)
                if proof is not None:
                    return proof._replace(found_by=found_by)
                searched = True
    except OutOfBudget as limit:
        return Conclusion(limit.status, best, found_by)
    return Conclusion(Status.NUMERICAL_ERROR, best, found_by)


def _certify(task: Task, best: Point, x: Vector, y: Vector, *, search: bool) -> Conclusion | None:
    """Look for each certificate that the best point does not rule out: near the last iterate, then by a `search`."""
    criteria = task.criteria
    with suppress(SingularError):
        if best.measures.primal > criteria.tol:
            ray = contradiction(criteria, task.budget, y, search=search)
            if ray is not None:
                return Conclusion(Status.INFEASIBLE, best, "", ray)
        if best.measures.dual > criteria.tol:
            ray = descent(criteria, task.budget, x, search=search)
            if ray is not None:
                return _unbounded(task, best, ray)
    return None


def _unbounded(task: Task, best: Point, ray: Vector) -> Conclusion | None:
    """A ray of descent proves it only together with a feasible point to start from.

    That is the best point if it is nearly a solution, and otherwise the least feasible one.
    """
    qp = task.qp
    criteria = task.criteria
    if best.measures.primal <= criteria.tol and tol_advice(best.measures.error):
        return Conclusion(Status.UNBOUNDED, best, "", ray)
    distance = with_data(transpose(identity(qp.n)), criteria.scaling.factors.columns**-2)
    projection = QP(distance, 0 * qp.q, qp.A, qp.l, qp.u)
    status, nearest, _, y = conclude(Task(projection, criteria.tol, criteria.rtol, task.budget, Memory()))
    if status is Status.INFEASIBLE:
        return Conclusion(status, best, "", y)
    if nearest is None:
        return None
    point = Point(nearest.x, best.y, criteria.measures(nearest.x, best.y))
    return Conclusion(Status.UNBOUNDED, point, "", ray) if point.measures.primal <= criteria.tol else None


def solve_quadratic(qp: QP, tol: float, rtol: float, budget: Budget, memory: Memory, rows: int) -> QPResult:
    """The first `rows` of the QP's are the caller's own, and any others are lb and ub. `memory` keeps a solution."""
    if qp.n == 0:
        return _without_variables(qp)
    with np.errstate(all="ignore"), budget:
        task = Task(qp, tol, rtol, budget, memory)
        status, point, found_by, certificate = conclude(task)
        if point is None:  # a limit has left no time for any
            x, y = np.zeros(qp.n), np.zeros(len(qp.l))
            point = Point(x, y, task.criteria.measures(x, y))
        x, y, measures, polished, _ = point
        solved = status is Status.SOLVED
        if measures.curvature < 0 and (solved or status is Status.NUMERICAL_ERROR):
            task.criteria.refuse_saddle(x, measures)
        if solved and memory.reusable:
            memory.guess = Guess(x.copy(), y.copy(), len(y))
        message = "" if solved else _message(task, status, point)
    objective = measures.curvature / 2 + measures.slope + qp.constant
    return unchecked(
        QPResult,
        status=status,
        x=x,
        y=y[:rows],
        z=y[rows:] if rows < len(y) else np.zeros(qp.n),
        objective=-objective if qp.maximize else objective,
        iterations=budget.iterations,
        residual=measures.residual,
        message=message,
        certificate=certificate,
        trace=budget.trace,
        found_by=found_by,
        polished=polished,
    )


def _message(task: Task, status: Status, point: Point) -> str:
    """What the status means and, if the point misses by little, the tolerances that would accept it."""
    if status in LIMITS:
        return ADVICE[status]
    qp = task.qp
    criteria = task.criteria
    absolute, relative = (measure(qp, point.x, point.y, 1.0, rtol, criteria.scaling.units)[0] for rtol in (0.0, 1.0))
    room = settings.ADVICE_ROOM
    advice = tol_advice(room * absolute) or tol_advice(room * relative).replace(" would", ", with the same rtol, would")
    note = rounding_note(relative, qp.P, qp.q, qp.A, np.nan_to_num(np.r_[qp.l, qp.u], posinf=0, neginf=0))
    return " ".join(filter(None, [ADVICE[status], note, advice]))


def _without_variables(qp: QP) -> QPResult:
    """Every row reads `l <= 0 <= u`."""
    x = np.zeros(0)
    y = np.zeros(len(qp.l))
    residual = norm(np.clip(0.0, qp.l, qp.u))
    status = Status.INFEASIBLE if residual else Status.SOLVED
    certificate = broken_empty_row(qp) if residual else None
    return QPResult(status, x, y, qp.objective(x), 0, residual, ADVICE[status], certificate, z=x, polished=True)
