"""hlcp as a CVXPY solver for LPs and QPs: `problem.solve(solver=HLCP())`. See docs/cvxpy.md."""

import time
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from hlcp.api import solve_qp
from hlcp.linalg.arrays import Vector
from hlcp.problems.validation import INFINITY
from hlcp.result import QPResult, Status

__all__ = ["HLCP"]

OPTIONS = ("tol", "rtol", "max_iter", "time_limit")
CROSSED = "A lower bound exceeds its upper bound."
STATUSES = {
    Status.SOLVED: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
    Status.ITERATION_LIMIT: keys.USER_LIMIT,
    Status.TIME_LIMIT: keys.USER_LIMIT,
}


class HLCP(QpSolver):
    """Hands CVXPY's `min x'Px/2 + q'x` with `Ax = b`, `Fx <= g` and bounds to `solve_qp`."""

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True

    # CVXPY keeps a compiled model only for an equal solver, and users write a new HLCP() in every call.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "HLCP"

    def import_solver(self) -> None:
        """There is nothing further to import."""

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{hlcp,\n  title = {hlcp: solvers for monotone horizontal linear complementarity problems}\n}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: Any = None,
    ) -> tuple[QPResult, float]:
        options = {name: value for name, value in (solver_opts or {}).items() if name != "use_quad_obj"}  # CVXPY's own
        if unknown := sorted(options.keys() - OPTIONS):
            raise TypeError(f"HLCP has no option {unknown[0]!r}: choose from {', '.join(OPTIONS)}")
        P, b, g = data[keys.P], data[keys.B], data[keys.G]
        A, l, u = sp.vstack([data[keys.A], data[keys.F]]), np.r_[b, np.full(len(g), -np.inf)], np.r_[b, g]
        lb, ub = data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
        start = time.perf_counter()
        if _crossed(l, u) or _crossed(-np.inf if lb is None else lb, np.inf if ub is None else ub):
            x = np.full(P.shape[0], np.nan)
            return QPResult(Status.INFEASIBLE, x, np.zeros(len(l)), np.inf, 0, np.inf, CROSSED), 0.0
        result = solve_qp((P + P.T) / 2, data[keys.Q], A, l, u, lb=lb, ub=ub, verbose=verbose, **options)
        return result, time.perf_counter() - start

    def invert(self, solution: tuple[QPResult, float], inverse_data: Any) -> Solution:
        result, seconds = solution
        if (status := STATUSES.get(result.status)) is None:
            raise SolverError(f"Solver 'HLCP' failed: {result.status}. {result.message}")
        stats = {keys.SOLVE_TIME: seconds, keys.NUM_ITERS: result.iterations, keys.EXTRA_STATS: result}

        def duals(y: Vector) -> dict[int, Any]:
            constraints = [*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]]
            return get_dual_values(y, extract_dual_value, constraints)

        if status == keys.INFEASIBLE and result.certificate is not None:
            return failure_solution(status, stats, duals(result.certificate))
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, stats)
        value = result.objective + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: result.x}, duals(result.y), stats)


def _crossed(lower: Vector | float, upper: Vector | float) -> bool:
    """Whether two bounds leave no room. `solve_qp` takes that for bad input; to CVXPY it is an infeasible model."""
    return bool(np.any((lower > upper) | (lower > INFINITY) | (upper < -INFINITY)))
