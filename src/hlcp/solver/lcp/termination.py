"""What `solved` means for an LCP.

x and s are exactly complementary, so all of the error is in the equations. It must pass two tests.

1. In the caller's units, `problem.residual(x, s) <= tol`.
2. In equilibrated units, so that no choice of units matters, each row i has

       error_i <= tol * scale_i + rounding_i,

   where scale_i is the largest |q_j| of the rows that are coupled with row i, itself included, and rounding_i is that
   of the row's terms `(|M| |x| + |N| |s|)_i` and of q.

tol multiplies data only. The terms grow with x and may cancel, so they excuse no more than their own rounding.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.matrices import largest, scaled
from hlcp.problems.lcp import Problem, wrong_signed
from hlcp.solver import settings
from hlcp.solver.lcp.coupling import Coupling

TINY = np.finfo(float).smallest_subnormal  # in place of a scale of zero, which allows no error at all


@dataclass(frozen=True, eq=False)
class Criteria:
    """The termination criteria for one problem and tol. Points come in the caller's units; sizes are equilibrated."""

    problem: Problem
    tol: float
    coupling: Coupling  # it holds the equilibrating factors of the rows and columns
    rhs: Vector  # each row's residual at `problem.origin`, which in standard form is -q
    initial_violation: float  # the largest part of rhs that s cannot take up, so that x must move

    _last: list[Vector] = field(default_factory=list)  # x, s and their residual, which is asked for several times

    @classmethod
    def of(cls, problem: Problem, tol: float, coupling: Coupling) -> Self:
        origin = problem.origin
        pair = problem.pair
        rhs = coupling.rows * (pair.residual(origin, 0 * origin) if origin.any() else pair.b)
        violation = norm(rhs if pair.N is not None else wrong_signed(origin, -rhs, *problem.bounds))
        if problem.w is not None:
            violation = max(violation, norm(problem.w) ** 0.5)
        return cls(problem, tol, coupling, rhs, violation)

    def residual(self, x: Vector, s: Vector) -> Vector:
        """Of the equations, in the caller's units. The solver never changes a point in place."""
        if not (self._last and self._last[0] is x and self._last[1] is s):
            self._last[:] = x, s, self.problem.pair.residual(x, s)
        return self._last[2]

    def error(self, x: Vector, s: Vector) -> float:
        """At most tol exactly if the complementary point is `solved`. If it is not, the least tol at which it is."""
        residual = self.residual(x, s)
        in_callers_units = self.problem.relative_residual(x, s, residual)
        errors = self.coupling.rows * np.abs(residual)
        worst = norm(errors / self.own_scale)
        if worst > self.tol:  # the rest takes longer, and can only lower it
            beyond_rounding = np.maximum(errors - self._rounding(x, s, self.terms(x, s)), 0.0)
            worst = norm(beyond_rounding / self._scale(x, s))
        return max(worst, in_callers_units) if np.isfinite(worst + in_callers_units) else np.inf

    def shortfall(self, x: Vector, s: Vector) -> Vector:
        """The error of each row that the solver should still work on; zero for the others.

        Coupling is there to forgive noise in q. So the solver also aims to meet each row to tol times its own terms,
        and settles for the criteria alone only where that makes no progress.
        """
        problem = self.problem
        residual = np.abs(self.residual(x, s))
        errors = self.coupling.rows * residual
        met = residual <= self.tol * max(1.0, norm(problem.q))
        if not (errors <= self.tol * self.own_scale).all():
            terms = self.terms(x, s)
            met &= errors <= self.tol * self._scale(x, s) + self._rounding(x, s, terms)
            met &= errors <= self.tol * (self.own_scale + terms) + self.noise
        return np.where(met, 0.0, errors)

    @cached_property
    def own_scale(self) -> Vector:
        """|rhs|. A row without one takes the least of its independent block, or less if its entries are small."""
        sizes = np.abs(self.rhs)
        if self.problem.w is not None:
            sizes = np.maximum(sizes, np.sqrt(self.problem.w))
        if sizes.all():
            return sizes
        least = np.minimum(self.coupling.least_connected(sizes), self.initial_violation or np.inf)
        return np.where(sizes > 0, sizes, np.maximum(least * self.row_sizes, TINY))

    @cached_property
    def noise(self) -> Vector:
        """The rounding in q: data carry entries of 1e-17 that are meant as zero.

        It is that of the largest entry in the row's independent block, but far below tol in the caller's units too.
        """
        largest_rhs = np.minimum(self.coupling.largest_connected(np.abs(self.rhs)), self.initial_violation)
        in_callers_units = settings.NEGLIGIBLE * self.tol * self.coupling.rows
        return np.minimum(settings.ROUNDING * largest_rhs * self.row_sizes, in_callers_units)

    def _scale(self, x: Vector, s: Vector) -> Vector:
        """A row passes on only the part of its rhs that s does not take up: a wide gap loosens no other row."""
        shared = np.abs(self.rhs)
        if self.problem.pair.N is None:
            shared = np.minimum(shared, np.abs(self.rhs + self.coupling.rows * s))
        return np.maximum(self.own_scale, self.coupling.largest_coupled(shared))

    def terms(self, x: Vector, s: Vector) -> Vector:
        M, N = self.coupling.magnitudes
        return self.coupling.rows * (M @ np.abs(x) + (np.abs(s) if N is None else N @ np.abs(s)))

    def _rounding(self, x: Vector, s: Vector, terms: Vector) -> Vector:
        """It is capped beside the data of the row's independent block, or a runaway x could excuse anything."""
        rounding = settings.ROUNDING * terms + self.noise
        if (rounding <= settings.MOST_ROUNDING * self.own_scale).all():
            return rounding
        lb, ub = self.problem.bounds
        reached_bounds = np.where((x == lb) | (x == ub), x, 0.0)
        data = self.own_scale + self.terms(reached_bounds, 0 * s)
        return np.minimum(rounding, settings.MOST_ROUNDING * self.coupling.largest_connected(data))

    @cached_property
    def row_sizes(self) -> Vector | float:
        """1, but less for a row that stays small: standard form scales it with its column, which may be far larger."""
        pair = self.problem.pair
        if pair.N is not None or pair.symmetric:
            return 1.0
        rows, columns = self.coupling.rows, self.coupling.columns
        weak = np.flatnonzero(np.abs(pair.M.diagonal()) * rows * columns < settings.WEAK_ROW)
        sizes = np.ones(len(rows))
        if len(weak):
            found = largest(scaled(pair.M[weak], rows[weak], columns), 1)
            sizes[weak] = np.where((found > 0) & (found < settings.WEAK_ROW), found, 1.0)
        return sizes
