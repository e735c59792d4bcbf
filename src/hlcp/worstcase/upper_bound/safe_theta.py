"""The ends of the range of theta that the upper bound calls safe."""

import math
from dataclasses import replace
from itertools import pairwise

from hlcp.worstcase.edge import last_inside
from hlcp.worstcase.question import Question
from hlcp.worstcase.upper_bound.grid import NodeGrid
from hlcp.worstcase.upper_bound.program import upper_bound
from hlcp.worstcase.upper_bound.roughness import Scan

# The shares of a first guess that are tried in turn. The range need not reach down to 0: a step that ends below the
# path relies on the cut to bring it back.
LADDER = (0.8, 0.64, 0.51, 0.41, 0.33, 0.26, 0.2, 0.1, 1e-2, 1e-5)
LARGEST_CUT = 10.0  # theta = 1 - 2e-9
THETA_PRECISION = 1e-5  # relative


def largest_safe(question: Question, scan: Scan) -> tuple[float, str]:
    """The largest safe theta, or 0 and any reason why there was no bound. The first grid tells where to look."""
    rough = SafeThetas(question, scan, THETA_PRECISION, refine=False)
    near = rough.largest()
    if not near:
        return 0.0, rough.doubt
    refined = SafeThetas(question, scan, THETA_PRECISION, refine=True)
    return refined.largest_below(_cut(near) * (1 - THETA_PRECISION), (1 - 1e-3, 0.98, *LADDER)), refined.doubt


class SafeThetas:
    """Works in `cut = ln(1/sqrt(1 - theta))`, the shift in ln v, in which the bound is nearly linear.

    Without `refine`, each bound is that of the first grid, which is quick and may be a little too low.
    """

    def __init__(self, question: Question, scan: Scan, precision: float, refine: bool) -> None:
        self.doubt = ""  # the first reason why there was no bound
        self._question = question
        self._scan = scan
        self._precision = precision
        self._grid = NodeGrid.of(scan, question.n, question.tau)
        self._enough = question.tau if refine else 0.0
        self._excesses: dict[float, float] = {}

    def largest(self) -> float:
        _, above = self._scan.separable.reach(self._grid.level / self._question.n)
        cut = 2 * above  # usually too much even from the path
        while cut < LARGEST_CUT and self._excess(cut) <= 0:
            cut = min(2 * cut, LARGEST_CUT)
        return self.largest_below(cut, LADDER)

    def largest_below(self, cut: float, shares: tuple[float, ...]) -> float:
        """The end of the safe range above the first of these shares of the cut that is safe; 0 if none is."""
        for unsafe, safe in pairwise((1, 1, *shares)):
            if self._excess(safe * cut) <= 0:
                return _theta(last_inside(self._excess, safe * cut, unsafe * cut, self._precision))
        return 0.0

    def smallest(self, largest: float) -> float:
        """It is sought from just within the largest, where there is room to spare."""
        return largest and _theta(last_inside(self._excess, 0.99 * _cut(largest), 0.0, self._precision))

    def _excess(self, cut: float) -> float:
        """Of the upper bound over tau."""
        if cut not in self._excesses:
            bound = upper_bound(replace(self._question, theta=_theta(cut)), self._scan, self._grid, self._enough)
            self._excesses[cut] = bound.value - self._question.tau
            self.doubt = self.doubt or bound.doubt
        return self._excesses[cut]


def _theta(cut: float) -> float:
    return -math.expm1(-2 * cut)


def _cut(theta: float) -> float:
    return -math.log1p(-theta) / 2
