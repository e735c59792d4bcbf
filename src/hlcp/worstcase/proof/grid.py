"""Linear programs on a grid, in floating point, whose answers are rounded to short fractions."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from scipy.optimize import linprog
from sympy import Expr, Symbol

from hlcp.linalg.arrays import Matrix, Vector

GRID = (161, 13, 21)  # points in v, y and theta
ZOOMS = (0.3, 0.1, 0.01)  # coarser copies of the grid, shrunk towards the corner, where both sides vanish
COARSE = (81, 3, 21)
LEAST_U = 1e-5  # stands for u = 0: the formulas in floating point divide by u
MOST_ROUNDS = 60  # of adding violated rows to a linear program; ten is usual

Range = tuple[float, float]


class NotFound(Exception):
    """The message says what stood in the way."""


def numeric(formula: Expr, *symbols: Symbol) -> Callable[..., Vector]:
    """The formula as a function of arrays."""
    function = sympy.lambdify(symbols, formula, "numpy")
    return lambda *arrays: function(*arrays) + np.zeros(np.broadcast(*arrays).shape)


def points(entries: Range, thetas: Range, us: Range, missed: Sequence[float]) -> Matrix:
    """Rows v, w, theta and u, where y is the share w of its limit. `missed` are values of v that must be among them."""
    v_min, v_max = entries
    low, high = thetas
    thinning = 1 if us[0] == us[1] else 2
    some_u = np.unique(np.linspace(max(us[0], LEAST_U), us[1], 4))
    parts = []
    for zoom, counts in [(1.0, GRID), *((zoom, COARSE) for zoom in ZOOMS)]:
        in_v, in_w, in_theta = (count // thinning | 1 for count in counts)
        shares = zoom * np.linspace(0, 1, in_v // 2 + 1) ** 1.5  # closer near v = 1, where many coordinates can be
        some_v = 1 + np.append((v_min - 1) * shares[1:], (v_max - 1) * shares)
        some_v = np.append(some_v, [entry for entry in missed if v_min <= entry <= v_max])
        cuts = np.linspace(low, high if low else zoom * high, in_theta)
        parts.append(np.reshape(np.meshgrid(some_v, np.linspace(0, zoom**2, max(in_w, 2)), cuts, some_u), (4, -1)))
    return np.hstack(parts)


def cover(target: Vector, columns: Matrix, weights: Vector, units: list[float], margin: float) -> list[Fraction]:
    """Short fractions `x/units`, for the `x >= 0` with `x @ columns >= target` and the least `x[0] + x[1]`.

    The inequality holds with room to spare: `margin` times that least sum, times the weights.
    """
    rows = (columns / weights).T[weights > 0]
    needed = (target / weights)[weights > 0]
    if not np.isfinite(needed).all():
        raise NotFound("the bounds allow a step to end where the proximity is not finite")
    scale = np.abs(needed).max() or 1.0
    chosen = np.linspace(0, len(needed) - 1, 40).astype(int)
    x, chosen = _cheapest(rows, needed / scale, chosen)
    room = margin * max(x[0] + x[1], 1e-6)
    x, _ = _cheapest(rows, needed / scale + room, chosen)
    for digits in range(2, 10):
        short = [rounded(scale * value / unit, digits, round) for value, unit in zip(x, units, strict=True)]
        near = np.array(short, float) * units / scale
        if (rows @ near - needed / scale).min() >= 0.7 * room and near[:2].sum() <= x[:2].sum() + 0.3 * room:
            break
    return short


def _cheapest(rows: Matrix, needed: Vector, chosen: Any) -> tuple[Vector, Any]:
    """A program of three variables and many rows: solve it on the chosen rows, and add those that are violated."""
    cost = np.array([1.0, 1.0, 0.0])[: rows.shape[1]]
    for _ in range(MOST_ROUNDS):
        solution = linprog(cost, -rows[chosen], -needed[chosen], options={"primal_feasibility_tolerance": 1e-10})
        if solution.x is None:
            break
        shortfall = needed - rows @ solution.x
        if shortfall.max() <= 1e-8:
            return np.maximum(solution.x, 0), chosen
        blocks = np.array_split(np.arange(len(needed)), 16)
        chosen = np.union1d(chosen, [block[shortfall[block].argmax()] for block in blocks])
    raise NotFound("no multipliers bound the new proximity")


def digits_for(margin: float) -> int:
    """Enough that rounding costs less than the margin."""
    return 1 + math.ceil(-math.log10(margin))


def rounded(value: float, digits: int, how: Callable[[Fraction], int]) -> Fraction:
    if value <= 0:
        return Fraction(0)
    unit = Fraction(10) ** (math.floor(math.log10(value)) + 1 - digits)
    return how(Fraction(value) / unit) * unit
