"""H-matrices, a QP's optimality conditions, and dense rows."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem
from hlcp.families import grids
from hlcp.linalg.h_matrix import is_h_matrix
from hlcp.linalg.structured import DiagonalPivots, QuasiDefinite, structured_factorizer
from truth import box_error


def stopping(n, dimensions=1):
    problem = grids.stopping(n, dimensions).problem
    return problem.M, problem.q


def budget(k):
    problem = grids.budget(k * k).problem
    return problem.M, problem.q


def shuffled(M, q):
    order = np.random.default_rng(0).permutation(len(q))
    return M[order][:, order], q[order]


def with_other_signs(M, q):
    signs = sp.diags_array(np.random.default_rng(0).choice([-1.0, 1.0], len(q)))
    return signs @ M @ signs, q


def in_other_units(M, q):
    rows, columns = np.exp(np.random.default_rng(0).uniform(-3, 3, (2, len(q))))
    return sp.diags_array(rows) @ M @ sp.diags_array(columns), rows * q


H_PROBLEMS = {
    "one dimension": lambda: stopping(20_000),
    "reversed": lambda: (stopping(5_000)[0], stopping(5_000)[1][::-1]),
    "many intervals": lambda: (stopping(5_000)[0], np.sin(np.linspace(0, 20, 5_000)) + 0.1),
    "shuffled": lambda: shuffled(*stopping(3_000)),
    "dense": lambda: (stopping(400)[0].toarray(), stopping(400)[1]),
    "two dimensions": lambda: stopping(1600, 2),
    "three dimensions": lambda: stopping(1000, 3),
    "other signs": lambda: with_other_signs(*stopping(900, 2)),
    "other units": lambda: in_other_units(*stopping(900, 2)),
}


@pytest.mark.parametrize("name", H_PROBLEMS)
@pytest.mark.parametrize("bounds", [(0, np.inf), (-0.3, 0.5)])
def test_an_h_matrix_takes_at_most_forty_factorisations(core, name, bounds):
    M, q = H_PROBLEMS[name]()
    result = hlcp.solve(Problem.standard(M, q) if bounds[0] == 0 else Problem.box(M, q, *bounds))
    assert result.status == "solved" and result.iterations <= 40
    assert box_error(M, q, *bounds, result.x) < 1e-8 * max(1, np.abs(q).max())


def test_an_h_matrix_is_never_blamed_for_a_failure(core):
    problem = Problem.standard(*stopping(2_000))
    assert not problem.is_monotone() and hlcp.solve(problem, tol=1e-300).status == "numerical_error"


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_h_matrices_are_recognised_as_the_spectral_radius_says(kind):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(150):
        n = rng.integers(2, 9)
        J = rng.standard_normal((n, n)) * (rng.random((n, n)) < 0.5) * (1 - np.eye(n))
        radius = np.abs(np.linalg.eigvals(np.abs(J))).max()
        truth = bool(radius < 1e-3 or rng.random() < 0.5)
        J = J if radius < 1e-3 else J / radius * (0.99 if truth else 1.01)
        rows, columns = np.exp(rng.uniform(-2, 2, (2, n)) * rng.integers(2))
        assert is_h_matrix(kind(rows[:, None] * (np.eye(n) + J) * columns), symmetric=False) == truth
        seen.add(truth)
    assert seen == {True, False}
    assert not is_h_matrix(kind([[1.0, -1], [-1, 1]]), symmetric=True)


def test_a_qps_conditions_cost_about_what_the_qp_does(core):
    M, q = budget(30)
    lcp = hlcp.solve(Problem.standard(M, q))
    qp = hlcp.solve_qp(M[:-1, :-1], q[:-1], np.ones(900), u=q[-1], lb=0)
    assert lcp.status == qp.status == "solved" and lcp.x[:-1] == pytest.approx(qp.x, abs=1e-6)
    assert lcp.iterations <= 2 * qp.iterations


@pytest.mark.parametrize(("drift", "routine"), [(0, QuasiDefinite), (300, DiagonalPivots)])
def test_structured_factorisations_agree_with_a_dense_solve(core, drift, routine):
    rng = np.random.default_rng(0)
    M, _ = budget(15)
    skew = sp.diags_array([-drift, drift], offsets=[-1, 1], shape=(225, 225), dtype=float)
    M, _ = shuffled(sp.csc_array(M + sp.block_diag([skew, [[0]]])), np.ones(226))
    M.eliminate_zeros()
    M.sort_indices()
    matrix, d, b = structured_factorizer(M), rng.random(226), rng.standard_normal(226)
    assert type(matrix) is routine
    dense_row = np.diff(M.indptr) > 100
    for active in np.ones(226, bool), (rng.random(226) < 0.6) | dense_row, (rng.random(226) < 0.6) & ~dense_row:
        expected = np.linalg.solve((M.toarray() + np.diag(d))[active][:, active], b[active])
        assert matrix.factor(d, active)(b * active)[active] == pytest.approx(expected, rel=1e-7, abs=1e-10)


def test_an_lp_whose_zeros_hold_rounding_noise(core):
    """Its last two constraints add up to 0 >= 2e-17."""
    A = np.array([[1.0, 1, 0], [0, 1, -1], [0, -1, 1]])
    M = np.block([[np.zeros((3, 3)), -A.T], [A, np.zeros((3, 3))]])
    result = hlcp.solve(Problem.standard(M, [1, 2, 1, -1, -1e-17, -1e-17]))
    assert result.status == "solved" and result.x[:3] == pytest.approx([1, 0, 0], abs=1e-9)
