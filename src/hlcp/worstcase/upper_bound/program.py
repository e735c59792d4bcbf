"""The upper bound: a linear program that chooses how many coordinates, a real number, make each move."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from hlcp.linalg.arrays import EPS, Mask, Vector
from hlcp.worstcase.search.local import Pattern
from hlcp.worstcase.step import Question
from hlcp.worstcase.upper_bound.grid import Axis, Moves, moves
from hlcp.worstcase.upper_bound.roughness import Shape
from hlcp.worstcase.upper_bound.simplex import Indices, Solution, maximise

SETTLED = 1e-7  # the relative change from one grid to the next at which to stop; it is also added to the bound
MOST_GRIDS = 7
PEAKS = 4  # the optimum uses three moves at most, and another may overtake them


@dataclass(frozen=True, eq=False)
class Bound:
    value: float  # infinite if a step may break down, or if `doubt` says why there is no bound
    hints: list[Pattern] = field(default_factory=list)  # steps that may come near it
    doubt: str = ""
    margin: float = 0.0  # the part of the value that is there to cover the grid's error


def upper_bound(question: Question, shape: Shape, axis: Axis | None = None, enough: float = math.inf) -> Bound:
    """Refine the grid where the optimum lies until its value settles, or is seen to exceed `enough`."""
    axis = (axis or Axis.of(shape, question.n, question.tau)).with_nodes(shape.p_nodes / question.cut_before)
    power = shape.model.power if question.measure == "proximity" else 1
    previous = math.inf
    for _ in range(MOST_GRIDS):
        grid = moves(question, axis)
        if (broken := ~np.isfinite(grid.gain + grid.credit)).any():
            return Bound(math.inf, _alone(grid, axis, question.n, broken))
        total, scale, solution = _solve(grid, axis.level, question.n)
        hints, change = _roundings(grid, solution, question.n), abs(total - previous)
        hints += _alone(grid, axis, question.n, grid.gain > axis.level)  # on a spike, rounded counts would miss
        if min(axis.g[0], axis.g[-1]) <= axis.level:
            return Bound(math.inf, hints, "the neighbourhood has no end: it reaches v = 0 or v = infinity")
        if doubt := shape.too_rough(question.cut_before * grid.starts):
            return Bound(math.inf, hints, doubt)
        # Each z is known to EPS, and z - 1 is what counts.
        noise = 8 * EPS * (math.sqrt(question.n * scale) if question.measure == "proximity" else question.n)
        if change <= SETTLED * scale + noise:
            value = (total + change + SETTLED * scale + noise) ** (1 / power)
            return Bound(value, hints, margin=value - total ** (1 / power))
        if total > enough**power:
            return Bound(total ** (1 / power), hints)
        axis, previous = axis.with_nodes(axis.around(_peaks(grid, solution, axis))), total
    return Bound(math.inf, hints, "the bound did not settle as the grid was refined")


def _solve(grid: Moves, level: float, n: int) -> tuple[float, float, Solution]:
    centre = int(grid.cost.argmin())
    scale = max(np.abs(grid.gain).max(), n * abs(grid.gain[centre])) or 1.0
    rows = np.array([grid.cost / level, -grid.credit / (np.abs(grid.credit).max() or 1.0)])
    solution = maximise(grid.gain / scale, rows, np.array([1.0, 0.0]), n, centre)
    return solution.bound * scale, max(solution.bound, 1.0) * scale, solution


def _peaks(grid: Moves, solution: Solution, axis: Axis) -> Vector:
    """The u and z at which the profit has its highest local maxima: only there could a finer grid gain anything."""

    def highest(index: Indices, profit: Vector, size: int) -> Indices:
        best = np.full(size + 2, -np.inf)
        np.maximum.at(best, index + 1, profit)
        local = np.flatnonzero((best[1:-1] > best[:-2]) & (best[1:-1] >= best[2:]))
        return local[np.argsort(-best[local + 1], kind="stable")[:PEAKS]]

    starts = np.union1d(highest(grid.start, solution.profit, len(grid.starts)), grid.start[solution.columns])
    between = slice(2 * len(grid.starts), None)
    arrivals = highest(np.searchsorted(axis.v, grid.z[between]), solution.profit[between], len(axis.v))
    return np.unique(np.concatenate([grid.starts[starts], grid.partners[starts], axis.v[arrivals]]))


def _roundings(grid: Moves, solution: Solution, n: int) -> list[Pattern]:
    """Each way to make the counts whole, with the largest taking up the difference."""
    order = np.argsort(solution.counts)
    columns, counts = solution.columns[order], solution.counts[order]
    t, w = np.log(grid.starts[grid.start[columns]]), grid.w[columns]
    choices = itertools.product(*(sorted({math.floor(k + 1e-6), math.ceil(k - 1e-6)}) for k in counts[:-1]))
    return [Pattern(np.array([*whole, n - sum(whole)], float), t, w) for whole in choices if sum(whole) <= n]


def _alone(grid: Moves, axis: Axis, n: int, chosen: Mask) -> list[Pattern]:
    """One coordinate makes one of the chosen moves, and the others allow it as much w as they can."""
    moderate = chosen & (np.abs(np.log(grid.starts))[grid.start] < 3)  # these make the more readable examples
    candidates, patterns = np.flatnonzero(moderate if moderate.any() else chosen), []
    # From the middle outwards, since rounding decides the moves at either end.
    places = (np.array([0.5, 0.75, 0.25, 0.9, 0.1, 0.999, 0]) * len(candidates)).astype(int)
    for move in dict.fromkeys(candidates[places] if len(candidates) else ()):
        u, partner = grid.starts[grid.start[move]], grid.partners[grid.start[move]]
        room = (axis.level - grid.cost[move]) / max(axis.model.total(np.array([partner])), 1e-300)
        helpers, w = min(n - 1, np.ceil(room)), np.array([np.nan_to_num(grid.w[move], posinf=0), 0, 0])
        patterns.append(Pattern(np.array([1.0, helpers, n - 1 - helpers]), np.log([u, partner, 1]), w))
    return patterns
