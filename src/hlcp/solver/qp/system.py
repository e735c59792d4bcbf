"""A QP's optimality conditions as the predictor-corrector iteration sees them."""

from collections.abc import Callable, Iterator

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Mask, Vector, least, norm
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.qp.form import Form

LEAST_GAP = 1e-4  # the least gap worth aiming for, as a share of the gap that is asked for
# All sizes here are in scaled units.
DISTANT = 1e4  # a side this many times further off than x has to go must not drag the start out to meet it
ABSENT = 1e-12  # its weight in the start's least squares
INSIDE = 1e-2  # the least multiplier or slack of the start, before centring
NOISE = 1e-12  # a dual residual too small to decide the step lengths
RIGID = 1e20  # the weight of an active side in the finish, and the inverse of an inactive one's
FINISH_STEPS = 2  # the second mends the rounding of the first
DEAR = 10  # a factorisation worth this many solves is too dear for mere polish
SOLVES_PER_CORRECTOR, MOST_CORRECTORS = 4, 5  # one more corrector for each four solves that a factorisation is worth


class QPSystem:
    """`error(x, y)` measures a point in the caller's units, and is to come down to tol."""

    def __init__(
        self,
        qp: QP,
        form: Form,
        error: Callable[[Vector, Vector], float],
        tol: float,
        least_gap: float,
        proximal: float = 0.0,
    ) -> None:
        self.form, self.measure, self.tol, self.proximal = form, error, tol, proximal
        self.n, self.target, self.least_gap = form.pairs, form.target(qp), least_gap * form.units.cost

    def start(self, budget: Budget, rho: float = 1.0) -> Vector:
        """Least squares on all the sides, then Mehrotra's shift into the interior, magnified by rho."""
        form, w, zero = self.form, np.zeros(self.form.length), np.zeros(self.n)
        (multiplier, slack, x, free), (limit, minus_q, b) = form.point(w), form.parts(self.target)
        far = limit > DISTANT * max(1.0, norm(b), norm(np.minimum(limit, 0)))
        slack[far] = limit[far]
        newton = form.newton(np.where(far, ABSENT, 1.0), budget, self.proximal)
        w += newton(self.residual(w), zero)
        # The multipliers answer to the gradient alone. Sized like the slacks, they would run off where not unique.
        dual = form.point(newton(np.concatenate([zero, minus_q - product(form.P, x), 0 * b]), zero))
        multiplier[:], free[:], mu = dual.multiplier, dual.free, 1.0
        if (near := ~far).any():
            y, s = (v + max(0.0, -1.5 * least(v)) + INSIDE for v in (multiplier[near], slack[near]))
            y, s = rho * (y + y @ s / (2 * s.sum())), rho * (s + y @ s / (2 * y.sum()))
            multiplier[near], slack[near], mu = y, s, y @ s / len(y)
        slack[far] = np.maximum(slack[far], limit[far])
        multiplier[far] = mu / slack[far]
        return w

    def residual(self, w: Vector) -> Vector:
        return self.form.residual(w, self.target)

    def error(self, w: Vector, r: Vector) -> float:
        return self.measure(*self.form.unscale(w))

    def correctors(self) -> int:
        return int(min(MOST_CORRECTORS, 1 + self.form.kkt.matrix.cost / SOLVES_PER_CORRECTOR))

    def polish_below(self) -> float:
        return -1.0  # only at the end

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        """Dual and primal variables take their own step lengths, unless that spoils the dual residual."""
        form, alpha = self.form, min(alpha_x, alpha_s)
        if alpha_x != alpha_s:
            gradient, d = form.parts(r).gradient, form.point(dw)
            apart = (1 - alpha_x) * gradient + (alpha_x - alpha_s) * product(form.P, d.x)
            if norm(apart) <= max((1 - alpha) * norm(gradient), NOISE):
                steps = [alpha_x * d.multiplier, alpha_s * d.slack, alpha_s * d.x, alpha_x * d.free]
                return w + np.concatenate(steps)
        return w + alpha * dw

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        multiplier, slack, x, free = self.form.point(w)
        # The median, since a few multipliers run off wherever they are not unique.
        typical = np.partition(np.abs(free), len(free) // 2)[len(free) // 2] if len(free) else 0.0
        newton = self.form.newton(multiplier / slack, budget, self.proximal, lean=typical / (norm(x) or np.inf))
        return lambda r, c: newton(r, c / slack)

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        """Newton steps in which the active sides are rigid and the others absent."""
        if self.n == 0 or (self.form.kkt.matrix.cost > DEAR and self.error(w, w) <= self.tol):
            return
        try:
            newton = self.factor_face(basic, budget)
        except SingularError:
            return
        yield from self.on_face(w, basic, newton)

    def factor_face(self, active: Mask, budget: Budget) -> NewtonSolve:
        return self.form.newton(np.where(active, RIGID, 1 / RIGID), budget, self.proximal, rigid=True)

    def on_face(self, w: Vector, active: Mask, newton: NewtonSolve) -> Iterator[Vector]:
        """Ever more accurate solutions with just these sides active, near w, and with negative pairs cut to zero."""
        w, inactive = w.copy(), ~active
        multiplier, slack, x, free = self.form.point(w)
        multiplier[inactive], slack[active] = 0.0, 0.0
        for _ in range(FINISH_STEPS):
            w += newton(self.residual(w), np.zeros(self.n))
            multiplier[inactive], slack[active] = 0.0, 0.0
            self.form.put_on_bounds(x, active, self.form.parts(self.target).sides)
            yield np.concatenate([np.maximum(multiplier, 0.0), np.maximum(slack, 0.0), x, free])
