"""Run the predictor-corrector iteration on an LCP or a QP, and decide what its outcome has earned."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from hlcp.arrays import Vector
from hlcp.linalg import SingularError
from hlcp.methods.budget import Budget, OutOfBudget
from hlcp.methods.diagnosis import diagnose
from hlcp.methods.lcp_system import LCPSystem
from hlcp.methods.predictor_corrector import Outcome, iterate
from hlcp.methods.qp_system import QPSystem
from hlcp.methods.rays import find_ray
from hlcp.problem import Problem
from hlcp.qp import QP
from hlcp.result import ADVICE, QPResult, Result, Status

Iterate: TypeAlias = tuple[Vector, Vector]

# The size of the start, in scaled units. A small one is fastest; theory asks for one larger than the solution.
STARTS = (1.0, 1e4, 1e8)
# For a QP each try also has a proximal term, which in the last one holds back variables that are free to drift.
QP_TRIES = ((1.0, 0.0), (1e4, 0.0), (1.0, 1e-8))


def solve_lcp(problem: Problem, tol: float, budget: Budget, warm: Problem | None = None) -> Result:
    """`warm` carries the caller's guess at the solution, whose active set is tried first."""

    def answer(status: Status, x: Vector, s: Vector) -> Result:
        return Result(status, x, s, budget.iterations, problem.residual(x, s), ADVICE[status], trace=budget.trace)

    pair, zero = problem.pair, np.zeros(problem.n)
    if (pair.b.max() <= 0) if pair.N is None else not pair.b.any():
        budget.record({"mu": 0.0, "gap": 0.0, "residual": 0.0}, "x = 0 solves it")
        return answer(Status.SOLVED, zero, 0.0 - pair.b)

    system = LCPSystem(problem, tol)
    guess = system.first_guess(warm)
    best: Outcome | None = None
    verdict: Result | None = None
    for rho in STARTS:
        outcome = iterate(system, system.start(rho), tol, budget, guess)
        best, guess = outcome if best is None or outcome.error < best.error else best, None
        result = answer(Status.SOLVED, *system.unscale(best.best))
        if best.error <= tol and result.residual <= tol:
            return result
        if outcome.limit:
            break
        if verdict is None:
            failed, (runaway, _) = answer(Status.NUMERICAL_ERROR, result.x, result.s), system.unscale(outcome.last)
            verdict = diagnose(problem, failed, budget, runaway)
        if verdict.status is Status.INFEASIBLE:
            return replace(verdict, iterations=budget.iterations)
    assert best is not None
    # Our own units are stricter than the promise. If rounding keeps us a little short of them, the promise decides.
    if result.residual <= tol and best.error <= 100 * tol:
        return answer(Status.SOLVED, result.x, result.s)
    if verdict is not None and verdict.status is Status.NOT_MONOTONE:
        return replace(verdict, x=result.x, s=result.s, residual=result.residual, iterations=budget.iterations)
    return answer(outcome.limit or Status.NUMERICAL_ERROR, result.x, result.s)


def solve_quadratic(qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult:
    x, y, error = np.zeros(qp.n), np.zeros(len(qp.l)), np.inf
    status, certificate = Status.NUMERICAL_ERROR, None
    try:
        for attempt, (rho, proximal) in enumerate(QP_TRIES):
            system = QPSystem(qp, tol, rtol, proximal)
            outcome = iterate(system, system.start(budget, rho), tol, budget)
            if outcome.error < error:
                (x, y), error = system.unscale(outcome.best), outcome.error
            if error <= tol or outcome.limit:
                status = outcome.limit or status
                break
            last = system.unscale(outcome.last)
            if attempt == 0 and (proof := _prove_unsolvable(qp, (x, y), last, tol, rtol, budget)):
                status, certificate, x = proof
                break
    except OutOfBudget as limit:
        status = limit.status
    except SingularError:
        pass
    residual = qp.residual(x, y, rtol / tol)
    if certificate is None and residual <= tol:  # the promise decides, even if our stricter test was not met
        qp.require_convex_at(x, tol)
        status = Status.SOLVED
    return QPResult(
        status, x, y, qp.objective(x), budget.iterations, residual, ADVICE[status], certificate, budget.trace
    )


def _prove_unsolvable(
    qp: QP, best: Iterate, last: Iterate, tol: float, rtol: float, budget: Budget
) -> tuple[Status, Vector, Vector] | None:
    """A status, its certificate and the x to return with it. What `best` already satisfies is not put in doubt."""
    x, y = best
    primal, dual, _ = qp.residuals(x, y, 0.0)
    if not primal <= tol:
        cone, S = qp.infeasibility_cone()
        # Bounds that contradict each other by 1e-16 are noise in the data, and no reason to give up.
        if (z := find_ray(cone, budget, S.T @ last[1])) is not None and cone.cost @ z < -1e-4 * tol:
            return Status.INFEASIBLE, S @ z, x
    if not dual <= tol and (d := find_ray(qp.recession_cone(), budget, last[0])) is not None and qp.q @ d < -1e-4 * tol:
        # A ray of descent proves unboundedness only together with a feasible point to start it from.
        nearest = solve_quadratic(QP(sp.eye_array(qp.n, format="csc"), 0 * qp.q, qp.A, qp.l, qp.u), tol, rtol, budget)
        if qp.residuals(nearest.x, y, rtol / tol)[0] <= tol:
            return Status.UNBOUNDED, d, nearest.x
    return None
