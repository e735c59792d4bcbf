"""A proximal subproblem as the interior-point iteration sees it: its start, its Newton system and its polish."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.linalg.structured import QuasiDefinite
from hlcp.problems.lcp import wrong_signed
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.correctors import affordable
from hlcp.solver.ipm.iteration import NewtonSolve, iterate
from hlcp.solver.lcp.active_set import HASTY, Interrupted, pivot
from hlcp.solver.lcp.scaled import ActiveSet, Point, ScaledLCP


def by_iteration(lcp: ScaledLCP, centre: Point, budget: Budget) -> Point:
    """Solve the subproblem about `centre` by the interior-point method. Both points are in the caller's units.

    Where q spans many decades, the large rows may hold and the small ones not. The iteration then works in the units
    of the small ones.
    """
    criteria = lcp.criteria
    near = None
    if (centre[0] != lcp.problem.origin).any():
        unmet = criteria.shortfall(*centre) > 0
        share = norm(((criteria.own_loads + criteria.terms(*centre)) / lcp.unit)[unmet])
        if 0 < share < settings.SMALL_ROWS:
            lcp = ScaledLCP.of(criteria, lcp.factors, share).centred(lcp.eps, centre)
            near = lcp.scale(*centre)
    system = OrthantSystem(lcp) if lcp.problem.lb is None else BoxSystem(lcp)
    tol = settings.SMALL_ROWS * criteria.tol

    def stop(w: Vector) -> bool:
        if budget.callback is not None:
            budget.show(*lcp.unscale(*system.point(w)))
        return system.is_close_enough(w)

    for rho in start_sizes(lcp):
        outcome = iterate(system, system.start(rho, near, budget), tol, budget, stop)
        point = system.finished or lcp.rounded(*system.point(outcome.best))
        if outcome.limit is not None:
            raise Interrupted(outcome.limit, point)
        if outcome.stopped or outcome.error <= settings.MOST_NOISE:
            break
        if lcp.eps > settings.ROUNDING and not lcp.is_promised():  # it is not the start that is to blame
            break
    return point


def start_sizes(lcp: ScaledLCP) -> Vector:
    """A start of size 1 is fastest, but may jam. Theory asks for one larger than the solution, as 1/eps is."""
    return np.geomspace(1, 1 / max(lcp.eps, settings.PROXIMAL_EPS), 3)


class LCPSystem(ABC):
    """What does not depend on how x and s are laid out in the iteration's point w."""

    n: int
    least_gap = 0.0

    def __init__(self, lcp: ScaledLCP) -> None:
        self.lcp = lcp
        self.finished: Point | None = None  # the subproblem's solution in the caller's units, once pivoting has it
        self._last_error = np.inf
        self._rhs_sizes = np.maximum(1.0, np.abs(lcp.b))

    @abstractmethod
    def start(self, rho: float, near: Point | None, budget: Budget) -> Vector:
        """A centred point of size rho, but larger where the point `near` or else the right-hand side is."""

    @abstractmethod
    def point(self, w: Vector) -> Point: ...

    @abstractmethod
    def pack(self, x: Vector, s: Vector) -> Vector: ...

    @abstractmethod
    def active_set(self, w: Vector, basic: Mask) -> ActiveSet: ...

    @abstractmethod
    def residual(self, w: Vector) -> Vector: ...

    @abstractmethod
    def factor(self, w: Vector, budget: Budget) -> NewtonSolve: ...

    def error(self, w: Vector, r: Vector) -> float:
        if self.finished is not None:
            return 0.0
        complementarity = np.minimum(w[: self.n], w[self.n : 2 * self.n])
        equations = r[-len(self._rhs_sizes) :] / self._rhs_sizes  # a box's bounds, which come first, keep pace
        self._last_error = norm(complementarity) + norm(equations)
        return self._last_error

    def is_close_enough(self, w: Vector) -> bool:
        """Whether the last error is small beside the proximal term, which the subproblem's solution will leave."""
        return self._last_error < self.lcp.eps * norm(self.point(w)[0] - self.lcp.centre[0]) / settings.EPS_OVER_TOL

    def correctors(self) -> int:
        """One fewer on an unsymmetric H-matrix. It need not be monotone, and then they make the gap swing."""
        factors = self.lcp.factors
        return affordable(factors.whole.cost) - (not factors.symmetric and factors.h_matrix)

    def polish_below(self) -> float:
        return settings.POLISH_SPARSE if sp.issparse(self.lcp.problem.M) else settings.POLISH_DENSE

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        return w + min(alpha_x, alpha_s) * dw

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        self.finished = pivot(self.lcp, self.active_set(w, basic), HASTY, budget)
        if self.finished is not None:
            yield self.pack(*self.lcp.scale(*self.finished))

    def _reach(self, x: Vector, s: Vector, budget: Budget) -> float:
        """How far x is likely to move from here, for a right-hand side of size 1.

        On a mesh that is a long way, and a start of size 1 would creep there in many steps. For a QP's conditions an
        exact line search tells it. An M-matrix has a nonnegative inverse, so one solve bounds it.
        """
        lcp = self.lcp
        violation = wrong_signed(x, s, lcp.lb, lcp.ub)
        if lcp.factors.symmetric or isinstance(lcp.factors.whole, QuasiDefinite):
            curvature = violation @ lcp.factors.times_M(violation)
            reach = violation @ violation / curvature if curvature > 0 else 1.0
            return float(np.clip(reach, 1.0, 1 / settings.NEGLIGIBLE))
        if lcp.factors.h_matrix:
            solve = lcp.factors.block(np.ones(len(x), bool), lcp.eps, budget)
            return max(1.0, norm(solve(np.abs(violation))))
        return 1.0


