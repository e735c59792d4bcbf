"""Seeded QPs and LPs whose answers are known by construction. The data are exact in floating point."""

from typing import NamedTuple

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import block_diag

import hlcp
from truth import support_value

inf = np.inf
STATUSES = ("solved", "infeasible", "solved", "unbounded")


class Case(NamedTuple):
    P: np.ndarray
    q: np.ndarray
    A: np.ndarray
    l: np.ndarray
    u: np.ndarray
    status: str
    x: np.ndarray | None = None  # a solution

    def arguments(self, sparse):
        store = sp.csc_array if sparse else np.array
        return store(self.P), self.q, store(self.A), self.l, self.u

    def rescaled(self, cost, rows, columns):
        """The same problem in the variable `x / columns`."""
        P, q, A = cost * self.P * np.outer(columns, columns), cost * self.q * columns, self.A * np.outer(rows, columns)
        return Case(P, q, A, rows * self.l, rows * self.u, self.status, None if self.x is None else self.x / columns)

    def with_rows(self, A, l, u):
        return self._replace(A=np.vstack([self.A, A]), l=np.r_[self.l, l], u=np.r_[self.u, u])

    def beside(self, other):
        """Two solvable problems in one, with nothing to couple them."""
        q, l, u, x = (np.r_[getattr(self, name), getattr(other, name)] for name in "qlux")
        return Case(block_diag(self.P, other.P), q, block_diag(self.A, other.A), l, u, "solved", x)

    def stretched(self, factor):
        """The same matrices, with a solution `factor` times as large."""
        return self._replace(q=factor * self.q, l=factor * self.l, u=factor * self.u, x=factor * self.x)


def powers(rng, most, size=None):
    return 2.0 ** rng.integers(-most, most + 1, size)


def integers(rng, shape, density=1.0):
    return rng.integers(1, 6, shape) * rng.choice([-1.0, 1.0], shape) * (rng.random(shape) < density)


def planted(rng, status, quadratic):
    """Small whole numbers in equalities, ranges, one-sided rows and bounds. A solution is unique."""
    n = rng.integers(2, 12)
    while True:
        A = np.vstack([integers(rng, (rng.integers(1, 2 * n), n), 0.6), np.eye(n)])
        B, x, m = integers(rng, (n, rng.integers(1, n + 1) * quadratic), 0.7), integers(rng, n, 0.7), len(A)
        y = integers(rng, m, 0.6) * A.any(axis=1)
        if np.linalg.matrix_rank(np.vstack([A[y != 0], B.T])) == n:
            break
    room = rng.choice([1.0, 3.0, inf, inf], (2, m))
    equal = (y != 0) & (rng.random(m) < 0.2)
    l, u = A @ x - np.where((y < 0) | equal, 0, room[0]), A @ x + np.where((y > 0) | equal, 0, room[1])
    case = Case(B @ B.T, -A.T @ y - B @ (B.T @ x), A, l, u, status, x if status == "solved" else None)
    if status == "infeasible":
        return case.with_rows(-y @ A, -inf, -y @ A @ x - 1 / 32)
    if status == "unbounded":
        d = integers(rng, n)
        B, cost = (d @ d) * B - np.outer(d, d @ B), integers(rng, n)
        l, u = np.where(A @ d < 0, -inf, l), np.where(A @ d > 0, inf, u)
        return Case(B @ B.T, -np.sign(cost @ d) * cost if cost @ d else -d, A, l, u, status)
    return case


def wild(rng, shape, most):
    """Powers of two that no scaling brings together."""
    return powers(rng, most, shape) * rng.choice([-1.0, 1.0], shape) * (rng.random(shape) < 0.5)


def over_the_orthant(q, A, l, u, status, x=None):
    n = len(q)
    return Case(np.zeros((n, n)), q, A, l, u, status, x).with_rows(np.eye(n), np.zeros(n), np.full(n, inf))


