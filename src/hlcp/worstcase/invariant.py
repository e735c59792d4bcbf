"""Do a method's claims hold on every problem of order n? Each claim is sent to what can judge it."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.algorithms.registry import SHIPPED, as_algorithm
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.methods.claims import Claim
from hlcp.methods.directions import Direction
from hlcp.methods.from_steps import steps_of
from hlcp.methods.rules import Rule
from hlcp.result import Verdict
from hlcp.worstcase.any_algorithm import OF_POSITIVITY, answer_of, explored, subject_of
from hlcp.worstcase.full_steps import cut_off, worst_iteration
from hlcp.worstcase.lemmas import check_lemmas
from hlcp.worstcase.question import Question, ask, ask_without_theta
from hlcp.worstcase.result import WorstCase
from hlcp.worstcase.search.steps import worst_steps
from hlcp.worstcase.search.trial import BOUND, PROXIMITY
from hlcp.worstcase.upper_bound.program import upper_bound
from hlcp.worstcase.upper_bound.roughness import Scan, scan_of
from hlcp.worstcase.upper_bound.safe_theta import largest_safe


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
        its steps. Any other `Algorithm`, and any that starts infeasible, is run on problems that are searched for one
        that breaks a claim. The verdict is then "violated" or "undecided", and never "holds".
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
        `verdicts` has that of each claim: positivity, the invariant, and your bound and lemmas.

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
    asked = n, theta, tau, kappa, update
    algorithm = as_algorithm(direction)
    if algorithm is not None and not _has_an_upper_bound(algorithm):
        return _naming_each(answer_of(explored(subject_of(algorithm, *asked)), n))
    found = worst_invariant(direction, *asked)
    others: dict[str, Verdict] = {}
    if algorithm is None:
        question = ask(direction, *asked)
        stated = question.direction
        lemmas = [claim for claim in stated.claims if claim not in shipped_lemmas(stated)]
        if stated.bound and not any((stated.bound, stated.rhs) == (d.bound, d.rhs) for d in DIRECTIONS.values()):
            method = replace(FULL_NEWTON, direction=replace(stated, claims=()))
            others[BOUND] = _beyond_the_invariant(method, *asked).verdicts.get(BOUND, Verdict.UNDECIDED)
        others |= {each.claim: each.verdict for each in check_lemmas(question, lemmas)}
    elif (algorithm.claims or algorithm.bound) and algorithm not in SHIPPED:
        searched = _beyond_the_invariant(algorithm, *asked)
        others = searched.verdicts
        if searched.verdict is Verdict.VIOLATED and found.verdict is not Verdict.VIOLATED:
            found = replace(searched, verdicts=found.verdicts)
    others = {claim: its for claim, its in others.items() if claim not in found.verdicts or its is Verdict.VIOLATED}
    return _naming_each(replace(found, verdicts=found.verdicts | others)) if others else found


def worst_invariant(
    method: Direction | Algorithm | str,
    n: int,
    theta: Rule | None = None,
    tau: Rule | None = None,
    kappa: float = 0,
    update: str | None = None,
    near: float | None = None,
) -> WorstCase:
    """`worst_case` on positivity and `proximity <= tau` alone. `near` is a v that deserves a closer look."""
    algorithm = as_algorithm(method)
    if algorithm is None:
        return worst_iteration(ask(method, n, theta, tau, kappa, update), near=near)
    if not _has_an_upper_bound(algorithm):
        subject = subject_of(algorithm, n, theta, tau, kappa, update)
        others = [BOUND, *(claim.name for claim in subject.theorem.claims)]
        return answer_of(explored(subject, settled=others, one_is_enough=True), n)
    if update not in (None, "after"):
        raise ValueError(f"update is not an option of {algorithm.name}: its steps say when mu is cut")
    return worst_iteration(ask(algorithm.theorem(algorithm.direction), n, theta, tau, kappa, "after"), algorithm, near)


def shipped_lemmas(direction: Direction) -> list[Claim]:
    """Those of hlcp's own that speak of this direction. The tests and `experiment=worst_case` check them."""
    return [claim for each in DIRECTIONS.values() if each.rhs is direction.rhs for claim in each.claims]


def _has_an_upper_bound(algorithm: Algorithm) -> bool:
    return algorithm.start == "feasible" and bool(steps_of(algorithm.iteration))


def _beyond_the_invariant(algorithm: Algorithm, n: int, *asked: Any) -> WorstCase:
    """The search for runs that break a claim which has no upper bound."""
    return answer_of(explored(subject_of(algorithm, n, *asked), settled=(*OF_POSITIVITY, PROXIMITY)), n)


def _naming_each(found: WorstCase) -> WorstCase:
    """So that the verdict on one claim is not read as that on another. An undecided answer lists them already."""
    if set(found.verdicts.values()) == {Verdict.UNDECIDED}:
        return found
    each = "; ".join(f"{claim}, {verdict}" for claim, verdict in found.verdicts.items())
    covered = f"That verdict is on {found.claim} alone. By claim, at this order: {each}."
    return replace(found, reason=f"{found.reason} {covered}")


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
        theta, doubt = _largest_theta(question)
    if doubt:
        warnings.warn(f"no theta can be called safe for {question.direction.name}: {doubt}", stacklevel=2)
    return theta


def _largest_theta(question: Question) -> tuple[float, str]:
    """That theta; or 0, with a reason if a safe one may exist all the same."""
    scan = scan_of(question.direction, question.n, question.tau)
    if not isinstance(scan, Scan):
        return 0.0, scan
    theta, doubt = largest_safe(question, scan)
    if theta:
        found = worst_iteration(replace(question, theta=theta))
        return (theta, "") if found.verdict is Verdict.HOLDS else (0.0, found.reason)
    steps = [] if doubt else worst_steps([question], scan.separable, upper_bound(question, scan))
    return 0.0, cut_off(question, steps[0]).strip() if steps else doubt
