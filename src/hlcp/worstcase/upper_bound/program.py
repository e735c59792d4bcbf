"""The upper bound: a linear program that chooses how many coordinates, a real number, make each move.

Let the direction act entry by entry, and let `proximity^power = sum g(v_i)`. All that one coordinate does in a step is
then fixed by where it starts, u, and by its `w = (d_x - d_s)^2`: it has `d_x d_s = (p^2 - w)/4`, and arrives at z with
`z^2 = (v + p/2)^2 - w/4` before the cut. Call such a pair (u, w) a move. The order of the coordinates does not matter,
so a step is a count k_j for each move j, and the hypotheses and the outcome are all linear in the counts:

    maximise    sum_j k_j g(z_j)                        the proximity afterwards (for the gap, z_j^2 - 1)
    subject to  sum_j k_j = n                           the order
                sum_j k_j g(u_j) <= tau^power           the start is in the neighbourhood
                sum_j k_j (d + 4 kappa max(d, 0))_j >= 0    P*(kappa), with d = d_x d_s
                k >= 0.

Every real step has whole counts that are feasible here, so to let them be real numbers can only raise the maximum.
With three rows, an optimal vertex uses three moves at most: rounded, they are the search's hints. The moves lie on a
grid, which is refined around the best of them; its last change is added to the value.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from hlcp.linalg.arrays import EPS, Mask, Vector
from hlcp.worstcase.question import Question
from hlcp.worstcase.step import Pattern
from hlcp.worstcase.upper_bound.grid import Moves, NodeGrid, moves_on
from hlcp.worstcase.upper_bound.roughness import Scan
from hlcp.worstcase.upper_bound.simplex import Indices, Vertex, maximise

GRID_TOLERANCE = 1e-7  # the relative change from one grid to the next at which to stop; it is also added to the bound
MOST_GRIDS = 7
PEAKS = 4  # the optimum uses three moves at most, and another may overtake them
READABLE = 3.0  # starts with |ln u| below this make the more readable examples
# Which of a run of moves are hinted at, as shares of it. From the middle outwards, since rounding decides the ends.
PLACES = np.array([0.5, 0.75, 0.25, 0.9, 0.1, 0.999, 0])


@dataclass(frozen=True, eq=False)
class UpperBound:
    value: float  # infinite if a step may break down, or if `doubt` says why there is no bound
    hints: list[Pattern] = field(default_factory=list)  # steps that may come near it
    doubt: str = ""
    margin: float = 0.0  # the part of the value that is there to cover the grid's error


def upper_bound(question: Question, scan: Scan, grid: NodeGrid | None = None, enough: float = math.inf) -> UpperBound:
    """Refine the grid where the optimum lies until its value settles, or is seen to exceed `enough`."""
    n = question.n
    grid = (grid or NodeGrid.of(scan, n, question.tau)).with_nodes(scan.p_nodes / question.cut_before)
    power = scan.separable.power if question.measure == "proximity" else 1
    previous = math.inf
    for _ in range(MOST_GRIDS):
        moves = moves_on(grid, question)
        broken = ~np.isfinite(moves.gain + moves.p_star_term)
        if broken.any():
            return UpperBound(math.inf, _by_one_coordinate(moves, grid, n, broken))
        total, scale, vertex = _solve(moves, grid.level, n)
        hints = _roundings(moves, vertex, n)
        hints += _by_one_coordinate(moves, grid, n, moves.gain > grid.level)  # on a spike, rounded counts would miss
        if min(grid.g[0], grid.g[-1]) <= grid.level:
            return UpperBound(math.inf, hints, "the neighbourhood has no end: it reaches v = 0 or v = infinity")
        doubt = scan.too_rough(question.cut_before * moves.starts)
        if doubt:
            return UpperBound(math.inf, hints, doubt)

        change = abs(total - previous)
        # Each z is known to EPS, and z - 1 is what counts.
        noise = 8 * EPS * (math.sqrt(n * scale) if question.measure == "proximity" else n)
        if change <= GRID_TOLERANCE * scale + noise:
            value = (total + change + GRID_TOLERANCE * scale + noise) ** (1 / power)
            return UpperBound(value, hints, margin=value - total ** (1 / power))
        if total > enough**power:
            return UpperBound(total ** (1 / power), hints)
        grid = grid.with_nodes(grid.around(_peaks(moves, vertex, grid)))
        previous = total
    return UpperBound(math.inf, hints, "the bound did not settle as the grid was refined")


def _solve(moves: Moves, level: float, n: int) -> tuple[float, float, Vertex]:
    """The program's value, the scale by which to judge its error, and the vertex. Each row is scaled to near 1."""
    centre = int(moves.cost.argmin())  # all n coordinates can stay on the path, which is the first vertex
    scale = max(np.abs(moves.gain).max(), n * abs(moves.gain[centre])) or 1.0
    rows = np.array([moves.cost / level, -moves.p_star_term / (np.abs(moves.p_star_term).max() or 1.0)])
    vertex = maximise(moves.gain / scale, rows, np.array([1.0, 0.0]), n, centre)
    return vertex.bound * scale, max(vertex.bound, 1.0) * scale, vertex


