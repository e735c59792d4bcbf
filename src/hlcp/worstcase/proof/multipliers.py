"""Search for the numbers of one step, in the variables of checker/scale.py. Only the checker's word on them counts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.worstcase.proof.checker.reader import StatedStep, Statement, theta, v
from hlcp.worstcase.proof.checker.scale import Scale
from hlcp.worstcase.proof.checker.signs import u
from hlcp.worstcase.proof.grid import LEAST_U, NotFound, Range, cover, digits_for, numeric, points, rounded

Numbers = dict[str, Fraction]

LEAST_MARGIN = 1e-3  # of (2) and (8), which cost little of theta
MOST_SLOPES = 40  # tried for one step from an infeasible start; ten is usual


class Unbounded(NotFound):
    """The neighbourhood is not an interval of positive v around 1."""


class Region(NamedTuple):
    """What one case covers. It has `n theta^order <= a^order`."""

    a: float
    thetas: Range
    us: Range


class _Sample(NamedTuple):
    """The step at the points of the grid. `sizes` are t and g, each over the most that it can sum to."""

    v: Vector
    w: Vector
    u: Vector
    p: Vector
    share: Vector
    sizes: Matrix


class _Allowed(NamedTuple):
    """y and phi as in checker/step.py, with one row for each piece. `room` grows with w, as the margin must."""

    numbers: Numbers
    y: Matrix
    phi: Matrix
    room: Matrix


@dataclass(frozen=True)
class StepSearch:
    statement: Statement
    step: StatedStep
    g: Callable[..., Vector]  # of v and u
    p: Callable[..., Vector]  # of v, theta and u
    keep: Callable[..., Vector]  # of the true theta
    exact_a1: Fraction | None  # `p^2/(4g)`, if that is a constant
    missed: Sequence[float]

    @classmethod
    def of(cls, statement: Statement, step: StatedStep, missed: Sequence[float]) -> "StepSearch":
        scale = Scale(statement)
        g, p = (statement.g, step.p) if scale.u == 1 else (scale.over(statement.g, 2), scale.over(step.p, 1))
        functions = numeric(g, v, u), numeric(p, v, theta, u), numeric(step.keep, theta)
        return cls(statement, step, *functions, constant_ratio(step.p**2 / 4, statement.g), missed)

    def numbers(self, level: Fraction, region: Region, margin: float) -> Numbers:
        """Those that give the least level after the step. Raises NotFound."""
        order = self.statement.order
        totals = [region.a**order, float(level)]
        v_min, v_max = self._range(float(level), region.us, digits_for(margin))
        entries, w, cuts, us = points((float(v_min), float(v_max)), region.thetas, region.us, self.missed)
        g = self.g(entries, us)
        p = self.p(entries, cuts, us)
        keep = self.keep(us * cuts)
        if not np.isfinite(p + g).all():
            raise NotFound(f"the formulas are not finite at v = {entries[~np.isfinite(p + g)][0]:.6g}")
        if not keep.min() > 0:
            raise NotFound(f"mu does not stay positive at theta = {cuts[keep.argmin()]:.4g}")
        sample = _Sample(entries, w, us, p, 1 - keep, np.array([cuts**order / totals[0], g / totals[1]]))
        search = self._null_step if self.step.share == 0 else _feasibility_step
        allowed = search(sample, totals, max(margin, LEAST_MARGIN))

        middle = 1 + us * (entries - 1 + p / 2)
        z_squared = (middle**2 - us * allowed.y) / keep
        if not (middle.min() > 0 and z_squared.min() > float(self.statement.v_above) ** 2):
            raise NotFound("the bounds allow a step to lose positivity, or to leave the proximity's domain")
        new_g = self.g(1 + (np.sqrt(z_squared) - 1) / us, us)

        most = allowed.room.max() or 1.0
        sizes = np.tile(sample.sizes, len(allowed.y))
        columns = np.vstack([sizes, -allowed.phi.ravel() / most])
        weights = sizes.sum(axis=0) + np.abs(allowed.room).ravel() / most
        l0, l1, l2 = cover(new_g.ravel(), columns, weights, [*totals, most], margin)
        return {"level": level, "v_min": v_min, "v_max": v_max, **allowed.numbers, "l0": l0, "l1": l1, "l2": l2}

    def _null_step(self, at: _Sample, totals: list[float], margin: float) -> _Allowed:
        square = at.p**2 / 4
        a0, a1 = Fraction(0), self.exact_a1
        if a1 is None:
            used = at.sizes * [[self.step.p.has(theta)], [1]]
            a0, a1 = cover(square, used, used.sum(axis=0), totals, margin)
        others = _others(a0, a1, at, totals)
        K = numeric(Scale(self.statement).K, u)(at.u)
        weights = np.array([np.ones_like(K)] if self.statement.kappa == 0 else [np.ones_like(K), K])
        y = at.w * at.u * (square + K / weights * others)
        numbers = {"a0": a0, "a1": a1}
        if self.statement.start == "infeasible":
            numbers |= {"mix": Fraction(0), "slope": Fraction(0)}
        return _Allowed(numbers, y, weights * (at.u * square - y), weights * y)

    def _range(self, level: float, us: Range, digits: int) -> tuple[Fraction, Fraction]:
        """Short fractions just beyond the v nearest to 1 at which g reaches the level, for every u."""
        edge = float(self.statement.v_above)
        some_u = np.linspace(max(us[0], LEAST_U), us[1], 9)[:, None]
        ends = []
        for sign, farthest in (-1, min(1, (1 - edge) / us[1])), (1, 1e6):
            distances = np.geomspace(1e-9, farthest, 2000)
            for _ in range(3):
                least_g = np.fmin.reduce(self.g(1 + sign * distances, some_u))
                beyond = ~(least_g <= level * (1 + 1e-7))
                if not beyond.any():
                    break
                first = int(beyond.argmax())
                distances = np.linspace(distances[max(first - 1, 0)], distances[first], 200)
            if beyond[0] or not (beyond.any() or (sign < 0 and edge > 0)):
                raise Unbounded("the neighbourhood does not lie around v = 1, or it reaches v = 0 or infinity")
            ends.append(1 + sign * rounded(distances[-1], digits, math.ceil))
        if ends[0] <= 0:
            raise Unbounded("the neighbourhood reaches v = 0")
        return ends[0], ends[1]


def _feasibility_step(at: _Sample, totals: list[float], margin: float) -> _Allowed:
    """The slope limits y, and y limits the slope. Iterate to the least, with the mix that balances its two sides."""
    once = at.w == 0  # (2) does not depend on y
    sizes = at.sizes[:, once]
    mix, slope = 0.5, 0.5
    for _ in range(MOST_SLOPES):
        P = at.p + 2 * mix * at.share * at.v
        base = P**2 / 4 + at.share * slope * at.v**2
        extra = at.share * (1 - mix) ** 2 + slope
        sides = (1 - mix, P / 2), (mix, -P / 2)
        at_zero = [base + at.share * (extra - 2 * slope * at.v + 2 * weight * half) for weight, half in sides]
        peaks = [phi + (at.share * weight) ** 2 for phi, (weight, _) in zip(at_zero, sides, strict=True)]
        a0, a1 = cover(np.max([base, *peaks], axis=0)[once], sizes, sizes.sum(axis=0), totals, margin)
        limit = base + at.share * extra + _others(a0, a1, at, totals)
        if not limit.min() > 0:
            break
        plus, minus = (((np.sqrt(limit) + half) / at.v).max() for _, half in sides)
        if 1 + margin / 4 <= slope / max((1 - mix) * plus, mix * minus) <= 1 + 2 * margin + 3 * LEAST_MARGIN:
            y = at.w**3 * limit  # phi has a root of y, and so needs more points near 0
            pieces = [phi + 2 * at.share * weight * np.sqrt(y) for phi, (weight, _) in zip(at_zero, sides, strict=True)]
            numbers = {"a0": a0, "a1": a1, "mix": Fraction(str(mix)), "slope": Fraction(str(slope))}
            return _Allowed(numbers, y[None], np.max([base, *pieces], axis=0)[None] - y, y[None])
        mix = round(float(plus / (plus + minus)), 3)
        slope = float(rounded(max((1 - mix) * plus, mix * minus) * (1 + margin), 4, math.ceil))
    raise NotFound("no slope bounds the step that removes the residuals")


def _others(a0: Fraction, a1: Fraction, at: _Sample, totals: list[float]) -> Vector:
    return np.array([float(a0) * totals[0], float(a1) * totals[1]]) @ (1 - at.sizes)


def constant_ratio(top: Expr, bottom: Expr) -> Fraction | None:
    """Their ratio, if it is a fraction. The checker sees that only of rational functions; others need a margin."""
    if top == 0:
        return Fraction(0)
    if not (top.is_rational_function(v, theta) and bottom.is_rational_function(v, theta)):
        return None
    ratio = sympy.cancel(top / bottom)
    return Fraction(ratio.p, ratio.q) if ratio.is_Rational else None
