"""Read a certificate. Its formulas are parsed and never executed, and it may hold nothing that goes unchecked."""

import ast
import json
import operator
from dataclasses import MISSING, dataclass, fields
from typing import Any

import sympy
from sympy import Expr, Rational, Symbol

FORMAT = "hlcp-proof"
VERSION = 2  # version 1 has no "start", and holds neither an infeasible one nor every kappa
v, theta, n = sympy.symbols("v theta n", positive=True)
kappa = Symbol("kappa", nonnegative=True)
ZERO = sympy.Integer(0)

OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log, "tan": sympy.tan}
# These limits keep a short file from filling the memory.
LONGEST_FORMULA = 2000
LARGEST_EXPONENT = 64
MOST_BITS = 2000


class Malformed(ValueError):
    """The text is not a certificate."""


@dataclass(frozen=True)
class StatedStep:
    """Take `d_x + d_s = p(v, theta)` in full, then multiply mu by `keep(theta)`.

    From an infeasible start the step removes `share(theta)` of the residuals.
    """

    p: Expr
    keep: Expr
    share: Expr = ZERO


@dataclass(frozen=True)
class Gap:
    """An iteration from mu leaves `x's <= (b n + c) mu`, and at most `(1 - rate theta) mu` as the new mu."""

    b: Rational
    c: Rational
    rate: Rational


@dataclass(frozen=True)
class Statement:
    """On every P*(kappa) problem of order `n >= n_from`, and for every `0 < theta <= theta_max(n)`, the steps stay
    positive and return to the neighbourhood `v > v_above`, `sum g(v_i) <= tau^power`.

    If kappa is the symbol, this holds for each of its values. An infeasible start is `x = s = zeta e` with
    `mu = zeta^2`, on a monotone problem that has a solution with no entry above zeta.
    """

    steps: tuple[StatedStep, ...]
    g: Expr
    power: int
    v_above: Expr
    tau: Expr
    theta_max: Expr
    kappa: Expr
    n_from: int
    gap: Gap | None
    start: str = "feasible"

    @property
    def rules(self) -> tuple[Expr, ...]:
        """theta_max is the least of these."""
        return self.theta_max.args if self.theta_max.func is sympy.Min else (self.theta_max,)

    @property
    def order(self) -> int:
        """The power of theta that is summed over the coordinates: theta is of the size `n^(-1/order)`."""
        return 2 if self.start == "feasible" else 1


@dataclass(frozen=True)
class Multipliers:
    """For one step from `sum g(v_i) <= level`, which confines each v_i to [v_min, v_max]."""

    level: Rational
    v_min: Rational
    v_max: Rational
    a0: Rational
    a1: Rational
    l0: Rational
    l1: Rational
    l2: Rational
    mix: Rational = ZERO  # r and l of (7), for an infeasible start
    slope: Rational = ZERO


@dataclass(frozen=True)
class Case:
    """From this n to the next case's, `n theta_max(n)^order <= a^order`. Its kappa ends at the next larger one."""

    n_from: int
    a: Rational
    steps: tuple[Multipliers, ...]
    kappa_from: Rational = ZERO


@dataclass(frozen=True)
class Certificate:
    statement: Statement
    cases: tuple[Case, ...]


def read(text: str) -> Certificate:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        raise Malformed(f"it is not complete JSON: {error}") from None
    if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
        raise Malformed(f'it does not have "format": "{FORMAT}"')
    version = _count(data.pop("version", None))
    if version > VERSION:
        raise Malformed(f"it has version {version}, and this release reads up to {VERSION}: upgrade hlcp")
    stated, cases = _values(data, Certificate)
    statement = _statement(stated, version)
    return Certificate(statement, tuple(_case(case, statement) for case in _list(cases)))


def _statement(data: Any, version: int) -> Statement:
    steps, g, power, v_above, tau, theta_max, handicap, n_from, gap, *later = _values(data, Statement, version > 1)
    start = later[0] if later else "feasible"
    if start not in ("feasible", "infeasible"):
        raise Malformed('the start must be "feasible" or "infeasible"')
    free = [kappa] if handicap == "all" and version > 1 else []
    stated = [_values(step, StatedStep, start == "infeasible") for step in _list(steps)]
    return Statement(
        steps=tuple(StatedStep(formula(p, v, theta), *(formula(f, theta) for f in rest)) for p, *rest in stated),
        g=formula(g, v),
        power=_count(power, LARGEST_EXPONENT),
        v_above=formula(v_above),
        tau=formula(tau, *free),
        theta_max=_least(theta_max, n, *free),
        kappa=kappa if free else formula(handicap),
        n_from=_count(n_from),
        gap=None if gap is None else Gap(*map(_fraction, _values(gap, Gap))),
        start=start,
    )


