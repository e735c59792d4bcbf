"""What a claim may speak of: one iteration, with its Newton step and the points on either side."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hlcp.linalg.arrays import Vector, least, norm
from hlcp.methods.rules import place_of

ALLOWANCE = 1e-7  # for a quantity of order 1, as those scaled by mu are
NOISE = 0.25  # a step with this much uncertainty says nothing; an unsolvable problem gets there at x near 1e12


def length(v: Vector) -> float:
    return math.sqrt(v @ v)


class Point(NamedTuple):
    x: Vector
    s: Vector
    mu: Any  # the target of xs: a number, or a vector on a weighted path
    v: Vector
    gap: float
    sigma: float  # the proximity; infinite outside the positive orthant
    least: float


def measured(x: Vector, s: Vector, mu: Any, proximity: Callable[[Vector], float]) -> Point:
    smallest, gap = min(least(x), least(s)), float(x @ s)
    if not (smallest > 0 and gap < math.inf):
        return Point(x, s, mu, np.full(len(x), np.nan), gap, math.inf, smallest)
    v = np.sqrt(x * s / mu)
    if isinstance(sigma := proximity(v), np.ndarray) and sigma.ndim:
        raise ValueError(f"the proximity{place_of(proximity)} must return one number, such as a norm, not a vector")
    return Point(x, s, mu, v, gap, float(sigma), smallest)


@dataclass(eq=False)
class Step:
    """One iteration. If it solved several Newton systems, `before`, `full`, `dx` and `ds` are those of the first."""

    n: int
    theta: float
    tau: float
    kappa: float
    proximity: Callable[[Vector], float]
    previous: Point  # the last iterate
    before: Point  # where the Newton system was solved, measured at the mu that it aimed at
    full: Point  # (x + dx, s + ds) at that same mu, whether or not the algorithm went there
    after: Point  # the new iterate
    dx: Vector
    ds: Vector
    rounding: float = 0.0  # the uncertainty of d_x'd_s
    solves: int = 1  # Newton systems factored
    notes: Mapping[str, float] = field(default_factory=dict)  # what the algorithm yielded beside the iterate
    w: Vector | None = None  # the weights, for an algorithm that asks for them

    def __post_init__(self) -> None:
        x, s, v = self.before.x, self.before.s, self.before.v
        relative_x, relative_s = self.dx / x, self.ds / s
        self.d_x, self.d_s = v * relative_x, v * relative_s  # (6)
        self.p_v, self.q_v = self.d_x + self.d_s, self.d_x - self.d_s
        self.p_norm, self.q_norm = length(self.p_v), length(self.q_v)
        self.shrink = -min(least(relative_x), least(relative_s))  # the largest share of an entry that the step removes
        self.allowance = ALLOWANCE + 8 * math.sqrt(self.rounding)  # what that uncertainty passes on to a proximity

    @cached_property
    def identity_error(self) -> float:
        """Of (16), `v+^2 = e - q_v^2/4`."""
        x, s, mu, v = self.full[:4]
        return norm((v * v if self.full.least > 0 else x * s / mu) - (1 - 0.25 * self.q_v * self.q_v))

    @cached_property
    def update_sigma(self) -> float:
        """The proximity after the full step and a cut in mu by theta."""
        return float(self.proximity(self.full.v / math.sqrt(1 - self.theta))) if self.full.least > 0 else math.inf


def least_kappa(dx: Vector, ds: Vector, rounding: float = 0.0) -> float:
    """The least kappa with `(1 + 4 kappa) sum(dx ds, positive terms) + sum(dx ds, negative terms) >= -rounding`."""
    products = dx * ds
    positive = float(np.maximum(products, 0).sum())
    deficit = -float(products.sum()) - rounding
    return 0.0 if deficit <= 0 else deficit / (4 * positive) if positive else math.inf
