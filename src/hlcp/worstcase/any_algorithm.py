"""The worst case of any algorithm: `violated` with a counterexample, or `undecided` with how near the search came."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import check_options, given
from hlcp.methods.rules import Rule, asks, evaluate, parameters_of
from hlcp.problems.validation import as_count, as_number
from hlcp.result import Verdict
from hlcp.worstcase.question import problem_class
from hlcp.worstcase.result import POSITIVITY, WorstCase, failure, told_apart
from hlcp.worstcase.search.replay import Example
from hlcp.worstcase.search.runs import THOROUGH, Runs
from hlcp.worstcase.search.trial import BOUND, BREAKDOWN, PROXIMITY, Subject, Trial

LARGEST_ORDER = 1_000_000  # an algorithm works on whole vectors, and one run of this order takes about a second
LONGEST_ERROR = 200  # characters: an exception may print a whole matrix
OF_POSITIVITY = (BREAKDOWN, "positive step")  # the audit's names for it


def subject_of(
    algorithm: Algorithm, n: int, theta: Rule | None, tau: Rule | None, kappa: float, update: str | None
) -> Subject:
    """A theta or tau that is given takes the place of the stated one.

    A bound with the old theta built in is then left out, and a theorem on P*(kappa) problems stays one.
    """
    options = given({"kappa": as_number("kappa", kappa, closed=True) or None, "update": update})
    check_options(algorithm, options | given({"theta": theta}))
    if tau is not None and not callable(tau):  # any algorithm may be given one here, even if it states none
        as_number("tau", tau, 0, math.inf)
    stated = Subject(algorithm, n, options).theorem
    rules: dict[str, Any] = given({"theta": theta, "tau": tau})
    if theta is not None and not asks(stated.bound, "theta"):
        rules["bound"] = None
    if stated.covers_kappa and not replace(stated, **rules).covers_kappa:
        name = "tau" if theta is None else "theta"
        rule = rules[name]
        if len(parameters_of(rule)) <= 1:
            rules[name] = lambda n, kappa: evaluate(name, rule, {"n": n})
    if rules and algorithm.inherits:
        algorithm = replace(algorithm, direction=replace(algorithm.direction, **rules))
    return Subject(replace(algorithm, **rules), as_count("n", n), options)


def explored(
    subject: Subject, effort: int | None = None, settled: Collection[str] = (), one_is_enough: bool = False
) -> Runs:
    """The finished search, at LARGEST_ORDER if the subject's is beyond that."""
    subject = Subject(subject.algorithm, min(subject.n, LARGEST_ORDER), subject.options)
    runs = Runs(subject, effort or THOROUGH, settled, one_is_enough)
    runs.explore()
    return runs


def answer_of(runs: Runs, n: int) -> WorstCase:
    """At order n. It speaks of the first claim that fell; else of the invariant, or of the nearest to failing."""
    subject = runs.subject
    if runs.refuted:
        claim, trial = next(iter(runs.refuted.items()))
        reason = failure(subject, trial, claim)
    else:
        claim = max(runs.nearest, key=lambda claim: (claim == PROXIMITY, runs.nearest[claim][0]), default=BREAKDOWN)
        reason = _no_counterexample(runs)
    refuted = runs.refuted if subject.n == n else {}
    if subject.n < n:
        reason = f"no run of order {n} was made, since it would take too long. At order {subject.n}, {reason}"
    claims = [BREAKDOWN, *[PROXIMITY] * subject.theorem.states_tau, *_stated(subject), *runs.nearest]
    verdicts = {_title(each): Verdict.UNDECIDED for each in claims} | {
        _title(each): Verdict.VIOLATED for each in refuted
    }
    verdict = Verdict.VIOLATED if refuted else Verdict.UNDECIDED
    value = limit = theta = tau = math.nan
    update = "after"
    if claim in runs.nearest:
        trial = runs.refuted.get(claim, runs.nearest[claim][1])
        value, limit = trial.checks[claim].observed, trial.checks[claim].limit
        theta, tau, update = trial.run.parameters.theta, trial.run.parameters.tau, trial.run.parameters.update
    example = Example(refuted[claim].grouped) if refuted else None
    question = n, theta, tau, subject.kappa, update
    return WorstCase(claim, verdict, value, math.inf, limit, *question, reason, example, verdicts=verdicts)


def _title(claim: str) -> str:
    return POSITIVITY if claim in OF_POSITIVITY else claim


def _stated(subject: Subject) -> list[str]:
    return [BOUND] * (subject.theorem.bound is not None) + [claim.name for claim in subject.theorem.claims]


def _no_counterexample(runs: Runs) -> str:
    problems = problem_class(runs.subject.n, runs.subject.kappa, "problems")
    if runs.runs:
        nearest = "; ".join(_how_near(trial, claim) for claim, (_, trial, _) in reversed(runs.nearest.items()))
        sentences = [
            f"{runs.runs} runs on {problems} gave no counterexample, which proves nothing. At worst, {nearest}."
        ]
    else:
        sentences = [f"no run on {problems} ended within the hypotheses."]
    untested = [claim for claim in _stated(runs.subject) if claim not in runs.nearest]
    if untested and runs.runs:
        sentences.append(f"No run tested {', '.join(untested)}.")
    if runs.failures:
        first = " ".join(runs.failures[0].split())[:LONGEST_ERROR].rstrip(".")
        sentences.append(f"In {len(runs.failures)} runs the algorithm gave no result: first it {first}.")
    if runs.cut_short:
        sentences.append("The search was cut short.")
    return " ".join(sentences)


def _how_near(trial: Trial, claim: str) -> str:
    observed, limit = told_apart(trial.checks[claim].observed, trial.checks[claim].limit)
    text = f"{claim} reached {observed} against {limit}"
    if claim == BREAKDOWN:
        text = f"a move went {observed} of the way to the boundary"
    return f"{text} (not confirmed, and perhaps rounding)" if claim in trial.broken else text
