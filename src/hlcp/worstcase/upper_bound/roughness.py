"""Where a grid in v needs its nodes: at the neighbourhood's edges, and on any spike, jump or pole of the direction."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.methods.directions import Direction
from hlcp.worstcase.separability import NotSeparable, Separable, as_separable

GRID_REACH = 25.0  # the grid covers |ln v| up to this
SPACING = 0.125  # of the nodes, in asinh(ln v / finest): about an eighth of their distance from v = 1
SAMPLES = 200_000  # across the neighbourhood; a feature that fits between two of them can go unseen
BLOCKS = 8  # the means taken in each cell
SMOOTH = 1e-7  # the largest sixth difference of those means; a smooth function gives about 1e-9
NARROWEST = 1e-11  # a cell that is still rough at this width holds a jump
CROWDED = SPACING / 12  # nodes this close together are there for a spike or a jump, not for a bend
FAR_OUTSIDE = 4.0  # where g is this many times too large throughout, it may stay rough
MOST_SPLITS = 400  # enough for a dozen jumps or poles
AROUND = np.exp(np.outer([1, -1], np.geomspace(1e-15, 1e-3, 150))).ravel()  # nodes around a v that is under suspicion


def plain_nodes(finest: float) -> Vector:
    """Geometric towards v = 1, down to a distance of `finest` from it."""
    end = math.asinh(GRID_REACH / finest)
    half = math.ceil(end / SPACING)
    return np.exp(finest * np.sinh(np.arange(-half, half + 1) * (end / half)))


@dataclass(frozen=True, eq=False)
class Scan:
    """A direction, with the nodes that its two functions need beyond the plain ones."""

    separable: Separable
    p_nodes: Vector
    g_nodes: Vector
    p_rough: Matrix  # the ends of the cells that no grid of a useful size resolves
    g_rough: Matrix

    def too_rough(self, v: Vector) -> str:
        """Why there is no bound on steps from the range of these v, if that is so."""
        met = self.p_rough[(self.p_rough[:, 1] >= v.min()) & (self.p_rough[:, 0] <= v.max())]
        for what, cells in (("direction", met), ("proximity", self.g_rough)):
            if len(cells):
                return f"the {what} is too rough for a grid, near v = {cells[0, 0]:.4g}"
        return ""

    def is_smooth(self, tau: float) -> bool:
        """Whether the neighbourhood is free of nodes that had to be crowded together."""
        t = np.log(np.union1d(self.p_nodes, self.g_nodes))
        crowded = t[1:][np.diff(t) < CROWDED * np.abs(t[1:])]
        return not (self.separable.g(np.exp(crowded)) <= tau**self.separable.power).any()


def scan_of(direction: Direction, n: int, tau: float, near: float | None = None) -> Scan | str:
    """The scan, which serves for any theta and any smaller tau; or why the direction has no upper bound.

    It looks for rough places in p and g, closely within the neighbourhood and more coarsely beyond it.
    """
    try:
        separable = as_separable(direction, n, tau)
        scan = _scan(separable, tau**separable.power)
    except NotSeparable as reason:
        return str(reason)
    except Exception as error:  # if it fails at order n too, the search lets that through
        return f"it raised {type(error).__name__} on a probe: {error}"
    return scan if near is None else replace(scan, p_nodes=np.append(scan.p_nodes, [near, *near * AROUND]))


def _scan(separable: Separable, level: float) -> Scan:
    below, above = separable.reach(level)
    size = np.nan_to_num(np.abs(separable.p(np.exp([-below, above]))), posinf=0).max() or 1.0

    # Both are mapped to a bounded range on which a pole is smooth, and what is far too large counts for little.
    def p_means(blocks: Vector) -> Vector:
        p = separable.p(blocks.ravel()).reshape(blocks.shape) / size
        return np.where(np.isfinite(p), p / (1 + p * p), 1.0).mean(axis=1)

    def g_means(blocks: Vector) -> Vector:
        return 1 / (1 + np.array([separable.total(block) for block in blocks]) / (blocks.shape[1] * level))

    p_nodes, p_left = _rough(p_means, below + above)
    g_nodes, g_left = _rough(g_means, below + above)

    def is_near(low: float, high: float) -> bool:
        samples = np.geomspace(low, high, 32 * BLOCKS).reshape(BLOCKS, -1)
        return bool(g_means(samples).max() > 1 / (1 + FAR_OUTSIDE))

    near = [is_near(low, high) for low, high in g_left]
    return Scan(separable, p_nodes, g_nodes, p_left, g_left[np.array(near, bool)])


def _rough(means: Callable[[Vector], Vector], width: float) -> tuple[Vector, Matrix]:
    """Halve each cell until the function's means over its blocks lie on a polynomial, those nearest to v = 1 first.

    Returns the new nodes, and the ends of the cells that were still rough when the splits ran out. A mean takes in
    hundreds of samples with one call, and the samples of a cell are among those of its halves.
    """
    cells = sorted(pairwise(np.log(plain_nodes(width / 8))), key=lambda cell: -abs(sum(cell)))
    nodes: list[float] = []
    left = []
    while cells:
        low, high = cells.pop()
        wanted = SAMPLES * (high - low) / width / BLOCKS if min(abs(low), abs(high)) < 2 * width else 0
        samples = BLOCKS * 2 ** math.ceil(math.log2(max(wanted, 32)))
        values = means(np.exp(low + (high - low) * np.arange(samples) / samples).reshape(BLOCKS, -1))
        if np.abs(np.diff(values, 6)).max() <= SMOOTH or high - low <= NARROWEST:
            continue
        if len(nodes) < MOST_SPLITS:
            middle = (low + high) / 2
            nodes.append(middle)
            cells += [(low, middle), (middle, high)]
        else:
            left.append((low, high))
    return np.exp(nodes), np.exp(left).reshape(-1, 2)