def without_bounds_to_size_it(rng):
    """Strictly convex, over the orthant alone."""
    n = rng.integers(2, 8)
    B, x = integers(rng, (n, n + 2)), np.abs(integers(rng, n, 0.6))
    P, s = B @ B.T + np.eye(n), np.abs(integers(rng, n)) * (x == 0)
    return Case(P, s - P @ x, np.eye(n), np.zeros(n), np.full(n, inf), "solved", x)


def badly_scaled(rng):
    m, n = rng.integers(2, 9, 2)
    A, x, y = wild(rng, (m, n), 10), np.abs(wild(rng, n, 6)), np.abs(wild(rng, m, 6))
    slack, reduced = np.abs(wild(rng, m, 6)) * (y == 0), np.abs(wild(rng, n, 6)) * (x == 0)
    l = np.where((slack == 0) & (rng.random(m) < 0.4), A @ x, -inf)
    return over_the_orthant(reduced - A.T @ y, A, l, A @ x + slack, "solved", x)


def barely_infeasible(rng):
    """The rows add up to 0 <= -1/32. The objective often has a ray of descent as well."""
    m, n = rng.integers(2, 7, 2)
    G, h = wild(rng, (m, n), 12), integers(rng, m, 0.8) * 2.0 ** rng.integers(0, 10, m)
    q = -100.0 * rng.integers(0, 3, n)
    return over_the_orthant(q, np.r_[G, [-G.sum(0)]], np.full(m + 1, -inf), np.r_[h, -h.sum() - 1 / 32], "infeasible")


def far_optimum(rng):
    """Each variable is at least a multiple of the one before, so the last is up to 2^42."""
    n = rng.integers(3, 9)
    growth = 2.0 ** rng.integers(1, 7, n - 1)
    A, x = np.eye(n) - np.diag(growth, -1), np.cumprod(np.r_[1.0, growth])
    return over_the_orthant(np.ones(n), A, np.eye(n)[0], np.full(n, inf), "solved", x).with_rows(np.ones(n), 1.0, inf)


def penalised(rng):
    """Sparse and degenerate, with token and penalty costs, token bounds and a few big-M entries."""
    m, n = 30, 40
    A = integers(rng, (m, n), 0.1) * np.where(rng.random((m, n)) < 0.05, powers(rng, 11, (m, n)), 1.0)
    x = np.abs(integers(rng, n, 0.5)) * 2.0 ** rng.choice([-13, 0, 8, 16], n)
    y = integers(rng, m, 0.6) * 2.0 ** rng.choice([-14, 0, 10], m)
    reduced = np.abs(integers(rng, n, 0.8)) * 2.0 ** rng.choice([-14, 0, 20], n) * (x == 0)
    return over_the_orthant(reduced - A.T @ y, A, A @ x, A @ x, "solved", x)


def without_pivoting(monkeypatch):
    monkeypatch.setattr("hlcp.solver.qp.stages.is_small", lambda qp: False)


def solve(case, seed=0):
    return hlcp.solve_qp(*case.arguments(sparse=seed // 8 % 2))


def assert_answer(case, result, columns=1.0):
    """`columns` leads back to the variables in which the solution is made of small whole numbers."""
    assert result.status == case.status
    if case.status == "solved":
        assert result.x * columns == pytest.approx(case.x * columns, rel=1e-6, abs=1e-6)
    elif case.status == "infeasible":
        y = result.certificate
        assert (np.abs(case.A.T @ y) <= 1e-12 * (np.abs(case.A.T) @ np.abs(y))).all() and support_value(case, y) < 0
    else:
        d, Ax, room = result.certificate, case.A @ result.x, 1e-7 * (np.abs(case.A) @ (np.abs(result.x) + 1 / columns))
        assert (case.l - room <= Ax).all() and (Ax <= case.u + room).all() and case.q @ d < 0
        Ad, noise = case.A @ d, 1e-12 * (np.abs(case.A) @ np.abs(d))
        assert ((Ad <= noise) | (case.u == inf)).all() and ((Ad >= -noise) | (case.l == -inf)).all()
