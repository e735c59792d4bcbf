"""Clarabel, OSQP and SCS through CVXPY."""

import time
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from hlcp.families import Instance
from hlcp.harness.answer import Answer
from hlcp.harness.formulation import classify, multipliers, through_qp
from hlcp.qp import QP

CLAIMS = {cp.OPTIMAL: "solved", cp.INFEASIBLE: "infeasible", cp.UNBOUNDED: "unbounded"}
PLENTY = 10**7  # iterations, so that it is the time limit that stops a first-order method


def clarabel(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    options = {"tol_feas": eps, "tol_gap_abs": eps, "tol_gap_rel": eps if rtol is None else rtol}
    return through_qp(instance, lambda qp: _solve(qp, cp.CLARABEL, options | {"time_limit": time_limit}))


def osqp(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    options = {"eps_abs": eps, "eps_rel": eps if rtol is None else rtol, "max_iter": PLENTY, "polishing": True}
    options |= {"eps_prim_inf": eps, "eps_dual_inf": eps}
    return through_qp(instance, lambda qp: _solve(qp, cp.OSQP, options | {"time_limit": time_limit}))


def scs(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    options = {"eps_abs": eps, "eps_rel": eps if rtol is None else rtol, "eps_infeas": eps, "max_iters": PLENTY}
    return through_qp(instance, lambda qp: _solve(qp, cp.SCS, options | {"time_limit_secs": time_limit}))


def _solve(qp: QP, solver: str, options: dict[str, Any]) -> Answer:
    x, rows, P = cp.Variable(qp.n), classify(qp), sp.csc_array(qp.P)
    # Convexity is already established; CVXPY's own test would trip on a singular P.
    objective = qp.q @ x + (cp.quad_form(x, cp.psd_wrap(P)) / 2 if P.nnz else 0)
    sides = [(rows.equal, 1.0, qp.u), (rows.upper, 1.0, qp.u), (rows.lower, -1.0, qp.l)]
    sides = [side for side in sides if len(side[0])]
    constraints = [
        rows.A[index] @ x == limit[index] if index is rows.equal else sign * rows.A[index] @ x <= sign * limit[index]
        for index, sign, limit in sides
    ]
    problem = cp.Problem(cp.Minimize(objective), constraints)
    data, chain, inverse = problem.get_problem_data(solver, solver_opts=options)
    start = time.perf_counter()
    raw = chain.solve_via_data(problem, data, solver_opts=options)
    seconds = time.perf_counter() - start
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
    return Answer(
        claimed, x.value, y, problem.solver_stats.num_iters, seconds, certificate=y if claimed == "infeasible" else None
    )
