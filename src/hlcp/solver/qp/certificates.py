"""Find the certificates that a QP is infeasible or unbounded, on the scaled problem, and check them on the caller's.

Each must be exact, and must show more of a contradiction than the test of `solved` would forgive.
"""

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.matrices import scaled
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.qp import settings
from hlcp.solver.qp.rays import find_ray
from hlcp.solver.qp.scaling import ScaleFactors
from hlcp.solver.qp.termination import QPCriteria


def contradiction(criteria: QPCriteria, budget: Budget, hint: Vector, *, search: bool) -> Vector | None:
    """A y that shows `l <= Ax <= u` to be empty. `hint` is a runaway y; without `search`, nothing else is tried."""
    qp = criteria.qp
    _, factors, units = criteria.scaling

    def proves(y: Vector) -> bool:
        cone, S = qp.infeasibility_cone()
        z = product(S, y, transposed=True)
        z = np.where(cone.floor[qp.n :], np.maximum(z, 0.0), z)
        exact = (product(S, z) == y).all() and cone.is_ray(z)
        return bool(exact and cone.cost @ z < -_forgiven(criteria, y, units.rows))

    y = broken_empty_row(qp)
    if y.any() and proves(y):
        return y
    # Far bounds would drown the cost of the others.
    near = _scaled(qp, factors)
    near.l[near.l < -settings.FAR] = -np.inf
    near.u[near.u > settings.FAR] = np.inf
    cone, S = near.infeasibility_cone()
    z = find_ray(cone, budget, product(S, hint / factors.multipliers, transposed=True), search=search)
    if z is None:
        return None
    y = factors.rows * product(S, z)
    y /= norm(y)
    return y if proves(y) else None


def broken_empty_row(qp: QP) -> Vector:
    """The y that names the row without entries whose bounds are furthest from zero; zero if all allow it."""
    y = np.zeros(len(qp.l))
    excess = np.where(qp.row_counts == 0, -np.clip(0.0, qp.l, qp.u), 0.0)
    if excess.any():
        worst = np.argmax(np.abs(excess))
        y[worst] = np.sign(excess[worst])
    return y


def descent(criteria: QPCriteria, budget: Budget, hint: Vector, *, search: bool) -> Vector | None:
    """A direction in which the objective falls without end from any feasible point. `hint` is a runaway x."""
    qp = criteria.qp
    _, factors, units = criteria.scaling
    d = find_ray(_scaled(qp, factors).recession_cone(), budget, hint / factors.columns, search=search)
    if d is None:
        return None
    d = factors.columns * d
    d /= norm(d)
    return d if qp.recession_cone().is_ray(d) and qp.q @ d < -_forgiven(criteria, d, units.gradient) else None


def _forgiven(criteria: QPCriteria, ray: Vector, units: Vector) -> float:
    """A contradiction that any one of the ray's sums could take up, and pass."""
    return norm(ray * np.minimum(criteria.accuracy * units, criteria.tol))


def _scaled(qp: QP, factors: ScaleFactors) -> QP:
    rows, columns, gradient, _ = factors
    return QP(scaled(qp.P, gradient, columns), gradient * qp.q, scaled(qp.A, rows, columns), rows * qp.l, rows * qp.u)
