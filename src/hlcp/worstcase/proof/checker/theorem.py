"""The inequalities that a certificate's statement follows from. Letters and numbers are those of docs/theory/proofs.md.

Take one step from `sum g(v_i) <= level`. Let t be theta^2, or theta from an infeasible start, so that `n t <= a^order`.
For one coordinate let `y = (d_x - d_s)^2/4`. Its new v is `z = sqrt(((v + p/2)^2 - y)/keep)`, and all that is used of
the problem is that the sum of a term phi is not negative. Each inequality below is about one coordinate, and is then
summed over all n. For every kappa, the true level, a and l2 are the certificate's times u^2, u and u.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr

from hlcp.worstcase.proof.checker.reader import (
    ZERO,
    Case,
    Certificate,
    Gap,
    Multipliers,
    StatedStep,
    Statement,
    kappa,
    n,
    read,
    theta,
    v,
)
from hlcp.worstcase.proof.checker.scale import Scale
from hlcp.worstcase.proof.checker.signs import (
    NO_VARIABLES,
    Box,
    NotProved,
    is_smooth,
    outward,
    require,
    stays_positive,
)
from hlcp.worstcase.proof.checker.step import feasibility_step, null_step


class NotConfined(NotProved):
    """The neighbourhood was not shown to lie within the certificate's range of v."""


class NoBound(NotProved):
    """The iteration bound was not shown."""


def verify(text: str) -> Certificate:
    """The certificate, if it proves its statement. Raises Malformed or NotProved if it does not."""
    certificate = read(text)
    try:
        _check_statement(certificate.statement)
        for cases, least_u in _by_kappa(certificate.cases):
            _check_orders(certificate.statement, cases, least_u)
    except (TypeError, ArithmeticError, RecursionError, sympy.PolynomialError) as error:  # as from an open comparison
        raise NotProved(f"a step of the check could not be decided ({error})") from None
    return certificate


def largest_u(case: Case) -> Expr:
    """It is 1 for a single kappa."""
    return 1 / (1 + 4 * case.kappa_from)


def _check_statement(statement: Statement) -> None:
    require("v_above >= 0", -statement.v_above)
    require("v_above < 1", statement.v_above - 1, strict=True)
    if not is_smooth(statement.g, statement.v_above, sympy.oo):
        raise NotConfined(f"g = {statement.g} was not shown to be smooth for every v > {statement.v_above}")
    if statement.kappa != kappa:
        require("kappa >= 0", -statement.kappa)
    elif not statement.g.is_rational_function(v):
        raise NotProved("for every kappa, g must be a ratio of polynomials")
    if statement.start == "infeasible":
        if statement.kappa != 0:
            raise NotProved("an infeasible start needs kappa = 0")
        if statement.g.subs(v, 1).expand() != 0:
            raise NotProved("an infeasible start needs g(1) = 0, so that it lies in the neighbourhood")
        if any((step.keep + step.share).expand() != 1 for step in statement.steps):
            raise NotProved("each step must cut mu and the residuals alike: keep + share = 1")


def _by_kappa(cases: Sequence[Case]) -> Iterator[tuple[list[Case], Expr]]:
    """The cases of each range of kappa, with the u at which that range ends."""
    groups = [list(group) for _, group in itertools.groupby(cases, lambda case: case.kappa_from)]
    starts = [group[0].kappa_from for group in groups]
    if starts[0] != 0 or starts != sorted(starts):
        raise NotProved("the cases must begin at kappa = 0, and rise")
    return zip(groups, [*(largest_u(group[0]) for group in groups[1:]), ZERO], strict=True)


def _check_orders(statement: Statement, cases: list[Case], least_u: Expr) -> None:
    if cases[0].n_from != statement.n_from or any(a.n_from >= b.n_from for a, b in itertools.pairwise(cases)):
        raise NotProved("the cases must begin at the statement's n_from, and rise")
    us = outward(least_u, largest_u(cases[0]))

    # A case covers theta from the next case's `a/n_from^(1/order)`, or from 0, to its own. So an allowed theta is
    # covered by the case of its n or by a later one, and in both `n t <= a^order`.
    tops = [case.a / sympy.root(case.n_from, statement.order) for case in cases]
    lasts = [sympy.Integer(case.n_from - 1) for case in cases[1:]]
    for case, last, top, bottom in zip(cases, [*lasts, sympy.oo], tops, [*tops[1:], ZERO], strict=True):
        _check_theta(statement, case, last, us)
        _check_case(statement, case, outward(sympy.Min(bottom, top), top), us)


