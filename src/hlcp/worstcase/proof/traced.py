"""Symbols that stand in for a number or a vector in a user's NumPy function, and record what is done to them."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
import sympy
from sympy import Expr

from hlcp.linalg.arrays import least

v, theta, mu = sympy.symbols("v theta mu", positive=True)
n = sympy.Symbol("n", positive=True, integer=True)

SHORT = 10**6  # a fraction is short if numerator times denominator is below this; few floats are near one by chance
ROOT_ULPS = 2  # 1/sqrt(2) and its like are rounded twice
LARGEST_EXPONENT = 64


class Untraceable(Exception):
    """The message says what the function does that no formula can state."""


def exact(number: Any) -> Expr:
    """What a constant stands for: a short fraction that rounds to it, else the root of one, else its decimal digits.

    >>> exact(2 / 3), exact(1 / math.sqrt(2)), exact(1 + 2**-52)
    (2/3, sqrt(2)/2, 5000000000000001/5000000000000000)
    """
    if type(number) in (int, bool, Fraction):
        return sympy.Rational(Fraction(number))
    if type(number) not in (float, np.float64) or not math.isfinite(number):
        raise Untraceable(f"it computes with {_shown(number)}, which is not a finite Python number")
    number = float(number)
    fraction = Fraction(number).limit_denominator(SHORT)
    if float(fraction) == number and abs(fraction.numerator) * fraction.denominator <= SHORT:
        return sympy.Rational(fraction)
    square = (Fraction(number) ** 2).limit_denominator(SHORT)
    if 0 < square.numerator * square.denominator <= SHORT:
        root = sympy.sqrt(sympy.Rational(square))
        if not root.is_Rational and abs(float(root) - abs(number)) <= ROOT_ULPS * math.ulp(number):
            return root if number > 0 else -root
    return sympy.Rational(Fraction(repr(number)))


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, float) else f"a value of type {type(value).__name__}"


@dataclass
class Tape:
    """What one call did beside computing its result."""

    n_from: int
    inside: bool = True  # the answer to a test that every v_i is above some edge
    edges: list[Expr] = field(default_factory=list)
    sums: dict[sympy.Symbol, Expr] = field(default_factory=dict)  # the term of each sum over the coordinates
    # SymPy turns x/x into 1 and sqrt(x)**2 into x, where NumPy may give NaN. So each such operand is kept.
    nonzero: list[Expr] = field(default_factory=list)
    positive: list[Expr] = field(default_factory=list)

    def for_every_n(self, f: Expr) -> list[Expr]:
        """Forms of f(n) whose sign, where SymPy sees one, is that of f for every `n >= n_from`."""
        u = sympy.Dummy(nonnegative=True)
        return [sympy.together(f.subs(n, each)) for each in (self.n_from + u, (sympy.sqrt(self.n_from) + u) ** 2)]


def _refusal(reason: str) -> Callable[..., NoReturn]:
    def refuse(*arguments: Any, **keywords: Any) -> NoReturn:
        raise Untraceable(reason)

    return refuse


class _Opaque:
    """Every way in which Python could learn a value, or take a default for an answer, is closed."""

    __array_ufunc__ = None  # so that a NumPy number on the left defers to us
    __bool__ = __eq__ = __ne__ = __hash__ = _refusal("it branches on a value")
    __float__ = __int__ = __index__ = __round__ = __repr__ = _refusal("it needs the value of a variable")
    __iter__ = __getitem__ = _refusal("it picks single entries of a vector")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusal("it rounds, with // or %")


def _arithmetic(operation: Callable[[Tape, Expr, Expr], Expr]) -> tuple[Any, Any, Any]:
    """The operator's plain, reflected and in-place methods."""

    def plain(a: Any, b: Any) -> "Traced":
        operands = [each for each in (a, b) if isinstance(each, Traced)]
        tape = operands[0].tape
        return Traced(operation(tape, formula_of(a), formula_of(b)), tape, any(each.vector for each in operands))

    def in_place(a: "Traced", b: Any) -> "Traced":
        if a.vector:
            raise Untraceable("it changes a vector in place: write a = a + b for a += b")
        return plain(a, b)

    return plain, lambda a, b: plain(b, a), in_place


