"""The sharp curves of a full step: the most that the proximity and the gap can be after it, against sigma before."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.directions import Direction
from hlcp.problems.validation import as_number, as_vector
from hlcp.worstcase.bracket import Examiner, ask_without_theta
from hlcp.worstcase.search.local import Found
from hlcp.worstcase.step import Question
from hlcp.worstcase.upper_bound.program import Bound

MEASURES: tuple[Literal["proximity", "gap"], ...] = ("proximity", "gap")


@dataclass(frozen=True, eq=False)
class SharpCurves:
    """For each `sigma`, the worst full step from a point with at most that proximity, at the same mu.

    `proximity` and `gap` (which is x's/mu) are upper bounds; `proximity_found` and `gap_found` are reached by steps.
    """

    sigma: Vector
    proximity: Vector
    gap: Vector
    proximity_found: Vector
    gap_found: Vector


def sharp_curves(direction: Direction | str, n: int, sigma: Any, kappa: float = 0) -> SharpCurves:
    """The one-step estimates that papers derive by hand, over all monotone or P*(kappa) problems of order n.

    >>> print(sharp_curves("sqrt", 10, [0.6, 0.8]).proximity.round(4))  # Theorem 5.3 is sharp
    [0.2 0.4]
    """
    sigmas = as_vector("sigma", np.atleast_1d(sigma))
    if not len(sigmas):
        raise ValueError("sigma is empty: give at least one proximity")
    as_number("sigma", sigmas.min())
    question = ask_without_theta(direction, n, 0.5, kappa, "after")
    with np.errstate(all="ignore"):
        curves = Curves(replace(question, tau=float(sigmas.max())))
        bounds = np.array([[bound.value for bound in curves.bounds(value)] for value in sigmas])
        found = np.array([[each[0].value if each else math.nan for each in curves.steps(value)] for value in sigmas])
    return SharpCurves(sigmas, bounds[:, 0], n + bounds[:, 1], found[:, 0], n + found[:, 1])


class Curves:
    """Points of both curves up to `question.tau`, each computed once. The gap is held as its excess over n."""

    def __init__(self, question: Question) -> None:
        self.question, self.examiner = replace(question, theta=0.0, update="after"), Examiner.of(question)
        self.known: dict[float, list[Bound]] = {}
        self.found: dict[float, list[list[Found]]] = {}

    def bounds(self, sigma: float) -> list[Bound]:
        if sigma not in self.known:
            self.known[sigma] = [self.examiner.bound(question) for question in self._questions(sigma)]
        return self.known[sigma]

    def steps(self, sigma: float) -> list[list[Found]]:
        if sigma not in self.found:
            pairs = zip(self._questions(sigma), self.bounds(sigma), strict=True)
            self.found[sigma] = [self.examiner.search(question, bound, effort=0.25) for question, bound in pairs]
        return self.found[sigma]

    def _questions(self, sigma: float) -> list[Question]:
        return [replace(self.question, tau=sigma, measure=measure) for measure in MEASURES]
