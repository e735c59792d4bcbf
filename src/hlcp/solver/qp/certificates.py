"""Look for the certificates that a QP is infeasible or unbounded. The search runs in the QP's own units."""

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.matrices import scaled
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.qp.rays import find_ray
from hlcp.solver.qp.scaling import Units


def contradiction(qp: QP, units: Units, budget: Budget, hint: Vector, *, search: bool = True) -> Vector | None:
    """A y that shows `l <= Ax <= u` to be empty. `hint` is a runaway y; without `search`, nothing else is tried."""
    cone, S = _scaled(qp, units).infeasibility_cone()
    z = find_ray(cone, budget, S.T @ (hint / units.rows), search=search)
    return None if z is None else _normalised(units.rows * (S @ z))


def broken_empty_row(qp: QP) -> Vector:
    """The y that names the row without entries whose bounds are furthest from zero; zero if all allow it."""
    y, excess = np.zeros(len(qp.l)), np.where(qp.row_counts == 0, -np.clip(0.0, qp.l, qp.u), 0.0)
    if excess.any():
        worst = np.argmax(np.abs(excess))
        y[worst] = np.sign(excess[worst])
    return y


def descent(qp: QP, units: Units, budget: Budget, hint: Vector, *, search: bool = True) -> Vector | None:
    """A direction in which the objective falls without end. `hint` is a runaway x."""
    d = find_ray(_scaled(qp, units).recession_cone(), budget, hint / units.columns, search=search)
    return None if d is None else _normalised(units.columns * d)


def _scaled(qp: QP, units: Units) -> QP:
    rows, columns, cost = units
    P, A = scaled(qp.P, cost * columns, columns), scaled(qp.A, rows, columns)
    return QP(P, cost * columns * qp.q, A, rows * qp.l, rows * qp.u)


def _normalised(ray: Vector) -> Vector:
    return ray / norm(ray)
