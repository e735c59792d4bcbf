"""Do one full step and the cut in mu keep positivity and `proximity <= tau`, on every problem of order n?"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import SHIPPED, as_algorithm
from hlcp.methods.directions import Direction
from hlcp.methods.from_steps import steps_of
from hlcp.methods.rules import Rule
from hlcp.methods.step import Step
from hlcp.result import Verdict
from hlcp.worstcase.adversary.verdict import worst_run
from hlcp.worstcase.bracket import Bracket
from hlcp.worstcase.question import Question, ask, ask_without_theta
from hlcp.worstcase.result import NOT_A_PROOF, WorstCase, answer, told_apart
from hlcp.worstcase.search.local import FoundStep
from hlcp.worstcase.search.replay import MOST_REPLAYS, Evidence, Replay
from hlcp.worstcase.several_steps import worst_iteration
from hlcp.worstcase.step import proximity_of
from hlcp.worstcase.upper_bound.program import UpperBound
from hlcp.worstcase.upper_bound.safe_theta import largest_safe

ONE_REPLAY_ABOVE = 10_000  # the order beyond which writing out a step is most of the work


def worst_case(
    direction: Direction | Algorithm | str,
    n: int,
    theta: Rule | None = None,
    tau: Rule | None = None,
    kappa: float = 0,
    update: str | None = None,
) -> WorstCase:
    """Whether one iteration keeps positivity and ``proximity <= tau`` on every problem of order n.

    The iteration is the direction's full step and the cut in mu, from any strictly feasible start within tau.

    Parameters
    ----------
    direction : Direction, Algorithm or str
        Your own, or the name of one in the catalogue. For an algorithm from `Algorithm.from_steps`, the iteration is
        its steps. Any other `Algorithm` is run on problems that are searched for one that breaks any of its claims.
        The verdict is then "violated" or "undecided", and never "holds".
    n : int
        The order of the problems.
    theta, tau : float or callable, optional
        Numbers or rules of n. The defaults are the direction's own.
    kappa : float, optional
        The problems are the P*(kappa) ones. With 0, the monotone ones.
    update : {"after", "before"}, optional
        When mu is cut, relative to the step. The default is the direction's own order, else "after".

    Returns
    -------
    WorstCase
        The verdict, the worst proximity found, an upper bound on it, and a counterexample if there is one.

    See Also
    --------
    largest_theta, check_lemma

    Notes
    -----
    The answer is deterministic. docs/theory/worst-case.md derives the bound, and docs/reference/worst-case.md
    lists its limits.

    Examples
    --------
    >>> found = worst_case("sqrt", 100, theta=0.15, tau=0.95)
    >>> print(found.verdict, round(found.value, 2), found.counterexample)
    violated 1.07 Problem(s = Mx + q, n=100, dense)

    >>> import hlcp
    >>> def greedy(newton, x, s, mu, done):
    ...     while not done(x, s, mu):
    ...         dx, ds = newton(x, s, mu / 2)
    ...         x, s, mu = x + dx, s + ds, mu / 2
    ...         yield x, s, mu
    >>> algorithm = hlcp.Algorithm("greedy", greedy, tau=0.5)
    >>> found = worst_case(algorithm, 100)
    >>> print(found.verdict, hlcp.solve(found.counterexample, algorithm).audit.verdict)
    violated violated
    """
    algorithm = as_algorithm(direction)
    if algorithm is not None:
        return _of_an_algorithm(algorithm, n, theta, tau, kappa, update)
    question = ask(direction, n, theta, tau, kappa, update)
    with np.errstate(all="ignore"):
        return _judge(question, Bracket.of(question))


def _of_an_algorithm(algorithm: Algorithm, *question: Any) -> WorstCase:
    """Steps have an upper bound, but only on the invariant. Any other claim can only be searched."""
    if not steps_of(algorithm.iteration) or algorithm.start == "infeasible":
        return worst_run(algorithm, *question)
    invariant = worst_iteration(algorithm, *question)
    claims_more = (algorithm.claims or algorithm.bound) and algorithm not in SHIPPED
    if invariant.verdict is Verdict.VIOLATED or not claims_more:
        return invariant
    others = worst_run(algorithm, *question)
    return others if others.verdict is Verdict.VIOLATED else invariant


def largest_theta(
    direction: Direction | str, n: int, tau: Rule | None = None, kappa: float = 0, update: str | None = None
) -> float:
    """The largest theta for which `worst_case` holds.

    Parameters
    ----------
    direction, n, tau, kappa, update
        As for `worst_case`.

    Returns
    -------
    float
        About 1e-5 of itself on the safe side, or 0 if none is found. With a large tau, a smaller theta need not be
        safe: the cut is what brings back a step that ends below the path.

    Warns
    -----
    UserWarning
        If it is 0 for lack of an upper bound, or because of a piece of the neighbourhood that is cut off from the path.

    Examples
    --------
    >>> round(largest_theta("sqrt", 100), 4)
    0.0919
    """
    question = ask_without_theta(direction, n, tau, kappa, update)
    with np.errstate(all="ignore"):
        theta, doubt = _largest_theta(question, Bracket.of(question))
    if doubt:
        warnings.warn(f"no theta can be called safe for {question.direction.name}: {doubt}", stacklevel=2)
    return theta


def _largest_theta(question: Question, bracket: Bracket) -> tuple[float, str]:
    """That theta; or 0, with a reason if a safe one may exist all the same."""
    if bracket.scan is None:
        return 0.0, bracket.doubt
    theta, doubt = largest_safe(question, bracket.scan)
    if theta:
        found = _judge(replace(question, theta=theta), bracket)
        return (theta, "") if found.verdict is Verdict.HOLDS else (0.0, found.reason)
    if doubt:
        return 0.0, doubt
    steps = bracket.search(question, bracket.bound(question))
    return 0.0, _cut_off(steps[0]).strip() if steps else ""


def _judge(question: Question, bracket: Bracket) -> WorstCase:
    bound = bracket.bound(question)
    return judge_steps(question, bracket.search(question, bound), bound)


def judge_steps(question: Question, steps: list[FoundStep], bound: UpperBound) -> WorstCase:
    """Replay the worst steps. If none refutes the invariant, the upper bound decides."""
    tau = question.tau
    replay = Replay(question)
    worst = None
    for found in steps[: MOST_REPLAYS if question.n <= ONE_REPLAY_ABOVE else 1]:
        if worst and found.value <= tau:
            break
        step = found.stepper.step(found.pattern)
        evidence = Evidence(replay, step, replay.audited(step))
        if worst is None:
            worst = evidence
            if not _as_predicted(found, evidence.audited):
                doubt = "on the worst step, the whole vector does not behave as its entries do"
                bound = UpperBound(math.inf, doubt=doubt)
        if evidence.refutes:
            value = _proximity_after(evidence.audited)
            reason = f"{_failure(question, evidence.audited)}. {_cut_off(found)}{evidence.how_checked}"
            return answer(replay, Verdict.VIOLATED, reason, evidence, value, max(value, bound.value), tau)
    value = _proximity_after(worst.audited) if worst else math.nan
    verdict, most, reason = _unrefuted(question, value, bound)
    return answer(replay, verdict, reason, worst, value, most, tau)


def _proximity_after(k: Step) -> float:
    return math.inf if math.isnan(k.after.sigma) else k.after.sigma


def _as_predicted(found: FoundStep, k: Step) -> bool:
    """The last test of separability, on the very step that the bound turns on."""
    if found.stepper.separable is None:
        return True
    before = found.stepper.proximity_before(found.pattern.counts, found.pattern.t)
    pairs = (before, k.previous.sigma), (found.value, _proximity_after(k))
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9) for a, b in pairs)


def _unrefuted(q: Question, value: float, bound: UpperBound) -> tuple[Verdict, float, str]:
    """The verdict, the most that the proximity can be, and the reason."""
    most, tau = told_apart(bound.value, q.tau)
    if value <= bound.value <= q.tau:
        reason = f"the proximity is at most {most} <= tau = {tau} on every {q.problem_class}. {NOT_A_PROOF}"
        return Verdict.HOLDS, bound.value, reason
    if q.direction.is_papers and not q.kappa and theory.keeps_invariant(q.theta, q.tau, q.n, q.update):
        reason = f"the proximity can reach tau = {q.tau:.4g}, but by the closed form it exceeds it on no "
        return Verdict.HOLDS, max(value, q.tau), f"{reason}{q.problem_class}."

    if math.isnan(value):
        reason = "no start was found within tau"
    else:
        found, tau = told_apart(value, q.tau)
        reason = f"the worst step found reaches {found} against tau = {tau}"
    if value > q.tau:
        reason += ", which the audit cannot tell from rounding"
    if bound.doubt:
        return Verdict.UNDECIDED, math.inf, f"{reason}. There is no upper bound, because {bound.doubt}."
    allows = f"is {most}" if math.isfinite(bound.value) else "allows a step to break down"
    return Verdict.UNDECIDED, max(value, bound.value), f"{reason}, and the upper bound {allows}."


def _failure(question: Question, k: Step) -> str:
    start = f"on a {question.problem_class}, from a start with proximity {k.previous.sigma:.4g}"
    if not math.isfinite(k.p_norm):
        return f"{start}, the direction is not finite"
    if k.shrink >= 1:
        return f"{start}, the full step loses positivity"
    if not math.isfinite(k.after.sigma):
        return f"{start}, one iteration ends where the proximity is not finite"
    reached, tau = told_apart(k.after.sigma, question.tau)
    return f"{start}, one iteration reaches {reached} > tau = {tau}"


def _cut_off(found: FoundStep) -> str:
    """A proximity such as ||p|| can be small again beyond a pole, where its paper has ruled v out by a hypothesis."""
    if found.stepper.separable is None:
        return ""
    question = found.stepper.question
    for t in found.pattern.t:
        between = np.exp(t * np.linspace(0.01, 0.99, 50))
        if any(proximity_of(question.direction, v) > question.tau for v in between[:, None]):
            return (
                f"The step starts at v = {math.exp(t):.4g}, in a piece of the neighbourhood that is cut off from the "
                "path: if your theorem excludes that, return infinity there. "
            )
    return ""
