"""One step's direction: a predictor, then correctors for as long as they pay, all from one factorisation.

A point w and a direction dw begin with the n entries of x and the n of s.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Vector, least

MANY = 3  # with more correctors than this to come, sigma can aim lower
TRUSTED = 0.1  # a predictor that goes at least this far has a second-order term worth its full weight
SHORTER, SMALLER = 0.9, 0.97  # a repeated corrector may shorten the step to this share, if it so reduces the gap
SHORT, FULL = 0.3, 0.99  # a step below the first is worth a corrector at any price; one above the second needs none
STRETCH, BEYOND = 1.3, 0.2  # Gondzio's corrector looks to STRETCH * alpha + BEYOND
OUTLIER = 10.0  # it pulls back the products that are this factor or more from the target
LONGER, NEARER = 1.01, 0.2  # and is kept if the step grows by this factor, or by this share of what it lacks of 1


class Direction(NamedTuple):
    dw: Vector
    c: Vector  # it solves s dx + x ds = c
    alpha: float  # the longest step along it that keeps x, s >= 0, but at most 1
    to_x: float  # the step at which the first x reaches zero
    to_s: float
    gap: float  # after a step of alpha; NaN if the direction is not finite


def corrected_direction(
    w: Vector, n: int, solve: Callable[[Vector], Vector], extra: int, least_gap: float
) -> tuple[Direction, float]:
    """The direction, and the share sigma of the gap that it aims to leave. `extra` more solves are affordable."""

    def measured(dw: Vector, c: Vector) -> Direction:
        to_x, to_s, gap = reach(w, dw, n)
        return Direction(dw, c, min(1.0, to_x, to_s), to_x, to_s, gap)

    def towards(d: Direction, c: Vector) -> list[Direction]:
        """From d, half of the way and all of the way to the direction of c."""
        dw = solve(c)
        return [measured(0.5 * (d.dw + dw), 0.5 * (d.c + c)), measured(dw, c)]

    x, s = w[:n], w[n : 2 * n]
    c, gap = -x * s, float(x @ s)
    d = measured(solve(c), c)  # the predictor aims straight at xs = 0
    # Mehrotra: centre more if the predictor achieves less, and add its second-order term.
    sigma = min(1.0, d.gap / gap if gap else 1.0) ** (5 if extra > MANY else 3)
    target = max(sigma * gap, min(gap, least_gap)) / n
    c = second_order(w, d.dw, n, target, 1.0 if d.alpha > TRUSTED else d.alpha)
    d = measured(solve(c), c)

    # Repeating it with the new term closes the gap faster, above all where x_i and s_i both go to zero.
    for _ in range(extra - 1):
        options = [new for new in towards(d, second_order(w, d.dw, n, target, 1.0)) if new.alpha > SHORTER * d.alpha]
        if not options or not (best := min(options, key=lambda new: new.gap)).gap < SMALLER * d.gap:
            break
        d = best

    # Gondzio: look further than we can go, and pull the products that would be outliers there back to the target.
    for _ in range(extra or int(d.alpha < SHORT)):
        if d.alpha > FULL:
            break
        c = pulled(w, d.dw, d.c, min(1.0, STRETCH * d.alpha + BEYOND), target / OUTLIER, target * OUTLIER)
        best = max(towards(d, c), key=lambda new: new.alpha)
        if not best.alpha > min(LONGER * d.alpha, d.alpha + NEARER * (1 - d.alpha)):
            break
        d = best
    return d, sigma


@compiled_in("hlcp.solver._core")
def reach(w: Vector, dw: Vector, n: int) -> tuple[float, float, float]:
    """The fields `to_x`, `to_s` and `gap` of a `Direction`."""
    shrink = dw[: 2 * n] / w[: 2 * n]
    to_x, to_s = (-1 / fastest if fastest < 0 else np.inf for fastest in (least(shrink[:n]), least(shrink[n:])))
    moved = w[: 2 * n] + min(1.0, to_x, to_s) * dw[: 2 * n]
    gap = float(moved[:n] @ moved[n:])
    return to_x, to_s, gap if abs(gap) < np.inf else np.nan


@compiled_in("hlcp.solver._core")
def second_order(w: Vector, dw: Vector, n: int, target: float, trust: float) -> Vector:
    """The c that brings the products to the target, if the step's own products are `trust` times those of dw."""
    return target - w[:n] * w[n : 2 * n] - trust * dw[:n] * dw[n : 2 * n]


@compiled_in("hlcp.solver._core")
def pulled(w: Vector, dw: Vector, c: Vector, alpha: float, low: float, high: float) -> Vector:
    """c, plus what brings the products after a step of alpha between low and high, but lowers none by over high."""
    n = len(c)
    moved = w[: 2 * n] + alpha * dw[: 2 * n]
    products = moved[:n] * moved[n:]
    return c + np.maximum(np.clip(products, low, high) - products, -high)
