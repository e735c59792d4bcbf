"""Does one iteration of full steps keep positivity and `proximity <= tau`, on every problem of order n?

The iteration is a direction's step, or those of `Algorithm.from_steps`. The upper bound is chained: what one step can
reach is the radius from which the next begins. The search closes in from below.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.directions import Direction
from hlcp.methods.from_steps import FullStep, steps_of
from hlcp.result import Verdict
from hlcp.worstcase.question import Question
from hlcp.worstcase.result import INVARIANT, NOT_A_PROOF, POSITIVITY, WorstCase, answer, failure, told_apart
from hlcp.worstcase.search.replay import MOST_REPLAYS, Example, refutes
from hlcp.worstcase.search.steps import Found, worst_steps
from hlcp.worstcase.search.trial import BREAKDOWN, PROXIMITY, Subject, Trial
from hlcp.worstcase.separability import Separable
from hlcp.worstcase.step import proximity_of
from hlcp.worstcase.upper_bound.program import UpperBound, upper_bound
from hlcp.worstcase.upper_bound.roughness import Scan, scan_of

EVERYWHERE = np.geomspace(1e-2, 1e2, 50_000)  # the values of v at which a bare cut must have p = 0
NOT_AS_PREDICTED = "on the worst step, the whole vector does not behave as its entries do"


def worst_iteration(question: Question, algorithm: Algorithm | None = None, near: float | None = None) -> WorstCase:
    """Of the question's direction, or of the algorithm's steps. `near` is a v that deserves a closer look."""
    stages = _stages(steps_of(algorithm.iteration) or (), question) if algorithm else [question]
    subject = Subject.of(question, steps=algorithm)
    with np.errstate(all="ignore"):
        bound, separable = _chained_bound(stages, near)
        shown = None
        for found in worst_steps(stages, separable, bound)[:MOST_REPLAYS]:
            if shown and found.value <= question.tau:
                break
            trial = subject.trial(found.grouped)
            example = Example(found.grouped, trial.step, None if algorithm else question.kappa)
            if separable and not _as_predicted(found, trial):
                bound = UpperBound(math.inf, doubt=NOT_AS_PREDICTED)
            for claim in BREAKDOWN, PROXIMITY:
                if refutes(subject, trial, example, claim):
                    reason = failure(subject, trial, claim) + cut_off(question, found) * bool(separable)
                    return _answer(question, Verdict.VIOLATED, reason, example, _reached(trial), bound, claim)
            shown = shown or (example, _reached(trial))
    worst, value = shown or (None, math.nan)
    return _answer(question, *_unrefuted(question, value, bound, not algorithm), worst, value, bound)


def _stages(steps: Sequence[FullStep], question: Question) -> list[Question]:
    """A bare cut in mu is made part of the step after it, so that the two are not each charged with their worst."""
    theta = question.theta
    stages = []
    kept = 1.0  # by the bare cuts since the last step
    for place, step in enumerate(steps, 1):
        is_cut = not (step.moves or np.any(step.p(EVERYWHERE.copy(), theta)))
        if is_cut and place < len(steps) and step.keep(theta) > 0:
            kept *= step.keep(theta)
            continue

        def p(v: Vector, step: FullStep = step, root: float = math.sqrt(kept)) -> Vector:
            return root * step.p(v / root, theta)

        direction = Direction.from_p("", p, proximity=question.direction.proximity)
        stages.append(replace(question, direction=direction, theta=1 - kept * step.keep(theta)))
        kept = 1.0
    return stages


def _chained_bound(stages: Sequence[Question], near: float | None) -> tuple[UpperBound, Separable | None]:
    """With the first step's hints. Also the proximity as a sum, if it is one and each step acts entry by entry."""
    bounds = [UpperBound(stages[0].tau)]
    for stage in stages:
        radius = bounds[-1].value
        scan = scan_of(stage.direction, stage.n, radius if radius < math.inf else stage.tau, near)
        if not isinstance(scan, Scan):
            return UpperBound(math.inf, doubt=scan), None
        separable = scan.separable
        if radius < math.inf:
            bounds.append(upper_bound(replace(stage, tau=radius), scan) if stage.theta < 1 else UpperBound(math.inf))
    return replace(bounds[-1], hints=bounds[1].hints), separable


def _reached(trial: Trial) -> float:
    """The proximity after the iteration; infinite if it broke down."""
    sigma = trial.run.trace[-1]["sigma"]
    return math.inf if trial.run.broke_down or math.isnan(sigma) else sigma


def _as_predicted(found: Found, trial: Trial) -> bool:
    """The last test of separability, on the very step that the bound turns on."""
    within = trial.run.trace[0]["sigma"] <= trial.run.parameters.tau * (1 + 1e-6)
    return within and math.isclose(found.value, _reached(trial), rel_tol=1e-6, abs_tol=1e-9)


def _unrefuted(q: Question, value: float, bound: UpperBound, one_step: bool) -> tuple[Verdict, str]:
    most, tau = told_apart(bound.value, q.tau)
    if value <= bound.value <= q.tau:
        reason = f"x and s stay positive and the proximity is at most {most} <= tau = {tau}"
        return Verdict.HOLDS, f"{reason}, on every {q.problem_class}. {NOT_A_PROOF}"
    if one_step and q.direction.is_papers and not q.kappa and theory.keeps_invariant(q.theta, q.tau, q.n, q.update):
        reason = f"the proximity can reach tau = {q.tau:.4g}, but by the closed form it exceeds it on no "
        return Verdict.HOLDS, f"{reason}{q.problem_class}."
    reason = "the worst iteration found reaches {} against tau = {}".format(*told_apart(value, q.tau))
    if math.isnan(value):
        reason = "no start was found within tau"
    if value > q.tau:
        reason += ", which the audit cannot tell from rounding"
    if bound.doubt:
        return Verdict.UNDECIDED, f"{reason}. There is no upper bound, because {bound.doubt}."
    which = "" if one_step else ", which lets each step be the worst for itself,"
    allows = f"is {most}" if math.isfinite(bound.value) else "allows a step to break down"
    return Verdict.UNDECIDED, f"{reason}, and the upper bound{which} {allows}."


def _answer(
    q: Question, verdict: Verdict, reason: str, example: Example | None, value: float, bound: UpperBound, fell: str = ""
) -> WorstCase:
    """A finite bound shows that the steps stay positive, even where they leave tau."""
    most = min(bound.value, q.tau) if verdict is Verdict.HOLDS else bound.value
    positivity = Verdict.VIOLATED if fell == BREAKDOWN else Verdict.HOLDS if most < math.inf else Verdict.UNDECIDED
    found = answer(q, INVARIANT, verdict, reason, example, value, max(most, value), q.tau)
    return replace(found, verdicts={POSITIVITY: positivity, PROXIMITY: verdict})


def cut_off(question: Question, found: Found) -> str:
    """A proximity such as ||p|| can be small again beyond a pole, where its paper has ruled v out by a hypothesis."""
    for start in found.grouped.x0 / math.sqrt(found.grouped.mu0):
        between = start ** np.linspace(0.01, 0.99, 50)
        if any(proximity_of(question.direction, v) > question.tau for v in between[:, None]):
            return (
                f" The step starts at v = {start:.4g}, in a piece of the neighbourhood that is cut off from the "
                "path: if your theorem excludes that, return infinity there."
            )
    return ""
