"""What a claim may speak of: one iteration, with its Newton step and the points on either side."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hlcp.linalg.arrays import Vector, least, norm
from hlcp.methods.rules import place_of
from hlcp.public import PublicClass

ALLOWANCE = 1e-7  # for rounding, in a quantity of order 1, as those scaled by mu are
MAX_ALLOWANCE = 0.25  # a step that needs more says nothing; an unsolvable problem gets there at x near 1e12


class MeasuredPoint(NamedTuple):
    """A point, measured against a target: `k.previous`, `k.before`, `k.full` or `k.after` of a `Step` k.

    Attributes
    ----------
    x, s : ndarray
        The point.
    mu : float or ndarray
        The target of ``xs``: a number, or a vector on a weighted path.
    v : ndarray
        ``sqrt(xs/mu)``; NaN outside the positive orthant.
    gap : float
        ``x's``.
    sigma : float
        The algorithm's proximity at v; infinite outside the positive orthant.
    least : float
        The least entry of x and s.
    residual : ndarray
        That of the equations, as `NewtonSolver.residual` gives it.

    Examples
    --------
    >>> import hlcp
    >>> gap = hlcp.Claim("gap", lambda k: k.full.gap, lambda k: k.n * k.full.mu)
    >>> print(hlcp.check_lemma("sqrt", 4, gap).verdict)
    holds
    """

    x: Vector
    s: Vector
    mu: Any
    v: Vector
    gap: float
    sigma: float
    least: float
    residual: Vector


@dataclass(eq=False)
class Step(metaclass=PublicClass):
    """One iteration, as the functions of a `Claim` receive it under the name k.

    If the iteration solved several Newton systems, `before`, `full`, `dx` and `ds` are those of the first.

    Attributes
    ----------
    n : int
        The order of the problem that is run, which an embedding or bounds make larger than the caller's.
    theta, tau, kappa : float
        The run's parameters. theta and tau are NaN for an algorithm that has none.
    proximity : callable
        The algorithm's measure, as a function of v.
    previous, after : MeasuredPoint
        The iterates that were yielded last time and now.
    before : MeasuredPoint
        Where the Newton system was solved, measured at the mu that it aimed at.
    full : MeasuredPoint
        ``(x + dx, s + ds)`` at that same mu, whether or not the algorithm went there.
    dx, ds : ndarray
        The Newton step.
    d_x, d_s : ndarray
        The scaled step ``v dx/x`` and ``v ds/s``, as in (6).
    p_v, q_v : ndarray
        Their sum and their difference.
    p_norm, q_norm : float
        The 2-norms of those two.
    shrink : float
        The largest share of an entry of x or s that the full step removes. Below 1, the step is positive.
    rounding : float
        The uncertainty of ``d_x'd_s``.
    allowance : float
        The uncertainty that this passes on to a proximity.
    solves : int
        The Newton systems that were factored.
    notes : mapping
        What the algorithm yielded beside the iterate.
    w : ndarray or None
        The weights, for an algorithm that asks for them.
    start : MeasuredPoint
        Where the run began. Its residual is the r0 of an infeasible method.

    Examples
    --------
    >>> import dataclasses, hlcp
    >>> from hlcp.methods.directions import CLASSICAL
    >>> steps = []
    >>> keep = hlcp.Claim("keep the step", lambda k: steps.append(k) or 0, 1)
    >>> problem = hlcp.Problem.standard([[1]], [0]).with_start([2], mu0=3)
    >>> _ = hlcp.solve(problem, "full-newton", direction=dataclasses.replace(CLASSICAL, claims=[keep]), max_iter=1)
    >>> k = steps[0]
    >>> print(k.before.gap, k.dx.round(6), round(k.full.gap, 6))
    4.0 [-0.25] 3.0625
    """

    n: int
    theta: float
    tau: float
    kappa: float
    proximity: Callable[[Vector], float]
    previous: MeasuredPoint
    before: MeasuredPoint
    full: MeasuredPoint
    after: MeasuredPoint
    dx: Vector
    ds: Vector
    rounding: float = 0.0
    solves: int = 1
    notes: Mapping[str, float] = field(default_factory=dict)
    w: Vector | None = None
    start: MeasuredPoint | None = None

    def __post_init__(self) -> None:
        if self.start is None:
            self.start = self.previous
        relative_x = self.dx / self.before.x
        relative_s = self.ds / self.before.s
        self.d_x = self.before.v * relative_x
        self.d_s = self.before.v * relative_s
        self.p_v = self.d_x + self.d_s
        self.q_v = self.d_x - self.d_s
        self.p_norm = length(self.p_v)
        self.q_norm = length(self.q_v)
        self.shrink = -min(least(relative_x), least(relative_s))
        self.allowance = ALLOWANCE + proximity_error(self.rounding)

    @cached_property
    def identity_error(self) -> float:
        """The largest error in (16), ``v+^2 = e - q_v^2/4``."""
        full = self.full
        v_squared = full.v * full.v if full.least > 0 else full.x * full.s / full.mu
        return norm(v_squared - (1 - 0.25 * self.q_v * self.q_v))

    @cached_property
    def update_sigma(self) -> float:
        """The proximity after the full step and a cut in mu by theta."""
        return float(self.proximity(self.full.v / math.sqrt(1 - self.theta))) if self.full.least > 0 else math.inf


def length(v: Vector) -> float:
    """The 2-norm."""
    return math.sqrt(v @ v)


def mean(mu: Any) -> float:
    """A target as one number."""
    return float(mu.mean()) if isinstance(mu, np.ndarray) else mu


def proximity_error(rounding: float) -> float:
    """What an error of this size in `d_x'd_s` can do to a proximity, which goes as its square root."""
    return 8 * math.sqrt(rounding)


def measured(
    x: Vector, s: Vector, mu: Any, proximity: Callable[[Vector], float], residual: Vector | None = None
) -> MeasuredPoint:
    """With no residual given, the point is feasible."""
    if residual is None:
        residual = np.zeros(len(x))
    smallest = min(least(x), least(s))
    gap = float(x @ s)
    if not (smallest > 0 and gap < math.inf):
        return MeasuredPoint(x, s, mu, np.full(len(x), np.nan), gap, math.inf, smallest, residual)
    v = np.sqrt(x * s / mu)
    sigma = proximity(v)
    if isinstance(sigma, np.ndarray) and sigma.ndim:
        raise ValueError(f"the proximity{place_of(proximity)} must return one number, such as a norm, not a vector")
    return MeasuredPoint(x, s, mu, v, gap, float(sigma), smallest, residual)


def least_kappa(dx: Vector, ds: Vector, rounding: float = 0.0) -> float:
    """The least kappa with `(1 + 4 kappa) sum(dx ds, positive terms) + sum(dx ds, negative terms) >= -rounding`."""
    products = dx * ds
    deficit = -float(products.sum()) - rounding
    if deficit <= 0:
        return 0.0
    positive = float(np.maximum(products, 0).sum())
    return deficit / (4 * positive) if positive else math.inf
