"""The sharp curves of a full step: the most that the proximity and the gap can be after it, against sigma before."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.directions import Direction
from hlcp.problems.validation import as_number, as_vector
from hlcp.public import PublicClass
from hlcp.worstcase.question import Measure, Question, ask_without_theta
from hlcp.worstcase.search.steps import Found, worst_steps
from hlcp.worstcase.upper_bound.program import UpperBound, upper_bound
from hlcp.worstcase.upper_bound.roughness import Scan, scan_of

MEASURES: tuple[Measure, ...] = ("proximity", "gap")


@dataclass(frozen=True, eq=False)
class SharpCurves(metaclass=PublicClass):
    """The answer of `sharp_curves`: the worst full step from within each proximity, measured at the same mu.

    Attributes
    ----------
    sigma : ndarray
        The proximities before the step.
    proximity, gap : ndarray
        Upper bounds on the proximity and on ``x's/mu`` after it. Infinite where a step can break down, or where there
        is no bound.
    proximity_found, gap_found : ndarray
        The values that real steps reach. NaN where no start was found.

    Examples
    --------
    >>> curves = sharp_curves("classical", 50, 0.5)
    >>> print(curves.gap_found.round(3), curves.gap.round(3))
    [50.25] [50.25]
    """

    sigma: Vector
    proximity: Vector
    gap: Vector
    proximity_found: Vector
    gap_found: Vector


def sharp_curves(direction: Direction | str, n: int, sigma: Any, kappa: float = 0) -> SharpCurves:
    """The most that the proximity and the gap can be after one full step, over all problems of order n.

    These are the one-step estimates that papers derive by hand, at their sharpest.

    Parameters
    ----------
    direction : Direction or str
        Your own, or the name of one in the catalogue.
    n : int
        The order of the problems.
    sigma : float or array_like
        Positive proximities. For each, the step may start anywhere within it.
    kappa : float, optional
        The problems are the P*(kappa) ones. With 0, the monotone ones.

    Returns
    -------
    SharpCurves
        Numerical upper bounds, and the values that real steps reach.

    Examples
    --------
    >>> print(sharp_curves("sqrt", 10, [0.6, 0.8]).proximity.round(4))  # Theorem 5.3 is sharp
    [0.2 0.4]
    """
    sigmas = as_vector("sigma", np.atleast_1d(sigma))
    if not len(sigmas):
        raise ValueError("sigma is empty: give at least one proximity")
    as_number("sigma", sigmas.min())
    question = ask_without_theta(direction, n, 0.5, kappa, "after")  # any valid tau: the sigmas take its place
    with np.errstate(all="ignore"):
        curves = Curves(replace(question, tau=float(sigmas.max())))
        bounds = np.array([[bound.value for bound in curves.bounds(value)] for value in sigmas])
        found = np.array([[each.value if each else math.nan for each in curves.steps(value)] for value in sigmas])
    return SharpCurves(sigmas, bounds[:, 0], n + bounds[:, 1], found[:, 0], n + found[:, 1])


class Curves:
    """Points of both curves up to `question.tau`, each computed once. The gap is held as its excess over n."""

    def __init__(self, question: Question) -> None:
        self.question = replace(question, theta=0.0, update="after")
        scan = scan_of(question.direction, question.n, question.tau)
        self.scan = scan if isinstance(scan, Scan) else None
        self.doubt = "" if self.scan else str(scan)
        self.bounds = cache(self._bounds)
        self.steps = cache(self._steps)

    def _bounds(self, sigma: float) -> list[UpperBound]:
        """For each of MEASURES."""
        questions = (replace(self.question, tau=sigma, measure=measure) for measure in MEASURES)
        return [upper_bound(q, self.scan) if self.scan else UpperBound(math.inf, doubt=self.doubt) for q in questions]

    def _steps(self, sigma: float) -> list[Found | None]:
        """The worst that is found for each of MEASURES."""
        separable = self.scan.separable if self.scan else None
        questions = (replace(self.question, tau=sigma, measure=measure) for measure in MEASURES)
        found = (worst_steps([q], separable, bound) for q, bound in zip(questions, self.bounds(sigma), strict=True))
        return [steps[0] if steps else None for steps in found]
