"""The arithmetic on a QP's constraints that each iteration repeats. _equations.pxi is its compiled version.

A's rows come in three groups: equalities, general inequalities up to row `kept`, and bounds, which have one entry.
Side k of the inequalities reads `sign_k (Ax)_row_k + slack_k = limit_k`, and has a multiplier.
A point is `(multipliers, slacks, x, equality multipliers)`, and a residual is `(sides, gradient, equalities)`.

Newton's equations for a side are `sign (A dx) + d(slack) = r` and `d(multiplier) + weight d(slack) = c`. Without
d(slack), and summed over a row's sides, they read `dy = g + W A dx`. A general row keeps this equation, divided by W,
in the saddle-point matrix. A bound's is substituted into the gradient, where it adds to the diagonal.
"""

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.interface import Solve
from hlcp.linalg.scaling import Index


@compiled_in("hlcp.solver._core")
class Equations:
    def __init__(self, A: Matrix, row: Index, sign: Vector, equalities: int, kept: int) -> None:
        """A is stored by rows."""
        self.A = A
        self.At = A.T
        self.row = row
        self.sign = sign
        self.equalities = equalities
        self.kept = kept
        self.bound_column = A.indices[A.indptr[kept] :]
        self.bound_entry = A.data[A.indptr[kept] :]
        self.sides = len(row)
        self.size = A.shape[1]

    def multipliers(self, w: Vector, order: Index, factors: Vector) -> Vector:
        """One for each of the caller's rows, times its factor. `order` says which of those the rows of A are."""
        y = np.zeros(len(factors))
        y[order] = self._multipliers(w)
        return factors * y

    def residual(self, w: Vector, target: Vector, Px: Vector) -> Vector:
        """`target` is the residual of the point zero."""
        slack = w[self.sides : 2 * self.sides]
        Ax = self.A @ w[2 * self.sides :][: self.size]
        gradient = Px + self.At @ self._multipliers(w)
        return target - np.concatenate([self.sign * Ax[self.row] + slack, gradient, Ax[: self.equalities]])

    def moved(self, w: Vector, dw: Vector, dual_step: float, primal_step: float) -> Vector:
        counts = [self.sides, self.sides + self.size, self.equalities]
        return w + np.repeat([dual_step, primal_step, dual_step], counts) * dw

    def weigh(self, multipliers: Vector, slacks: Vector) -> Vector:
        """Take the sides' weights, which are the ratios of these. Returns what they add to the matrix's diagonal."""
        weights = multipliers / slacks
        self.slacks = slacks
        W = self._by_row(weights)
        self.weights = weights
        self.inverse = np.concatenate([np.zeros(self.equalities), 1 / W[self.equalities : self.kept]])
        # On a row with its own place in the matrix, the side of greatest weight takes its multiplier from the solve.
        self.leading = np.flatnonzero((self.row < self.kept) & (weights > 0.5 * W[self.row]) & (weights > 1))
        return np.concatenate([self._by_column(W[self.kept :] * self.bound_entry), -self.inverse])

    def direction(self, solve: Solve, r: Vector, c: Vector) -> Vector:
        """The dw that cancels r and has `slacks d(multipliers) + multipliers d(slacks) = c`."""
        c = c / self.slacks
        return self._expand(r, c, solve(self._reduce(r, c)))

    def _reduce(self, r: Vector, c: Vector) -> Vector:
        """The right-hand side of the saddle-point system for (dx, dy)."""
        sides, gradient, equalities = np.split(r, [self.sides, self.sides + self.size])
        g = self._by_row(self.sign * (c - self.weights * sides))
        general = -(g[: self.kept] * self.inverse)[self.equalities :]
        return np.concatenate([gradient - self._by_column(g[self.kept :]), equalities, general])

    def _expand(self, r: Vector, c: Vector, z: Vector) -> Vector:
        """The whole direction, from the solution z of the saddle-point system."""
        dx, dy = np.split(z, [self.size])
        d_slack = r[: self.sides] - self.sign * (self.A @ dx)[self.row]
        d_multiplier = c - self.weights * d_slack
        # On the leading sides, weights * d_slack would magnify the rounding in A dx.
        leading = self.leading
        rows = self.row[leading]
        d_multiplier[leading] = 0.0
        others = self._by_row(self.sign * d_multiplier)
        d_multiplier[leading] = self.sign[leading] * (dy[rows] - others[rows])
        d_slack[leading] = (c[leading] - d_multiplier[leading]) / self.weights[leading]
        return np.concatenate([d_multiplier, d_slack, dx, dy[: self.equalities]])

    def _multipliers(self, w: Vector) -> Vector:
        y = self._by_row(self.sign * w[: self.sides])
        y[: self.equalities] = w[2 * self.sides + self.size :]
        return y

    def _by_row(self, values: Vector) -> Vector:
        return np.bincount(self.row, values, self.A.shape[0]).astype(float, copy=False)

    def _by_column(self, values: Vector) -> Vector:
        """The bounds' part of `A'values`."""
        return np.bincount(self.bound_column, values * self.bound_entry, self.size).astype(float, copy=False)
