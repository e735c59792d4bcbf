"""A checked certificate as a theorem, in text and in LaTeX. All of it comes from what the checker read."""

from collections.abc import Callable
from decimal import Decimal
from importlib.resources import files
from typing import Any

import jinja2
import sympy

from hlcp.worstcase.proof.checker.reader import Certificate, Statement, n, theta

LONGEST_DECIMAL = 12  # places; a fraction that needs more stays a fraction


def text(statement: Statement) -> str:
    s = statement
    problems = "monotone" if s.kappa == 0 else f"P*({s.kappa})"
    domain = f" if every v_i > {s.v_above}, else infinity" if s.v_above != 0 else ""
    root = {1: "sum g(v_i)", 2: "sqrt(sum g(v_i))"}.get(s.power, f"(sum g(v_i))**(1/{s.power})")
    lines = [
        f"Let v = sqrt(xs/mu), g(v) = {s.g}, and sigma = {root}{domain}.",
        f"Take any {problems} problem of order n >= {s.n_from}, any 0 < theta <= {s.theta_max},",
        f"and a strictly feasible point with sigma <= {s.tau}. Let an iteration be:",
    ]
    for step in s.steps:
        parts = [f"take the full step d_x + d_s = {step.p}"] * (step.p != 0)
        parts += [f"multiply mu by {step.keep}"] * (step.keep != 1)
        lines.append(f"  - {', then '.join(parts) or 'do nothing'}")
    lines.append(f"Then x and s stay positive, and the iteration ends with sigma <= {s.tau}.")
    if s.gap:
        gap = _factor(s.gap.b * n + s.gap.c)
        rate = _factor(s.gap.rate * theta)
        lines.append(f"So x's <= eps after at most 1 + ceil(max(0, log({gap}*mu0/eps))/{rate}) iterations.")
    return "\n".join(lines)


def _factor(formula: sympy.Expr) -> str:
    return str(formula) if formula.is_Symbol else f"({formula})"


def latex(certificate: Certificate) -> str:
    environment = jinja2.Environment(
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    filters: dict[str, Callable[[Any], str]] = {"tex": _tex, "inline": _inline, "decimal": _decimal}
    environment.filters |= filters
    template = environment.from_string((files("hlcp.worstcase.proof") / "theorem.tex.j2").read_text("utf-8"))
    return template.render(s=certificate.statement, cases=certificate.cases, n=n, theta=theta)


def _tex(formula: sympy.Expr) -> str:
    return str(sympy.latex(_with_decimals(formula), ln_notation=True))


def _inline(formula: sympy.Expr) -> str:
    return str(sympy.latex(_with_decimals(formula), ln_notation=True, fold_short_frac=True))


def _with_decimals(formula: sympy.Expr) -> sympy.Expr:
    """A leading 431/500 is shown as 0.862, which is the same number."""
    factor, rest = formula.as_coeff_Mul()
    shown = _decimal(factor)
    return sympy.Symbol(shown) * rest if factor.p > 1 and factor.q > 5 and "/" not in shown else formula


def _decimal(fraction: sympy.Rational) -> str:
    """Exactly: as a decimal if it is a short one."""
    if 10**LONGEST_DECIMAL % fraction.q or abs(fraction) > 10**LONGEST_DECIMAL:
        return f"{fraction.p}/{fraction.q}"
    return f"{Decimal(fraction.p) / Decimal(fraction.q):f}"
