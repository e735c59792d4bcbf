"""Plant a solution and a start near the central path together, in closed form, for any monotone matrix.

Take d > 0 and its image g, the change in s when x changes by d. We want `x0 - x* = d`, `s0 - s* = g` and given
products `x0 s0 = p`. An index with x* = 0 has `x0 = d`, `s* = p/d - g`. One with s* = 0 has `s0 = g`, `x* = p/g - d`,
which needs g > 0. Both come out positive once d is scaled so that `dg < p`.
"""

from dataclasses import dataclass

import numpy as np

from hlcp.linalg.arrays import Mask, Vector
from hlcp.problems.validation import as_number

LARGEST_SIGMA0 = 0.95  # below 1, so that every product is positive
LEAST_IMAGE = 0.15  # of the largest |g|, where x* is positive: x* is about p/g, and should be of the others' size


@dataclass(frozen=True, eq=False)
class Planted:
    """A strictly feasible start (x0, s0) and a solution (x, s) of one problem."""

    x0: Vector
    s0: Vector
    x: Vector
    s: Vector


def products(rng: np.random.Generator, n: int, mu0: float, sigma0: float) -> Vector:
    """`x0 s0` with mean mu0 and proximity sigma0 (0 if n = 1, where every point is centred)."""
    mu0 = as_number("mu0", mu0)
    sigma0 = as_number("sigma0", sigma0, 0, LARGEST_SIGMA0, closed=True)
    z = rng.standard_normal(n)
    if n == 1:
        return np.full(1, mu0)
    z -= z.mean()
    along = sigma0**2 / (2 * n)  # v = (1 - along) e + across z has ||v||^2 = n and ||e - v|| = sigma0
    v = 1 - along + np.sqrt(sigma0**2 - n * along**2) * z / np.linalg.norm(z)
    return mu0 * v * v


def choose_support(rng: np.random.Generator, g: Vector, count: int) -> Mask:
    """Up to `count` indices at which x* may be positive. A small g would make x* needlessly large."""
    eligible = np.flatnonzero(g > LEAST_IMAGE * np.abs(g).max(initial=0.0))
    basic = np.zeros(len(g), bool)
    basic[rng.permutation(eligible)[:count]] = True
    return basic


def plant(d: Vector, g: Vector, basic: Mask, p: Vector) -> Planted:
    """The start with products p and the solution with support `basic` that differ by a multiple of (d, g)."""
    scale = np.sqrt(0.5 / ((d * np.abs(g) / p).max() or 1.0))  # so that dg is at most p/2
    d = scale * d
    g = scale * g
    x0 = np.where(basic, p / np.where(basic, g, 1.0), d)
    s0 = p / x0
    return Planted(x0, s0, np.where(basic, x0 - d, 0.0), np.where(basic, 0.0, s0 - g))
