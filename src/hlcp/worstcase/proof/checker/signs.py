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
u = Symbol("u", positive=True)
VARIABLES = (v, w, theta, u)
CORNER = {v: sympy.S.One, w: sympy.S.Zero, theta: sympy.S.Zero}  # for any u
CONSTANTS = {sympy.E: arb.const_e, sympy.pi: arb.pi}
FUNCTIONS = {sympy.exp: arb.exp, sympy.log: arb.log, sympy.tan: arb.tan}
MOST_BOXES = 150_000  # for one inequality: about ten seconds
HIGHEST_ROOT = 24  # for a higher root of v, the polynomial's degree is too large to isolate its zeros
FARTHER = 8  # where algebra fails on an unbounded range, boxes take it this many times nearer to its end

Box: TypeAlias = tuple[tuple[float, float], ...]  # the ends of v, w, theta and u
NO_VARIABLES: Box = ((1, 1), (0, 0), (0, 0), (1, 1))


class NotProved(Exception):
    """The certificate does not prove its statement. `point` is the (v, w, theta, u) at which an inequality failed."""

    def __init__(self, message: str, point: Sequence[float] | None = None) -> None:
        super().__init__(message)
        self.point = point


def enclosure(formulas: Sequence[Expr]) -> Callable[[Sequence[arb]], list[arb]]:
    """A function from balls for the variables to balls for the formulas. A repeated part is evaluated once."""
    program: list[tuple[Callable[[arb, arb], arb], int, int]] = []

    def emit(operation: Callable[[arb, arb], arb], i: int = 0, j: int = 0) -> int:
        program.append((operation, i, j))
        return len(VARIABLES) + len(program) - 1

    @cache
    def place(f: Expr) -> int:
        if f in VARIABLES:
            return VARIABLES.index(f)
        if f.is_Rational or f in CONSTANTS:
            constant = arb(fmpq(f.p, f.q)) if f.is_Rational else CONSTANTS[f]()
            return emit(lambda a, b: constant)
        if f.is_Add or f.is_Mul:
            return reduce(lambda i, j: emit(operator.add if f.is_Add else operator.mul, i, j), map(place, f.args))
        if f.func in FUNCTIONS:
            function = FUNCTIONS[f.func]
            return emit(lambda a, b: function(a), place(f.args[0]))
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


def require(what: str, f: Expr, box: Box = NO_VARIABLES, strict: bool = False) -> None:
    """Prove that f is defined and `f <= 0`, or `f < 0` if strict, throughout the box. Else raise NotProved."""
    holds = operator.lt if strict else operator.le
    if f.is_Rational:
        if not holds(f, 0):
            raise NotProved(f"{what} is false")
        return
    at_point = enclosure([f])
    gradient = {x: f.diff(x) for x in VARIABLES}
    on_box = enclosure([f, *gradient.values()])
    hessian = cache(lambda free: _hessian_if_stationary(f, {x: gradient[x] for x in free}))
    whole = tuple(ends if f.has(x) else point for x, ends, point in zip(VARIABLES, box, NO_VARIABLES, strict=True))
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
            if not strict and _holds_corner(box) and _is_concave(hessian(_free(box))(balls)):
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


# No enclosure shows `f <= 0` around a zero of f. But take a box that holds the corner, and in which one or two of v, w
# and theta vary. If for every u, f and its gradient in those vanish at the corner and f is concave, then `f <= 0`.


def _holds_corner(box: Box) -> bool:
    return box[0][0] <= 1 <= box[0][1] and box[1][0] == box[2][0] == 0


def _free(box: Box) -> tuple[Symbol, ...]:
    return tuple(x for x, (low, high) in zip(CORNER, box, strict=False) if low < high)


def _hessian_if_stationary(f: Expr, gradient: dict[Symbol, Expr]) -> Callable[[Sequence[arb]], list[arb]]:
    """Its three entries in the gradient's one or two variables; or NaN, unless f and that vanish at the corner."""
    if len(gradient) not in (1, 2) or any(part.xreplace(CORNER).expand() != 0 for part in (f, *gradient.values())):
        return lambda balls: [arb.nan()] * 3
    if len(gradient) == 1:
        return enclosure([*(slope.diff(x) for x, slope in gradient.items()), sympy.S.Zero, sympy.S.Zero])
    (x, f_x), (y, f_y) = gradient.items()
    return enclosure([f_x.diff(x), f_x.diff(y), f_y.diff(y)])


