"""`solve`: check the arguments, then hand over to a method."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.runner import solve as runner
from hlcp.methods.runner.box_form import through_standard_form
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_choice, as_number
from hlcp.result import Result, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp import solve as lcp
from hlcp.solver.lcp.solve import DEFAULT_METHOD, PIVOTING, solve_at_once, solve_lcp
from hlcp.solver.pivoting.kernel import can_pivot

Method: TypeAlias = str | Algorithm | Callable[..., Iterator[Any]]

METHODS = (*runner.METHODS, *lcp.METHODS)


def solve(
    problem: Problem,
    method: Method = DEFAULT_METHOD,
    tol: float = TOL,
    x0: Any = None,
    s0: Any = None,
    *,
    max_iter: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
    **options: Any,
) -> Result:
    """Solve a linear complementarity problem, and verify the answer on the data as given.

    >>> result = solve(Problem.standard([[2, 1], [1, 2]], [-2, 1]))
    >>> print(result.status, result.x.round(12), result.s.round(12))
    solved [1. 0.] [0. 2.]

    `method` is "predictor-corrector" or "pivoting", for an answer; or an algorithm to study, such as Zhang and Xu's
    "full-newton", or your own. Those take further `options`, such as theta, tau and direction. See docs/library.md.
    """
    if not isinstance(problem, Problem):
        hint = "use solve_qp for a QP" if isinstance(problem, QP) else "build one with Problem.standard(M, q)"
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}: {hint}")
    if tol is not TOL:
        tol = as_number("tol", tol)
    plain = x0 is s0 is max_iter is time_limit is None and not (verbose or options)
    if plain and method in lcp.METHODS and (result := solve_at_once(problem, str(method), tol, MAX_ITER)):
        return result

    check_options(method, options)
    if problem.n == 0:  # as in a time step with no contacts
        return Result(Status.SOLVED, np.zeros(0), np.zeros(0), 0, 0.0)
    started = None if x0 is None and s0 is None else problem.with_start(x0, s0)
    if method == PIVOTING and not can_pivot(problem):
        kind = "a problem with weights" if problem.weighted else "a horizontal pair"
        raise runner.Unsuited(f"pivoting solves standard and box problems, not {kind}: use the default method")
    if isinstance(method, str) and method in lcp.METHODS:
        guess = None if started is None else (np.asarray(started.x0), np.asarray(started.s0))
        return solve_lcp(problem, tol, budget_of(max_iter, MAX_ITER, time_limit, verbose), guess, method)
    return _follow_path(started or problem, method, tol, options, budget_of(max_iter, math.inf, time_limit, verbose))


def check_options(method: Method, options: dict[str, Any]) -> None:
    if runner.as_algorithm(method) is None:
        as_choice("method", method, METHODS)
    runner.check_options(method, options)


def _follow_path(problem: Problem, method: Method, tol: float, options: dict[str, Any], budget: Budget) -> Result:
    def run(problem: Problem, options: dict[str, Any]) -> Result:
        with np.errstate(all="ignore"):  # overflow and the like end as a status
            return runner.run_algorithm(problem, method, tol, options, budget)

    if problem.lb is None:
        return run(problem, options)
    if problem.x0 is not None:
        raise runner.Unsuited("this method solves a box problem through a larger standard one, and so takes no start")
    return through_standard_form(problem, run, options, tol)
