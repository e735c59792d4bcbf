"""How far theta can go: the largest constant a that is proved, and the smallest that is refuted.

Theta is `a/sqrt n`, or `a/n` from an infeasible start. For every kappa, that is its value at kappa = 0, from which it
falls in proportion to tau.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from hlcp.methods.rules import evaluate
from hlcp.result import Verdict
from hlcp.worstcase.invariant import worst_invariant
from hlcp.worstcase.proof import cases
from hlcp.worstcase.proof.attempt import Undecided, attempt, forms_of
from hlcp.worstcase.proof.grid import NotFound
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.proof.traced import Untraceable
from hlcp.worstcase.result import WorstCase

RETREATS = (0, 1, 2, 4, 8, 16, 32)  # units given up in turn, where the checker refuses what the search offers
LARGE_ORDER = {"feasible": 1024, "infeasible": 64}  # at which a counterexample is sought, beside n_from


def largest_proved(method: Method) -> tuple[float, str]:
    """The largest a, and its certificate. Raises Undecided if there is none."""
    units = 100 if method.every_kappa or method.start == "infeasible" else 1000  # fewer where each trial is dear

    def no_multipliers(a: int) -> bool:
        try:
            cases.certificate(forms_of(_with(method, a, units))[0][1].statement)
        except (NotFound, Untraceable):
            return True
        return False

    offered = _first(no_multipliers, 0, _most(method, method.n_from, units), stride=units // 4) - 1
    *earlier, last = dict.fromkeys(max(offered - retreat, 1) for retreat in RETREATS)
    for a in earlier:
        try:
            return a / units, attempt(_with(method, a, units))[0]
        except Undecided:
            continue
    return last / units, attempt(_with(method, last, units))[0]


def smallest_refuted(method: Method, proved: float) -> tuple[float, WorstCase] | None:
    """The smallest a that `worst_case` refutes, at n_from or at a large order."""
    units = 10 if method.start == "infeasible" else 100 if method.every_kappa else 1000
    orders = dict.fromkeys([method.n_from, max(method.n_from, LARGE_ORDER[method.start])])
    best: tuple[int, WorstCase] | None = None
    for n, kappa in itertools.product(orders, method.kappas):
        found: dict[int, WorstCase] = {}

        def refuted(a: int, n: int = n, kappa: float = kappa, found: dict[int, WorstCase] = found) -> bool:
            found[a] = worst_invariant(method.subject, n, _with(method, a, units).theta, method.tau, kappa)
            return found[a].verdict is Verdict.VIOLATED

        most = best[0] - 1 if best else _most(method, n, units)
        if best is None or refuted(most):
            stride = 2 if method.start == "feasible" else units // 2  # there, the two limits are far apart
            a = _first(refuted, int(proved * units + 1e-6), most, stride)
            best = (a, found[a]) if a <= most else best
    return (best[0] / units, best[1]) if best else None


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


def _most(method: Method, n: int, units: int) -> int:
    """So that theta is below 1."""
    return math.ceil(units * n**method.exponent) - 1


def _with(method: Method, a: int, units: int) -> Method:
    """With the constant `a/units`."""
    exponent = method.exponent
    if not method.every_kappa:
        return replace(method, theta=lambda n: a / (units * n**exponent))
    first_tau = evaluate("tau", method.tau, {"n": method.n_from}, kappa=0.0)
    return replace(method, theta=lambda n, tau: a * tau / (units * first_tau * n**exponent))
