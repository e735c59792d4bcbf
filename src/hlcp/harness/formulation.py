"""Give a QP solver its best fair form of a problem, and take its answer back."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from hlcp.families.dirty import Dirty
from hlcp.families.instance import Instance, Program
from hlcp.families.programs import program_of
from hlcp.families.workloads import Batch
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.result import PROOFS

DENSE_UP_TO = 5000  # the horizontal reformulation is dense

QPSolver: TypeAlias = Callable[[QP], Answer]


@dataclass(frozen=True, eq=False)
class Formulation(Program):
    """An LCP as a QP. `certify` takes the proof that the QP is infeasible, or unbounded, to the LCP's certificate."""

    certify: dict[str, Callable[[Vector], Vector]] = field(default_factory=dict)


def through_qp(instance: Instance, solver: QPSolver, *, cones: bool = False) -> Answer:
    """Solve the instance as a QP. All the time that the solver does not claim is modelling time.

    A solver with `cones` takes weights: the rows of `Ax - l` are then x and s, and it must add `xs >= w`.
    """
    start = time.perf_counter()
    problem = instance.problem
    weighted = isinstance(problem, Problem) and problem.weighted
    if isinstance(instance, Batch):
        raise NotApplicable("this solver takes one problem, not a batch")
    if isinstance(problem, QP):
        form = Formulation(problem, lambda x, y: (x, y))
    elif weighted and not cones:
        raise NotApplicable("weights need second-order cones: use cvxpy-clarabel or cvxpy-scs")
    elif instance.program and not weighted:
        form = Formulation(instance.program.qp, instance.program.lift)
    elif isinstance(problem.M, LinearOperator):
        raise NotApplicable("this solver takes a matrix, not an operator")
    elif isinstance(instance, Dirty) or problem.is_monotone():  # the first is, but for its dirt
        form = _reformulate(problem)
    else:
        raise NotApplicable("the problem is not monotone, so it has no convex formulation")
    given = solver(form.qp)
    answer = given if isinstance(problem, QP) else _taken_back(given, form)
    answer = replace(answer, model_seconds=time.perf_counter() - start - answer.seconds)
    if given.claimed != "solved" or given.x is None or given.dual is None or weighted:
        return answer
    return replace(answer, own_residual=form.qp.residual(given.x, given.dual))


def _taken_back(answer: Answer, form: Formulation) -> Answer:
    """The answer to the QP as an answer to the LCP. Either kind of proof shows that the LCP has no solution."""
    if answer.claimed in PROOFS:
        certify = form.certify.get(answer.claimed)
        ray = answer.certificate
        certificate = certify(ray) if certify and ray is not None else None
        return replace(answer, claimed="infeasible", x=None, dual=None, certificate=certificate)
    x, s = (None, None) if answer.x is None or answer.dual is None else form.lift(answer.x, answer.dual)
    return replace(answer, x=x, dual=s)


def _reformulate(problem: Problem) -> Formulation:
    """The simplest convex QP that is equivalent to the LCP."""
    if problem.pair.N is not None:
        return _horizontal_gap(problem)
    return _energy(problem) if problem.pair.symmetric and not problem.weighted else _gap(problem)


def _energy(problem: Problem) -> Formulation:
    """`min x'Mx/2 + q'x` within the bounds."""
    program = program_of(problem.M, -problem.pair.b, problem.n, *problem.bounds)
    return Formulation(program.qp, program.lift, {"unbounded": lambda ray: ray})


def _gap(problem: Problem) -> Formulation:
    """`min (x - lb)'(s + v) + (ub - x)'v` within the bounds, over `s + v >= 0` and `v >= 0`, where `s = Mx + q`.

    Only an x_i with two bounds needs its v_i. With one, s_i has that bound's sign; with none it is zero.
    So a standard problem gives `min x's` over `x, s >= 0`.
    """
    M = problem.M
    q = -problem.pair.b
    n = problem.n
    lb, ub = (np.full(n, side) for side in problem.bounds)
    lower = np.isfinite(lb)
    upper = np.isfinite(ub)
    anchor = np.where(lower, lb, np.where(upper, ub, 0.0))
    both = lower & upper
    k = int(both.sum())
    identity = sp.eye_array(n, format="csc")
    P = sp.block_diag([sp.csc_array(M + M.T), sp.csc_array((k, k))], format="csc") if k else M + M.T
    A = sp.vstack([sp.eye_array(n + k), sp.hstack([sp.csc_array(M), identity[:, both]])], format="csc")
    l = np.r_[lb, np.zeros(k), np.where(upper & ~lower, -np.inf, -q)]
    u = np.r_[ub, np.full(k, np.inf), np.where(lower, np.inf, -q)]
    qp = QP(P, np.r_[q - M.T @ anchor, ub[both] - lb[both]], A, l, u)
    return Formulation(
        qp, lambda z, y: (z[:n], M @ z[:n] + q), {"infeasible": lambda y: -y[-n:], "unbounded": lambda z: z[:n]}
    )


def _horizontal_gap(problem: Problem) -> Formulation:
    """The equations' solutions are `x = a + (d - Ca)`, `s = a - (d - Ca)`, and monotonicity makes x's convex in a."""
    M = problem.M
    N = problem.N
    n = problem.n
    if n > DENSE_UP_TO:
        raise NotApplicable(f"the convex formulation of a horizontal pair is dense, and limited to n = {DENSE_UP_TO}")
    lu = scipy.linalg.lu_factor(dense(M - N))
    C = scipy.linalg.lu_solve(lu, dense(M + N))
    d = scipy.linalg.lu_solve(lu, problem.q)
    X = np.eye(n) - C
    S = np.eye(n) + C
    qp = QP(2 * (np.eye(n) - C.T @ C), 2 * C.T @ d, np.vstack([X, S]), np.r_[-d, d], np.full(2 * n, np.inf))

    def certificate(difference: Vector) -> Vector:
        """u from `M'u - N'u`. The rows' multipliers are (M'u, N'u), and a ray moves (x, s) by (-N'u, -M'u)."""
        return scipy.linalg.lu_solve(lu, difference, trans=1, check_finite=False)

    certify = {"infeasible": lambda y: certificate(y[:n] - y[n:]), "unbounded": lambda a: certificate((X - S) @ a)}
    return Formulation(qp, lambda a, y: (X @ a + d, S @ a - d), certify)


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
    """Sort the rows of `l <= Ax <= u` into equalities, bounds on one variable, and other inequalities."""
    A = sp.csr_array(qp.A)
    equal = qp.l == qp.u
    upper = np.flatnonzero(~equal & np.isfinite(qp.u))
    lower = np.flatnonzero(~equal & np.isfinite(qp.l))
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
