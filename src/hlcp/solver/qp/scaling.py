"""A QP's own units: those in which its data are near 1, whatever units the caller stated it in."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Vector, least, norm
from hlcp.linalg.scaling import Index, fit_logs, ruiz
from hlcp.problems.qp import QP

APART = 1e6  # a jump by this factor in the sorted sizes of the bounds sets the larger ones apart
LARGE = 1e5  # in the caller's units, no smaller bound is meant as "no bound"
HUGE = 1e10  # and a larger one than this probably is
NOISE = 1e-13  # a bound this small, beside ordinary ones, is meant as zero
EMPTY_ROW = 1e-4  # the floor of a row without entries, which has no units but the caller's
SPREAD = 1e-3  # a floor is the least of some sizes, but no less than this share of their median
ROUNDED = 1e-11  # a size below this share of a floor may be what rounding has left of a zero
ROUNDED_BOUND = 1e-8  # and so may a bound below this in the caller's units
DRIVE = 1e5  # the regularisation assumes that x is not huge, so no bound may push it beyond this many units
HEADROOM = 10.0  # the unit of x over the median bound; too large a unit costs fewer iterations than too small

Entries: TypeAlias = tuple[Index, Index, Vector]  # rows, columns and sizes


class Units(NamedTuple):
    """The scaled problem has the matrices `cost C P C` and `R A C`."""

    rows: Vector
    columns: Vector
    cost: float = 1.0

    def stretched(self, x: float, cost: float) -> "Units":
        """With the unit of x and the objective multiplied by these, and in powers of two, which round nothing."""
        return Units(_rounded(self.rows / x), _rounded(self.columns * x), float(_rounded(self.cost * cost)))


class Survey:
    """What the sizes of a QP's data say about its solution.

    units: those to work in.
    far: which of l and u, as two rows, probably stand for "no bound".
    row_floor, column_floor, gap_floor: the least sizes that the data give to Ax, to the gradient and to the objective,
        in the caller's units. Each stands in for the size of a sum whose terms all vanish, so one that is too small
        costs work, and one that is too large lets wrong answers pass.
    """

    def __init__(self, qp: QP, balance: Units | None = None) -> None:
        """`balance` replaces the fit; it may be that of an earlier survey of the same matrices."""
        bounds = _telling_bounds(qp)
        drive = np.where(qp.l > 0, bounds[0], bounds[1] * (qp.u < 0))  # the bounds that x = 0 breaks
        rows, columns, _ = self.balance = balance or _balance(qp, drive)
        sizes, gradient, curvature = bounds * rows, np.abs(qp.q) * columns, qp.diagonal * columns * columns
        ordered, most_driven = np.sort(sizes[sizes > 0]), norm(drive * rows)
        unconstrained = _median(gradient / curvature)
        reach = _reach(ordered, most_driven or min(ordered[:1].sum() or np.inf, unconstrained or np.inf))
        self.far = (sizes > reach) & (bounds > LARGE)
        if not (most_driven or unconstrained or self.far.any()) and norm(bounds) > HUGE:
            self.far = bounds > LARGE  # nothing else gives x a size, so there was no jump to see

        primal = _small(ordered[ordered <= reach]) or unconstrained or 1.0
        dual = _small(gradient) or _small(curvature) * primal or 1.0
        slopes = np.where(gradient > 0, gradient, curvature * primal)  # where q is zero, P sizes the gradient
        nearer = np.where(sizes.all(axis=0), sizes.min(axis=0), sizes.max(axis=0))
        nearer[nearer < ROUNDED_BOUND * rows] = 0.0
        self.row_floor = np.where(qp.row_counts > 0, _floors(nearer, primal, rows), EMPTY_ROW)
        self.column_floor, self.gap_floor = _floors(slopes, dual, columns), primal * dual

        x = max(HEADROOM * (_median(sizes[~self.far]) or primal), most_driven / DRIVE)
        objective = max(x * x * curvature.sum(), x * gradient.sum()) / qp.n
        self.units = self.balance.stretched(x, 1 / (objective or 1.0))


def other_units(qp: QP) -> Iterator[Units]:
    """For a QP that stalls in the survey's units."""
    # Token costs, penalties and token bounds say nothing of the size of x, and mislead the fit.
    yield Survey(qp, _balance(qp.with_vectors(0 * qp.q, qp.l, qp.u), np.zeros(len(qp.l)))).units
    # Whoever stated the problem may have known the size of the solution.
    yield Survey(qp, _equilibrated(qp, _entries(qp), qp.diagonal, np.ones(len(qp.l)), np.ones(qp.n))).units


