"""Search with no linear program to give hints. Each step is then taken on whole vectors, and costs O(n)."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hlcp.worstcase.search.local import FoundStep, Stepper, polished, ranked
from hlcp.worstcase.separability import mu_that_matters
from hlcp.worstcase.step import Pattern

WORK = 2_500_000  # steps times entries, which keeps a search to a fraction of a second
OVERHEAD = 3000  # a step on a short vector costs as much as this many entries
SMALL_ORDER = 64  # at which hints for a large order are sought
FARTHEST_START = 3.0  # in |ln u|. A pattern begins beyond the neighbourhood, and is pulled inside
PLENTY_OF_W = 1e3  # times n; it is cut back to what p allows


def unguided_search(stepper: Stepper, effort: float) -> list[FoundStep]:
    """The worst first."""
    n = stepper.question.n
    steps = max(2, int(effort * WORK) // (n + OVERHEAD))
    patterns_and_mus = itertools.product(_corners(stepper), _telling_mus(stepper))
    starts = [(replace(stepper, mu=mu), pattern) for pattern, mu in patterns_and_mus]
    if n > OVERHEAD:
        # Every coordinate at the edge, and one with all their w: this grows worse with n, so a small order can miss it.
        t = np.full(2, -min(FARTHEST_START, 2 * stepper.question.tau))
        edge = Pattern(np.array([1.0, n - 1]), t, np.array([PLENTY_OF_W * n, 0]))
        with suppress(Exception):  # a direction that is made for order n alone
            starts = _grown_from_small(stepper, effort / 2) + starts
        starts.insert(1, (stepper, edge))
    found = ranked(each.take(pattern) for each, pattern in starts[:steps])
    return ranked(polished(each, (steps - len(starts)) // 2) for each in found[:2])


def _telling_mus(stepper: Stepper) -> list[float]:
    """1 stands for all, unless the scaled direction depends on mu."""
    with suppress(Exception):  # a direction that is made for order n alone
        mu = mu_that_matters(stepper.question.direction)
        if mu is not None:
            return [1.0, mu, 1e-6, 1e6]
    return [1.0]


def _corners(stepper: Stepper) -> Iterator[Pattern]:
    """Where worst steps are usually found: one coordinate that may take all of w, and two groups of the rest."""
    n = stepper.question.n
    far = min(FARTHEST_START, 8 * stepper.question.tau)
    for second in dict.fromkeys([min(1, n - 1), (n - 1) // 2]):
        counts = np.array([1.0, second, n - 1 - second])
        sides = [(0, -1, 1) if count else (0,) for count in counts]
        for signs, w in itertools.product(itertools.product(*sides), (PLENTY_OF_W * n, 0.0)):
            yield Pattern(counts, far * np.array(signs) / np.sqrt(np.maximum(counts, 1)), np.array([w, 0, 0]))


def _grown_from_small(stepper: Stepper, effort: float) -> list[tuple[Stepper, Pattern]]:
    """The large groups grow, while their t and the cut in mu shrink so as to count for as much in the proximity."""
    question = stepper.question
    n = question.n
    nudge = np.array([1e-3 / math.sqrt(n)])
    ratio = stepper.proximity_before(np.array([SMALL_ORDER]), nudge) / stepper.proximity_before(np.array([n]), nudge)
    small = replace(question, n=SMALL_ORDER, theta=min(0.99, 1 - (1 - question.theta) ** (1 / ratio)))
    hints = []
    for found in unguided_search(replace(stepper, question=small), effort):
        counts, t, w = found.pattern
        grown = np.where(counts > SMALL_ORDER / 4, np.floor(counts * (n - SMALL_ORDER) / SMALL_ORDER), counts)
        grown[counts.argmax()] += n - grown.sum()
        plenty = n * w * counts / grown  # it is cut back to what p allows
        pattern = Pattern(grown, np.where(grown > counts, ratio * t, t), plenty)
        hints.append((replace(stepper, mu=found.stepper.mu), pattern))
    return hints
