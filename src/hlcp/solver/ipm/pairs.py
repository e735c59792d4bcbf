"""The iteration's loops over the pairs `(x_i, s_i)`, with which a point w and a direction dw begin."""

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Mask, Vector, least, norm


@compiled_in("hlcp.solver._core")
def reach(w: Vector, dw: Vector, n: int) -> tuple[float, float, float, float]:
    """The fields `alpha`, `to_x`, `to_s` and `gap` of a `NewtonStep`."""
    shrink = dw[: 2 * n] / w[: 2 * n]
    to_x, to_s = (-1 / fastest if fastest < 0 else np.inf for fastest in (least(shrink[:n]), least(shrink[n:])))
    alpha = min(1.0, to_x, to_s)
    moved = w[: 2 * n] + alpha * dw[: 2 * n]
    gap = float(moved[:n] @ moved[n:])
    return alpha, to_x, to_s, gap if abs(gap) < np.inf else np.nan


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


@compiled_in("hlcp.solver._core")
def midpoint(a: Vector, b: Vector) -> Vector:
    return 0.5 * (a + b)


@compiled_in("hlcp.solver._core")
def gap_and_residual(w: Vector, r: Vector, n: int) -> tuple[float, float]:
    """`x's`, and the largest entry of r."""
    return float(w[:n] @ w[n : 2 * n]), norm(r)


@compiled_in("hlcp.solver._core")
def indicator(w: Vector, previous: Vector, basic: Mask, kept_share: float) -> tuple[int, int]:
    """Update `basic` by Tapia's indicator, which needs no scaling: of x_i and s_i, the one bound for 0 shrinks faster.

    Returns how many pairs changed sides, and how many kept less than `kept_share` on both sides.
    """
    n = len(basic)
    ratio = w[: 2 * n] / previous[: 2 * n]
    now = ratio[:n] > ratio[n:]
    changes = int(np.count_nonzero(now != basic))
    basic[:] = now
    return changes, int(np.count_nonzero(np.maximum(ratio[:n], ratio[n:]) < kept_share))
