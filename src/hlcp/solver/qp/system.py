"""A QP's optimality conditions as the interior-point iteration sees them. All sizes here are scaled."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Mask, Vector, least, norm
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.qp.proximal import ProximalTerm
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.termination import QPCriteria


class QPSystem:
    """`measure(x, y)` is the error of a point in the caller's units, which is to come down to tol."""

    def __init__(
        self, qp: QP, scaled: ScaledQP, measure: Callable[[Vector, Vector], float], tol: float, gap: float
    ) -> None:
        """`gap` is a duality gap that is sure to pass."""
        self.scaled = scaled
        self.measure = measure
        self.tol = tol
        self.is_curved = qp.is_curved
        self.n = scaled.pairs
        self.target = scaled.target(qp)
        self.least_gap = settings.QP_LEAST_GAP * gap * scaled.factors.cost
        limit, minus_q, b = scaled.parts(self.target)
        self.linear = np.concatenate([limit, np.zeros(self.n), -minus_q, b])  # gives q'x + b'y from a point

    @property
    def proximal(self) -> Vector | None:
        """What is added to the diagonal of P."""
        return None

    def start(self, budget: Budget, size: float = 1.0) -> Vector:
        """Least squares on all the sides, then Mehrotra's shift into the interior, magnified by `size`."""
        scaled = self.scaled
        w = np.zeros(scaled.length)
        zero = np.zeros(self.n)
        multiplier, slack, x, free = scaled.point(w)
        limit, minus_q, b = scaled.parts(self.target)
        far = limit > settings.QP_DISTANT_SIDE * max(1.0, norm(b), norm(np.minimum(limit, 0)))
        slack[far] = limit[far]
        newton = scaled.newton(np.where(far, settings.QP_DISTANT_WEIGHT, 1.0), zero + 1, self.proximal, budget)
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

    def residual(self, w: Vector) -> Vector:
        return self.scaled.residual(w, self.target)

    def error(self, w: Vector, r: Vector) -> float:
        return self.measure(*self.scaled.unscale(w))

    def runs_away(self, w: Vector) -> bool:
        """Whether y or x may be nearly a certificate. At a solution `q'x + b'y = -x'Px`; along one it has no end."""
        fall = -self.linear.dot(w)
        if not fall > settings.QP_RUNAWAY:
            return False
        x = self.scaled.x_of(w)
        return bool(fall > settings.QP_RUNAWAY * (x @ product(self.scaled.P, x)))

    def correctors(self) -> int:
        affordable = 1 + self.scaled.kkt.matrix.cost / settings.QP_SOLVES_PER_CORRECTOR
        return int(min(settings.QP_MOST_CORRECTORS, affordable))

    def polish_below(self) -> float:
        return -1.0  # only at the end

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        """Multipliers and primal variables take their own step lengths, unless that spoils the dual residual."""
        scaled = self.scaled
        alpha = min(alpha_x, alpha_s)
        if self.is_curved and alpha_x != alpha_s:
            gradient = r[self.n : self.n + scaled.size]
            apart = (1 - alpha_x) * gradient + (alpha_x - alpha_s) * product(scaled.P, scaled.x_of(dw))
            if not norm(apart) <= max((1 - alpha) * norm(gradient), settings.QP_SMALL_DUAL_RESIDUAL):
                return scaled.equations.moved(w, dw, alpha, alpha)
        return scaled.equations.moved(w, dw, alpha_x, alpha_s)

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        n = self.n
        return self.scaled.newton(w[:n], w[n : 2 * n], self.proximal, budget, lean=partial(self._lean, w))

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        too_dear = self.scaled.kkt.matrix.cost > settings.QP_DEAR_FACTORISATION
        if self.n == 0 or (too_dear and self.error(w, w) <= self.tol):
            return
        # Where P gives every variable a pivot, an active set fixes the point, and a nearly right one is soon mended.
        sets = settings.QP_POLISH_ACTIVE_SETS if self.scaled.has_pivots else 1
        most_wrong = max(1.0, settings.QP_POLISH_WRONG_SHARE * self.n)
        with suppress(SingularError):
            for _ in range(sets):
                for point in self.on_active_set(w, basic, budget):
                    yield point
                exchanged = self.exchanged(point, basic)
                wrong = np.count_nonzero(exchanged != basic)
                if not 0 < wrong <= most_wrong:
                    return
                most_wrong = max(1.0, wrong / 2)
                basic = exchanged

    def exchanged(self, point: Vector, active: Mask) -> Mask:
        """The next active set after a point from `on_active_set`: a side whose pair was cut to zero changes over."""
        return np.where(active, point[: self.n] > 0, point[self.n : 2 * self.n] == 0)

    def on_active_set(self, w: Vector, active: Mask, budget: Budget) -> Iterator[Vector]:
        """Newton steps from w in which these sides are rigid and the others absent. Negative pairs are cut to zero."""
        scaled = self.scaled
        if scaled.held is None or (scaled.held[0] != active).any():
            weights = np.where(active, settings.QP_RIGID_WEIGHT, 1 / settings.QP_RIGID_WEIGHT)
            scaled.held = active, scaled.newton(weights, np.ones(self.n), self.proximal, budget, rigid=True)
        _, newton = scaled.held
        w = w.copy()
        pairs = w[: 2 * self.n]
        zeros = np.concatenate([~active, active])
        pairs[zeros] = 0.0
        for _ in range(settings.QP_POLISH_STEPS):
            w += newton(scaled.residual(w, self.target), np.zeros(self.n))
            pairs[zeros] = 0.0
            scaled.put_on_bounds(scaled.x_of(w), active, self.target)
            yield np.concatenate([np.maximum(pairs, 0.0), w[2 * self.n :]])

    def _lean(self, w: Vector) -> float:
        """The multipliers' size over that of x. It takes their median, since a few run off where not unique."""
        _, _, x, free = self.scaled.point(w)
        middle = len(free) // 2
        return float(np.partition(np.abs(free), middle)[middle] / (norm(x) or np.inf)) if len(free) else 0.0


