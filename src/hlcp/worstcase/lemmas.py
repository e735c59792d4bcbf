"""Is a lemma on one full step true of every problem? If not, a step on the sharp curves refutes it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from hlcp.methods.claims import Claim
from hlcp.methods.directions import Direction
from hlcp.methods.rules import Rule
from hlcp.result import Verdict
from hlcp.worstcase.curves import Curves
from hlcp.worstcase.lemma_on_curves import MU_RANGE, Lemma, compare_with_curves, with_hardest_mu
from hlcp.worstcase.question import Question, ask
from hlcp.worstcase.result import NOT_A_PROOF, WorstCase, answer, told_apart
from hlcp.worstcase.search.replay import MOST_REPLAYS, Evidence, Replay

OTHER_FORM = "it speaks of more than the proximity and the gap of a full step"
# Where a counterexample is sought when the curves point to none, as shares of the largest sigma.
WITHIN_REACH = (1.0, 0.5, 0.1)
BEYOND_REACH = (1.9, 4.0)  # a premise may reach further than was found


class _Tried(NamedTuple):
    """The claim's two sides on one step."""

    observed: float
    limit: float
    evidence: Evidence | None


def check_lemma(
    direction: Direction | str,
    n: int,
    claim: Claim,
    theta: Rule | None = None,
    tau: Rule | None = None,
    kappa: float = 0,
) -> WorstCase:
    """Whether a claim on one full step is true of every problem of order n.

    Any claim can be refuted. One can be found to hold only if it limits ``k.full.sigma`` or ``k.full.gap`` in terms of
    ``k.before.sigma``, mu, n, theta, tau and kappa.

    Parameters
    ----------
    direction : Direction or str
        Your own, or the name of one in the catalogue.
    n : int
        The order of the problems.
    claim : Claim
        It is checked from starts within tau, or as far as its premise `when` reaches, which must be finite.
    theta, tau : float or callable, optional
        Numbers or rules of n. The defaults are the direction's own.
    kappa : float, optional
        The problems are the P*(kappa) ones. With 0, the monotone ones.

    Returns
    -------
    WorstCase
        If the claim holds, `sigma_range` and `mu_range` are the starts for which that was checked.

    See Also
    --------
    sharp_curves : The bounds that the claim is laid against.

    Examples
    --------
    >>> halved = Claim("halved", lambda k: k.full.sigma, lambda k: k.before.sigma**2 / 2)
    >>> print(check_lemma("sqrt", 10, halved).verdict)
    violated
    >>> found = check_lemma("sqrt", 10, Claim("squared", lambda k: k.full.sigma, lambda k: k.before.sigma**2))
    >>> print(found.verdict, found.sigma_range, found.mu_range)
    holds (0.0, 0.5) (1e-30, 1e+30)
    """
    if not isinstance(claim, Claim):
        raise ValueError(f"claim must be an hlcp.Claim, not {type(claim).__name__}")
    return check_lemmas(ask(direction, n, theta, tau, kappa, None), [claim])[0]


def check_lemmas(question: Question, claims: Iterable[Claim]) -> list[WorstCase]:
    """`check_lemma` for each. Those that reach equally far share their curves."""

    @cache
    def curves_to(end: float) -> Curves:
        return Curves(replace(question, tau=end))

    def check(claim: Claim) -> WorstCase:
        # With a premise of its own, a lemma is about the step alone, whenever mu is cut.
        lemma = Lemma(claim, replace(question, update="after") if claim.when else question)
        end = question.tau
        failing: list[float] = []
        try:
            end, premise_doubt = lemma.extent()
            curves = curves_to(end)
            doubt = curves.bracket.doubt
            if not doubt:
                lemma = with_hardest_mu(lemma, curves)
                failing, doubt = compare_with_curves(lemma, curves)
            doubt = doubt or premise_doubt
        except AttributeError:
            doubt = OTHER_FORM
        return _judge(lemma, curves_to(end), failing, doubt)

    with np.errstate(all="ignore"):
        return [check(claim) for claim in claims]


def _judge(lemma: Lemma, curves: Curves, failing: list[float], doubt: str) -> WorstCase:
    """Replay the steps that may break the claim. If none does, it holds unless there is a doubt."""
    replay = Replay(lemma.question, lemma.claim)
    sigmas = failing or _sigmas_to_try(lemma, curves, bool(doubt))
    closest = _Tried(math.nan, math.nan, None)
    replays_left = MOST_REPLAYS
    for observed, limit, evidence in _steps_tried(replay, curves, sigmas, lemma.mus if doubt else (1.0,)):
        if replays_left and replay.fails(evidence.audited):
            if evidence.refutes:
                return _refuted(evidence, observed, limit)
            replays_left -= 1
            doubt = doubt or "a step seems to break it, though the audit did not confirm that"
        if not observed - limit <= closest.observed - closest.limit:
            closest = _Tried(observed, limit, evidence)
    if doubt:
        reason = f"no step was found to break it. It cannot be said to hold, because {doubt}."
        return answer(replay, Verdict.UNDECIDED, reason, closest.evidence, closest.observed, math.inf, closest.limit)

    end = curves.question.tau
    low, high = MU_RANGE
    reason = (
        f"from any start with proximity (sigma) up to {end:.4g} and mu from {low:g} to {high:g}, "
        f"on every {lemma.question.problem_class}. No other sigma or mu was tried. {NOT_A_PROOF}"
    )
    proximity, gap = curves.bounds(end)
    most, _ = lemma.sides(end, proximity.value, gap.value) or (math.nan, math.nan)
    found = answer(replay, Verdict.HOLDS, reason, closest.evidence, closest.observed, most, closest.limit)
    return replace(found, sigma_range=(0.0, end), mu_range=MU_RANGE)


def _sigmas_to_try(lemma: Lemma, curves: Curves, in_doubt: bool) -> list[float]:
    end = curves.question.tau
    if not in_doubt:
        return [end]
    shares = WITHIN_REACH + BEYOND_REACH if lemma.claim.when and curves.bracket.scan else WITHIN_REACH
    return [share * end for share in shares]


def _steps_tried(
    replay: Replay, curves: Curves, sigmas: list[float], mus: tuple[float, ...]
) -> Iterator[tuple[float, float, Evidence]]:
    """The claim's two sides on the worst steps, for the proximity and for the gap, from each sigma."""
    assert replay.claim is not None
    for mu, sigma in itertools.product(mus, sigmas):
        for worst in (steps[0] for steps in curves.steps(sigma) if steps):
            step = replace(worst.stepper, mu=mu * worst.stepper.mu).step(worst.pattern)
            step = replace(step, mu0=step.mu0 * replay.question.cut_before**2)
            try:
                k = replay.audited(step)
                sides = replay.claim.sides(k)
            except (ArithmeticError, ValueError):  # outside the domain of its formula
                continue
            if sides:
                yield *sides, Evidence(replay, step, k)


def _refuted(evidence: Evidence, observed: float, limit: float) -> WorstCase:
    seen, allowed = told_apart(observed, limit)
    reason = (
        f"on a {evidence.replay.question.problem_class}, from a start with proximity "
        f"{evidence.audited.before.sigma:.4g}, a full step gives {seen} against a limit of {allowed}. "
        f"{evidence.how_checked}"
    )
    return answer(evidence.replay, Verdict.VIOLATED, reason, evidence, observed, math.inf, limit)
