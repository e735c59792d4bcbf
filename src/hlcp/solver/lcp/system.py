"""An LCP as the predictor-corrector iteration sees it: its Newton system and its polish."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Mask, Vector
from hlcp.linalg.matrices import times
from hlcp.problems.lcp import disallowed
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.lcp.active_set import Face, Point, Scaled

MOST_CORRECTORS = 6
SOLVES_PER_CORRECTOR = 4  # a corrector pays if a factorisation is worth this many solves
SETTLED = 0.03  # the finish is tried once no more than this share of the pairs changes sides in a step
SETTLED_SPARSE = 0.004  # a sparse block is hardly cheaper than the whole, and on a mesh a pivot mends one layer only
PIVOT_ROUNDS = 8
PIVOT_RATES = 0.8, 0.5  # the count of wrong indices must fall by this much a round: at first, and after a failure
HOPELESS = 0.4  # a face with this share of its indices wrong is no better than a random one
MOST_REACH = 1e4  # a load in the null space of M would give no end
PINNED = 1e20  # on the Newton matrix's diagonal, this holds a variable still


class FaceSystem(ABC):
    """What does not depend on how x and s are laid out in the iteration's point w."""

    n: int
    least_gap = 0.0

    def __init__(self, scaled: Scaled) -> None:
        self.scaled, self.pair, self.pivot_rate = scaled, scaled.pair, PIVOT_RATES[0]

    @abstractmethod
    def point(self, w: Vector) -> Point: ...

    @abstractmethod
    def pack(self, x: Vector, s: Vector) -> Vector: ...

    @abstractmethod
    def face(self, w: Vector, basic: Mask) -> Face: ...

    def correctors(self) -> int:
        return int(min(MOST_CORRECTORS, self.scaled.matrices.whole.cost / SOLVES_PER_CORRECTOR))

    def polish_below(self) -> float:
        return SETTLED_SPARSE if sp.issparse(self.pair.M) else SETTLED

    def reach(self, x: Vector, s: Vector) -> float:
        """How many times the load x is likely to move from here, by an exact line search along the load.

        A smooth load on a mesh gives a large figure, and a start of size 1 would creep towards it for many steps.
        """
        load = disallowed(x, s, self.scaled.lb, self.scaled.ub)
        curvature = load @ times(self.pair.M, load)
        if not (curvature > 0 and self.pair.symmetric):
            return 1.0
        return float(np.clip(load @ load / curvature, 1.0, MOST_REACH))

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        return w + min(alpha_x, alpha_s) * dw

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        return (self.pack(*point) for point in self.pivot(self.face(w, basic), budget))

    def pivot(self, face: Face, budget: Budget) -> Iterator[Point]:
        """Block principal pivoting from the guess, for as long as it converges fast."""
        order = len(face.x)
        before = float(order)
        for _, (point, wrong) in zip(range(PIVOT_ROUNDS), self.scaled.block_pivots(face, budget), strict=False):
            if point is not None:
                yield point
            if wrong == 0 or wrong > min(self.pivot_rate * before, HOPELESS * order) + 1:
                self.pivot_rate = PIVOT_RATES[1]
                return
            before = wrong


class LCPSystem(FaceSystem):
    """Standard or horizontal form, with `w = (x, s)`."""

    def __init__(self, scaled: Scaled) -> None:
        super().__init__(scaled)
        self.n = scaled.problem.n

    def point(self, w: Vector) -> Point:
        return w[: self.n], w[self.n :]

    def pack(self, x: Vector, s: Vector) -> Vector:
        return np.concatenate([x, s])

    def face(self, w: Vector, basic: Mask) -> Face:
        x, s = self.point(w)
        return Face(x * basic, s, basic)

    def start(self, rho: float, near: Point | None = None) -> Vector:
        """Centred, with `x = reach rho` and `s = rho` but where the point `near`, or else q, has one larger."""
        x, s = near or (np.zeros(self.n), -self.pair.b if self.pair.N is None else np.zeros(self.n))
        reach = self.reach(x, s) if near is None else 1.0
        larger = np.maximum(rho, np.maximum(x, s))
        smaller = rho * rho / larger
        return self.pack(reach * np.where(x > s, larger, smaller), np.where(x > s, smaller, larger))

    def residual(self, w: Vector) -> Vector:
        return self.pair.residual(*self.point(w))

    def error(self, w: Vector, r: Vector) -> float:
        return self.scaled.error(*self.point(w), r)

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        (x, s), pair = self.point(w), self.pair
        d = s / x
        solve = self.scaled.matrices.newton(d, budget)

        def newton(r: Vector, c: Vector) -> Vector:
            c = c / x
            dx = solve(r + c if pair.N is None else r - pair.times_N(c))
            return self.pack(dx, c - d * dx)

        return newton


