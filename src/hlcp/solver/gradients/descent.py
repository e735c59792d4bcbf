"""Minimise the energy `x'Mx/2 + q'x` over a box. Its gradient is `s = Mx + q`, so a minimum solves the LCP.

Each round runs conjugate gradients on one face of the box, as if that had no bounds. The variables that overshoot
then stop at their bounds, and those that s pulls off theirs are freed: an inexact primal-dual active-set step.

Such bold rounds may raise the energy, and could cycle. After a few without a new low, the method goes back to the
lowest point and descends from there by a projected search, as in Moré and Toraldo's GPCG. The rule for leaving a face
is Dostál's proportioning, with the overshoot counted in.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np
from scipy.linalg.blas import daxpy, ddot

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import EPS, Mask, Vector, norm
from hlcp.problems.operator import NOISE
from hlcp.solver.gradients import settings
from hlcp.solver.gradients.preconditioners import Direction

Point: TypeAlias = tuple[Vector, Vector]  # x, and the gradient there
Pay: TypeAlias = Callable[[float], bool]  # for each product, given the error in targets; False cuts the round short


class NegativeCurvature(Exception):
    """M is not semidefinite: `direction` is a u with `u'Mu < 0`."""

    def __init__(self, direction: Vector) -> None:
        self.direction = direction


@dataclass(frozen=True, eq=False)
class Energy:
    """The problem, in the caller's units. Lengths are weighed by the diagonal, so those units do not matter."""

    times: Callable[[Vector], Vector]
    q: Vector
    lb: Vector
    ub: Vector
    diagonal: Vector  # of M, or a positive estimate of it
    direction: Direction

    def clip(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.lb), self.ub)

    def face(self, x: Vector, s: Vector) -> Mask:
        """The variables that are free next: those inside their bounds, and those that s pulls off one."""
        return (self.lb <= x) & (x <= self.ub) & ((x > self.lb) | (s < 0)) & ((x < self.ub) | (s > 0))

    def gradient(self, x: Vector) -> Vector:
        return self.times(x) + self.q if x.any() else self.q


def descend(energy: Energy, x: Vector, target: Vector, pay: Pay) -> Iterator[Point]:
    """Yield points of the box with their gradients, from x on, until rounding hides any further descent.

    No face is solved further than `|s| <= target`.
    """
    x = energy.clip(x)
    point = x, energy.gradient(x)
    yield point
    shares = (rounds / settings.HASTY_ROUNDS for rounds in count(1))
    while True:
        lowest = point
        free = energy.face(*point)
        misses = 0
        while misses < settings.BOLD_ROUNDS:
            goal, s = _along_face(energy, point, free, next(shares), target, pay)
            free = energy.face(goal, s)
            point = _projection(energy, goal, pay)
            yield point
            lowest, misses = (point, 0) if _is_lower(point, lowest) else (lowest, misses + 1)

        goal, _ = _along_face(energy, lowest, energy.face(*lowest), next(shares), target, pay)
        step = goal - lowest[0]
        while not _is_lower(point := _projection(energy, lowest[0] + step, pay), lowest):
            step /= 2
            if not (np.abs(step) > EPS * np.abs(goal - lowest[0])).any():
                return
        yield point


def _projection(energy: Energy, x: Vector, pay: Pay) -> Point:
    pay(np.inf)
    x = energy.clip(x)
    return x, energy.gradient(x)


def _is_lower(point: Point, other: Point) -> bool:
    """The energies differ by the step times the mean gradient. In this form they do not cancel."""
    return bool(ddot(point[0] - other[0], point[1] + other[1]) < 0)


def _along_face(energy: Energy, start: Point, free: Mask, share: float, target: Vector, pay: Pay) -> Point:
    """Preconditioned conjugate gradients in the `free` variables.

    They stop once the squared error that this face cannot mend is a `share` of the one that it can.
    """
    x, s = start[0].copy(), start[1].copy()
    p, Mp = energy.direction(s, free)
    while (slope := ddot(s, p)) > 0:
        curvature = ddot(p, Mp)
        size = ddot(p, energy.diagonal * p)
        if curvature < -NOISE * size:
            raise NegativeCurvature(p / norm(p))
        flat = len(p) * EPS * size  # what rounding may make of a curvature of zero
        length = slope / max(curvature, flat)
        x = daxpy(p, x, a=-length)
        s = daxpy(Mp, s, a=-length)
        on_face, off_face, excess = face_errors(x, s, free, energy.lb, energy.ub, energy.diagonal, target)
        if not pay(excess) or excess <= 1 or curvature <= flat or off_face > share * on_face:
            break
        z, Mz = energy.direction(s, free)
        beta = -ddot(z, Mp) / curvature
        p = daxpy(p, z, a=beta)
        Mp = daxpy(Mp, Mz, a=beta)
    return x, s


@compiled_in("hlcp.solver._core")
def face_errors(
    x: Vector, s: Vector, free: Mask, lb: Vector, ub: Vector, diagonal: Vector, target: Vector
) -> tuple[float, float, float]:
    """The squared error that this face can mend, the one that it cannot, and the first's largest in targets.

    The first is s in the free variables. The second is their overshoot of the bounds, and any s that pulls one of the
    others off its bound.
    """
    on_face = s * free
    overshoot = x - np.minimum(np.maximum(x, lb), ub)
    pull = s * ~(free | np.where(s > 0, x == lb, x == ub))
    off_face = overshoot @ (diagonal * overshoot) + pull @ (pull / diagonal)
    return float(on_face @ (on_face / diagonal)), off_face, norm(on_face / target)
