"""The default solver's iteration: an infeasible-start interior-point method for a mixed LCP.

Each step takes its direction from `correctors`, and an active-set finish ends the run early. The problem is behind
`System`: `lcp_system` for an LCP or a box, `qp_system` for the optimality conditions of a QP. A point is one
vector `w = (x, s, free variables)`, whose first 2n entries stay positive.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeAlias

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.result import Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.correctors import corrected_direction

Newton: TypeAlias = Callable[[Vector, Vector], Vector]  # (r, c) -> dw that cancels r and has s dx + x ds = c

PATIENCE = 12  # iterations without progress before giving up
CLEAR_FALL = 0.7  # of a record, to count as progress
ROUNDING_GAP, ROUNDING_RESIDUAL = 1e-16, 1e-13  # in scaled units; no fall below these counts
DIVERGED = 1e40  # a gap from which there is no way back
KEEPS = 0.7  # near a solution, one of each pair keeps more than this share of its size in a step
LEAST_MARGIN, MOST_MARGIN = 1e-4, 0.01  # the share of the way to the boundary that a step leaves; between them, sigma


class System(Protocol):
    n: int  # the number of complementary pairs
    least_gap: float  # aiming below this gains nothing and only spoils the conditioning

    def residual(self, w: Vector) -> Vector:
        """Of the linear equations."""

    def error(self, w: Vector, r: Vector) -> float:
        """How far w is from solving the caller's problem, to be compared with tol."""

    def factor(self, w: Vector, budget: Budget) -> Newton: ...

    def correctors(self) -> int:
        """How many extra solves the last factorisation was worth."""

    def finish_below(self) -> float:
        """The finish is worth trying once this share of the pairs, or less, changes sides in one step."""

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        """The next point, given the safe step lengths for x and for s."""

    def finish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        """Candidates with `s = 0` where `basic` and `x = 0` elsewhere, perhaps after mending that guess."""


@dataclass
class Outcome:
    """The best point seen, the last one, and the limit that stopped the iteration, if one did."""

    best: Vector
    last: Vector
    error: float = np.inf
    limit: Status | None = None


def iterate(system: System, w: Vector, tol: float, budget: Budget) -> Outcome:
    """Improve w until its error is at most tol or progress stops."""
    n, outcome, progress = system.n, Outcome(w, w), _Progress()

    def consider(w: Vector, r: Vector, note: str) -> float:
        error, gap = system.error(w, r), float(w[:n] @ w[n : 2 * n])
        budget.record({"mu": gap / max(n, 1), "gap": gap, "residual": error}, note)
        if error < outcome.error or error <= tol:
            outcome.best, outcome.error = w, error
        return gap

    def finish(basic: Mask) -> bool:
        for candidate in system.finish(w, basic, budget):
            consider(candidate, system.residual(candidate), "active-set finish")
            if outcome.best is candidate and outcome.error <= tol:
                return True
        return False

    start, threshold, basic, failed = w, np.inf, w[:n] > w[n : 2 * n], None
    try:
        r = system.residual(w)
        gap = consider(w, r, "start")
        while outcome.error > tol and progress.made(gap, norm(r), outcome.error):
            previous, w = w, _step(system, w, r, budget)
            r, outcome.last = system.residual(w), w
            gap = consider(w, r, "")
            # Tapia's indicator: of x_i and s_i, the one bound for zero shrinks faster. It needs no scaling.
            ratio = w[: 2 * n] / previous[: 2 * n]
            before, basic = basic, ratio[:n] > ratio[n:]
            # The indicator means nothing at a start, or while most pairs still shrink on both sides.
            early = previous is start or 2 * np.count_nonzero(np.maximum(ratio[:n], ratio[n:]) < KEEPS) > n
            changes = n if early else np.count_nonzero(basic != before)
            settled = changes <= min(threshold, system.finish_below() * n)
            if outcome.error > tol and settled and (failed is None or (basic != failed).any()):
                if finish(basic):
                    return outcome
                threshold, failed = changes / 4 - (changes == 0), basic
        finish(basic)
    except SingularError:
        pass
    except OutOfBudget as limit:
        outcome.limit = limit.status
    return outcome


class _Progress:
    """Progress is a clear fall in the error, or in the gap or the residual while they are above rounding level."""

    def __init__(self) -> None:
        self.records, self.idle = [np.inf] * 3, 0

    def made(self, gap: float, residual: float, error: float) -> bool:
        self.idle += 1
        for i, value in enumerate((max(gap, ROUNDING_GAP), max(residual, ROUNDING_RESIDUAL), error)):
            if value < CLEAR_FALL * self.records[i]:
                self.records[i], self.idle = value, 0
        return self.idle < PATIENCE and gap < DIVERGED


def _step(system: System, w: Vector, r: Vector, budget: Budget) -> Vector:
    n, newton = system.n, system.factor(w, budget)
    if n == 0:
        return w + newton(r, w[:0])
    d, sigma = corrected_direction(w, n, partial(newton, r), system.correctors(), system.least_gap)
    if math.isnan(d.gap):
        raise SingularError
    fraction = 1 - min(MOST_MARGIN, max(sigma, LEAST_MARGIN))
    return system.advance(w, r, d.dw, min(1.0, fraction * d.to_x), min(1.0, fraction * d.to_s))
