"""The one test that earns a QP's point the status `solved`, whichever stage has found it.

1. In the caller's units, `qp.residual(x, y) <= tol`. That alone is empty for data in small units, and one huge number
   loosens it for every row.
2. So each row's distance from its bounds, and each entry of the gradient `Px + q + A'y`, must also have

       |sum| <= max(tol, rtol) * (its data + its unit) + (its rounding).

   In this gradient a multiplier counts only to the degree that its row is on the bound, which tests each pair's
   complementarity. A row's data are its bound, and a variable's its entries of q and Px. The unit, from `scaling`, is
   the size that such sums have in the problem, so it serves those that have no data. A row's unit counts only up to
   the largest entry of Ax, or a small floor, since bounds that x stays far inside say little of its size.

The tolerance multiplies no term that can cancel: a large x or y excuses its own rounding and no more.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.convexity import not_convex
from hlcp.linalg.products import product
from hlcp.problems.cones import ROUNDING
from hlcp.problems.qp import QP
from hlcp.solver.qp import settings
from hlcp.solver.qp.scaling import EMPTY_ROW, Equilibration, QPScaling, Units, scaling_of


class Measures(NamedTuple):
    """Of one point. Each of the errors is at most tol exactly if its part of the test is passed."""

    error: float  # of the whole test
    residual: float  # of test 1
    primal: float  # of the rows, in both tests
    dual: float  # of the gradient, in both tests
    curvature: float  # x'Px
    slope: float  # q'x


class Point(NamedTuple):
    """In the caller's units."""

    x: Vector
    y: Vector
    measures: Measures
    polished: bool = False
    last: tuple[Vector, Vector] | None = None  # a cold iteration's last x and y, which may be nearly a certificate


class QPCriteria:
    """The test for one QP. Points come in the caller's units."""

    def __init__(self, qp: QP, tol: float, rtol: float, equilibration: Equilibration | None = None) -> None:
        """An `equilibration` of the same matrices spares the scaling its fit."""
        self.qp = qp
        self.tol = tol
        self.rtol = rtol
        self.accuracy = max(tol, rtol)
        self.equilibration = equilibration

    @cached_property
    def scaling(self) -> QPScaling:
        return scaling_of(self.qp, self.equilibration)

    def measures(self, x: Vector, y: Vector, *, exact: bool = False) -> Measures:
        """Units only loosen the test, so a point that should be `exact` is tried before any are worked out."""
        qp = self.qp
        if exact and "scaling" not in vars(self):
            found = Measures(*measure(qp, x, y, self.tol, self.rtol, None))
            if found.dual <= self.tol < found.primal:  # a row without entries has a unit that needs no scaling
                empty = product(qp.A, np.ones(qp.n), magnitudes=True) == 0
                found = Measures(*measure(qp, x, y, self.tol, self.rtol, Units(EMPTY_ROW * empty, np.zeros(qp.n))))
            if found.error <= self.tol:
                return found
            if found.residual > self.tol:  # no units can save it
                return found._replace(error=found.residual)
        return Measures(*measure(qp, x, y, self.tol, self.rtol, self.scaling.units))

    def allowed(self, units: Vector) -> Vector:
        """The errors that both tests allow in sums of these sizes."""
        return np.fmin(self.accuracy * units, self.tol + self.rtol * units)

    def round_off(self, units: Vector) -> Vector:
        """For rows of these sizes, the bounds that are too small to tell from zero. lb and ub are taken as they are."""
        least = min(settings.ZERO_BOUND, self.tol / settings.HEADROOM) * np.minimum(1.0, units)
        if self.qp.has_bounds:
            least[-self.qp.n :] = 0.0
        return least

    def out_of_reach(self, found: Measures) -> bool:
        """Whether rows and gradient pass, but the objective is so large that the rounding of any gap exceeds tol."""
        size = max(abs(found.curvature), abs(found.slope))
        return math.ulp(size) > self.tol + self.rtol * size and max(found.primal, found.dual) <= self.tol

    def refuse_saddle(self, x: Vector, found: Measures) -> None:
        """P may be slightly indefinite. If that has shaped x by more than the tolerance covers, x is only a saddle."""
        excess = -found.curvature - settings.MOST_ROUNDING * abs(found.slope)
        if excess > 0:
            qp = self.qp
            bounds = np.concatenate([qp.l, qp.u])
            size = np.abs(x)
            excused = ROUNDING * size + self.accuracy * np.minimum(size, norm(bounds[np.isfinite(bounds)]))
            if excess > excused @ product(qp.P, size, magnitudes=True) + size @ self.allowed(
                self.scaling.units.gradient
            ):
                raise not_convex(found.curvature)


@compiled_in("hlcp.solver._core")
def measure(qp: QP, x: Vector, y: Vector, tol: float, rtol: float, units: Units | None) -> tuple[float, ...]:
    """The fields of `Measures`. A point that is not finite has infinite errors."""
    primal, dual, gap = qp.residuals(x, y, rtol / tol)
    if math.isnan(primal + dual + gap):
        return (math.inf,) * 4 + (math.nan,) * 2
    residual = max(primal, dual, gap)

    Ax = product(qp.A, x)
    nearest = np.clip(Ax, qp.l, qp.u)
    row_terms = product(qp.A, np.abs(x), magnitudes=True)
    row_data = np.abs(nearest) + (np.minimum(units.rows, max(settings.LEAST_ROW_SIZE, norm(Ax))) if units else 0.0)
    rows = _relative(Ax - nearest, row_terms, row_data, tol)

    slack = _relative(nearest - np.where(y > 0, qp.u, qp.l), row_terms, row_data, tol)
    pressing = y * (1 - np.minimum(slack, 1.0))
    Px = product(qp.P, x)
    terms = product(qp.P, np.abs(x), magnitudes=True) + product(qp.A, np.abs(y), transposed=True, magnitudes=True)
    data = np.abs(qp.q) + np.abs(Px) + (units.gradient if units else 0.0)
    gradient = _relative(Px + qp.q + product(qp.A, pressing, transposed=True), terms, data, tol)

    primal = max(primal, norm(rows) * tol / max(tol, rtol))
    dual = max(dual, norm(gradient) * tol / max(tol, rtol))
    return max(primal, dual, gap), residual, primal, dual, float(x @ Px), float(qp.q @ x)


def _relative(sums: Vector, terms: Vector, data: Vector, tol: float) -> Vector:
    """The size of each sum beyond its rounding, over that of its data."""
    excess = np.abs(sums) - np.minimum(ROUNDING * terms, tol + settings.MOST_ROUNDING * data)
    return np.where(excess > 0, excess / data, 0.0)