def _case(data: Any, statement: Statement) -> Case:
    n_from, a, steps, *kappa_from = _values(data, Case, statement.kappa == kappa)
    numbers = [_values(step, Multipliers, statement.start == "infeasible") for step in _list(steps)]
    multipliers = tuple(Multipliers(*map(_fraction, each)) for each in numbers)
    return Case(_count(n_from), _fraction(a), multipliers, *map(_fraction, kappa_from))


def _least(data: Any, *symbols: Symbol) -> Expr:
    """A formula, or the least of a list of them."""
    rules = [formula(text, *symbols) for text in (_list(data) if isinstance(data, list) else [data])]
    return sympy.Min(*rules, evaluate=False)


def formula(text: Any, *symbols: Symbol) -> Expr:
    """Whole numbers, E, pi and these symbols, joined by + - * /, rational powers, sqrt, exp, log and tan."""
    if not (isinstance(text, str) and text.isascii() and "#" not in text and len(text) <= LONGEST_FORMULA):
        raise Malformed(f"{text!r:.60} is not a formula in quotes, of at most {LONGEST_FORMULA} characters")
    names = {"E": sympy.E, "pi": sympy.pi} | {symbol.name: symbol for symbol in symbols}
    try:
        return _built(ast.parse(text, mode="eval").body, names)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise Malformed(f"cannot read the formula {text!r:.80}: {error}") from None


def _built(node: ast.expr, names: dict[str, Expr]) -> Expr:
    match node:
        case ast.Constant(value) if type(value) is int:
            result = sympy.Integer(value)
        case ast.Name(name) if name in names:
            result = names[name]
        case ast.UnaryOp(ast.USub(), operand):
            result = -_built(operand, names)
        case ast.BinOp(left, ast.Pow(), right):
            result = _built(left, names) ** _exponent(_built(right, names))
        case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
            result = OPERATORS[type(sign)](_built(left, names), _built(right, names))
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            result = FUNCTIONS[name](_built(argument, names))
        case _:
            raise ValueError(f"{ast.unparse(node)!r:.40} is not allowed in it")
    for part in sympy.preorder_traversal(result):  # as SymPy has evaluated it: 1/0 and sqrt(-1) end here
        if part.is_Pow:
            _exponent(part.exp)
        elif part.is_Rational:
            if max(abs(part.p), part.q).bit_length() > MOST_BITS:
                raise ValueError("a number in it is too long")
        elif not (part.is_Add or part.is_Mul or part in names.values() or part.func in FUNCTIONS.values()):
            raise ValueError(f"it comes to {part}, which is not a smooth real function")
    return result


def _exponent(value: Expr) -> Rational:
    if not (value.is_Rational and abs(value) <= LARGEST_EXPONENT):
        raise ValueError(f"an exponent must be a fraction of size at most {LARGEST_EXPONENT}")
    return value


def _fraction(text: Any) -> Rational:
    value = formula(text)
    if not (value.is_Rational and value >= 0):
        raise Malformed(f"{text!r:.60} must be a fraction that is not negative")
    return value


def _count(value: Any, most: int = 10**100) -> int:
    if type(value) is not int or not 1 <= value <= most:
        raise Malformed(f"{value!r:.60} must be a whole number from 1 to {most:.3g}")
    return value


def _list(data: Any) -> list[Any]:
    if not (isinstance(data, list) and data):
        raise Malformed(f"{data!r:.60} must be a list that is not empty")
    return data


def _values(data: Any, record: Any, in_full: bool = False) -> list[Any]:
    """The record's fields; those with a default only where it is written in full."""
    names = [field.name for field in fields(record) if in_full or field.default is MISSING]
    if not (isinstance(data, dict) and set(data) == set(names)):
        kind = record.__name__.removeprefix("Stated").lower()
        raise Malformed(f"the {kind} must have exactly the keys {', '.join(names)}")
    return [data[name] for name in names]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of a key that is given twice, a person would read the first value and `json` the last."""
    if len(dict(pairs)) < len(pairs):
        raise Malformed("a key is given twice")
    return dict(pairs)
