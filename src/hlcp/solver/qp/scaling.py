"""A QP's scaling: the units in which its data are near 1, whatever units the caller stated it in."""

import math
from typing import Any, NamedTuple

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.linalg.scaling import Index, fit_logs, ruiz
from hlcp.problems.qp import QP
from hlcp.solver import settings


class ScaleFactors(NamedTuple):
    """The scaled problem has the matrices `cost C P C` and `R A C`."""

    rows: Vector
    columns: Vector
    cost: float = 1.0

    def stretched(self, x: float, cost: float) -> "ScaleFactors":
        """With the unit of x and the objective multiplied by these, and in powers of two, which round nothing."""
        cost = math.ldexp(1.0, math.frexp(settings.QP_ROUNDING_POINT * self.cost * cost)[1])
        return ScaleFactors(to_powers_of_two(self.rows / x), to_powers_of_two(self.columns * x), cost)


class AbsoluteTolerances(NamedTuple):
    """The least sizes that the data give to Ax, to the gradient and to the objective, in the caller's units.

    Times the accuracy, each is the tolerance of a sum whose terms all vanish. So one that is too small costs work, and
    one that is too large lets wrong answers pass.
    """

    rows: Vector
    gradient: Vector
    gap: float


class QPScaling:
    """What the sizes of a QP's data say about its solution."""

    equilibration: ScaleFactors  # right but for the units of x and of the objective
    factors: ScaleFactors  # those to work with
    far: Mask  # which of l and u, as two rows, probably stand for "no bound"
    atol: AbsoluteTolerances

    def __init__(self, qp: QP, equilibration: ScaleFactors | None = None) -> None:
        """`equilibration` replaces the fit. It may be that of an earlier QP with the same matrices."""
        bounds, violations = telling_bounds(qp.l, qp.u, qp.by_rows.indptr)
        self.equilibration = equilibration or _fitted(qp, violations)
        rows, columns, _ = self.equilibration

        # All sizes from here on are equilibrated.
        sizes = bounds * rows
        costs = np.abs(qp.q) * columns
        curvatures = qp.diagonal * columns * columns
        violation = norm(violations * rows)
        ordered = _ordered(sizes)
        unconstrained = _median(_ordered(costs / curvatures)) if qp.is_curved else 0.0

        reach = _before_jump(ordered, violation or min(_first(ordered) or math.inf, unconstrained or math.inf))
        self.far = (sizes > reach) & (bounds > settings.QP_LARGE_BOUND)
        if not (violation or unconstrained or np.count_nonzero(self.far)) and norm(bounds) > settings.QP_HUGE_BOUND:
            self.far = bounds > settings.QP_LARGE_BOUND  # nothing else gives x a size, so there was no jump to see

        primal = _small(ordered[: ordered.searchsorted(reach, "right")]) or unconstrained or 1.0
        dual = _small(_ordered(costs)) or _small(_ordered(curvatures)) * primal or 1.0
        slopes = np.where(costs > 0, costs, curvatures * primal)  # where q is zero, P sizes the gradient
        row_atol = bearable_tolerances(nearer_bounds(sizes, rows), primal, rows)
        row_atol[qp.row_counts == 0] = settings.QP_EMPTY_ROW_ATOL
        self.atol = AbsoluteTolerances(row_atol, bearable_tolerances(slopes, dual, columns), primal * dual)

        typical = _median(_ordered(sizes[~self.far]) if np.count_nonzero(self.far) else ordered) or primal
        x = max(settings.QP_HEADROOM * typical, violation / settings.QP_MOST_VIOLATION, _free_move(qp, columns))
        objective = max(x * x * curvatures.sum(), x * costs.sum()) / qp.n
        self.factors = self.equilibration.stretched(x, 1 / (objective or 1.0))


def factors_from_matrices(qp: QP) -> ScaleFactors:
    """A fit without q, l and u. Token costs, penalties and token bounds say nothing of the size of x, and mislead."""
    return QPScaling(qp, _fitted(qp.with_vectors(0 * qp.q, qp.l, qp.u), np.zeros(len(qp.l)))).factors


@compiled_in("hlcp.solver._core")
def telling_bounds(l: Vector, u: Vector, indptr: Any) -> tuple[Vector, Vector]:
    """The sizes of l and u, as two rows, and of those that x = 0 breaks; zero where they say nothing of x."""
    sizes = np.abs([l, u])
    sizes[(sizes == np.inf) | (np.diff(indptr) == 0)] = 0.0
    ordinary = min(1.0, norm(sizes[sizes < settings.QP_LARGE_BOUND]))
    sizes[sizes < settings.QP_ZERO_BOUND * ordinary] = 0.0
    return sizes, np.where(l > 0, sizes[0], sizes[1] * (u < 0))


def _fitted(qp: QP, violations: Vector) -> ScaleFactors:
    """A fit of logarithms, then Ruiz's passes.

    The fit takes q and the root of P's diagonal as two more rows of A, and the bounds that x = 0 breaks as one more
    column. Other bounds may be arbitrarily far away, and tell nothing. An entry of P weighs as much as all of its
    column of A, since it tells the variable's unit directly.
    """
    m, n = qp.A.shape
    A = qp.by_rows
    entries = fit_entries(A.data, A.indices, A.indptr, qp.l, qp.u, violations, qp.q, qp.diagonal)
    i, j, sizes, weights, general, single = entries
    rows, columns = fit_logs(i, j, sizes, (m + 2, n + 1), weights)
    diagonal = qp.diagonal * rows[m + 1] ** 2
    rows = rows[:m]
    columns = columns[:n]
    ruiz(i[:general], j[:general], sizes[:general], diagonal, rows, columns)
    bounds = slice(general, general + single)  # a row with one entry suits any scale of its column
    rows[i[bounds]] = 1 / (sizes[bounds] * columns[j[bounds]])
    return ScaleFactors(rows, columns)


