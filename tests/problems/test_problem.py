import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import hlcp
from hlcp import Problem

I2 = np.eye(2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Problem.standard([[1, 2, 3]], [1]), "M must be square"),
        (lambda: Problem.standard([[1, 2], [3]], [1, 2]), "M is ragged"),
        (lambda: Problem.standard(I2, [1, 2, 3]), "q has 3 entries"),
        (lambda: Problem.standard(I2, I2), "q must be a vector"),
        (lambda: Problem.standard([[1, np.nan], [0, 1]], [1, 2]), r"M\[0, 1\] is NaN"),
        (lambda: Problem.standard(sp.csr_array([[1, 0], [np.inf, 1]]), [1, 2]), r"M\[1, 0\] is infinite"),
        (lambda: Problem.standard(I2, [1j, 2]), "q has complex"),
        (lambda: Problem.standard(I2, ["1", "2"]), "q must hold numbers"),
        (lambda: Problem.horizontal(I2, np.eye(3), [1, 2]), "N has shape"),
        (lambda: hlcp.solve(Problem.standard(I2, [1, 1]), "newton"), "choose from full-newton"),
        (lambda: hlcp.solve(Problem.standard(I2, [1, 1]), tol=-1), "tol=-1"),
        (lambda: hlcp.solve(Problem.standard(I2, [1, 1]), theta=0.1), "theta is an option of"),
        (lambda: hlcp.solve(Problem.standard(I2, [1, 1]), "arc", theta=2), "0 < theta < 1"),
        (lambda: hlcp.solve(Problem.standard(I2, [1, 1]), "arc", x0=[1, 0], s0=[1, 1]), r"x0\[1\]"),
        (lambda: hlcp.solve(I2), "must be a Problem"),
        (lambda: hlcp.solve_qp([[1, 0], [0, -1e-3]], [0, 0]), "not convex"),
        (lambda: hlcp.solve_qp([[2, 1], [0, 2]], [0, 0]), "Give both"),
        (lambda: hlcp.solve_qp(I2, [0, 0], I2, [0, 2], [1, 1]), r"l\[1\] = 2"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("method", ["full-newton", "arc", "predictor-corrector"])
@pytest.mark.parametrize("kind", [np.array, np.asfortranarray, sp.csc_array, sp.coo_matrix, np.int8])
def test_inputs_of_any_kind_are_left_alone(method, kind):
    values = np.array([[2.0, 1.0], [1.0, 2.0]])
    M, q, x0 = kind(values), np.array([[-5.0], [-6.0]]), np.array([3.0, 3.0])
    result = hlcp.solve(Problem.standard(M, q), method, x0=x0)
    assert result.x == pytest.approx([4 / 3, 7 / 3], abs=1e-7)
    assert (values == M).all() and q.tolist() == [[-5], [-6]] and x0.tolist() == [3, 3]


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_monotonicity_agrees_with_the_null_space_definition(kind):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(200):
        n = rng.integers(1, 6)
        B, K, T = rng.integers(-2, 3, (n, rng.integers(0, n + 1))), *rng.standard_normal((2, n, n))
        S, swap = B @ B.T + K - K.T - 0.1 * rng.integers(2) * np.eye(n), rng.random(n) < 0.5
        M, N = np.where(swap, -T, T @ S), np.where(swap, T @ S, -T)
        U, W = np.split(scipy.linalg.null_space(np.hstack([M, N])), 2)
        seen.add(truth := bool(np.linalg.eigvalsh(U.T @ W + W.T @ U)[0] > -1e-9))
        for problem in Problem.horizontal(kind(M), kind(N), np.ones(n)), Problem.standard(kind(S), np.ones(n)):
            assert problem.is_monotone() == truth
        if not truth:
            found = Problem.horizontal(kind(M), kind(N), np.ones(n)).violation
            assert found.u @ found.w < 0 and np.allclose(M @ found.u + N @ found.w, 0)
    assert seen == {True, False}


def test_a_singular_difference_is_not_monotone():
    assert not Problem.horizontal([[1, 0], [0, 0]], [[-1, 0], [0, 0]], [1, 0]).is_monotone()


def test_a_large_block_does_not_hide_a_small_negative_one():
    assert not Problem.standard(np.diag([1e8, -1e-5]), [1, 1]).is_monotone()


def test_import_loads_nothing_heavy():
    code = "import sys, hlcp, hlcp.cli; print(*{'hydra', 'pandas', 'cvxpy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
