"""The way into the default solver for LCPs, and what it keeps from one solve to the next.

A small or banded problem meets its first stage, pivoting, in the compiled kernel, before anything is built in Python.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hlcp import compiled
from hlcp.linalg.analysis import Analysis
from hlcp.linalg.arrays import Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.operator import Operator
from hlcp.problems.validation import unchecked
from hlcp.result import ADVICE, LIMITS, Result, Status
from hlcp.solver import settings
from hlcp.solver.advice import accepting_tol, rounding_note, tol_advice
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.gradients.operator import solve_operator
from hlcp.solver.lcp.certificates import with_violation
from hlcp.solver.lcp.driver import (
    DEFAULT_STAGES,
    PIVOTING_STAGES,
    WEIGHTED_STAGES,
    Conclusion,
    Stages,
    conclude,
    is_inflated,
)
from hlcp.solver.lcp.factors import Factors
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.pivoting.kernel import QUICK, Kernel, first_kernel

DEFAULT_METHOD = "predictor-corrector"
PIVOTING = "pivoting"
METHODS = DEFAULT_METHOD, PIVOTING
SOLVED = Status.SOLVED  # looking up an enum's member takes as long as a small matrix product

NO_PIVOT_PATH = "Pivoting did not reach a solution. Use the default method."


def solve_lcp(
    problem: Problem, tol: float, budget: Budget, guess: Point | None = None, method: str = DEFAULT_METHOD
) -> Result:
    solver = LCPSolver(problem, method)
    if guess is not None:
        solver.start_at(*guess)
    return solver.solve(tol, budget, again=False)


def solve_at_once(problem: Problem, method: str, tol: float, max_iter: int) -> Result | None:
    """`solve_lcp` without the objects that would cost more than the solve. None unless it is small and dense."""
    M = problem.M
    core = compiled.load("hlcp.solver._core")
    if not (core and type(M) is np.ndarray and problem.N is problem.w is None and 0 < len(M) <= settings.SMALL_DENSE):
        return None
    point, iterations, residual = core.solve_once(M, problem.q, problem.lb, problem.ub, tol, QUICK, max_iter)
    if residual is None:
        return LCPSolver(problem, method).by_driver(tol, Budget(max_iter, iterations=iterations), _points(point))
    return unchecked(
        Result,
        status=SOLVED,
        x=point[0],
        s=point[1],
        iterations=iterations,
        residual=residual,
        trace=[{"iteration": iterations, "mu": 0.0, "gap": 0.0, "residual": residual}],
        parameters={},
        found_by=PIVOTING,
        polished=True,
    )


class LCPSolver:
    """Solves one problem after another, and keeps whatever their changes leave good."""

    def __init__(self, problem: Problem, method: str = DEFAULT_METHOD) -> None:
        self.problem = problem
        self.method = method
        self._guess: Point | None = None
        self._kernel: Kernel | None = None
        self._kernel_is_current = False
        self._factors: Factors | None = None
        self._analysis = Analysis()

    def start_at(self, x: Vector, s: Vector) -> None:
        """Try the active set nearest to this point first, and of many solutions prefer one near it."""
        self._guess = x, s
        self._kernel_is_current = False

    def change(self, problem: Problem) -> None:
        """Go on to a problem of the same form and order. The last answer is the guess."""
        old = self.problem
        self.problem = problem
        if not (problem.M is old.M and problem.lb is old.lb and problem.ub is old.ub):
            self._kernel_is_current = False

    def solve(self, tol: float, budget: Budget, *, again: bool = True) -> Result:
        """Without `again`, the answer is not kept as the next guess."""
        result = None if self._guess is None else self._from_guess(tol, budget)
        if result is None:
            result = self._attempt(tol, budget)
        budget.show(result.x, result.s)
        self._guess = (result.x.copy(), result.s.copy()) if again and result.status is SOLVED else None
        return result

    def _from_guess(self, tol: float, budget: Budget) -> Result | None:
        """None unless it ends solved or at the caller's limit: any other status is that of a solve with no guess."""
        max_iter = budget.max_iter
        budget.max_iter = min(max_iter, budget.iterations + settings.RESTARTS)
        try:
            result = self._attempt(tol, budget)
        finally:
            budget.max_iter = max_iter
        if result.status is SOLVED or result.status is Status.TIME_LIMIT or budget.iterations >= max_iter:
            return result
        self._guess = None
        self._kernel_is_current = False
        return None

    def _attempt(self, tol: float, budget: Budget) -> Result:
        problem = self.problem
        if isinstance(problem.M, Operator) and problem.n:
            return solve_operator(problem, tol, budget, self._guess, partial(solve_lcp, tol=tol, budget=budget))
        kernel = self._kernel if self._kernel_is_current else self._load_kernel()
        if kernel is None or budget.preconditioner is not None:
            return self.by_driver(tol, budget, None)
        point = kernel.solve(problem.q if problem.N is None else -problem.q, tol, kernel.effort, budget)
        residual = kernel.residual
        if point is None or residual is None:
            result = self.by_driver(tol, budget, _points(point))
            self._kernel_is_current = point is not None and result.x is point[0]
            return result
        budget.record({"mu": 0.0, "gap": 0.0, "residual": residual}, PIVOTING)
        return Result(SOLVED, *point, budget.iterations, residual, trace=budget.trace, found_by=PIVOTING, polished=True)

    def _load_kernel(self) -> Kernel | None:
        try:
            self._kernel = first_kernel(self.problem, self._kernel)
        except OutOfBudget:  # in its ordering; the driver will say so
            return None
        self._kernel_is_current = True
        if self._kernel is not None and self._guess is not None:
            self._kernel.start_at(*self._guess)
        return self._kernel

    def by_driver(self, tol: float, budget: Budget, proposed: list[Point] | None) -> Result:
        """`proposed` is what pivoting has found, if the kernel has run that stage."""
        problem = self.problem
        if problem.n == 0:
            return Result(SOLVED, np.zeros(0), np.zeros(0), 0, 0.0, polished=True)
        stages: Stages = PIVOTING_STAGES if self.method == PIVOTING else DEFAULT_STAGES
        if problem.weighted:
            stages = WEIGHTED_STAGES
        if proposed is not None and self.method != PIVOTING:
            stages = stages | {PIVOTING: lambda *_: proposed}
        with np.errstate(all="ignore"):  # overflow and the like end as a status
            if self._factors is None or self._factors.pair.M is not problem.M:
                self._factors = Factors(problem.pair, analysis=self._analysis)
            lcp = ScaledLCP.of(Criteria.of(problem, tol, self._factors.coupling), self._factors)
            return self._result(lcp, conclude(lcp, stages, self._guess, budget), budget)

    def _result(self, lcp: ScaledLCP, conclusion: Conclusion, budget: Budget) -> Result:
        status, best, certificate = conclusion
        x, s = best.point
        residual = self.problem.relative_residual(x, s, lcp.criteria.residual(x, s))
        if not budget.trace or (status is SOLVED and budget.trace[-1]["iteration"] < budget.iterations):
            budget.record({"mu": 0.0, "gap": 0.0, "residual": residual}, best.found_by)
        advice = self._advice(lcp, conclusion)
        message = f"{ADVICE[status]} {advice}".strip()
        result = Result(status, x, s, budget.iterations, residual, message, certificate, trace=budget.trace)
        result = replace(result, found_by=best.found_by, polished=status is SOLVED)
        with suppress(OutOfBudget):
            if status is Status.NUMERICAL_ERROR and not lcp.factors.h_matrix:
                return with_violation(self.problem, result, advice)
        return result

    def _advice(self, lcp: ScaledLCP, conclusion: Conclusion) -> str:
        """What the message says beyond the meaning of the status."""
        status, best, _ = conclusion
        if status is SOLVED and best.near_miss and is_inflated(lcp, best, best.near_miss):
            times = lcp.size_of(best.point) / lcp.size_of(best.near_miss.point)
            return (
                f"Note: x hangs on the last digits of the data. tol={accepting_tol(best.near_miss.error):.0e} would "
                f"accept one that is {times:.0f} times smaller."
            )
        if status is SOLVED or status in LIMITS:
            return ""
        advice = f"{tol_advice(best.error)} {rounding_note(best.error, self.problem.M, self.problem.q)}".strip()
        return advice or (NO_PIVOT_PATH if status is Status.NUMERICAL_ERROR and self.method == PIVOTING else "")


def _points(point: Point | None) -> list[Point]:
    return [] if point is None else [point]
