"""hlcp as a CVXPY solver for LPs and QPs: `problem.solve(solver=HLCP())`. See docs/how-to/cvxpy.md."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from hlcp.api import TOL, Solver, solve_qp
from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.compressed import stack_rows
from hlcp.linalg.convexity import PRINTING_ERROR, NotConvex
from hlcp.linalg.matrices import largest
from hlcp.problems.qp import QP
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


class _Model(NamedTuple):
    """The arguments of `solve_qp`."""

    P: Matrix
    q: Vector
    A: Matrix
    l: Vector
    u: Vector
    lb: Vector | None
    ub: Vector | None


class _Kept(NamedTuple):
    """What a `cvxpy.Problem` keeps in its cache. It can be pickled and copied, as a `Solver` can."""

    solver: Solver
    kind: tuple[object, ...]  # all that the solver cannot change: shape, which bounds there are, and tolerances


class HLCP(QpSolver):
    """hlcp as a CVXPY solver, for any model that reduces to a linear or convex quadratic program.

    Pass an instance to `cvxpy.Problem.solve`, with any of these keywords.

    Other Parameters
    ----------------
    tol, rtol, max_iter, time_limit, verbose
        As in `hlcp.solve_qp`.
    warm_start : bool
        If true, as it is by default, the problem keeps an `hlcp.Solver`. The next solve then starts from this
        solution, and keeps the analysis of the matrices, whichever parameters have changed.

    Raises
    ------
    TypeError
        For any other keyword.
    cvxpy.SolverError
        For a model with cones or integer variables, and for any failure but a limit that you have set.

    Notes
    -----
    The problem's `solver_stats.extra_stats` is the `hlcp.QPResult` of the reduced model.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from hlcp.cvxpy import HLCP
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [2, 0])), [cp.sum(x) <= 1])
    >>> print(round(problem.solve(solver=HLCP()), 6), x.value.round(6))
    1.0 [1. 0.]
    """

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
        unknown = sorted(options.keys() - OPTIONS)
        if unknown:
            raise TypeError(f"HLCP has no option {unknown[0]!r}: choose from {', '.join(OPTIONS)}")
        # CVXPY's form has `Ax = b` and `Fx <= g`.
        P = data[keys.P]
        A = stack_rows([data[keys.A], data[keys.F]])
        l = np.concatenate([data[keys.B], np.full(len(data[keys.G]), -np.inf)])
        u = np.concatenate([data[keys.B], data[keys.G]])
        lb = data.get(keys.LOWER_BOUNDS)
        ub = data.get(keys.UPPER_BOUNDS)
        start = time.perf_counter()
        if _crossed(l, u) or _crossed(-np.inf if lb is None else lb, np.inf if ub is None else ub):
            x = np.full(P.shape[0], np.nan)
            return QPResult(Status.INFEASIBLE, x, np.zeros(len(l)), np.inf, 0, np.inf, CROSSED), 0.0
        model = _Model((P + P.T) / 2, data[keys.Q], A, l, u, lb, ub)
        cache = solver_cache if warm_start else None
        try:
            result = _solve_as_convex(model, cache, self.name(), verbose=verbose, **options)
        except ValueError as error:
            raise SolverError(f"Solver 'HLCP' failed: {error}") from error
        if result.status not in STATUSES or (
            result.status is Status.ITERATION_LIMIT and options.get("max_iter") is None
        ):
            raise SolverError(f"Solver 'HLCP' failed: {result.status}. {result.message}")
        return result, time.perf_counter() - start

    def invert(self, solution: tuple[QPResult, float], inverse_data: Any) -> Solution:
        result, seconds = solution
        status = STATUSES[result.status]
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


def _solve_as_convex(model: _Model, *where: Any, **options: Any) -> QPResult:
    """CVXPY lets an eigenvalue be negative by an absolute amount, which may be much for a small entry of P.

    Such a P gets that amount on its diagonal, in the caller's units or in those of its largest entry.
    """
    try:
        return _solve(model, *where, **options)
    except NotConvex:
        sizes = largest(model.P, 0)
        shift = 2 * keys.EIGVAL_TOL * max(1.0, norm(sizes))  # P is twice the matrix of the quadratic form
        lifted = model.P + sp.diags_array(np.where(sizes > 0, shift - np.minimum(model.P.diagonal(), 0), 0.0))
        if model.P.diagonal().min() < -PRINTING_ERROR * max(1.0, norm(sizes)):
            raise
        return _solve(model._replace(P=lifted), *where, **options)


def _solve(
    model: _Model, cache: dict[str, Any] | None, key: str, tol: float = TOL, rtol: float = TOL, **options: Any
) -> QPResult:
    """A cached `Solver` gets all of the data in one call, so threads that share it get their own answers."""
    P, q, A, l, u, lb, ub = model
    if cache is None:
        return solve_qp(P, q, A, l, u, tol, rtol, lb=lb, ub=ub, **options)
    kind = A.shape, lb is None, ub is None, tol, rtol
    kept = cache.get(key)
    if kept is None or kept.kind != kind:
        kept = _Kept(Solver(QP.checked(P, q, A, l, u, lb=lb, ub=ub), tol, rtol), kind)
        cache[key] = kept
    result: QPResult = kept.solver.solve(q, l, u, lb=lb, ub=ub, P=P, A=A, **options)
    if lb is None and ub is None:
        return result
    return replace(result, y=result.y[: len(l)], z=result.y[len(l) :])


def _crossed(lower: Vector | float, upper: Vector | float) -> bool:
    """Whether two bounds leave no room. `solve_qp` takes that for bad input; to CVXPY it is an infeasible model."""
    return bool(np.any((lower > upper) | (lower > INFINITY) | (upper < -INFINITY)))
