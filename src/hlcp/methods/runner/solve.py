"""Solve with an algorithm from the literature, or the user's own: choose its start, run it, audit it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import ALGORITHMS, METHODS, as_algorithm, check_options, given
from hlcp.methods.audit.theorem import audit, dropped_runs, proven_bound
from hlcp.methods.parameters import Parameters, settle
from hlcp.methods.runner import starts
from hlcp.methods.runner import status as outcome
from hlcp.methods.runner.equations import PairEquations
from hlcp.methods.runner.loop import Run, follow_path
from hlcp.methods.runner.notes import dropped, untested, unused
from hlcp.methods.runner.zeta import Solutions
from hlcp.methods.step import Point
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_choice
from hlcp.result import ADVICE, LIMITS, Result, Status, Verdict
from hlcp.solver.budget import Budget

__all__ = ["METHODS", "Unsuited", "as_algorithm", "check_options", "solve_bounded"]


class Unsuited(ValueError):
    """This algorithm cannot take this problem; the message says why."""


def solve_bounded(problem: Problem, method: Any, tol: float, keywords: dict[str, Any], budget: Budget) -> Result:
    algorithm, options = as_algorithm(method) or ALGORITHMS[as_choice("method", method, METHODS)], given(keywords)
    if problem.w is not None and problem.w.any() and not algorithm.weighted:
        raise Unsuited(
            f"{algorithm.name} follows the path to xs = 0, so it cannot solve a problem with weights: "
            "use the method weighted, or the default one"
        )
    notes = unused(problem, algorithm, options)
    if algorithm.weighted and algorithm.start == "feasible" and problem.x0 is None:
        if (found := starts.interior_point(problem, budget)).status is not Status.SOLVED:
            return found
        problem = problem.with_start(found.x, found.s)
    runs = list[Run]()
    for row_by_row in False, True:  # the dearer test of the residual is for when one huge row has hidden the others
        runs += _runs(problem, algorithm, _starts(problem, algorithm, tol, options, row_by_row), options, budget)
        x, s = (part[: problem.n].copy() for part in runs[-1].point[:2])
        if runs[-1].status is not Status.SOLVED or outcome.rows_hold(problem, x, s, tol):
            break
    status, message = outcome.verified(problem, algorithm, runs[-1], tol)

    report = audit(runs, algorithm, problem.is_monotone())
    bound = proven_bound(runs, report)
    if status is Status.LOST_POSITIVITY and bound is not None and report.verdict is Verdict.HOLDS:
        # The theorem rules it out, and the audit puts the step down to rounding.
        status, message = Status.NUMERICAL_ERROR, ADVICE[Status.NUMERICAL_ERROR]
    result = Result(status, x, s, budget.iterations, problem.residual(x, s), message, None, bound, budget.trace)
    if status in (Status.NUMERICAL_ERROR, Status.LOST_POSITIVITY):
        result = outcome.diagnosed(problem, result, runs[-1], budget)
        report = replace(report, broke_down=result.status is not Status.INFEASIBLE)
    return replace(
        result,
        message=" ".join([result.message, *dropped(runs), *notes, *untested(runs)]).strip(),
        audit=report,
        outer_iterations=len(budget.trace) - len(runs),
        parameters=_settled(algorithm, runs),
    )


def _runs(
    problem: Problem, algorithm: Algorithm, candidates: Iterator[starts.Start], options: dict[str, Any], budget: Budget
) -> list[Run]:
    n, callback, runs = problem.n, options.get("callback"), []
    solutions = Solutions(problem, budget)
    for start in candidates:

        def watch(point: Point, start: starts.Start = start) -> bool:
            if callback:
                callback(point.x[:n].copy(), point.s[:n].copy())
            return start.too_small(point)

        runs.append(run := follow_path(start.equations, start.point, algorithm, start.parameters, budget, watch))
        # The theorem of an infeasible start needs a large zeta, so that is tried before the algorithm is blamed.
        run.short_zeta = (
            algorithm.start == "infeasible" and bool(run.failures) and not solutions.any_within(start.point[0][0])
        )
        try_larger = run.short_zeta and solutions.any_found and run.status not in LIMITS
        if run.status is not None and not try_larger:
            break
    return runs


def _starts(
    problem: Problem, algorithm: Algorithm, tol: float, options: dict[str, Any], row_by_row: bool
) -> Iterator[starts.Start]:
    equations = PairEquations(problem.pair, row_by_row)
    least = float((outcome.row_test(problem, tol).floor / equations.rows).min()) if row_by_row else math.inf
    slack = outcome.slack(problem, algorithm, tol)
    if algorithm.start == "infeasible":
        slack = min(slack, least)

    def settled(x0: Vector, s0: Vector, mu0: Any) -> Parameters:
        w = problem.w.copy() if problem.w is not None and algorithm.weighted else np.zeros(len(x0))
        return replace(settle(algorithm, options, tol, {"w": w, "x0": x0, "s0": s0, "mu0": mu0}), slack=slack)

    if algorithm.start == "infeasible":
        return starts.uniform(equations, settled, options.get("zeta"))
    if problem.x0 is None or problem.s0 is None:
        # Relative, or a tiny q could hide that there is no solution.
        return starts.embedded(equations, settled, min(outcome.accuracy(tol) * (norm(problem.q) or 1.0), least) / 2)
    mu0 = problem.mu0 if problem.mu0 is not None and algorithm.takes_mu0(problem.mu0) else None
    return starts.given(equations, settled, problem.x0, problem.s0, mu0)


def _settled(algorithm: Algorithm, runs: list[Run]) -> dict[str, Any]:
    p, options = runs[-1].parameters, algorithm.options
    values = {"theta": p.theta, "tau": p.tau, "update": p.update, "stop": p.stop, "kappa": p.kappa}
    values |= {"zeta": math.sqrt(runs[-1].trace[0]["mu"])}
    taken = {name: value for name, value in values.items() if name in options}
    if p.direction.bound is not None:
        taken["claimed_bound"] = sum(run.claimed_bound or 0.0 for run in runs)
    if algorithm.start == "infeasible":
        taken["dropped_runs"] = len(dropped_runs(runs))
    return {"n": p.n, "mu0": runs[0].mu0, **taken, "kappa_needed": max(run.kappa for run in runs)}
