"""`Solver`: one problem after another, each much like the last."""

from __future__ import annotations

import threading
from typing import Any

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.api.qp import QPSession
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_number
from hlcp.public import PublicClass
from hlcp.solver.lcp.solve import LCPSolver


class Solver(metaclass=PublicClass):
    """Solve one LCP or QP again and again as its data change, as in time stepping or model predictive control.

    Each solve starts from the last answer. While the matrices stay, so do their scaling and, as long as the active
    set holds, their factor. While a sparse matrix keeps its pattern, so does its ordering and symbolic analysis.
    Every answer passes the same tests as one of `solve` or `solve_qp`.

    Calls from several threads take turns. A copy or a pickle has the data as last given, and factors them anew.

    Parameters
    ----------
    problem : Problem or QP
        The first problem. Its shapes stay.
    tol : float, default 1e-8
        As in `solve` and `solve_qp`.
    rtol : float, default 1e-8
        As in `solve_qp`. An LCP has no use for it.

    Examples
    --------
    >>> import hlcp
    >>> solver = hlcp.Solver(hlcp.Problem.standard([[2, 1], [1, 2]], [-2, 1]))
    >>> print(solver.solve().x.round(12), solver.solve(q=[-3, -3]).x.round(12))
    [1. 0.] [1. 1.]
    """

    def __init__(self, problem: Problem | QP, tol: float = TOL, rtol: float = TOL) -> None:
        if not isinstance(problem, Problem | QP):
            raise ValueError(f"problem must be a Problem or a QP, not {type(problem).__name__}")
        self._tol = as_number("tol", tol)
        self._rtol = as_number("rtol", rtol, closed=True)
        self._lock = threading.Lock()
        self._session = QPSession(problem, self._tol, self._rtol) if isinstance(problem, QP) else LCPSolver(problem)

    def solve(
        self,
        q: Any = None,
        l: Any = None,
        u: Any = None,
        *,
        M: Any = None,
        lb: Any = None,
        ub: Any = None,
        P: Any = None,
        A: Any = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        verbose: bool = False,
    ) -> Any:
        """Solve with these data in place of the last. What is left out stays as it was last given.

        Parameters
        ----------
        q : array_like, optional
            The LCP's right-hand side, or the QP's linear cost.
        l, u : float or array_like, optional
            For a QP: the bounds on `Ax`.
        M : array_like or sparse matrix, optional
            For an LCP: its matrix.
        lb, ub : float or array_like, optional
            The bounds on x; an infinite one is no bound. A standard problem becomes a box problem. A QP must have
            been built with `lb` or `ub`, or read from a file.
        P, A : array_like or sparse matrix, optional
            For a QP: its matrices.
        max_iter : int, default 500
            The most factorisations.
        time_limit : float, optional
            Seconds.
        verbose : bool, default False
            Print a line for each iterate.

        Returns
        -------
        Result or QPResult
            For an LCP and a QP.

        Raises
        ------
        ValueError
            For bad data. The solver then stays as it was.

        Examples
        --------
        >>> import hlcp
        >>> solver = hlcp.Solver(hlcp.Problem.box([[2, 1], [1, 2]], [-9, 0], lb=-1, ub=1))
        >>> print(solver.solve().x, solver.solve(M=[[4, 1], [1, 4]], ub=2).x)
        [ 1.  -0.5] [ 2.  -0.5]
        """
        session = self._session
        with self._lock:
            budget = budget_of(max_iter, MAX_ITER, time_limit, verbose)
            if isinstance(session, QPSession):
                if M is not None:
                    raise ValueError("M belongs to an LCP; a QP's matrices are P and A")
                return session.solve(budget, q, l, u, lb, ub, P, A)
            if not (l is None and u is None and P is None and A is None):
                raise ValueError("l, u, P and A belong to a QP; of an LCP, q, M, lb and ub can change")
            session.change(session.problem.changed(q, M, lb, ub))
            with budget:
                return session.solve(self._tol, budget)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the data as last given. It factors them anew."""
        with self._lock:
            return type(self), (self._session.problem, self._tol, self._rtol)
