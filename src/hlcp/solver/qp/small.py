"""Which QPs are tried by pivoting first. The compiled loop is in pivoting/_small_qp.pxi."""

import math
import time
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.arrays import Vector, dense, least
from hlcp.problems.qp import QP
from hlcp.problems.validation import unchecked
from hlcp.result import QPResult, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.pivoting.kernel import QUICK
from hlcp.solver.qp.scaling import QPScaling
from hlcp.solver.qp.termination import QPCriteria

_spare: list[Any] = []  # at most one workspace that no kernel is using


def dense_if_tiny(P: Any, A: Any) -> tuple[Any, Any]:
    """Before they are checked, which takes SciPy longer than solving such a problem."""
    if type(P) is np.ndarray or not sp.issparse(P) or max(P.shape) > settings.SMALL_QP_TINY:
        return P, A
    if sp.issparse(A) and math.prod(A.shape) <= settings.SMALL_QP_MOST_ENTRIES:
        A = A.toarray()
    return P.toarray(), A


class QPKernel:
    """The compiled solver, loaded with one QP's matrices. It remembers their factor and its last multipliers."""

    def __init__(self, work: Any) -> None:
        self.work = work

    @classmethod
    def of(cls, qp: QP) -> Self | None:
        """None unless the QP is small and strictly convex, or tiny and not an LP."""
        m, n = qp.A.shape
        core = compiled.load("hlcp.solver._core")
        if core is None or not 0 < n <= settings.SMALL_QP_MOST_VARIABLES or m * n > settings.SMALL_QP_MOST_ENTRIES:
            return None
        tiny = n <= settings.SMALL_QP_TINY
        diagonal = qp.P.diagonal()
        if not (np.count_nonzero(diagonal) if tiny else least(diagonal) > 0):
            return None
        try:
            work = _spare.pop()
        except IndexError:
            work = None
        if work is None or n > work.most_variables or m > work.most_rows:
            work = core.SmallQP(max(n, settings.SMALL_QP_KEPT_VARIABLES), max(m, settings.SMALL_QP_KEPT_ROWS))
        kernel = cls(work)
        return kernel if work.take(dense(qp.P), dense(qp.A)) and (work.definite or tiny) else None

    def __del__(self) -> None:
        if _spare is not None and not _spare:
            _spare.append(self.work)

    def start_at(self, y: Vector) -> None:
        self.work.start_at(y)

    def solve(self, qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult | None:
        """For a QP with the same matrices; None if the interior-point iteration must take over."""
        work = self.work
        seconds = budget.deadline - time.perf_counter()
        if seconds <= 0 or budget.max_iter < settings.SMALL_QP_LEAST_BUDGET:
            return None
        point = work.solve(qp.q, qp.l, qp.u, tol, rtol, QUICK, budget.max_iter - budget.iterations, seconds)
        budget.iterations += work.iterations
        if point is None:
            return None
        x, y = point
        # A singular P gives x no units in which to tell noise from error, and may be slightly indefinite.
        if not (work.definite or (work.exact and x @ (qp.P @ x) >= 0)):
            criteria = QPCriteria(qp, QPScaling(qp).atol, tol, rtol)
            if not criteria.error(x, y) <= tol:
                return None
            qp.require_convex_at(x, criteria.least_gap)
        budget.record({"mu": 0.0, "gap": 0.0, "residual": work.residual}, "pivoting")
        objective = work.objective + qp.constant
        return unchecked(
            QPResult,
            status=Status.SOLVED,
            x=x,
            y=y,
            objective=-objective if qp.maximize else objective,
            iterations=budget.iterations,
            residual=work.residual,
            trace=budget.trace,
            found_by="pivoting",
        )
