"""Is a lemma on one full step true of every problem? If not, a step on the sharp curves refutes it."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from hlcp.methods.claims import Claim
from hlcp.methods.directions import Direction
from hlcp.methods.rules import Rule
from hlcp.worstcase.bracket import ask
from hlcp.worstcase.curves import Curves
from hlcp.worstcase.lemma_on_curves import MU_RANGE, Lemma, against_the_curves, with_hardest_mu
from hlcp.worstcase.result import MOST_REPLAYS, NOT_A_PROOF, Evidence, Outcome, Replay, WorstCase, apart, problems
from hlcp.worstcase.step import Question

OTHER_FORM = "it speaks of more than the proximity and the gap of a full step"


def check_lemma(
    direction: Direction | str,
    n: int,
    claim: Claim,
    theta: Rule | None = None,
    tau: Rule | None = None,
    kappa: float = 0,
) -> WorstCase:
    """Whether a claim on one full step is true of every monotone, or P*(kappa), problem of order n.

    >>> halved = Claim("halved", lambda k: k.full.sigma, lambda k: k.before.sigma**2 / 2)
    >>> print(check_lemma("sqrt", 10, halved).verdict)
    violated

    Only a claim on `k.full.sigma` and `k.full.gap` against `k.before.sigma` can be found to hold. Any can be refuted.
    """
    if not isinstance(claim, Claim):
        raise ValueError(f"claim must be an hlcp.Claim, not {type(claim).__name__}")
    return check_lemmas(ask(direction, n, theta, tau, kappa, None), [claim])[0]


def check_lemmas(question: Question, claims: Iterable[Claim]) -> list[WorstCase]:
    @cache
    def curves_to(end: float) -> Curves:
        return Curves(replace(question, tau=end))

    def check(claim: Claim) -> WorstCase:
        # With a premise of its own, a lemma is about the step alone, whenever mu is cut.
        lemma, curves = Lemma(claim, replace(question, update="after") if claim.when else question), None
        try:
            end, doubt = lemma.extent()
            curves = curves_to(end)
            failing, why = list[float](), curves.examiner.doubt
            if not why:
                lemma = with_hardest_mu(lemma, curves)
                failing, why = against_the_curves(lemma, curves)
        except AttributeError:
            failing, why, doubt = [], OTHER_FORM, ""
        return _judge(lemma, curves or curves_to(question.tau), failing, why or doubt)

    with np.errstate(all="ignore"):
        return [check(claim) for claim in claims]


def _judge(lemma: Lemma, curves: Curves, failing: list[float], doubt: str) -> WorstCase:
    end, replay, where = curves.question.tau, Replay(lemma.question, lemma.claim), problems(lemma.question)
    beyond = (1.9, 4.0) if lemma.claim.when and curves.examiner.shape else ()  # its premise may reach further
    sigmas = failing or [share * end for share in ((1.0, 0.5, 0.1, *beyond) if doubt else (1.0,))]
    closest: tuple[float, float, Evidence | None] = math.nan, math.nan, None
    replays = MOST_REPLAYS
    for observed, limit, evidence in _attempts(replay, curves, sigmas, lemma.mus if doubt else lemma.mus[:1]):
        if replays and replay.fails(evidence.audited):
            if evidence.refutes:
                (seen, allowed), sigma = apart(observed, limit), evidence.audited.before.sigma
                reason = f"on a {where}, from a start with proximity {sigma:.4g}, a full step gives {seen} "
                reason += f"against a limit of {allowed}. {evidence.where}"
                return WorstCase.of(replay, Outcome.VIOLATED, (observed, math.inf, limit), reason, evidence)
            replays, doubt = replays - 1, doubt or "a step seems to break it, though the audit did not confirm that"
        if not observed - limit <= closest[0] - closest[1]:
            closest = observed, limit, evidence
    observed, limit, worst = closest
    if doubt:
        reason = f"no step was found to break it. It cannot be said to hold, because {doubt}."
        return WorstCase.of(replay, Outcome.UNDECIDED, (observed, math.inf, limit), reason, worst)
    low, high = MU_RANGE
    reason = (
        f"from any start with proximity (sigma) up to {end:.4g} and mu from {low:g} to {high:g}, on every {where}. "
        f"No other sigma or mu was tried. {NOT_A_PROOF}"
    )
    most, _ = lemma.sides(end, *(bound.value for bound in curves.bounds(end))) or (math.nan, math.nan)
    found = WorstCase.of(replay, Outcome.HOLDS, (observed, most, limit), reason, worst)
    return replace(found, sigma_range=(0.0, end), mu_range=MU_RANGE)


def _attempts(
    replay: Replay, curves: Curves, sigmas: list[float], mus: tuple[float, ...]
) -> Iterator[tuple[float, float, Evidence]]:
    """The claim's two sides on the worst steps from each sigma."""
    assert replay.claim is not None
    for mu, sigma in itertools.product(mus, sigmas):
        for _, pattern, trial in (steps[0] for steps in curves.steps(sigma) if steps):
            step = replace(trial, mu=mu * trial.mu).step(pattern)
            step = replace(step, mu0=step.mu0 * replay.question.cut_before**2)
            try:
                sides = replay.claim.sides(k := replay.audited(step))
            except (ArithmeticError, ValueError):  # outside the domain of its formula
                continue
            if sides:
                yield *sides, Evidence(replay, step, k)
