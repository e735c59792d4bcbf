"""Trace a method, search for a certificate, and put it to the checker. This needs SymPy and python-flint."""

import sympy

from hlcp.methods.catalogue import SHARP
from hlcp.worstcase.proof import multipliers
from hlcp.worstcase.proof.checker.reader import Certificate, Malformed
from hlcp.worstcase.proof.checker.signs import NotProved, outward, require
from hlcp.worstcase.proof.checker.theorem import verify
from hlcp.worstcase.proof.formulas import Formulas, formulas_of
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.proof.traced import Untraceable, v

MOST_MISSES = 3  # each costs a search and most of a check
NOT_STEPS = "it is not a list of full steps. State it with hlcp.Algorithm.from_steps, or ask hlcp.worst_case at each n"
TOO_SHARP = (
    "its theta is the sharp one, which leaves intervals no margin. For the paper's direction on monotone problems, "
    "the closed form in docs/theory/worst-case.md is the proof"
)
WHAT_TRACES = (
    "Write it with + - * /, powers, sqrt, exp, log and sums or norms, and with no branch or state; "
    "or ask hlcp.worst_case at each n"
)
LESS = "Try a smaller theta, another tau or a larger n_from; hlcp.worst_case is sharper at a given n"
DOMAIN = "If your theorem excludes some v, let the proximity return infinity unless v.min() exceeds a constant"


class Undecided(Exception):
    """Why there is no proof, and the way out. `near` is the v at which the checker found an inequality to fail."""

    def __init__(self, message: str, near: float | None = None) -> None:
        super().__init__(message)
        self.near = near


def attempt(method: Method) -> tuple[str, Certificate]:
    """The certificate's text, and what the checker read in it. Raises Undecided."""
    if not method.steps:
        raise Undecided(NOT_STEPS)
    if method.theta is SHARP.theta:
        raise Undecided(TOO_SHARP)
    try:
        formulas = formulas_of(method)
        cuts = [p == 0 and not needs for (p, _), needs in zip(formulas.steps, formulas.conditions, strict=False)]
        try:
            text, certificate = _checked_search(formulas)
        except multipliers.NotFound:
            if not any(cuts[:-1]):
                raise
            formulas = formulas_of(method.with_cuts_merged(cuts))
            text, certificate = _checked_search(formulas)
        _check_conditions(formulas, certificate)
    except Untraceable as reason:
        raise Undecided(f"{reason}. {WHAT_TRACES}") from None
    except Malformed as reason:
        raise Undecided(f"a certificate cannot hold its formulas: {reason}. {WHAT_TRACES}") from None
    except multipliers.NotFound as reason:
        raise Undecided(f"{reason}. {DOMAIN if 'v = 0' in str(reason) else LESS}") from None
    except NotProved as reason:
        advice = DOMAIN if "for every v" in str(reason) else LESS
        near = reason.point[0] if reason.point else None
        raise Undecided(f"the checker refused the multipliers, since {reason}. {advice}", near) from None
    return text, certificate


def _checked_search(formulas: Formulas) -> tuple[str, Certificate]:
    """Where the checker finds an inequality to be false between the grid's points, the search is told that point."""
    missed: list[float] = []
    with_gap = True
    while True:
        try:
            text = multipliers.certificate(formulas, missed, with_gap)
            return text, verify(text)
        except NotProved as refusal:
            if refusal.point is not None and len(missed) < MOST_MISSES:
                missed.append(refusal.point[0])
            elif with_gap and str(refusal).startswith("(6)"):  # the invariant stands without an iteration bound
                with_gap = False
            else:
                raise
        except multipliers.NotFound as reason:
            if not missed:
                raise
            raise Undecided(f"once v = {missed[-1]:.10g} is counted, {reason}. {LESS}", missed[-1]) from None


def _check_conditions(formulas: Formulas, certificate: Certificate) -> None:
    """That the code computes its formulas wherever the theorem takes it: no operation in it is undefined there."""
    *of_steps, of_proximity = formulas.conditions
    for case in certificate.cases:
        thetas = outward(sympy.Integer(0), case.a / sympy.sqrt(case.n_from))
        for conditions, m in zip(of_steps, case.steps, strict=True):
            box = (outward(m.v_min, m.v_max), (0.0, 0.0), thetas)
            for condition in conditions + of_proximity:
                require(f"the code's need of {condition} > 0", -condition, box, strict=True)
            # The code may admit v = v_above itself, which the statement leaves out.
            if m.v_min > formulas.v_above > 0 and (formulas.g.subs(v, formulas.v_above) - m.level).is_zero is not False:
                raise NotProved(f"g > {m.level} was not shown for every v down to {formulas.v_above}")
