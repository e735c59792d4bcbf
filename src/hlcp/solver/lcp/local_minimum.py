"""A local minimum of `x'Mx/2 - b'x` in the box, which solves a symmetric LCP even if M is indefinite.

One variable at a time leaves its bound, while the free ones keep their s at zero (Dantzig's idea). It becomes free if
its own s reaches zero before any variable reaches a bound. That takes positive curvature, so the free block stays
definite. Every move lowers the objective, whereas the paths of the other methods may turn back on such a matrix.
"""

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.problems.lcp import wrong_signed
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.pivoting.kernel import THOROUGH


def local_minimum(lcp: ScaledLCP, budget: Budget) -> Point | None:
    """In the caller's units. None if the objective falls without end, or the moves are too many."""
    M = dense(lcp.factors.M)
    n = len(M)
    lb, ub = (np.broadcast_to(bound, n) for bound in (lcp.lb, lcp.ub))
    x = lcp.clip(np.zeros(n))
    free: list[int] = []
    driven = None
    for moves in range(THOROUGH.pivots * n):
        budget.spend(int(moves % n == 0))  # as for Lemke's pivots, n of them count as one factorisation
        s = M @ x - lcp.b
        if driven is None:
            pull = np.abs(wrong_signed(x, s, lb, ub))
            pull[free] = 0.0
            driven = int(pull.argmax())
            if pull[driven] <= settings.NEGLIGIBLE * lcp.criteria.tol:
                return lcp.complementary(x, s)
        moving = [*free, driven]
        step = -np.sign(s[driven]) * _direction(M, free, driven)
        curvature = step @ M[np.ix_(moving, moving)] @ step
        to_rest = abs(s[driven]) / curvature if curvature > settings.DEPENDENT_PIVOT else np.inf
        ends = np.where(step > 0, ub[moving], lb[moving])
        room = np.where(step != 0, (ends - x[moving]) / step, np.inf)
        first = int(room.argmin())
        if min(to_rest, room[first]) == np.inf:
            return None
        x[moving] += min(to_rest, room[first]) * step
        if to_rest < room[first]:
            free, driven = moving, None
            continue
        x[moving[first]] = ends[first]
        if moving[first] == driven:
            driven = None
        else:
            del free[first]
    return None


def _direction(M: Matrix, free: list[int], driven: int) -> Vector:
    """The moves of the free variables, and last that of the driven one, which is 1."""
    return np.append(-np.linalg.solve(M[np.ix_(free, free)], M[free, driven]), 1.0)
