"""Where there is no proof, look for an order at which the claim is false."""

from contextlib import suppress
from dataclasses import replace

from hlcp.result import Verdict
from hlcp.worstcase.invariant import worst_invariant
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.result import WorstCase

# Small orders come first, as they give the most readable examples. A step of the largest order takes 100 MB or so.
ORDERS = (8, 16, 64, 256, 1024, 4096, 65_536, 1_000_000)
LARGEST_INFEASIBLE = 64  # each order costs seconds there, and a theta of c/n fails soonest at the smallest


def refutation(method: Method, near: float | None) -> WorstCase | None:
    """`near` is a value of v at which the proof failed, perhaps on a spike that no scan would find."""
    if not method.steps:
        return None
    first = method.n_from
    subject = replace(method.subject)  # a copy of the paper's direction may have tau >= 1
    last = max(first, LARGEST_INFEASIBLE) if getattr(subject, "start", "") == "infeasible" else ORDERS[-1]
    for n in (n for n in sorted({first, first + 1, *ORDERS}) if first <= n <= min(last, ORDERS[-1])):
        with suppress(ValueError, TypeError, ArithmeticError):  # its rules may have no valid value at this n
            found = worst_invariant(
                subject, n, method.theta, method.tau, method.kappa, near=near if n == first else None
            )
            if found.verdict is Verdict.VIOLATED:
                return found
    return None
