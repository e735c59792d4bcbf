"""Rules given as text, against the same rules written in Python."""

import math
import re

import pytest

import hlcp
from hlcp import families
from hlcp.methods.formula import parse_rule
from hlcp.methods.rules import evaluate


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.5/sqrt(n)", 0.5 / 3),
        (" 1/(2*(1+4*kappa)) ", 1 / 18),
        ("1/2*n^-0.5", 1 / 6),  # ^ binds as a power does, and not as Python's own ^
        ("-n**2 + 2^3^2", 512 - 81),
        ("min(tau, 1/n, 1) * max(exp(-1), 1e-1*log(n))", math.exp(-1) / 9),
    ],
)
def test_a_formula_has_its_value(text, value):
    assert evaluate("theta", parse_rule("theta", text), {"n": 9}, kappa=2, tau=0.5) == pytest.approx(value, 1e-15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5/sqrt(n", "brackets"),
        ("1/(2n)", "each * there"),
        ("", "cannot be read"),
        ("1/sqt(n)", "sqt(n) is unknown"),
        ("theta/2", "theta is unknown"),
        ("n//2", "n // 2 is unknown"),
        ("True", "True is unknown"),
        ("log(n, 2)", "log takes one argument"),
        ("min(n)", "min takes two or more"),
        ("open('made', 'w')", "is unknown"),
        ("n.real", "n.real is unknown"),
        ("1/0", "has no value"),
        ("9^9^9", "has no value"),
    ],
)
def test_anything_else_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        parse_rule("theta", text)


@pytest.mark.parametrize("text", ["1/(n-4)", "sqrt(3-n)", "(3-n)^0.5"])
def test_a_formula_says_where_it_has_no_value(text):
    with pytest.raises(ValueError, match=re.escape(f"{text} has no value, at n = 4")):
        hlcp.solve(families.psd(4, 0).problem, "full-newton", theta=parse_rule("theta", text))


def test_formulas_in_a_circle_are_refused():
    rules = {"theta": parse_rule("theta", "tau/8"), "tau": parse_rule("tau", "theta")}
    with pytest.raises(TypeError, match=re.escape("the theta rule takes (n, tau)")):
        hlcp.solve(families.psd(4, 0).problem, "full-newton", **rules)


def test_the_audit_and_the_worst_case_take_formulas():
    problem = families.psd(6, 0).problem
    written = {"theta": lambda n, tau: tau / math.sqrt(n), "tau": lambda kappa: 1 / (2 * (1 + 4 * kappa))}
    parsed = {"theta": parse_rule("theta", "tau/sqrt(n)"), "tau": parse_rule("tau", "1/(2*(1+4*kappa))")}
    first, second = (hlcp.solve(problem, "full-newton", kappa=0.25, **rules) for rules in (written, parsed))
    assert (second.parameters["theta"], second.parameters["tau"]) == (0.25 / math.sqrt(6), 0.25)
    assert (second.iterations, second.audit.verdict) == (first.iterations, first.audit.verdict)
    assert hlcp.worst_case("sqrt", 6, **parsed).value == hlcp.worst_case("sqrt", 6, **written).value


@pytest.mark.slow
def test_prove_traces_formulas():
    pytest.importorskip("flint")
    tau = parse_rule("tau", "1/(2*(1+4*kappa))")
    proof = hlcp.prove("sqrt", theta=parse_rule("theta", "min(0.9, 0.5*tau*n^-0.5)"), tau=tau)
    written = hlcp.prove("sqrt", theta=lambda n: 0.25 / math.sqrt(n), tau=0.5)
    assert proof.verdict == "proved" and proof.certificate == written.certificate
    assert hlcp.prove("sqrt", theta=parse_rule("theta", "0.99/sqrt(n)"), tau=tau).verdict == "violated"
