"""Give a QP solver its best fair form of a problem, and take its answer back."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from hlcp.arrays import Matrix, Vector, dense
from hlcp.families.instance import Instance, Program
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.problem import Problem
from hlcp.qp import QP

DENSE_UP_TO = 5000  # the horizontal reformulation is dense

QPSolver: TypeAlias = Callable[[QP], Answer]


def through_qp(instance: Instance, solver: QPSolver) -> Answer:
    """Solve the instance as a QP. All the time that the solver does not claim is modelling time."""
    start, problem = time.perf_counter(), instance.problem
    if isinstance(problem, QP):
        answer = solver(problem)
    else:
        program = instance.program or _reformulate(problem)
        answer = solver(program.qp)
        x, s = (None, None) if answer.x is None or answer.dual is None else program.lift(answer.x, answer.dual)
        # A bound-constrained QP that is unbounded means an LCP that is infeasible, and its ray is the certificate.
        certificate = answer.certificate if problem.pair.symmetric and answer.claimed == "unbounded" else None
        claimed = "infeasible" if answer.claimed == "unbounded" else answer.claimed
        answer = replace(answer, claimed=claimed, x=x, dual=s, certificate=certificate)
    return replace(answer, model_seconds=time.perf_counter() - start - answer.seconds)


def _reformulate(problem: Problem) -> Program:
    if not problem.is_monotone():
        raise NotApplicable("the problem is not monotone, so it has no convex formulation")
    M, N, b, n = problem.M, problem.pair.N, problem.pair.b, problem.n
    identity, never = sp.eye_array(n, format="csc"), np.full(2 * n, np.inf)
    if N is None:
        if problem.pair.symmetric:  # min x'Mx/2 + q'x over x >= 0
            qp = QP((M + M.T) / 2, -b, identity, np.zeros(n), never[:n])
        else:  # min x's = x'Mx + q'x over x >= 0, Mx + q >= 0
            qp = QP(M + M.T, -b, sp.vstack([identity, sp.csc_array(M)], format="csc"), np.r_[np.zeros(n), b], never)
        return Program(qp, lambda x, y: (x, M @ x - b))
    if n > DENSE_UP_TO:
        raise NotApplicable(f"the convex formulation of a horizontal pair is dense, and limited to n = {DENSE_UP_TO}")
    # The equations' solutions are x = a + (d - Ca), s = a - (d - Ca), and monotonicity makes x's convex in a.
    lu = scipy.linalg.lu_factor(dense(M - N))
    C, d = scipy.linalg.lu_solve(lu, dense(M + N)), scipy.linalg.lu_solve(lu, b)
    X, S = np.eye(n) - C, np.eye(n) + C
    qp = QP(2 * (np.eye(n) - C.T @ C), 2 * C.T @ d, np.vstack([X, S]), np.r_[-d, d], never)
    return Program(qp, lambda a, y: (X @ a + d, S @ a - d))


@dataclass(frozen=True, eq=False)
class Rows:
    """A QP's rows by kind, for solvers that take the kinds apart. Each field but A holds row numbers."""

    A: Matrix
    equal: Any
    upper: Any  # inequalities with that side finite
    lower: Any
    bounds: Any  # inequalities that read x_j alone, at most one for each j
    columns: Any  # and those j
    general: Any  # the other inequalities


def classify(qp: QP) -> Rows:
    A, equal = sp.csr_array(qp.A), qp.l == qp.u
    upper, lower = np.flatnonzero(~equal & np.isfinite(qp.u)), np.flatnonzero(~equal & np.isfinite(qp.l))
    inequalities = np.union1d(upper, lower)
    single = inequalities[np.diff(A.indptr)[inequalities] == 1]
    single = single[A.data[A.indptr[single]] == 1]
    columns, first = np.unique(A.indices[A.indptr[single]], return_index=True)
    return Rows(
        A, np.flatnonzero(equal), upper, lower, single[first], columns, np.setdiff1d(inequalities, single[first])
    )


def multipliers(qp: QP, *parts: tuple[Any, Vector]) -> Vector:
    """y with `Px + q + A'y = 0`, summed from (row numbers, values) pairs."""
    y = np.zeros(len(qp.l))
    for rows, values in parts:
        y[rows] += values
    return y
