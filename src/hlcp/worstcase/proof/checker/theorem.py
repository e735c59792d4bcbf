"""The inequalities that a certificate's statement follows from. Letters and numbers are those of docs/theory/proofs.md.

Take one step from `sum g(v_i) <= level`, with `n theta^2 <= a^2`. For one coordinate let `y = (d_x - d_s)^2/4`. Then
`d = d_x d_s = p^2/4 - y`, and the new v is `z = sqrt(((v + p/2)^2 - y)/keep)`. On a P*(kappa) problem the sum of
`max(d, (1 + 4 kappa) d)` is not negative. Each inequality below is about one coordinate, and is then summed over all n.
"""

import itertools
import math
from functools import lru_cache

import sympy
from sympy import Expr

from hlcp.worstcase.proof.checker.reader import (
    Case,
    Certificate,
    Gap,
    Multipliers,
    StatedStep,
    Statement,
    n,
    read,
    theta,
    v,
)
from hlcp.worstcase.proof.checker.signs import (
    Box,
    NotProved,
    is_ratio_of_polynomials,
    is_smooth,
    outward,
    require,
    stays_positive,
    w,
)

ZERO = sympy.Integer(0)


def verify(text: str) -> Certificate:
    """The certificate, if it proves its statement. Raises Malformed or NotProved if it does not."""
    certificate = read(text)
    try:
        _check(certificate.statement, certificate.cases)
    except (TypeError, ArithmeticError, RecursionError, sympy.PolynomialError) as error:  # as from an open comparison
        raise NotProved(f"a step of the check could not be decided ({error})") from None
    return certificate


def _check(statement: Statement, cases: tuple[Case, ...]) -> None:
    require("kappa >= 0", -statement.kappa)
    require("tau > 0", -statement.tau, strict=True)
    require("v_above >= 0", -statement.v_above)
    require("v_above < 1", statement.v_above - 1, strict=True)
    if not is_smooth(statement.g, statement.v_above, sympy.oo):
        raise NotProved(f"g = {statement.g} was not shown to be smooth for every v > {statement.v_above}")
    if cases[0].n_from != statement.n_from or any(a.n_from >= b.n_from for a, b in itertools.pairwise(cases)):
        raise NotProved("the cases must begin at the statement's n_from, and rise")

    # A case covers theta from the next case's `a/sqrt(n_from)`, or from 0, to its own. So an allowed theta is covered
    # by the case of its n or by a later one, and in both `n theta^2 <= a^2`.
    tops = [case.a / sympy.sqrt(case.n_from) for case in cases]
    lasts = [sympy.Integer(case.n_from - 1) for case in cases[1:]]
    for case, last, top, bottom in zip(cases, [*lasts, sympy.oo], tops, [*tops[1:], ZERO], strict=True):
        _check_theta(statement.theta_max, case, last)
        _check_case(statement, case, outward(sympy.Min(bottom, top), top))


def _check_theta(rule: Expr, case: Case, last: Expr) -> None:
    """`0 <= rule(n) sqrt n <= a` for every real n from `case.n_from` to `last`."""
    first = sympy.Integer(case.n_from)
    t = theta  # the third variable stands for 1/sqrt n here
    scaled = sympy.together(sympy.together(rule.subs(n, t**-2) / t, deep=True), deep=True)
    box = ((1.0, 1.0), (0.0, 0.0), outward(1 / sympy.sqrt(last), 1 / sympy.sqrt(first)))
    try:
        require("theta >= 0", -scaled, box)
        require("theta <= a/sqrt n", scaled - case.a, box)
    except NotProved:  # a rule with log n is not smooth at t = 0
        sides = rule, case.a**2 - n * rule**2
        if not all(stays_positive(side.subs(n, v), first, last + 1) for side in sides):
            raise NotProved(f"0 <= theta <= {case.a}/sqrt n was not shown for n from {first} to {last}") from None


