"""Search with no bound to give hints. Each step is then taken on whole vectors, and costs O(n)."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hlcp.worstcase.search.local import Found, Pattern, Trial, polished, ranked
from hlcp.worstcase.separability import mu_that_matters

WORK = 2_500_000  # steps times entries, which keeps a search to a fraction of a second
OVERHEAD = 3000  # a step on a short vector costs as much as this many entries
SMALL = 64  # the order at which hints for a large one are sought


def blind(trial: Trial, effort: float) -> list[Found]:
    """The worst first."""
    n = trial.question.n
    steps = max(2, int(effort * WORK) // (n + OVERHEAD))
    starts = [(replace(trial, mu=mu), pattern) for pattern, mu in itertools.product(_corners(trial), _mus(trial))]
    if n > OVERHEAD:
        # Every coordinate at the edge, and one with all their w: this grows worse with n, so a small order can miss it.
        edge = Pattern(np.array([1.0, n - 1]), np.full(2, -min(3.0, 2 * trial.question.tau)), np.array([1e3 * n, 0]))
        with suppress(Exception):  # a direction that is made for order n alone
            starts = _grown_from_small(trial, effort / 2) + starts
        starts.insert(1, (trial, edge))
    found = ranked(each.take(pattern) for each, pattern in starts[:steps])
    return ranked(polished(each, (steps - len(starts)) // 2) for each in found[:2])


def _mus(trial: Trial) -> list[float]:
    with suppress(Exception):
        if (mu := mu_that_matters(trial.question.direction)) is not None:
            return [1.0, mu, 1e-6, 1e6]
    return [1.0]


def _corners(trial: Trial) -> Iterator[Pattern]:
    """Where worst steps are usually found: one coordinate that may take all of w, and two groups of the rest."""
    n, far = trial.question.n, min(3.0, 8 * trial.question.tau)
    for second in dict.fromkeys([min(1, n - 1), (n - 1) // 2]):
        counts = np.array([1.0, second, n - 1 - second])
        sides = [(0, -1, 1) if count else (0,) for count in counts]
        for signs, w in itertools.product(itertools.product(*sides), (1e3 * n, 0.0)):
            yield Pattern(counts, far * np.array(signs) / np.sqrt(np.maximum(counts, 1)), np.array([w, 0, 0]))


def _grown_from_small(trial: Trial, effort: float) -> list[tuple[Trial, Pattern]]:
    """The large groups grow, while their t and the cut in mu shrink so as to count for as much in the proximity."""
    question, nudge = trial.question, np.array([1e-3 / math.sqrt(trial.question.n)])
    small, large = (trial.proximity_before(np.array([n]), nudge) for n in (SMALL, question.n))
    ratio, hints = small / large, []
    theta = min(0.99, 1 - (1 - question.theta) ** (1 / ratio))
    for _, (counts, t, w), each in blind(replace(trial, question=replace(question, n=SMALL, theta=theta)), effort):
        grown = np.where(counts > SMALL / 4, np.floor(counts * (question.n - SMALL) / SMALL), counts)
        grown[counts.argmax()] += question.n - grown.sum()
        plenty = question.n * w * counts / grown  # it is cut back to what p allows
        hints.append((replace(trial, mu=each.mu), Pattern(grown, np.where(grown > counts, ratio * t, t), plenty)))
    return hints
