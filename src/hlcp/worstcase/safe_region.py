"""All that `experiment=worst_case` shows of one direction at one order: its safe region and its sharp curves."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hlcp.worstcase.bracket import Examiner
from hlcp.worstcase.curves import Curves
from hlcp.worstcase.step import Question
from hlcp.worstcase.upper_bound.roughness import Shape
from hlcp.worstcase.upper_bound.safe_theta import Thresholds, largest_safe

PRECISION = 2e-4  # of each theta in the region, which is only drawn and so is taken from the first grid
TAUS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96)  # as shares of the tau at which the region ends
SIGMAS = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)  # as shares of the stated tau
WIDEST = 32  # the region is followed to this many times the stated tau


@dataclass(frozen=True)
class Survey:
    largest: float  # the largest safe theta at the stated tau; NaN if there is no upper bound
    best: tuple[float, float]  # the tau that allows the largest theta, and that theta
    region: list[tuple[float, float, float]]  # tau, and the least and the largest safe theta there (0, 0 if none)
    curves: list[tuple[float, float, float]]  # sigma, and the bounds on the proximity and on gap/mu - n after a step
    doubt: str = ""


def survey(question: Question) -> Survey:
    with np.errstate(all="ignore"):
        curves = Curves(question)
        if (shape := curves.examiner.shape) is None:
            return Survey(math.nan, (math.nan, math.nan), [], [], curves.examiner.doubt)
        largest, doubt = largest_safe(question, shape)
        points = {share * question.tau: curves.bounds(share * question.tau) for share in SIGMAS}
        values = [(sigma, after.value, gap.value) for sigma, (after, gap) in points.items()]
        return Survey(math.nan if doubt and not largest else largest, *_region(question, shape), values, doubt)


def _region(question: Question, stated: Shape) -> tuple[tuple[float, float], list[tuple[float, float, float]]]:
    """Find where it ends, sample it, and close in on the tau that allows the largest theta."""
    region: dict[float, tuple[float, float, float]] = {}

    @cache
    def doubled(doublings: int) -> Shape | None:
        return Examiner.of(replace(question, tau=question.tau * 2**doublings)).shape if doublings > 0 else stated

    def shape_for(tau: float) -> Shape | None:
        return doubled(math.ceil(math.log2(tau / question.tau)))

    def largest(tau: float) -> float:
        if tau not in region:
            region[tau] = tau, 0.0, 0.0
            if shape := shape_for(tau):
                thresholds = Thresholds(replace(question, tau=tau), shape, PRECISION, settled=False)
                theta = thresholds.largest()
                region[tau] = tau, thresholds.smallest(theta), theta
        return region[tau][2]

    low, high = 0.0, question.tau
    while largest(high) and high < WIDEST * question.tau:
        low, high = high, 2 * high
    for _ in range(0 if largest(high) else 5):
        low, high = (middle, high) if largest(middle := (low + high) / 2) else (low, middle)
    for share in TAUS:
        largest(share * high)
    for _ in range(7):  # each halves the wider of the two gaps beside the best
        taus = sorted(region)
        best = max(range(len(taus)), key=lambda i: region[taus[i]][2])
        farther = max(taus[max(best - 1, 0) : best + 2], key=lambda tau: abs(tau - taus[best]))
        largest((taus[best] + farther) / 2)
    tau = float(f"{max(region, key=largest):.2g}")  # as the table prints it
    theta = largest_safe(replace(question, tau=tau), shape)[0] if (shape := shape_for(tau)) else 0.0
    return (tau, theta) if theta else (math.nan, math.nan), sorted(region.values())
