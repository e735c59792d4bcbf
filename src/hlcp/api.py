"""`solve`, `solve_qp`, `solve_batch` and `Solver`: check the arguments, then hand over to a method."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods import bounded
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.box_form import through_standard_form
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_bounds, as_choice, as_count, as_number, as_stack, as_vector, unchecked
from hlcp.result import QPResult, Result, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp import solve as lcp
from hlcp.solver.lcp.batch import BatchResult, solve_each
from hlcp.solver.lcp.solve import DEFAULT_METHOD, PIVOTING, LCPSolver, solve_at_once, solve_lcp
from hlcp.solver.pivoting.kernel import can_pivot
from hlcp.solver.qp.resolve import Resolver
from hlcp.solver.qp.small import QPKernel, dense_if_tiny
from hlcp.solver.qp.solve import solve_quadratic, solve_without_variables

Method: TypeAlias = str | Algorithm | Callable[..., Iterator[Any]]

METHODS = (*bounded.METHODS, *lcp.METHODS)
TOL = 1e-8
MAX_ITER = 500  # of the default method and of pivoting; the others end by their schedule for mu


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
        raise bounded.Unsuited(f"pivoting solves standard and box problems, not {kind}: use the default method")
    if isinstance(method, str) and method in lcp.METHODS:
        return solve_lcp(problem, tol, _budget(max_iter, MAX_ITER, time_limit, verbose), started, method)
    return _follow_path(started or problem, method, tol, options, _budget(max_iter, math.inf, time_limit, verbose))


def solve_qp(
    P: Any,
    q: Any,
    A: Any = None,
    l: Any = None,
    u: Any = None,
    tol: float = TOL,
    rtol: float = TOL,
    *,
    lb: Any = None,
    ub: Any = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
) -> QPResult:
    """Minimise `x'Px/2 + q'x` subject to `l <= Ax <= u` and `lb <= x <= ub`. `P=None` is a linear program.

    >>> result = solve_qp(None, [-1, -2], [1, 1], u=4, lb=0, ub=3)
    >>> print(result.status, result.x.round(6), round(result.objective, 6))
    solved [1. 3.] -7.0

    The result's y has the multipliers of the rows of A, and z those of the bounds: `Px + q + A'y + z = 0`.
    """
    if not tol is rtol is TOL:
        tol, rtol = as_number("tol", tol), as_number("rtol", rtol, closed=True)
    budget = _budget(max_iter, MAX_ITER, time_limit, verbose)
    P, A = dense_if_tiny(P, A)
    qp = QP.checked(P, q, A, l, u, lb=lb, ub=ub)
    result = _solve_qp(qp, QPKernel.of(qp), solve_quadratic, tol, rtol, budget)
    if lb is None and ub is None:
        return _with_multipliers(result, result.y, np.zeros(qp.n))
    rows = len(qp.l) - qp.n
    return _with_multipliers(result, result.y[:rows], result.y[rows:])


def solve_batch(
    M: Any,
    q: Any,
    threads: int | None = None,
    *,
    tol: float = TOL,
    max_iter: int | None = None,
    time_limit: float | None = None,
) -> BatchResult:
    """Solve `s = M[i] x + q[i]` for each i. M may also be one matrix for all.

    >>> result = solve_batch([[2, 1], [1, 2]], [[-2, 1], [-3, -3]])
    >>> print(result.status, result.x.round(12).tolist())
    ['solved' 'solved'] [[1.0, 0.0], [1.0, 1.0]]

    `threads` defaults to all cores, and does not change the answers. `time_limit` is for the whole batch.
    """
    M, q = as_stack("M", M), as_stack("q", q)
    if q.ndim != 2:
        raise ValueError(f"q must have shape (k, n), one row for each problem, but has shape {q.shape}")
    k, n = q.shape
    if M.shape not in ((k, n, n), (n, n)):
        raise ValueError(f"M has shape {M.shape}, but q of shape {q.shape} calls for {(k, n, n)} or {(n, n)}")
    threads = None if threads is None else as_count("threads", threads)
    limits = _budget(max_iter, MAX_ITER, time_limit, False)
    return solve_each(M if M.ndim == 3 else M[None], q, as_number("tol", tol), threads, limits)


class Solver:
    """Solve one LCP or QP again and again with new vectors, keeping all that depends on the matrices alone.

    >>> solver = Solver(Problem.standard([[2, 1], [1, 2]], [-2, 1]))
    >>> print(solver.solve().x.round(12), solver.solve(q=[-3, -3]).x.round(12))
    [1. 0.] [1. 1.]

    A vector that is left out stays as it was last given. Calls from several threads take turns.
    """

    def __init__(self, problem: Problem | QP, tol: float = TOL, rtol: float = TOL) -> None:
        if not isinstance(problem, Problem | QP):
            raise ValueError(f"problem must be a Problem or a QP, not {type(problem).__name__}")
        self._tol, self._rtol = as_number("tol", tol), as_number("rtol", rtol, closed=True)
        self._problem, self._q = problem, problem.q
        self._lock = threading.Lock()
        if isinstance(problem, QP):
            self._kernel, self._resolver = QPKernel.of(problem), Resolver()
        else:
            self._lcp = LCPSolver(problem)

    def solve(
        self,
        q: Any = None,
        l: Any = None,
        u: Any = None,
        *,
        max_iter: int | None = None,
        time_limit: float | None = None,
        verbose: bool = False,
    ) -> Any:
        """A `Result`, or for a QP a `QPResult`."""
        with self._lock:
            return self._solve(q, l, u, _budget(max_iter, MAX_ITER, time_limit, verbose))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the data as last given. It factors them anew."""
        with self._lock:
            problem = self._problem if isinstance(self._problem, QP) else self._problem.with_q(self._q)
            return type(self), (problem, self._tol, self._rtol)

    def _solve(self, q: Any, l: Any, u: Any, budget: Budget) -> Any:
        problem = self._problem
        q = self._q if q is None else as_vector("q", q, len(self._q))
        if isinstance(problem, Problem):
            if l is not None or u is not None:
                raise ValueError("l and u belong to a QP; of an LCP only q can change")
            self._q = q
            return self._lcp.solve(q, self._tol, budget)
        if l is None and u is None:
            l, u = problem.l, problem.u
        else:
            l, u = as_bounds(("l", "u"), problem.l if l is None else l, problem.u if u is None else u, len(problem.l))
        self._problem, self._q = problem.with_vectors(q, l, u), q
        result = _solve_qp(self._problem, self._kernel, self._resolver.solve, self._tol, self._rtol, budget)
        return _with_multipliers(result, result.y, np.zeros(len(q)))


def check_options(method: Method, options: dict[str, Any]) -> None:
    if bounded.as_algorithm(method) is None:
        as_choice("method", method, METHODS)
    bounded.check_options(method, options)


def _follow_path(problem: Problem, method: Method, tol: float, options: dict[str, Any], budget: Budget) -> Result:
    def run(problem: Problem, options: dict[str, Any]) -> Result:
        with np.errstate(all="ignore"):  # overflow and the like end as a status
            return bounded.solve_bounded(problem, method, tol, options, budget)

    if problem.lb is None:
        return run(problem, options)
    if problem.x0 is not None:
        raise bounded.Unsuited("this method solves a box problem through a larger standard one, and so takes no start")
    return through_standard_form(problem, run, options, tol)


def _solve_qp(
    qp: QP, kernel: QPKernel | None, iterate: Callable[..., QPResult], tol: float, rtol: float, budget: Budget
) -> QPResult:
    if qp.n == 0:
        return solve_without_variables(qp)
    with np.errstate(all="ignore"):
        return (kernel and kernel.solve(qp, tol, rtol, budget)) or iterate(qp, tol, rtol, budget)


def _with_multipliers(result: QPResult, y: Vector, z: Vector) -> QPResult:
    return unchecked(QPResult, **vars(result) | {"y": y, "z": z})


def _budget(max_iter: int | None, default: float, time_limit: float | None, verbose: bool) -> Budget:
    seconds = math.inf if time_limit in (None, math.inf) else as_number("time_limit", time_limit, closed=True)
    limit = default if max_iter is None else as_count("max_iter", max_iter, 0)
    return Budget(limit, time.perf_counter() + seconds, bool(verbose))
