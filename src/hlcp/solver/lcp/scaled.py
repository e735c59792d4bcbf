"""An LCP in the solver's units, with a proximal term."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.problems.lcp import Problem, wrong_signed
from hlcp.solver.lcp.factors import Factors
from hlcp.solver.lcp.termination import Criteria

Point: TypeAlias = tuple[Vector, Vector]  # x and s


class ActiveSet(NamedTuple):
    """s = 0 where `basic`, and elsewhere x is on the bound given here. A singular block stays near x and s."""

    x: Vector
    s: Vector
    basic: Mask


@dataclass(frozen=True, eq=False)
class ScaledLCP:
    """`Mx + Ns = b`, equilibrated, with a right-hand side of size 1.

    The proximal subproblem about `centre = (x_c, s_c)` is `s = Mx - b + eps (x - x_c)` in standard form. In
    horizontal form it is `M (x - eps (s - s_c)) + N (s - eps (x - x_c)) = b`. Both are strongly monotone if the
    problem is monotone, so they have exactly one solution; and a centre that solves its subproblem solves the problem.
    """

    criteria: Criteria  # which holds the caller's problem and tol
    factors: Factors
    unit: float  # the equilibrated size that counts as 1
    b: Vector
    lb: Vector | float
    ub: Vector | float
    x_unit: Vector
    s_unit: Vector
    eps: float = 0.0
    centre: tuple[Vector | float, Vector | float] = (0.0, 0.0)

    @classmethod
    def of(cls, criteria: Criteria, factors: Factors, size: float) -> Self:
        problem = criteria.problem
        unit = 2.0 ** math.frexp(size)[1]
        b = factors.rows * problem.pair.b / unit
        x_unit = unit * factors.columns
        lb, ub = (0.0, np.inf) if problem.lb is None else (bound / x_unit for bound in problem.bounds)
        return cls(criteria, factors, unit, b, lb, ub, x_unit, unit / factors.columns)

    def centred(self, eps: float, centre: Point) -> Self:
        """The subproblem about a point in the caller's units."""
        return replace(self, eps=eps, centre=self.scale(*centre))

    def as_indefinite(self) -> Self:
        """For a symmetric problem that has turned out not to be monotone, and so needs LU in place of Cholesky."""
        return replace(self, factors=Factors(self.problem.pair, semidefinite=False)) if self.factors.symmetric else self

    @property
    def problem(self) -> Problem:
        return self.criteria.problem

    @property
    def horizontal(self) -> bool:
        return self.problem.pair.N is not None

    def scale(self, x: Vector, s: Vector) -> Point:
        return x / self.x_unit, s / self.s_unit

    def unscale(self, x: Vector, s: Vector) -> Point:
        return x * self.x_unit, s * self.s_unit

    def size_of(self, point: Point) -> float:
        """Of the unknowns of a point in the caller's units."""
        x, s = self.scale(*point)
        return max(norm(x), norm(s)) if self.horizontal else norm(x)

    def slack(self, x: Vector) -> Vector:
        """`Mx - b`: in standard form, the s that belongs to x."""
        return self.factors.times_M(x) - self.b

    def residual(self, x: Vector, s: Vector) -> Vector:
        """Of the equations without the proximal term."""
        return self.b - self.factors.times_M(x) - self.factors.times_N(s)

    def proximal_residual(self, x: Vector, s: Vector) -> Vector:
        x_centre, s_centre = self.centre
        shifted_s = s - self.eps * (x - x_centre)
        return self.residual(x - self.eps * (s - s_centre) if self.horizontal else x, shifted_s)

    def clip(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.lb), self.ub)

    def nearest_active_set(self, x: Vector, s: Vector) -> ActiveSet:
        """x goes to a bound where s pushes it there."""
        pushed = x - s
        basic = (self.lb < pushed) & (pushed < self.ub)
        return ActiveSet(self.clip(np.where(basic, x, pushed)), s, basic)

    def complementary(self, x: Vector, s: Vector) -> Point:
        """In the caller's units, with x in its bounds, and without the part of s that x's place does not allow."""
        x = self.clip(x) + 0.0  # no negative zero
        return self.unscale(x, s - wrong_signed(x, s, self.lb, self.ub))

    def origin(self) -> Point:
        """The complementary point nearest to zero, in the caller's units."""
        x = self.problem.origin / self.x_unit
        if self.horizontal:
            return x, x.copy()
        return self.complementary(x, self.slack(x) if x.any() else -self.b)

    def with_own_slack(self, point: Point) -> Point:
        """In standard form, with the s that this problem gives x. Both points are in the caller's units."""
        x, s = self.scale(*point)
        return self.complementary(x, s if self.horizontal else self.slack(x))

    def rounded(self, x: Vector, s: Vector) -> Point:
        """The complementary point nearest to an interior one, in the caller's units."""
        x = self.nearest_active_set(x, s).x
        return self.complementary(x, s if self.horizontal else self.slack(x))
