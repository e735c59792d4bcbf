"""Which QPs are tried by pivoting first. The compiled loop is in pivoting/_small_qp.pxi."""

import math
import time
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.arrays import Vector, dense
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget
from hlcp.solver.pivoting.kernel import QUICK
from hlcp.solver.qp import settings

MOST_ENTRIES = (2 * settings.SMALL) ** 2  # of A: as many as the dual's matrix has at its largest

_spare: list[Any] = []  # at most one workspace that no kernel is using


def dense_if_tiny(P: Any, A: Any) -> tuple[Any, Any]:
    """Before they are checked, which takes SciPy longer than solving such a problem."""
    if type(P) is np.ndarray or not sp.issparse(P) or max(P.shape) > settings.TINY:
        return P, A
    if sp.issparse(A) and math.prod(A.shape) <= MOST_ENTRIES:
        A = A.toarray()
    return P.toarray(), A


def is_small(qp: QP) -> bool:
    """Whether it is small and may be strictly convex, or is tiny and not an LP."""
    m, n = qp.A.shape
    if n > settings.SMALL or m * n > MOST_ENTRIES:
        return False
    return int(np.count_nonzero(qp.P.diagonal())) >= (1 if n <= settings.TINY else n)


class QPKernel:
    """The compiled solver, loaded with one QP's matrices. It remembers their factor and its last multipliers."""

    def __init__(self, work: Any) -> None:
        self.work = work

    @classmethod
    def of(cls, qp: QP, y: Vector | None) -> Self | None:
        """It starts from the multipliers y. None if P turns out to be singular, unless it is tiny."""
        m, n = qp.A.shape
        try:
            work = _spare.pop()
        except IndexError:
            work = None
        if work is None or n > work.most_variables or m > work.most_rows:
            most = (n, m) if work is None else (max(n, work.most_variables), max(m, work.most_rows))
            work = compiled.load("hlcp.solver._core").SmallQP(*most)
        kernel = cls(work)
        if not (work.take(dense(qp.P), dense(qp.A)) and (work.definite or n <= settings.TINY)):
            return None
        if y is not None:
            work.start_at(y)
        return kernel

    def __del__(self) -> None:
        if _spare is not None and not _spare:
            _spare.append(self.work)

    def solve(self, qp: QP, tol: float, budget: Budget) -> tuple[Vector, Vector] | None:
        """The x and y that it proposes for a QP with the same matrices, if any."""
        seconds = budget.deadline - time.perf_counter()
        if seconds <= 0:
            return None
        point = self.work.solve(qp.q, qp.l, qp.u, tol, QUICK, budget.max_iter - budget.iterations, seconds)
        budget.iterations += self.work.iterations
        return point