@compiled_in("hlcp.solver._core")
def fit_entries(
    data: Vector, indices: Any, indptr: Any, l: Vector, u: Vector, violations: Vector, q: Vector, diagonal: Vector
) -> tuple[Index, Index, Vector, Vector, int, int]:
    """The rows, columns, sizes and weights of the fit's entries, from A by rows.

    First come those of general rows that have a bound, and then those of rows with one entry. Both are counted.
    """
    m = len(l)
    n = len(q)
    counts = np.diff(indptr)
    row_of = np.arange(m).repeat(counts)
    general = np.flatnonzero(((counts > 1) & ((l > -np.inf) | (u < np.inf)))[row_of])
    of_A = np.concatenate([general, indptr[:-1][counts == 1]])
    violated = violations.nonzero()[0]
    costly = q.nonzero()[0]
    curved = diagonal.nonzero()[0]
    i = np.concatenate([row_of[of_A], violated, np.full(len(costly), m), np.full(len(curved), m + 1)])
    j = np.concatenate([indices[of_A], np.full(len(violated), n), costly, curved])
    sizes = np.concatenate([np.abs(data[of_A]), violations[violated], np.abs(q[costly]), np.sqrt(diagonal[curved])])
    weights = np.ones(len(i))
    weights[len(i) - len(curved) :] += np.bincount(indices[of_A], minlength=n)[curved]
    return i, j, sizes, weights, len(general), len(of_A) - len(general)


def _free_move(qp: QP, columns: Vector) -> float:
    """The furthest that a variable in no general row goes by its own cost and curvature, within its bounds.

    The bounds may all be noise, as those on friction are where nothing presses.
    """
    if not qp.is_curved:
        return 0.0
    A = qp.by_rows
    moves = np.where(qp.diagonal > 0, -qp.q / qp.diagonal, 0.0)
    moves[A.indices[(qp.row_counts > 1).repeat(qp.row_counts)]] = 0.0
    if not np.count_nonzero(moves):
        return 0.0
    bounds = (qp.row_counts == 1).nonzero()[0]
    variables = A.indices[A.indptr[bounds]]
    entries = A.data[A.indptr[bounds]]
    allowed = np.clip(entries * moves[variables], qp.l[bounds], qp.u[bounds]) / entries
    sizes = np.abs(moves)
    np.minimum.at(sizes, variables, np.abs(allowed))
    return _median(_ordered(sizes / columns)[-1:])


def _before_jump(ordered: Vector, start: float) -> float:
    """The last size before the first jump, going up from `start`."""
    if not (len(ordered) and ordered[-1] > settings.QP_FAR_JUMP * start):
        return math.inf
    sizes = np.concatenate([[start], ordered[ordered > start], [np.inf]])
    return float(sizes[np.argmax(sizes[1:] > settings.QP_FAR_JUMP * sizes[:-1])])


def _ordered(sizes: Vector) -> Vector:
    """The positive and finite ones, from the least up."""
    ordered = sizes[(sizes > 0) & (sizes < np.inf)]
    ordered.sort()
    return ordered


def _first(ordered: Vector) -> float:
    return ordered.item(0) if len(ordered) else 0.0


def _median(ordered: Vector) -> float:
    return ordered.item((len(ordered) - 1) // 2) if len(ordered) else 0.0


def _small(ordered: Vector) -> float:
    """The least size but for outliers, which may be noise; zero if there is none."""
    return max(_first(ordered), settings.QP_ATOL_SHARE * _median(ordered))


@compiled_in("hlcp.solver._core")
def nearer_bounds(sizes: Vector, rows: Vector) -> Vector:
    """The smaller of each row's bounds that is not zero; but zero if it looks like noise."""
    lower, upper = sizes
    nearer = np.minimum(lower, upper)
    nearer = np.where(nearer > 0, nearer, lower + upper)
    nearer[nearer < settings.QP_ATOL_NOISE_BOUND * rows] = 0.0
    return nearer


@compiled_in("hlcp.solver._core")
def bearable_tolerances(own: Vector, small: float, factors: Vector) -> Vector:
    """`small`, for each row or variable in the caller's units. `own` are their own bounds or slopes, or zero.

    Most sizes may be huge, and `small` with them. So it is cut to what each own size can bear, and to 1 in the
    caller's units; but not below the least of all the sizes, which no change of units affects.
    """
    is_data = own > settings.QP_ATOL_NOISE * small
    bearable = np.where(is_data, np.minimum(small, own / settings.QP_ATOL_SHARE), small)
    least = np.minimum.reduce(own[own > 0], initial=small)
    return np.maximum(least / factors, np.minimum(bearable / factors, 1.0))


@compiled_in("hlcp.solver._core")
def to_powers_of_two(factors: Vector) -> Vector:
    return np.ldexp(1.0, np.frexp(settings.QP_ROUNDING_POINT * factors)[1])
