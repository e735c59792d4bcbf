"""A checked certificate as a theorem, in text and in LaTeX. All of it comes from what the checker read."""

from collections.abc import Callable
from decimal import Decimal
from importlib.resources import files
from typing import Any

import jinja2
import sympy

import hlcp
from hlcp.worstcase.proof.checker.reader import Certificate, Statement, n, theta

LONGEST_DECIMAL = 12  # places; a fraction that needs more stays a fraction
LONGEST_UNBROKEN = 14  # operations in a formula that is sure to fit on one line


def text(statement: Statement) -> str:
    s = statement
    domain = f" if every v_i > {s.v_above}, else infinity" if s.v_above != 0 else ""
    root = {1: "sum g(v_i)", 2: "sqrt(sum g(v_i))"}.get(s.power, f"(sum g(v_i))**(1/{s.power})")
    problems = "monotone" if s.kappa == 0 else f"P*({s.kappa})"
    every_kappa = "kappa >= 0, any " if s.kappa.is_Symbol else ""
    lines = [
        f"Let v = sqrt(xs/mu), g(v) = {s.g}, and sigma = {root}{domain}.",
        f"Take any {every_kappa}{problems} problem of order n >= {s.n_from}, any 0 < theta <= {s.theta_max},",
    ]
    if s.start == "feasible":
        lines.append(f"and a strictly feasible point with sigma <= {s.tau}. Let an iteration be:")
    else:
        lines.append("and a zeta that no entry of some solution (x, s) exceeds.")
        lines.append("Start at x = s = zeta e, with mu0 = zeta**2 and the residual r0. Let an iteration be:")
    for step in s.steps:
        removes = f", which removes the share {step.share} of the residual" if step.share != 0 else ""
        parts = [f"take the full step d_x + d_s = {step.p}{removes}"] * (step.p != 0 or step.share != 0)
        parts += [f"multiply mu by {step.keep}"] * (step.keep != 1)
        lines.append(f"  - {', then '.join(parts) or 'do nothing'}")
    which = "the" if s.start == "feasible" else "each"
    lines.append(f"Then x and s stay positive, and {which} iteration ends with sigma <= {s.tau}.")
    if s.gap:
        small, first = "x's <= eps", f"{_factor(s.gap.b * n + s.gap.c)}*mu0"
        if s.start == "infeasible":
            small, first = f"{small} and ||r|| <= eps", f"max({first}, ||r0||)"
        rate = _factor(s.gap.rate * theta)
        lines.append(f"So {small} after at most 1 + ceil(max(0, log({first}/eps))/{rate}) iterations.")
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
    return template.render(s=certificate.statement, cases=certificate.cases, n=n, theta=theta, version=hlcp.__version__)


def _tex(formula: sympy.Expr) -> str:
    """TeX may break it at any sign outside a fraction, so a long numerator is set beside its fraction."""
    shown = str(sympy.latex(_with_decimals(formula), ln_notation=True))
    if sympy.count_ops(formula) <= LONGEST_UNBROKEN:
        return shown
    terms = (_as_product(term) for term in formula.as_ordered_terms())
    return " + ".join(terms).replace("+ -", "-").replace(r"\left(", r"\bigl(").replace(r"\right)", r"\bigr)")


def _as_product(term: sympy.Expr) -> str:
    """With no fraction bar but that of its leading number."""
    number, rest = term.as_coeff_Mul()
    factors = [] if abs(number) == 1 and rest != 1 else [sympy.latex(abs(number))]
    for factor in rest.as_ordered_factors() if rest != 1 else []:
        base, power = factor.args if factor.is_Pow else (factor, 1)
        shown = _tex(base) if base.is_Add else sympy.latex(base, ln_notation=True)
        if base.is_Add or (power != 1 and not base.is_Symbol):
            shown = rf"\bigl({shown}\bigr)"
        factors.append(shown if power == 1 else f"{shown}^{{{power}}}")
    return "-" * bool(number < 0) + r"\,\allowbreak ".join(factors)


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
