"""An LCP in the solver's units, with a proximal term."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.problems.lcp import Problem, wrong_signed
from hlcp.solver import settings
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
    """`Mx + Ns = b`, equilibrated, with a right-hand side of size 1 in each independent block.

    The proximal subproblem about `centre = (x_c, s_c)` is `s = Mx - b + eps (x - x_c)` in standard form. In
    horizontal form it is `M (x - eps (s - s_c)) + N (s - eps (x - x_c)) = b`. Both are strongly monotone if the
    problem is monotone, so they have exactly one solution; and a centre that solves its subproblem solves the problem.
    """

    criteria: Criteria  # which holds the caller's problem and tol
    factors: Factors
    unit: Vector  # of each row: the equilibrated size that counts as 1
    b: Vector
    lb: Vector | float
    ub: Vector | float
    x_unit: Vector
    s_unit: Vector
    eps: float = 0.0
    centre: tuple[Vector | float, Vector | float] = (0.0, 0.0)

    @classmethod
    def of(cls, criteria: Criteria, factors: Factors, share: float = 1.0) -> Self:
        """A block's unit is this share of its violation; or, if it has none, of its largest load."""
        problem = criteria.problem
        blocks = criteria.coupling.blocks
        sizes = criteria.violation
        if not sizes.all():
            sizes = np.where(sizes > 0, sizes, blocks.largest(np.abs(criteria.rhs)))
        units = np.ldexp(1.0, np.frexp(share * sizes)[1])
        b = factors.rows * problem.pair.b / units[blocks.rows]
        x_unit = units[blocks.pairs] * factors.columns
        lb, ub = (0.0, np.inf) if problem.lb is None else (bound / x_unit for bound in problem.bounds)
        return cls(criteria, factors, units[blocks.rows], b, lb, ub, x_unit, units[blocks.pairs] / factors.columns)

    def centred(self, eps: float, centre: Point) -> Self:
        """The subproblem about a point in the caller's units."""
        return replace(self, eps=eps, centre=self.scale(*centre))

    def centre_near(self, guess: Point | None) -> Point:
        """The first centre. The rounding of a huge guess could hide noise, so that gives way to the origin."""
        if guess is None or not self.size_of(guess) <= settings.FARTHEST_CENTRE:
            return self.origin()
        return self.rounded(*self.scale(*guess))

    def is_promised(self) -> bool:
        """Whether the problem is of a kind that has a solution if it is feasible."""
        return self.factors.h_matrix or self.problem.is_monotone()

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

    def misfit(self, point: Point) -> float:
        """The 2-norm of its errors. Of an infeasible problem, the proximal steps find the least."""
        x, s = point
        errors = self.criteria.errors(x, s) / self.unit
        if self.problem.w is not None:
            errors += np.abs(x * s - self.problem.w) / (self.x_unit * self.s_unit)
        return float(np.linalg.norm(errors))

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
        criteria = self.criteria
        if not criteria.violation.all():  # the origin alone solves such a block exactly
            idle = criteria.violation[criteria.coupling.blocks.pairs] == 0
            x = np.where(idle, self.problem.origin / self.x_unit, x)
            s = np.where(idle, 0.0 if self.horizontal else -criteria.rhs / self.unit, s)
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
