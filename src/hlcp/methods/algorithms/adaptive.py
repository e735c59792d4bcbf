"""The paper's full step, then the largest cut in mu that keeps `sigma <= tau`."""

import math

import numpy as np

from hlcp.linalg.arrays import Vector, least
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.directions import SQRT, Direction
from hlcp.methods.newton import NewtonSolver

DEEPEST_CUT = 1e4  # below the mean of xs: v is then near 100, far outside any neighbourhood
BISECTIONS = 30  # which find mu to 1e-8 of itself


def adaptive(
    newton: NewtonSolver, x: Vector, s: Vector, mu: float, direction: Direction, theta: float, tau: float, done: Done
) -> Iterates:
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, direction.rhs(x * s, mu))
        x, s = x + dx, s + ds
        mu = min((1 - theta) * mu, least_mu(x, s, direction, tau))
        yield x, s, mu


def least_mu(x: Vector, s: Vector, direction: Direction, tau: float) -> float:
    """The least mu whose neighbourhood holds (x, s), or infinity if there is none."""
    if not (least(x) > 0 and least(s) > 0):
        return math.inf
    xs = x * s
    tau *= 1 - 1e-10  # so that rounding cannot put sigma above tau
    if direction.proximity is SQRT.proximity:
        # With w = sqrt(xs) and t = mu^(-1/2), ||e - tw|| = tau is a quadratic in t; we want the larger root.
        w = np.sqrt(xs)
        spread = w - w.mean()
        discriminant = tau**2 * (w @ w) - len(w) * (spread @ spread)
        return float((w @ w) / (w.sum() + math.sqrt(discriminant))) ** 2 if discriminant >= 0 else math.inf
    # For any other proximity, bisect in ln mu.
    inside = float(x @ s) / len(x)
    if not direction.proximity(np.sqrt(xs / inside)) <= tau:
        return math.inf
    outside = inside / DEEPEST_CUT
    for _ in range(BISECTIONS):
        middle = math.sqrt(inside) * math.sqrt(outside)
        if direction.proximity(np.sqrt(xs / middle)) <= tau:
            inside = middle
        else:
            outside = middle
    return inside


ADAPTIVE = Algorithm("adaptive", adaptive, direction=SQRT, full_step=True)
