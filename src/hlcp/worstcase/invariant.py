"""Do one full step and the cut in mu keep positivity and `proximity <= tau`, on every problem of order n?"""

import math
import warnings
from dataclasses import replace

import numpy as np

from hlcp.methods import theory
from hlcp.methods.directions import Direction
from hlcp.methods.rules import Rule
from hlcp.methods.step import Step
from hlcp.worstcase.bracket import Examiner, ask, ask_without_theta
from hlcp.worstcase.result import MOST_REPLAYS, NOT_A_PROOF, Evidence, Outcome, Replay, WorstCase, apart, problems
from hlcp.worstcase.search.local import Found
from hlcp.worstcase.step import Question, proximity_of
from hlcp.worstcase.upper_bound.program import Bound
from hlcp.worstcase.upper_bound.safe_theta import largest_safe


def worst_case(
    direction: Direction | str,
    n: int,
    theta: Rule | None = None,
    tau: Rule | None = None,
    kappa: float = 0,
    update: str | None = None,
) -> WorstCase:
    """Whether an iteration keeps positivity and `proximity <= tau` on every monotone, or P*(kappa), problem of order n.

    >>> found = worst_case("sqrt", 100, theta=0.15, tau=0.95)
    >>> print(found.verdict, round(found.value, 2), found.counterexample)
    violated 1.07 Problem(s = Mx + q, n=100, dense)

    What is left as None is the direction's own; mu is cut "after" the step unless it says otherwise.
    """
    question = ask(direction, n, theta, tau, kappa, update)
    with np.errstate(all="ignore"):
        return _judge(question, Examiner.of(question))


def largest_theta(
    direction: Direction | str, n: int, tau: Rule | None = None, kappa: float = 0, update: str | None = None
) -> float:
    """The largest theta for which `worst_case` holds. It is 0 if none is found, with a warning where one may exist.

    >>> round(largest_theta("sqrt", 100), 4)
    0.0919
    """
    question = ask_without_theta(direction, n, tau, kappa, update)
    with np.errstate(all="ignore"):
        examiner = Examiner.of(question)
        theta, doubt = largest_safe(question, examiner.shape) if examiner.shape else (0.0, examiner.doubt)
        if theta and (found := _judge(replace(question, theta=theta), examiner)).verdict is not Outcome.HOLDS:
            theta, doubt = 0.0, found.reason
        if not (theta or doubt):
            doubt = "".join(map(_cut_off, examiner.search(question, examiner.bound(question))[:1])).strip()
    if doubt and not theta:
        warnings.warn(f"no theta can be called safe for {question.direction.name}: {doubt}", stacklevel=2)
    return theta


def _judge(question: Question, examiner: Examiner) -> WorstCase:
    replay, bound, tau = Replay(question), examiner.bound(question), question.tau
    worst = None
    for found in examiner.search(question, bound)[: MOST_REPLAYS if question.n <= 10_000 else 1]:
        if worst and found.value <= tau:
            break
        step = found.trial.step(found.pattern)
        evidence = Evidence(replay, step, replay.audited(step))
        value = _value(evidence.audited)
        if not worst and not _as_predicted(found, evidence.audited):
            bound = Bound(math.inf, doubt="on the worst step, the whole vector does not behave as its entries do")
        if evidence.refutes:
            reason = f"{_failure(question, evidence.audited)}. {_cut_off(found)}{evidence.where}"
            return WorstCase.of(replay, Outcome.VIOLATED, (value, max(value, bound.value), tau), reason, evidence)
        worst = worst or evidence
    value = _value(worst.audited) if worst else math.nan
    verdict, limit, reason = _unrefuted(question, value, bound)
    return WorstCase.of(replay, verdict, (value, limit, tau), reason, worst)


def _value(k: Step) -> float:
    return math.inf if math.isnan(k.after.sigma) else k.after.sigma


def _as_predicted(found: Found, k: Step) -> bool:
    """The last test of separability, on the very step that the bound turns on."""
    before = found.trial.proximity_before(found.pattern.counts, found.pattern.t) if found.trial.model else None
    pairs = [] if before is None else [(before, k.previous.sigma), (found.value, _value(k))]
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9) for a, b in pairs)


def _unrefuted(question: Question, value: float, bound: Bound) -> tuple[Outcome, float, str]:
    q, (most, tau) = question, apart(bound.value, question.tau)
    if value <= bound.value <= q.tau:
        reason = f"the proximity is at most {most} <= tau = {tau} on every {problems(q)}. {NOT_A_PROOF}"
        return Outcome.HOLDS, bound.value, reason
    if q.direction.is_papers and not q.kappa and theory.keeps_invariant(q.theta, q.tau, q.n, q.update):
        reason = f"the proximity can reach tau = {q.tau:.4g}, but by the closed form it exceeds it on no {problems(q)}."
        return Outcome.HOLDS, max(value, q.tau), reason
    found, tau = apart(value, q.tau)
    reason = f"the worst step found reaches {found} against tau = {tau}"
    reason = "no start was found within tau" if math.isnan(value) else reason
    reason += ", which the audit cannot tell from rounding" * (value > q.tau)
    if bound.doubt:
        return Outcome.UNDECIDED, math.inf, f"{reason}. There is no upper bound, because {bound.doubt}."
    allows = f"is {most}" if math.isfinite(bound.value) else "allows a step to break down"
    return Outcome.UNDECIDED, max(value, bound.value), f"{reason}, and the upper bound {allows}."


def _failure(question: Question, k: Step) -> str:
    start = f"on a {problems(question)}, from a start with proximity {k.previous.sigma:.4g}, "
    if not math.isfinite(k.p_norm):
        return start + "the direction is not finite"
    if k.shrink >= 1:
        return start + "the full step loses positivity"
    if not math.isfinite(k.after.sigma):
        return start + "one iteration ends where the proximity is not finite"
    return start + "one iteration reaches {} > tau = {}".format(*apart(k.after.sigma, question.tau))


def _cut_off(found: Found) -> str:
    """A proximity such as ||p|| can be small again beyond a pole, where its paper has ruled v out by a hypothesis."""
    question = found.trial.question
    for t in found.pattern.t if found.trial.model else ():
        between = np.exp(t * np.linspace(0.01, 0.99, 50))
        if any(proximity_of(question.direction, v) > question.tau for v in between[:, None]):
            return (
                f"The step starts at v = {math.exp(t):.4g}, in a piece of the neighbourhood that is cut off from the "
                "path: if your theorem excludes that, return infinity there. "
            )
    return ""
