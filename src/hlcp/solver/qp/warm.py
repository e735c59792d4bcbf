"""Start from a guess or from the last solve, and keep between solves whatever is still good."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.compressed import same_pattern, with_data
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.result import QPResult, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.driver import Attempt, Candidate, Conclusion, drive
from hlcp.solver.ipm.iteration import iterate
from hlcp.solver.qp.attempts import QPTask, best_of
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.scaling import ScaleFactors
from hlcp.solver.qp.solve import conclude, result_of


class Guess(NamedTuple):
    """In the caller's units."""

    x: Vector | None
    y: Vector
    known: int  # the first so many entries of y were guessed, and the others are zero


def solve_from(guess: Guess, qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult:
    task = QPTask(qp, tol, rtol, budget)
    return result_of(task, conclude(task, _guess_attempts(task, _completed(guess, qp))))


class Resolver:
    """Solves QPs of one shape in turn, each from the last solution. They must pass the criteria of a cold solve."""

    def __init__(self) -> None:
        self.guess: Guess | None = None
        self.fitted: tuple[QP, ScaleFactors] | None = None  # the last equilibration, and the QP that it is for
        self.built: tuple[QP, ScaledQP] | None = None  # the same for the last scaled matrices, with their analysis

    def solve(self, qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult:
        equilibration = self.fitted[1] if self.fitted and _still_fits(qp, *self.fitted) else None
        task = QPTask(qp, tol, rtol, budget, equilibration, self._build)
        if self.guess is None:
            return self._concluded(task, ())
        kept = self.built[1] if self.built and _same_matrices(qp, self.built[0]) and self.built[1].serves(qp) else None
        attempts = _warm_attempts(task, kept, self.guess)
        if equilibration is None:
            return self._concluded(task, attempts)
        # The equilibration was fitted to other data. It will do near the last solution, but not for a cold start.
        conclusion = drive(task.origin(), attempts, lambda *_: None, tol, budget)
        if conclusion.status is Status.SOLVED:
            return self._result(task, conclusion)
        return self._concluded(QPTask(qp, tol, rtol, budget, build=self._build), ())

    def remember(self, result: QPResult) -> None:
        self.guess = Guess(result.x.copy(), result.y.copy(), len(result.y))

    def _concluded(self, task: QPTask, warm_attempts: Iterable[Attempt]) -> QPResult:
        return self._result(task, conclude(task, warm_attempts))

    def _result(self, task: QPTask, conclusion: Conclusion) -> QPResult:
        result = result_of(task, conclusion)
        if result.status is Status.SOLVED:
            self.remember(result)
            if self.fitted is None or self.fitted[1] is not task.scaling.equilibration:
                self.fitted = task.qp, task.scaling.equilibration
        return result

    def _build(self, qp: QP, factors: ScaleFactors) -> ScaledQP:
        last = self.built and self.built[1]
        self.built = None  # the new one takes its storage
        scaled = ScaledQP(qp, factors, reusable=True, after=last)
        self.built = qp, scaled
        return scaled


def _same_matrices(qp: QP, other: QP) -> bool:
    return qp.P is other.P and qp.A is other.A


def _still_fits(qp: QP, fitted: QP, equilibration: ScaleFactors) -> bool:
    """Whether the equilibration of `fitted` leaves the matrices of qp nearly as it leaves its own."""
    if _same_matrices(qp, fitted):
        return True
    A = qp.by_rows
    if not same_pattern(A, fitted.by_rows):
        return False
    change = with_data(A, A.data - fitted.by_rows.data)
    rows, columns, _ = equilibration
    if norm(rows * product(change, columns, magnitudes=True)) > settings.QP_REFIT_CHANGE:
        return False
    return not np.count_nonzero(np.abs(qp.diagonal - fitted.diagonal) > settings.QP_REFIT_CHANGE * fitted.diagonal)


def _completed(guess: Guess, qp: QP) -> Guess:
    """Given x and all multipliers but those of `lb <= x <= ub`, these take up the gradient where x is on a bound."""
    x, y, known = guess
    if x is None or known != len(y) - qp.n or not qp.has_bounds:
        return guess
    z = -(product(qp.P, x) + qp.q + product(qp.A, y, transposed=True))
    pressed = np.where(z > 0, x >= qp.u[known:], x <= qp.l[known:])
    return Guess(x, np.concatenate([y[:known], z * pressed]), known)


def _guess_attempts(task: QPTask, guess: Guess) -> Iterator[Attempt]:
    if guess.x is not None:
        as_given = task.measured(guess.x, guess.y)
        if as_given.error <= task.tol:
            yield Attempt("guess", lambda _: iter([as_given]))
    yield from _warm_attempts(task, None, guess)


def _warm_attempts(task: QPTask, kept: ScaledQP | None, guess: Guess) -> Iterator[Attempt]:
    start = _WarmStart(task, kept or task.scaled, guess)
    yield Attempt("active set of the guess", lambda _: start.exchanges())
    yield Attempt("interior point from the guess", lambda _: start.iteration())


class _WarmStart:
    """A guess as a scaled point w. Its pairs are not negative, so all that is wrong with it shows in its residual."""

    def __init__(self, task: QPTask, scaled: ScaledQP, guess: Guess) -> None:
        self.task = task
        self.scaled = scaled
        self.system = task.proximal_system(scaled, guess.x)
        self.w = scaled.scale(np.zeros(scaled.size) if guess.x is None else guess.x, guess.y, self.system.target)
        multiplier, slack, _, _ = scaled.point(self.w)
        if scaled.held is not None:
            self.active = scaled.held[0]
        elif guess.x is None:
            self.active = multiplier > 0
        else:
            unknown = scaled.order[scaled.row] >= guess.known
            self.active = np.where(unknown, slack < settings.QP_GUESS_ON_BOUND, multiplier > slack)

    def exchanges(self) -> Iterator[Candidate]:
        """Solve on the active set, exchange the sides that come out wrong, and repeat for as long as that helps."""
        scaled = self.scaled
        active = self.active
        with suppress(SingularError):
            for _ in range(settings.QP_EXCHANGES):
                for point in self.system.on_active_set(self.w, active, self.task.budget):
                    yield self.task.measured(*scaled.unscale(point))
                if not self._distance(point) < self._distance(self.w):
                    return
                self.w = point
                exchanged = self.system.exchanged(point, active)
                if (exchanged == active).all():
                    return
                active = exchanged

    def iteration(self) -> Iterator[Candidate]:
        """From the best point so far, moved into the interior in proportion to its distance from a solution."""
        task = self.task
        mu = max(settings.QP_GUESS_GAP * self._distance(self.w), settings.QP_GUESS_LEAST_GAP)
        if not mu < settings.QP_GUESS_MOST_GAP:
            return
        # Each pair keeps its difference, and gets the product mu.
        w = self.w.copy()
        multiplier, slack, _, _ = self.scaled.point(w)
        difference = multiplier - slack
        larger = (np.abs(difference) + np.sqrt(difference**2 + 4 * mu)) / 2
        multiplier[:] = np.where(difference > 0, larger, mu / larger)
        slack[:] = mu / multiplier
        outcome = iterate(self.system, w, task.tol, task.budget, self.system.runs_away)
        yield from best_of(task, self.scaled, outcome, final=False)

    def _distance(self, w: Vector) -> float:
        return norm(self.scaled.residual(w, self.system.target))
