"""The iteration's loops over the pairs `(x_i, s_i)`, with which a point w and a direction dw begin."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Mask, Vector, least, norm

SolveFor: TypeAlias = Callable[[Vector], Vector]  # from c to the direction with s dx + x ds = c


class NewtonStep:
    """A direction dw from w with `s dx + x ds = c`, and how far it can go."""

    alpha: float  # the longest step along it that keeps x, s >= 0, but at most 1
    to_x: float  # the step at which the first x reaches zero
    to_s: float
    gap: float  # after a step of alpha; NaN if the direction is not finite

    def __init__(self, w: Vector, dw: Vector, c: Vector) -> None:
        self.w = w
        self.dw = dw
        self.c = c
        n = len(c)
        shrink = dw[: 2 * n] / w[: 2 * n]
        self.to_x, self.to_s = (-1 / rate if rate < 0 else np.inf for rate in (least(shrink[:n]), least(shrink[n:])))
        self.alpha = min(1.0, self.to_x, self.to_s)
        gap = float(self._products(self.alpha).sum())
        self.gap = gap if abs(gap) < np.inf else np.nan

    def corrected(self, solve: SolveFor, target: float, trust: float) -> "NewtonStep":
        """The step that brings the products to the target, if its own `dx ds` is `trust` times this one's."""
        n = len(self.c)
        c = target - self._products(0.0) - trust * self.dw[:n] * self.dw[n : 2 * n]
        return NewtonStep(self.w, solve(c), c)

    def centred(self, solve: SolveFor, alpha: float, low: float, high: float) -> "NewtonStep":
        """With what brings the products after a step of alpha between low and high, but lowers none by over high."""
        products = self._products(alpha)
        c = self.c + np.maximum(np.clip(products, low, high) - products, -high)
        return NewtonStep(self.w, solve(c), c)

    def halfway_to(self, other: "NewtonStep") -> "NewtonStep":
        return NewtonStep(self.w, 0.5 * (self.dw + other.dw), 0.5 * (self.c + other.c))

    def _products(self, alpha: float) -> Vector:
        n = len(self.c)
        moved = self.w[: 2 * n] + alpha * self.dw[: 2 * n]
        return moved[:n] * moved[n:]


@compiled_in("hlcp.solver._core")
def predictor(w: Vector, n: int, solve: SolveFor) -> NewtonStep:
    c = -w[:n] * w[n : 2 * n]
    return NewtonStep(w, solve(c), c)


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
