"""Units, huge entries, far bounds and storage change neither the status of an LCP nor its solution."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import hlcp
from hlcp import Problem
from truth import assert_box_infeasible, assert_infeasible, box_error, enumerate_box, small_box

SEEDS = range(36)


def with_huge_entry(rng, M, q, lb, ub):
    huge = rng.choice([-1, -1, 1]) * 10.0 ** rng.integers(6, 17)
    return scipy.linalg.block_diag(M, 1), np.r_[q, huge], np.r_[lb, 0], np.r_[ub, np.inf]


@pytest.mark.slow
@pytest.mark.parametrize("huge", [False, True])
@pytest.mark.parametrize("form", ["standard", "box", "horizontal"])
def test_rescaling_by_powers_of_two(core, form, huge):
    for seed in SEEDS:
        rng, original = np.random.default_rng(seed), small_box(seed, bounds=form == "box")
        M, q, lb, ub = with_huge_entry(rng, *original) if huge else original
        n, kind = len(original[1]), (np.array, sp.csc_array)[seed % 2]
        (D, T), a = 2.0 ** rng.integers(-20, 21, (2, len(q))), 2.0 ** rng.integers(-40, 41)
        M, q, swap = a * D[:, None] * M * D, a * D * q, (rng.random(len(q)) < 0.5) & (form == "horizontal")
        if form == "horizontal":
            A, B = T[:, None] * M, -np.diag(T)
            problem = Problem.horizontal(kind(np.where(swap, B, A)), kind(np.where(swap, A, B)), -T * q)
        else:
            problem = Problem.box(kind(M), q, lb / D, ub / D) if form == "box" else Problem.standard(kind(M), q)
        result = hlcp.solve(problem)
        if enumerate_box(*original):
            assert result.status == "solved", seed
            assert box_error(*original, (np.where(swap, result.s, result.x) * D)[:n]) < 2e-6, seed
        else:
            assert result.status == "infeasible", seed
            assert_box_infeasible(*original, (result.certificate * D * (T if form == "horizontal" else 1))[:n])


@pytest.mark.slow
@pytest.mark.parametrize(("monotone", "bounds"), [(True, False), (True, True), (False, False)])
def test_rows_in_units_of_their_own(compiled_core, monotone, bounds):
    """This keeps the solutions, but not monotonicity."""
    for seed in range(150):
        rng, original = np.random.default_rng(seed), small_box(seed, monotone=monotone, bounds=bounds)
        M, q, lb, ub = original
        if enumerate_box(*original):
            D, R = 2.0 ** rng.integers(-20, 21, (2, len(q)))
            result = hlcp.solve(Problem.box(R[:, None] * M * D, R * q, lb / D, ub / D))
            assert result.status == "solved" and box_error(*original, result.x * D) < 2e-6, seed


def test_a_tiny_row_without_a_load_must_hold_too(core):
    M = np.array([[1, 0, -1, 0, 0], [2, 0, -1, 2, 1], [0, -2, 0, 0, 0], [-2, 0, 0, 2, 0], [2, 1, 0, 2, 0]])
    q, (D, R) = np.array([2, -2, 0, 0, 1]), 2.0 ** np.array([[-16, -17, 4, 13, -20], [47, 25, 27, 17, 16]])
    result = hlcp.solve(Problem.standard(R[:, None] * M * D, R * q))
    assert result.status == "solved" and box_error(M, q, 0 * q, np.inf + 0 * q, result.x * D) < 2e-6


def test_far_bounds(core):
    for seed in SEEDS:
        M, q, lb, ub = small_box(seed)
        far = 10.0 ** np.random.default_rng(seed).integers(12, 20, (2, len(q)))
        if enumerate_box(M, q, lb, ub):
            result = hlcp.solve(Problem.box(M, q, np.maximum(lb, -far[0]), np.minimum(ub, far[1])))
            assert result.status == "solved" and box_error(M, q, lb, ub, result.x) < 1e-6, seed


@pytest.mark.parametrize("huge", [1e8, 1e12, 1e19])
@pytest.mark.parametrize("M", [[[1, 0], [0, 0]], [[1, 0, 0], [0, 1, -1], [0, -1, 1]]])
def test_one_huge_entry_hides_no_contradiction(core, M, huge):
    q = np.array([-huge, -0.5, 0.25][: len(M)])
    result = hlcp.solve(Problem.standard(M, q))
    assert result.status == "infeasible"
    assert_box_infeasible(np.array(M), q, 0 * q, np.inf + 0 * q, result.certificate)


def test_a_huge_x_hides_no_contradiction_that_it_is_part_of(core):
    G, h = np.array([[1.0, 0], [1, -1], [-1, 1]]), np.array([1e9, 0.5, 0])  # Gx >= h, as an LP without an objective
    problem = Problem.standard(np.block([[np.zeros((2, 2)), -G.T], [G, np.zeros((3, 3))]]), np.r_[0, 0, -h])
    result = hlcp.solve(problem)
    assert result.status == "infeasible" and result.certificate[2:] == pytest.approx([0, 1, 1])


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_an_empty_row_is_judged_by_its_own_load(core, kind):
    M, q = kind([[1, 0], [0, 0]]), np.array([-1, -1e-18])
    for problem in (Problem.standard(M, q), Problem.horizontal(M, -np.eye(2), -q)):
        result = hlcp.solve(problem)
        assert result.status == "infeasible" and result.certificate == pytest.approx([0, 1])


def test_rounding_between_opposite_contacts_is_no_contradiction(core):
    """The last two rows add up to 0 >= 2e-18, beside a load of 1 that acts on the same bodies."""
    J = np.array([[1.0, 0, 0], [1, 1, 0], [0, 1, 1], [0, -1, -1]])
    result = hlcp.solve(Problem.standard(J @ J.T, [-1, 1, -1e-18, -1e-18]))
    assert result.status == "solved" and result.x @ J == pytest.approx([1, 0, 0], abs=1e-6)


@pytest.mark.parametrize("huge", [-1e17, 1e17])
def test_a_huge_load_elsewhere_makes_no_noise_of_a_small_one(core, huge):
    M, q = np.array([[2.0, 1, 0], [1, 2, 0], [0, 0, 1]]), 2.0**-50 * np.array([-2, 1, huge])
    for problem in (Problem.standard(M, q), Problem.horizontal(2 * M, -2 * np.eye(3), -2 * q)):
        result = hlcp.solve(problem)
        assert result.status == "solved" and 2.0**50 * result.x[:2] == pytest.approx([1, 0])


@pytest.mark.slow
def test_sparse_and_dense_agree_when_not_monotone(core):
    for seed in range(25):
        M, q, lb, ub = small_box(seed, monotone=False, bounds=False)
        dense, sparse = Problem.standard(M, q), Problem.standard(sp.csc_array(M), q)
        assert dense.is_monotone() == sparse.is_monotone() == (np.linalg.eigvalsh(M + M.T)[0] > -1e-9)
        result = hlcp.solve(sparse)
        assert result.status == hlcp.solve(dense).status, seed
        if result.status == "solved":
            assert box_error(M, q, lb, ub, result.x) < 1e-7
        else:
            assert not enumerate_box(M, q, lb, ub) and result.status in ("infeasible", "not_monotone")
        if result.status == "infeasible":
            assert_infeasible(sparse, result)


@pytest.mark.parametrize("size", [1e-300, 1e-150, 1e150, 1e300])
def test_extreme_data_give_a_status(core, size):
    M, q = np.array([[2.0, 1], [1, 2]]), np.array([-2.0, 1])
    for problem, x in ((Problem.standard(size * M, size * q), 1), (Problem.standard(M, size * q), size)):
        result = hlcp.solve(problem)
        assert result.status == "solved" and result.x / x == pytest.approx([1, 0])
    assert hlcp.solve(Problem.standard(M / size, q * size)).status in ("solved", "numerical_error")
