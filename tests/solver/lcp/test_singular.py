"""Redundant contacts: singular matrices, with noise in q."""

import re

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem
from hlcp.families import contact
from truth import assert_infeasible, box_error

METHODS = ["predictor-corrector", "pivoting"]
WALLS = Problem.standard([[0.01, -0.01], [-0.01, 0.01]], [-0.01, 0.01 - 1e-9])  # 1 N on a block between two walls


def wedged(seed, noise):
    instance = contact.wedged(seed, noise)
    return instance.problem.M, instance.problem.q, instance.solution


def advised_tol(result):
    return float(re.search(r"tol=(\S+) would accept", result.message)[1])


@pytest.mark.parametrize("method", METHODS)
def test_a_block_between_two_walls(core, method):
    strict = hlcp.solve(WALLS, method)
    assert strict.status == "infeasible" and strict.x == pytest.approx([1, 0], abs=1e-3)
    assert strict.certificate == pytest.approx([1, 1]) and 1e-8 < advised_tol(strict) < 1e-6
    for tol in advised_tol(strict), 1e-6:
        loose = hlcp.solve(WALLS, method, tol)
        assert loose.status == "solved" and loose.x == pytest.approx([1, 0], abs=0.1)


@pytest.mark.parametrize("form", ["dense", "sparse", "horizontal", "other units"])
def test_noise_below_tol_leaves_the_forces_modest(core, form):
    for seed in range(25):
        M, q, x = wedged(seed, 1e-9)
        D = 2.0 ** np.random.default_rng(seed).integers(-30, -10, 12) if form == "other units" else np.ones(12)
        M, q = D[:, None] * M * D, D * q
        if form == "horizontal":
            problem = Problem.horizontal(2 * M, -2 * np.eye(12), -2 * q)
        else:
            problem = Problem.standard(sp.csc_array(M) if form == "sparse" else M, q)
        result = hlcp.solve(problem)
        assert result.status == "solved" and np.linalg.norm(D * result.x) <= 2 * np.linalg.norm(x), seed


@pytest.mark.parametrize("noise", [1e-7, 1e-4])
def test_larger_noise_is_infeasible_with_a_small_x_and_the_tol_that_accepts_it(core, noise):
    infeasible = 0
    for seed in range(12):
        M, q, x = wedged(seed, noise)
        problem = Problem.standard(M, q)
        result = hlcp.solve(problem)
        contradiction = -(q[:4] + q[8:]).min()  # rows i and 8 + i add up to a constant
        if contradiction > noise / 2 * np.abs(q).max():
            infeasible += 1
            assert_infeasible(problem, result)
            assert np.linalg.norm(result.x) <= 3 * np.linalg.norm(x), seed
            assert advised_tol(result) < 20 * noise and hlcp.solve(problem, tol=advised_tol(result)).status == "solved"
            assert "single precision" not in result.message
    assert infeasible >= 5


def test_small_units_do_not_let_a_huge_x_excuse_a_contradiction(core):
    M, q = np.array([[1.0, -1], [-1, 1]]), 2.0**-40 * np.array([-1, 1 - 2e-7])
    assert hlcp.solve(Problem.standard(M, q)).status == "infeasible"
    assert hlcp.solve(Problem.standard(M, q), x0=[2.0**-10, 2.0**-10]).status == "infeasible"


def test_a_gross_contradiction_gets_the_least_squares_answer_and_no_advice_on_tol(core):
    result = hlcp.solve(Problem.standard([[1, -1, 0], [-1, 1, 0], [0, 0, 2]], [-3, 1, -1]))
    assert result.status == "infeasible" and result.x == pytest.approx([2, 0, 0.5], abs=1e-6)
    assert "tol" not in result.message


def test_data_rounded_to_single_precision_are_named(core):
    J = np.array([[1.0, 0], [0, 1], [-1, -1]])
    q = np.array([-0.1, -0.6, 0.7], np.float32)  # the sum is -4e-8
    result = hlcp.solve(Problem.standard(J @ J.T, q))
    assert result.status == "infeasible" and "single precision" in result.message and advised_tol(result) < 1e-6


