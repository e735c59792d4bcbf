"""Block principal pivoting in NumPy, for matrices of any size and storage.

A round solves the proximal subproblem's equations on the active set, and then moves every index that came out on the
wrong side. Once a round ends within the bounds, its point is the new centre. So on a fixed active set the rounds are
proximal steps, which need no new factorisation.

Moving all wrong indices at once can cycle. A symmetric problem minimises `x'Mx/2 - b'x`, so there a round that would
raise the objective stops short. Otherwise Murty's rule takes over, which moves one index and ends on any P-matrix.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.linalg import SingularError, Solve
from hlcp.linalg.arrays import Mask, Vector, least, norm
from hlcp.linalg.refine import REFINEMENTS
from hlcp.linalg.scaling import ROUND_OFF
from hlcp.problems.lcp import wrong_signed
from hlcp.result import Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.lcp.first_guess import first_guess
from hlcp.solver.lcp.scaled import ActiveSet, Point, ScaledLCP
from hlcp.solver.pivoting.kernel import QUICK


class Patience(NamedTuple):
    """Rounds go on while the count of wrong indices falls, or is at most `few`.

    With `few = 0`, as for an interior point that may be premature, the first setback ends them.
    """

    rounds: int
    few: float


STEADY = Patience(*settings.PIVOT_PATIENCE)
HASTY = Patience(STEADY.rounds // 2, 0)
LONE = Patience(settings.RESTARTS, np.inf)  # where no other method follows
ONE_ROUND = Patience(1, 0)


class Interrupted(OutOfBudget):
    """A limit, with the point that the stage had reached."""

    def __init__(self, status: Status, point: Point) -> None:
        super().__init__(status)
        self.point = point


class Round(NamedTuple):
    point: Point  # complementary, and in the caller's units
    right: bool  # whether its signs were right to tol
    wrong: int  # how many were wrong at all
    damped: bool  # if so, it fell short of the proximal step
    overshot: bool  # whether this round is the one that found damping to be needed


def worth_pivoting(lcp: ScaledLCP) -> bool:
    """Without a guess. On a sparse or horizontal problem, a round costs as much as an interior-point step."""
    return not (lcp.horizontal or sp.issparse(lcp.problem.M))


def pivot_from(lcp: ScaledLCP, guess: Point | None, budget: Budget) -> Point | None:
    """`pivot` from the active set nearest to a point in the caller's units, or from a first guess at it."""
    if guess is None:
        return pivot(lcp, first_guess(lcp), STEADY if lcp.factors.symmetric else HASTY, budget)
    return pivot(lcp, lcp.nearest_active_set(*lcp.scale(*guess)), STEADY, budget)


def pivot(lcp: ScaledLCP, start: ActiveSet, patience: Patience, budget: Budget) -> Point | None:
    """A point in the caller's units that leaves no shortfall, or ends a proximal step; None if there was none."""
    before = len(start.x) / 2  # as many as a random active set has wrong
    rounds = _rounds(lcp, start, budget, patience.few > 0)
    point = None
    try:
        for point, right, wrong, damped, overshot in islice(rounds, patience.rounds):
            budget.show(*point)
            if right and ((wrong == 0 and not damped) or not lcp.criteria.shortfall(*point).any()):
                return point
            if wrong > max(patience.few, settings.PIVOT_RATE * before + 1) and not overshot:
                break
            before = min(wrong, len(start.x) / 2)
    except OutOfBudget as reached:
        raise (reached if point is None else Interrupted(reached.status, point)) from None
    return None


def _rounds(lcp: ScaledLCP, start: ActiveSet, budget: Budget, may_damp: bool) -> Iterator[Round]:
    """Damping holds x near where it is, so it does not suit a start that may have drifted."""
    criteria = lcp.criteria
    symmetric = lcp.factors.symmetric
    noise = settings.NEGLIGIBLE * criteria.tol * np.minimum(criteria.own_loads / lcp.unit, 1.0)
    x, s, basic = start
    s = s * ~basic if lcp.horizontal else lcp.slack(x)
    damping = 0.0
    fewest = np.inf
    idle = 0
    while True:
        try:
            solve = lcp.factors.block(basic, max(lcp.eps, damping), budget)
        except SingularError:
            return
        new_x, new_s = _solution(lcp, solve, ActiveSet(x, s, basic), noise)
        inside = lcp.clip(new_x)
        wrong_by = _wrong_by(lcp, new_x, new_s, basic)
        wrong = wrong_by > noise
        count = int(np.count_nonzero(wrong))
        right = count == 0 or norm(wrong_by) < criteria.tol
        left_bounds = bool((wrong & basic).any())

        # Move, by the whole step unless that would raise the objective.
        whole_step = True
        if lcp.horizontal:
            x, s = inside, np.maximum(new_s, 0.0)
        elif not left_bounds:
            x, s = inside, new_s
        elif symmetric:
            x, s, whole_step = _descended(lcp, x, s, new_x)
        else:
            x, s = inside, lcp.slack(inside)
        overshot = may_damp and not (whole_step or damping) and count > settings.OVERSHOT_SHARE * len(x)
        yield Round(lcp.complementary(inside, new_s), right, count, damping > lcp.eps, overshot)

        # On too large an active set, a step runs far along the null space. Levenberg and Marquardt's damping, in
        # proportion to the error, shortens it until the set is nearly right.
        if overshot or damping:
            in_proportion = settings.DAMPING_OVER_ERROR * norm(wrong_signed(x, s, lcp.lb, lcp.ub))
            damping = in_proportion if left_bounds else min(in_proportion, damping / settings.EPS_OVER_TOL)
        if not left_bounds and (symmetric or right):
            lcp = replace(lcp, centre=(x, s))

        # Choose the next active set.
        idle = 0 if count < fewest else idle + 1
        fewest = min(fewest, count)
        if not whole_step:
            wrong &= basic & (x == inside)
        elif not symmetric and idle > QUICK.patience:
            wrong[: np.flatnonzero(wrong)[-1]] = False
        basic = basic ^ wrong


