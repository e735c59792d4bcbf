"""`solve_qp`, and the QP's side of `Solver`."""

from typing import Any

import numpy as np

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_number, as_vector
from hlcp.result import QPResult
from hlcp.solver.budget import Budget
from hlcp.solver.qp.memory import Guess, Memory
from hlcp.solver.qp.small import dense_if_tiny
from hlcp.solver.qp.solve import solve_quadratic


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
    x0: Any = None,
    y0: Any = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
) -> QPResult:
    """Minimise `x'Px/2 + q'x` subject to `l <= Ax <= u` and `lb <= x <= ub`, and verify the answer.

    Parameters
    ----------
    P : (n, n) array_like, sparse matrix or None
        Symmetric and positive semidefinite, with both triangles. It may be singular. None makes a linear program.
    q : (n,) array_like
        The linear cost.
    A : (m, n) array_like or sparse matrix, optional
        The constraints. A one-dimensional A is one constraint.
    l, u : (m,) array_like or float, optional
        The rows' bounds, equal in an equality. None, infinity or a size above 9e19 means no bound.
    tol, rtol : float
        The primal residual, the dual residual and the duality gap must each be at most `tol + rtol * (its largest
        term)`. Each row and each variable must also pass a test that no choice of units affects.
    lb, ub : (n,) array_like or float, optional
        The variables' bounds.
    x0 : (n,) array_like, optional
        A guess at x, such as the last time step's. It need not be feasible.
    y0 : (m,) or (m + n,) array_like, optional
        A guess at the rows' multipliers, such as an earlier result's y. With lb or ub, its z may follow.
    max_iter : int, optional
        The most factorisations. The default is 500.
    time_limit : float, optional
        In seconds. It is looked at before each factorisation.
    verbose : bool
        Print a line for each iterate.

    Returns
    -------
    QPResult
        Its `status` is "solved", "infeasible", "unbounded", "iteration_limit", "time_limit" or "numerical_error". The
        second and third come with a `certificate`, and all but the first with a `message`. `y` has the rows'
        multipliers and `z` the bounds', with `Px + q + A'y + z = 0`: positive at an upper bound, negative at a lower.

    Raises
    ------
    ValueError
        If shapes disagree, an entry is NaN or infinite, a lower bound exceeds its upper one, or P is not convex.

    See Also
    --------
    Solver : Solve a sequence of QPs of one shape, keeping the analysis of their matrices.
    hlcp.cvxpy.HLCP : The same solver from CVXPY.

    Notes
    -----
    Small dense problems are solved by pivoting, and the others by a predictor-corrector interior-point method with
    a proximal term. docs/internals/qp-solver.md describes both, and what each status promises.

    Examples
    --------
    >>> result = solve_qp(None, [-1, -2], [1, 1], u=4, lb=0, ub=3)
    >>> print(result.status, result.x.round(6), round(result.objective, 6))
    solved [1. 3.] -7.0
    >>> moved = solve_qp(None, [-1, -2], [1, 1], u=4.5, lb=0, ub=3, x0=result.x, y0=result.y)
    >>> print(moved.x.round(6), moved.iterations)
    [1.5 3. ] 1
    """
    if not tol is rtol is TOL:
        tol = as_number("tol", tol)
        rtol = as_number("rtol", rtol, closed=True)
    budget = budget_of(max_iter, MAX_ITER, time_limit, verbose)
    P, A = dense_if_tiny(P, A)
    qp = QP.checked(P, q, A, l, u, lb=lb, ub=ub)
    rows = len(qp.l) if lb is None and ub is None else len(qp.l) - qp.n
    guess = None if x0 is None and y0 is None else _checked_guess(qp, rows, x0, y0)
    return solve_quadratic(qp, tol, rtol, budget, Memory(guess), rows)


class QPSession:
    """A QP whose data change, with what is still good of the last solve."""

    def __init__(self, qp: QP, tol: float, rtol: float) -> None:
        self.problem = qp.copy()  # the caller may go on to edit its arrays
        self._tol = tol
        self._rtol = rtol
        self._memory = Memory(reusable=True)

    def solve(self, budget: Budget, q: Any, l: Any, u: Any, lb: Any, ub: Any, P: Any, A: Any) -> QPResult:
        """None stands for the data as last given. Data that are refused leave the session as it was."""
        qp = self.problem.changed(q, l, u, lb, ub, P, A)
        result = solve_quadratic(qp, self._tol, self._rtol, budget, self._memory, len(qp.l))
        self.problem = qp
        return result


def _checked_guess(qp: QP, rows: int, x0: Any, y0: Any) -> Guess:
    """`rows` of the QP's are the caller's own. The others are lb and ub."""
    x = None if x0 is None else as_vector("x0", x0, qp.n)
    if y0 is None:
        return Guess(x, np.zeros(len(qp.l)), 0)
    given = as_vector("y0", y0)
    if len(given) not in (rows, len(qp.l)):
        alternative = f", or {len(qp.l)} with the bounds' multipliers" if rows < len(qp.l) else ""
        raise ValueError(f"y0 has {len(given)} entries, but must have {rows}, one for each row of A{alternative}")
    y = np.zeros(len(qp.l))
    y[: len(given)] = given
    return Guess(x, y, len(given))