def _telling_bounds(qp: QP) -> Vector:
    """The sizes of l and u, as two rows; zero for a bound that says nothing of the size of x."""
    sizes = np.abs([qp.l, qp.u])
    sizes[(sizes == np.inf) | (qp.row_counts == 0)] = 0.0
    sizes[sizes < NOISE * min(1.0, norm(sizes[sizes < LARGE]))] = 0.0
    return sizes


def _balance(qp: QP, drive: Vector) -> Units:
    """Units that are right but for those of x and the objective: a fit of logarithms, then Ruiz's passes.

    The fit takes q and the root of P's diagonal as two more rows of A, and the bounds that x = 0 breaks as one more
    column. Other bounds may be arbitrarily far away, and tell nothing. An entry of P weighs as much as all of its
    column of A, since it tells the variable's unit directly.
    """
    (i, j, sizes), (m, n) = _entries(qp), qp.A.shape
    driven, costly, curved = drive.nonzero()[0], qp.q.nonzero()[0], qp.diagonal.nonzero()[0]
    rows, columns = fit_logs(
        np.concatenate([i, driven, np.full(len(costly), m), np.full(len(curved), m + 1)]),
        np.concatenate([j, np.full(len(driven), n), costly, curved]),
        np.concatenate([sizes, drive[driven], np.abs(qp.q[costly]), np.sqrt(qp.diagonal[curved])]),
        (m + 2, n + 1),
        np.concatenate([np.ones(len(i) + len(driven) + len(costly)), 1 + np.bincount(j, minlength=n)[curved]]),
    )
    return _equilibrated(qp, (i, j, sizes), qp.diagonal * rows[m + 1] ** 2, rows[:m], columns[:n])


def _entries(qp: QP) -> Entries:
    """Those of A, but for general rows without bounds."""
    A = qp.by_rows
    i, j, sizes = np.arange(len(qp.l)).repeat(qp.row_counts), A.indices.astype(np.intp), np.abs(A.data)
    if (free := (qp.l == -np.inf) & (qp.u == np.inf) & (qp.row_counts > 1)).any():
        return i[~free[i]], j[~free[i]], sizes[~free[i]]
    return i, j, sizes


def _equilibrated(qp: QP, entries: Entries, diagonal: Vector, rows: Vector, columns: Vector) -> Units:
    i, j, sizes = entries
    single = (qp.row_counts == 1)[i]  # such a row suits any scale of its column
    ruiz(i[~single], j[~single], sizes[~single], diagonal, rows, columns)
    rows[i[single]] = 1 / (sizes[single] * columns[j[single]])
    return Units(rows, columns)


def _reach(ordered: Vector, start: float) -> float:
    """The last size before the first jump, going up from `start`."""
    if not ordered[-1:].sum() > APART * start:
        return np.inf
    sizes = np.concatenate([[start], ordered[ordered > start], [np.inf]])
    return float(sizes[np.argmax(sizes[1:] > APART * sizes[:-1])])


def _median(sizes: Vector) -> float:
    """Of the positive and finite sizes; zero if there is none."""
    ordered = np.sort(sizes[(sizes > 0) & (sizes < np.inf)])
    return ordered.item((len(ordered) - 1) // 2) if len(ordered) else 0.0


def _small(sizes: Vector) -> float:
    """The least of the positive sizes, but for outliers, which may be noise; zero if there is none."""
    sizes = sizes[sizes > 0]
    return max(least(sizes), SPREAD * _median(sizes)) if len(sizes) else 0.0


def _floors(sizes: Vector, small: float, factors: Vector) -> Vector:
    """`small`, for each row or variable in the caller's units. `sizes` are their own bounds or slopes, or zero.

    Most sizes may be huge, and `small` with them. So it is cut to what each own size can bear, and to 1.
    """
    cut = np.where(sizes > ROUNDED * small, np.minimum(small, sizes / SPREAD), small)
    return np.maximum(sizes[sizes > 0].min(initial=small) / factors, np.minimum(cut / factors, 1.0))


def _rounded(factors: Vector | float) -> Vector:
    """To powers of two. Simple data put many factors just halfway between two, so the line is drawn elsewhere."""
    return np.ldexp(1.0, np.frexp(0.6789 * factors)[1])