def _peaks(moves: Moves, vertex: Vertex, grid: NodeGrid) -> Vector:
    """The u and z at which the profit has its highest local maxima: only there could a finer grid gain anything."""

    def highest(index: Indices, profit: Vector, size: int) -> Indices:
        best = np.full(size + 2, -np.inf)
        np.maximum.at(best, index + 1, profit)
        local = np.flatnonzero((best[1:-1] > best[:-2]) & (best[1:-1] >= best[2:]))
        return local[np.argsort(-best[local + 1], kind="stable")[:PEAKS]]

    starts = np.union1d(highest(moves.start, vertex.profit, len(moves.starts)), moves.start[vertex.columns])
    between = slice(2 * len(moves.starts), None)  # the moves that end on a node
    arrivals = highest(np.searchsorted(grid.v, moves.z[between]), vertex.profit[between], len(grid.v))
    return np.unique(np.concatenate([moves.starts[starts], moves.partners[starts], grid.v[arrivals]]))


def _roundings(moves: Moves, vertex: Vertex, n: int) -> list[Pattern]:
    """Each way to make the counts whole, with the largest taking up the difference."""
    order = np.argsort(vertex.counts)
    columns = vertex.columns[order]
    counts = vertex.counts[order]
    t = np.log(moves.starts[moves.start[columns]])
    w = moves.w[columns]
    choices = itertools.product(*(sorted({math.floor(k + 1e-6), math.ceil(k - 1e-6)}) for k in counts[:-1]))
    return [Pattern(np.array([*whole, n - sum(whole)], float), t, w) for whole in choices if sum(whole) <= n]


def _by_one_coordinate(moves: Moves, grid: NodeGrid, n: int, chosen: Mask) -> list[Pattern]:
    """One coordinate makes one of the chosen moves, and the others allow it as much w as they can."""
    readable = chosen & (np.abs(np.log(moves.starts))[moves.start] < READABLE)
    candidates = np.flatnonzero(readable if readable.any() else chosen)
    if not len(candidates):
        return []
    patterns = []
    for move in dict.fromkeys(candidates[(PLACES * len(candidates)).astype(int)]):
        start = moves.start[move]
        partner = moves.partners[start]
        room = (grid.level - moves.cost[move]) / max(grid.separable.total(np.array([partner])), 1e-300)
        partner_count = min(n - 1, np.ceil(room))
        counts = np.array([1.0, partner_count, n - 1 - partner_count])
        w = np.array([np.nan_to_num(moves.w[move], posinf=0), 0, 0])
        patterns.append(Pattern(counts, np.log([moves.starts[start], partner, 1]), w))
    return patterns
