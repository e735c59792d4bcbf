"""A QP's scaling: the units in which its data are near 1, whatever units the caller stated it in.

The matrices are equilibrated first. That leaves two units open in each independent block of the problem, that of x
and that of the objective, and these come from the block's own bounds and costs. Round-off has no vote in either step.
"""

from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.linalg.groups import linked_by, merge_groups
from hlcp.linalg.scaling import ROUND_OFF, Index, fit_logs, ruiz
from hlcp.problems.qp import QP
from hlcp.solver.qp import settings

EMPTY_ROW = settings.MOST_ROUNDING  # the unit of a row without entries, which may miss by little more than rounding


class Equilibration(NamedTuple):
    """R and C, with which the entries of `R A C` and `C P C` are near 1. R is zero for a row of mere round-off."""

    rows: Vector
    columns: Vector


class ScaleFactors(NamedTuple):
    """Powers of two, which round nothing. The scaled problem has `G P C`, `G q` and `R A C`."""

    rows: Vector  # R
    columns: Vector  # C, which turns the scaled x into the caller's
    gradient: Vector  # G
    multipliers: Vector  # turns the scaled y into the caller's


class Units(NamedTuple):
    """The typical size of each entry of Ax and of the gradient, in the caller's units."""

    rows: Vector
    gradient: Vector


class QPScaling(NamedTuple):
    equilibration: Equilibration
    factors: ScaleFactors
    units: Units


def scaling_of(qp: QP, equilibration: Equilibration | None = None, *, literal: bool = False) -> QPScaling:
    """An `equilibration` replaces the fit. With `literal`, x is sized so that it can reach even the farthest bound."""
    bounds = np.abs(np.concatenate([qp.l, qp.u]))
    bounds[bounds == np.inf] = 0.0
    bounds = _without_round_off(bounds, settings.ZERO_BOUND).reshape(2, -1)
    broken = bounds[0] * (qp.l > 0) + bounds[1] * (qp.u < 0)  # by x = 0
    costs = _without_round_off(np.abs(qp.q))
    equilibration = equilibration or _equilibrated(qp, broken, costs)
    rows, columns = equilibration
    blocks, row_blocks, count = _blocks(qp)

    # x is sized by the bounds, and by how far its costs would move it against its curvature.
    moves = costs / qp.diagonal
    reach = np.zeros(count)
    np.fmax.at(reach, blocks, moves / columns)
    reach[reach == 0] = np.inf
    np.maximum.at(reach, row_blocks, broken * rows)
    beyond = (bounds * settings.ZERO_BOUND > 1) | (bounds * rows > settings.FAR * reach[row_blocks])
    idle = beyond & (broken == 0) & (not literal)  # bounds that nothing seems to drive x to
    sizes = np.concatenate([(bounds * ~idle).ravel(), moves])
    owners = np.concatenate([row_blocks, row_blocks, blocks])
    x = _typical(sizes, np.concatenate([rows, rows, 1 / columns]), owners, count)
    unsized = x == 0
    if unsized.any():  # the caller's unit will do
        x[unsized] = _typical(np.ones(qp.n), 1 / columns, blocks, count)[unsized]

    # The gradient is sized by the costs and by Px. Noise in it goes with the large entries, and so does their mean.
    sizes = np.concatenate([costs, _without_round_off(qp.diagonal * columns * x[blocks])])
    owners = np.concatenate([blocks, blocks])
    gradient = _typical(sizes, np.concatenate([columns, columns]), owners, count, geometric=False)
    if not gradient.all():
        gradient = np.where(gradient > 0, gradient, _typical(np.ones(qp.n), columns, blocks, count))

    # A row without a scale keeps the caller's.
    rows = np.where(rows > 0, rows, x[row_blocks])
    row_units = x[row_blocks] / rows
    if idle.any():
        row_units[unsized[row_blocks]] = np.inf  # they may be meant, and then the test takes the size of Ax
    row_units[qp.row_counts == 0] = EMPTY_ROW
    units = Units(row_units, gradient[blocks] / columns)

    # The regularisation assumes that the scaled x is not huge, so no bound may push it further than FAR.
    np.maximum.at(x, row_blocks, (bounds.max(axis=0) if literal else broken) * equilibration.rows / settings.FAR)
    x *= settings.HEADROOM
    columns = columns * x[blocks]
    curvatures = np.bincount(blocks, qp.diagonal * columns * columns)
    objective = np.maximum(curvatures, np.bincount(blocks, costs * columns)) / np.bincount(blocks)
    objective = _power_of_two(
        np.where(objective * settings.FAR > gradient * x, objective, gradient * x)
    )  # if it has none
    rows = _power_of_two(rows / x[row_blocks])
    columns = _power_of_two(columns)
    factors = ScaleFactors(rows, columns, columns / objective[blocks], rows * objective[row_blocks])
    return QPScaling(equilibration, factors, units)


def literal_scaling_of(qp: QP) -> QPScaling:
    """From every entry of the matrices, and no vector: token costs, penalties and token bounds can mislead the fit."""
    return scaling_of(qp, _equilibrated(qp, 0 * qp.row_counts, np.zeros(qp.n), 0.0), literal=True)


