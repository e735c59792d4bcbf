"""A certificate is about formulas. See that the code computes them, wherever the theorem takes it."""

from typing import Any

import numpy as np
import sympy
from sympy import Expr

from hlcp.linalg.arrays import Vector
from hlcp.methods.rules import evaluate
from hlcp.worstcase.proof.checker.reader import Certificate, Statement, kappa, n, theta, v
from hlcp.worstcase.proof.checker.signs import outward, require, stays_positive
from hlcp.worstcase.proof.checker.theorem import NotConfined, largest_u
from hlcp.worstcase.proof.formulas import Formulas, direction_name, tracing
from hlcp.worstcase.proof.grid import numeric
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.proof.traced import Untraceable

AGREEMENT = 1e-9  # relative, between a function in floating point and its formula
CANCELLATION = 1e-12  # absolute, for a function that is a difference of terms of order 1
SHARES = np.union1d(np.linspace(0, 1, 1001), np.geomspace(1e-6, 1, 100))  # of a range: the points that are compared
EVERYWHERE = np.geomspace(1e-6, 1e6, 1000)  # values of v at which the two must agree on what lies within tau
TARGETS = (1.0, 1e-9, 1e6)  # values of mu
KAPPAS = (0.0, *np.geomspace(1e-3, 1e6, 19).tolist())


def check_code(method: Method, formulas: Formulas, certificate: Certificate) -> None:
    """Raises Untraceable or NotProved."""
    statement = certificate.statement
    cases = [(largest_u(case), case) for case in certificate.cases]
    top = max(u * case.a / sympy.root(case.n_from, statement.order) for u, case in cases)
    for i, step in enumerate(method.steps):
        low = min(1 + u * (case.steps[i].v_min - 1) for u, case in cases)
        high = max(1 + u * (case.steps[i].v_max - 1) for u, case in cases)
        level = max(u**2 * case.steps[i].level for u, case in cases)
        box = (outward(low, high), (0.0, 0.0), outward(sympy.S.Zero, top), (1.0, 1.0))
        for what, provisos in (
            (direction_name(method, i), formulas.of_steps[i]),
            ("the proximity", formulas.of_proximity),
        ):
            if provisos.edge >= low:
                raise Untraceable(f"{what} cannot be traced: it branches at v = {provisos.edge}, which is within tau")
            for condition in provisos.conditions:
                require(f"the code's need of {condition} > 0", -condition, box, strict=True)
        _check_edges(formulas, low, level)

        entries = 1 + np.append(float(low - 1) * SHARES, float(high - 1) * SHARES)
        cuts = float(top) * SHARES[1:]
        stated = statement.steps[i]
        with tracing(direction_name(method, i)):
            _compare_direction(step.p, stated.p, entries, cuts[::-100])
        for what, code, formula in ("cut in mu", step.keep, stated.keep), ("share", step.share, stated.share):
            with tracing(f"the {what}", code):
                _compare([code(cut) for cut in cuts.tolist()], numeric(formula, theta)(cuts), "theta", cuts)
        with tracing("the proximity", method.proximity):
            _compare_proximity(method.proximity, statement, entries, float(level))
    _compare_rules(method, statement)


def _check_edges(formulas: Formulas, low: Expr, level: Expr) -> None:
    """That the code's neighbourhood holds no v which the statement's leaves out."""
    statement, (_, edge, g_below) = formulas.statement, formulas.of_proximity
    if low > statement.v_above > 0 and (statement.g.subs(v, statement.v_above) - level).is_zero is not False:
        raise NotConfined(f"g > {level} was not shown for every v down to {statement.v_above}")  # the code may admit it
    if g_below is not None and not stays_positive(g_below - level, edge, sympy.S.Zero):
        raise NotConfined(f"g > {level} was not shown for every v below the guard at {edge}")


def _compare_direction(code: Any, formula: Expr, entries: Vector, cuts: Vector) -> None:
    p = numeric(formula, v, theta)
    for part in entries, *np.array_split(entries, 2), entries[::500]:
        for cut in cuts.tolist():
            for target in TARGETS:
                _compare(code(part.copy(), cut, target), p(part, cut), "v", part)


def _compare_proximity(code: Any, statement: Statement, entries: Vector, level: float) -> None:
    g = numeric(statement.g, v)
    points = np.append(entries, EVERYWHERE)
    points = points[~np.isclose(points, float(statement.v_above), AGREEMENT, 0)]
    computed = np.array([code(np.array([point])) for point in points]) ** statement.power
    expected = np.where(points > float(statement.v_above), g(points), np.inf)
    _compare(np.fmin(computed, level), np.fmin(expected, level), "v", points)
    inside = points[expected <= level]
    for part in inside, inside[::50], inside[::500]:
        _compare(code(part.copy()) ** statement.power / len(part), g(part).mean(), "n", len(part))


def _compare_rules(method: Method, statement: Statement) -> None:
    further = np.union1d(np.arange(100), np.geomspace(100, 1e12, 100).astype(int))
    orders = [method.n_from + more for more in further.tolist()]
    tau_of = numeric(statement.tau, n, kappa)
    rules = [numeric(rule, n, kappa) for rule in statement.rules]
    for handicap in KAPPAS if method.every_kappa else [method.kappa]:
        with tracing("tau", method.tau):
            taus = [evaluate("tau", method.tau, {"n": order}, kappa=handicap) for order in orders]
            _compare(taus, tau_of(np.array(orders, float), handicap), "n", orders, floor=0)
        with tracing("theta", method.theta):
            cuts = [evaluate("theta", method.theta_ceiling, {"n": k}, kappa=handicap, tau=taus[0]) for k in orders]
            least = np.min([rule(np.array(orders, float), handicap) for rule in rules], axis=0)
            _compare(cuts, least, "n", orders, floor=0)


def _compare(computed: Any, expected: Any, name: str, points: Any, floor: float = CANCELLATION) -> None:
    agree = np.isclose(computed, expected, AGREEMENT, floor)
    if not agree.all():
        point = np.ravel(points)[agree.argmin()]
        raise Untraceable(f"on numbers it does not return what its formula gives, as at {name} = {point:.6g}")
