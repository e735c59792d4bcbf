"""The ends of the range of theta that the upper bound calls safe."""

import math
from dataclasses import replace

from hlcp.worstcase.step import Question
from hlcp.worstcase.upper_bound.grid import Axis
from hlcp.worstcase.upper_bound.program import upper_bound
from hlcp.worstcase.upper_bound.roughness import Shape

# The shares of a first guess that are tried in turn. The range need not reach down to 0: a step that ends below the
# path relies on the cut to bring it back.
LADDER = (1.0, 0.8, 0.64, 0.51, 0.41, 0.33, 0.26, 0.2, 0.1, 1e-2, 1e-5)
LARGEST_CUT = 10.0  # theta = 1 - 2e-9


def largest_safe(question: Question, shape: Shape) -> tuple[float, str]:
    """The largest safe theta, or 0 and any reason why there was no bound. The first grid tells where to look."""
    rough = Thresholds(question, shape, 1e-5, settled=False)
    if not (near := rough.largest()):
        return 0.0, rough.doubt
    settled = Thresholds(question, shape, 1e-5, settled=True)
    return settled.below(_cut(near), (1 - 1e-5, 1 - 1e-3, 0.98, *LADDER[1:])), settled.doubt


class Thresholds:
    """Works in `cut = ln(1/sqrt(1 - theta))`, the shift in ln v, in which the bound is nearly linear."""

    def __init__(self, question: Question, shape: Shape, precision: float, settled: bool) -> None:
        self.question, self.shape, self.precision, self.doubt = question, shape, precision, ""
        self.axis, self.enough = Axis.of(shape, question.n, question.tau), question.tau if settled else 0.0
        self.known: dict[float, float] = {}

    def largest(self) -> float:
        cut = 2 * self.shape.model.reach(self.axis.level / self.question.n)[1]  # usually too much even from the path
        while cut < LARGEST_CUT and self._excess(cut) <= 0:
            cut = min(2 * cut, LARGEST_CUT)
        return self.below(cut, LADDER)

    def below(self, cut: float, shares: tuple[float, ...]) -> float:
        """The end of the safe range above the first of these shares that is safe; 0 if none is."""
        safe = next((share * cut for share in shares if self._excess(share * cut) <= 0), 0.0)
        unsafe = min((tried for tried, excess in self.known.items() if tried > safe and excess > 0), default=safe)
        return _theta(self._crossing(safe, unsafe)) if safe else 0.0

    def smallest(self, largest: float) -> float:
        return 0.0 if not largest or self._excess(0.0) <= 0 else _theta(self._crossing(_cut(largest), 0.0))

    def _excess(self, cut: float) -> float:
        if cut not in self.known:
            bound = upper_bound(replace(self.question, theta=_theta(cut)), self.shape, self.axis, self.enough)
            self.known[cut], self.doubt = bound.value - self.question.tau, self.doubt or bound.doubt
        return self.known[cut]

    def _crossing(self, safe: float, unsafe: float) -> float:
        """The safe end of a bracket, narrowed by false position with the Illinois rule; by halving past a breakdown."""
        below, above, last, width = self._excess(safe), self._excess(unsafe), 0, self.precision * safe
        while abs(unsafe - safe) > width:
            share = below / (below - above) if -math.inf < below - above < 0 else 0.5
            least = width / abs(unsafe - safe) / 2  # so that the bracket closes once the root is known
            middle = safe + (unsafe - safe) * min(max(share, least), 1 - least)
            if (excess := self._excess(middle)) <= 0:
                safe, below, above, last = middle, excess, above / (2 if last < 0 else 1), -1
            else:
                unsafe, above, below, last = middle, excess, below / (2 if last > 0 else 1), 1
        return safe


def _theta(cut: float) -> float:
    return -math.expm1(-2 * cut)


def _cut(theta: float) -> float:
    return -math.log1p(-theta) / 2
