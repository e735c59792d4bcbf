"""Symbols that stand in for a number or a vector in a user's NumPy function, and record what is done to them."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, NoReturn

import numpy as np
import scipy.linalg
import sympy
from sympy import Expr

from hlcp.linalg.arrays import least

v, theta, mu = sympy.symbols("v theta mu", positive=True)
n = sympy.Symbol("n", positive=True, integer=True)
kappa = sympy.Symbol("kappa", nonnegative=True)

SHORT = 10**6  # a fraction is short if numerator times denominator is below this; few floats are near one by chance
ROOT_ULPS = 2  # 1/sqrt(2) and its like are rounded twice
LARGEST_EXPONENT = 64
SAME_NUMBER = 1e-12  # relative: beyond this, rounding has made a computed constant another number than its formula


class Untraceable(Exception):
    """The message says what the function does that no formula can state."""


def exact(number: Any) -> Expr:
    """What a constant stands for: a short fraction that rounds to it; else the root of one, or one times or over pi or
    e; else its decimal digits.

    >>> exact(2 / 3), exact(1 / math.sqrt(2)), exact(6 / math.pi), exact(1 + 2**-52)
    (2/3, sqrt(2)/2, 6/pi, 5000000000000001/5000000000000000)
    """
    if type(number) is Constant:
        return number.formula
    if type(number) in (int, bool, Fraction):
        return sympy.Rational(Fraction(number))
    if type(number) not in (float, np.float64) or not math.isfinite(number):
        raise Untraceable(f"it computes with {_shown(number)}, which is not a finite Python number")
    number = float(number)
    fraction = _short(Fraction(number))
    if float(fraction) == number:
        return fraction
    root = sympy.sqrt(_short(Fraction(number) ** 2)) * (1 if number > 0 else -1)
    units = sympy.pi, 1 / sympy.pi, sympy.E, 1 / sympy.E
    for form in root, *(unit * _short(Fraction(number) / Fraction(float(unit))) for unit in units):
        if not form.is_Rational and abs(float(form) - number) <= ROOT_ULPS * math.ulp(number):
            return form
    return sympy.Rational(Fraction(repr(number)))


def _short(value: Fraction) -> Expr:
    """The nearest fraction if it is short, else 0."""
    near = value.limit_denominator(SHORT)
    return sympy.Rational(near if abs(near.numerator) * near.denominator <= SHORT else 0)


def constant(value: Any, formula: Expr | None = None) -> Any:
    """A finite float as a Constant, by the formula that computed it if that is the same number."""
    if type(value) not in (float, np.float64) or not math.isfinite(value):
        return value
    number = Constant(value)
    is_same = formula is not None and formula.is_real and math.isclose(formula, value, rel_tol=SAME_NUMBER)
    number.formula = formula if is_same else exact(value)
    return number


def _on_constants(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """The operator's plain and reflected methods."""

    def plain(a: Any, b: Any) -> Any:
        if not (isinstance(a, int | float) and isinstance(b, int | float)):
            return NotImplemented
        value = operation(float(a), float(b))
        is_plain = math.isfinite(a) and math.isfinite(b)
        if is_plain and operation is operator.pow:
            is_plain = exact(b).is_Rational and max(abs(b), exact(b).q) <= LARGEST_EXPONENT
        return constant(value, operation(exact(a), exact(b)) if is_plain else None)

    return plain, lambda a, b: plain(b, a)


class Constant(float):
    """A float that remembers its exact value, so that `p - 1` is -1/5 for `p = 0.8`. It compares as the float does."""

    formula: Expr
    __add__, __radd__ = _on_constants(operator.add)
    __sub__, __rsub__ = _on_constants(operator.sub)
    __mul__, __rmul__ = _on_constants(operator.mul)
    __truediv__, __rtruediv__ = _on_constants(operator.truediv)
    __pow__, __rpow__ = _on_constants(operator.pow)

    def __neg__(self) -> Any:
        return -1 * self


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, float) else f"a value of type {type(value).__name__}"


