"""Look for the certificates that a QP is infeasible or unbounded. The search runs on the scaled problem."""

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.matrices import scaled
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.qp.rays import find_ray
from hlcp.solver.qp.scaling import ScaleFactors


def contradiction(qp: QP, factors: ScaleFactors, budget: Budget, hint: Vector, *, search: bool) -> Vector | None:
    """A y that shows `l <= Ax <= u` to be empty. `hint` is a runaway y; without `search`, nothing else is tried."""
    cone, S = _scaled(qp, factors).infeasibility_cone()
    z = find_ray(cone, budget, product(S, hint / factors.rows, transposed=True), search=search)
    return None if z is None else _normalised(factors.rows * product(S, z))


def broken_empty_row(qp: QP) -> Vector:
    """The y that names the row without entries whose bounds are furthest from zero; zero if all allow it."""
    y = np.zeros(len(qp.l))
    excess = np.where(qp.row_counts == 0, -np.clip(0.0, qp.l, qp.u), 0.0)
    if excess.any():
        worst = np.argmax(np.abs(excess))
        y[worst] = np.sign(excess[worst])
    return y


def descent(qp: QP, factors: ScaleFactors, budget: Budget, hint: Vector, *, search: bool) -> Vector | None:
    """A direction in which the objective falls without end. `hint` is a runaway x."""
    d = find_ray(_scaled(qp, factors).recession_cone(), budget, hint / factors.columns, search=search)
    return None if d is None else _normalised(factors.columns * d)


def _scaled(qp: QP, factors: ScaleFactors) -> QP:
    rows, columns, cost = factors
    P = scaled(qp.P, cost * columns, columns)
    A = scaled(qp.A, rows, columns)
    return QP(P, cost * columns * qp.q, A, rows * qp.l, rows * qp.u)


def _normalised(ray: Vector) -> Vector:
    return ray / norm(ray)
