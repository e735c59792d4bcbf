"""Solve an LCP: make one attempt after another, and decide what their outcome has earned."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hlcp import compiled
from hlcp.linalg.arrays import Vector
from hlcp.linalg.definite import is_definite
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import unchecked
from hlcp.result import ADVICE, Result, Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.lcp import attempts
from hlcp.solver.lcp.active_set import Point, Scaled
from hlcp.solver.lcp.attempts import Attempt
from hlcp.solver.lcp.certificates import as_infeasible, find_certificate, with_violation
from hlcp.solver.lcp.factors import Matrices
from hlcp.solver.lcp.termination import Accuracy
from hlcp.solver.pivoting.kernel import BAND, QUICK, SMALL_DENSE, Kernel, first_kernel

DEFAULT_METHOD, PIVOTING = METHODS = "predictor-corrector", "pivoting"
SOLVED = Status.SOLVED  # looking up an enum's member takes as long as a small matrix product


def solve_lcp(
    problem: Problem, tol: float, budget: Budget, warm: Problem | None = None, method: str = DEFAULT_METHOD
) -> Result:
    """`warm` carries the caller's guess at the solution, whose face is tried first."""
    solver = LCPSolver(problem, method)
    if warm is not None and warm.x0 is not None and warm.s0 is not None:
        solver.start_at(warm.x0, warm.s0)
    return solver.solve(problem.q, tol, budget)


def solve_at_once(problem: Problem, method: str, tol: float, max_iter: int) -> Result | None:
    """`solve_lcp` without the objects that would cost more than the solve. None unless it is small and dense."""
    M, core = problem.M, compiled.load("hlcp.solver._core")
    if not (core and type(M) is np.ndarray and problem.N is problem.w is None and 0 < len(M) <= SMALL_DENSE):
        return None
    point, iterations, residual = core.solve_once(M, problem.q, problem.lb, problem.ub, tol, QUICK, max_iter)
    if point is None:
        return LCPSolver(problem, method).search(problem.q, tol, Budget(max_iter, iterations=iterations))
    trace = [{"iteration": iterations, "mu": 0.0, "gap": 0.0, "residual": residual}]
    return unchecked(
        Result,
        parameters={},
        status=SOLVED,
        x=point[0],
        s=point[1],
        iterations=iterations,
        residual=residual,
        trace=trace,
    )


class LCPSolver:
    """Solves problems that differ only in q, and keeps from one to the next whatever does not depend on it."""

    def __init__(self, problem: Problem, method: str = DEFAULT_METHOD) -> None:
        self.problem, self.method = problem, method
        self.guess: Point | None = None

    @cached_property
    def kernel(self) -> Kernel | None:
        return first_kernel(self.problem)

    @cached_property
    def matrices(self) -> Matrices:
        return Matrices(self.problem.pair)

    @cached_property
    def always_feasible(self) -> bool:
        problem = self.problem
        if problem.lb is not None and all(np.isfinite(bound).all() for bound in problem.bounds):
            return True
        return self.matrices.N is None and is_definite(self.matrices.M)

    def start_at(self, x: Vector, s: Vector) -> None:
        """Try the face nearest to this point first."""
        self.guess = x, s
        if self.kernel is not None:
            at_bound = np.clip(x - s * self.matrices.columns**2, *self.problem.bounds)
            self.kernel.work.start_at(at_bound)

    def solve(self, q: Vector, tol: float, budget: Budget) -> Result:
        if self.problem.n == 0:
            return Result(Status.SOLVED, np.zeros(0), np.zeros(0), 0, 0.0)
        kernel = self.kernel
        standard_q = q if self.problem.N is None else -q
        if kernel is not None and (point := kernel.solve(standard_q, tol, BAND if kernel.banded else QUICK, budget)):
            x, s = point
            residual = kernel.work.residual
            budget.record({"mu": 0.0, "gap": 0.0, "residual": residual}, "pivoting")
            return Result(Status.SOLVED, x, s, budget.iterations, residual, trace=budget.trace)
        result = self.search(q, tol, budget)
        if kernel is not None:
            kernel.work.start_at(self.guess and result.x)
        return result

    def search(self, q: Vector, tol: float, budget: Budget) -> Result:
        """Every attempt but the kernel's first."""
        with np.errstate(all="ignore"):  # overflow and the like end as a status
            result = _Search(self, self.problem.with_q(q), tol, budget).run()
        self.guess = (result.x.copy(), result.s.copy()) if result.status is Status.SOLVED else None
        return result


