"""The arithmetic on a QP's constraints that each iteration repeats. _equations.pxi is its compiled version.

A's rows come in three groups: equalities, general inequalities up to row `kept`, and bounds, which have one entry.
Side k of the inequalities reads `sign_k (Ax)_row_k + slack_k = limit_k`, and has a multiplier.
A point is `(multipliers, slacks, x, equality multipliers)`, and a residual is `(sides, gradient, equalities)`.
"""

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.scaling import Index


@compiled_in("hlcp.solver._core")
class Equations:
    def __init__(self, A: Matrix, row: Index, sign: Vector, equalities: int, kept: int) -> None:
        """A is stored by rows."""
        self.A, self.At, self.row, self.sign, self.equalities, self.kept = A, A.T, row, sign, equalities, kept
        self.bound_column, self.bound_entry = A.indices[A.indptr[kept] :], A.data[A.indptr[kept] :]
        self.sides, self.size = len(row), A.shape[1]

    def multipliers(self, w: Vector) -> Vector:
        """One for each row of A."""
        y = self._by_row(self.sign * w[: self.sides])
        y[: self.equalities] = w[2 * self.sides + self.size :]
        return y

    def residual(self, w: Vector, target: Vector, Px: Vector) -> Vector:
        """`target` is the residual of the point zero."""
        slack, x = w[self.sides : 2 * self.sides], w[2 * self.sides :][: self.size]
        Ax, gradient = self.A @ x, Px + self.At @ self.multipliers(w)
        return target - np.concatenate([self.sign * Ax[self.row] + slack, gradient, Ax[: self.equalities]])

    def weigh(self, weights: Vector) -> tuple[Vector, Vector]:
        """Add the equations `d(multiplier) + weights d(slack) = c`. Returns the saddle-point matrix's diagonals."""
        W = self._by_row(weights)
        self.weights = weights
        self.inverse = np.concatenate([np.zeros(self.equalities), 1 / W[self.equalities : self.kept]])
        # On a row with its own place in the matrix, the side of greatest weight takes its multiplier from the solve.
        self.leading = np.flatnonzero((self.row < self.kept) & (weights > 0.5 * W[self.row]) & (weights > 1))
        return self._by_column(W[self.kept :] * self.bound_entry), self.inverse

    def reduce(self, r: Vector, c: Vector) -> Vector:
        """The right-hand side of the saddle-point system for (dx, dy)."""
        sides, gradient, equalities = np.split(r, [self.sides, self.sides + self.size])
        g = self._by_row(self.sign * (c - self.weights * sides))  # dy = g + W A dx
        general = -(g[: self.kept] * self.inverse)[self.equalities :]
        return np.concatenate([gradient - self._by_column(g[self.kept :]), equalities, general])

    def expand(self, r: Vector, c: Vector, z: Vector) -> Vector:
        """The whole direction, from the solution z of the saddle-point system."""
        dx, dy, leading = z[: self.size], z[self.size :], self.leading
        d_slack = r[: self.sides] - self.sign * (self.A @ dx)[self.row]
        d_multiplier = c - self.weights * d_slack
        # On the leading sides, weights * d_slack would magnify the rounding in A dx.
        d_multiplier[leading] = 0.0
        others, rows = self._by_row(self.sign * d_multiplier), self.row[leading]
        d_multiplier[leading] = self.sign[leading] * (dy[rows] - others[rows])
        d_slack[leading] = (c[leading] - d_multiplier[leading]) / self.weights[leading]
        return np.concatenate([d_multiplier, d_slack, dx, dy[: self.equalities]])

    def _by_row(self, values: Vector) -> Vector:
        return np.bincount(self.row, values, self.A.shape[0]).astype(float, copy=False)

    def _by_column(self, values: Vector) -> Vector:
        """The bounds' part of `A'values`."""
        return np.bincount(self.bound_column, values * self.bound_entry, self.size).astype(float, copy=False)
