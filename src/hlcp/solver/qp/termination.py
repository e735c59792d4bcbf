"""What earns a QP the status `solved`, `infeasible` or `unbounded`. docs/qp.md states the same in words."""

import math

import numpy as np

from hlcp.linalg.arrays import EPS, Vector, norm
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.qp.scaling import Survey

CANCELLED = 1e-3  # terms that cancel count only this much towards a sum's size, so a runaway point hides no broken row
ROUNDING = 16 * EPS  # yet no sum is held to less than this share of its terms
PAIRING = 100.0  # one pair may miss complementarity by this multiple of the accuracy, which the gap holds their mean to
CONTRADICTION = 1e-4  # one below this share of the accuracy is noise in the data, and no reason to give up


class Verdict:
    """The promise in the caller's units, and a test that no change of units affects, row by row."""

    def __init__(self, qp: QP, survey: Survey, tol: float, rtol: float) -> None:
        self.qp, self.tol, self.relative, self.accuracy = qp, tol, rtol / tol, max(tol, rtol)
        self.cancelled = max(CANCELLED, ROUNDING / self.accuracy)
        self.row_floor, self.column_floor, self.gap_floor = survey.row_floor, survey.column_floor, survey.gap_floor
        self.least_gap = tol * min(1.0, self.gap_floor)  # a gap that passes whatever its terms

    def error(self, x: Vector, y: Vector) -> float:
        """At most tol exactly if (x, y) has earned `solved`."""
        promised = self.qp.residual(x, y, self.relative)
        if not promised <= self.tol:
            return promised
        return norm(np.append(self.unit_free_errors(x, y) * (self.tol / self.accuracy), promised))

    def unit_free_errors(self, x: Vector, y: Vector) -> Vector:
        """The worst row, the worst entry of the gradient, the worst lapse of complementarity, and the gap."""
        qp, size, force = self.qp, np.abs(x), np.abs(y)
        Ax, Px, row_terms = product(qp.A, x), product(qp.P, x), product(qp.A, size, magnitudes=True)
        column_terms = product(qp.P, size, magnitudes=True) + product(qp.A, force, transposed=True, magnitudes=True)
        gradient = Px + qp.q + product(qp.A, y, transposed=True)
        column_size = self.column_floor + np.abs(qp.q)
        # A multiplier is idle to the degree that its row is off the bound that its sign names.
        bound = np.where(y > 0, qp.u, np.where(y < 0, qp.l, 0.0))
        idle = force * np.minimum(1.0, np.abs(Ax - bound) / (self.row_floor + row_terms))
        gap = np.array([x @ Px, qp.q @ x, bound @ y])
        gap_size = self.gap_floor + norm(gap) + self.cancelled * (size @ (np.abs(qp.q) + column_terms))
        return np.array(
            [
                self._row_error(Ax, row_terms),
                norm(gradient / (column_size + self.cancelled * column_terms)),
                norm(product(qp.A, idle, transposed=True, magnitudes=True) / (column_size + column_terms)) / PAIRING,
                abs(gap.sum()) / gap_size,
            ]
        )

    def out_of_reach(self, x: Vector, y: Vector) -> bool:
        """Whether the objective is right, but so large that the rounding charged to any gap exceeds tol."""
        size = max(abs(x @ product(self.qp.P, x)), abs(self.qp.q @ x))
        rounding = math.ulp(size) / (1 + self.relative * size)
        if not rounding > self.tol:
            return False
        row, gradient, _, gap = self.unit_free_errors(x, y) <= self.accuracy
        return bool(row and gradient and gap)

    def doubts(self, x: Vector, y: Vector) -> tuple[bool, bool]:
        """Whether a row, and whether an entry of the gradient, is far off unless its terms are counted in its size.

        A huge x can so hide that the problem is infeasible, and a huge y that it is unbounded.
        """
        qp, limit = self.qp, math.sqrt(self.accuracy)
        gradient = product(qp.P, x) + qp.q + product(qp.A, y, transposed=True)
        column_error = norm(gradient / (self.column_floor + np.abs(qp.q)))
        return self._row_error(product(qp.A, x), 0.0) > limit, column_error > limit

    def feasible(self, x: Vector) -> bool:
        """Whether x passes the primal half of the test for `solved`."""
        Ax, terms = product(self.qp.A, x), product(self.qp.A, np.abs(x), magnitudes=True)
        promised = self.qp.residuals(x, np.zeros(len(Ax)), self.relative)[0]
        return bool(promised <= self.tol and self._row_error(Ax, terms) <= self.accuracy)

    def stationary(self, x: Vector, y: Vector) -> bool:
        """Whether (x, y) passes the dual half."""
        promised = self.qp.residuals(x, y, self.relative)[1]
        return bool(promised <= self.tol and self.unit_free_errors(x, y)[1] <= self.accuracy)

    def infeasible(self, y: Vector) -> bool:
        """Whether y has earned `infeasible`."""
        cone, S = self.qp.infeasibility_cone()
        z = np.where(cone.floor[self.qp.n :], np.maximum(S.T @ y, 0.0), S.T @ y)
        noise = CONTRADICTION * self.accuracy * norm(y * self.row_floor)
        return bool((S @ z == y).all() and cone.is_ray(z) and cone.cost @ z < -noise)

    def descends(self, d: Vector) -> bool:
        """Whether d has earned `unbounded`, given a point that is `feasible`."""
        noise = CONTRADICTION * self.accuracy * norm(d * self.column_floor)
        return bool(self.qp.recession_cone().is_ray(d) and self.qp.q @ d < -noise)

    def _row_error(self, Ax: Vector, terms: Vector | float) -> float:
        nearest = np.minimum(np.maximum(Ax, self.qp.l), self.qp.u)
        return norm((Ax - nearest) / (self.row_floor + np.abs(nearest) + self.cancelled * terms))
