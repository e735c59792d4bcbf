"""A QP's matrices, scaled and laid out for the iteration. One form serves every q, l and u of the same kinds."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Mask, Vector
from hlcp.linalg.kkt import KKT
from hlcp.linalg.matrices import scaled
from hlcp.linalg.products import product
from hlcp.linalg.scaling import Index
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.qp.equations import Equations
from hlcp.solver.qp.scaling import Units

# Where P gives every variable a pivot, inequalities need only this share of the regularisation. All of it would drown
# the small eigenvalues of rows like those of second differences.
CURVED = 1e-3


class Parts(NamedTuple):
    """Views of one vector. Each finite side of an inequality gives a complementary pair of multiplier and slack."""

    multiplier: Vector
    slack: Vector
    x: Vector
    free: Vector  # the multipliers of the equalities


class Residual(NamedTuple):
    """Views of one vector."""

    sides: Vector
    gradient: Vector
    equalities: Vector


def _kinds(qp: QP) -> Mask:
    """Which rows are equalities, which others have an upper side, and which a lower. An empty row is none of these."""
    equal = qp.l == qp.u
    return np.array([equal, (qp.u < np.inf) & ~equal, (qp.l > -np.inf) & ~equal]) & (qp.row_counts > 0)


class Form:
    def __init__(self, qp: QP, units: Units, kkt: type[KKT] = KKT) -> None:
        self.units, self.kinds, self.size = units, _kinds(qp), qp.n
        equal, upper, lower = self.kinds
        # An inequality with one entry is a bound. It adds to the Newton matrix's diagonal instead of adding a row.
        unequal, single = upper | lower, qp.row_counts == 1
        groups = [kind.nonzero()[0] for kind in (equal, unequal & ~single, unequal & single)]
        self.order, self.equal = np.concatenate(groups), groups[0]
        self.kept = len(groups[0]) + len(groups[1])
        self.P = scaled(qp.P, units.cost * units.columns, units.columns)
        self.A = _scaled_rows(qp, self.order, units)
        self.kkt = kkt(self.P, self.A, self.kept, may_be_dense=not (sp.issparse(qp.A) and sp.issparse(qp.P)))

        above, below = upper[self.order].nonzero()[0], lower[self.order].nonzero()[0]
        self.upper, self.lower = self.order[above], self.order[below]
        self.row, self.sign = np.concatenate([above, below]), np.ones(len(above) + len(below))
        self.sign[len(above) :] = -1.0
        self.pairs = len(self.row)
        self.length = 2 * self.pairs + self.size + len(self.equal)
        self.equations = Equations(self.A, self.row, self.sign, len(self.equal), self.kept)
        self.shares = np.ones(self.size + self.kept)
        if qp.diagonal.all():
            self.shares[self.size + len(self.equal) :] = CURVED
        self.y_units = units.rows[self.order] / units.cost

    def serves(self, qp: QP) -> bool:
        """Whether this form has a place for every constraint of qp that it had one for, and for every equality."""
        kinds = _kinds(qp)
        return bool((kinds[0] == self.kinds[0]).all() and (kinds >= self.kinds).all())

    def point(self, w: Vector) -> Parts:
        n, end = self.pairs, 2 * self.pairs + self.size
        return Parts(w[:n], w[n : 2 * n], w[2 * n : end], w[end:])

    def parts(self, r: Vector) -> Residual:
        n, end = self.pairs, self.pairs + self.size
        return Residual(r[:n], r[n:end], r[end:])

    def target(self, qp: QP) -> Vector:
        """q, l and u, scaled, as the residual of the point zero."""
        l, u, q = self.units.rows * qp.l, self.units.rows * qp.u, self.units.cost * self.units.columns * qp.q
        return np.concatenate([u[self.upper], -l[self.lower], -q, u[self.equal]])

    def residual(self, w: Vector, target: Vector) -> Vector:
        return self.equations.residual(w, target, product(self.P, self.point(w).x))

    def unscale(self, w: Vector) -> tuple[Vector, Vector]:
        """The caller's x and y."""
        y = np.zeros(len(self.units.rows))
        y[self.order] = self.y_units * self.equations.multipliers(w)
        return self.units.columns * self.point(w).x, y

    def newton(
        self, weights: Vector, budget: Budget, proximal: float, *, rigid: bool = False, lean: float = 1.0
    ) -> NewtonSolve:
        """Solve the linear equations together with `d(multiplier) + weights d(slack) = c`, until the next call.

        `rigid` says that the weights make equalities of some sides. `KKT.factor` explains `lean`.
        """
        equations = self.equations
        top, bottom = equations.weigh(weights)
        solve = self.kkt.factor(top + proximal, bottom + proximal, budget.spend, None if rigid else self.shares, lean)
        return lambda r, c: equations.expand(r, c, solve(equations.reduce(r, c)))

    def put_on_bounds(self, x: Vector, active: Mask, limit: Vector) -> None:
        """Make the active bounds hold exactly, and with no negative zero."""
        sides = (active & (self.row >= self.kept)).nonzero()[0]
        entries = self.A.indptr[self.row[sides]]
        x[self.A.indices[entries]] = self.sign[sides] * limit[sides] / self.A.data[entries] + 0.0


def _scaled_rows(qp: QP, order: Index, units: Units) -> sp.csr_array:
    """`(R A C)[order]`. On small matrices, SciPy's indexing would take longer than several iterations."""
    A, counts = qp.by_rows, qp.row_counts[order]
    starts = np.zeros(len(order) + 1, A.indptr.dtype)
    np.cumsum(counts, out=starts[1:])
    entries = np.arange(starts[-1]) + np.repeat(A.indptr[order] - starts[:-1], counts)
    columns = A.indices[entries]
    values = A.data[entries] * np.repeat(units.rows[order], counts) * units.columns[columns]
    return sp.csr_array((values, columns, starts), shape=(len(order), qp.n))
