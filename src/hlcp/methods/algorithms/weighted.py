"""Full steps along a path from `x0 s0` to w, for `xs = w`: after Potra (2012), and Asadi and others.

The constants were not compared with the printed papers.
"""

import math

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.claims import Claim, always
from hlcp.methods.newton import NewtonSolver
from hlcp.methods.step import length

REACH = 1 / 2  # a step from within this stays positive and lands within half of it, so the next cut has room
HALVINGS = 50  # a smaller cut would not change t


def weighted(newton: NewtonSolver, x: Vector, s: Vector, w: Vector, theta: float, done: Done) -> Iterates:
    """No theta is safe for every w. So one up to the default is halved where the lemmas do not vouch for the step."""
    target = start = x * s
    t = 1.0
    cuts = theta / 2.0 ** np.arange(HALVINGS if theta <= default_theta(len(x)) else 1)
    while not done(x, s, target):
        for cut in cuts:
            target = w + (1 - cut) * t * (start - w)
            if distance(x * s, target) <= REACH:
                break
        t = (1 - cut) * t
        dx, ds = newton(x, s, target, target - x * s)
        x, s = x + dx, s + ds
        yield x, s, target


def default_theta(n: int) -> float:
    return 0.2 / math.sqrt(n)


def distance(xs: Vector, target: Vector) -> float:
    """The classical proximity `||1/v - v|| / 2`, carried over to a target whose entries differ."""
    return length((target - xs) / np.sqrt(xs)) / (2 * math.sqrt(target.min()))


WEIGHTED = Algorithm(
    "weighted",
    weighted,
    theta=default_theta,
    claims=(
        Claim("positive step", lambda k: k.shrink, 1, lambda k: distance(k.before.x * k.before.s, k.before.mu) < 1),
        Claim(
            "quadratic convergence",
            lambda k: length(k.dx * k.ds) / k.before.mu.min(),
            lambda k: math.sqrt(2) * distance(k.before.x * k.before.s, k.before.mu) ** 2,
            always,
        ),
    ),
)
