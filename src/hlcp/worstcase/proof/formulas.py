"""A method's steps, proximity and parameters as exact formulas, traced from the functions that run."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr

from hlcp.methods.rules import OF_THE_START, Rule, asks, evaluate, parameters_of, place_of
from hlcp.worstcase.proof.checker import reader
from hlcp.worstcase.proof.checker.reader import StatedStep, Statement
from hlcp.worstcase.proof.method import CodedStep, Method
from hlcp.worstcase.proof.sandbox import vetted
from hlcp.worstcase.proof.traced import Tape, Traced, Untraceable, constant, exact, formula_of, kappa, mu, n, theta, v

NOT_A_SUM = "it is not a sum over the coordinates, nor a root of one such as a Euclidean norm"


class Provisos(NamedTuple):
    """A function computes its formula where these conditions are positive, and v is above the edge of its guards."""

    conditions: list[Expr]
    edge: Expr = sympy.S.Zero
    g_below: Expr | None = None  # what a proximity has in place of g below that edge


@dataclass(frozen=True)
class Formulas:
    statement: Statement  # with no iteration bound
    of_steps: list[Provisos]
    of_proximity: Provisos


def formulas_of(method: Method) -> Formulas:
    """Raises Untraceable, naming the function and what it does."""
    with tracing("the proximity", method.proximity):
        g, power, v_above, of_proximity = _proximity(method.proximity, method.n_from)
    with tracing("tau", method.tau):
        tau = None if asks(method.tau, "theta") else _rule(method.tau, method)
        if tau is None or tau.has(n):
            raise Untraceable("it depends on n or theta, and the proof needs one neighbourhood for every n")
    with tracing("theta", method.theta):
        rules = _least_of(_rule(method.theta_ceiling, method, tau=tau))
    steps, of_steps = zip(*(_step(method, i, step) for i, step in enumerate(method.steps)), strict=True)
    theta_max = sympy.Min(*(rule.subs(n, reader.n) for rule in rules), evaluate=False)
    handicap = kappa if method.every_kappa else exact(method.kappa)
    statement = Statement(steps, g, power, v_above, tau, theta_max, handicap, method.n_from, None, method.start)
    return Formulas(statement, list(of_steps), of_proximity)


@contextmanager
def tracing(what: str, function: Any = None) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except Untraceable as reason:
        raise Untraceable(f"{what}{place_of(function)} cannot be traced: {reason}") from None
    except Exception as error:  # such as a method of arrays that the symbols lack
        cause = f"it raised {type(error).__name__} ({error})"
        raise Untraceable(f"{what}{place_of(function)} cannot be traced: {cause}") from None


def direction_name(method: Method, index: int) -> str:
    return "the direction" if len(method.steps) == 1 else f"the direction of step {index + 1}"


def _step(method: Method, index: int, step: CodedStep) -> tuple[StatedStep, Provisos]:
    tape = Tape(method.n_from)
    with tracing(direction_name(method, index)):
        p = _tidied(formula_of(vetted(step.p)(Traced(v, tape, vector=True), Traced(theta, tape), Traced(mu, tape))))
        if p.has(mu):
            raise Untraceable("in scaled form it depends on mu")
        if not p.free_symbols <= {v, theta}:
            raise Untraceable("it does not act entry by entry, or it depends on n")
    with tracing("the share of the residuals", step.share):
        share = formula_of(vetted(step.share)(Traced(theta, tape)))
    with tracing("the cut in mu", step.keep):
        keep = formula_of(vetted(step.keep)(Traced(theta, tape)))
        return StatedStep(p, keep, share), Provisos(_conditions(tape), max(tape.edges, default=sympy.S.Zero))


def _proximity(proximity: Callable[..., Any], n_from: int) -> tuple[Expr, int, Expr, Provisos]:
    """g, the power, the edge of the domain, and the provisos."""
    inside, outside = Tape(n_from), Tape(n_from, inside=False)
    g, power = _as_sum(vetted(proximity)(Traced(v, inside, vector=True)), inside)
    if not g.has(v):
        raise Untraceable(NOT_A_SUM)
    conditions = _conditions(inside)
    if not inside.edges:
        return g, power, sympy.S.Zero, Provisos(conditions)
    beyond = vetted(proximity)(Traced(v, outside, vector=True))
    edge, *others = inside.edges + outside.edges
    if isinstance(beyond, float) and beyond == math.inf and len(others) == 1:
        return g, power, edge, Provisos(conditions)
    if inside.by_entry and outside.by_entry and set(others) == {edge}:
        g_below, power_below = _as_sum(beyond, outside)
        if power_below == power:
            return g, power, sympy.S.Zero, Provisos(conditions, edge, g_below)
    raise Untraceable("it branches, other than by one guard that v exceeds a constant")


def _as_sum(result: Any, tape: Tape) -> tuple[Expr, int]:
    """The g and the power for which the result is `(sum g(v_i))^(1/power)`."""
    if not isinstance(result, Traced) or result.vector:
        raise Untraceable(NOT_A_SUM)
    factor, rest = sympy.factor_terms(result.formula).as_independent(*tape.sums, n, as_Add=False)
    total, exponent = rest.as_base_exp()
    if not (factor.is_positive and exponent.is_Rational and exponent.p == 1):
        raise Untraceable(NOT_A_SUM)
    terms = tape.sums | {n: sympy.Integer(1)}
    weights = {symbol: total.diff(symbol) for symbol in terms}
    g = factor**exponent.q * sum(weights[symbol] * term for symbol, term in terms.items())
    remainder = sympy.expand_mul(total - sum(weight * symbol for symbol, weight in weights.items()))
    if remainder != 0 or not all(weight.is_number for weight in weights.values()) or g.free_symbols - {v}:
        raise Untraceable(NOT_A_SUM)
    # The sum itself may be under a root, since the certificate shows g >= 0.
    tape.positive = [each for each in tape.positive if not _is_multiple(each, total)]
    return _tidied(g), exponent.q


def _is_multiple(f: Expr, total: Expr) -> bool:
    ratio = sympy.factor_terms(f) / sympy.factor_terms(total)
    return bool(ratio.is_number and ratio.is_positive)


def _rule(rule: Rule, method: Method, **known: Expr) -> Expr:
    asked = [name for name in OF_THE_START if name in parameters_of(rule)]
    if asked:
        raise Untraceable(f"it asks for {asked[0]}, and so depends on the problem")
    tape = Tape(method.n_from)
    known["kappa"] = kappa if method.every_kappa else exact(method.kappa)
    given = {name: constant(float(f), f) if f.is_number else Traced(f, tape) for name, f in known.items()}
    order: Any = Traced(n, tape)
    formula = formula_of(evaluate("rule", vetted(rule) if callable(rule) else float(rule), {"n": order}, **given))
    _conditions(tape)
    return formula


def _least_of(rule: Expr) -> list[Expr]:
    """Formulas with no min or max, of which the rule is the least."""
    for part in rule.atoms(sympy.Min, sympy.Max):
        x = sympy.Dummy(positive=True)
        around = rule.xreplace({part: x})
        if around.has(sympy.Min, sympy.Max):
            continue
        slope = sympy.factor_terms(around.diff(x)) * (1 if part.func is sympy.Min else -1)
        if slope.is_nonnegative and around.is_positive and all(each.is_positive for each in part.args):
            return [least for each in part.args for least in _least_of(around.subs(x, each))]
    if rule.has(sympy.Min, sympy.Max):
        raise Untraceable("it takes a min or max that does not make it the least of some formulas")
    return [rule]


def _conditions(tape: Tape) -> list[Expr]:
    """Those in v and theta that are not evident. Any other must be evident."""
    found = []
    for operand, may_be_negative in [(f, False) for f in tape.positive] + [(f, True) for f in tape.nonzero]:
        forms = [operand, *tape.for_every_n(operand)] if operand.has(n) else [operand]
        if any(form.is_positive or (may_be_negative and form.is_negative) for form in forms):
            continue
        factors = sympy.Mul.make_args(sympy.factor_terms(operand))
        rest = sympy.Mul(*(factor for factor in factors if not factor.is_positive))
        if not rest.free_symbols <= {v, theta}:
            raise Untraceable(f"it divides by {operand}, or takes its root or logarithm, which may not be defined")
        found.append(_in_tangents(rest**2 if may_be_negative else rest))
    return list(dict.fromkeys(found))


def _tidied(f: Expr) -> Expr:
    """The shortest of a few equal forms. `factor` would take exp(1e9 v) for a polynomial of that degree."""
    if f.has(sympy.Abs):
        raise Untraceable("it takes an absolute value, and the proof needs smooth functions")
    f = _in_tangents(f)
    forms = [f, sympy.factor_terms(f), sympy.expand_mul(f)]
    if not f.has(sympy.exp, sympy.tan) and all(part.exp.is_Rational and part.exp.q <= 2 for part in f.atoms(sympy.Pow)):
        forms.append(sympy.factor(f))
    return min(forms, key=lambda form: (form.has(mu), _has_nested_fractions(form), sympy.count_ops(form)))


def _in_tangents(f: Expr) -> Expr:
    """A certificate knows no cosine or sine, but their squares are functions of the tangent."""
    squares = {}
    for part in f.atoms(sympy.Pow):
        if part.base.func in (sympy.cos, sympy.sin) and part.exp.is_even:
            square = sympy.tan(part.base.args[0]) ** 2
            squares[part] = ((1 if part.base.func is sympy.cos else square) / (1 + square)) ** (part.exp / 2)
    return f.xreplace(squares)


def _has_nested_fractions(f: Expr) -> bool:
    return any(part.exp.is_negative and sympy.denom(sympy.together(part.base)).has(v) for part in f.atoms(sympy.Pow))