def _divide(tape: Tape, a: Expr, b: Expr) -> Expr:
    tape.nonzero.append(b)
    return a / b


def _power(tape: Tape, base: Expr, exponent: Expr) -> Expr:
    if not (exponent.is_Rational and abs(exponent) <= LARGEST_EXPONENT):
        tape.positive.append(base)
        return sympy.exp(exponent * sympy.log(base), evaluate=not exponent.is_Rational)
    if not exponent.is_Integer and not base.is_nonnegative:
        tape.positive.append(base)
    if exponent < 0:
        tape.nonzero.append(base)
    return base**exponent


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def compare(a: "Traced", b: Any) -> Any:
        difference = a.formula - formula_of(b)
        if a.vector:
            return _Entrywise(difference, a.tape, relation)
        for form in a.tape.for_every_n(difference) if difference.free_symbols == {n} else []:
            answer = relation(form, 0)
            if answer in (sympy.true, sympy.false):
                return bool(answer)
        raise Untraceable(f"it branches on the sign of {difference}")

    return compare


class Traced(_Opaque):
    """A number, or a vector whose entry i is the formula at v_i."""

    def __init__(self, formula: Expr, tape: Tape, vector: bool = False) -> None:
        self.formula, self.tape, self.vector = formula, tape, vector

    __add__, __radd__, __iadd__ = _arithmetic(lambda tape, a, b: a + b)
    __sub__, __rsub__, __isub__ = _arithmetic(lambda tape, a, b: a - b)
    __mul__, __rmul__, __imul__ = _arithmetic(lambda tape, a, b: a * b)
    __truediv__, __rtruediv__, __itruediv__ = _arithmetic(_divide)
    __pow__, __rpow__, __ipow__ = _arithmetic(_power)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))

    def like(self, formula: Any) -> "Traced":
        return Traced(sympy.sympify(formula), self.tape, self.vector)

    def __neg__(self) -> "Traced":
        return self.like(-self.formula)

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return self.like(abs(self.formula))

    def __matmul__(self, other: Any) -> "Traced":
        if not (self.vector and isinstance(other, Traced) and other.vector):
            raise Untraceable("it takes a product that is not one of two vectors")
        return (self * other).sum(squares=self.formula == other.formula)

    dot = __matmul__

    def sum(self, *, squares: bool = False) -> "Traced":
        if not self.vector:
            return self
        total = sympy.Dummy("sum", real=True, nonnegative=squares or self.formula.is_nonnegative or None)
        self.tape.sums[total] = self.formula
        return Traced(total, self.tape)

    def min(self) -> "_Least":
        return _Least(self)

    def copy(self) -> "Traced":
        return self

    @property
    def size(self) -> Any:
        return Traced(n, self.tape) if self.vector else 1

    def mean(self) -> "Traced":
        return self.sum() / self.size

    max = _refusal("it takes the largest entry, which is not a sum over the coordinates")


def formula_of(value: Any) -> Expr:
    if isinstance(value, _Least):
        raise Untraceable("it computes with the least entry, which is not a sum over the coordinates")
    return value.formula if isinstance(value, Traced) else exact(value)


class _Entrywise(_Opaque):
    """`difference > 0` or the like, for each entry. All that may be asked is whether every v_i is above an edge."""

    def __init__(self, difference: Expr, tape: Tape, relation: Callable[[Any, Any], Any]) -> None:
        self.difference = difference
        self.tape = tape
        self.above = relation in (operator.gt, operator.ge)

    def all(self) -> bool:
        return self._inside(self.above)

    def any(self) -> bool:
        return not self._inside(not self.above)

    def _inside(self, asks_for_lower_edge: bool) -> bool:
        constant, term = self.difference.as_independent(v, as_Add=True)
        slope, power = term.as_coeff_exponent(v)
        if not (asks_for_lower_edge and constant.is_number and slope.is_number and slope > 0 and power > 0):
            raise Untraceable("it branches on the entries of v, other than to ask that all exceed a constant")
        if constant >= 0:
            return True
        self.tape.edges.append((-constant / slope) ** (1 / power))
        return self.tape.inside


