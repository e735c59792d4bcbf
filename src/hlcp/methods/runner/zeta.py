"""The hypothesis of an infeasible start at `x = s = zeta e`: some solution has `||x + s||_inf <= zeta`.

From `x = rho_p e` and `s = rho_d e` it is `||x/rho_p + s/rho_d||_inf <= 1`, and zeta below is the column of those two.
A problem can have many solutions, so one that lies beyond zeta does not show that the hypothesis fails.
"""

import time
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.methods.runner.starts import ask_default_solver
from hlcp.problems.lcp import Problem
from hlcp.result import Result, Status
from hlcp.solver.budget import Budget

CLOSE = 1e-9  # relative: a solution this far beyond zeta is within it, and an equation that is this far off holds
CLEARLY_POSITIVE = 1e-4  # of the largest entry. A smaller one may be a degenerate pair's error, and is left open
LP_TOLERANCE = 1e-10  # the least that HiGHS takes, and below CLOSE
MOST_NODES = 500  # linear programs in one search; a monotone problem's solutions form a convex set, and take a few


class SolutionSet:
    """What is known of a problem's solutions. Nothing is computed until it is asked for, or counted as the method's."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._weighted = np.zeros(problem.n, bool) if problem.w is None else problem.w > 0

    @cached_property
    def _default(self) -> Result:
        return ask_default_solver(self._problem, self._budget)

    @property
    def any_found(self) -> bool:
        return self._default.status is Status.SOLVED

    def any_within(self, rho_p: float, rho_d: float) -> bool:
        """Whether a solution with `||x/rho_p + s/rho_d||_inf <= 1` was found."""
        found = self._default
        if found.status is Status.INFEASIBLE:
            return False
        if self.any_found and norm(found.x / rho_p + found.s / rho_d) <= 1 + CLOSE:
            return True
        zeta = np.array([[rho_p], [rho_d]]) * (1 + CLOSE)
        return any(self._satisfies_equations(x, s) for x, s in self._candidates(zeta))

    def _candidates(self, zeta: Vector) -> Iterator[tuple[Vector, Vector]]:
        """Complementary points within zeta, by branching on linear programs in (x, s)/zeta.

        Each program finds a point that satisfies the equations. If a pair of it has `x_i s_i > 0`, one branch sets
        x_i to zero and the other s_i.
        """
        from scipy.optimize import linprog  # slow to import, and seldom needed

        problem = self._problem
        n = problem.n
        N = -sp.eye_array(n) if problem.pair.N is None else problem.pair.N
        rho_p, rho_d = zeta.ravel()
        A = sp.hstack([sp.csr_array(problem.M), rho_d / rho_p * sp.csr_array(N)], format="csr")
        sizes = abs(A).max(axis=1).toarray().ravel()
        scale = 1 / np.where(sizes > 0, sizes, 1.0)  # the solver's tolerances are absolute
        equations = {"A_eq": sp.diags_array(scale) @ A, "b_eq": scale * problem.pair.b / rho_p}

        bounds = self._bounds(zeta)
        if bounds is None:
            return
        lower, first_upper = bounds
        pending = [first_upper]
        for _ in range(MOST_NODES):
            seconds = self._budget.deadline - time.perf_counter()
            if not pending or seconds <= 0:
                return
            upper = pending.pop()
            # Presolve can call rank-deficient equations infeasible for their rounding errors.
            options = {"primal_feasibility_tolerance": LP_TOLERANCE, "presolve": False, "time_limit": seconds}
            found = linprog(np.ones(2 * n), **equations, bounds=np.c_[lower.ravel(), upper.ravel()], options=options)
            if not found.success:
                continue
            point = np.clip(found.x.reshape(2, n), lower, upper)
            smaller = point.argmin(axis=0)
            overlap = np.where(self._weighted, 0.0, point.min(axis=0))
            i = overlap.argmax()
            if overlap[i] <= LP_TOLERANCE:
                point[smaller, np.arange(n)] -= overlap
                yield rho_p * point[0], rho_d * point[1]
                continue
            for side in (1 - smaller[i], smaller[i]):  # the smaller of the two is the first to be tried at zero
                branch = upper.copy()
                branch[side, i] = 0
                pending.append(branch)

    def _bounds(self, zeta: Vector) -> tuple[Matrix, Matrix] | None:
        """The least and the most that the rows x/zeta and s/zeta can be in a solution; None if that leaves none.

        The solutions of a P*(kappa) problem are complementary to one another, so a known one settles every pair in
        which it is not degenerate. Where `w > 0`, they all agree with it.
        """
        lower, upper = np.zeros((2, self._problem.n)), np.ones((2, self._problem.n))
        weighted = self._weighted
        if not self.any_found:
            return None if weighted.any() else (lower, upper)
        known = np.array([self._default.x, self._default.s]) / zeta
        if (known[:, weighted].sum(axis=0) > 1).any():
            return None
        partners = known[::-1]
        upper[(partners > CLEARLY_POSITIVE * known.max()) & (known <= CLEARLY_POSITIVE * partners)] = 0
        lower[:, weighted] = upper[:, weighted] = known[:, weighted]
        return lower, upper

    def _satisfies_equations(self, x: Vector, s: Vector) -> bool:
        """Each to within CLOSE of its own terms: the search's word is not taken for it."""
        pair = self._problem.pair
        terms = abs(pair.M) @ x + (s if pair.N is None else abs(pair.N) @ s) + np.abs(pair.b)
        return bool((np.abs(pair.residual(x, s)) <= CLOSE * terms + 1e-14 * terms.max()).all())
