"""The two ways to solve one proximal subproblem: by block pivoting, and by the interior-point method.

Points that come in and go out are in the caller's units.
"""

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.arrays import Mask, Vector, least, norm
from hlcp.result import Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.ipm.iteration import iterate
from hlcp.solver.lcp.active_set import Patience, pivot
from hlcp.solver.lcp.first_guess import first_guess
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.system import system_of
from hlcp.solver.lcp.termination import TINY


def by_pivoting(lcp: ScaledLCP, guess: Point | None, budget: Budget, step: int, *, alone: bool) -> Point | None:
    """`step` counts the proximal steps before this one. `alone` says that no interior-point method will follow."""
    if alone:
        patience = settings.GUESS_PATIENCE if compiled.available() else settings.LONE_PATIENCE  # Lemke's may follow
    elif guess is not None:
        patience = settings.LATER_STEP_PATIENCE if step else settings.GUESS_PATIENCE
    elif lcp.horizontal or sp.issparse(lcp.problem.M):
        return None  # a round costs as much as an interior-point step
    else:
        patience = settings.COLD_PATIENCE if lcp.factors.symmetric else settings.UNSYMMETRIC_PATIENCE
    start = first_guess(lcp) if guess is None else lcp.nearest_active_set(*lcp.scale(*guess))
    return pivot(lcp, start, Patience(*patience), budget)


def by_iteration(
    lcp: ScaledLCP, centre: Point, rho: float, restart: Vector | None, budget: Budget
) -> tuple[Point, Vector | None, Status | None]:
    """From `restart`, or else a start of size rho.

    Returns the solution, an iterate from which the next subproblem can restart, and None. At a limit it returns the
    best iterate in place of the solution, and the limit in place of None.
    """
    lcp, near = _in_units_of_shortfall(lcp, centre)
    system = system_of(lcp)
    start = restart if near is None and restart is not None else system.start(rho, near, budget)
    outcome = iterate(system, start, settings.SUBPROBLEM_TOL * lcp.criteria.tol, budget, system.is_close_enough)
    restart = system.interior if near is None else None
    if system.finished is None and outcome.limit is not None:
        return lcp.unscale(*system.point(outcome.best)), restart, outcome.limit
    point = system.finished or lcp.rounded(*system.point(outcome.best))
    return _without_unresolved_blocks(lcp, point), restart, None


def _without_unresolved_blocks(lcp: ScaledLCP, point: Point) -> Point:
    """The iteration cannot see an independent block of much smaller rows. If x has drifted there, it is set back."""
    criteria = lcp.criteria
    small = settings.SMALL_ROWS * lcp.unit
    if least(criteria.own_scale) >= small:
        return point
    data = criteria.coupling.largest_connected(criteria.own_scale)
    drifted = (data < small) & (criteria.terms(*point) > settings.UNRESOLVED_GROWTH * data)
    return _with_blocks_at_origin(lcp, point, drifted) if drifted.any() else point


def without_stray_blocks(lcp: ScaledLCP, point: Point) -> tuple[Point, float]:
    """And its shortfall. An independent block with no right-hand side is solved exactly by the origin alone."""
    criteria = lcp.criteria
    shortfall = criteria.shortfall(*point)
    stray = (shortfall > 0) & (criteria.own_scale <= TINY)
    if stray.any():
        point = _with_blocks_at_origin(lcp, point, stray)
        shortfall = criteria.shortfall(*point)
    return point, norm(shortfall)


def _with_blocks_at_origin(lcp: ScaledLCP, point: Point, rows: Mask) -> Point:
    """Each independent block that has one of these rows is set back."""
    row_blocks, blocks = lcp.criteria.coupling.blocks
    chosen = np.isin(blocks, row_blocks[rows])
    x, s = point
    return lcp.with_own_slack((np.where(chosen, lcp.problem.origin, x), s * ~chosen))


def _in_units_of_shortfall(lcp: ScaledLCP, centre: Point) -> tuple[ScaledLCP, Point | None]:
    """The subproblem for the iteration, and the point in its units to start near, if any.

    Where q spans many decades, the large rows may hold and the small ones not. The iteration then works in the units
    of the small ones. An independent block of small rows starts afresh, since x may have drifted there.
    """
    criteria = lcp.criteria
    if (centre[0] == lcp.problem.origin).all():
        return lcp, None
    small = settings.SMALL_ROWS * criteria.initial_violation
    in_small_block = criteria.coupling.largest_connected(criteria.own_scale) < small
    centre = _with_blocks_at_origin(lcp, centre, in_small_block & (criteria.shortfall(*centre) > 0))
    row_sizes = criteria.own_scale + criteria.terms(*centre)
    size = norm(row_sizes[criteria.shortfall(*centre) > 0])
    if not TINY < size < small:
        return lcp.centred(lcp.eps, centre), None
    rescaled = ScaledLCP.of(criteria, lcp.factors, size).centred(lcp.eps, centre)
    return rescaled, rescaled.scale(*centre)
