"""The ways to look for a QP's solution with no guess, in the order that they are tried. They grant no status."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector
from hlcp.problems.qp import QP
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.driver import Attempt, Candidate
from hlcp.solver.ipm.iteration import Outcome, iterate
from hlcp.solver.qp.homogeneous import Homogeneous
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.scaling import QPScaling, ScaleFactors, factors_from_matrices
from hlcp.solver.qp.system import ProximalSystem, QPSystem
from hlcp.solver.qp.termination import QPCriteria


class Trail(NamedTuple):
    """A candidate's `state`: what its attempt leaves for a certificate search or for the next solve."""

    scaled: ScaledQP
    last: Vector  # the last iterate, which may have run away along a certificate
    final: bool  # whether the iteration has done its best, so that a certificate is worth a search of its own


class QPTask:
    """One QP with its tolerances and limits, and what all attempts at it share."""

    def __init__(
        self,
        qp: QP,
        tol: float,
        rtol: float,
        budget: Budget,
        equilibration: ScaleFactors | None = None,
        build: Callable[[QP, ScaleFactors], ScaledQP] = ScaledQP,
    ) -> None:
        """A repeated solve has the `equilibration` of the last, or can `build` on its analysis."""
        self.qp = qp
        self.tol = tol
        self.rtol = rtol
        self.budget = budget
        self.build = build
        self.scaling = QPScaling(qp, equilibration)
        self.criteria = QPCriteria(qp, self.scaling.atol, tol, rtol)

    @cached_property
    def scaled(self) -> ScaledQP:
        return self.build(self.qp, self.scaling.factors)

    def origin(self) -> Candidate:
        """What is returned if no attempt gets anywhere."""
        return Candidate(np.zeros(self.qp.n), np.zeros(len(self.qp.l)))

    def measured(self, x: Vector, y: Vector, state: object = None) -> Candidate:
        return Candidate(x, y, self.criteria.error(x, y), state=state)

    def system(self, scaled: ScaledQP) -> QPSystem:
        return QPSystem(self.qp, scaled, self.criteria.error, self.tol, self.criteria.least_gap)

    def proximal_system(self, scaled: ScaledQP, centre: Vector | None = None) -> QPSystem:
        """A diagonal P is singular only where its diagonal is zero, and there the proximal term would be too."""
        return self.system(scaled) if self.qp.is_separable else ProximalSystem(self.criteria, scaled, centre)


def first_attempts(task: QPTask) -> Iterator[Attempt]:
    """What solves nearly every QP. It pauses once if it seems to run away, so that a certificate can be sought."""
    system = task.proximal_system(task.scaled)
    paused: list[Vector] = []

    def begin(_: Candidate) -> Iterator[Candidate]:
        with suppress(SingularError):
            outcome = iterate(system, system.start(task.budget), task.tol, task.budget, system.runs_away)
            if outcome.stopped:
                paused.append(outcome.last)
            yield from best_of(task, task.scaled, outcome, final=not outcome.stopped)

    def resume(_: Candidate) -> Iterator[Candidate]:
        return best_of(task, task.scaled, iterate(system, paused.pop(), task.tol, task.budget))

    yield Attempt("interior point", begin)
    if paused:
        yield Attempt("interior point", resume)


def later_attempts(task: QPTask) -> Iterator[Attempt]:
    yield Attempt("rounding", partial(_rounded, task))
    pivoted = None
    if task.scaled.size + task.scaled.kept <= settings.QP_MOST_PIVOTED:  # the regularisation may drown a residual
        pivoted = ScaledQP(task.qp, task.scaling.factors, pivoted=True)
        yield Attempt("pivoted LU", lambda _: _iterated(task, task.system(pivoted)))
    yield Attempt("large start", lambda _: _iterated(task, task.system(task.scaled), settings.QP_LARGE_START))
    yield Attempt("homogeneous embedding", lambda _: _embedded(task, task.scaled))
    if pivoted is not None:
        yield Attempt("homogeneous embedding by pivoted LU", lambda _: _embedded(task, pivoted))
    rescaled = ScaledQP(task.qp, factors_from_matrices(task.qp))
    yield Attempt("scaling by the matrices", lambda _: _iterated(task, task.system(rescaled)))


def best_of(task: QPTask, scaled: ScaledQP, outcome: Outcome, *, final: bool = True) -> Iterator[Candidate]:
    """An iteration's best point, and then the limit that stopped it, if one did."""
    x, y = scaled.unscale(outcome.best)
    trail = Trail(scaled, outcome.last, final)
    yield Candidate(x, y, outcome.error, state=trail)
    if outcome.limit:
        raise OutOfBudget(outcome.limit)


def _rounded(task: QPTask, best: Candidate) -> Iterator[Candidate]:
    """The same point with fewer digits, if only the rounding in the sums of its gap is above an absolute tol."""
    if max(task.criteria.unit_free_errors(best.x, best.dual)) <= task.criteria.accuracy:
        for bits in settings.QP_ROUNDED_BITS:
            y = _shortened(best.dual, bits)
            yield task.measured(best.x, y)
            yield task.measured(_shortened(best.x, bits), y)


def _shortened(v: Vector, bits: int) -> Vector:
    fraction, exponent = np.frexp(v)
    return np.ldexp(np.rint(np.ldexp(fraction, bits)), exponent - bits)


def _iterated(task: QPTask, system: QPSystem, size: float = 1.0) -> Iterator[Candidate]:
    try:
        start = system.start(task.budget, size)
    except SingularError:
        return
    yield from best_of(task, system.scaled, iterate(system, start, task.tol, task.budget))


def _embedded(task: QPTask, scaled: ScaledQP) -> Iterator[Candidate]:
    embedding = Homogeneous(task.system(scaled))
    outcome = iterate(embedding, embedding.start(), task.tol, task.budget)
    outcome.best = embedding.solution(outcome.best)
    outcome.last = embedding.solution(outcome.last)
    return best_of(task, scaled, outcome)