class _Search:
    """The attempts at one problem, and the best that they have found."""

    def __init__(self, solver: LCPSolver, problem: Problem, tol: float, budget: Budget) -> None:
        self.solver, self.problem, self.budget = solver, problem, budget
        self.accuracy = Accuracy.of(problem, tol, solver.matrices.rows, solver.matrices.columns)
        origin = problem.origin
        slack = -problem.pair.residual(origin, 0 * origin) if problem.pair.N is None else 0 * origin
        self.best, self.least_residual = Attempt((origin, slack + 0.0), (origin, slack + 0.0)), np.inf
        self.answer: Point | None = None

    def run(self) -> Result:
        if self.accuracy.drive == 0:
            self.budget.record({"mu": 0.0, "gap": 0.0, "residual": 0.0}, "the origin solves it")
            return self._result(Status.SOLVED, self.best.answer)
        solver, problem, budget = self.solver, self.problem, self.budget
        scaled = Scaled.of(self.accuracy, solver.matrices, self.accuracy.drive)
        guess = solver.guess and scaled.nearest_face(*scaled.scale(*solver.guess))
        first, later = attempts.first_attempts, attempts.later_attempts
        if solver.method == PIVOTING:
            first, later = attempts.pivoting_attempts, attempts.later_pivoting_attempts
        try:
            self._take_from(first(scaled, guess, budget))
            if (certificate := self._certificate()) is not None:
                return as_infeasible(self._result(Status.INFEASIBLE, self.best.iterate), certificate)
        except OutOfBudget as limit:
            return self._result(limit.status, self.best.iterate)
        try:
            if self.answer is None:
                self._take_from(later(scaled, self.best.answer, budget))
            if self.answer is None:
                budget.spend(0)  # the compiled loops stop at a limit without saying so
        except OutOfBudget as limit:
            return self._result(limit.status, self.best.iterate)
        if self.answer is not None:
            return self._result(Status.SOLVED, self.answer)
        return with_violation(problem, self._result(Status.NUMERICAL_ERROR, self.best.iterate))

    def _take_from(self, source: Iterator[Attempt]) -> None:
        """Up to the first answer that holds."""
        for attempt in source:
            if (attempt.accuracy or self.accuracy).holds(*attempt.answer):
                self.best, self.answer = attempt, attempt.answer
                return
            residual = self.problem.residual(*attempt.iterate)
            if residual < self.least_residual or (self.best.runaway is None and np.isfinite(residual)):
                self.best, self.least_residual = attempt, residual

    def _certificate(self) -> Vector | None:
        """Sought unless an answer rules it out. Against an answer that holds, it must outweigh the tolerance."""
        if (self.answer is not None and self.accuracy.is_decisive(*self.answer)) or self.solver.always_feasible:
            return None
        y = find_certificate(self.problem, self.budget, self.best.runaway)
        if y is None or self.answer is None:
            return y
        cone, ray = self.problem.infeasibility_cone(), self.problem.as_ray(y)
        noise = self.accuracy.floor / self.accuracy.rows
        allowed = self.accuracy.tol * np.abs(cone.cost) @ np.abs(ray) + noise @ np.abs(y)
        return y if -cone.cost @ ray > allowed else None

    def _result(self, status: Status, point: Point) -> Result:
        budget, residual = self.budget, self.problem.residual(*point)
        if not budget.trace or (status is Status.SOLVED and budget.trace[-1]["iteration"] < budget.iterations):
            budget.record({"mu": 0.0, "gap": 0.0, "residual": residual}, "pivoting")
        return Result(status, *point, budget.iterations, residual, ADVICE[status], trace=budget.trace)
