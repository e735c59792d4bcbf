"""LCPs as applications and pipelines make them, and guesses of any quality."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem
from truth import box_error, small_box

printed = np.vectorize(lambda value: float(f"{value:g}"))


def linear_svm(seed):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(40, 120), rng.integers(2, 12)
    y = rng.choice([-1.0, 1], n)
    Z = y[:, None] * (rng.normal(size=(n, d)) + 0.5 * y[:, None] + 10)
    return Z @ Z.T, -np.ones(n)


@pytest.mark.slow
@pytest.mark.parametrize(("dirt", "tol"), [(np.array, 1e-8), (np.float32, 1e-5), (printed, 1e-4)])
def test_features_that_are_not_centred(core, dirt, tol):
    for seed in range(4):
        M, q = linear_svm(seed)
        result = hlcp.solve(Problem.box(dirt(M), q, 0, 10), tol=tol)
        assert result.status == "solved" and box_error(dirt(M).astype(float), q, 0, 10, result.x) <= tol, seed


def test_contacts_printed_to_six_digits_keep_modest_forces(core):
    """Forces below 4 meet the data to 1e-5."""
    for seed in range(26, 30):
        rng = np.random.default_rng(seed)
        J = rng.normal(size=(24, 6))
        J = np.r_[J, -J[:8]]
        M, x = J @ J.T, rng.uniform(0.5, 2, 32) * (rng.random(32) < 0.6)
        result = hlcp.solve(Problem.standard(printed(M), printed(-M @ x)), tol=1e-6)
        assert result.x.max() < 100 and (result.status == "solved" or "would accept" in result.message), seed


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_an_lp_with_round_off_for_its_empty_rows(core, kind):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        A = rng.uniform(0.2, 2, (6, 6)) * (rng.random((6, 6)) < 0.25)
        M, basic = np.block([[0 * A, -A.T], [A, 0 * A]]), rng.random(12) < 0.5
        q = rng.random(12) * ~basic - M @ (rng.random(12) * basic)
        problem = Problem.standard(kind(M + 1e-17 * rng.normal(size=M.shape)), q + 1e-16 * rng.normal(size=12))
        result = hlcp.solve(problem)
        assert result.status == "solved" and result.x.max() < 100 and box_error(M, q, 0, np.inf, result.x) < 1e-8


def test_a_network_whose_printed_supplies_do_not_quite_balance(core):
    rng = np.random.default_rng(0)
    E = np.eye(8) - np.roll(np.eye(8), 1, axis=0)
    supplies = printed(E @ np.r_[rng.random(6), 0.3, 0.3007])
    M = np.block([[0 * E, -E.T], [E, 0 * E]])
    problem = Problem.box(M, np.r_[np.ones(8), -supplies], np.r_[np.zeros(8), np.full(8, -np.inf)], None)
    assert abs(supplies.sum()) > 1e-7
    assert [hlcp.solve(problem, tol=tol).status for tol in (1e-9, 1e-4)] == ["infeasible", "solved"]


def test_a_failure_returns_a_point_that_comes_near(core):
    """A free string under a load that is out of balance by 1e-6 a node. x = 0 misses by 2.5e-3."""
    D = np.diff(np.eye(400), axis=0)
    M, q = D.T @ D, np.cos(np.linspace(0, np.pi, 400)) / 400 - 1e-6
    result = hlcp.solve(Problem.standard(sp.csc_array(M), q))
    assert result.status == "infeasible" and not result.polished and box_error(M, q, 0, np.inf, result.x) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("monotone", [True, False])
def test_a_guess_never_changes_the_status(core, monotone):
    seen = set()
    for seed in range(40 if monotone else 5):
        rng, problem = np.random.default_rng(seed), Problem.box(*small_box(seed, monotone))
        status = hlcp.solve(problem).status
        seen.add(status)
        for size in 1, 1e6, 10 ** rng.uniform(8, 100):
            assert hlcp.solve(problem, x0=size * rng.normal(size=problem.n)).status == status, (seed, size)
    assert "solved" in seen and len(seen) > 1


def test_a_descent_solves_what_printing_has_made_indefinite(core):
    """`method="pivoting"` has no interior-point steps, which on most of these get there first."""
    for seed in range(3):
        M, q = linear_svm(seed)
        problem = Problem.box(printed(M), q, 0, 10)
        result = hlcp.solve(problem, "pivoting")
        assert not problem.is_monotone() and result.status == "solved"
        assert box_error(problem.M, q, 0, 10, result.x) <= 1e-8
