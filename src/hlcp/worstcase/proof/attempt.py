"""Trace a method, search for a certificate, and put it to the checker. This needs SymPy and python-flint."""

from contextlib import suppress

from hlcp.methods.catalogue import SHARP
from hlcp.worstcase.proof import cases
from hlcp.worstcase.proof.agreement import check_code
from hlcp.worstcase.proof.checker.reader import Certificate, Malformed
from hlcp.worstcase.proof.checker.signs import NotProved
from hlcp.worstcase.proof.checker.theorem import NoBound, NotConfined, verify
from hlcp.worstcase.proof.formulas import Formulas, Provisos, formulas_of
from hlcp.worstcase.proof.grid import NotFound
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.proof.multipliers import Unbounded
from hlcp.worstcase.proof.traced import Untraceable

MOST_MISSES = 3  # each costs a search and most of a check
NOT_STEPS = "it is not a list of full steps. State it with hlcp.Algorithm.from_steps, or ask hlcp.worst_case at each n"
TOO_SHARP = (
    "its theta is the sharp one, which leaves intervals no margin. For the paper's direction on monotone problems, "
    "the closed form in docs/theory/worst-case.md is the proof"
)
ONLY_MONOTONE = "from an infeasible start, the proof covers only monotone problems. Ask hlcp.worst_case at each n"
OUT_OF_STEP = (
    "the proof needs mu and the residuals to fall together: a step, with any bare cut next to it, must have "
    "keep + share = 1. Ask hlcp.worst_case at each n"
)
WHAT_TRACES = (
    "Write it with + - * /, powers, sqrt, exp, log, tan and sums or norms, and with no branch or state; "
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
    if method.start == "infeasible" and (method.kappa or method.every_kappa):
        raise Undecided(ONLY_MONOTONE)
    try:
        *earlier, last = forms_of(method)
        for form in earlier:
            with suppress(NotFound):
                return _checked_search(*form)
        return _checked_search(*last)
    except Untraceable as reason:
        raise Undecided(f"{reason}. {WHAT_TRACES}") from None
    except Malformed as reason:
        raise Undecided(f"a certificate cannot hold its formulas: {reason}. {WHAT_TRACES}") from None
    except NotFound as reason:
        raise Undecided(f"{reason}. {DOMAIN if isinstance(reason, Unbounded) else LESS}") from None
    except NotProved as reason:
        advice = DOMAIN if isinstance(reason, NotConfined) else LESS
        near = reason.point[0] if reason.point else None
        raise Undecided(f"the checker refused the multipliers, since {reason}. {advice}", near) from None


def forms_of(method: Method) -> list[tuple[Method, Formulas]]:
    """The ways to state the iteration that are worth a search: as it is, and with its cuts in mu merged into steps."""
    formulas = formulas_of(method)
    steps = formulas.statement.steps
    cuts = [
        step.p == step.share == 0 and needs == Provisos([])
        for step, needs in zip(steps, formulas.of_steps, strict=True)
    ]
    waiting = [step.share != 0 and step.keep == 1 for step in steps]
    forms = [(method, formulas)]
    merged = method.with_cuts_merged(cuts, waiting)
    if len(merged.steps) < len(steps):
        forms.append((merged, formulas_of(merged)))
    if method.start == "feasible":
        return forms
    if any((step.keep + step.share).expand() != 1 for step in forms[-1][1].statement.steps):
        raise Undecided(OUT_OF_STEP)
    return forms[-1:]


def _checked_search(method: Method, formulas: Formulas) -> tuple[str, Certificate]:
    """Where the checker finds an inequality to be false between the grid's points, the search is told that point."""
    missed: list[float] = []
    with_gap = True
    while True:
        try:
            text = cases.certificate(formulas.statement, missed, with_gap)
            certificate = verify(text)
        except NoBound:  # the invariant stands without an iteration bound
            with_gap = False
        except NotProved as refusal:
            if refusal.point is None or len(missed) == MOST_MISSES:
                raise
            missed.append(refusal.point[0])
        except NotFound as reason:
            if not missed:
                raise
            raise Undecided(f"once v = {missed[-1]:.10g} is counted, {reason}. {LESS}", missed[-1]) from None
        else:
            check_code(method, formulas, certificate)
            return text, certificate