def _check_theta(statement: Statement, case: Case, last: Expr, us: tuple[float, float]) -> None:
    """`0 <= theta_max(n) n^(1/order) <= a` for every real n from `case.n_from` to `last`."""
    first = sympy.Integer(case.n_from)
    order = statement.order
    t = theta  # the third variable stands for `n^(-1/order)` here
    box = (*NO_VARIABLES[:2], outward(1 / sympy.root(last, order), 1 / sympy.root(first, order)), us)

    def is_not_negative(f: Expr) -> bool:
        try:
            require("it", -sympy.together(sympy.together(f.subs(n, t**-order) / t, deep=True), deep=True), box)
        except NotProved:  # a rule with log n is not smooth at t = 0
            times_root = sympy.expand_mul(f * sympy.root(n, order))
            return f.free_symbols <= {n} and stays_positive(times_root.subs(n, v), first, last + 1)
        return True

    rules = [Scale(statement).over(rule, 1) for rule in statement.rules]
    allowed = case.a / sympy.root(n, order)
    is_positive = all(rule.is_positive or is_not_negative(rule) for rule in rules)
    if not (is_positive and any(is_not_negative(allowed - rule) for rule in rules)):
        raise NotProved(f"0 <= theta <= {allowed} was not shown for n from {first} to {last}")


def _check_case(statement: Statement, case: Case, thetas: tuple[float, float], us: tuple[float, float]) -> None:
    if len(case.steps) != len(statement.steps):
        raise NotProved("each step needs its multipliers")
    only_u = (*NO_VARIABLES[:3], us)
    tau = Scale(statement).over(statement.tau, sympy.Rational(2, statement.power))
    require("tau > 0", -tau, only_u, strict=True)
    limit = tau**statement.power
    require("the first level >= tau^power", limit - case.steps[0].level, only_u)
    next_levels = [m.level for m in case.steps[1:]] + [limit]
    for step, m, next_level in zip(statement.steps, case.steps, next_levels, strict=True):
        reached = m.l0 * case.a**statement.order + m.l1 * m.level
        require("(5) l0 n t + l1 level <= the next level", reached - next_level, only_u)
        box = (outward(m.v_min, m.v_max), (0.0, 1.0), thetas, us)
        _check_range(statement, m, largest_u(case), box)
        _check_step(statement, step, m, case.a, box)
    if statement.gap:
        try:
            _check_gap(statement, statement.gap, m, box)
        except NotProved as refusal:
            raise NoBound(str(refusal), refusal.point) from None


def _check_range(statement: Statement, m: Multipliers, most_u: Expr, box: Box) -> None:
    """(1): g is nowhere negative, so each `g(v_i) <= level`; and that holds only within [v_min, v_max].

    For every kappa, a v beyond an end is that end for some larger u of the case, or lies beyond it for the largest.
    """
    scale = Scale(statement)
    edge = statement.v_above
    if not (0 < m.v_min < 1 < m.v_max and m.level > 0):
        raise NotProved("0 < v_min < 1 < v_max and level > 0 are needed")
    require("(1) g >= 0", -scale.over(statement.g, 2), box)
    for end, farthest in (m.v_min, edge), (m.v_max, sympy.oo):
        if scale.u != 1:
            require("(1) g > level at each end", m.level - scale.over(statement.g, 2).subs(v, end), box, strict=True)
        outer = 1 + most_u * (end - 1)
        level = most_u**2 * m.level
        if outer > edge and not stays_positive(statement.g - level, outer, farthest):
            raise NotConfined(f"(1) g > {level} was not shown for every v between {outer} and {farthest}")


def _check_step(statement: Statement, step: StatedStep, m: Multipliers, a: Expr, box: Box) -> None:
    scale = Scale(statement)
    u = scale.u
    g = scale.over(statement.g, 2)
    t = theta**statement.order
    keep = scale.at(step.keep)
    middle = v + step.p / 2
    require("keep > 0", -keep, box, strict=True)
    require("(3) v + p/2 > 0", -scale.at(middle), box, strict=True)

    ceiling = m.a0 * t + m.a1 * statement.g
    others = m.a0 * (a**statement.order - t) + m.a1 * (m.level - g)
    if step.share == 0:
        pieces = null_step(step, ceiling, others, scale, box)
    else:
        pieces = feasibility_step(step, m, ceiling, others, scale, box)
    for y, phi in pieces:
        z_squared = (scale.over(middle**2, 0) - u * y) / keep
        require("(3) the step is positive, with z > v_above", statement.v_above**2 - z_squared, box, strict=True)
        rise = (scale.over(middle**2 - 1, 1) + scale.over(1 - step.keep, 1) - y) / keep  # (z^2 - 1)/u
        new_g = scale.at_root(statement.g, z_squared, rise)
        require("(4) g(z) <= l0 t + l1 g(v) - l2 phi", new_g - m.l0 * t - m.l1 * g + m.l2 * phi, box)


def _check_gap(statement: Statement, gap: Gap, last: Multipliers, box: Box) -> None:
    """(6): the last step leaves `x_i s_i <= (v_i + p_i/2)^2 mu`, and no step raises mu."""
    scale = Scale(statement)
    require("rate > 0", -gap.rate, strict=True)
    for step in statement.steps:
        require("(6) keep <= 1", scale.over(step.keep - 1, 1), box)
    kept = math.prod(step.keep for step in statement.steps)
    surplus = sympy.expand_mul(kept - 1 + gap.rate * theta)
    require("(6) the product of keep <= 1 - rate theta", scale.over(surplus, 1), box)
    excess = (v + statement.steps[-1].p / 2) ** 2 - gap.b - gap.c * statement.g / last.level
    require("(6) (v + p/2)^2 <= b + c g/level", scale.over(excess, 2 if gap.b == 1 else 0), box)
