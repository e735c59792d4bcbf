"""Clarabel, OSQP and SCS through CVXPY."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from hlcp.families import Instance
from hlcp.harness import peers
from hlcp.harness.answer import Answer, timed
from hlcp.harness.formulation import classify, multipliers, through_qp
from hlcp.linalg.arrays import Vector
from hlcp.problems.qp import QP

CLAIMS = {cp.OPTIMAL: "solved", cp.INFEASIBLE: "infeasible", cp.UNBOUNDED: "unbounded"}
DESCENT_RAY = {  # CVXPY drops it, so it is read from the solver's own result
    cp.CLARABEL: lambda raw: raw.x,
    cp.OSQP: lambda raw: raw.dual_inf_cert,
    cp.SCS: lambda raw: raw["x"],
}


def clarabel(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    return _through_cvxpy(instance, cp.CLARABEL, peers.clarabel_settings(time_limit, eps, rtol))


def osqp(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    return _through_cvxpy(instance, cp.OSQP, peers.osqp_settings(time_limit, eps, rtol))


def scs(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    return _through_cvxpy(instance, cp.SCS, peers.scs_settings(time_limit, eps, rtol))


def _through_cvxpy(instance: Instance, solver: str, options: dict[str, Any]) -> Answer:
    problem = instance.problem
    w = None if isinstance(problem, QP) or not problem.weighted else problem.w
    return through_qp(instance, lambda qp: _solve(qp, w, solver, options), cones=solver != cp.OSQP)


def _products_at_least(w: Vector, pairs: Any) -> list[Any]:
    """`xs >= w` as second-order cones, for `pairs` = (x, s). The least gap is then at `xs = w`."""
    weighted = np.flatnonzero(w)
    x = pairs[weighted]
    s = pairs[len(w) + weighted]
    return [cp.SOC(x + s, cp.vstack([2 * np.sqrt(w[weighted]), x - s]))]


def _solve(qp: QP, w: Vector | None, solver: str, options: dict[str, Any]) -> Answer:
    """Model the QP in CVXPY, with cones for the weights w, and time only the solver's part."""
    x = cp.Variable(qp.n)
    rows = classify(qp)
    P = sp.csc_array(qp.P)
    # Convexity is already established; CVXPY's own test would trip on a singular P.
    objective = qp.q @ x + (cp.quad_form(x, cp.psd_wrap(P)) / 2 if P.nnz else 0)
    sides = [(rows.equal, 1.0, qp.u), (rows.upper, 1.0, qp.u), (rows.lower, -1.0, qp.l)]
    sides = [side for side in sides if len(side[0])]
    constraints = [
        rows.A[index] @ x == limit[index] if index is rows.equal else sign * rows.A[index] @ x <= sign * limit[index]
        for index, sign, limit in sides
    ]
    cones = [] if w is None else _products_at_least(w, rows.A @ x - qp.l)
    problem = cp.Problem(cp.Minimize(objective), constraints + cones)
    data, chain, inverse = problem.get_problem_data(solver, solver_opts=options)
    raw, seconds = timed(lambda: chain.solve_via_data(problem, data, solver_opts=options))
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.unpack_results(raw, chain, inverse)
    except cp.SolverError as error:
        return Answer("solver_error", None, None, None, seconds, message=str(error).partition(". Try")[0])
    y = None
    if all(constraint.dual_value is not None for constraint in constraints):
        duals = zip(sides, constraints, strict=True)
        y = multipliers(
            qp, *((index, sign * np.ravel(constraint.dual_value)) for (index, sign, _), constraint in duals)
        )
    claimed = CLAIMS.get(problem.status, problem.status)
    ray = y if claimed == "infeasible" else None
    if claimed == "unbounded":
        ray = np.asarray(DESCENT_RAY[solver](raw))
    return Answer(claimed, x.value, y, problem.solver_stats.num_iters, seconds, certificate=ray)
