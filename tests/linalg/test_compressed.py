import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg.compressed import padded, stack_rows, stored_as, take_lines
from hlcp.linalg.groups import linked_by
from hlcp.linalg.matrices import is_symmetric
from hlcp.linalg.sparse import SparseLDL


def random(seed, shape=(7, 5), density=0.3):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(shape) * (rng.random(shape) < density)


@pytest.mark.parametrize("kind", [np.array, sp.csc_array, sp.csr_matrix, sp.coo_array])
@pytest.mark.parametrize("shape", [(7, 5), (0, 3), (3, 0)])
def test_rearranging_agrees_with_numpy(core, kind, shape):
    A = random(0, shape)
    for form in "csr", "csc":
        B = stored_as(form, kind(A))
        B.check_format()
        assert B.format == form and (B.toarray() == A).all()
        lines = np.arange(len(B.indptr) - 1)[::-2].copy()
        assert (take_lines(B, lines).toarray() == A.take(lines, axis=int(form == "csc"))).all()
    assert (stack_rows([kind(A), 2 * A]).toarray() == np.r_[A, 2 * A]).all()


def test_padding_keeps_the_values_and_joins_the_patterns():
    A = random(1)
    B = random(2)
    both = padded(sp.csc_array(A), sp.csc_array(B))
    assert (both.toarray() == A).all() and len(both.data) == np.count_nonzero(abs(A) + abs(B))


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_groups_are_the_components_of_the_strong_entries(core, kind):
    P = random(3, (40, 40), 0.04)
    P = P + P.T + np.eye(40)
    groups = linked_by(kind(P), np.ones(40), 0.5)
    labels = connected_components(sp.csr_array(abs(P) > 0.5))[1]
    assert (groups == [np.argmax(labels == label) for label in labels]).all()


def test_a_factorisation_takes_new_values(core):
    M = random(4, (30, 30), 0.1)
    M = sp.csc_array(M + M.T + 9 * np.eye(30))
    first = M.copy()
    first.data[first.data < 0] = 0.0
    ldl = SparseLDL(first)
    ldl.factor(np.zeros(30))
    ldl.refill(M)
    assert M @ ldl.factor(np.zeros(30))(np.ones(30)) == pytest.approx(np.ones(30))


def test_symmetry_is_judged_as_numpy_does(core):
    seen = set()
    for seed in range(40):
        A = random(seed, (6, 6))
        A = A + A.T + np.eye(6) + random(seed + 1, (6, 6), 0.04) * 10.0 ** -(seed % 2 * 17)
        seen.add(truth := np.allclose(A, A.T, rtol=0, atol=1e-15))
        assert is_symmetric(sp.csc_array(A)) == truth
    assert seen == {True, False}
