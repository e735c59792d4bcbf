"""QPs whose data are singular or infeasible by their own rounding, judged on the clean data by HiGHS and by theory."""

import re

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import hlcp

inf = np.inf


def network(rng):
    """Conservation of flow, whose rows add up to zero."""
    nodes = rng.integers(5, 15)
    ends = [(k, (k + 1) % nodes) for k in range(nodes)] + [
        rng.choice(nodes, 2, replace=False) for _ in range(2 * nodes)
    ]
    A, b = np.zeros((nodes, len(ends))), np.zeros(nodes)
    for k, pair in enumerate(ends):
        A[pair, k] = 1, -1
    b[:2] = rng.uniform(1, 10, 2)
    b[-1] = -b.sum()
    return rng.uniform(0.1, 5, len(ends)), A, b, b, 0.0, inf


def potentials(rng):
    """Its dual, which is unique only up to a constant."""
    q, A, b, *_ = network(rng)
    return -b, A.T, np.full(len(q), -inf), q, -inf, inf


def blending(rng):
    """Balance rows with a zero right-hand side, two of them sums of others."""
    x = rng.uniform(1, 5, 20) * (rng.random(20) < 0.6)
    x[0] = 1
    A = rng.normal(size=(6, 20)).round(1) * (rng.random((6, 20)) < 0.3)
    A[:, 0] -= A @ x
    return rng.normal(size=20), np.r_[A, A[:2] + A[2:4]], np.zeros(8), np.zeros(8), 0.0, 10.0


def round_off(rng, q, A, l, u):
    """In place of every zero, and in a further row."""
    A = np.r_[A, np.zeros((1, len(q)))]
    shift = 1e-13 * rng.normal(size=len(A))
    return q, A + (A == 0) * 1e-17 * rng.normal(size=A.shape), np.r_[l, 0] + shift, np.r_[u, 0] + shift


def single(rng, *data):
    return [a.astype(np.float32).astype(float) for a in data]


def printed(rng, *data):
    return [np.vectorize(lambda a: float(f"{a:g}"))(a) for a in data]


@pytest.mark.parametrize(("dirt", "tol"), [(round_off, 1e-8), (single, 1e-5), (printed, 1e-4)])
@pytest.mark.parametrize("kind", [network, potentials, blending])
def test_rounding_that_tol_covers_is_solved_as_the_clean_problem(kind, dirt, tol):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        q, A, l, u, lb, ub = kind(rng)
        clean = scipy.optimize.milp(q, bounds=(lb, ub), constraints=scipy.optimize.LinearConstraint(A, l, u))
        q, A, l, u = dirt(rng, q, A, l, u)
        result = hlcp.solve_qp(None, q, sp.csc_array(A) if seed % 2 else A, l, u, tol, tol, lb=lb, ub=ub)
        assert result.status == "solved" and abs(result.x).max() < 100, seed
        assert result.objective == pytest.approx(clean.fun, rel=100 * tol, abs=100 * tol), seed


@pytest.mark.parametrize("kind", [network, potentials])
def test_otherwise_the_message_names_a_tol_that_does(kind):
    advised = 0
    for seed in range(5):
        q, A, l, u, lb, ub = kind(np.random.default_rng(seed))
        q, A, l, u = single(None, q, A, l, u)
        result = hlcp.solve_qp(None, q, A, l, u, 1e-10, 1e-10, lb=lb, ub=ub)
        if result.status != "solved":
            advised += 1
            tol = float(re.search(r"tol=([\de-]+)", result.message)[1])
            assert tol <= 1e-3 and hlcp.solve_qp(None, q, A, l, u, tol, lb=lb, ub=ub).status == "solved"
    assert advised


def test_noise_around_a_loop(core):
    b = np.full(3, 1e-13)
    result = hlcp.solve_qp(None, [1, 1, 1], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], b, b, lb=0, ub=1)
    assert result.status == "solved" and result.x == pytest.approx(0)


def test_a_row_of_round_off_constrains_nothing(core):
    result = hlcp.solve_qp(np.eye(2), [-1, -2], [[3e-17, -1e-17], [1, 1]], [0, -inf], [0, 9])
    assert result.status == "solved" and result.x == pytest.approx([1, 2])


def test_a_row_in_tiny_units_does_if_its_bound_says_so():
    result = hlcp.solve_qp(np.eye(2), [0, 0], [[1e-17, 1e-17]], 2, None, lb=0)
    assert result.status == "solved" and result.x == pytest.approx([1e17, 1e17])


def test_and_so_does_one_whose_bound_is_as_tiny(core):
    result = hlcp.solve_qp(np.eye(2), [-1, -2], [[1e-18, 1e-18], [1, -1]], None, [1e-18, 9])
    assert result.status == "solved" and result.x == pytest.approx([0, 1])


def test_a_tiny_lower_bound_is_kept():
    assert hlcp.solve_qp(None, [1, 2], [1, 1], 1, None, lb=1e-13).x[1] == 1e-13


def test_a_dear_factorisation_is_polished_too():
    """The support vectors of a kernel SVM are the points that are not outside its margin."""
    rng = np.random.default_rng(0)
    y = rng.choice([-1.0, 1], 300)
    X = rng.normal(size=(300, 5)) + 0.3 * y[:, None]
    P = y[:, None] * np.exp(-0.2 * ((X[:, None] - X) ** 2).sum(2)) * y
    result = hlcp.solve_qp(P, -np.ones(300), y[None], 0, 0, lb=0, ub=1)
    outside = P @ result.x + result.y * y > 1 + 1e-9
    assert result.polished and outside.any() and ((result.x == 0) == outside).all()


def test_an_answer_that_cannot_be_polished_says_so(monkeypatch):
    monkeypatch.setattr("hlcp.solver.qp.system.QPSystem.polish", lambda *_: iter(()))
    result = hlcp.solve_qp(None, [1, 2], [1, 1], 1, None, lb=0)
    assert result.status == "solved" and not result.polished and result.x.all()
