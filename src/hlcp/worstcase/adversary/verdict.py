"""The worst case of any algorithm: `violated` with a counterexample, or `undecided` with how near the search came."""

import math
from dataclasses import dataclass, replace
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import check_options, given
from hlcp.methods.rules import Rule, asks, evaluate, parameters_of
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number
from hlcp.result import Verdict
from hlcp.worstcase.adversary.grouped import GroupedProblem
from hlcp.worstcase.adversary.search import THOROUGH, Search
from hlcp.worstcase.adversary.trial import BOUND, BREAKDOWN, Subject, TrialRun
from hlcp.worstcase.result import WorstCase, told_apart

LARGEST_ORDER = 1_000_000  # an algorithm works on whole vectors, and one run of this order takes about a second
PROXIMITY = "sigma <= tau"  # the audit's name
LONGEST_ERROR = 200  # characters: an exception may print a whole matrix


@dataclass(frozen=True, eq=False)
class GroupedEvidence:
    """What a `WorstCase` keeps of a search. It has no single step, since a failure may take many."""

    grouped: GroupedProblem
    step: None = None

    @property
    def problem(self) -> Problem:
        return self.grouped.problem


def worst_run(
    algorithm: Algorithm, n: int, theta: Rule | None, tau: Rule | None, kappa: float, update: str | None
) -> WorstCase:
    """`worst_case` for an algorithm. A theta or tau that is given takes the place of the stated one."""
    options = given({"kappa": as_number("kappa", kappa, closed=True) or None, "update": update})
    check_options(algorithm, options | given({"theta": theta}))
    if tau is not None and not callable(tau):  # any algorithm may be given one here, even if it states none
        as_number("tau", tau, 0, math.inf)
    subject = Subject(algorithm, as_count("n", n), options)
    if theta is not None or tau is not None:
        subject = Subject(_restated(subject, theta, tau), subject.n, options)
    return answer_of(searched(subject, THOROUGH), subject.n)


def _restated(subject: Subject, theta: Rule | None, tau: Rule | None) -> Algorithm:
    """With these as its own. A bound with the old theta built in is left out; a theorem on P*(kappa) stays one."""
    stated = subject.theorem
    rules: dict[str, Any] = given({"theta": theta, "tau": tau})
    if theta is not None and not asks(stated.bound, "theta"):
        rules["bound"] = None
    if stated.covers_kappa and not replace(stated, **rules).covers_kappa:
        name = "tau" if theta is None else "theta"
        rule = rules[name]
        if len(parameters_of(rule)) <= 1:
            rules[name] = lambda n, kappa: evaluate(name, rule, {"n": n})
    algorithm = subject.algorithm
    direction = replace(algorithm.direction, **rules) if algorithm.inherits else algorithm.direction
    return replace(algorithm, direction=direction, **rules)


def searched(subject: Subject, effort: int) -> Search:
    """The finished search, at LARGEST_ORDER if the subject's is beyond that."""
    search = Search(Subject(subject.algorithm, min(subject.n, LARGEST_ORDER), subject.options), effort)
    search.run()
    return search


def answer_of(search: Search, n: int) -> WorstCase:
    """The verdict at order n."""
    subject = search.subject
    if search.refutation is None:
        claim = _headline(search)
        trial = search.nearest.get(claim)
        reason = _no_counterexample(search)
    else:
        claim = search.refutation.claim
        trial = search.refutation.trial
        reason = _failure(subject, trial, claim)
    violated = search.refutation is not None and subject.n == n
    if subject.n < n:
        reason = f"no run of order {n} was made, since it would take too long. At order {subject.n}, {reason}"
    verdict = Verdict.VIOLATED if violated else Verdict.UNDECIDED
    if trial is None:
        nan = math.nan
        return WorstCase(claim, verdict, nan, math.inf, nan, n, nan, nan, subject.kappa, "after", reason)
    check = trial.checks[claim]
    p = trial.parameters
    value = math.inf if violated and claim == BREAKDOWN else check.observed
    numbers = value, math.inf, check.limit
    evidence = GroupedEvidence(trial.grouped) if violated else None
    return WorstCase(claim, verdict, *numbers, n, p.theta, p.tau, subject.kappa, p.update, reason, evidence)


def _headline(search: Search) -> str:
    """The invariant if it is claimed; else the claim that came nearest to failing."""
    if PROXIMITY in search.nearest:
        return PROXIMITY
    return max(search.nearest, key=lambda claim: search.nearest[claim].nearness(claim), default=BREAKDOWN)


def _kind(subject: Subject) -> str:
    return f"P*({subject.kappa:g})" if subject.kappa else "monotone"


def _failure(subject: Subject, trial: TrialRun, claim: str) -> str:
    check = trial.checks[claim]
    if claim != BREAKDOWN:
        what = "{} fails, with {} > {}".format(claim, *told_apart(check.observed, check.limit))
    elif trial.lost_positivity:
        what = "a step loses positivity"
    else:
        what = "a step is not finite"
    systems = "1 Newton system" if check.iteration == 1 else f"{check.iteration} Newton systems"
    return (
        f"on a {_kind(subject)} problem of order {subject.n}, from a start within the hypotheses, {what}, "
        f"after {systems}. The audit confirms it on the counterexample."
    )


def _no_counterexample(search: Search) -> str:
    subject = search.subject
    problems = f"{_kind(subject)} problems of order {subject.n}"
    if search.runs:
        sentences = [f"{search.runs} runs on {problems} gave no counterexample, which proves nothing."]
        nearest = "; ".join(_how_near(trial, claim) for claim, trial in reversed(search.nearest.items()))
        sentences.append(f"At worst, {nearest}.")
    else:
        sentences = [f"no run on {problems} ended within the hypotheses."]
    stated = [claim.name for claim in subject.theorem.claims] + [BOUND] * (subject.theorem.bound is not None)
    untested = [claim for claim in stated if claim not in search.nearest]
    if untested and search.runs:
        sentences.append(f"No run tested {', '.join(untested)}.")
    if search.failures:
        first = " ".join(str(search.failures[0]).split())[:LONGEST_ERROR].rstrip(".")
        sentences.append(f"In {len(search.failures)} runs the algorithm gave no result: first it {first}.")
    if search.cut_short:
        sentences.append("The search was cut short.")
    return " ".join(sentences)


def _how_near(trial: TrialRun, claim: str) -> str:
    check = trial.checks[claim]
    observed, limit = told_apart(check.observed, check.limit)
    text = f"{claim} reached {observed} against {limit}"
    if claim == BREAKDOWN:
        text = f"a move went {observed} of the way to the boundary"
    return f"{text} (not confirmed, and perhaps rounding)" if claim in trial.broken else text
