"""How far theta can go: the largest a in `theta = a/sqrt n` that is proved, and the smallest that is refuted."""

import math
from collections.abc import Callable
from dataclasses import replace

from hlcp.methods.rules import Rule
from hlcp.worstcase.invariant import worst_invariant
from hlcp.worstcase.proof import multipliers
from hlcp.worstcase.proof.attempt import Undecided, attempt
from hlcp.worstcase.proof.formulas import formulas_of
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.proof.traced import Untraceable
from hlcp.worstcase.result import WorstCase, WorstCaseVerdict
from hlcp.worstcase.search.replay import REPLAYED_AT_ONCE

THOUSANDTHS = 1000  # a is a whole number of these
RETREATS = (0, 1, 2, 4, 8, 16, 32)  # thousandths given up in turn, where the checker refuses what the search offers


def largest_proved(method: Method) -> tuple[float, str]:
    """The largest a, and its certificate. Raises Undecided if there is none."""

    def no_multipliers(a: int) -> bool:
        try:
            multipliers.certificate(formulas_of(_with(method, a)))
        except (multipliers.NotFound, Untraceable):
            return True
        return False

    offered = _first(no_multipliers, 0, _most(method.n_from), stride=256) - 1
    *earlier, last = dict.fromkeys(max(offered - retreat, 1) for retreat in RETREATS)
    for a in earlier:
        try:
            return a / THOUSANDTHS, attempt(_with(method, a))[0]
        except Undecided:
            continue
    return last / THOUSANDTHS, attempt(_with(method, last))[0]


def smallest_refuted(method: Method, proved: float) -> tuple[float, WorstCase] | None:
    """The smallest a that `worst_case` refutes, at n_from or at the largest order that it audits at once."""
    best: tuple[int, WorstCase] | None = None
    for n in dict.fromkeys([method.n_from, max(method.n_from, REPLAYED_AT_ONCE)]):
        found: dict[int, WorstCase] = {}

        def refuted(a: int, n: int = n, found: dict[int, WorstCase] = found) -> bool:
            found[a] = worst_invariant(method.subject, n, _rule(a), method.tau, method.kappa)
            return found[a].verdict is WorstCaseVerdict.VIOLATED

        most = best[0] - 1 if best else _most(n)
        if best is None or refuted(most):
            a = _first(refuted, round(proved * THOUSANDTHS), most, stride=2)
            best = (a, found[a]) if a <= most else best
    return (best[0] / THOUSANDTHS, best[1]) if best else None


def _first(holds: Callable[[int], bool], low: int, most: int, stride: int) -> int:
    """The first whole number above `low` at which it holds, by doubling and then halving; `most + 1` if none does."""
    high = min(low + stride, most + 1)
    while high <= most and not holds(high):
        low = high
        stride *= 2
        high = min(low + stride, most + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _most(n: int) -> int:
    """So that theta is below 1."""
    return math.ceil(THOUSANDTHS * math.sqrt(n)) - 1


def _with(method: Method, a: int) -> Method:
    return replace(method, theta=_rule(a))


def _rule(a: int) -> Rule:
    return lambda n: a / (THOUSANDTHS * math.sqrt(n))
