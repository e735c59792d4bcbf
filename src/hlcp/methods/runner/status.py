"""Give a run its status from the point where it stopped, whatever the algorithm believed, and say why."""

from dataclasses import replace

from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.runner.loop import Run
from hlcp.problems.lcp import Problem
from hlcp.result import ADVICE, Result, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.certificates import diagnose, with_violation
from hlcp.solver.lcp.termination import Accuracy

ROW_TOLERANCE = 1e-6  # of one equation, against its own terms: a huge entry of q must not excuse the other rows


def accuracy(tol: float) -> float:
    """The equations hold to this, however loose or tight tol is."""
    return min(max(tol, 1e-11), 1e-8)


def slack(problem: Problem, algorithm: Algorithm, tol: float) -> float:
    """The residual at which an algorithm may stop."""
    if algorithm.start == "infeasible":
        # tol, as in those papers; relative if q is tiny, or it could hide infeasibility.
        return tol * min(1.0, norm(problem.q) or 1.0)
    return accuracy(tol) * max(1.0, norm(problem.q))


def row_test(problem: Problem, tol: float) -> Accuracy:
    return Accuracy.of(problem, max(tol, ROW_TOLERANCE), *problem.pair.scaling())


def rows_hold(problem: Problem, x: Vector, s: Vector, tol: float) -> bool:
    """With q = 0 there is no load to measure an error by, and none to hide another."""
    return not (problem.q.any() and row_test(problem, tol).missed_rows(x, s).any())


def equations_hold(problem: Problem, x: Vector, s: Vector, tol: float, allowed: float) -> bool:
    allowed = max(allowed, accuracy(tol) * max(1.0, norm(problem.q)))
    return norm(problem.pair.residual(x, s)) <= allowed and rows_hold(problem, x, s, tol)


def verified(problem: Problem, algorithm: Algorithm, run: Run, tol: float) -> tuple[Status, str]:
    p, (x, s, mu, *_), status = run.parameters, run.point, run.status or Status.NUMERICAL_ERROR
    if status is Status.LOST_POSITIVITY:
        return status, ADVICE[status]
    if status is not Status.SOLVED:
        advice = "Check the direction, theta and the step length." if run.fault else ADVICE[status]
        return status, f"{run.cause}, at iteration {run.last}. {advice}" if run.cause else advice
    x, s = x[: problem.n], s[: problem.n]
    measure = f"x's = {p.error(x, s):.3g}" if p.w is None else f"||xs - w|| = {p.error(x, s):.3g}"
    stopped = "The run stopped" + " on n mu < tol" * (p.schedule(mu) < tol)
    if not p.reached(x, s, mu, tol):
        advice = "The iterates lag behind mu: use stop='gap', or a smaller theta." * (p.schedule(mu) < tol)
        return Status.NUMERICAL_ERROR, f"{stopped} at a point that is no solution: {measure}. {advice}".strip()
    if not equations_hold(problem, x, s, tol, slack(problem, algorithm, tol)):
        error = f"the equations are off by {norm(problem.pair.residual(x, s)):.3g}"
        return (
            Status.NUMERICAL_ERROR,
            f"The run stopped at a point that is no solution: {error}. {ADVICE[Status.NUMERICAL_ERROR]}",
        )
    return status, f"{stopped}; {measure} is a little above tol." if p.error(x, s) >= tol else ""


def diagnosed(problem: Problem, result: Result, run: Run, budget: Budget) -> Result:
    """The failed result, with the problem's part in the failure if there is evidence of one."""
    x0, s0 = problem.x0, problem.s0
    if x0 is not None and s0 is not None and run.feasible and rows_hold(problem, x0, s0, ROW_TOLERANCE):
        found = with_violation(problem, result)  # a feasible start shows that there is no certificate to find
    else:  # the search for one is not part of the method, so it has its own count
        found = diagnose(problem, result, Budget(deadline=budget.deadline), result.x)
    if found.status is not Status.NOT_MONOTONE:
        return found
    needed = f" Its steps needed kappa = {run.kappa:.3g}; {run.parameters.kappa:g} was given." * (
        run.kappa > run.parameters.kappa
    )
    if result.status is Status.LOST_POSITIVITY:
        first = f"A step lost positivity at iteration {run.last}, on a problem that is not monotone."
    else:
        first = result.message.partition(". ")[0].rstrip(".") + "."
    return replace(found, message=f"{first}{needed} {found.message}")
