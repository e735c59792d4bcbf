"""Each routine that `factorizer` can pick, against NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

from hlcp.linalg import SingularError, factorizer


def matrix(shape, symmetric):
    rng, n = np.random.default_rng(0), 40
    i, j = np.indices((n, n))
    pattern = {"band": abs(i - j) <= 3, "scattered": rng.random((n, n)) < 0.08}[shape]
    A = rng.standard_normal((n, n)) * pattern
    return A + (A.T if symmetric else 0) + 12 * np.eye(n)


@pytest.mark.parametrize(
    ("kind", "shape", "symmetric", "horizontal", "routine"),
    [
        (np.array, "scattered", True, False, "DenseCholesky"),
        (np.array, "scattered", False, False, "DenseLU"),
        (np.array, "scattered", False, True, "DenseLU"),
        (sp.csc_array, "scattered", True, False, "SparseLDL"),
        (sp.csc_array, "scattered", False, False, "SparseLU"),
        (sp.csc_array, "scattered", False, True, "SparseLU"),
    ],
)
def test_each_routine_agrees_with_numpy(kind, shape, symmetric, horizontal, routine):
    M, rng = matrix(shape, symmetric), np.random.default_rng(1)
    N = -matrix("band", False) if horizontal else -np.eye(40)
    prepared = factorizer(kind(M), kind(N) if horizontal else None, symmetric=symmetric)
    assert type(prepared).__name__ == routine
    for _ in range(3):  # later factorisations reuse the first one's ordering and storage
        d, b = rng.random((2, 40))
        assert prepared.factor(d)(b) == pytest.approx(np.linalg.solve(M - N * d, b))


@pytest.mark.parametrize("shape", ["band", "scattered"])
@pytest.mark.parametrize("symmetric", [True, False])
def test_rows_that_are_not_active_become_identity_rows(shape, symmetric):
    M, rng = matrix(shape, symmetric), np.random.default_rng(1)
    prepared = factorizer(sp.csc_array(M), symmetric=symmetric)
    for share in (0.5, 0.0, None, 0.7, 0.0, 1.0, None):  # before there is an ordering, and after
        d, b, draw = rng.random((3, 40))
        active = draw < (1 if share is None else share)
        expected = np.linalg.solve(np.where(np.outer(active, active), M + np.diag(d), np.eye(40)), b)
        assert prepared.factor(d, None if share is None else active)(b) == pytest.approx(expected)


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_singular_matrix_is_reported(kind, symmetric):
    with pytest.raises(SingularError):
        factorizer(kind(np.ones((2, 2))), symmetric=symmetric).factor(np.zeros(2))
