"""What one coordinate can do in a step, on a grid: start at u, and arrive at z."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.worstcase.separability import Entrywise
from hlcp.worstcase.step import Question
from hlcp.worstcase.upper_bound.roughness import Shape, plain_nodes
from hlcp.worstcase.upper_bound.simplex import Indices

INSIDE = 1 - 1e-10  # the edge nodes lie this far within the neighbourhood, so that rounding keeps them there
CLUSTER = np.array([3 / 4, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 64])  # where new nodes go, as shares of a cell


@dataclass(frozen=True, eq=False)
class Axis:
    """Increasing values of v, with g at each. It serves for both u and z."""

    model: Entrywise
    level: float  # tau^power
    v: Vector
    g: Vector

    @classmethod
    def of(cls, shape: Shape, n: int, tau: float) -> Self:
        model, level = shape.model, tau**shape.model.power
        finest = min(model.reach(level / n)) / 4  # n equal coordinates can stray four times as far
        return cls(model, level, np.empty(0), np.empty(0)).with_nodes(np.append(plain_nodes(finest), shape.g_nodes))

    def with_nodes(self, nodes: Vector) -> Self:
        """Also adds the edge wherever the neighbourhood is now seen to end."""
        axis = self._merged(nodes)
        v, inside = axis.v, axis.g <= INSIDE * self.level
        ends = [(v[i + 1 - inside[i]], v[i + inside[i]]) for i in np.flatnonzero(np.diff(inside))]
        known = self.v[np.abs(self.g - INSIDE * self.level) <= (1 - INSIDE) * self.level / 2]
        edges = [self.model.edge(near, far, INSIDE * self.level) for near, far in ends if near not in known]
        return axis._merged(np.array(edges))

    def around(self, points: Vector) -> Vector:
        """New nodes that close in on these points from both sides."""
        below = self.v[np.maximum(np.searchsorted(self.v, points) - 1, 0)]
        above = self.v[np.minimum(np.searchsorted(self.v, points, "right"), len(self.v) - 1)]
        return (points[:, None] + np.array([below - points, above - points])[:, :, None] * CLUSTER).ravel()

    def _merged(self, nodes: Vector) -> Self:
        new = np.setdiff1d(nodes, self.v)
        order = np.argsort(v := np.append(self.v, new))
        return type(self)(self.model, self.level, v[order], np.append(self.g, self.model.g(new))[order])


@dataclass(frozen=True, eq=False)
class Moves:
    """Each start u with no w, with the most w it can have, and with each w between that brings z to a node."""

    starts: Vector
    partners: Vector  # for each start: where the other coordinates should be to allow it the most w
    start: Indices  # from here on, one entry for each move; this is its index in `starts`
    w: Vector
    z: Vector
    cost: Vector  # g(u)
    credit: Vector
    gain: Vector  # g(z), or z^2 - 1 for the gap. Infinite if the step breaks down


def moves(question: Question, axis: Axis) -> Moves:
    inside = axis.g <= axis.level
    u, cost = axis.v[inside], axis.g[inside]
    v = question.cut_before * u
    p = axis.model.p(v)
    others, partners = _most_of_the_others(cost, np.nan_to_num(p * p, posinf=0), axis.level, question.n - 1)
    index, none = np.arange(len(u)), np.zeros(len(u))
    if question.measure == "gap":  # any w lowers it
        gain = np.nan_to_num((v + p / 2) ** 2 - 1, nan=np.inf, posinf=np.inf)
        return Moves(u, u[partners], index, none, none, cost, question.credit(p, none), gain)
    most = p * p + (1 + 4 * question.kappa) * others  # by the P*(kappa) inequality, if the others have no w
    highest, lowest = question.arrival(v, p, none), question.arrival(v, p, most)
    i, j = np.nonzero((np.nan_to_num(lowest)[:, None] < axis.v) & (axis.v < highest[:, None]))
    between = 4 * (highest[i] - axis.v[j]) * (highest[i] + axis.v[j]) / question.cut_after**2
    start, w = np.concatenate([index, index, i]), np.concatenate([none, most, between])
    ends = np.append(highest, lowest)
    z, gain = np.append(ends, axis.v[j]), np.append(axis.model.g(ends), axis.g[j])
    return Moves(u, u[partners], start, w, z, cost[start], question.credit(p[start], w), gain)


def _most_of_the_others(cost: Vector, p2: Vector, level: float, others: int) -> tuple[Vector, Indices]:
    """For each start, a bound on `sum p^2` over the other coordinates, which share what it leaves of `level`.

    The bound is from the concave envelope of p^2 as a function of g. Also returns the node above it on the envelope.
    """
    if not others:
        return np.zeros_like(cost), np.zeros(len(cost), int)
    hull: list[int] = []
    x, y = cost.tolist(), p2.tolist()
    for k in np.lexsort((-p2, cost)).tolist():
        if hull and y[k] <= y[hull[-1]]:
            continue
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(k)
    each = (level - cost) / others
    above = np.minimum(np.searchsorted(cost[hull], each), len(hull) - 1)
    return others * np.interp(each, cost[hull], p2[hull]), np.array(hull)[above]
