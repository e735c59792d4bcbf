"""All that `experiment=worst_case` shows of one direction at one order: its safe region and its sharp curves."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hlcp.worstcase.curves import Curves
from hlcp.worstcase.edge import last_inside
from hlcp.worstcase.question import Question
from hlcp.worstcase.upper_bound.roughness import Scan, scan_of
from hlcp.worstcase.upper_bound.safe_theta import SafeThetas, largest_safe

DRAWN_PRECISION = 2e-4  # of each theta in the region, which is only drawn and so is taken from the first grid
TAUS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96)  # as shares of the tau at which the region ends
SIGMAS = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)  # as shares of the stated tau
WIDEST = 32  # the region is followed to this many times the stated tau
END_PRECISION = 0.04  # relative, of the tau at which it ends
PEAK_BISECTIONS = 7  # to find the tau that allows the largest theta


@dataclass(frozen=True)
class SafeRegion:
    """Run folders store it under these field names."""

    largest: float  # the largest safe theta at the stated tau; NaN if there is no upper bound
    best: tuple[float, float]  # the tau that allows the largest theta, and that theta
    region: list[tuple[float, ...]]  # tau, and the least and the largest safe theta there (0, 0 if none)
    curves: list[tuple[float, ...]]  # sigma, and the bounds on the proximity and on gap/mu - n after a step
    doubt: str = ""


def safe_region(question: Question) -> SafeRegion:
    with np.errstate(all="ignore"):
        curves = Curves(question)
        scan = curves.scan
        if scan is None:
            return SafeRegion(math.nan, (math.nan, math.nan), [], [], curves.doubt)
        largest, doubt = largest_safe(question, scan)
        points = [
            (share * question.tau, *(bound.value for bound in curves.bounds(share * question.tau))) for share in SIGMAS
        ]
        return SafeRegion(largest or (math.nan if doubt else 0.0), *_mapped(question, scan), points, doubt)


def _mapped(question: Question, first_scan: Scan) -> tuple[tuple[float, float], list[tuple[float, ...]]]:
    """`best` and `region`."""
    ranges: dict[float, tuple[float, float]] = {}  # the safe thetas at each tau that has been tried

    @cache
    def scan_to(tau: float) -> Scan | str:
        return scan_of(question.direction, question.n, tau) if tau > question.tau else first_scan

    def largest(tau: float) -> float:
        if tau not in ranges:
            ranges[tau] = 0.0, 0.0
            scan = scan_to(widest)
            if isinstance(scan, Scan):
                thetas = SafeThetas(replace(question, tau=tau), scan, DRAWN_PRECISION, refine=False)
                most = thetas.largest()
                ranges[tau] = thetas.smallest(most), most
        return ranges[tau][1]

    inside, widest = TAUS[0] * question.tau, question.tau
    while largest(widest) and widest < WIDEST * question.tau:
        inside, widest = widest, 2 * widest
    end = last_inside(lambda tau: -1 if largest(tau) else 1, inside, widest, END_PRECISION)
    for share in TAUS:
        largest(share * end)
    for _ in range(PEAK_BISECTIONS):  # each halves the wider of the two gaps beside the best
        taus = sorted(ranges)
        best = max(taus, key=largest)
        place = taus.index(best)
        largest((best + max(taus[max(place - 1, 0) : place + 2], key=lambda tau: abs(tau - best))) / 2)
    best = float(f"{max(ranges, key=largest):.2g}")  # as the table prints it
    scan = scan_to(widest)
    theta = largest_safe(replace(question, tau=best), scan)[0] if isinstance(scan, Scan) else 0.0
    return (best, theta) if theta else (math.nan, math.nan), [(tau, *ranges[tau]) for tau in sorted(ranges)]
