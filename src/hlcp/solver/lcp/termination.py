"""What an answer to an LCP must meet to be called `solved`. docs/solver.md gives the reasons.

`Problem.residual` alone will not do: it is relative to the largest entry of q, and absolute for tiny data.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg.arrays import EPS, Mask, Matrix, Vector, norm
from hlcp.linalg.matrices import largest, scaled
from hlcp.linalg.scaling import Index
from hlcp.problems.lcp import Problem, disallowed

NOISE = 16 * EPS  # the share of the largest load that rounding can leave in any row
NEGLIGIBLE = 1e-4  # the share of tol below which, in the caller's units too, such an error is noise in the data
LARGEST_X = 1e-6 / EPS  # beside the load. Further out, rounding alone is a millionth of it, and may hide an error
WEAK = 0.25  # equilibration leaves each row of a monotone matrix an entry of about this size or more
GROWTH = 100.0  # in equilibrated units the terms may exceed the load by this much, and the error with them


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The test for one problem and tolerance. `rows` and `columns` equilibrate it; sizes are in those units."""

    problem: Problem
    tol: float
    rows: Vector
    columns: Vector
    load: Vector  # the size of each row's residual at `problem.origin`
    drive: float  # the largest load that s cannot take up, so that x must move
    least: float  # the least load that is not zero

    @classmethod
    def of(cls, problem: Problem, tol: float, rows: Vector, columns: Vector) -> Self:
        origin, pair = problem.origin, problem.pair
        load = rows * (pair.residual(origin, 0 * origin) if origin.any() else pair.b)
        drive = norm(load if pair.N is not None else disallowed(origin, -load, *problem.bounds))
        if problem.w is not None:
            drive = max(drive, norm(problem.w) ** 0.5)
        least = np.abs(load[load != 0]).min(initial=drive or norm(load))
        return cls(problem, tol, rows, columns, np.abs(load), drive, float(least))

    @cached_property
    def floor(self) -> Vector:
        """The error allowed in a row whose own terms vanish, or are noise: small beside every load of the problem, or
        else both far below tol in the caller's units and within the rounding of a load that the row is coupled with."""
        sizes = self._row_sizes()
        floor = self.tol * self.least * sizes
        noise = np.minimum(NOISE * self.drive * sizes, NEGLIGIBLE * self.tol * self.rows)
        if (noise <= floor).all():
            return floor
        pair = self.problem.pair
        rows, _ = _blocks(abs(pair.M) + (sp.eye_array(len(floor)) if pair.N is None else abs(pair.N)))
        loads = np.zeros(2 * len(floor))
        np.maximum.at(loads, rows, self.load)
        return np.maximum(floor, np.minimum(noise, NOISE * loads[rows]))

    def _row_sizes(self) -> Vector:
        """1, but less for a row that stays small: standard form scales it with its column, which may be far larger."""
        pair, sizes = self.problem.pair, np.ones(self.problem.n)
        if pair.N is None and not pair.symmetric:
            weak = np.flatnonzero(np.abs(pair.M.diagonal()) * self.rows * self.columns < WEAK)
            found = largest(scaled(pair.M[weak], self.rows[weak], self.columns), 1)
            sizes[weak] = np.where((found > 0) & (found < WEAK), found, 1.0)
        return sizes

    def missed_rows(self, x: Vector, s: Vector) -> Mask:
        """The equations that do not hold to tol times their own terms."""
        pair = self.problem.pair
        excess = np.abs(pair.residual(x, s)) - self.tol * np.abs(pair.b) - self.floor / self.rows
        if (doubtful := np.flatnonzero(excess > 0)).size:
            terms = abs(pair.M[doubtful]) @ np.abs(x)
            terms += np.abs(s[doubtful]) if pair.N is None else abs(pair.N[doubtful]) @ np.abs(s)
            excess[doubtful] -= self.tol * terms
        return ~(excess <= 0)

    def holds(self, x: Vector, s: Vector) -> bool:
        """In the caller's units, in equilibrated ones, and row by row. x and s must be complementary already."""
        if not self.problem.residual(x, s) <= self.tol:
            return False
        return not self.missed_rows(x, s).any() and (self.is_decisive(x, s) or not self.missed_blocks(x, s).any())

    def missed_blocks(self, x: Vector, s: Vector) -> Mask:
        """The unknowns of each independent block of equations whose error or x is out of scale with its own load.

        A singular block lets x drift far enough for its terms to excuse any error, so terms do not count here.
        """
        problem, pair, (lb, ub) = self.problem, self.problem.pair, self.problem.bounds
        if pair.N is None:
            unknown = (lb < x) & (x < ub)
            inner = sp.diags_array(1.0 * unknown)
            rows = columns = connected_components(inner @ sp.csr_array(pair.M) @ inner, directed=False)[1]
            load = self.rows * (np.abs(pair.b) + abs(pair.M) @ np.abs(x * ~unknown))
        else:
            unknown, load = np.ones(problem.n, bool), self.load
            rows, columns = _blocks(abs(pair.M) * (x != 0) + abs(pair.N) * (s != 0))
        size = np.full(2 * problem.n, self.least if problem.w is None else self.drive)
        np.maximum.at(size, rows, load)
        error = self.rows * np.abs(pair.residual(x, s))
        missed = np.zeros(len(size), bool)
        missed[rows[unknown & ~(error <= GROWTH * self.tol * size[rows] + self.floor)]] = True
        missed[columns[unknown & (np.abs(x / self.columns) > LARGEST_X * size[columns])]] = True
        return missed[columns]

    def is_decisive(self, x: Vector, s: Vector) -> bool:
        """Whether the errors are small beside the loads themselves, and not merely beside terms that a huge x inflates.

        If they are not, an answer that `holds` may belong to an infeasible problem, and a certificate must be sought.
        """
        error = self.rows * np.abs(self.problem.pair.residual(x, s))
        near = norm(x / self.columns) <= LARGEST_X * self.least
        return near and bool((error <= GROWTH * self.tol * np.maximum(self.load, self.least)).all())


def _blocks(A: Matrix) -> list[Index]:
    """For each row, and for each column, the number of the independent block of A that it is in."""
    K = sp.csr_array(A)
    K.eliminate_zeros()
    return np.split(connected_components(sp.block_array([[None, K], [K.T, None]]))[1], 2)
