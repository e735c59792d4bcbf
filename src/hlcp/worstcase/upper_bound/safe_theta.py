"""The ends of the range of theta that the upper bound calls safe."""

import math
from dataclasses import replace

from hlcp.worstcase.question import Question
from hlcp.worstcase.upper_bound.grid import NodeGrid
from hlcp.worstcase.upper_bound.program import upper_bound
from hlcp.worstcase.upper_bound.roughness import Scan

# The shares of a first guess that are tried in turn. The range need not reach down to 0: a step that ends below the
# path relies on the cut to bring it back.
LADDER = (1.0, 0.8, 0.64, 0.51, 0.41, 0.33, 0.26, 0.2, 0.1, 1e-2, 1e-5)
LARGEST_CUT = 10.0  # theta = 1 - 2e-9
THETA_PRECISION = 1e-5  # relative


def largest_safe(question: Question, scan: Scan) -> tuple[float, str]:
    """The largest safe theta, or 0 and any reason why there was no bound. The first grid tells where to look."""
    rough = SafeThetas(question, scan, THETA_PRECISION, refine=False)
    near = rough.largest()
    if not near:
        return 0.0, rough.doubt
    refined = SafeThetas(question, scan, THETA_PRECISION, refine=True)
    theta = refined.largest_below(_cut(near), (1 - THETA_PRECISION, 1 - 1e-3, 0.98, *LADDER[1:]))
    return theta, refined.doubt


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
        safe = next((share * cut for share in shares if self._excess(share * cut) <= 0), 0.0)
        if not safe:
            return 0.0
        unsafe = min((tried for tried, excess in self._excesses.items() if tried > safe and excess > 0), default=safe)
        return _theta(self._crossing(safe, unsafe))

    def smallest(self, largest: float) -> float:
        if not largest or self._excess(0.0) <= 0:
            return 0.0
        return _theta(self._crossing(_cut(largest), 0.0))

    def _excess(self, cut: float) -> float:
        """Of the upper bound over tau."""
        if cut not in self._excesses:
            bound = upper_bound(replace(self._question, theta=_theta(cut)), self._scan, self._grid, self._enough)
            self._excesses[cut] = bound.value - self._question.tau
            self.doubt = self.doubt or bound.doubt
        return self._excesses[cut]

    def _crossing(self, safe: float, unsafe: float) -> float:
        """The safe end of a bracket, narrowed by false position with the Illinois rule; by halving past a breakdown."""
        at_safe = self._excess(safe)
        at_unsafe = self._excess(unsafe)
        width = self._precision * safe
        last_moved = ""
        while abs(unsafe - safe) > width:
            share = at_safe / (at_safe - at_unsafe) if -math.inf < at_safe - at_unsafe < 0 else 0.5
            least = width / abs(unsafe - safe) / 2  # so that the bracket closes once the root is known
            middle = safe + (unsafe - safe) * min(max(share, least), 1 - least)
            excess = self._excess(middle)
            if excess <= 0:
                safe, at_safe = middle, excess
                if last_moved == "safe":
                    at_unsafe /= 2
                last_moved = "safe"
            else:
                unsafe, at_unsafe = middle, excess
                if last_moved == "unsafe":
                    at_safe /= 2
                last_moved = "unsafe"
        return safe


def _theta(cut: float) -> float:
    return -math.expm1(-2 * cut)


def _cut(theta: float) -> float:
    return -math.log1p(-theta) / 2
