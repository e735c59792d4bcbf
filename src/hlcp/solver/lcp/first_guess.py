"""The active set from which pivoting starts when the caller gives no guess."""

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.linalg.dense import ROWS_PER_SOLVE
from hlcp.solver import settings
from hlcp.solver.lcp.scaled import ActiveSet, Point, ScaledLCP


def first_guess(lcp: ScaledLCP) -> ActiveSet:
    x = lcp.problem.origin / lcp.x_unit
    s = lcp.slack(x) if x.any() else -lcp.b
    if lcp.factors.symmetric:
        x, s = _projected_gradients(lcp, x, s)
    return lcp.nearest_active_set(x, s)


def _projected_gradients(lcp: ScaledLCP, x: Vector, s: Vector) -> Point:
    """Steps on `x'Mx/2 - b'x`, of Barzilai and Borwein's two lengths in turn, until the active bounds settle."""
    n = len(x)
    length = settings.FIRST_GRADIENT_STEP
    basic = np.zeros(n, bool)
    most = 2 * settings.GRADIENT_LOOK + 3 * n // ROWS_PER_SOLVE  # they cost about three factorisations
    for count in range(1, most):
        moved = lcp.clip(x - length * s)
        gradient = lcp.factors.roughly_times_M(moved) - lcp.b
        step = moved - x
        change = gradient - s
        curvature = step @ change
        if not curvature > 0:
            break
        x, s = moved, gradient
        length = float(step @ step / curvature if count % 2 else curvature / (change @ change))
        if count % settings.GRADIENT_LOOK == 0:
            before = basic
            basic = lcp.nearest_active_set(x, s).basic
            if (basic == before).all():
                break
    return x, s
