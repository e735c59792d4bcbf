"""`Solver`: one problem after another, each much like the last."""

import threading
from typing import Any

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.api.qp import QPSession
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_number, as_vector
from hlcp.solver.lcp.solve import LCPSolver


class Solver:
    """Solve one LCP or QP again and again with new vectors, keeping all that depends on the matrices alone.

    >>> solver = Solver(Problem.standard([[2, 1], [1, 2]], [-2, 1]))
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
        """A `Result`, or for a QP a `QPResult`."""
        session = self._session
        with self._lock:
            budget = budget_of(max_iter, MAX_ITER, time_limit, verbose)
            if isinstance(session, QPSession):
                if M is not None:
                    raise ValueError("M belongs to an LCP; a QP's matrices are P and A")
                return session.solve(budget, q, l, u, lb, ub, P, A)
            if not l is u is P is A is None:
                raise ValueError("l, u, P and A belong to a QP; of an LCP, q, M, lb and ub can change")
            if q is not None:
                session.problem = session.problem.with_q(as_vector("q", q, session.problem.n))
            return session.solve(session.problem.q, self._tol, budget)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the data as last given. It factors them anew."""
        with self._lock:
            return type(self), (self._session.problem, self._tol, self._rtol)
