"""Prove that a formula has a sign: on a box by branch and bound in Arb, and on an unbounded range by exact algebra.

An Arb ball encloses every value that its operands allow. It is NaN if any of them is outside the domain, and a
comparison is true only if it holds throughout the ball.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any, TypeAlias

import sympy
from flint import arb, fmpq
from sympy import Expr, Symbol

from hlcp.worstcase.proof.checker.reader import theta, v

w = Symbol("w", nonnegative=True)
VARIABLES = (v, w, theta)
CORNER = (1.0, 0.0, 0.0)
MOST_BOXES = 150_000  # for one inequality: about ten seconds
HIGHEST_ROOT = 24  # for a higher root of v, the polynomial's degree is too large to isolate its zeros

Box: TypeAlias = tuple[tuple[float, float], ...]  # the ends of v, w and theta


class NotProved(Exception):
    """The certificate does not prove its statement. `point` is the (v, w, theta) at which an inequality failed."""

    def __init__(self, message: str, point: Sequence[float] | None = None) -> None:
        super().__init__(message)
        self.point = point


def enclosure(formulas: Sequence[Expr]) -> Callable[[Sequence[arb]], list[arb]]:
    """A function from balls for (v, w, theta) to balls for the formulas. A repeated part is evaluated once."""
    program: list[tuple[Callable[[arb, arb], arb], int, int]] = []

    def emit(operation: Callable[[arb, arb], arb], i: int = 0, j: int = 0) -> int:
        program.append((operation, i, j))
        return len(VARIABLES) + len(program) - 1

    @cache
    def place(f: Expr) -> int:
        if f in VARIABLES:
            return VARIABLES.index(f)
        if f.is_Rational or f is sympy.E:
            constant = arb(fmpq(f.p, f.q)) if f.is_Rational else arb.const_e()
            return emit(lambda a, b: constant)
        if f.is_Add or f.is_Mul:
            return reduce(lambda i, j: emit(operator.add if f.is_Add else operator.mul, i, j), map(place, f.args))
        if f.func is sympy.exp:
            return emit(lambda a, b: a.exp(), place(f.args[0]))
        if f.func is sympy.log:
            return emit(lambda a, b: a.log(), place(f.args[0]))
        if not (f.is_Pow and f.exp.is_Rational):
            raise NotProved(f"{f} is not a smooth real function")
        if f.exp == sympy.S.Half:
            return emit(lambda a, b: a.sqrt(), place(f.base))
        if f.exp.q > 2:
            return emit(lambda a, b: (a.log() * b).exp(), place(f.base), place(f.exp))
        root = place(f.base) if f.exp.q == 1 else emit(lambda a, b: a.sqrt(), place(f.base))
        power = reduce(lambda i, j: emit(operator.mul, i, j), [root] * abs(f.exp.p))
        return power if f.exp > 0 else emit(lambda a, b: 1 / a, power)

    outputs = [place(f) for f in formulas]

    def evaluate(balls: Sequence[arb]) -> list[arb]:
        values = list(balls)
        for operation, i, j in program:
            values.append(operation(values[i], values[j]))
        return [values[i] for i in outputs]

    return evaluate


def ball(constant: Expr) -> arb:
    return enclosure([constant])([arb.nan()] * len(VARIABLES))[0]


def outward(low: Expr, high: Expr) -> tuple[float, float]:
    """Floats that enclose the range. A lower end of 0 stays exact."""
    below = math.nextafter(float(ball(low).lower()), -math.inf) if low != 0 else 0.0
    above = math.nextafter(float(ball(high).upper()), math.inf)
    if not (arb(below) <= ball(low) and ball(high) <= arb(above) and -math.inf < below <= above < math.inf):
        raise NotProved(f"[{low}, {high}] is not a finite range")
    return below, above


def require(what: str, f: Expr, box: Box = ((1, 1), (0, 0), (0, 0)), strict: bool = False) -> None:
    """Prove that f is defined and `f <= 0`, or `f < 0` if strict, throughout the box. Else raise NotProved."""
    holds = operator.lt if strict else operator.le
    if f.is_Rational:
        if not holds(f, 0):
            raise NotProved(f"{what} is false")
        return
    at_point = enclosure([f])
    gradient = [f.diff(x) for x in VARIABLES]
    on_box = enclosure([f, *gradient])
    hessian = cache(lambda: _hessian_if_stationary(f, gradient[0], gradient[2]))
    whole = tuple(ends if f.has(x) else (c, c) for x, ends, c in zip(VARIABLES, box, CORNER, strict=True))
    boxes = _halves(whole, 0, 1.0) if whole[0][0] < 1 < whole[0][1] else [whole]
    for _ in range(MOST_BOXES):
        if not boxes:
            return
        box = boxes.pop()
        balls = _balls(box)
        value, *slopes = on_box(balls)
        smooth = value.is_finite() and all(slope.is_finite() for slope in slopes)
        if smooth and holds(value, 0):
            continue
        face = _highest_face(box, slopes) if smooth else box
        if face != box:
            boxes.append(face)
            continue
        centre = [(low + high) / 2 for low, high in box]
        [middle] = at_point([arb(c) for c in centre])
        if middle > 0 or not middle.is_finite():
            raise NotProved(f"{what} {'is false' if middle > 0 else 'is not defined'}{_at(f, centre)}", centre)
        if smooth:
            changes = [slope * (x - c) for slope, x, c in zip(slopes, balls, centre, strict=True)]
            if holds(middle + sum(changes), 0):  # by the mean value theorem
                continue
            if not strict and _holds_corner(box) and _is_concave(hessian()(balls)):
                continue
            sizes = [float(change.rad()) for change in changes]
        else:
            sizes = [(high - low) / (b - a or 1) for (low, high), (a, b) in zip(box, whole, strict=True)]
        widest = sizes.index(max(sizes))
        if not box[widest][0] < centre[widest] < box[widest][1]:
            raise NotProved(f"{what} is {'too tight' if smooth else 'not smooth'}{_at(f, centre)}", centre)
        boxes += _halves(box, widest, centre[widest])
    raise NotProved(f"{what} was not settled in {MOST_BOXES} boxes")


def _balls(box: Box) -> list[arb]:
    return [arb(low).union(arb(high)) for low, high in box]


def _halves(box: Box, i: int, cut: float) -> list[Box]:
    return [(*box[:i], ends, *box[i + 1 :]) for ends in ((box[i][0], cut), (cut, box[i][1]))]


def _highest_face(box: Box, slopes: Sequence[arb]) -> Box:
    """Where f is monotone in a variable, its maximum is at one end."""
    pairs = zip(box, slopes, strict=True)
    return tuple((a, a) if slope <= 0 else (b, b) if slope >= 0 else (a, b) for (a, b), slope in pairs)


# No enclosure shows `f <= 0` around a zero of f. But if f and its gradient in (v, theta) vanish exactly at the corner,
# then `f <= 0` on any box in the plane w = 0 that holds the corner and on which f is concave.


def _holds_corner(box: Box) -> bool:
    return box[0][0] <= 1 <= box[0][1] and box[1] == (0, 0) and box[2][0] == 0


def _hessian_if_stationary(f: Expr, f_v: Expr, f_theta: Expr) -> Callable[[Sequence[arb]], list[arb]]:
    """Its three entries in (v, theta); or NaN, unless f and that gradient vanish at the corner."""
    corner = {v: sympy.S.One, w: sympy.S.Zero, theta: sympy.S.Zero}
    if any(part.xreplace(corner).expand() != 0 for part in (f, f_v, f_theta)):
        return lambda balls: [arb.nan()] * 3
    return enclosure([f_v.diff(v), f_v.diff(theta), f_theta.diff(theta)])


def _is_concave(hessian: Sequence[arb]) -> bool:
    a, b, c = hessian
    return bool(a <= 0 and c <= 0 and a * c >= b * b)


def _at(f: Expr, point: Sequence[float]) -> str:
    values = [f"{x} = {value:.10g}" for x, value in zip(VARIABLES, point, strict=True) if f.has(x)]
    return " at " + ", ".join(values) if values else ""


def is_smooth(f: Expr, low: Expr, high: Expr) -> bool:
    """Whether nothing that f(v) divides by, or takes a root or logarithm of, vanishes for `low < v < high`."""
    bases = [part.base for part in f.atoms(sympy.Pow) if not (part.exp.is_Integer and part.exp > 0)]
    return all(_has_no_zero(base, low, high) for base in bases + [part.args[0] for part in f.atoms(sympy.log)])


def stays_positive(f: Expr, start: Expr, end: Expr) -> bool:
    """Whether `f(v) > 0` from `start` up to, but not at, `end`. The end may be infinite, or a pole, on either side.

    It is so if f starts positive and has no zero; or starts positive and its outward derivative stays positive.
    """
    low, high, sign = (start, end, 1) if start < end else (end, start, -1)
    if not is_smooth(f, low, high):
        return False
    for _ in range(3):
        if not ball(f.subs(v, start)) > 0:
            return False
        if _has_no_zero(f, low, high):
            return True
        f = sign * f.diff(v)
    return False


def _has_no_zero(f: Expr, low: Expr, high: Expr) -> bool:
    """For `low < v < high`, where f is smooth. False also where that cannot be shown."""
    q = math.lcm(*(part.exp.q for part in f.atoms(sympy.Pow) if part.base == v))
    in_root = f.subs(v, v**q)
    if q <= HIGHEST_ROOT and f.has(v) and is_ratio_of_polynomials(in_root):
        numerator = sympy.Poly(sympy.numer(sympy.together(in_root)), v)
        return not (numerator.is_zero or any(z > 0 and low < z**q < high for z in numerator.real_roots()))
    u = Symbol("u", positive=True)  # v ranges over the interval as u does over the positive numbers
    inside = low + u if high is sympy.oo else low + (high - low) / (1 + u)
    forms: list[Any] = [f, sympy.expand_mul(f), sympy.together(f.subs(v, inside), deep=True)]
    return any(form.is_positive or form.is_negative for form in forms)


def is_ratio_of_polynomials(f: Expr) -> bool:
    """With rational coefficients."""
    return not (f.has(sympy.exp, sympy.log, sympy.E) or any(not part.exp.is_Integer for part in f.atoms(sympy.Pow)))