def _without_round_off(sizes: Vector, share: float = ROUND_OFF) -> Vector:
    """Zero for those below this share both of the largest and of 1. One huge number makes no others round-off."""
    return sizes * (sizes >= share * min(1.0, norm(sizes)))


def _equilibrated(qp: QP, broken: Vector, costs: Vector, round_off: float = ROUND_OFF) -> Equilibration:
    """A fit of logarithms, then Ruiz's passes.

    The fit takes q and the root of P's diagonal as two more rows of A, and the bounds that x = 0 breaks as one more
    column. Other bounds may be arbitrarily far away, and tell nothing. An entry of P weighs as much as all of its
    column of A, since it tells the variable's unit directly.
    """
    m, n = qp.A.shape
    A = qp.by_rows
    i = np.arange(m).repeat(qp.row_counts)
    sizes = np.abs(A.data)
    entries = _meant(qp, i, sizes, round_off).nonzero()[0]
    i, j, sizes = i[entries], A.indices[entries].astype(np.intp), sizes[entries]
    counts = np.bincount(i, minlength=m)
    curvatures = _without_round_off(qp.diagonal, round_off)

    violated = (broken * counts).nonzero()[0]
    costly = costs.nonzero()[0]
    curved = curvatures.nonzero()[0]
    general = ((counts > 1) & ((qp.l > -np.inf) | (qp.u < np.inf)))[i]
    single = (counts == 1)[i]
    voting = general | single
    fit_rows = np.concatenate([i[voting], violated, np.full(len(costly), m), np.full(len(curved), m + 1)])
    fit_columns = np.concatenate([j[voting], np.full(len(violated), n), costly, curved])
    fit_sizes = np.concatenate([sizes[voting], broken[violated], costs[costly], np.sqrt(curvatures[curved])])
    weights = np.ones(len(fit_rows))
    weights[len(weights) - len(curved) :] += np.bincount(j[voting], minlength=n)[curved]
    rows, columns = fit_logs(fit_rows, fit_columns, fit_sizes, (m + 2, n + 1), weights)

    diagonal = qp.diagonal * rows[m + 1] ** 2
    rows = rows[:m] * (counts > 0)
    columns = columns[:n]
    ruiz(i[general], j[general], sizes[general], diagonal, rows, columns)
    rows[i[single]] = 1 / (sizes[single] * columns[j[single]])  # a row with one entry suits any scale of its column
    return Equilibration(rows, columns)


def _meant(qp: QP, rows: Index, sizes: Vector, round_off: float) -> Mask:
    """Which entries of A are no round-off.

    A whole row of tiny ones is in odd units if it has a tiny bound to match, and the rows show round-off nowhere else.
    """
    meant = _without_round_off(sizes, round_off) > 0
    if meant.all():
        return meant
    largest = np.zeros(len(qp.l))
    np.maximum.at(largest, rows, sizes)
    bounds = np.abs([qp.l, qp.u])
    if (sizes < round_off * largest[rows]).any() or ((bounds > 0) & (bounds < settings.ZERO_BOUND * largest)).any():
        return meant
    lower, upper = (bounds > 0) & (bounds < settings.FAR * largest)
    return meant | (lower | upper)[rows]


def _blocks(qp: QP) -> tuple[Index, Index, int]:
    """The independent block of each variable and of each row, and how many there are."""
    A = qp.by_rows
    own = np.arange(qp.n)
    first = own.copy() if qp.is_separable else linked_by(qp.P, np.zeros(qp.n), 0.0)
    merge_groups(first, A.indices, A.indptr)
    numbers = (first == own).cumsum() - 1
    blocks = numbers[first]
    row_blocks = blocks[A.indices.take(A.indptr[:-1], mode="clip")] if len(A.indices) else np.zeros(len(qp.l), np.intp)
    return blocks, row_blocks, numbers[-1] + 1


def _typical(sizes: Vector, factors: Vector, blocks: Index, count: int, *, geometric: bool = True) -> Vector:
    """The mean of each block's positive, finite `sizes * factors`; zero if it has none.

    Where they lie FAR apart, the small ones may be noise, or the large ones stand for "none". Only the caller's units
    can tell which, so the mean is over those around the size that is nearest to 1 in these.
    """
    logs = np.log2(sizes * factors)
    telling = np.isfinite(logs).nonzero()[0]
    logs, blocks, distance = logs[telling], blocks[telling], np.abs(np.log2(sizes[telling]))
    least = np.full(count, np.inf)
    np.minimum.at(least, blocks, distance)
    nearest = distance == least[blocks]
    anchor = np.zeros(count)
    anchor[blocks[nearest]] = logs[nearest]
    near = np.abs(logs - anchor[blocks]) < np.log2(settings.FAR)
    votes = np.bincount(blocks, near, count)
    means = np.bincount(blocks, (logs if geometric else np.exp2(logs)) * near, count) / votes
    return np.where(votes > 0, np.exp2(means) if geometric else means, 0.0)


def _power_of_two(factors: Vector) -> Vector:
    """Nearly the nearest. Simple data put many factors just halfway, so the cut is at a number that they never give."""
    return np.ldexp(1.0, np.frexp(np.log(2) * factors)[1])
