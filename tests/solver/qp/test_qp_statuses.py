import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import hlcp
from truth import assert_optimal, assert_qp_infeasible


def solve(qp, **options):
    return hlcp.solve_qp(qp.P, qp.q, qp.A, qp.l, qp.u, **options)


def random_qp(seed, outcome):
    """Equalities, ranges, one-sided rows and free variables, with a planted feasible point and dual point."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 25)
    m, rank = rng.integers(1, 2 * n), rng.integers(0, n) * (seed % 3 > 0)
    A, B, x, d = (
        rng.standard_normal((m, n)) * (rng.random((m, n)) < 0.6),
        rng.standard_normal((n, rank)),
        *rng.standard_normal((2, n)),
    )
    kind, y = rng.integers(0, 4, m), rng.standard_normal(m)
    if outcome == "unbounded":
        across = np.eye(n) - np.outer(d, d) / (d @ d)
        A[kind == 0], B = A[kind == 0] @ across, across @ B
        kind[kind > 0] = np.where(A @ d > 0, 2, 1)[kind > 0]
    l, u = A @ x - rng.random(m) * (kind > 0), A @ x + rng.random(m) * (kind > 0)
    l[kind == 1], u[kind == 2], y[kind == 1], y[kind == 2] = -np.inf, np.inf, abs(y[kind == 1]), -abs(y[kind == 2])
    q = -d if outcome == "unbounded" else -A.T @ y - B @ rng.standard_normal(rank)
    if outcome == "infeasible":
        A, l, u = np.vstack([A, -y @ A]), np.r_[l, -np.inf], np.r_[u, -u[y > 0] @ y[y > 0] - l[y < 0] @ y[y < 0] - 0.01]
    store = sp.csc_array if seed % 2 else np.array
    return hlcp.QP.checked(store(B @ B.T), q, store(A), l, u)


@pytest.mark.parametrize("seed", range(40))
def test_solvable(seed):
    qp = random_qp(seed, "solved")
    result = solve(qp)
    assert_optimal(qp, result)
    if seed % 3 == 0:
        rows = scipy.optimize.LinearConstraint(qp.A, qp.l, qp.u)
        assert result.objective == pytest.approx(
            scipy.optimize.milp(qp.q, bounds=(-np.inf, np.inf), constraints=rows).fun, abs=1e-6
        )


@pytest.mark.parametrize("seed", range(30))
def test_infeasible(seed):
    qp = random_qp(seed, "infeasible")
    assert_qp_infeasible(qp, solve(qp))


@pytest.mark.parametrize("seed", range(30))
def test_unbounded(seed):
    qp = random_qp(seed, "unbounded")
    result = solve(qp)
    assert result.status == "unbounded"
    d = result.certificate
    assert qp.q @ d < -1e-6 and np.abs(qp.P @ d).max() < 1e-10
    for x in result.x, result.x + 1000 * d:
        assert np.maximum(qp.l - qp.A @ x, qp.A @ x - qp.u).max() < 1e-7


def test_infeasible_wins_over_a_ray_of_descent():
    assert hlcp.solve_qp(None, [-1, 0], [[0, 1], [0, 1]], [1, -np.inf], [np.inf, 0]).status == "infeasible"


def test_no_constraints_and_only_equalities():
    assert hlcp.solve_qp(np.diag([1, 2]), [-1, -4]).x == pytest.approx([1, 2])
    assert hlcp.solve_qp(None, [1, 0]).status == "unbounded"
    assert hlcp.solve_qp(np.eye(2), [0, 0], [[1, 1], [2, 2]], [2, 4], [2, 4]).x == pytest.approx([1, 1])


def test_active_bounds_are_met_exactly():
    result = hlcp.solve_qp(np.eye(3), [1, -5, -0.5], np.eye(3), [0, 0, 0], [1e20, 2, 1])
    assert result.x[:2].tolist() == [0, 2] and result.y[2] == 0 and result.y == pytest.approx([-1, 3, 0])


def test_limits():
    qp = random_qp(1, "solved")
    assert solve(qp, time_limit=0).status == "time_limit"
    stopped = solve(qp, max_iter=3)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 3)
    assert stopped.residual <= min(row["residual"] for row in stopped.trace) and stopped.x.any()


def test_a_tolerance_below_the_rounding_of_the_objective_ends_after_one_try():
    result = hlcp.solve_qp([[1]], [-1e9], [[1]], [0], tol=1e-6, rtol=0)
    assert result.status == "numerical_error" and result.x == pytest.approx([1e9])
    assert result.iterations < 40


def test_a_tiny_entry_beside_a_huge_one_still_rules_out_a_ray():
    A = np.vstack([[1e8, 1e-8, 1e-8], np.eye(3)])
    result = hlcp.solve_qp(None, [1, 0, -1], A, [-np.inf, 0, 0, 0], [1, np.inf, np.inf, np.inf])
    assert result.status == "numerical_error" or result.objective == pytest.approx(-1e8)


def test_one_huge_number_does_not_hide_that_there_is_no_solution():
    A = [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    assert hlcp.solve_qp(None, [1, 1, 1], A, [2, -np.inf, 1e8], [np.inf, 1, np.inf]).status == "infeasible"
    assert hlcp.solve_qp(None, [-1, 1e9], np.eye(2), [0, 1], [np.inf, 2]).status == "unbounded"


@pytest.mark.parametrize("seed", range(3, 60, 6))
def test_large_right_hand_sides(seed):
    lp = random_qp(seed, "solved")
    lp = hlcp.QP.checked(None, lp.q, lp.A, 1e9 * lp.l, 1e9 * lp.u)
    assert_optimal(lp, solve(lp))


def test_a_saddle_point_of_a_barely_indefinite_p_is_refused():
    with pytest.raises(ValueError, match="not convex"):
        hlcp.solve_qp([[1, 1.000004], [1.000004, 1]], [1, -1])
