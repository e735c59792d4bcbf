"""`solve_qp`, and the QP's side of `Solver`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.linalg.arrays import Vector
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_bounds, as_number, as_vector, unchecked
from hlcp.result import QPResult
from hlcp.solver.budget import Budget
from hlcp.solver.qp.resolve import Resolver
from hlcp.solver.qp.small import QPKernel, dense_if_tiny
from hlcp.solver.qp.solve import solve_quadratic, solve_without_variables


def solve_qp(
    P: Any,
    q: Any,
    A: Any = None,
    l: Any = None,
    u: Any = None,
    tol: float = TOL,
    rtol: float = TOL,
    *,
    lb: Any = None,
    ub: Any = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
) -> QPResult:
    """Minimise `x'Px/2 + q'x` subject to `l <= Ax <= u` and `lb <= x <= ub`. `P=None` is a linear program.

    >>> result = solve_qp(None, [-1, -2], [1, 1], u=4, lb=0, ub=3)
    >>> print(result.status, result.x.round(6), round(result.objective, 6))
    solved [1. 3.] -7.0

    The result's y has the multipliers of the rows of A, and z those of the bounds: `Px + q + A'y + z = 0`.
    """
    if not tol is rtol is TOL:
        tol, rtol = as_number("tol", tol), as_number("rtol", rtol, closed=True)
    budget = budget_of(max_iter, MAX_ITER, time_limit, verbose)
    P, A = dense_if_tiny(P, A)
    qp = QP.checked(P, q, A, l, u, lb=lb, ub=ub)
    result = _solve_qp(qp, QPKernel.of(qp), solve_quadratic, tol, rtol, budget)
    if lb is None and ub is None:
        return _with_multipliers(result, result.y, np.zeros(qp.n))
    rows = len(qp.l) - qp.n
    return _with_multipliers(result, result.y[:rows], result.y[rows:])


class QPSession:
    """A QP whose data change, with what is still good of the last solve."""

    def __init__(self, qp: QP, tol: float, rtol: float) -> None:
        self.problem = qp
        self._tol = tol
        self._rtol = rtol
        self._kernel = QPKernel.of(qp)
        self._resolver = Resolver()

    def solve(self, budget: Budget, q: Any, l: Any, u: Any, lb: Any, ub: Any, P: Any, A: Any) -> QPResult:
        """None stands for the data as last given."""
        qp = self.problem
        q = qp.q if q is None else as_vector("q", q, qp.n)
        if l is None and u is None:
            l, u = qp.l, qp.u
        else:
            l, u = as_bounds(("l", "u"), qp.l if l is None else l, qp.u if u is None else u, len(qp.l))
        self.problem = qp.with_vectors(q, l, u)
        result = _solve_qp(self.problem, self._kernel, self._resolver.solve, self._tol, self._rtol, budget)
        return _with_multipliers(result, result.y, np.zeros(qp.n))


def _solve_qp(
    qp: QP, kernel: QPKernel | None, iterate: Callable[..., QPResult], tol: float, rtol: float, budget: Budget
) -> QPResult:
    if qp.n == 0:
        return solve_without_variables(qp)
    with np.errstate(all="ignore"):
        return (kernel and kernel.solve(qp, tol, rtol, budget)) or iterate(qp, tol, rtol, budget)


def _with_multipliers(result: QPResult, y: Vector, z: Vector) -> QPResult:
    return unchecked(QPResult, **vars(result) | {"y": y, "z": z})