@dataclass
class Tape:
    """What one call did beside computing its result."""

    n_from: int
    inside: bool = True  # the answer to a guard, which tests that v is above some edge
    edges: list[Expr] = field(default_factory=list)
    by_entry: bool = True  # each guard acts on single entries, and none on the whole vector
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
            return _Entrywise(a.like(difference), relation)
        for form in a.tape.for_every_n(difference) if difference.free_symbols <= {n, kappa} else []:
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

    @property
    def shape(self) -> tuple[Any, ...]:
        return (self.size,) if self.vector else ()

    def astype(self, dtype: Any) -> "Traced":
        return _as_floats(self, dtype)

    T = property(copy)

    def mean(self) -> "Traced":
        return self.sum() / self.size

    max = _refusal("it takes the largest entry, which is not a sum over the coordinates")


def formula_of(value: Any) -> Expr:
    if isinstance(value, _Least):
        raise Untraceable("it computes with the least entry, which is not a sum over the coordinates")
    return value.formula if isinstance(value, Traced) else exact(value)


class _Entrywise(_Opaque):
    """`difference > 0` or the like, for each entry. All that may be asked is whether v is above an edge."""

    def __init__(self, difference: Traced, relation: Callable[[Any, Any], Any]) -> None:
        self.difference = difference
        self.above = relation in (operator.gt, operator.ge)

    def all(self) -> bool:
        return self._inside(self.above)

    def any(self) -> bool:
        return not self._inside(not self.above)

    def where(self, if_true: Any, if_false: Any) -> Any:
        chosen = if_true if self._inside(True, by_entry=True) == self.above else if_false
        return chosen if isinstance(chosen, float) and chosen == math.inf else self.difference.like(formula_of(chosen))

    def _inside(self, asks_for_lower_edge: bool, by_entry: bool = False) -> bool:
        tape = self.difference.tape
        offset, term = self.difference.formula.as_independent(v, as_Add=True)
        slope, power = term.as_coeff_exponent(v)
        is_guard = asks_for_lower_edge and offset.is_number and slope.is_positive and power > 0
        if is_guard and offset >= 0:
            return True
        if not (is_guard and slope.is_number):
            raise Untraceable("it branches on the entries of v, other than to ask that they exceed a constant")
        tape.edges.append((-offset / slope) ** (1 / power))
        tape.by_entry &= by_entry
        return tape.inside


def _of_entries(relation: Callable[[Any, Any], Any], quantifier: Callable[[Any], bool]) -> Callable[..., bool]:
    return lambda least, edge: quantifier(relation(least.entries, edge))


class _Least(_Opaque):
    def __init__(self, entries: Traced) -> None:
        if not entries.vector:
            raise Untraceable("it takes the least entry of a number")
        self.entries = entries

    __gt__, __ge__ = (_of_entries(relation, _Entrywise.all) for relation in (operator.gt, operator.ge))
    __lt__, __le__ = (_of_entries(relation, _Entrywise.any) for relation in (operator.lt, operator.le))


def _log(x: Traced) -> Traced:
    x.tape.positive.append(x.formula)
    return x.like(sympy.log(x.formula))


def _entrywise(function: Callable[[Expr], Expr]) -> Callable[[Traced], Traced]:
    return lambda x: x.like(function(x.formula))


def _as_floats(x: Traced, dtype: Any = float) -> Traced:
    if dtype not in (float, np.float64):
        raise Untraceable("it converts to a type other than float")
    return x


def _full(shape: Any, value: Any, dtype: Any = float) -> Traced:
    [size] = shape if type(shape) is tuple else [shape]
    if formula_of(size) != n:
        raise Untraceable("it makes a vector of another length than that of v")
    return _as_floats(Traced(formula_of(value), size.tape, vector=True), dtype)


def _clip(x: Traced, low: Any, high: Any = None) -> Any:
    if high not in (None, math.inf):
        raise Untraceable("it clips from above")
    return (x > low).where(x, low)


def _norm(x: Traced, ord: Any = None) -> Traced:
    if ord is None or ord == 2:
        return (x @ x) ** 0.5
    if ord == math.inf:
        x.max()
    return (abs(x) ** ord).sum() ** (1 / ord)


