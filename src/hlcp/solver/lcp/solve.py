"""Solve an LCP: by the compiled kernel if it is small or a narrow band, and else, or if that fails, by the driver."""

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.analysis import Analysis
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import unchecked
from hlcp.result import ADVICE, Result, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.driver import Candidate, Conclusion, message_of
from hlcp.solver.lcp.attempts import LCPAttempts
from hlcp.solver.lcp.certificates import with_violation
from hlcp.solver.lcp.factors import Factors
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.pivoting.kernel import QUICK, Kernel, first_kernel

DEFAULT_METHOD = "predictor-corrector"
PIVOTING = "pivoting"
METHODS = DEFAULT_METHOD, PIVOTING
SOLVED = Status.SOLVED  # looking up an enum's member takes as long as a small matrix product
BY_KERNEL = "pivoting"

SINGLE_PRECISION = "The data look rounded to single precision, which leaves errors of 1e-7 in them."
NO_PIVOT_PATH = "Neither block pivoting nor Lemke's method reached a solution. Use the default method."
NO_LEMKE = (
    "Block pivoting did not settle, and Lemke's method, which would take over, needs the compiled core. "
    "Use the default method, or build the core."
)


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
    if point is None:
        return LCPSolver(problem, method).by_driver(tol, Budget(max_iter, iterations=iterations), pivoted=True)
    return unchecked(
        Result,
        status=SOLVED,
        x=point[0],
        s=point[1],
        iterations=iterations,
        residual=residual,
        trace=[{"iteration": iterations, "mu": 0.0, "gap": 0.0, "residual": residual}],
        parameters={},
        found_by=BY_KERNEL,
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
        problem = self.problem
        kernel = self._kernel if self._kernel_is_current else self._load_kernel()
        if kernel is None:
            return self.by_driver(tol, budget, pivoted=False)
        q = problem.q if problem.N is None else -problem.q
        point = kernel.solve(q, tol, kernel.effort, budget)
        if point is None:
            self._kernel_is_current = False
            return self.by_driver(tol, budget, pivoted=True)
        if again:
            self._guess = point[0].copy(), point[1].copy()
        residual = kernel.residual
        budget.record({"mu": 0.0, "gap": 0.0, "residual": residual}, BY_KERNEL)
        return Result(SOLVED, *point, budget.iterations, residual, trace=budget.trace, found_by=BY_KERNEL)

    def _load_kernel(self) -> Kernel | None:
        self._kernel = first_kernel(self.problem, self._kernel)
        self._kernel_is_current = True
        if self._kernel is not None and self._guess is not None:
            self._kernel.start_at(*self._guess)
        return self._kernel

    def by_driver(self, tol: float, budget: Budget, *, pivoted: bool) -> Result:
        """`pivoted` says that the kernel has failed."""
        if self.problem.n == 0:
            return Result(SOLVED, np.zeros(0), np.zeros(0), 0, 0.0)
        with np.errstate(all="ignore"):  # overflow and the like end as a status
            factors = self._current_factors()
            criteria = Criteria.of(self.problem, tol, factors.coupling)
            conclusion, note = self._conclude(criteria, factors, budget, pivoted)
            result = self._result(conclusion, note or self._message(conclusion), criteria, budget)
            if result.status is Status.NUMERICAL_ERROR and not factors.h_matrix:
                advice = result.message.removeprefix(ADVICE[result.status]).strip()
                result = with_violation(self.problem, result, advice)
        self._guess = (result.x.copy(), result.s.copy()) if result.status is SOLVED else None
        return result

    def _current_factors(self) -> Factors:
        if self._factors is None or self._factors.pair.M is not self.problem.M:
            self._factors = Factors(self.problem.pair, analysis=self._analysis)
        return self._factors

    def _conclude(self, criteria: Criteria, factors: Factors, budget: Budget, pivoted: bool) -> tuple[Conclusion, str]:
        """And a note on a solution, if it needs one."""
        problem = self.problem
        if criteria.initial_violation == 0:
            x = problem.origin
            s = 0 * x if problem.pair.N is not None else 0.0 - problem.pair.residual(x, 0 * x)
            return Conclusion(SOLVED, Candidate(x, s, 0.0, "inspection")), ""
        lcp = ScaledLCP.of(criteria, factors, criteria.initial_violation)
        attempts = LCPAttempts(lcp, self._guess, budget, pivoting_only=self.method == PIVOTING)
        return attempts.conclude(pivoted=pivoted), attempts.note

    def _result(self, conclusion: Conclusion, message: str, criteria: Criteria, budget: Budget) -> Result:
        status, point, certificate = conclusion
        x, s = point.x, point.dual
        residual = self.problem.relative_residual(x, s, criteria.residual(x, s))
        if not budget.trace or (status is SOLVED and budget.trace[-1]["iteration"] < budget.iterations):
            budget.record({"mu": 0.0, "gap": 0.0, "residual": residual}, point.found_by)
        return Result(
            status, x, s, budget.iterations, residual, message, certificate, trace=budget.trace, found_by=point.found_by
        )

    def _message(self, conclusion: Conclusion) -> str:
        far = conclusion.status is Status.NUMERICAL_ERROR and conclusion.point.error > settings.LOOSEST_ADVISED_TOL
        if far and self.method == PIVOTING:
            return f"{ADVICE[conclusion.status]} {NO_PIVOT_PATH if compiled.available() else NO_LEMKE}"
        return f"{message_of(conclusion)} {self._rounding_note(conclusion)}".strip()

    def _rounding_note(self, conclusion: Conclusion) -> str:
        near = conclusion.status is not SOLVED and conclusion.point.error <= settings.MOST_NOISE
        rounded = near and any(map(_looks_single, (self.problem.M, self.problem.q)))
        return SINGLE_PRECISION if rounded else ""


def _looks_single(data: Matrix) -> bool:
    """Whether every entry is a float32, and some need nearly all of its digits, as whole numbers and halves do not."""
    fractions = np.frexp(data.data if sp.issparse(data) else data)[0]
    beyond_single = np.ldexp(fractions, 24) % 1
    beyond_short = np.ldexp(fractions, 18) % 1
    return bool(beyond_short.any() and not beyond_single.any())
