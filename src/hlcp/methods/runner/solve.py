"""Solve with an algorithm from the literature, or the user's own: choose its start, run it, audit it."""

from dataclasses import replace
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import ALGORITHMS, METHODS, as_algorithm, check_options, given
from hlcp.methods.audit.certified import starts_of
from hlcp.methods.audit.record import Run
from hlcp.methods.audit.theorem import audit, dropped_runs, proven_bound
from hlcp.methods.runner import notes
from hlcp.methods.runner.loop import follow_path
from hlcp.methods.runner.starts import interior_point, starts_for
from hlcp.methods.runner.status import diagnosed, rows_hold, verified
from hlcp.methods.runner.zeta import SolutionSet
from hlcp.methods.step import MeasuredPoint
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_choice
from hlcp.result import ADVICE, LIMITS, Result, Status, Verdict
from hlcp.solver.budget import Budget

__all__ = ["METHODS", "Unsuited", "as_algorithm", "check_options", "run_algorithm"]


class Unsuited(ValueError):
    """This algorithm cannot take this problem; the message says why."""


def run_algorithm(problem: Problem, method: Any, tol: float, keywords: dict[str, Any], budget: Budget) -> Result:
    """`solve` for a problem without bounds, once `check_options` has passed the keywords."""
    algorithm = as_algorithm(method) or ALGORITHMS[as_choice("method", method, METHODS)]
    options = given(keywords)
    if problem.weighted and not algorithm.weighted:
        raise Unsuited(
            f"{algorithm.name} follows the path to xs = 0, so it cannot solve a problem with weights: "
            "use the method weighted, or the default one"
        )
    unused = notes.unused(problem, algorithm, options)
    if algorithm.weighted and algorithm.start == "feasible" and problem.x0 is None:
        found = interior_point(problem, budget)
        if found.status is not Status.SOLVED:
            return found
        problem = problem.with_start(found.x, found.s)

    runs: list[Run] = []
    for row_by_row in False, True:  # the dearer test of the residual is for when one huge row has hidden the others
        runs += _runs(problem, algorithm, tol, options, budget, row_by_row)
        last = runs[-1]
        x, s = last.point.x[: problem.n].copy(), last.point.s[: problem.n].copy()
        if last.status is not Status.SOLVED or rows_hold(problem, x, s, tol):
            break
    status, message = verified(problem, algorithm, last, tol)

    report = audit(runs, algorithm, problem.is_monotone())
    bound = proven_bound(runs, algorithm, report)
    if status is Status.LOST_POSITIVITY and bound is not None and report.verdict is not Verdict.VIOLATED:
        # The theorem rules it out, and the audit puts the step down to rounding.
        status = Status.NUMERICAL_ERROR
        message = ADVICE[status]
    result = Result(status, x, s, budget.iterations, problem.residual(x, s), message, bound=bound, trace=budget.trace)
    if status in (Status.NUMERICAL_ERROR, Status.LOST_POSITIVITY):
        result = diagnosed(problem, result, last, budget)
        report = replace(report, broke_down=result.status is not Status.INFEASIBLE)
    return replace(
        result,
        message=" ".join([result.message, *notes.dropped(runs), *unused, *notes.untested(runs, report)]).strip(),
        audit=report,
        outer_iterations=len(budget.trace) - len(runs),
        parameters=_parameters_used(algorithm, runs),
    )


def _runs(
    problem: Problem, algorithm: Algorithm, tol: float, options: dict[str, Any], budget: Budget, row_by_row: bool
) -> list[Run]:
    """Run from ever larger starts, until one is large enough."""

    def callback(point: MeasuredPoint) -> None:
        if options.get("callback"):
            options["callback"](point.x[: problem.n].copy(), point.s[: problem.n].copy())

    solutions = SolutionSet(problem, budget)
    runs = []
    for start in starts_for(problem, algorithm, tol, options, row_by_row):
        run = follow_path(algorithm, start, budget, callback)
        runs.append(run)
        # The theorem of an infeasible start needs a large zeta, so that is tried before the algorithm is blamed.
        if algorithm.start == "infeasible" and run.failures:
            run.short_zeta = not solutions.any_within(rho_p=start.x[0], rho_d=start.s[0])
        try_larger = run.short_zeta and solutions.any_found and run.status not in LIMITS
        if run.status is not None and not try_larger:
            break
    return runs


def _parameters_used(algorithm: Algorithm, runs: list[Run]) -> dict[str, Any]:
    """For `Result.parameters`: plain values, so that a result can be pickled whatever the user's rules are."""
    last = runs[-1]
    p = last.parameters
    values = {"theta": p.theta, "tau": p.tau, "update": p.update, "stop": p.stop, "kappa": p.kappa, "zeta": last.zeta}
    used = {"n": p.n, "mu0": runs[0].mu0, "starts": starts_of(runs, algorithm)}
    used |= {name: value for name, value in values.items() if name in algorithm.options}
    if p.direction.bound is not None:
        used["claimed_bound"] = sum(run.claimed_bound or 0.0 for run in runs)
    if algorithm.start == "infeasible":
        used["dropped_runs"] = len(dropped_runs(runs))
        if last.start.s[0] != last.zeta:
            used["rho_d"] = float(last.start.s[0])
    used["kappa_needed"] = max(run.kappa for run in runs)
    return used
