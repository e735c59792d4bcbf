"""Give a run its status from the point where it stopped, whatever the algorithm believed, and say why."""

from dataclasses import replace

from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.audit.record import Run
from hlcp.problems.lcp import Problem
from hlcp.result import ADVICE, Result, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.certificates import diagnose, with_violation
from hlcp.solver.lcp.coupling import Coupling
from hlcp.solver.lcp.termination import Criteria

ROW_TOLERANCE = 1e-6  # of one equation, against its own terms: a huge entry of q must not excuse the other rows


def equation_tolerance(tol: float) -> float:
    """The equations hold to this, however loose or tight tol is."""
    return min(max(tol, 1e-11), 1e-8)


def stopping_residual(problem: Problem, algorithm: Algorithm, tol: float) -> float:
    """The residual at which an algorithm may stop."""
    if algorithm.start == "infeasible":
        # tol, as in those papers; relative if q is tiny, or it could hide infeasibility.
        return tol * min(1.0, norm(problem.q) or 1.0)
    return equation_tolerance(tol) * max(1.0, norm(problem.q))


def _row_criteria(problem: Problem, tol: float) -> Criteria:
    return Criteria.of(problem, max(tol, ROW_TOLERANCE), Coupling(problem.pair, *problem.pair.scaling()))


def least_row_tolerance(problem: Problem, tol: float, rows: Vector) -> float:
    """The absolute tolerance of the most exacting equation. `rows` is the scaling of the equations."""
    criteria = _row_criteria(problem, tol)
    return float((criteria.tol * criteria.own_loads / rows).min())


def rows_hold(problem: Problem, x: Vector, s: Vector, tol: float) -> bool:
    """Whether each equation holds to its own load and terms. With q = 0 there is nothing to measure an error by."""
    criteria = _row_criteria(problem, tol)
    return bool((criteria.errors(x, s) <= criteria.tol * (criteria.own_loads + criteria.terms(x, s))).all())


def equations_hold(problem: Problem, x: Vector, s: Vector, tol: float, allowed: float) -> bool:
    allowed = max(allowed, equation_tolerance(tol) * max(1.0, norm(problem.q)))
    return norm(problem.pair.residual(x, s)) <= allowed and rows_hold(problem, x, s, tol)


def verified(problem: Problem, algorithm: Algorithm, run: Run, tol: float) -> tuple[Status, str]:
    """The status and the message. A run that believes it has solved the problem is checked."""
    status = run.status or Status.NUMERICAL_ERROR
    if status is Status.LOST_POSITIVITY:
        return status, ADVICE[status]
    if status is not Status.SOLVED:
        advice = "Check the direction, theta and the step length." if run.fault else ADVICE[status]
        return status, f"{run.cause}, at iteration {run.last}. {advice}" if run.cause else advice

    p = run.parameters
    x, s = run.point.x[: problem.n], run.point.s[: problem.n]
    error = p.error(x, s)
    measure = f"x's = {error:.3g}" if p.w is None else f"||xs - w|| = {error:.3g}"
    mu_is_small = p.path_error(run.point.mu) < tol
    stopped = "The run stopped on n mu < tol" if mu_is_small else "The run stopped"
    if not p.reached(x, s, run.point.mu, tol):
        message = f"{stopped} at a point that is no solution: {measure}."
        if mu_is_small:
            message += " The iterates lag behind mu: use stop='gap', or a smaller theta."
        return Status.NUMERICAL_ERROR, message
    if not equations_hold(problem, x, s, tol, stopping_residual(problem, algorithm, tol)):
        off = norm(problem.pair.residual(x, s))
        message = f"The run stopped at a point that is no solution: the equations are off by {off:.3g}."
        return Status.NUMERICAL_ERROR, f"{message} {ADVICE[Status.NUMERICAL_ERROR]}"
    return status, f"{stopped}; {measure} is a little above tol." if error >= tol else ""


def diagnosed(problem: Problem, result: Result, run: Run, budget: Budget) -> Result:
    """The failed result, with the problem's part in the failure if there is evidence of one."""
    x0, s0 = problem.x0, problem.s0
    if x0 is not None and s0 is not None and run.feasible and rows_hold(problem, x0, s0, ROW_TOLERANCE):
        found = with_violation(problem, result)  # a feasible start shows that there is no certificate to find
    else:  # the search for one is not part of the method, so it has its own count
        found = diagnose(problem, result, Budget(deadline=budget.deadline), result.x)
    if found.status is not Status.NOT_MONOTONE:
        return found
    if result.status is Status.LOST_POSITIVITY:
        cause = f"A step lost positivity at iteration {run.last}, on a problem that is not monotone."
    else:
        cause = result.message.partition(". ")[0].rstrip(".") + "."
    if run.kappa > run.parameters.kappa:
        cause += f" Its steps needed kappa = {run.kappa:.3g}; {run.parameters.kappa:g} was given."
    return replace(found, message=f"{cause} {found.message}")
