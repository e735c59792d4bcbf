"""Many small standard or box LCPs at once."""

from __future__ import annotations

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hlcp import compiled
from hlcp.linalg.arrays import Vector
from hlcp.linalg.threads import ONE_BLAS_THREAD
from hlcp.problems.lcp import Problem
from hlcp.public import PublicClass
from hlcp.result import ADVICE, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.solve import solve_lcp
from hlcp.solver.pivoting.kernel import QUICK

STATUS_TYPE = f"U{max(map(len, Status))}"


class Stack(NamedTuple):
    """k problems of order n, not yet checked entry by entry."""

    M: Vector  # (k, n, n), or (1, n, n) for all
    q: Vector  # (k, n)
    lb: Vector | None  # (k, n); None for standard problems
    ub: Vector | None

    def part(self, rows: slice) -> Stack:
        lb, ub = (None if bound is None else bound[rows] for bound in (self.lb, self.ub))
        return Stack(self.M if len(self.M) == 1 else self.M[rows], self.q[rows], lb, ub)

    def problem(self, i: int) -> Problem:
        M = self.M[i % len(self.M)]
        if self.lb is None or self.ub is None:
            return Problem.standard(M, self.q[i])
        return Problem.box(M, self.q[i], self.lb[i], self.ub[i])


@dataclass(frozen=True, eq=False)
class BatchResult(metaclass=PublicClass):
    """The answers of `solve_batch`. Row i belongs to problem i.

    Attributes
    ----------
    x, s : ndarray, shape (k, n)
        The solutions. A problem with bad data has NaN here.
    status : ndarray of str, shape (k,)
        Each problem's `Status`.
    residual : ndarray, shape (k,)
        `Problem.residual` of each answer.
    messages : dict of int to str
        For each problem that is not solved, the cause and what to try.

    Examples
    --------
    >>> import hlcp
    >>> result = hlcp.solve_batch([[0]], [[1], [-1]])
    >>> print(result.status, list(result.messages))
    ['solved' 'infeasible'] [1]
    """

    x: Vector
    s: Vector
    status: NDArray[np.str_]
    residual: Vector
    messages: dict[int, str] = field(default_factory=dict, repr=False)


def solve_each(stack: Stack, tol: float, threads: int | None, limits: Budget) -> BatchResult:
    """`limits.max_iter` is for each problem, and the deadline for the batch."""
    k, n = stack.q.shape
    result = BatchResult(np.empty((k, n)), np.empty((k, n)), np.full(k, "solved", STATUS_TYPE), np.full(k, np.nan))
    if compiled.available() and 0 < n <= settings.SMALL_DENSE:
        # One BLAS thread each: more would fight ours, and could make the sums depend on their number.
        with ONE_BLAS_THREAD:
            _pivot_all(stack, tol, threads or _cores(), limits, result)
    for i in np.flatnonzero(np.isnan(result.residual)).tolist():
        status, message = _solve_one(stack, i, tol, limits, result)
        if status is not Status.SOLVED:
            result.status[i] = status
            result.messages[i] = message
    return result


def _pivot_all(stack: Stack, tol: float, threads: int, limits: Budget, result: BatchResult) -> None:
    k, n = stack.q.shape
    size = settings.SMALL_DENSE**2 // n**2  # about a millisecond, so that Ctrl-C and the clock are seen
    starts = list(range(0, k, size))[::-1]

    def work() -> None:
        kernel = compiled.load("hlcp.solver._core").Pivoting(n, proximal=True)
        while time.perf_counter() < limits.deadline:
            try:
                start = starts.pop()
            except IndexError:
                return
            rows = slice(start, start + size)
            outputs = result.x[rows], result.s[rows], result.residual[rows]
            kernel.solve_each(*stack.part(rows), tol, QUICK, limits.max_iter, *outputs)

    with ThreadPoolExecutor(threads) as pool:
        try:
            others = [pool.submit(work) for _ in range(min(threads, math.ceil(k / size)) - 1)]
            work()
        finally:  # after Ctrl-C, the others stop at the end of their chunks
            starts.clear()
        for other in others:
            other.result()


def _solve_one(stack: Stack, i: int, tol: float, limits: Budget, result: BatchResult) -> tuple[Status, str]:
    """What pivoting left goes the whole way of the default method."""
    result.x[i] = result.s[i] = np.nan
    if time.perf_counter() >= limits.deadline:
        return Status.TIME_LIMIT, ADVICE[Status.TIME_LIMIT]
    try:
        problem = stack.problem(i)
    except ValueError as error:
        return Status.NUMERICAL_ERROR, str(error)
    one = solve_lcp(problem, tol, Budget(limits.max_iter, limits.deadline))
    result.x[i] = one.x
    result.s[i] = one.s
    result.residual[i] = one.residual
    return one.status, one.message


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