def _is_concave(hessian: Sequence[arb]) -> bool:
    a, b, c = hessian
    return bool(a <= 0 and c <= 0 and a * c >= b * b)


def _at(f: Expr, point: Sequence[float]) -> str:
    values = [f"{x} = {value:.10g}" for x, value in zip(VARIABLES, point, strict=True) if f.has(x)]
    return " at " + ", ".join(values) if values else ""


def is_smooth(f: Expr, low: Expr, high: Expr) -> bool:
    """Whether nothing that f(v) divides by, or takes a root or logarithm of, vanishes for `low < v < high`; and no
    tangent in it has a pole there."""
    if not all(_tangent_range(part.args[0], low, high) for part in f.atoms(sympy.tan)):
        return False
    bases = [part.base for part in f.atoms(sympy.Pow) if not (part.exp.is_Integer and part.exp > 0)]
    return all(_has_no_zero(base, low, high) for base in bases + [part.args[0] for part in f.atoms(sympy.log)])


def stays_positive(f: Expr, start: Expr, end: Expr) -> bool:
    """Whether `f(v) > 0` from `start` up to, but not at, `end`. The end may be infinite, or a pole, on either side."""
    if _starts_and_stays_positive(f, start, end):
        return True
    farther = start * FARTHER if end is sympy.oo else end + (start - end) / FARTHER
    try:
        require("f > 0", -f, (outward(*sorted([start, farther])), *NO_VARIABLES[1:]), strict=True)
    except NotProved:
        return False
    return _starts_and_stays_positive(f, farther, end)


def _starts_and_stays_positive(f: Expr, start: Expr, end: Expr) -> bool:
    """It is so if f starts positive and has no zero; or starts positive and its outward derivative stays positive."""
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
    if f.has(sympy.tan):  # each tangent is let loose within its range
        ranges = {part: _tangent_range(part.args[0], low, high) for part in f.atoms(sympy.tan)}
        loose = f.xreplace({part: _between(*ends) for part, ends in ranges.items() if ends})
        return _has_terms_of_one_sign(sympy.numer(sympy.together(loose.subs(v, _between(low, high)))))
    forms: list[Any] = [f, sympy.expand_mul(f), sympy.together(f.subs(v, _between(low, high)), deep=True)]
    return any(form.is_positive or form.is_negative for form in forms)


def _between(low: Expr, high: Expr) -> Expr:
    """A formula that ranges over the open interval as a new symbol does over the positive numbers."""
    t = sympy.Dummy(positive=True)
    if low is -sympy.oo:
        return t - 1 / t if high is sympy.oo else high - t
    return low + t if high is sympy.oo else low + (high - low) / (1 + t)


def _tangent_range(angle: Expr, low: Expr, high: Expr) -> tuple[Expr, Expr] | None:
    """Fractions or infinities around `tan(angle)`, if the angle is rational in v, monotone and between two poles."""
    is_plain = angle.is_rational_function(v) and not angle.has(sympy.tan) and is_smooth(angle, low, high)
    if not (is_plain and _has_no_zero(sympy.factor(angle.diff(v)), low, high)):
        return None
    first, last = sorted([sympy.limit(angle, v, low, "+"), sympy.limit(angle, v, high, "-")])
    pole = sympy.pi / 2
    if not (-pole <= first and last <= pole):
        return None
    least = -sympy.oo if first == -pole else _tangent_ends(first)[0]
    most = sympy.oo if last == pole else _tangent_ends(last)[1]
    return least, most


def _tangent_ends(angle: Expr) -> list[Expr]:
    tangent = sympy.tan(angle, evaluate=False)
    return [sympy.Rational(end) for end in outward(tangent, tangent)]


def _has_terms_of_one_sign(f: Expr) -> bool:
    """Whether f is such a polynomial, in symbols that are all positive."""
    if not f.is_polynomial(*f.free_symbols):
        return False
    terms = [ball(each) for each in (sympy.Poly(f, *f.free_symbols).coeffs() if f.free_symbols else [f])]
    return all(term > 0 for term in terms) or all(term < 0 for term in terms)


def is_ratio_of_polynomials(f: Expr) -> bool:
    """With rational coefficients."""
    return not (f.has(*FUNCTIONS, *CONSTANTS) or any(not part.exp.is_Integer for part in f.atoms(sympy.Pow)))
