"""Judge a claim that a problem has no solution.

No tolerance can settle such a claim: a problem whose solutions are merely far away has approximate rays as good as
you like. So two things are asked. The claim must be true, which only an exact ray shows, whoever finds it. And the
solver's own ray must be near the cone, in units that do not depend on the caller's.
"""

import time
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from hlcp.api import solve, solve_qp
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.scaling import fit_logs
from hlcp.problems.cones import Cone
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.result import Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.qp.rays import find_ray


def in_cone(problem: Problem | QP, claimed: str, certificate: Vector) -> tuple[Cone, Vector]:
    """The cone whose rays prove the claim, and the certificate as a vector of its space."""
    if not isinstance(problem, QP):
        return problem.infeasibility_cone(), problem.as_ray(certificate)
    if claimed == Status.UNBOUNDED:
        return problem.recession_cone(), certificate
    cone, S = problem.infeasibility_cone()
    return cone, np.where(cone.floor[problem.n :], np.maximum(S.T @ certificate, 0), S.T @ certificate)


def ray_error(cone: Cone, y: Vector) -> float:
    """The largest excess over the size of y, in the cone's own units. Infinite if y proves nothing."""
    if not (np.isfinite(y).all() and cone.cost @ y < 0):
        return np.inf
    G = abs(sp.csr_array(cone.G))
    entries = sp.coo_array(sp.vstack([G[cone.floor | cone.ceiling], sp.csr_array(np.abs(cone.cost)[None])]))
    entries.eliminate_zeros()
    _, scaling = fit_logs(entries.row.astype(np.intp), entries.col.astype(np.intp), entries.data, entries.shape)
    sizes = (G @ scaling) * norm(y / scaling)
    return norm(cone.excess(y)[sizes > 0] / sizes[sizes > 0])


def has_exact_ray(cone: Cone, y: Vector, time_limit: float) -> bool:
    """Whether y is a ray of the cone in exact arithmetic, or can be rounded to one."""
    with suppress(OutOfBudget), np.errstate(all="ignore"):
        budget = Budget(deadline=time.perf_counter() + time_limit)
        return cone.is_ray(y) or find_ray(cone, budget, y, search=False) is not None
    return False


def second_opinion(p: Problem | QP, time_limit: float) -> Status:
    """The default solver's status, which it earns by a solution or an exact ray."""
    with suppress(ValueError, MemoryError):  # which are no fault of the solver that is being judged
        if isinstance(p, QP):
            return solve_qp(p.P, p.q, p.A, p.l, p.u, time_limit=time_limit).status
        return solve(p, time_limit=time_limit).status
    return Status.NUMERICAL_ERROR
