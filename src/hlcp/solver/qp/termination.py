"""What earns a QP the status `solved`, `infeasible` or `unbounded`.

(x, y) is optimal if four sums vanish: each row's distance from its bounds; each entry of the gradient `Px + q + A'y`;
the force that rows exert although they are off their bounds; and the duality gap `x'Px + q'x + b'y`, where b holds the
bounds that the signs of y name. `solved` takes two tests of them.

1. In the caller's units, `qp.residual(x, y) <= tol`. That alone is empty for data in small units, and one huge number
   loosens it for every row.
2. So, in any units, each sum by itself has

       |sum| <= accuracy * (the size of its data) + QP_ROUNDING * (the sizes of its terms).

The accuracy multiplies data only. Terms grow with x and y and may cancel, so they excuse no more than their own
rounding. A sum's data are its own bound or cost, an absolute tolerance from `scaling`, and the costs that P couples it
with: a change in q_k moves x_k by about `dq_k / P_kk`, and that moves the gradient of x_j by up to
`dq_k sqrt(P_jj / P_kk)`. The absolute tolerances come from the bounds, so a part of the problem that no bound gives a
size to must pass test 2 by itself too.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.groups import largest_in_group, linked_by
from hlcp.linalg.products import product
from hlcp.linalg.scaling import Index
from hlcp.problems.qp import QP
from hlcp.solver import settings
from hlcp.solver.qp.parts import Part, unsized_part
from hlcp.solver.qp.scaling import AbsoluteTolerances, QPScaling


class UnitFreeErrors(NamedTuple):
    """The worst of each of the four sums, beyond rounding and over the size of its data."""

    rows: float
    gradient: float
    idle_force: float
    gap: float


class QPCriteria:
    """The termination criteria for one QP. Points come in the caller's units."""

    def __init__(self, qp: QP, atol: AbsoluteTolerances, tol: float, rtol: float) -> None:
        self.qp = qp
        self.atol = atol
        self.tol = tol
        self.relative = rtol / tol
        self.accuracy = max(tol, rtol)
        self.least_gap = tol * min(1.0, atol.gap)  # a gap that passes whatever its terms

    def error(self, x: Vector, y: Vector) -> float:
        """At most tol exactly if (x, y) has earned `solved`."""
        return self.assess(x, y)[0]

    def assess(self, x: Vector, y: Vector) -> tuple[float, bool]:
        """The `error`, and whether the gradient is seen to be at fault."""
        primal, dual, gap = self.qp.residuals(x, y, self.relative)
        if math.isnan(primal + dual + gap):
            return math.inf, True
        in_callers_units = max(primal, dual, gap)
        if in_callers_units > self.tol:
            return in_callers_units, dual > self.tol
        whole = self.unit_free_errors(x, y)
        errors = list(whole)
        if self.part is not None and max(errors) <= self.accuracy:
            errors += self._criteria_of_part.unit_free_errors(x[self.part.variables], y[self.part.rows])
        if math.isnan(sum(errors)):
            return math.inf, True
        return max(in_callers_units, max(errors) * (self.tol / self.accuracy)), whole.gradient > self.accuracy

    def unit_free_errors(self, x: Vector, y: Vector) -> UnitFreeErrors:
        qp = self.qp
        x_size = np.abs(x)
        y_size = np.abs(y)
        Px = product(qp.P, x) if qp.is_curved else np.zeros(qp.n)
        row_data, column_data = self._data(Px)
        row_terms = product(qp.A, x_size, magnitudes=True)
        column_terms = product(qp.A, y_size, transposed=True, magnitudes=True)
        if qp.is_curved:
            column_terms += product(qp.P, x_size, magnitudes=True)

        rows, idle, bound = row_errors(product(qp.A, x), qp.l, qp.u, y, row_terms, row_data)
        gradient = worst_error(Px + qp.q + product(qp.A, y, transposed=True), column_terms, column_data)
        idle_force = product(qp.A, idle, transposed=True, magnitudes=True)
        pairing = worst_error(idle_force, column_terms, column_data + np.abs(Px)) / settings.QP_PAIRING

        objectives = float(x.dot(Px)), float(x.dot(qp.q)), float(y.dot(bound))
        gap_terms = float(x_size.dot(np.abs(qp.q) + column_terms) + y_size.dot(np.abs(bound)))
        gap = max(abs(sum(objectives)) - settings.QP_ROUNDING * gap_terms, 0.0)
        return UnitFreeErrors(rows, gradient, pairing, gap / (self.atol.gap + max(map(abs, objectives))))

    def out_of_reach(self, x: Vector, y: Vector) -> bool:
        """Whether the objective is right, but so large that the rounding charged to any gap exceeds tol."""
        size = max(abs(x @ product(self.qp.P, x)), abs(self.qp.q @ x))
        if not math.ulp(size) / (1 + self.relative * size) > self.tol:
            return False
        errors = self.unit_free_errors(x, y)
        return all(error <= self.accuracy for error in (errors.rows, errors.gradient, errors.gap))

    def feasible(self, x: Vector) -> bool:
        """Whether x passes both tests on the rows."""
        y = np.zeros(len(self.qp.l))
        primal, _, _ = self.qp.residuals(x, y, self.relative)
        return primal <= self.tol and self.unit_free_errors(x, y).rows <= self.accuracy

    def stationary(self, x: Vector, y: Vector) -> bool:
        """Whether (x, y) passes both tests on the gradient."""
        _, dual, _ = self.qp.residuals(x, y, self.relative)
        return dual <= self.tol and self.unit_free_errors(x, y).gradient <= self.accuracy

    def infeasible(self, y: Vector) -> bool:
        """Whether y has earned `infeasible`."""
        cone, S = self.qp.infeasibility_cone()
        z = product(S, y, transposed=True)
        z = np.where(cone.floor[self.qp.n :], np.maximum(z, 0.0), z)
        noise = settings.QP_LEAST_CONTRADICTION * self.accuracy * norm(y * self.atol.rows)
        return bool((product(S, z) == y).all() and cone.is_ray(z) and cone.cost @ z < -noise)

    def descends(self, d: Vector) -> bool:
        """Whether d has earned `unbounded`, given a point that is `feasible`."""
        noise = settings.QP_LEAST_CONTRADICTION * self.accuracy * norm(d * self.atol.gradient)
        return bool(self.qp.recession_cone().is_ray(d) and self.qp.q @ d < -noise)

    def _data(self, Px: Vector) -> tuple[Vector, Vector]:
        """The size of the data of each row, but for its bound; and of each entry of the gradient."""
        qp = self.qp
        costs = np.abs(qp.q)
        if not qp.is_curved:
            return self.atol.rows, self.atol.gradient + costs
        # A cost is passed on only as far as P takes it up. One that presses x against a bound loosens nothing else.
        root, inverse_root, groups = self._coupling
        coupled = np.minimum(costs, np.abs(Px)) * inverse_root
        if groups is not None:
            coupled = largest_in_group(coupled, groups)
        moves = product(qp.A, coupled * inverse_root, magnitudes=True)
        return self.atol.rows + settings.QP_COUPLED_ROW_SHARE * moves, self.atol.gradient + costs + coupled * root

    @cached_property
    def part(self) -> Part | None:
        return unsized_part(self.qp)

    @cached_property
    def _criteria_of_part(self) -> "QPCriteria":
        assert self.part is not None
        return QPCriteria(self.part.qp, QPScaling(self.part.qp).atol, self.tol, self.accuracy)

    @cached_property
    def _coupling(self) -> tuple[Vector, Vector, Index | None]:
        """The root of P's diagonal, its inverse or zero, and the groups of variables that P couples, if any."""
        root = np.sqrt(self.qp.diagonal)
        positive_root = np.where(root > 0, root, np.inf)
        groups = None if self.qp.is_separable else linked_by(self.qp.P, positive_root, settings.QP_LEAST_COUPLING)
        return root, 1 / positive_root, groups


@compiled_in("hlcp.solver._core")
def worst_error(sums: Vector, terms: Vector, data: Vector) -> float:
    """The largest sum, less its rounding, over the size of its data."""
    rounding = np.minimum(settings.QP_ROUNDING * terms, settings.QP_MOST_ROUNDING * data)
    return norm(np.maximum(np.abs(sums) - rounding, 0.0) / data)


@compiled_in("hlcp.solver._core")
def row_errors(
    Ax: Vector, l: Vector, u: Vector, y: Vector, terms: Vector, data: Vector
) -> tuple[float, Vector, Vector]:
    """The worst row; the idle part of each |y|; and the bound that each y's sign names, or zero.

    A multiplier is idle to the degree that its row is inside that bound.
    """
    nearest = np.minimum(np.maximum(Ax, l), u)
    data = data + np.abs(nearest)
    bound = np.where(y > 0, u, np.where(y < 0, l, 0.0))
    slack = np.maximum(np.abs(nearest - bound) - settings.QP_ROUNDING * terms, 0.0)
    return worst_error(Ax - nearest, terms, data), np.abs(y) * np.minimum(1.0, slack / data), bound
