"""A method's steps, proximity and parameters as exact formulas, traced from the functions that run."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from hlcp.methods.rules import OF_THE_START, Rule, asks, evaluate, parameters_of, place_of
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.proof.sandbox import vetted
from hlcp.worstcase.proof.traced import Tape, Traced, Untraceable, exact, formula_of, mu, n, theta, v

AGREEMENT = 1e-9  # relative, between a function in floating point and its formula
PROBE = np.array([1.013, 0.991, 1.004, 0.97, 1.05])  # values of v at which the two are compared
NOT_A_SUM = "it is not a sum over the coordinates, nor a root of one such as a Euclidean norm"


@dataclass(frozen=True)
class Formulas:
    """The proximity is `(sum g(v_i))^(1/power)` where every `v_i > v_above`, and infinite elsewhere."""

    steps: list[tuple[Expr, Expr]]  # p(v, theta) and keep(theta)
    g: Expr
    power: int
    v_above: Expr
    tau: Expr
    theta_max: Expr
    kappa: Expr
    n_from: int
    # For each step, and then for the proximity: what must be positive if the code is to compute its formula.
    conditions: list[list[Expr]] = field(default_factory=list)


def formulas_of(method: Method) -> Formulas:
    """Raises Untraceable, naming the function and what it does."""
    with _tracing("the proximity", method.proximity):
        g, power, v_above, of_proximity = _proximity(method.proximity, method.n_from)
    with _tracing("tau", method.tau):
        tau = _tau(method)
    with _tracing("theta", method.theta):
        threshold = evaluate("tau", method.tau, {"n": method.n_from}, kappa=method.kappa)
        theta_max = _rule(method.theta_ceiling, method, tau=threshold)
    steps = []
    conditions = []
    for i, (p, keep) in enumerate(method.steps, 1):
        tape = Tape(method.n_from)
        with _tracing("the direction" if len(method.steps) == 1 else f"the direction of step {i}"):
            p_formula = _direction(p, tape)
        with _tracing("the cut in mu", keep):
            steps.append((p_formula, _keep(keep, tape)))
            conditions.append(_conditions(tape))
    kappa = exact(method.kappa)
    return Formulas(steps, g, power, v_above, tau, theta_max, kappa, method.n_from, [*conditions, of_proximity])


@contextmanager
def _tracing(what: str, function: Any = None) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except Untraceable as reason:
        raise Untraceable(f"{what}{place_of(function)} cannot be traced: {reason}") from None
    except Exception as error:  # such as a method of arrays that the symbols lack
        cause = f"on symbols it raised {type(error).__name__} ({error})"
        raise Untraceable(f"{what}{place_of(function)} cannot be traced: {cause}") from None


def _direction(p: Callable[..., Any], tape: Tape) -> Expr:
    result = vetted(p)(Traced(v, tape, vector=True), Traced(theta, tape), Traced(mu, tape))
    formula = _tidied(formula_of(result))
    if tape.edges:
        raise Untraceable("it branches on the entries of v")
    if formula.has(mu):
        raise Untraceable("in scaled form it depends on mu")
    if not formula.free_symbols <= {v, theta}:
        raise Untraceable("it does not act entry by entry, or it depends on n")
    for cut, target in (0.01, 1.0), (0.125, 1e-6):
        _compare(p(PROBE.copy(), cut, target), [formula.subs({v: entry, theta: cut}) for entry in PROBE])
    return formula


def _keep(keep: Callable[..., Any], tape: Tape) -> Expr:
    formula = formula_of(vetted(keep)(Traced(theta, tape)))
    for cut in 0.01, 0.125:
        _compare(keep(cut), formula.subs(theta, cut))
    return formula


def _proximity(proximity: Callable[..., Any], n_from: int) -> tuple[Expr, int, Expr, list[Expr]]:
    """g, the power, the edge of the domain, and the conditions."""
    tape = Tape(n_from)
    result = vetted(proximity)(Traced(v, tape, vector=True))
    if not isinstance(result, Traced) or result.vector:
        raise Untraceable(NOT_A_SUM)
    edges = tape.edges
    if edges:
        outside = Tape(n_from, inside=False)
        beyond = vetted(proximity)(Traced(v, outside, vector=True))
        if len(edges + outside.edges) > 2 or not (isinstance(beyond, float) and beyond == math.inf):
            raise Untraceable("it branches, other than to return infinity unless every v exceeds one constant")

    factor, rest = sympy.factor_terms(result.formula).as_independent(*tape.sums, n, as_Add=False)
    total, exponent = rest.as_base_exp()
    if not (factor.is_positive and exponent.is_Rational and exponent.p == 1):
        raise Untraceable(NOT_A_SUM)
    terms = tape.sums | {n: sympy.Integer(1)}
    weights = {symbol: total.diff(symbol) for symbol in terms}
    g = factor**exponent.q * sum(weights[symbol] * term for symbol, term in terms.items())
    remainder = sympy.expand_mul(total - sum(weight * symbol for symbol, weight in weights.items()))
    if remainder != 0 or not all(weight.is_number for weight in weights.values()) or g.free_symbols != {v}:
        raise Untraceable(NOT_A_SUM)
    g = _tidied(g)

    # The sum itself may be under a root, since the certificate shows g >= 0.
    tape.positive = [each for each in tape.positive if not _is_multiple(each, total)]
    for entries in PROBE[:1], PROBE, np.tile(PROBE, 7):
        if all(entries.min() > edge for edge in edges):
            _compare(proximity(entries.copy()) ** exponent.q, sum(g.subs(v, entry) for entry in entries))
    return g, exponent.q, max(edges, default=sympy.Integer(0)), _conditions(tape)


def _is_multiple(f: Expr, total: Expr) -> bool:
    ratio = sympy.factor_terms(f) / sympy.factor_terms(total)
    return bool(ratio.is_number and ratio.is_positive)


def _tau(method: Method) -> Expr:
    formula = None if asks(method.tau, "theta") else _rule(method.tau, method)
    if formula is None or formula.has(n):
        raise Untraceable("it depends on n or theta, and the proof needs one neighbourhood for every n")
    return formula


def _rule(rule: Rule, method: Method, **known: float) -> Expr:
    asked = [name for name in OF_THE_START if name in parameters_of(rule)]
    if asked:
        raise Untraceable(f"it asks for {asked[0]}, and so depends on the problem")
    tape = Tape(method.n_from)
    order: Any = Traced(n, tape)
    copy = vetted(rule) if callable(rule) else float(rule)
    formula = formula_of(evaluate("rule", copy, {"n": order}, kappa=method.kappa, **known))
    _conditions(tape)
    for size in (method.n_from + more for more in (0, 1, 2, 3, 100, 10**4 + 1, 10**6)):
        _compare(evaluate("rule", rule, {"n": size}, kappa=method.kappa, **known), formula.subs(n, size), floor=0)
    return formula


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
        found.append(rest**2 if may_be_negative else rest)
    return list(dict.fromkeys(found))


def _tidied(f: Expr) -> Expr:
    """The shortest of a few equal forms. `factor` would take exp(1e9 v) for a polynomial of that degree."""
    if f.has(sympy.Abs):
        raise Untraceable("it takes an absolute value, and the proof needs smooth functions")
    forms = [f, sympy.factor_terms(f), sympy.expand_mul(f)]
    if not f.has(sympy.exp) and all(part.exp.is_Rational and part.exp.q <= 2 for part in f.atoms(sympy.Pow)):
        forms.append(sympy.factor(f))
    return min(forms, key=lambda form: (form.has(mu), _has_nested_fractions(form), sympy.count_ops(form)))


def _has_nested_fractions(f: Expr) -> bool:
    return any(part.exp.is_negative and sympy.denom(sympy.together(part.base)).has(v) for part in f.atoms(sympy.Pow))


def _compare(computed: Any, formula: Any, floor: float = 1e-13) -> None:
    """A second guard, for code whose rounding makes it another function than its formula."""
    expected = np.array(formula, complex)
    if not np.allclose(computed, np.where(expected.imag == 0, expected.real, np.nan), AGREEMENT, floor, equal_nan=True):
        raise Untraceable("on numbers it does not return what its formula gives")
