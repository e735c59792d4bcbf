"""Round-off in place of a zero changes the scaling by next to nothing; odd units change it by just those units."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem


def sparse_lp(seed, m=5):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(m, m)) * (rng.random((m, m)) < 0.3)
    return np.block([[0 * A, -A.T], [A, 0 * A]])


def rotated_and_back(M, seed):
    Q = np.linalg.qr(np.random.default_rng(seed).normal(size=M.shape))[0]
    M = Q.T @ (Q @ M @ Q.T) @ Q
    return (M - M.T) / 2


def steps(problem, **start):
    result = hlcp.solve(problem, "full-newton", **start)
    assert (result.status, result.audit.verdict) == ("solved", "holds")
    return result.iterations


@pytest.mark.parametrize("e", [np.cos(np.pi / 2), 1e-20, 1e-300])
def test_the_papers_method_takes_its_seventy_steps(e):
    M = np.array([[0, 1, 1, 1], [-1, 0, e, 0], [-1, -e, 0, e], [-1, 0, -e, 0]])
    assert steps(Problem.standard(M, 1 - M.sum(1)), x0=np.ones(4), s0=np.ones(4)) == 70


@pytest.mark.parametrize("form", ["standard", "horizontal"])
def test_the_papers_method_on_lps_that_were_rotated_and_back(form):
    for seed in range(6):
        clean = sparse_lp(seed, 3)
        T = np.random.default_rng(seed).normal(size=clean.shape)
        counts = set()
        for M in clean, rotated_and_back(clean, seed):
            q, e = 1 - M.sum(1), np.ones(len(M))
            problem = Problem.standard(M, q) if form == "standard" else Problem.horizontal(T @ M, -T, -T @ q)
            counts.add(steps(problem, x0=e, s0=e))
        assert len(counts) == 1, seed


def test_a_matrix_of_nothing_but_round_off_is_told_by_the_start():
    M, e = 1e-17 * sparse_lp(0), np.ones(10)
    assert steps(Problem.standard(M, e), x0=e, s0=e) == steps(Problem.standard(0 * M, e), x0=e, s0=e)


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
@pytest.mark.parametrize("m", [5, 60])
def test_round_off_is_never_magnified(kind, m):
    """Some rows are empty, and their q is positive or round-off too."""
    for seed in range(10):
        rng, clean = np.random.default_rng(seed), sparse_lp(seed, m)
        clean[0], clean[:, 0] = 0, 0
        q = np.where(clean.any(axis=0), rng.normal(size=2 * m), seed % 2) + 1e-16 * rng.normal(size=2 * m)
        noise = 1e-17 * rng.normal(size=clean.shape)
        c, _ = Problem.standard(kind(clean + noise), q).pair.scaling()
        assert np.abs(c[:, None] * noise * c).max() < 1e-12, seed


@pytest.mark.parametrize("curvature", [0, 1])
def test_a_row_in_tiny_units_is_no_round_off(curvature):
    rng = np.random.default_rng(0)
    K, q = rng.normal(size=(6, 6)), rng.normal(size=6)
    M, d = K - K.T + curvature * K @ K.T, np.r_[2.0**-60, np.ones(5)]
    plain, _ = Problem.standard(M, q).pair.scaling()
    odd, _ = Problem.standard(d[:, None] * M * d, d * q).pair.scaling()
    assert np.abs(np.log2(odd * d / plain)).max() <= 1