def _wrong_by(lcp: ScaledLCP, x: Vector, s: Vector, basic: Mask) -> Vector:
    return np.abs(np.where(basic, x - lcp.clip(x), wrong_signed(x, s, lcp.lb, lcp.ub)))


def _solution(lcp: ScaledLCP, solve: Solve, start: ActiveSet, noise: Vector) -> Point:
    """Of the equations on the active set: one proximal step, and more if the signs are nearly right."""
    basic = start.basic
    x, s = _moved(lcp, start, solve(_residual(lcp, *start)))

    # That step was centred on `start`. If that has drifted along a null space, the subproblem's own centre must hold.
    x_centre, s_centre = lcp.centre
    if lcp.eps > ROUND_OFF and start.x is not x_centre:
        pull = lcp.eps * (x_centre - start.x)
        if lcp.horizontal:
            pull = -lcp.factors.times_N(pull) - lcp.eps * lcp.factors.times_M(s_centre - start.s)
        change = solve(pull)
        if norm(change) > settings.CLEAR_FALL * norm(x + change * basic):
            x, s = _moved(lcp, ActiveSet(x, s, basic), change)

    residual = _residual(lcp, x, s, basic)
    if norm(_wrong_by(lcp, x, s, basic)) > max(settings.MOST_NOISE, norm(residual) / settings.CLEAR_FALL):
        return x, s
    return _refined(lcp, solve, ActiveSet(x, s, basic), residual, noise)


def _refined(lcp: ScaledLCP, solve: Solve, point: ActiveSet, residual: Vector, noise: Vector) -> Point:
    """By further proximal steps, for as long as they lower the residual."""
    x, s, basic = point
    for steps in range(1, REFINEMENTS + 1):
        unmet = np.abs(residual) > noise
        if not unmet.any():
            break
        change = solve(residual)
        refined = _moved(lcp, ActiveSet(x, s, basic), change)
        new_residual = _residual(lcp, *refined, basic)
        some_row_gains = least(np.abs(new_residual / residual)[unmet]) < settings.CLEAR_FALL
        all_gain = norm(new_residual) < settings.CLEAR_FALL * norm(residual) + settings.ROUNDING * norm(x)
        if not (some_row_gains and all_gain):
            # What is left is noise, and each step so far has drifted by `change`. Time steps would add that up.
            undone = _moved(lcp, ActiveSet(x, s, basic), -steps * change)
            worth_undoing = norm(change) > settings.MOST_ROUNDING * norm(x) and norm(residual) <= lcp.criteria.tol
            return undone if worth_undoing and _passes(lcp, *undone) else (x, s)
        x, s = refined
        residual = new_residual
    return x, s


def _passes(lcp: ScaledLCP, x: Vector, s: Vector) -> bool:
    return not lcp.criteria.shortfall(*lcp.complementary(x, s)).any()


def _residual(lcp: ScaledLCP, x: Vector, s: Vector, basic: Mask) -> Vector:
    return lcp.residual(x, s) if lcp.horizontal else -s * basic


def _moved(lcp: ScaledLCP, start: ActiveSet, change: Vector) -> Point:
    x, s, basic = start
    if lcp.horizontal:
        return x + change * basic, s + change * ~basic
    x = x + change
    return x, lcp.slack(x)


def _descended(lcp: ScaledLCP, x: Vector, s: Vector, target: Vector) -> tuple[Vector, Vector, bool]:
    """A point with a lower objective on the way to `target`, projected on the bounds; and if that is the whole way.

    The step is cut until the objective falls, but never short of the first bound that it meets.
    """
    step = target - x
    room = np.where(step > 0, lcp.ub - x, lcp.lb - x) / step
    first = room[room > 0].min(initial=1.0)
    length = 1.0
    while True:
        trial = np.where(room <= length, lcp.clip(target), x + length * step) if length < 1 else target
        trial = lcp.clip(np.where(step != 0, trial, x))
        trial_s = lcp.slack(trial)
        mean_gradient = (s + trial_s) / 2 + lcp.eps * ((x + trial) / 2 - lcp.centre[0])
        if (trial - x) @ mean_gradient < 0:
            return trial, trial_s, length == 1
        if length <= first:
            return x, s, False
        length = max(first, settings.CLEAR_FALL * length)
