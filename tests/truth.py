"""Checks that share no code with the package."""

import itertools

import numpy as np
import scipy.sparse as sp


def full(A):
    return A.toarray() if sp.issparse(A) else np.asarray(A, float)


def horizontal_form(problem):
    if problem.N is None:
        return problem.M, -sp.eye_array(problem.n, format="csr"), -problem.q
    return problem.M, problem.N, problem.q


def assert_solves(problem, result, tol=1e-8, paper=False):
    M, N, q = horizontal_form(problem)
    x, s, size = result.x, result.s, max(1, np.abs(q).max())
    assert result.status == "solved", result.message
    assert x.min() >= 0 and s.min() >= 0
    assert np.abs(M @ x + N @ s - q).max() <= tol * size
    assert x @ s < tol if paper else np.minimum(x, s).max() <= tol * size


def assert_infeasible(problem, result):
    M, N, q = horizontal_form(problem)
    assert result.status == "infeasible" and result.message
    y = result.certificate / np.abs(result.certificate).max()
    assert (M.T @ y).max() <= 1e-11 * abs(M).max() and (N.T @ y).max() <= 1e-11 * abs(N).max()
    assert q @ y > 1e-9 * np.abs(q).max()


def support_value(qp, y):
    return qp.u[y > 0] @ y[y > 0] + qp.l[y < 0] @ y[y < 0]


def assert_optimal(qp, result, tol=1e-8, rtol=1e-8):
    x, y = result.x, result.y
    assert result.status == "solved", result.message
    Ax, dual = qp.A @ x, np.array([qp.P @ x, qp.q, qp.A.T @ y])
    gap = np.array([x @ dual[0], qp.q @ x, support_value(qp, y)])
    assert np.maximum(qp.l - Ax, Ax - qp.u).max(initial=0) <= tol + rtol * np.abs(Ax).max(initial=0)
    for terms in (dual, gap):
        assert np.abs(terms.sum(axis=0)).max() <= tol + rtol * np.abs(terms).max()


def assert_qp_infeasible(qp, result):
    assert result.status == "infeasible"
    y = result.certificate / np.abs(result.certificate).max()
    assert np.abs(qp.A.T @ y).max() <= 1e-11 * abs(qp.A).max()
    assert support_value(qp, y) < -1e-8


def enumerate_solutions(M, q):
    """The solutions of s = Mx + q with a nonsingular basis. A solvable monotone problem has one."""
    n, found = len(q), []
    for basic in map(np.array, itertools.product([False, True], repeat=n)):
        K = np.where(basic, -M, np.eye(n))
        if np.linalg.matrix_rank(K) == n and (z := np.linalg.solve(K, q)).min() > -1e-9:
            found.append(z * basic)
    return found