def _check_case(statement: Statement, case: Case, thetas: tuple[float, float]) -> None:
    if len(case.steps) != len(statement.steps):
        raise NotProved("each step needs its multipliers")
    limit = statement.tau**statement.power
    require("the first level >= tau^power", limit - case.steps[0].level)
    next_levels = [m.level for m in case.steps[1:]] + [limit]
    for step, m, next_level in zip(statement.steps, case.steps, next_levels, strict=True):
        require("(5) l0 a^2 + l1 level <= the next level", m.l0 * case.a**2 + m.l1 * m.level - next_level)
        box = (outward(m.v_min, m.v_max), (0.0, 1.0), thetas)
        _check_range(statement, m, box)
        _check_step(statement, step, m, case.a, box)
    if statement.gap:
        _check_gap(statement, statement.gap, m, box)


def _check_range(statement: Statement, m: Multipliers, box: Box) -> None:
    """(1): g is nowhere negative, so each `g(v_i) <= level`; and that holds only within [v_min, v_max]."""
    g, edge = statement.g, statement.v_above
    if not (0 < m.v_min < 1 < m.v_max and m.level > 0):
        raise NotProved("0 < v_min < 1 < v_max and level > 0 are needed")
    require("(1) g >= 0", -g, box)
    if m.v_min > edge and not stays_positive(g - m.level, m.v_min, edge):
        raise NotProved(f"(1) g > {m.level} was not shown for every v between {edge} and {m.v_min}")
    if not stays_positive(g - m.level, m.v_max, sympy.oo):
        raise NotProved(f"(1) g > {m.level} was not shown for every v above {m.v_max}")


def _check_step(statement: Statement, step: StatedStep, m: Multipliers, a: Expr, box: Box) -> None:
    g = _cancelled(statement.g)
    p = step.p
    keep = step.keep
    K = 1 + 4 * statement.kappa
    require("keep > 0", -keep, box, strict=True)
    require("(3) v + p/2 > 0", -(v + p / 2), box, strict=True)

    share = m.a0 * theta**2 + m.a1 * g
    require("(2) p^2/4 <= a0 theta^2 + a1 g", _cancelled(p**2 / 4 - share), box)
    others = m.a0 * a**2 + m.a1 * m.level - share  # by (2), a bound on the sum of p^2/4 over the other coordinates
    y = w * _cancelled(p**2 / 4 + K * others)  # as w goes from 0 to 1, y takes every value that P*(kappa) allows

    z_squared = (_cancelled((v + p / 2) ** 2) - y) / keep
    require("(3) the step is positive, with z > v_above", statement.v_above**2 - z_squared, box, strict=True)

    d = _cancelled(p**2 / 4) - y
    excess = g.subs(v, sympy.sqrt(z_squared)) - m.l0 * theta**2 - m.l1 * g
    for weight in dict.fromkeys([sympy.Integer(1), K]):
        require("(4) g(z) <= l0 theta^2 + l1 g(v) - l2 max(d, K d)", excess + m.l2 * weight * d, box)


def _check_gap(statement: Statement, gap: Gap, last: Multipliers, box: Box) -> None:
    """(6): the last step leaves `x_i s_i <= (v_i + p_i/2)^2 mu`, and no step raises mu."""
    require("rate > 0", -gap.rate, strict=True)
    for step in statement.steps:
        require("(6) keep <= 1", step.keep - 1, box)
    kept = math.prod(step.keep for step in statement.steps)
    require("(6) the product of keep <= 1 - rate theta", sympy.expand_mul(kept - 1 + gap.rate * theta), box)
    excess = (v + statement.steps[-1].p / 2) ** 2 - gap.b - gap.c * statement.g / last.level
    require("(6) (v + p/2)^2 <= b + c g/level", _cancelled(excess), box)


@lru_cache(maxsize=256)
def _cancelled(f: Expr) -> Expr:
    """The same function in partial fractions, or in powers of v - 1. Its enclosures are then narrow near v = 1."""
    if not (is_ratio_of_polynomials(f) and f.has(v)):
        return f
    if not f.is_polynomial(v):
        return sympy.apart(f, v)
    u = sympy.Dummy()
    return f.subs(v, 1 + u).expand().subs(u, v - 1)