def test_noise_reaches_a_row_through_a_chain_of_contacts(core):
    """Twenty blocks between two walls. The push is on the first, and the noise at the far end."""
    J = np.eye(21, 20) - np.eye(21, 20, -1)
    q = -J[:, 0] - 1e-9 * np.eye(21)[-1]
    result = hlcp.solve(Problem.standard(J @ J.T, q))
    assert result.status == "solved" and result.x.max() < 1.1


def test_noisy_redundant_constraints_of_a_mixed_problem(core):
    J = np.array([[1.0, 0], [-1, 0], [0, 1]])
    M = np.block([[np.eye(2), -J.T], [J, np.zeros((3, 3))]])
    result = hlcp.solve(Problem.box(M, [1, 1, -1e-9, -1e-9, 0], [-np.inf, -np.inf, 0, 0, 0], None))
    assert result.status == "solved" and result.x == pytest.approx([0, 0, 1, 0, 1], abs=0.1)


def test_time_steps_do_not_add_up_the_drift(core):
    M, q, _ = wedged(0, 3e-9)
    solver = hlcp.Solver(Problem.standard(M, q))
    sizes = [np.linalg.norm(solver.solve().x) for _ in range(150)]
    assert sizes[-1] < 1.05 * sizes[0]


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_a_huge_force_at_one_end_leaves_the_other_end_accurate(core, kind):
    rng = np.random.default_rng(0)
    B = sp.diags_array([rng.uniform(0.1, 1, 113), rng.uniform(-1, 1, 119), np.full(120, 3.0)], offsets=[7, 1, 0])
    M, basic = (B @ B.T).toarray(), rng.random(120) < 0.5
    x, s = rng.random(120) * basic, rng.random(120) * ~basic
    x[0], s[0] = 1e13, 0
    result = hlcp.solve(Problem.standard(kind(M), s - M @ x))
    assert result.status == "solved" and result.x[90:] == pytest.approx(x[90:], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("mass_ratio", "steps"), [(1, 14), (1e6, 10)])
def test_piles_of_discs(core, mass_ratio, steps):
    for step in contact.pile(20, 5, steps, mass_ratio).steps:
        p = step.problem
        for guess in step.guess, None:
            result = hlcp.solve(p, x0=guess)
            assert result.status == "solved"
            assert box_error(p.M, p.q, p.lb, p.ub, result.x) <= 1e-8 * max(1, np.abs(p.q).max())
            assert result.x.max() < 20 * mass_ratio  # a few times the impulse of the pile's weight


@pytest.mark.parametrize(("curvature", "status"), [(1e-14, "infeasible"), (1e-11, "solved")])
def test_a_huge_solution_beside_a_modest_near_miss(core, curvature, status):
    """With rounding as its only curvature it is no solution. With more it is one, but the caller is told."""
    result = hlcp.solve(Problem.standard([[1, -1], [-1, 1 + curvature]], [-1, 1 - 2e-7]))
    assert result.status == status and 1e-8 < advised_tol(result) < 1e-6
    assert result.x[1] == pytest.approx(2e-7 / curvature if status == "solved" else 0, rel=0.2, abs=1e-3)


@pytest.mark.slow
def test_contacts_rounded_to_single_precision_end_with_modest_forces_and_a_tol(core):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        J = rng.standard_normal((20, 15))
        J = np.r_[J, -J * (1 + 1e-7 * rng.standard_normal(J.shape))]
        x = rng.random(40)
        M, q = (J @ J.T).astype(np.float32), (-J @ (J.T @ x)).astype(np.float32)
        result = hlcp.solve(Problem.standard(M, q))
        if result.status != "solved":
            assert result.status in ("infeasible", "not_monotone") and np.linalg.norm(result.x) < 2 * np.linalg.norm(x)
            assert "single precision" in result.message and "signs" not in result.message.replace("their signs", "")
            result = hlcp.solve(Problem.standard(M, q), tol=advised_tol(result))
        assert result.status == "solved" and (result.message or np.linalg.norm(result.x) < 30 * np.linalg.norm(x))
