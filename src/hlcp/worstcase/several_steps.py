"""The worst iteration of an algorithm from `Algorithm.from_steps`.

The upper bound is chained: what one step can reach is the radius from which the next begins. The lower bound is from
problems with three groups of equal coordinates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hlcp.api import solve
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.directions import Direction
from hlcp.methods.from_steps import FullStep, steps_of
from hlcp.methods.rules import Rule
from hlcp.problems.lcp import Problem
from hlcp.result import Verdict
from hlcp.worstcase.bracket import NEAR_ENOUGH, Bracket
from hlcp.worstcase.question import Question, ask
from hlcp.worstcase.result import NOT_A_PROOF, WorstCase, answer, told_apart
from hlcp.worstcase.search.grouped import Grouped, GroupedSearch, Reached
from hlcp.worstcase.search.local import Stepper
from hlcp.worstcase.search.replay import LARGEST_DENSE, MOST_REPLAYS, REPLAYED_AT_ONCE, Replay
from hlcp.worstcase.separability import Separable
from hlcp.worstcase.step import WorstStep
from hlcp.worstcase.upper_bound.program import UpperBound

EVERYWHERE = np.geomspace(1e-2, 1e2, 50_000)  # the values of v at which a bare cut must have p = 0
BEYOND_ROUNDING = 1e-5  # the excess over tau that refutes where the problem is too large to audit at once


@dataclass(frozen=True, eq=False)
class GroupedExample:
    step: WorstStep
    grouped: Grouped

    @property
    def problem(self) -> Problem | None:
        return self.grouped.problem() if len(self.step.x0) <= LARGEST_DENSE else None


def worst_iteration(
    algorithm: Algorithm, n: int, theta: Rule | None, tau: Rule | None, kappa: float, update: str | None
) -> WorstCase:
    if update not in (None, "after"):
        raise ValueError(f"update is not an option of {algorithm.name}: its steps say when mu is cut")
    steps = steps_of(algorithm.iteration) or ()
    question = ask(algorithm.theorem(algorithm.direction), n, theta, tau, kappa, "after")
    with np.errstate(all="ignore"):
        bound, separable = _chained_bound(steps, question)
        found = GroupedSearch(steps, Stepper(question, separable)).worst(bound.value * (1 - NEAR_ENOUGH))
        refuting = next((each for each in found[:MOST_REPLAYS] if _refutes(algorithm, question, each)), None)
    worst = refuting or (found[0] if found else None)
    value = worst.value if worst else math.nan
    if refuting:
        verdict = Verdict.VIOLATED
        reason = _failure(question, value)
    elif value <= bound.value <= question.tau:
        most, limit = told_apart(bound.value, question.tau)
        verdict = Verdict.HOLDS
        reason = f"the proximity is at most {most} <= tau = {limit} on every {question.problem_class}. {NOT_A_PROOF}"
    else:
        verdict = Verdict.UNDECIDED
        reason = _doubt(question, value, bound)
    example = GroupedExample(worst.step, worst.problem) if worst else None
    return answer(Replay(question), verdict, reason, example, value, max(bound.value, value), question.tau)


def _chained_bound(steps: Sequence[FullStep], question: Question) -> tuple[UpperBound, Separable | None]:
    """Also the proximity as a sum, if it is one and every step acts entry by entry."""
    bound = UpperBound(question.tau)
    separable = None
    for step in _with_cuts_merged(steps, question.theta):
        direction = _direction_of(step, question)
        radius = bound.value if math.isfinite(bound.value) else question.tau
        each = Question(direction, question.n, radius, question.kappa, 1 - step.keep(question.theta))
        bracket = Bracket.of(each)
        if bracket.scan is None:
            return bracket.bound(each), None
        separable = bracket.scan.separable
        if math.isfinite(bound.value):
            bound = bracket.bound(each) if each.theta < 1 else UpperBound(math.inf)
    return bound, separable


def _with_cuts_merged(steps: Sequence[FullStep], theta: float) -> list[FullStep]:
    """A bare cut in mu is made part of the step after it, so that the two are not each charged with their worst."""
    merged = [steps[-1]]
    for step in steps[-2::-1]:
        kept = step.keep(theta)
        if step.moves or not kept > 0 or np.any(step.p(EVERYWHERE.copy(), theta)):
            merged.insert(0, step)
        else:
            merged[0] = _after_a_cut(kept, merged[0])
    return merged


def _after_a_cut(kept: float, step: FullStep) -> FullStep:
    root = math.sqrt(kept)
    return FullStep(lambda v, theta: root * step.p(v / root, theta), lambda theta: kept * step.keep(theta), True)


def _direction_of(step: FullStep, question: Question) -> Direction:
    return Direction.from_p("", lambda v: step.p(v.copy(), question.theta), proximity=question.direction.proximity)


def _refutes(algorithm: Algorithm, question: Question, reached: Reached) -> bool:
    if not reached.value > question.tau:
        return False
    if question.n > REPLAYED_AT_ONCE:
        return reached.value > question.tau + BEYOND_ROUNDING
    stated = replace(algorithm, theta=lambda kappa: question.theta, tau=question.tau, bound=None, claims=())
    options: dict[str, Any] = {"kappa": question.kappa, "max_iter": len(steps_of(algorithm.iteration) or ())}
    audit = solve(reached.problem.problem(), stated, reached.step.tolerance, **options).audit
    return audit is not None and audit.verdict is Verdict.VIOLATED


def _failure(question: Question, value: float) -> str:
    if math.isfinite(value):
        what = "reaches {} > tau = {}".format(*told_apart(value, question.tau))
    else:
        what = "loses positivity, or ends where the proximity is not finite"
    if question.n <= REPLAYED_AT_ONCE:
        where = "The audit confirms it on the counterexample."
    else:
        where = "It was taken on three groups of equal coordinates; "
        where += "the counterexample is built when asked for." if question.n <= LARGEST_DENSE else "no matrix is built."
    return f"on a {question.problem_class}, from a start within tau, one iteration {what}. {where}"


def _doubt(question: Question, value: float, bound: UpperBound) -> str:
    reason = "the worst iteration found reaches {} against tau = {}".format(*told_apart(value, question.tau))
    if math.isnan(value):
        reason = "no start was found within tau"
    if bound.doubt:
        return f"{reason}. There is no upper bound, because {bound.doubt}."
    allows = f"is {told_apart(bound.value, question.tau)[0]}" if math.isfinite(bound.value) else "allows a breakdown"
    return f"{reason}, and the upper bound, which lets each step be the worst for itself, {allows}."
