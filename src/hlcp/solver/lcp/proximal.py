"""The proximal-point method (Martinet; Rockafellar): the default solver's one answer to a singular matrix.

Each step solves the problem with `eps (x - centre)` added to s, about the last point. In equilibrated units that is
`M + eps D` with D near M's diagonal. The step shrinks the error along an eigenvector of M by `eps / (eps + lambda)`,
and moves x along the null space only by `(noise in q) / eps`. So a singular problem gets the solution near its first
centre, which is the guess or zero.

When the steps stall, what is left of the error lies where M has next to no curvature. If the problem is infeasible,
that residual is a certificate. If not, steps with a smaller eps go on.
"""

from collections.abc import Iterator

import numpy as np

from hlcp.linalg.arrays import norm
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.active_set import pivot_from
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.system import by_iteration


def proximal_points(lcp: ScaledLCP, guess: Point | None, budget: Budget, *, iterate: bool) -> Iterator[Point]:
    """The point at which the steps end, for each eps in turn, for as long as the caller asks and there is hope.

    A step is solved by block pivoting from the last point. With `iterate`, the interior-point method takes the first
    step, and any other for which that fails.
    """
    tol = lcp.criteria.tol
    eps = 0.0 if lcp.factors.h_matrix else first_eps(tol)  # an H-matrix is not singular
    centre = lcp.centre_near(guess)
    last = None if iterate else guess
    record = np.inf
    while True:
        subproblem = lcp.centred(eps, centre)
        point = None if iterate and last is None else pivot_from(subproblem, last, budget)
        if point is None and iterate:
            point = by_iteration(subproblem, centre, budget)
        if point is None:
            return
        last, stalled = _further_steps(lcp, eps, point, budget)
        centre = last
        shortfall = norm(lcp.criteria.shortfall(*last))
        gained = 0 < shortfall < settings.CLEAR_FALL * record
        record = min(record, shortfall)
        error = lcp.criteria.error(*last)
        if (
            stalled or not gained or error > tol
        ):  # else it passes only by the loads of much larger rows, and may yet improve
            yield last
        hopeful = gained and (lcp.is_promised() or error <= settings.LOOSEST_ADVISED_TOL)
        if not hopeful and eps <= settings.ROUNDING:
            return
        eps = _next_eps(eps, error, tol)
        if not lcp.is_promised():  # below a negative eigenvalue, the proximal term only bends the path
            lcp = lcp.as_indefinite()
            eps = eps if hopeful else settings.ROUNDING


def first_eps(tol: float) -> float:
    """So large that noise of size tol in q moves x only a little."""
    return max(settings.EPS_OVER_TOL * min(tol, settings.MOST_NOISE), settings.PROXIMAL_EPS)


def _further_steps(lcp: ScaledLCP, eps: float, point: Point, budget: Budget) -> tuple[Point, bool]:
    """By pivoting alone. The last point, and whether the error stopped falling there, rather than the pivots failed."""
    previous = np.inf
    while 0 < (shortfall := norm(lcp.criteria.shortfall(*point))) < settings.CLEAR_FALL * previous:
        previous = shortfall
        following = pivot_from(lcp.centred(eps, point), point, budget)
        if following is None:
            return point, False
        point = following
    return point, True


def _next_eps(eps: float, error: float, tol: float) -> float:
    """A step's error is eps times its length. So with this eps, one as long as the last comes near to tol."""
    fall = settings.EPS_OVER_TOL * tol / max(error, tol)
    fall = min(max(fall, settings.NEGLIGIBLE), 1 / settings.EPS_OVER_TOL)
    return max(eps * fall, min(eps, settings.ROUNDING))
