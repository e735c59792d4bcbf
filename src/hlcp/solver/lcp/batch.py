"""Many small standard LCPs at once."""

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hlcp import compiled
from hlcp.linalg.arrays import Vector
from hlcp.linalg.threads import ONE_BLAS_THREAD
from hlcp.problems.lcp import Problem
from hlcp.result import ADVICE, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.solve import solve_lcp
from hlcp.solver.pivoting.kernel import QUICK, SMALL_DENSE

CHUNK_ENTRIES = 100_000  # of M for one call of the core: about a millisecond, so that Ctrl-C and the clock are seen
STATUS_TYPE = f"U{max(map(len, Status))}"


@dataclass(frozen=True, eq=False)
class BatchResult:
    """Row i belongs to problem i. `messages` has an entry for each problem that is not solved."""

    x: Vector
    s: Vector
    status: NDArray[np.str_]
    residual: Vector
    messages: dict[int, str] = field(default_factory=dict, repr=False)


def solve_each(M: Vector, q: Vector, tol: float, threads: int | None, limits: Budget) -> BatchResult:
    """M is (k, n, n), or (1, n, n) for all. `limits.max_iter` is for each problem, and the deadline for the batch."""
    k = len(q)
    result = BatchResult(np.empty(q.shape), np.empty(q.shape), np.full(k, "solved", STATUS_TYPE), np.full(k, np.nan))
    if compiled.available() and 0 < q.shape[1] <= SMALL_DENSE:
        # One BLAS thread each: more would fight ours, and could make the sums depend on their number.
        with ONE_BLAS_THREAD:
            _pivot_all(M, q, tol, threads or _cores(), limits, result)
    for i in np.flatnonzero(np.isnan(result.residual)).tolist():
        status, message = _solve_one(M[i % len(M)], q[i], tol, limits, result, i)
        if status is not Status.SOLVED:
            result.status[i], result.messages[i] = status, message
    return result


def _pivot_all(M: Vector, q: Vector, tol: float, threads: int, limits: Budget, result: BatchResult) -> None:
    (k, n), core = q.shape, compiled.load("hlcp.solver._core")
    size = max(1, CHUNK_ENTRIES // n**2)
    starts = list(range(0, k, size))[::-1]

    def work() -> None:
        kernel = core.Pivoting(n)
        while time.perf_counter() < limits.deadline:
            try:
                start = starts.pop()
            except IndexError:
                return
            part = slice(start, start + size)
            outputs = result.x[part], result.s[part], result.residual[part]
            kernel.solve_each(M if len(M) == 1 else M[part], q[part], tol, QUICK, limits.max_iter, *outputs)

    with ThreadPoolExecutor(threads) as pool:
        try:
            helpers = [pool.submit(work) for _ in range(min(threads, math.ceil(k / size)) - 1)]
            work()
        finally:  # after Ctrl-C, the others stop at the end of their chunks
            starts.clear()
        for helper in helpers:
            helper.result()


def _solve_one(M: Vector, q: Vector, tol: float, limits: Budget, result: BatchResult, i: int) -> tuple[Status, str]:
    """What pivoting left goes the whole way of the default method."""
    result.x[i] = result.s[i] = np.nan
    if time.perf_counter() >= limits.deadline:
        return Status.TIME_LIMIT, ADVICE[Status.TIME_LIMIT]
    try:
        problem = Problem.standard(M, q)
    except ValueError as error:
        return Status.NUMERICAL_ERROR, str(error)
    one = solve_lcp(problem, tol, Budget(limits.max_iter, limits.deadline))
    result.x[i], result.s[i], result.residual[i] = one.x, one.s, one.residual
    return one.status, one.message


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
