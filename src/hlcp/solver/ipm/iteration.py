"""The default solver's iteration: an infeasible-start interior-point method for a mixed LCP.

Each step takes its direction from `correctors`, and a polish on the active set may end the run early. The problem is
behind `System`: `lcp.system` for an LCP or a box, `qp.system` for the optimality conditions of a QP. A point is one
vector `w = (x, s, free variables)`, whose first 2n entries stay positive.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeAlias

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, Mask, Vector
from hlcp.problems.cones import ROUNDING
from hlcp.result import Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm import settings
from hlcp.solver.ipm.correctors import corrected_step
from hlcp.solver.ipm.pairs import gap_and_residual, indicator

NewtonSolve: TypeAlias = Callable[[Vector, Vector], Vector]  # (r, c) -> dw that cancels r and has s dx + x ds = c


class System(Protocol):
    n: int  # the number of complementary pairs
    least_gap: float  # aiming below this gains nothing and only spoils the conditioning

    def residual(self, w: Vector) -> Vector:
        """Of the linear equations."""

    def error(self, w: Vector, r: Vector) -> float:
        """How far w is from solving the caller's problem, to be compared with tol."""

    def factor(self, w: Vector, budget: Budget) -> NewtonSolve: ...

    def correctors(self) -> int:
        """How many extra solves the last factorisation was worth."""

    def polish_below(self) -> float:
        """The polish is worth trying once this share of the pairs, or less, changes sides in one step."""

    def advance(self, w: Vector, r: Vector, dw: Vector, alpha_x: float, alpha_s: float) -> Vector:
        """The next point, given the safe step lengths for x and for s."""

    def polish(self, w: Vector, basic: Mask, budget: Budget) -> Iterator[Vector]:
        """Candidates with `s = 0` where `basic` and `x = 0` elsewhere, perhaps after mending that guess."""


@dataclass
class Outcome:
    """The best point seen, the last one, and the limit that stopped the iteration, if one did."""

    best: Vector
    last: Vector
    error: float = math.inf
    limit: Status | None = None
    stopped: bool = False  # at the caller's wish


def iterate(
    system: System, w: Vector, tol: float, budget: Budget, stop: Callable[[Vector], bool] | None = None
) -> Outcome:
    """Improve w until its error is at most tol or progress stops, then polish. If `stop(w)`, return at once."""
    n = system.n
    outcome = Outcome(w, w)
    progress = _Progress()
    active_set = _ActiveSet(w, n)

    def consider(w: Vector, note: str) -> tuple[Vector, float, float]:
        """Log w and keep it if it is the best. Returns its residual, its gap and the residual's size."""
        r = system.residual(w)
        error = system.error(w, r)
        gap, infeasibility = gap_and_residual(w, r, n)
        budget.record({"mu": gap / max(n, 1), "gap": gap, "residual": error}, note)
        if error < outcome.error or error <= tol:
            outcome.best = w
            outcome.error = error
        return r, gap, infeasibility

    def polished() -> bool:
        for candidate in system.polish(w, active_set.basic.copy(), budget):
            consider(candidate, "polish")
            if outcome.best is candidate and outcome.error <= tol:
                return True
        return False

    try:
        r, gap, infeasibility = consider(w, "start")
        while outcome.error > tol and progress.made(gap, infeasibility, outcome.error):
            w = _step(system, w, r, gap, budget)
            outcome.last = w
            last_gap = gap
            r, gap, infeasibility = consider(w, "")
            active_set.update(w, gap < settings.CLEAR_FALL * last_gap)
            if outcome.error <= tol:
                break
            if stop is not None and stop(w):
                outcome.stopped = True
                return outcome
            if active_set.worth_polishing(system.polish_below()):
                if polished():
                    return outcome
                active_set.note_failure()
        polished()
    except SingularError:
        pass
    except OutOfBudget as limit:
        outcome.limit = limit.status
    return outcome


def _step(system: System, w: Vector, r: Vector, gap: float, budget: Budget) -> Vector:
    newton = system.factor(w, budget)
    if system.n == 0:
        return w + newton(r, w[:0])
    step, sigma = corrected_step(w, system.n, gap, partial(newton, r), system.correctors(), system.least_gap)
    if math.isnan(step.gap):
        raise SingularError
    fraction = 1 - min(settings.MARGIN, max(sigma, settings.MARGIN**2))
    return system.advance(w, r, step.dw, min(1.0, fraction * step.to_x), min(1.0, fraction * step.to_s))


class _Progress:
    """Progress is a clear fall in the error, or in the gap or the residual while they are above rounding level."""

    def __init__(self) -> None:
        self.records = [math.inf] * 3
        self.idle = 0

    def made(self, gap: float, residual: float, error: float) -> bool:
        self.idle += 1
        values = max(gap, EPS), max(residual, ROUNDING), error
        for i, value in enumerate(values):
            if value < settings.CLEAR_FALL * self.records[i]:
                self.records[i] = value
                self.idle = 0
        return self.idle < settings.PATIENCE and gap * EPS**2 < 1  # from a larger gap there is no way back


class _ActiveSet:
    """The guess at which x_i stay positive, and whether it has settled enough to be worth a polish."""

    def __init__(self, start: Vector, n: int) -> None:
        self.basic = start[:n] > start[n : 2 * n]
        self.previous = start
        self.steps = 0
        self.changes = n  # pairs that changed sides in the last step
        self.most_changes = math.inf
        self.failed: Mask | None = None

    def update(self, w: Vector, gap_fell: bool) -> None:
        """The indicator means nothing in a stall, at a start, or while most pairs still shrink on both sides."""
        n = len(self.basic)
        self.changes = n
        if gap_fell:
            changes, shrinking = indicator(w, self.previous, self.basic, settings.CLEAR_FALL)
            if self.steps and 2 * shrinking <= n:
                self.changes = changes
        self.previous = w
        self.steps += 1

    def worth_polishing(self, share: float) -> bool:
        settled = self.changes <= min(self.most_changes, share * len(self.basic))
        return settled and (self.failed is None or bool((self.basic != self.failed).any()))

    def note_failure(self) -> None:
        """Wait for a step with half the changes. If none can be quieter, polish only at the end."""
        self.most_changes = self.changes / 2 if self.changes else -1
        self.failed = self.basic.copy()
