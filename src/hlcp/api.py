"""`solve` and `solve_qp`: check the arguments, then hand over to a method."""

import math
import time
from dataclasses import fields
from typing import Any

import numpy as np

from hlcp.arrays import as_choice, as_count, as_number
from hlcp.methods.bounded import RULES, Options, solve_bounded
from hlcp.methods.budget import Budget
from hlcp.methods.default import solve_lcp, solve_quadratic
from hlcp.problem import Problem
from hlcp.qp import QP
from hlcp.result import QPResult, Result

DEFAULT_METHOD = "predictor-corrector"
METHODS = (*RULES, DEFAULT_METHOD)
TOL = 1e-8
MAX_ITER = 500  # of the default method; the others end by their schedule for mu


def solve(
    problem: Problem,
    method: str = DEFAULT_METHOD,
    tol: float = TOL,
    x0: Any = None,
    s0: Any = None,
    *,
    max_iter: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
    **options: Any,
) -> Result:
    """Solve a monotone linear complementarity problem, and verify the answer on the data as given.

    >>> result = solve(Problem.standard([[2, 1], [1, 2]], [-2, 1]))
    >>> print(result.status, result.x.round(12), result.s.round(12))
    solved [1. 0.] [0. 2.]

    `method` is "predictor-corrector", or one with the bound of Zhang and Xu (2010): "full-newton", "adaptive", "arc".
    These three take the further `options` theta, tau, direction, order and callback. See docs/library.md.
    """
    if not isinstance(problem, Problem):
        hint = "use solve_qp for a QP" if isinstance(problem, QP) else "build one with Problem.standard(M, q)"
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}: {hint}")
    check_options(method, options)
    tol = as_number("tol", tol)
    started = None if x0 is None and s0 is None else problem.with_start(x0, s0)
    with np.errstate(all="ignore"):  # overflow and the like end as a status
        if method == DEFAULT_METHOD:
            return solve_lcp(problem, tol, _budget(max_iter, MAX_ITER, time_limit, verbose), started)
        budget = _budget(max_iter, math.inf, time_limit, verbose)
        return solve_bounded(started or problem, RULES[method], tol, Options(**options), budget)


def solve_qp(
    P: Any,
    q: Any,
    A: Any = None,
    l: Any = None,
    u: Any = None,
    tol: float = TOL,
    rtol: float = TOL,
    *,
    max_iter: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
) -> QPResult:
    """Minimise `x'Px/2 + q'x` subject to `l <= Ax <= u`. `P=None` is a linear program.

    >>> result = solve_qp(None, [-1, -2], [[1, 1], [1, 0], [0, 1]], [0, 0, 0], [4, 3, 3])
    >>> print(result.status, result.x.round(6), round(result.objective, 6))
    solved [1. 3.] -7.0
    """
    tol, rtol = as_number("tol", tol), as_number("rtol", rtol, closed=True)
    budget = _budget(max_iter, MAX_ITER, time_limit, verbose)
    qp = QP.checked(P, q, A, l, u)
    with np.errstate(all="ignore"):
        return solve_quadratic(qp, tol, rtol, budget)


def check_options(method: str, options: dict[str, Any]) -> None:
    as_choice("method", method, METHODS)
    for name in options:
        if name not in (known := [option.name for option in fields(Options)]):
            raise ValueError(f"{name} is not an option: choose from max_iter, time_limit, verbose, {', '.join(known)}")
        if method not in RULES:
            raise ValueError(f"{name} is an option of the methods {', '.join(RULES)}, not of {method}")


def _budget(max_iter: int | None, default: float, time_limit: float | None, verbose: bool) -> Budget:
    seconds = math.inf if time_limit in (None, math.inf) else as_number("time_limit", time_limit, closed=True)
    limit = default if max_iter is None else as_count("max_iter", max_iter, 0)
    return Budget(limit, time.perf_counter() + seconds, bool(verbose))
