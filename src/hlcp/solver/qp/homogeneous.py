"""A QP's homogeneous embedding (Andersen and Ye, 1999): slower, but it needs no guess at the size of the solution.

q, l and u are multiplied by a new variable tau, whose partner kappa closes `x'Px/tau + q'x + b'y + kappa = 0`.
If tau stays positive, the point over tau is a solution. If it vanishes, the point is a certificate that there is none.
"""

from collections.abc import Iterator

import numpy as np

from hlcp.linalg.arrays import Mask, Vector
from hlcp.linalg.products import product
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.qp.system import QPSystem


class Homogeneous:
    """A point is the QP's, with tau after the multipliers and kappa after the slacks."""

    least_gap = 0.0

    def __init__(self, system: QPSystem) -> None:
        self.system = system
        self.scaled = system.scaled
        self.n = system.n + 1

    def start(self) -> Vector:
        """On the central path, with x = 0 and no residual on the sides that it leaves room."""
        w = np.zeros(self.scaled.length)
        point = self.scaled.point(w)
        point.slack[:] = np.maximum(1.0, self.scaled.parts(self.system.target).sides)
        point.multiplier[:] = 1 / point.slack
        return self._joined(w, 1.0, 1.0)

    def solution(self, w: Vector) -> Vector:
        """The QP's point."""
        v, tau, _ = self._split(w)
        return v / tau

    def residual(self, w: Vector) -> Vector:
        v, tau, kappa = self._split(w)
        x = self.scaled.x_of(v)
        gap = x @ product(self.scaled.P, x) / tau + self.system.linear @ v + kappa
        return np.append(self.scaled.residual(v, tau * self.system.target), -gap)

    def error(self, w: Vector, r: Vector) -> float:
        return self.system.error(self.solution(w), r)

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve:
        """The QP's Newton matrix, bordered by tau's column and the gap's row, which are eliminated by hand."""
        v, tau, kappa = self._split(w)
        newton = self.system.factor(v, budget)
        x = self.scaled.x_of(v) / tau
        Px = product(self.scaled.P, x)
        slope = self.system.linear.copy()  # of the gap's equation
        self.scaled.x_of(slope)[:] += 2 * Px
        # The direction for d(tau) = 1 is v / tau but for a correction, which is small and so found more accurately.
        multiplier, slack, _, _ = self.scaled.point(v)
        per_tau = v / tau + newton(self.system.residual(v / tau), -2 * multiplier * slack / tau)
        pivot = slope @ per_tau - x @ Px - kappa / tau
        gap = w[: self.n] @ w[self.n : 2 * self.n]

        def bordered(r: Vector, c: Vector) -> Vector:
            # The residual must fall no faster than the gap, or the point shrinks to zero, where it says nothing.
            r = -c.sum() / gap * r
            dv = newton(r[:-1], c[:-1])
            d_tau = (r[-1] - c[-1] / tau - slope @ dv) / pivot
            return self._joined(dv + d_tau * per_tau, d_tau, (c[-1] - kappa * d_tau) / tau)

        return bordered

    def correctors(self) -> int:
        return self.system.correctors()

    def polish_below(self) -> float:
        return -1.0  # only at the end

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        return w + min(alpha_x, alpha_s) * dw

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        for v in self.system.polish(self.solution(w), basic[:-1], budget):
            yield self._joined(v, 1.0, 0.0)

    def _split(self, w: Vector) -> tuple[Vector, float, float]:
        tau = self.n - 1
        kappa = 2 * self.n - 1
        return np.concatenate([w[:tau], w[tau + 1 : kappa], w[kappa + 1 :]]), w[tau], w[kappa]

    def _joined(self, v: Vector, tau: float, kappa: float) -> Vector:
        pairs = self.n - 1
        return np.concatenate([v[:pairs], [tau], v[pairs : 2 * pairs], [kappa], v[2 * pairs :]])
