"""A QP's optimality conditions as the interior-point iteration sees them. All sizes here are scaled."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, Mask, Vector, least, norm
from hlcp.linalg.products import product
from hlcp.problems.cones import ROUNDING
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.correctors import affordable
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.ipm.settings import CLEAR_FALL, MARGIN
from hlcp.solver.qp import settings
from hlcp.solver.qp.proximal import ProximalTerm
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.termination import Point, QPCriteria


class QPSystem:
    def __init__(
        self, criteria: QPCriteria, scaled: ScaledQP, centre: Vector | None = None, *, proximal: bool = True
    ) -> None:
        """`centre` is the x, in the caller's units, that the solution should be near if it is not unique."""
        self.criteria = criteria
        self.scaled = scaled
        self.n = scaled.pairs
        units = scaled.scaling.units
        self.target = scaled.target(criteria.qp, criteria.round_off(units.rows))
        self.latest: tuple[Vector, Point] | None = None  # the last w that was measured
        self.slow = False  # whether the last step has left most of the error

        rows, columns, gradient, _ = scaled.factors
        in_rows = (criteria.allowed(units.rows) * rows)[scaled.order[: scaled.kept]]
        in_gradient = criteria.allowed(units.gradient) * gradient
        centre = np.zeros(scaled.size) if centre is None else centre / columns
        self.term = ProximalTerm(proximal * in_gradient, proximal * in_rows, centre)
        # Where P gives every variable a pivot, the barrier is enough for the inequalities.
        self.proximal = self.term.diagonal[: scaled.size + len(scaled.equal) if scaled.has_pivots else None]
        # One best step beyond a gap that is sure to pass.
        self.least_gap = MARGIN**2 * min(
            criteria.tol * least(gradient / columns), least(in_gradient) / settings.HEADROOM
        )

    def start(self, budget: Budget, size: float = 1.0) -> Vector:
        """Least squares on all the sides, then Mehrotra's shift into the interior, magnified by `size`."""
        scaled = self.scaled
        w = np.zeros(scaled.length)
        zero = np.zeros(self.n)
        multiplier, slack, x, free = scaled.point(w)
        limit, minus_q, b = scaled.parts(self.target)
        # A side that is much further off than x has to go must not drag the start out to meet it.
        far = limit > settings.LARGE * max(1.0, norm(b), norm(np.minimum(limit, 0)))
        slack[far] = limit[far]
        newton = scaled.newton(np.where(far, settings.FAR**-2, 1.0), zero + 1, self.proximal, budget)
        w += newton(self.residual(w), zero)

        # The multipliers answer to the gradient alone. Sized like the slacks, they would run off where not unique.
        dual = scaled.point(newton(np.concatenate([zero, minus_q - product(scaled.P, x), 0 * b]), zero))
        multiplier[:] = dual.multiplier
        free[:] = dual.free

        mu = 1.0
        near = (~far).nonzero()[0]
        if len(near):
            y = _shifted(multiplier[near])
            s = _shifted(slack[near])
            half_gap = y @ s / 2
            multiplier[near] = size * (y + half_gap / s.sum())
            slack[near] = size * (s + half_gap / y.sum())
            mu = float(multiplier[near] @ slack[near]) / len(near)
        if len(near) < self.n:
            slack[far] = np.maximum(slack[far], limit[far])
            multiplier[far] = mu / slack[far]
        return w

    def start_near(self, w: Vector) -> Vector | None:
        """w, moved into the interior in proportion to its residual. None if a cold start is nearer."""
        mu = settings.GUESS_GAP * max(self.distance(w), self.criteria.accuracy)
        if not mu < settings.HEADROOM:
            return None
        # Each pair keeps its difference, and gets the product mu.
        w = w.copy()
        multiplier, slack, _, _ = self.scaled.point(w)
        difference = multiplier - slack
        larger = (np.abs(difference) + np.sqrt(difference**2 + 4 * mu)) / 2
        multiplier[:] = np.where(difference > 0, larger, mu / larger)
        slack[:] = mu / multiplier
        return w

    def distance(self, w: Vector) -> float:
        """From a solution, if the pairs are complementary: all that is wrong then shows in the residual."""
        return norm(self.scaled.residual(w, self.target))

    def residual(self, w: Vector) -> Vector:
        r = self.scaled.residual(w, self.target)
        if self.term.centre is not None:
            r[self.n : self.n + self.scaled.size] -= self.term.primal * (self.scaled.x_of(w) - self.term.centre)
        return r

    def point(self, w: Vector, *, exact: bool = False) -> Point:
        """w in the caller's units, and tested."""
        if self.latest is None or self.latest[0] is not w:
            x, y = self.scaled.unscale(w)
            self.latest = w, Point(x, y, self.criteria.measures(x, y, exact=exact))
        return self.latest[1]

    def error(self, w: Vector, r: Vector) -> float:
        before = self.latest[1].measures.error if self.latest else math.inf
        error = self.point(w).measures.error
        self.slow = error > settings.PROXIMAL_SHARE * before
        return error

    def runs_away(self, w: Vector) -> bool:
        """Whether y or x may be nearly a certificate. At a solution `q'x + b'y = -x'Px`; along one it has no end."""
        if not norm(w) * len(w) > settings.FAR:
            return False
        multiplier, _, x, free = self.scaled.point(w)
        limit, minus_q, b = self.scaled.parts(self.target)
        fall = minus_q @ x - limit @ multiplier - b @ free
        return bool(fall > settings.FAR and fall > settings.FAR * (x @ product(self.scaled.P, x)))

    def correctors(self) -> int:
        return affordable(self.scaled.kkt.matrix.cost)

    def polish_below(self) -> float:
        """As soon as no pair changes sides, but not before the anchored term has made x modest."""
        return 0.0 if self.term.centre is None else -1.0

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        """Where the equalities leave no interior, the barrier pushes y outwards with a force in proportion to mu."""
        multiplier, slack, x, free = self.scaled.point(w)
        proximal = self.proximal
        if len(free) and self.n:
            proximal = proximal.copy()
            proximal[len(x) : len(x) + len(free)] -= min(1.0, multiplier.dot(slack) / self.n) / settings.FAR
        return self.scaled.newton(multiplier, slack, proximal, budget)

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        """Multipliers and primal variables take their own step lengths, unless that spoils the dual residual."""
        scaled = self.scaled
        term = self.term
        alpha = min(alpha_x, alpha_s)
        if self.criteria.qp.is_curved and alpha_x != alpha_s:
            gradient = r[self.n : self.n + scaled.size]
            apart = (1 - alpha_x) * gradient + (alpha_x - alpha_s) * product(scaled.P, scaled.x_of(dw))
            if not norm(apart) <= max((1 - alpha) * norm(gradient), ROUNDING):
                alpha_x = alpha_s = alpha
        w = scaled.equations.moved(w, dw, alpha_x, alpha_s)

        gap = w[: self.n].dot(w[self.n : 2 * self.n])
        if self.slow:
            left = max(norm(r), MARGIN * gap / max(self.n, 1))
            if term.largest * norm(dw) > settings.PROXIMAL_SHARE * left:
                dy = (scaled.unscale(dw)[1] / scaled.factors.multipliers)[scaled.order[: scaled.kept]]
                term.weaken_if_binding(scaled.x_of(dw), dy, left)
        if term.centre is not None:
            term.release_if_small(scaled.x_of(w), gap)
        return w

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        """Solve with the `basic` sides active, exchange those that come out wrong, and repeat while they get fewer."""
        n = self.n
        most_wrong = float(n)
        with suppress(SingularError):
            while True:
                for point in self._on_active_set(w, basic, budget):
                    yield point
                exchanged = np.where(basic, point[:n] > 0, point[n : 2 * n] == 0)
                wrong = np.count_nonzero(exchanged != basic)
                if not 0 < wrong <= most_wrong:
                    return
                most_wrong = CLEAR_FALL * wrong
                basic = exchanged

    def _on_active_set(self, w: Vector, active: Mask, budget: Budget) -> Iterator[Vector]:
        """Newton steps from w with these sides rigid and the others absent. Negative pairs are cut to zero."""
        scaled = self.scaled
        if scaled.held is None or (scaled.held[0] != active).any():
            weights = np.where(active, 1 / EPS, EPS)
            scaled.held = active, scaled.newton(weights, np.ones(self.n), self.term.diagonal, budget, rigid=True)
        _, newton = scaled.held
        w = w.copy()
        pairs = w[: 2 * self.n]
        x = scaled.x_of(w)
        zeros = np.concatenate([~active, active])
        pinned, bounds = scaled.active_bounds(active, self.target)
        last = math.inf
        while True:
            pairs[zeros] = 0.0
            x[np.abs(x) < EPS] = 0.0  # which is below the rounding of the data
            x[pinned] = bounds
            r = scaled.residual(w, self.target)
            size = norm(r)
            stalled = not 0 < size < settings.PROXIMAL_SHARE * last  # what is left is rounding, or noise
            if stalled or size < settings.HEADROOM * EPS:
                yield np.concatenate([np.maximum(pairs, 0.0), w[2 * self.n :]])
            if stalled:
                return
            w += newton(r, np.zeros(self.n))
            last = size


def _shifted(v: Vector) -> Vector:
    """So that its most negative entry changes sign, and none is zero."""
    return v + (max(0.0, -2 * least(v)) + MARGIN)
