"""The linear equations that fix a solution once it is known which variables are at their bounds."""

import math
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hlcp.api.lcp import solve
from hlcp.api.limits import TOL
from hlcp.interrupts import checkpoint
from hlcp.linalg import SingularError, Solve, factorizer
from hlcp.linalg.arrays import EPS, Mask, Matrix, Vector, dense, norm
from hlcp.linalg.definite import ENTRY_ROUNDING
from hlcp.linalg.matrices import principal, scaled
from hlcp.linalg.refine import probe
from hlcp.linalg.structured import structured_factorizer
from hlcp.problems.lcp import Problem
from hlcp.problems.operator import Operator
from hlcp.result import Result, Status
from hlcp.solver.gradients import FOUND_BY

ROUGH = 1e-6  # the tol of an estimate
SINGULAR = 1e12  # an equilibrated block that magnifies a random load this much is singular to rounding


class ActiveBlock:
    """Of each pair (x_i, s_i), one is an unknown: x_i where it is `free`, and s_i elsewhere.

    With s = Mx + q the latter are left out, as nothing depends on them. A weight ties s_i to x_i, by `ds = -d dx`.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem = problem
        self.pair = problem.pair
        self.x, self.s = result.x.copy(), result.s.copy()
        self.rows, self.columns = self.pair.scaling() if problem.n else (self.x, self.x)
        self.has_bounds = problem.N is None and not problem.weighted
        self.iterative = isinstance(problem.M, Operator) or (sp.issparse(problem.M) and result.found_by == FOUND_BY)
        lb, ub = problem.bounds
        ahead = self.x - self.columns**2 * self.s  # this also sorts an interior point, which has no exact zeros
        pair = self.pair
        self.terms = abs(pair.M) @ np.abs(self.x) + np.abs(pair.b) + (0 if pair.N is None else abs(pair.N) @ self.s)
        near = self.columns * self.rows * self.terms / SINGULAR  # an x so near its bound is off it only by rounding
        self.weighted = np.zeros(problem.n, bool) if problem.w is None else problem.w > 0
        nearer_lb = ahead - lb <= ub - ahead
        self.at_lb = (ahead <= lb + near) & nearer_lb & ~self.weighted
        self.at_ub = (ahead >= ub - near) & ~nearer_lb
        self.free = ~(self.at_lb | self.at_ub)
        self.d = np.divide(self.s, self.x, out=np.zeros(problem.n), where=self.weighted)

    def solve(self, load: Vector, *, transposed: bool = False) -> Vector:
        """The change in the unknowns that this change in b, of `Mx + Ns = b`, brings."""
        if not self._is_regular:
            raise ValueError("x has no derivative: the solution is not unique, as its active block is singular")
        return (self._solve_transposed if transposed and not self.pair.symmetric else self._solve)(load)

    def error(self) -> float:
        """The distance to the block's own solution, plus what noise in the data and doubts about the bounds add."""
        if not self._is_regular:
            return math.inf
        pair = self.pair
        lb, ub = self.problem.bounds
        x = np.select([self.at_lb, self.at_ub], [lb, ub], self.x)
        s = self.s * ~self.free
        if self.problem.w is not None:
            np.divide(self.problem.w, x, out=s, where=self.weighted)
        change = self._solve(pair.residual(x, s) + ENTRY_ROUNDING * self.terms * probe(len(x)))
        x = x + change * self.free
        s = s + change if pair.N is not None else -pair.residual(x, 0 * x)
        # What holds each variable at its bound, and the noise in that, in equilibrated units.
        hold = np.where(self.free | (lb == ub), np.inf, np.where(self.at_ub, -s, s) * self.columns)
        noise = np.maximum(ENTRY_ROUNDING * self.terms * self.rows, np.abs(s - self.s) * self.columns * ~self.free)
        loose = hold <= 2 * noise
        error = norm(x - self.x) + EPS * norm(x)
        if not loose.any():
            return error
        if self._response(loose, -np.ones(len(x))) == math.inf:  # they can leave their bounds at no cost
            return math.inf
        hold = hold + ENTRY_ROUNDING * self.terms * self.rows * probe(len(x))
        size = norm(hold[loose]) or 1.0
        return error + size * self._response(loose, hold / size)

    def _response(self, loose: Mask, hold: Vector) -> float:
        """How far x moves if only so much holds these variables at their bounds. That is an LCP again."""
        if self.pair.N is None:
            lb = np.where(self.free | (loose & self.at_ub), -np.inf, 0.0)
            ub = np.where(self.free | (loose & self.at_lb), np.inf, 0.0)
            q = np.where(loose, np.where(self.at_ub, -hold, hold) / self.rows, 0.0)
            M = self.pair.M + sp.diags_array(self.d) if self.problem.weighted else self.pair.M
            return norm(_solution(Problem.box(M, q, lb, ub)))
        changes = np.array([self._solve(-column) for column in dense(self.pair.M[:, loose]).T]).T
        moved = _solution(Problem.standard(changes[loose], (hold / self.columns)[loose]))
        return max(norm(moved), norm(changes[self.free] @ moved)) if np.isfinite(moved).all() else math.inf

    @cached_property
    def _is_regular(self) -> bool:
        try:
            return not self.problem.n or norm(self._solve(probe(len(self.x)) / self.rows) / self._units) < SINGULAR
        except SingularError:
            return False

    @cached_property
    def _units(self) -> Vector:
        """Of the unknowns."""
        return np.where(self.free, self.columns / np.sqrt(1 + self.d * self.columns**2), 1 / self.columns)

    @cached_property
    def _solve(self) -> Solve:
        if not self.iterative:
            return self._factored(transposed=False)
        reach = np.where(self.free, np.inf, 0.0)

        def by_gradients(load: Vector) -> Vector:
            size = norm(load * self.free) or 1.0
            return size * _solution(Problem.box(self.problem.M, -load * self.free / size, -reach, reach), TOL)

        return by_gradients

    @cached_property
    def _solve_transposed(self) -> Solve:
        return self._factored(transposed=True)

    def _factored(self, *, transposed: bool) -> Solve:
        M, N = self.pair.M, self.pair.N
        if N is None:
            index = np.flatnonzero(self.free)
            K = principal(M, index) + sp.diags_array(self.d[index]) if self.problem.weighted else principal(M, index)
            rows = columns = self._units[index]
        else:
            index = np.arange(len(self.x))
            K = M @ sp.diags_array(1.0 * self.free) + N @ sp.diags_array(~self.free - self.d)
            rows, columns = self.rows, self._units
        if transposed:
            K, rows, columns = K.T, columns, rows
        inverse = _inverse(K, rows, columns) if len(index) else np.copy

        def spread(load: Vector) -> Vector:
            change = np.zeros(len(load))
            change[index] = columns * inverse(rows * load[index])
            return change

        return spread


def _inverse(K: Matrix, rows: Vector, columns: Vector) -> Solve:
    """A solver for K with its rows and columns scaled."""
    if sp.issparse(K):
        matrix = structured_factorizer(scaled(sp.csc_array(K).sorted_indices(), rows, columns))
        return matrix.factor(np.zeros(len(rows)))
    return factorizer(scaled(K, rows, columns)).factor(np.zeros(len(rows)))


def _solution(problem: Problem, tol: float = ROUGH) -> Vector:
    """Infinite if none is found."""
    result = solve(problem, tol=tol)
    checkpoint()  # a time limit around this call must not pass for a singular block
    return result.x if result.status is Status.SOLVED else np.full(problem.n, np.inf)
