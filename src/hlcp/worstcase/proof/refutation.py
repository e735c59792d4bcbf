"""Where there is no proof, look for an order at which the claim is false."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hlcp.methods.directions import Direction
from hlcp.worstcase.invariant import judge_steps, worst_case
from hlcp.worstcase.proof.method import Method
from hlcp.worstcase.question import ask
from hlcp.worstcase.result import WorstCase, WorstCaseVerdict
from hlcp.worstcase.search.local import Stepper, ranked
from hlcp.worstcase.search.replay import LARGEST_DENSE
from hlcp.worstcase.step import Pattern
from hlcp.worstcase.upper_bound.program import UpperBound

# Small orders come first, as they give the most readable examples. A step of the largest order takes 100 MB or so.
ORDERS = (8, 16, 64, 256, 1024, 4096, 65_536, 1_000_000)
SHIFTS = (0.0, *np.outer([1, -1], np.geomspace(1e-15, 1e-3, 40)).ravel())  # in ln v
CLIMBS = 4


def refutation(method: Method, near: float | None) -> WorstCase | None:
    """`near` is a value of v at which the proof failed, perhaps on a spike that no scan would find."""
    if not method.steps:
        return None
    first = method.n_from
    method = replace(method, subject=replace(method.subject))  # a copy of the paper's direction may have tau >= 1
    for n in (n for n in sorted({first, first + 1, *ORDERS}) if first <= n <= ORDERS[-1]):
        with suppress(ValueError, TypeError, ArithmeticError):  # its rules may have no valid value at this n
            found = worst_case(method.subject, n, method.theta, method.tau, method.kappa)
            if found.verdict is not WorstCaseVerdict.VIOLATED and near is not None and n == first <= LARGEST_DENSE:
                found = _from_one_coordinate(method, near) or found
            if found.verdict is WorstCaseVerdict.VIOLATED:
                return found
    return None


def _from_one_coordinate(method: Method, near: float) -> WorstCase | None:
    if not isinstance(method.subject, Direction):
        return None
    question = ask(method.subject, method.n_from, method.theta, method.tau, method.kappa, None)
    counts = np.array([1.0, question.n - 1])
    stepper = Stepper(question)
    t = math.log(near / question.cut_before)
    with np.errstate(all="ignore"):
        for _ in range(CLIMBS):  # the checker stops at the foot of a spike
            patterns = (
                Pattern(counts, np.array([t + shift, 0]), np.array([w, 0])) for shift in SHIFTS for w in (0, 1e3)
            )
            steps = ranked(stepper.take(pattern) for pattern in patterns)
            t = steps[0].pattern.t[0] if steps else t
        return judge_steps(question, steps, UpperBound(math.inf))