class OrthantSystem(LCPSystem):
    """Standard or horizontal form, with `w = (x, s)`."""

    def __init__(self, lcp: ScaledLCP) -> None:
        super().__init__(lcp)
        self.n = lcp.problem.n

    def start(self, rho: float, near: Point | None, budget: Budget) -> Vector:
        zero = np.zeros(self.n)
        x, s = near or (zero, zero if self.lcp.horizontal else -self.lcp.b)
        reach = self._reach(x, s, budget) if near is None else 1.0
        larger = np.maximum(rho, np.maximum(x, s))
        smaller = rho * rho / larger
        return self.pack(reach * np.where(x > s, larger, smaller), np.where(x > s, smaller, larger))

    def point(self, w: Vector) -> Point:
        return w[: self.n], w[self.n :]

    def pack(self, x: Vector, s: Vector) -> Vector:
        return np.concatenate([x, s])

    def active_set(self, w: Vector, basic: Mask) -> ActiveSet:
        x, s = self.point(w)
        return ActiveSet(x * basic, s, basic)

    def residual(self, w: Vector) -> Vector:
        return self.lcp.proximal_residual(*self.point(w))

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        """`s dx + x ds = c` gives `ds = c/x - d dx` with `d = s/x`, which leaves equations in dx alone."""
        x, s = self.point(w)
        d = s / x
        factors = self.lcp.factors
        eps = self.lcp.eps
        if not self.lcp.horizontal:
            solve = factors.newton(d + eps, budget)

            def standard(r: Vector, c: Vector) -> Vector:
                c = c / x
                dx = solve(r + c)
                return self.pack(dx, c - d * dx)

            return standard

        # M (dx - eps ds) + N (ds - eps dx) = r has the usual form in the unknown (1 + eps d) dx.
        stretch = 1 + eps * d
        solve = factors.newton((d + eps) / stretch, budget)

        def horizontal(r: Vector, c: Vector) -> Vector:
            c = c / x
            dx = solve(r - factors.times_N(c) + eps * factors.times_M(c)) / stretch
            return self.pack(dx, c - d * dx)

        return horizontal


class BoxSystem(LCPSystem):
    """Each finite bound is a pair, its slack and its multiplier, and `w = (slacks, multipliers, x)`.

    Side k reads `slack_k = sign_k (x_j - bound_k)`, and s sums `sign_k multiplier_k`. The pairs only add to the
    diagonal of the Newton matrix, whose order stays that of M.
    """

    def __init__(self, lcp: ScaledLCP) -> None:
        super().__init__(lcp)
        lb, ub = np.asarray(lcp.lb), np.asarray(lcp.ub)
        self.order = len(lb)
        self.movable = lb < ub
        lower = np.flatnonzero((lb > -np.inf) & self.movable)
        upper = np.flatnonzero((ub < np.inf) & self.movable)
        self.variable = np.concatenate([lower, upper])
        self.bound = np.concatenate([lb[lower], ub[upper]])
        self.sign = np.concatenate([np.ones(len(lower)), -np.ones(len(upper))])
        self.n = len(self.variable)
        self._diagonal = np.where(self.movable, lcp.eps, settings.PINNED)

    def _split(self, w: Vector) -> tuple[Vector, Vector, Vector]:
        return w[: self.n], w[self.n : 2 * self.n], w[2 * self.n :]

    def _by_variable(self, values: Vector) -> Vector:
        return np.bincount(self.variable, values, self.order).astype(float, copy=False)

    def _distance(self, x: Vector) -> Vector:
        return self.sign * (x[self.variable] - self.bound)

    def start(self, rho: float, near: Point | None, budget: Budget) -> Vector:
        """A bound far from x keeps its distance, and one that s presses on keeps its multiplier."""
        x = self.lcp.clip(np.zeros(self.order) if near is None else near[0])
        s = self.lcp.slack(x)
        size = rho * (self._reach(x, s, budget) if near is None else 1.0)
        distance = self._distance(x)
        pressure = np.maximum(self.sign * s[self.variable], rho)
        slack = np.where(distance > size, distance, size * rho / pressure)
        return np.concatenate([slack, size * rho / slack, x])

    def point(self, w: Vector) -> Point:
        """s is zero for a fixed variable."""
        _, multiplier, x = self._split(w)
        return x, self._by_variable(self.sign * multiplier)

    def pack(self, x: Vector, s: Vector) -> Vector:
        return np.concatenate([self._distance(x), np.maximum(self.sign * s[self.variable], 0.0), x])

    def active_set(self, w: Vector, basic: Mask) -> ActiveSet:
        x, s = self.point(w)
        active = ~basic & (self.sign * s[self.variable] > 0)  # of two sides that both seem active, s tells which is
        x = self.lcp.clip(x)
        x[self.variable[active]] = self.bound[active]
        free = self.movable.copy()
        free[self.variable[active]] = False
        return ActiveSet(x, s, free)

    def residual(self, w: Vector) -> Vector:
        slack, _, x = self._split(w)
        equations = self.lcp.proximal_residual(*self.point(w)) * self.movable
        return np.concatenate([self._distance(x) - slack, equations])

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        slack, multiplier, _ = self._split(w)
        weights = multiplier / slack
        solve = self.lcp.factors.newton(self._by_variable(weights) + self._diagonal, budget)

        def newton(r: Vector, c: Vector) -> Vector:
            sides = r[: self.n]
            c = c / slack
            dx = solve(r[self.n :] + self._by_variable(self.sign * (c - weights * sides))) * self.movable
            d_slack = sides + self.sign * dx[self.variable]
            return np.concatenate([d_slack, c - weights * d_slack, dx])

        return newton
