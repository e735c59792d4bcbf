"""Which QPs are tried by pivoting first. The compiled loop is in _small_qp.pxi."""

import math
import time
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.arrays import dense, least
from hlcp.problems.qp import QP
from hlcp.result import QPResult, Status
from hlcp.solver.budget import Budget
from hlcp.solver.pivoting.kernel import QUICK
from hlcp.solver.qp.scaling import Survey
from hlcp.solver.qp.termination import Verdict

# Dense arithmetic on these costs less than setting up the interior-point iteration.
MOST_VARIABLES, MOST_ENTRIES = 150, 60_000
TINY = 30  # up to so many variables, sparse storage costs more than it saves, and a singular P is worth a try
LEAST_BUDGET = 20  # fewer factorisations are better spent on iterates, the best of which can be returned
LEAST_ROOM = 64, 128  # variables and rows; a workspace of this size is kept for the next small problem

_spare: list[Any] = []


def dense_if_tiny(P: Any, A: Any) -> tuple[Any, Any]:
    """Before they are checked, which takes SciPy longer than solving such a problem."""
    if type(P) is np.ndarray or not sp.issparse(P) or max(P.shape) > TINY:
        return P, A
    return P.toarray(), A.toarray() if sp.issparse(A) and math.prod(A.shape) <= MOST_ENTRIES else A


class QPKernel:
    """The compiled solver, loaded with one QP's matrices. It remembers their factor and its last multipliers."""

    def __init__(self, work: Any) -> None:
        self.work = work

    @classmethod
    def of(cls, qp: QP) -> Self | None:
        """None unless the QP is small and strictly convex, or tiny and not an LP."""
        (m, n), core = qp.A.shape, compiled.load("hlcp.solver._core")
        if core is None or not 0 < n <= MOST_VARIABLES or m * n > MOST_ENTRIES:
            return None
        diagonal = qp.P.diagonal()
        if not (diagonal.any() if n <= TINY else least(diagonal) > 0):
            return None
        try:
            work = _spare.pop()
        except IndexError:
            work = None
        if work is None or n > work.most_variables or m > work.most_rows:
            work = core.SmallQP(max(n, LEAST_ROOM[0]), max(m, LEAST_ROOM[1]))
        kernel = cls(work)
        return kernel if work.take(dense(qp.P), dense(qp.A)) and (work.definite or n <= TINY) else None

    def __del__(self) -> None:
        if _spare is not None and not _spare:
            _spare.append(self.work)

    def solve(self, qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult | None:
        """For a QP with the same matrices; None if the interior-point iteration must take over."""
        work, seconds = self.work, budget.deadline - time.perf_counter()
        if seconds <= 0 or budget.max_iter < LEAST_BUDGET:
            return None
        point = work.solve(qp.q, qp.l, qp.u, tol, rtol, QUICK, budget.max_iter - budget.iterations, seconds)
        budget.iterations += work.iterations
        if point is None:
            return None
        x, y = point
        # A singular P gives x no units in which to tell noise from error, and may be slightly indefinite.
        if not (work.definite or (work.exact and x @ (qp.P @ x) >= 0)):
            verdict = Verdict(qp, Survey(qp), tol, rtol)
            if not verdict.error(x, y) <= tol or any(verdict.doubts(x, y)):
                return None
            qp.require_convex_at(x, verdict.least_gap)
        budget.record({"mu": 0.0, "gap": 0.0, "residual": work.residual}, "pivoting")
        objective = (work.objective + qp.constant) * (-1 if qp.maximize else 1)
        return QPResult(Status.SOLVED, x, y, objective, budget.iterations, work.residual, trace=budget.trace)
