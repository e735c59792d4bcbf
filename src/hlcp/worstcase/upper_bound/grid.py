"""What one coordinate can do in a step, on a grid: start at u, and arrive at z. These are the program's columns."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.worstcase.question import Question
from hlcp.worstcase.separability import Separable
from hlcp.worstcase.upper_bound.roughness import Scan, plain_nodes
from hlcp.worstcase.upper_bound.simplex import Indices

INSIDE = 1 - 1e-10  # the edge nodes lie this far within the neighbourhood, so that rounding keeps them there
CLUSTER = np.array([3 / 4, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 64])  # where new nodes go, as shares of a cell


@dataclass(frozen=True, eq=False)
class NodeGrid:
    """Increasing values of v, with g at each. It serves for both u and z."""

    separable: Separable
    level: float  # tau^power
    v: Vector
    g: Vector

    @classmethod
    def of(cls, scan: Scan, n: int, tau: float) -> Self:
        level = tau**scan.separable.power
        finest = min(scan.separable.reach(level / n)) / 4  # n equal coordinates can stray four times as far
        empty = cls(scan.separable, level, np.empty(0), np.empty(0))
        return empty.with_nodes(np.append(plain_nodes(finest), scan.g_nodes))

    def with_nodes(self, nodes: Vector) -> Self:
        """Also adds the edge wherever the neighbourhood is now seen to end."""
        merged = self._merged(nodes)
        inside = merged.g <= INSIDE * self.level
        known_edges = self.v[np.abs(self.g - INSIDE * self.level) <= (1 - INSIDE) * self.level / 2]
        edges = []
        for i in np.flatnonzero(np.diff(inside)):
            inner, outer = merged.v[[i, i + 1] if inside[i] else [i + 1, i]]
            if inner not in known_edges:
                edges.append(self.separable.edge(inner, outer, INSIDE * self.level))
        return merged._merged(np.array(edges))

    def around(self, points: Vector) -> Vector:
        """New nodes that close in on these points from both sides."""
        below = self.v[np.maximum(np.searchsorted(self.v, points) - 1, 0)]
        above = self.v[np.minimum(np.searchsorted(self.v, points, "right"), len(self.v) - 1)]
        return (points[:, None] + np.array([below - points, above - points])[:, :, None] * CLUSTER).ravel()

    def _merged(self, nodes: Vector) -> Self:
        new = np.setdiff1d(nodes, self.v)
        v = np.append(self.v, new)
        g = np.append(self.g, self.separable.g(new))
        order = np.argsort(v)
        return type(self)(self.separable, self.level, v[order], g[order])


@dataclass(frozen=True, eq=False)
class Moves:
    """Each start u with no w; then with the most w it can have; then with each w between that brings z to a node."""

    starts: Vector
    partners: Vector  # for each start: where the other coordinates should be to allow it the most w
    start: Indices  # from here on, one entry for each move; this is its index in `starts`
    w: Vector
    z: Vector
    cost: Vector  # g(u)
    p_star_term: Vector
    gain: Vector  # g(z), or z^2 - 1 for the gap. Infinite if the step breaks down


def moves_on(grid: NodeGrid, question: Question) -> Moves:
    inside = grid.g <= grid.level
    u = grid.v[inside]
    cost = grid.g[inside]
    v = question.cut_before * u
    p = grid.separable.p(v)
    others, partners = _most_of_the_others(cost, np.nan_to_num(p * p, posinf=0), grid.level, question.n - 1)
    each = np.arange(len(u))
    no_w = np.zeros(len(u))
    if question.measure == "gap":  # any w lowers it
        gain = np.nan_to_num((v + p / 2) ** 2 - 1, nan=np.inf, posinf=np.inf)
        return Moves(u, u[partners], each, no_w, no_w, cost, question.p_star_terms(p, no_w), gain)

    most_w = p * p + (1 + 4 * question.kappa) * others  # by the P*(kappa) inequality, if the others have no w
    highest = question.arrival(v, p, no_w)
    lowest = question.arrival(v, p, most_w)
    # Start i can reach node j, and z^2 falls by w/4.
    i, j = np.nonzero((np.nan_to_num(lowest)[:, None] < grid.v) & (grid.v < highest[:, None]))
    w_to_node = 4 * (highest[i] - grid.v[j]) * (highest[i] + grid.v[j]) / question.cut_after**2

    start = np.concatenate([each, each, i])
    w = np.concatenate([no_w, most_w, w_to_node])
    z = np.concatenate([highest, lowest, grid.v[j]])
    gain = np.concatenate([grid.separable.g(highest), grid.separable.g(lowest), grid.g[j]])
    return Moves(u, u[partners], start, w, z, cost[start], question.p_star_terms(p[start], w), gain)


def _most_of_the_others(cost: Vector, p_squared: Vector, level: float, others: int) -> tuple[Vector, Indices]:
    """For each start, a bound on `sum p^2` over the other coordinates, which share what it leaves of `level`.

    The bound is from the concave envelope of p^2 as a function of g. Also returns the node above it on the envelope.
    """
    if not others:
        return np.zeros_like(cost), np.zeros(len(cost), int)
    hull = _rising_hull(cost, p_squared)
    share = (level - cost) / others
    above = np.minimum(np.searchsorted(cost[hull], share), len(hull) - 1)
    return others * np.interp(share, cost[hull], p_squared[hull]), hull[above]


def _rising_hull(abscissae: Vector, ordinates: Vector) -> Indices:
    """The corners of the least concave, non-decreasing function above these points, from left to right."""
    x, y = abscissae.tolist(), ordinates.tolist()
    hull: list[int] = []
    for k in np.lexsort((-ordinates, abscissae)).tolist():
        if hull and y[k] <= y[hull[-1]]:
            continue
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):  # b is above the chord from a to k
                break
            hull.pop()
        hull.append(k)
    return np.array(hull)
