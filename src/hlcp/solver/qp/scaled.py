"""A QP's matrices, scaled and laid out for the iteration. They serve every q, l and u of the same kinds."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.compressed import covering, line_counts, padded, stored_as, take_lines, with_data
from hlcp.linalg.kkt import KKT
from hlcp.linalg.matrices import scaled
from hlcp.linalg.products import product
from hlcp.linalg.scaling import Index
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.ipm.settings import MARGIN
from hlcp.solver.qp import settings
from hlcp.solver.qp.equations import Equations
from hlcp.solver.qp.scaling import QPScaling


class PointParts(NamedTuple):
    """Views of one vector. Each finite side of an inequality gives a complementary pair of multiplier and slack."""

    multiplier: Vector
    slack: Vector
    x: Vector
    free: Vector  # the multipliers of the equalities


class ResidualParts(NamedTuple):
    """Views of one vector."""

    sides: Vector
    gradient: Vector
    equalities: Vector


class ScaledQP:
    """`equations` describes the order of the rows, and the layout of a point w and of a residual."""

    def __init__(
        self,
        qp: QP,
        scaling: QPScaling,
        *,
        far: float = np.inf,
        pivoted: bool = False,
        reusable: bool = False,
        after: "ScaledQP | None" = None,
    ) -> None:
        """Sides that leave x = 0 more room than `far` are left out. They seldom matter, and the test will tell.

        If it is to be `reusable`, stored zeros keep their places. It takes over what it can from `after`.
        """
        self.far = far
        self.scaling = scaling
        self.factors = factors = scaling.factors
        self.size = qp.n
        P, self.caller_rows = _with_room(qp, after) if reusable else (qp.P, qp.by_rows)
        self.counts = line_counts(self.caller_rows)
        self.kinds = self._kinds(qp)
        equal, upper, lower = self.kinds

        # An inequality with one entry is a bound. It adds to the Newton matrix's diagonal instead of adding a row.
        unequal = upper | lower
        single = self.counts == 1
        self.equal = equal.nonzero()[0]
        general = (unequal & ~single).nonzero()[0]
        self.order = np.concatenate([self.equal, general, (unequal & single).nonzero()[0]])
        self.kept = len(self.equal) + len(general)

        self.P = scaled(P, factors.gradient, factors.columns)
        self.zero_Px = None if self.P.size else np.zeros(qp.n)
        A = take_lines(self.caller_rows, self.order)
        row_factors = factors.rows[self.order].repeat(line_counts(A))
        self.A = with_data(A, A.data * row_factors * factors.columns.take(A.indices))
        may_be_dense = isinstance(qp.P, np.ndarray) or isinstance(qp.A, np.ndarray)
        last = None if after is None else after.kkt
        self.kkt: KKT = KKT(self.P, self.A, self.kept, may_be_dense=may_be_dense, pivoted=pivoted, after=last)
        self.held: tuple[Mask, NewtonSolve] | None = None  # an active set whose factor `kkt` still has

        above = upper[self.order].nonzero()[0]
        below = lower[self.order].nonzero()[0]
        self.upper = self.order[above]
        self.lower = self.order[below]
        self.row = np.concatenate([above, below])
        self.sign = np.ones(len(self.row))
        self.sign[len(above) :] = -1.0
        self.pairs = len(self.row)
        self.length = 2 * self.pairs + self.size + len(self.equal)
        self.equations = Equations(self.A, self.row, self.sign, len(self.equal), self.kept)

        self.has_pivots = np.count_nonzero(qp.diagonal) == qp.n  # whether P gives every variable one
        self.shares = None  # of the regularisation
        if self.has_pivots:
            self.shares = np.ones(self.size + self.kept)
            self.shares[self.size + len(self.equal) :] = settings.CURVED_SHIFT

    def serves(self, qp: QP) -> bool:
        """Whether qp has the same equalities, and every side that has a place here."""
        kinds = self._kinds(qp)
        return bool((kinds[0] == self.kinds[0]).all() and (kinds >= self.kinds).all())

    def point(self, w: Vector) -> PointParts:
        n = self.pairs
        end = 2 * n + self.size
        return PointParts(w[:n], w[n : 2 * n], w[2 * n : end], w[end:])

    def x_of(self, w: Vector) -> Vector:
        return w[2 * self.pairs : 2 * self.pairs + self.size]

    def parts(self, r: Vector) -> ResidualParts:
        n = self.pairs
        end = n + self.size
        return ResidualParts(r[:n], r[n:end], r[end:])

    def target(self, qp: QP, noise: Vector) -> Vector:
        """q, l and u, scaled, as the residual of the point zero. A bound below its row's `noise` counts as zero."""
        rows, _, gradient, _ = self.factors
        l = rows * qp.l * (np.abs(qp.l) >= noise)
        u = rows * qp.u * (np.abs(qp.u) >= noise)
        if self.caller_rows is not qp.by_rows:  # a row whose stored entries are all zero gets bounds that it meets
            vanished = (qp.row_counts == 0).nonzero()[0]
            l[vanished] = -1.0
            u[vanished] = ~self.kinds[0, vanished]
        return np.concatenate([u[self.upper], -l[self.lower], -gradient * qp.q, u[self.equal]])

    def residual(self, w: Vector, target: Vector) -> Vector:
        Px = product(self.P, self.x_of(w)) if self.zero_Px is None else self.zero_Px
        return self.equations.residual(w, target, Px)

    def unscale(self, w: Vector) -> tuple[Vector, Vector]:
        """The caller's x and y."""
        return self.factors.columns * self.x_of(w), self.equations.multipliers(w, self.order, self.factors.multipliers)

    def scale(self, x: Vector, y: Vector, target: Vector) -> Vector:
        """The point w of the caller's x and y. A side that x breaks gets no slack."""
        w = np.zeros(self.length)
        point = self.point(w)
        y = (y / self.factors.multipliers)[self.order]
        point.x[:] = x / self.factors.columns
        point.slack[:] = np.maximum(target[: self.pairs] - self.sign * product(self.A, point.x)[self.row], 0.0)
        point.multiplier[:] = np.maximum(self.sign * y[self.row], 0.0)
        point.free[:] = y[: len(self.equal)]
        return w

    def newton(
        self, multipliers: Vector, slacks: Vector, proximal: Vector, budget: Budget, *, rigid: bool = False
    ) -> NewtonSolve:
        """Factor Newton's equations at these pairs. The solver is good until the next call.

        `proximal` is added to the matrix's diagonal. `rigid` says that the pairs make equalities of some sides.
        """
        self.held = None
        diagonal = self.equations.weigh(multipliers, slacks)
        diagonal[: len(proximal)] += proximal
        if rigid:
            solve = self.kkt.factor(diagonal, budget.spend, trusted=self.has_pivots)
        else:  # a step leaves at least MARGIN**2 of the way to the boundary, so it needs no more digits
            solve = self.kkt.factor(diagonal, budget.spend, self.shares, MARGIN**2, trusted=True)
        return partial(self.equations.direction, solve)

    def active_bounds(self, active: Mask, limit: Vector) -> tuple[Index, Vector]:
        """The variables that these sides pin, and their values, with no negative zero."""
        sides = (active & (self.row >= self.kept)).nonzero()[0]
        entries = self.A.indptr[self.row[sides]]
        return self.A.indices[entries], self.sign[sides] * limit[sides] / self.A.data[entries] + 0.0

    def _kinds(self, qp: QP) -> Mask:
        """Which rows are equalities, which others have an upper side, and which a lower. An empty row is none."""
        far = self.far / self.factors.rows
        equal = qp.l == qp.u
        unequal = ~equal
        return np.array([equal, (qp.u < far) & unequal, (qp.l > -far) & unequal]) & (self.counts > 0)


def _with_room(qp: QP, after: ScaledQP | None) -> tuple[Matrix, Matrix]:
    """P, and A by rows, with a stored zero wherever the caller has one, or the last A had an entry."""
    P = qp.P
    A = qp.by_rows
    if qp.P_pattern is not None:
        P = padded(P, qp.P_pattern)
    if qp.A_pattern is not None:
        A = padded(A, stored_as("csr", qp.A_pattern))
    return P, covering(A, after and after.caller_rows)
