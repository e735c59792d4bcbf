"""The paper's full step, then the largest cut in mu that keeps `sigma <= tau`."""

import math

import numpy as np

from hlcp.arrays import Vector
from hlcp.methods.directions import SQRT
from hlcp.methods.full_newton import full_newton
from hlcp.methods.loop import Parameters, Point, Step


def adaptive(step: Step, p: Parameters) -> Point:
    x, s, mu = full_newton(step, p)
    return Point(x, s, min(mu, least_mu(x, s, p)))


def least_mu(x: Vector, s: Vector, p: Parameters) -> float:
    """The least mu whose neighbourhood holds (x, s), or infinity if there is none."""
    if not (x.min() > 0 and s.min() > 0):
        return math.inf
    tau = p.tau * (1 - 1e-10)  # so that rounding cannot put sigma above tau
    if p.direction is SQRT:
        # With w = sqrt(xs) and t = mu^(-1/2), ||e - tw|| = tau is a quadratic in t; we want the larger root.
        w = np.sqrt(x * s)
        spread = w - w.mean()
        discriminant = tau**2 * (w @ w) - len(w) * (spread @ spread)
        return float((w @ w) / (w.sum() + math.sqrt(discriminant))) ** 2 if discriminant >= 0 else math.inf
    inside = float(x @ s) / len(x)
    if not p.sigma(x, s, inside) <= tau:
        return math.inf
    outside = inside / 1e4
    for _ in range(30):
        middle = math.sqrt(inside) * math.sqrt(outside)
        inside, outside = (middle, outside) if p.sigma(x, s, middle) <= tau else (inside, middle)
    return inside
