"""Is a lemma on one full step true of every problem? If not, a step on the sharp curves refutes it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from hlcp.methods.claims import Claim
from hlcp.methods.directions import Direction
from hlcp.methods.rules import Rule
from hlcp.result import Verdict
from hlcp.worstcase.curves import Curves
from hlcp.worstcase.lemma_on_curves import MU_RANGE, Lemma, compare_with_curves, with_hardest_mu
from hlcp.worstcase.question import Question, ask
from hlcp.worstcase.result import NOT_A_PROOF, WorstCase, answer, failure
from hlcp.worstcase.search.replay import MOST_REPLAYS, Example, refutes
from hlcp.worstcase.search.trial import Subject, Trial

OTHER_FORM = "it speaks of more than the proximity and the gap of a full step"
# Where a counterexample is sought when the curves point to none, as shares of the largest sigma.
WITHIN_REACH = (1.0, 0.5, 0.1)
BEYOND_REACH = (1.9, 4.0)  # a premise may reach further than was found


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
            doubt = curves.doubt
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
    q, name = lemma.question, lemma.claim.name
    subject = Subject.of(q, (lemma.claim,))
    shares = WITHIN_REACH + BEYOND_REACH if lemma.claim.when and curves.scan else WITHIN_REACH
    sigmas = failing or [share * curves.question.tau for share in (shares if doubt else [1.0])]
    closest, value, limit = None, math.nan, math.nan
    replays_left = MOST_REPLAYS
    for trial in _trials(subject, lemma, curves, sigmas, bool(doubt)):
        if name not in trial.checks:
            continue
        check = trial.checks[name]
        example = Example(trial.grouped, trial.step, q.kappa)
        if replays_left and name in trial.broken:
            if refutes(subject, trial, example, name):
                reason = failure(subject, trial, name)
                return answer(q, name, Verdict.VIOLATED, reason, example, check.observed, math.inf, check.limit)
            replays_left -= 1
            doubt = doubt or "a step seems to break it, though the audit did not confirm that"
        if not check.observed - check.limit <= value - limit:
            closest, value, limit = example, check.observed, check.limit
    if doubt:
        reason = f"no step was found to break it. It cannot be said to hold, because {doubt}."
        return answer(q, name, Verdict.UNDECIDED, reason, closest, value, math.inf, limit)

    end = curves.question.tau
    low, high = MU_RANGE
    reason = (
        f"from any start with proximity (sigma) up to {end:.4g} and mu from {low:g} to {high:g}, "
        f"on every {q.problem_class}. No other sigma or mu was tried. {NOT_A_PROOF}"
    )
    proximity, gap = curves.bounds(end)
    most, _ = lemma.sides(end, proximity.value, gap.value) or (math.nan, math.nan)
    found = answer(q, name, Verdict.HOLDS, reason, closest, value, most, limit)
    return replace(found, sigma_range=(0.0, end), mu_range=MU_RANGE)


def _trials(subject: Subject, lemma: Lemma, curves: Curves, sigmas: list[float], doubt: bool) -> Iterator[Trial]:
    """The worst steps, for the proximity and for the gap, from each sigma and in the units of each mu."""
    for mu, sigma in itertools.product(lemma.mus if doubt else [1.0], sigmas):
        for worst in (found.grouped for found in curves.steps(sigma) if found):
            root = math.sqrt(mu)
            mu0 = mu * worst.mu0 * lemma.question.cut_before**2
            with suppress(ArithmeticError, LookupError, ValueError):  # outside its formula's domain, or it needs a note
                yield subject.trial(replace(worst, q=root * worst.q, x0=root * worst.x0, s0=root * worst.s0, mu0=mu0))
