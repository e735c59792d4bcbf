"""The large-update method with a kernel function: after Peng, Roos and Terlaky, and Bai, El Ghami and Roos.

The constants were not compared with the printed papers.
"""

import math

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.catalogue import LOG
from hlcp.methods.claims import Claim
from hlcp.methods.newton import NewtonSolver
from hlcp.methods.step import Step, length

DAMPING = 0.95  # the share of the way to the boundary that a step may go
SHORTER = 0.8 ** np.arange(200)  # the shares of that step that are tried


def large_update(
    newton: NewtonSolver, x: Vector, s: Vector, mu: float, kernel: object, theta: float, tau: float, done: Done
) -> Iterates:
    while not done(x, s, mu):
        mu = (1 - theta) * mu
        barrier = raised = newton.proximity(x, s, mu)
        progress = math.inf
        while barrier > tau:
            dx, ds = newton(x, s, mu)  # along -psi'(v)
            alpha, lower = step_length(newton, x, s, mu, dx, ds)
            progress = min(progress, (barrier - lower) / assured_decrease(np.sqrt(x * s / mu)))
            x, s = x + alpha * dx, s + alpha * ds
            barrier = lower
        yield x, s, mu, {"raised": raised, "progress": progress}


def step_length(newton: NewtonSolver, x: Vector, s: Vector, mu: float, dx: Vector, ds: Vector) -> tuple[float, float]:
    """Back off from the longest step for as long as that lowers the barrier. Returns the step and the barrier there."""
    longest = DAMPING / max(DAMPING, (-dx / x).max(), (-ds / s).max())
    best_alpha = longest
    lowest = math.inf
    for alpha in longest * SHORTER:
        barrier = newton.proximity(x + alpha * dx, s + alpha * ds, mu)
        if math.isfinite(lowest) and not barrier < lowest:
            break
        best_alpha = alpha
        lowest = barrier
    return best_alpha, lowest


def assured_decrease(v: Vector) -> float:
    """What the default step of the analysis takes off the logarithmic barrier, at least, on a monotone problem."""
    delta = length(1 / v - v) / 2
    return delta**2 / (1 + (2 * delta + math.hypot(1, 2 * delta)) ** 2)


def most_after_cut(k: Step) -> float:
    """The most that the logarithmic barrier can be once mu is cut."""
    barrier = max(k.previous.sigma, 0.0)
    return barrier + k.theta / (2 * (1 - k.theta)) * (math.sqrt(k.n) + math.sqrt(2 * barrier)) ** 2


def _logarithmic(k: Step) -> bool:
    return k.proximity is LOG.proximity


LARGE_UPDATE = Algorithm(
    "large-update",
    large_update,
    theta=0.9,
    tau=lambda n: n / 2,
    direction=LOG,
    claims=(
        Claim("barrier after the cut", lambda k: k.notes["raised"], most_after_cut, _logarithmic),
        Claim(
            "decrease of a damped step",
            lambda k: 1,
            lambda k: k.notes["progress"],
            lambda k: k.solves and _logarithmic(k),
        ),
    ),
)
