"""The hypothesis of an infeasible start at `x = s = zeta e`: some solution has `||x + s||_inf <= zeta`.

A problem can have many solutions, so one that lies beyond zeta does not show that the hypothesis fails.
"""

import time
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.runner.starts import ask_default_solver
from hlcp.problems.lcp import Problem
from hlcp.result import Result, Status
from hlcp.solver.budget import Budget

CLOSE = 1e-9  # relative: a solution this far beyond zeta is within it, and an equation that is this far off holds
CLEARLY_POSITIVE = 1e-4  # of the largest entry. A smaller one may be a degenerate pair's error, and is left open
MOST_NODES = 2000  # of the branch and bound; a solution set of a monotone problem is convex, and takes a few


class SolutionSet:
    """What is known of a problem's solutions. Nothing is computed until it is asked for, or counted as the method's."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget

    @cached_property
    def _default(self) -> Result:
        return ask_default_solver(self._problem, self._budget)

    @property
    def any_found(self) -> bool:
        return self._default.status is Status.SOLVED

    def any_within(self, zeta: float) -> bool:
        """Whether a solution with `||x + s||_inf <= zeta` was found."""
        found = self._default
        if found.status is Status.INFEASIBLE:
            return False
        if self.any_found and norm(found.x + found.s) <= zeta * (1 + CLOSE):
            return True
        point = self._search(zeta * (1 + CLOSE))
        return point is not None and self._satisfies_equations(*point)

    def _search(self, zeta: float) -> tuple[Vector, Vector] | None:
        """A mixed-integer program in (x, s)/zeta and a binary z, with `x <= zeta z` and `s <= zeta (e - z)`.

        The solutions of a P*(kappa) problem are complementary to one another. So a known one fixes z wherever it is
        not degenerate, and what remains is nearly a linear program. Where `w > 0`, they all agree with it.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and seldom needed

        problem = self._problem
        n = problem.n
        known = self._default
        lower, upper = np.zeros((3, n)), np.ones((3, n))  # the rows are x, s and z
        weighted = np.zeros(n, bool) if problem.w is None else problem.w > 0
        if self.any_found:
            clear = CLEARLY_POSITIVE * norm(known.x + known.s)
            lower[2, (known.x > clear) & (known.s <= CLEARLY_POSITIVE * known.x)] = 1
            upper[2, (known.s > clear) & (known.x <= CLEARLY_POSITIVE * known.s)] = 0
            lower[:2, weighted] = upper[:2, weighted] = np.array([known.x, known.s])[:, weighted] / zeta
        if weighted.any() and not (self.any_found and norm((known.x + known.s)[weighted]) <= zeta):
            return None

        identity = sp.eye_array(n, format="csr")
        N = -identity if problem.pair.N is None else problem.pair.N
        equations = sp.hstack([sp.csr_array(problem.M), sp.csr_array(N), sp.csr_array((n, n))], format="csr")
        sizes = abs(equations).max(axis=1).toarray().ravel()
        scale = 1 / np.where(sizes > 0, sizes, 1.0)  # the solver's tolerances are absolute
        right = scale * problem.pair.b / zeta
        pairs = sp.block_array([[identity, None, -identity], [None, identity, identity]])
        found = milp(
            np.zeros(3 * n),
            constraints=[
                LinearConstraint(sp.diags_array(scale) @ equations, right, right),
                LinearConstraint(pairs, ub=np.concatenate([weighted, 1.0 + weighted])),
            ],
            integrality=np.repeat([0, 0, 1], n),
            bounds=Bounds(lower.ravel(), upper.ravel()),
            options={"node_limit": MOST_NODES, "time_limit": max(self._budget.deadline - time.perf_counter(), 0.0)},
        )
        if found.x is None:
            return None
        x, s, z = np.clip(found.x, 0, 1).reshape(3, n)
        return zeta * x * (weighted | (z > 0.5)), zeta * s * (weighted | (z <= 0.5))

    def _satisfies_equations(self, x: Vector, s: Vector) -> bool:
        """Each to within CLOSE of its own terms: the search's word is not taken for it."""
        pair = self._problem.pair
        terms = abs(pair.M) @ x + (s if pair.N is None else abs(pair.N) @ s) + np.abs(pair.b)
        return bool((np.abs(pair.residual(x, s)) <= CLOSE * terms + 1e-14 * terms.max()).all())