class ProximalSystem(QPSystem):
    """The same with a `ProximalTerm`, for a P that may be singular."""

    def __init__(self, criteria: QPCriteria, scaled: ScaledQP, centre: Vector | None = None) -> None:
        """The centre is in the caller's units."""
        qp = criteria.qp
        super().__init__(qp, scaled, criteria.error, criteria.tol, criteria.least_gap)
        _, columns, cost = scaled.factors
        self.criteria = criteria
        self.gradient_at_fault = False  # at the last point
        self.released_steps = 0
        centre = None if centre is None else centre / columns
        self.term = ProximalTerm(cost * qp.diagonal * columns * columns, criteria.accuracy, centre)

    def residual(self, w: Vector) -> Vector:
        r = super().residual(w)
        if self.term.centre is not None:
            r[self.n : self.n + self.scaled.size] -= self.term.weights * (self.scaled.x_of(w) - self.term.centre)
        return r

    def error(self, w: Vector, r: Vector) -> float:
        error, self.gradient_at_fault = self.criteria.assess(*self.scaled.unscale(w))
        return error

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        if self.released_steps and self.gradient_at_fault:
            self.term.weaken()
        return super().factor(w, budget)

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        w = super().advance(w, r, dw, alpha_x, alpha_s)
        if self.term.centre is None:
            self.released_steps += 1
        else:
            self.term.release_if_small(self.scaled.x_of(w), w[: self.n].dot(w[self.n : 2 * self.n]))
        return w

    @property
    def proximal(self) -> Vector:
        return self.term.weights


def _shifted(v: Vector) -> Vector:
    return v + (max(0.0, -settings.QP_START_SHIFT * least(v)) + settings.QP_START_INSIDE)
