"""`solve`: check the arguments, then hand over to a method."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.runner import solve as runner
from hlcp.methods.runner.box_form import through_standard_form
from hlcp.problems.lcp import Problem
from hlcp.problems.operator import Operator, require_entries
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
    callback: Callable[[Vector, Vector], Any] | None = None,
    preconditioner: Any = None,
    **options: Any,
) -> Result:
    """Solve a linear complementarity problem, and verify the answer on the data as given.

    Parameters
    ----------
    problem : Problem
        From `Problem.standard`, `Problem.horizontal`, `Problem.box` or `read`.
    method : str or Algorithm or generator function, default "predictor-corrector"
        For an answer: the default, or "pivoting", which takes no interior-point steps and no horizontal or weighted
        problem. To study an algorithm, which is then audited at every step: Zhang and Xu's "full-newton"; "adaptive"
        or "arc", which have its bound; another of the catalogue by name; or your own. An algorithm takes a box problem
        as an equivalent standard one, of which its trace, bound and audit then speak.
    tol : float, default 1e-8
        For the default method and pivoting, `solved` means that x and s are exactly complementary, that
        `problem.residual(x, s) <= tol`, and that, in equilibrated units, each equation holds to tol times the largest
        entry of q that it is coupled with, plus rounding. For the paper's method it means `x's < tol`, with the
        equations met to 1e-8 or better. That bounds `min(x, s)` only by `sqrt(tol)`.
    x0, s0 : array_like, shape (n,), optional
        For the default method and pivoting, a guess: its active set is tried first, and of many solutions one near it
        is returned. For an algorithm, a strictly positive start, in place of the problem's own or an embedding. s0 is
        `M x0 + q` by default, but a horizontal problem needs it.
    max_iter : int, optional
        The most factorisations: 500 for the default method and pivoting, and otherwise no limit. Conjugate gradients
        count `sqrt(n)` products or more as one.
    time_limit : float, optional
        Seconds. A factorisation that can neither be interrupted nor end in time is not started.
    verbose : bool, default False
        Print a line for each iterate.
    callback : callable, optional
        It is called with `(x, s)` at every iterate.
    preconditioner : LinearOperator or matrix or callable, optional
        For the default method and a symmetric M: a positive definite approximation to the inverse of M, with which
        conjugate gradients then go first.
    **options
        For algorithms: `theta` and `tau`, each a number or a function of n; `direction`; `update`, `stop` and `kappa`;
        and each algorithm's own. One that the method would ignore is refused.

    Returns
    -------
    Result
        Read its `status` first. If that is not `solved`, its `message` gives the cause and what to try.

    Raises
    ------
    ValueError
        For a bad argument, which it names. A problem without a solution is no error.

    Examples
    --------
    >>> import hlcp
    >>> problem = hlcp.Problem.standard([[2, 1], [1, 2]], [-2, 1])
    >>> result = hlcp.solve(problem)
    >>> print(result.status, result.x, result.s)
    solved [1. 0.] [0. 2.]
    >>> result = hlcp.solve(problem, "full-newton")
    >>> print(result.iterations <= result.bound, result.audit.verdict)
    True holds
    """
    if not isinstance(problem, Problem):
        hint = "use solve_qp for a QP" if isinstance(problem, QP) else "build one with Problem.standard(M, q)"
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}: {hint}")
    if tol is not TOL:
        tol = as_number("tol", tol)
    no_keywords = x0 is None and s0 is None and max_iter is None and time_limit is None and not (verbose or options)
    if no_keywords and callback is preconditioner is None and method in lcp.METHODS:
        result = solve_at_once(problem, str(method), tol, MAX_ITER)
        if result is not None:
            return result

    check_options(method, options)
    if method != DEFAULT_METHOD:
        require_entries(problem.M, "any method but the default")
        if preconditioner is not None:
            raise ValueError("only the default method takes a preconditioner")
    if problem.n == 0:  # as in a time step with no contacts
        return Result(Status.SOLVED, np.zeros(0), np.zeros(0), 0, 0.0)
    started = None if x0 is None and s0 is None else problem.with_start(x0, s0)
    if method == PIVOTING and not can_pivot(problem):
        kind = "a problem with weights" if problem.weighted else "a horizontal pair"
        raise runner.Unsuited(f"pivoting solves standard and box problems, not {kind}: use the default method")
    if isinstance(method, str) and method in lcp.METHODS:
        guess = None if started is None else (np.asarray(started.x0), np.asarray(started.s0))
        with budget_of(max_iter, MAX_ITER, time_limit, verbose, callback) as budget:
            budget.preconditioner = None if preconditioner is None else _as_preconditioner(preconditioner, problem)
            return solve_lcp(problem, tol, budget, guess, method)
    if callback is not None:
        options["callback"] = callback
        check_options(method, options)
    return _follow_path(started or problem, method, tol, options, budget_of(max_iter, math.inf, time_limit, verbose))


def check_options(method: Method, options: dict[str, Any]) -> None:
    if runner.as_algorithm(method) is None:
        as_choice("method", method, METHODS)
    runner.check_options(method, options)


def _as_preconditioner(given: Any, problem: Problem) -> Operator:
    if not problem.pair.symmetric or problem.weighted:
        raise ValueError("a preconditioner serves conjugate gradients, which need a symmetric M and no weights")
    if callable(given) and not hasattr(given, "shape"):
        given = LinearOperator(problem.M.shape, given, dtype=float)
    try:
        operator = aslinearoperator(given)
    except TypeError:
        raise ValueError("the preconditioner is not valid: give a LinearOperator, a matrix or a function") from None
    if operator.shape != problem.M.shape:
        raise ValueError(f"the preconditioner has shape {operator.shape}, but M has shape {problem.M.shape}")
    return Operator(operator)


def _follow_path(problem: Problem, method: Method, tol: float, options: dict[str, Any], budget: Budget) -> Result:
    def run(problem: Problem, options: dict[str, Any]) -> Result:
        with np.errstate(all="ignore"):  # overflow and the like end as a status
            return runner.run_algorithm(problem, method, tol, options, budget)

    if problem.lb is None:
        return run(problem, options)
    if problem.x0 is not None:
        raise runner.Unsuited("this method solves a box problem through a larger standard one, and so takes no start")
    return through_standard_form(problem, run, options, tol)