class BoxSystem(FaceSystem):
    """Each finite bound is a pair, its slack and its multiplier, and `w = (slacks, multipliers, x)`.

    Side k reads `slack_k = sign_k (x_j - bound_k)`, and s sums `sign_k multiplier_k`. The pairs only add to the
    diagonal of the Newton matrix, whose order stays that of M.
    """

    def __init__(self, scaled: Scaled) -> None:
        super().__init__(scaled)
        self.order = scaled.problem.n
        lb, ub = (np.broadcast_to(bound, self.order) for bound in (scaled.lb, scaled.ub))
        self.fixed = lb == ub
        lower, upper = (np.flatnonzero(np.isfinite(bound) & ~self.fixed) for bound in (lb, ub))
        self.variable, self.bound = np.r_[lower, upper], np.r_[lb[lower], ub[upper]]
        self.sign, self.n = np.r_[np.ones(len(lower)), -np.ones(len(upper))], len(self.variable)

    def _split(self, w: Vector) -> tuple[Vector, Vector, Vector]:
        return w[: self.n], w[self.n : 2 * self.n], w[2 * self.n :]

    def _by_variable(self, values: Vector) -> Vector:
        return np.bincount(self.variable, values, self.order).astype(float, copy=False)

    def _distance(self, x: Vector) -> Vector:
        return self.sign * (x[self.variable] - self.bound)

    def point(self, w: Vector) -> Point:
        _, multiplier, x = self._split(w)
        s = self._by_variable(self.sign * multiplier)
        return x, np.where(self.fixed, times(self.pair.M, x) - self.pair.b, s) if self.fixed.any() else s

    def pack(self, x: Vector, s: Vector) -> Vector:
        return np.concatenate([self._distance(x), np.maximum(self.sign * s[self.variable], 0.0), x])

    def face(self, w: Vector, basic: Mask) -> Face:
        x, s = self.point(w)
        active = ~basic & (self.sign * s[self.variable] > 0)  # of two sides that both seem active, s tells which is
        x, free = x.copy(), ~self.fixed
        x[self.variable[active]], free[self.variable[active]] = self.bound[active], False
        return Face(x, s, free)

    def start(self, rho: float, near: Point | None = None) -> Vector:
        """Centred. A bound far from x keeps its distance, and one that s presses on its multiplier."""
        x = np.clip(np.zeros(self.order) if near is None else near[0], self.scaled.lb, self.scaled.ub)
        s = times(self.pair.M, x) - self.pair.b
        distance, size = self._distance(x), rho * (self.reach(x, s) if near is None else 1.0)
        slack = np.where(distance > size, distance, size * rho / np.maximum(self.sign * s[self.variable], rho))
        return np.concatenate([slack, size * rho / slack, x])

    def residual(self, w: Vector) -> Vector:
        slack, _, x = self._split(w)
        return np.concatenate([self._distance(x) - slack, self.pair.residual(*self.point(w))])

    def error(self, w: Vector, r: Vector) -> float:
        return self.scaled.error(*self.point(w), r[self.n :])

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        slack, multiplier, _ = self._split(w)
        weights = multiplier / slack
        solve = self.scaled.matrices.newton(self._by_variable(weights) + PINNED * self.fixed, budget)

        def newton(r: Vector, c: Vector) -> Vector:
            sides, c = r[: self.n], c / slack
            dx = solve(r[self.n :] + self._by_variable(self.sign * (c - weights * sides))) * ~self.fixed
            d_slack = sides + self.sign * dx[self.variable]
            return np.concatenate([d_slack, c - weights * d_slack, dx])

        return newton
