"""A QP's optimality conditions as the interior-point iteration sees them. All sizes here are scaled."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, Mask, Vector, least, norm
from hlcp.linalg.products import product
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.qp import settings
from hlcp.solver.qp.proximal import ProximalTerm, weaken_if_binding
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.termination import QPCriteria


class QPSystem:
    def __init__(self, criteria: QPCriteria, scaled: ScaledQP, centre: Vector | None = None) -> None:
        """`centre` is the x, in the caller's units, that the solution should be near if it is not unique."""
        self.criteria = criteria
        self.scaled = scaled
        self.n = scaled.pairs
        self.target = scaled.target(criteria.qp, _noise(criteria))
        limit, minus_q, b = scaled.parts(self.target)
        self.linear = np.concatenate([limit, np.zeros(self.n), -minus_q, b])  # gives q'x + b'y from a point
        self.errors = [math.inf, math.inf]  # of the last two points

        units = criteria.scaling.units
        rows, columns, gradient, _ = scaled.factors
        in_gradient = criteria.allowed(units.gradient) * gradient
        in_rows = (criteria.allowed(units.rows) * rows)[scaled.order[: scaled.kept]]
        self.term = ProximalTerm(in_gradient, in_rows, np.zeros(scaled.size) if centre is None else centre / columns)
        self.proximal = self.term.diagonal[: scaled.size + len(b)]  # the barrier does it for the inequalities
        self.least_gap = settings.LEAST_GAP * min(criteria.tol * least(gradient / columns), least(in_gradient) / 10)

    def start(self, budget: Budget, size: float = 1.0) -> Vector:
        """Least squares on all the sides, then Mehrotra's shift into the interior, magnified by `size`."""
        scaled = self.scaled
        w = np.zeros(scaled.length)
        zero = np.zeros(self.n)
        multiplier, slack, x, free = scaled.point(w)
        limit, minus_q, b = scaled.parts(self.target)
        # A side that is much further off than x has to go must not drag the start out to meet it.
        far = limit > settings.LARGE_START * max(1.0, norm(b), norm(np.minimum(limit, 0)))
        slack[far] = limit[far]
        newton = scaled.newton(np.where(far, EPS, 1.0), zero + 1, self.proximal, budget)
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

    def error(self, w: Vector, r: Vector) -> float:
        self.found = self.criteria.measures(*self.scaled.unscale(w))
        self.errors = [self.errors[1], self.found.error]
        return self.errors[1]

    def runs_away(self, w: Vector) -> bool:
        """Whether y or x may be nearly a certificate. At a solution `q'x + b'y = -x'Px`; along one it has no end."""
        fall = -self.linear.dot(w)
        if not fall > settings.FAR:
            return False
        x = self.scaled.x_of(w)
        return bool(fall > settings.FAR * (x @ product(self.scaled.P, x)))

    def correctors(self) -> int:
        return int(min(5, 1 + self.scaled.kkt.matrix.cost / 4))

    def polish_below(self) -> float:
        return -1.0  # only at the end

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        n = self.n
        mu = min(1.0, w[:n].dot(w[n : 2 * n]) / max(n, 1))
        proximal = self.proximal.copy()
        proximal[self.scaled.size :] -= settings.KD * mu
        return self.scaled.newton(w[:n], w[n : 2 * n], proximal, budget, lean=partial(self._lean, w))

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        """Multipliers and primal variables take their own step lengths, unless that spoils the dual residual."""
        scaled = self.scaled
        term = self.term
        alpha = min(alpha_x, alpha_s)
        if self.criteria.qp.is_curved and alpha_x != alpha_s:
            gradient = r[self.n : self.n + scaled.size]
            apart = (1 - alpha_x) * gradient + (alpha_x - alpha_s) * product(scaled.P, scaled.x_of(dw))
            if not norm(apart) <= max((1 - alpha) * norm(gradient), 1e-12):
                alpha_x = alpha_s = alpha
        w = scaled.equations.moved(w, dw, alpha_x, alpha_s)

        if self.errors[1] > settings.PROXIMAL_SHARE * self.errors[0]:
            _, gradient, equalities = scaled.parts(r)
            _, _, dx, dy = scaled.point(dw)
            spent = settings.ALWAYS or w[: self.n].dot(w[self.n : 2 * self.n]) < 10 * self.least_gap
            if spent or self.found.dual > self.criteria.tol:
                weaken_if_binding(term.primal, dx, gradient)
            if spent or self.found.primal > self.criteria.tol:
                weaken_if_binding(term.dual[: len(dy)], dy, equalities)
        if term.centre is not None:
            term.release_if_small(scaled.x_of(w), w[: self.n].dot(w[self.n : 2 * self.n]))
        return w

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        """Solve with the `basic` sides active, exchange those that come out wrong, and repeat while they get fewer."""
        n = self.n
        fewest = n + 1
        with suppress(SingularError):
            for _ in range(settings.EXCHANGES):
                for point in self._on_active_set(w, basic, budget):
                    yield point
                exchanged = np.where(basic, point[:n] > 0, point[n : 2 * n] == 0)
                wrong = np.count_nonzero(exchanged != basic)
                if not 0 < wrong < fewest:
                    return
                fewest = wrong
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
        last = math.inf
        while True:
            pairs[zeros] = 0.0
            x[np.abs(x) < EPS] = 0.0  # which is below the rounding of the data
            scaled.put_on_bounds(x, active, self.target)
            r = scaled.residual(w, self.target)
            size = norm(r)
            stalled = not 0 < size < settings.PROXIMAL_SHARE * last  # what is left is rounding, or noise
            if stalled or size < EPS:
                yield np.concatenate([np.maximum(pairs, 0.0), w[2 * self.n :]])
            if stalled:
                return
            w += newton(r, np.zeros(self.n))
            last = size

    def _lean(self, w: Vector) -> float:
        """The multipliers' size over that of x. It takes their median, since a few run off where not unique."""
        _, _, x, free = self.scaled.point(w)
        middle = len(free) // 2
        return float(np.partition(np.abs(free), middle)[middle] / (norm(x) or np.inf)) if len(free) else 0.0


def _noise(criteria: QPCriteria) -> Vector:
    """For each row, the round-off in a zero bound that would leave the iteration no interior. lb and ub are meant."""
    qp = criteria.qp
    noise = min(settings.ZERO_BOUND, criteria.tol / settings.HEADROOM) * np.minimum(1.0, criteria.scaling.units.rows)
    if qp.has_bounds:
        noise[-qp.n :] = 0.0
    return noise


def _shifted(v: Vector) -> Vector:
    return v + (max(0.0, -settings.START_SHIFT * least(v)) + settings.START_INSIDE)