class _Least(_Opaque):
    def __init__(self, entries: Traced) -> None:
        if not entries.vector:
            raise Untraceable("it takes the least entry of a number")
        self.entries = entries

    def __gt__(self, edge: Any) -> bool:
        return (self.entries > edge).all()

    def __ge__(self, edge: Any) -> bool:
        return (self.entries >= edge).all()

    def __lt__(self, edge: Any) -> bool:
        return (self.entries < edge).any()

    def __le__(self, edge: Any) -> bool:
        return (self.entries <= edge).any()


def _log(x: Traced) -> Traced:
    x.tape.positive.append(x.formula)
    return x.like(sympy.log(x.formula))


def _exp(x: Traced) -> Traced:
    return x.like(sympy.exp(x.formula))


def _norm(x: Traced, ord: Any = None) -> Traced:
    if ord is None or ord == 2:
        return (x @ x) ** 0.5
    if ord == math.inf:
        x.max()
    return (abs(x) ** ord).sum() ** Fraction(1, ord)


def _extreme(sign: int) -> Callable[..., Any]:
    """`min` or `max`: of a vector, or of two numbers of which the same one wins for every n."""

    def extreme(a: Any, b: Any = None) -> Any:
        if b is None:
            return a.min() if sign < 0 else a.max()
        difference = sign * (a - b)
        for form in difference.tape.for_every_n(difference.formula) if not difference.vector else []:
            if form.is_nonnegative or form.is_nonpositive:
                return a if form.is_nonnegative else b
        raise Untraceable("it takes a min or max whose winner changes")

    return extreme


def _on_floats(function: Callable[..., Any]) -> Callable[..., Any]:
    """NumPy computes with the integer n in 64 bits, which overflow; and its `reciprocal` of n is 0."""

    def guarded(*arguments: Any) -> Any:
        if any(isinstance(each, Traced) and each.formula.has(n) for each in arguments):
            raise Untraceable("it uses NumPy's integer arithmetic on n: use Python's operators")
        return function(*arguments)

    return guarded


_AS_IN_NUMPY: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.negative: operator.neg,
    np.power: operator.pow,
    np.square: lambda x: x * x,
    np.reciprocal: lambda x: 1 / x,
    np.abs: abs,
    np.asarray: lambda x: x,
    np.sum: lambda x: x.sum(),
    np.ones_like: lambda x: x.like(1),
    np.zeros_like: lambda x: x.like(0),
}
_SAME_FOR_INTEGERS: dict[Any, Callable[..., Any]] = {
    **dict.fromkeys([np.sqrt, math.sqrt], lambda x: x**0.5),
    **dict.fromkeys([np.exp, math.exp], _exp),
    **dict.fromkeys([np.log, math.log], _log),
    **dict.fromkeys([np.log1p, math.log1p], lambda x: _log(1 + x)),
    **dict.fromkeys([np.expm1, math.expm1], lambda x: _exp(x) - 1),
    **dict.fromkeys([np.hypot, math.hypot], lambda a, b: (a * a + b * b) ** 0.5),
    **dict.fromkeys([pow, math.pow], operator.pow),
    **dict.fromkeys([np.dot, np.inner, np.vdot], operator.matmul),
    **dict.fromkeys([np.min, np.amin, least], lambda x: x.min()),
    **dict.fromkeys([np.max, np.amax], lambda x: x.max()),
    **dict.fromkeys([np.all, all], lambda x: x.all()),
    **dict.fromkeys([np.any, any], lambda x: x.any()),
    **dict.fromkeys([len, np.size], lambda x: x.size),
    np.divide: operator.truediv,
    np.linalg.norm: _norm,
    np.mean: lambda x: x.mean(),
    sum: lambda x: x.sum(),
    abs: abs,
    float: lambda x: x,
    min: _extreme(-1),
    max: _extreme(1),
}
STAND_INS = [*_SAME_FOR_INTEGERS.items(), *((known, _on_floats(each)) for known, each in _AS_IN_NUMPY.items())]
