"""All that `experiment=worst_case` shows of one direction at one order: its safe region and its sharp curves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hlcp.worstcase.curves import Curves
from hlcp.worstcase.question import Question
from hlcp.worstcase.upper_bound.roughness import Scan, scan_of
from hlcp.worstcase.upper_bound.safe_theta import SafeThetas, largest_safe

DRAWN_PRECISION = 2e-4  # of each theta in the region, which is only drawn and so is taken from the first grid
TAUS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96)  # as shares of the tau at which the region ends
SIGMAS = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)  # as shares of the stated tau
WIDEST = 32  # the region is followed to this many times the stated tau
END_BISECTIONS = 5  # to find where the region ends
PEAK_BISECTIONS = 7  # to find the tau that allows the largest theta


@dataclass(frozen=True)
class SafeRegion:
    """Run folders store it under these field names."""

    largest: float  # the largest safe theta at the stated tau; NaN if there is no upper bound
    best: tuple[float, float]  # the tau that allows the largest theta, and that theta
    region: list[tuple[float, float, float]]  # tau, and the least and the largest safe theta there (0, 0 if none)
    curves: list[tuple[float, float, float]]  # sigma, and the bounds on the proximity and on gap/mu - n after a step
    doubt: str = ""


def safe_region(question: Question) -> SafeRegion:
    with np.errstate(all="ignore"):
        curves = Curves(question)
        scan = curves.scan
        if scan is None:
            return SafeRegion(math.nan, (math.nan, math.nan), [], [], curves.doubt)
        largest, doubt = largest_safe(question, scan)
        if doubt and not largest:
            largest = math.nan
        points = []
        for sigma in (share * question.tau for share in SIGMAS):
            proximity, gap = curves.bounds(sigma)
            points.append((sigma, proximity.value, gap.value))
        samples = _Samples(question, scan)
        best = samples.explore()
        return SafeRegion(largest, best, samples.rows(), points, doubt)


class _Samples:
    """The safe range of theta at each tau that has been tried."""

    def __init__(self, question: Question, scan: Scan) -> None:
        self._question = question
        self._scans: dict[int, Scan | None] = {0: scan}  # by the number of times that the stated tau is doubled
        self._ranges: dict[float, tuple[float, float]] = {}

    def rows(self) -> list[tuple[float, float, float]]:
        return [(tau, *self._ranges[tau]) for tau in sorted(self._ranges)]

    def explore(self) -> tuple[float, float]:
        """Sample the region, and return the tau that allows the largest theta, with that theta."""
        end = self._end()
        for share in TAUS:
            self._largest(share * end)
        for _ in range(PEAK_BISECTIONS):  # each halves the wider of the two gaps beside the best
            taus = sorted(self._ranges)
            best = max(taus, key=self._largest)
            place = taus.index(best)
            farther = max(taus[max(place - 1, 0) : place + 2], key=lambda tau: abs(tau - best))
            self._largest((best + farther) / 2)
        tau = float(f"{max(self._ranges, key=self._largest):.2g}")  # as the table prints it
        scan = self._scan_for(tau)
        theta = largest_safe(replace(self._question, tau=tau), scan)[0] if scan else 0.0
        return (tau, theta) if theta else (math.nan, math.nan)

    def _end(self) -> float:
        """A tau just beyond those that have a safe theta."""
        low, high = 0.0, self._question.tau
        while self._largest(high) and high < WIDEST * self._question.tau:
            low, high = high, 2 * high
        if self._largest(high):
            return high
        for _ in range(END_BISECTIONS):
            middle = (low + high) / 2
            if self._largest(middle):
                low = middle
            else:
                high = middle
        return high

    def _largest(self, tau: float) -> float:
        if tau not in self._ranges:
            self._ranges[tau] = 0.0, 0.0
            scan = self._scan_for(tau)
            if scan:
                thetas = SafeThetas(replace(self._question, tau=tau), scan, DRAWN_PRECISION, refine=False)
                largest = thetas.largest()
                self._ranges[tau] = thetas.smallest(largest), largest
        return self._ranges[tau][1]

    def _scan_for(self, tau: float) -> Scan | None:
        doublings = max(0, math.ceil(math.log2(tau / self._question.tau)))
        if doublings not in self._scans:
            scan = scan_of(self._question.direction, self._question.n, self._question.tau * 2**doublings)
            self._scans[doublings] = scan if isinstance(scan, Scan) else None
        return self._scans[doublings]