def _extreme(sign: int) -> Callable[..., Any]:
    """`min` or `max`: of a vector, of a vector and a guard's constant, or of numbers that depend on n and kappa."""

    def of_two(a: Any, b: Any) -> Any:
        difference = sign * (a - b)
        if not isinstance(difference, Traced):
            return a if difference >= 0 else b
        if difference.vector:
            return (a > b).where(a, b) if sign > 0 else (a < b).where(a, b)
        for form in difference.tape.for_every_n(difference.formula):
            if form.is_nonnegative or form.is_nonpositive:
                return a if form.is_nonnegative else b
        if not difference.formula.free_symbols <= {n, kappa}:
            raise Untraceable("it takes a min or max whose winner changes")
        return difference.like((sympy.Max if sign > 0 else sympy.Min)(formula_of(a), formula_of(b)))

    def extreme(first: Any, *others: Any) -> Any:
        if others:
            return reduce(of_two, others, first)
        return first.min() if sign < 0 else first.max()

    return extreme


def _on_floats(function: Callable[..., Any]) -> Callable[..., Any]:
    """NumPy computes with the integer n in 64 bits, which overflow; and its `reciprocal` of n is 0."""

    def guarded(*arguments: Any, **keywords: Any) -> Any:
        if any(isinstance(each, Traced) and each.formula.has(n) for each in arguments):
            raise Untraceable("it uses NumPy's integer arithmetic on n: use Python's operators")
        return function(*arguments, **keywords)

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
    **dict.fromkeys([np.asarray, np.array, np.copy], _as_floats),
    np.sum: lambda x: x.sum(),
    np.ones_like: lambda x, dtype=float: _as_floats(x.like(1), dtype),
    np.zeros_like: lambda x, dtype=float: _as_floats(x.like(0), dtype),
    np.full_like: lambda x, value: x.like(formula_of(value)),
}
_SAME_FOR_INTEGERS: dict[Any, Callable[..., Any]] = {
    **dict.fromkeys([np.sqrt, math.sqrt], lambda x: x**0.5),
    **dict.fromkeys([np.exp, math.exp], _entrywise(sympy.exp)),
    **dict.fromkeys([np.log, math.log], _log),
    **dict.fromkeys([np.log2, math.log2], lambda x: _log(x) / x.like(sympy.log(2))),
    **dict.fromkeys([np.log10, math.log10], lambda x: _log(x) / x.like(sympy.log(10))),
    **dict.fromkeys([np.tan, math.tan], _entrywise(sympy.tan)),
    **dict.fromkeys([np.cos, math.cos], _entrywise(sympy.cos)),
    **dict.fromkeys([np.sin, math.sin], _entrywise(sympy.sin)),
    **dict.fromkeys([np.log1p, math.log1p], lambda x: _log(1 + x)),
    **dict.fromkeys([np.expm1, math.expm1], _entrywise(lambda x: sympy.exp(x) - 1)),
    **dict.fromkeys([np.hypot, math.hypot], lambda a, b: (a * a + b * b) ** 0.5),
    **dict.fromkeys([pow, math.pow, np.float_power], operator.pow),
    **dict.fromkeys([np.dot, np.inner, np.vdot], operator.matmul),
    **dict.fromkeys([np.min, np.amin, least], lambda x: x.min()),
    **dict.fromkeys([np.max, np.amax], lambda x: x.max()),
    **dict.fromkeys([np.all, all], lambda x: x.all()),
    **dict.fromkeys([np.any, any], lambda x: x.any()),
    **dict.fromkeys([len, np.size], lambda x: x.size),
    **dict.fromkeys([np.linalg.norm, scipy.linalg.norm], _norm),
    **dict.fromkeys([float, np.float64], lambda x: x),
    **dict.fromkeys([min, np.minimum], _extreme(-1)),
    **dict.fromkeys([max, np.maximum], _extreme(1)),
    np.divide: operator.truediv,
    np.cbrt: lambda x: x ** Fraction(1, 3),
    np.shape: lambda x: x.shape,
    np.ones: lambda shape, dtype=float: _full(shape, 1, dtype),
    np.zeros: lambda shape, dtype=float: _full(shape, 0, dtype),
    np.full: _full,
    np.where: lambda test, if_true, if_false: test.where(if_true, if_false),
    np.clip: _clip,
    np.mean: lambda x: x.mean(),
    sum: lambda x: x.sum(),
    abs: abs,
}
# What these give on a constant is remembered exactly, as in `np.exp(1)`.
OF_A_CONSTANT = {getattr(home, name): getattr(sympy, name) for home in (np, math) for name in ("sqrt", "exp", "log")}
STAND_INS = [*_SAME_FOR_INTEGERS.items(), *((known, _on_floats(each)) for known, each in _AS_IN_NUMPY.items())]
