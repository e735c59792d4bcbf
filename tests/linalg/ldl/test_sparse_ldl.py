"""SparseLDL on odd patterns, with and without the core; then what only the compiled one promises."""

from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import qdldl
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from hlcp import compiled
from hlcp.linalg import SingularError
from hlcp.linalg.sparse import SparseLDL

needs_core = pytest.mark.skipif(not compiled.available(), reason="the compiled core is absent")


def grid(*sides):
    M = sp.csc_array((1, 1))
    for k in sides:
        M = sp.kronsum(M, sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(k, k)))
    return sp.csc_array(M)


def pattern(name, rng):
    def scattered(n, per_row):
        return rng.random((n, n)) < per_row / n

    if name == "dense rows":
        mask = scattered(250, 1)
        mask[rng.choice(250, 3)] = True
        return mask
    return {
        "one": lambda: np.ones((1, 1)),
        "empty": lambda: np.zeros((7, 7)),
        "tiny": lambda: scattered(rng.integers(2, 12), 1.5),
        "forest": lambda: scattered(120, 0.4),
        "scattered": lambda: scattered(300, 4),
        "full": lambda: np.ones((rng.integers(129, 280),) * 2),  # wider than one supernode
        "bipartite": lambda: (np.arange(200) < 25) & ~scattered(200, 4),  # siblings with nearly one pattern
        "twins": lambda: np.kron(scattered(40, 1.5), np.ones((5, 5))),
        "pieces": lambda: sp.block_diag([grid(9, 11), np.ones((20, 20)), np.zeros((3, 3)), grid(4, 4, 4)]).toarray(),
    }[name]() != 0


PATTERNS = ["one", "empty", "tiny", "forest", "scattered", "full", "bipartite", "twins", "pieces", "dense rows"]


def symmetric(name, rng):
    mask = pattern(name, rng)
    order = rng.permutation(len(mask))
    A = (mask * rng.standard_normal(mask.shape))[order][:, order]
    return A + A.T


def quasi_definite_shift(A, rng):
    return rng.choice([-1.0, 1.0], len(A)) * (np.abs(A).sum(axis=1) + rng.uniform(0.1, 1, len(A)))


@pytest.mark.parametrize("mirrored", [True, False])
@pytest.mark.parametrize("name", PATTERNS)
def test_whole_and_masked_solves_agree_with_numpy(name, mirrored, core):
    rng = np.random.default_rng(0)
    for _ in range(30 if name == "tiny" else 1):
        A = symmetric(name, rng)
        if not mirrored:
            A *= rng.standard_normal(A.shape) * (rng.random(A.shape) < 0.7)
        ldl, n = SparseLDL(sp.csc_array(3 * A), symmetric=mirrored), len(A)
        ldl.refill(sp.csc_array(A))
        for share in (0.8, 1, 0.3, 0):
            d, b, active = quasi_definite_shift(A, rng), rng.standard_normal(n), rng.random(n) < share
            expected = np.linalg.solve(np.where(np.outer(active, active), A + np.diag(d), np.eye(n)), b)
            x = ldl.factor(d, None if share == 1 else active)(b)
            np.testing.assert_allclose(x, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", PATTERNS)
def test_a_negative_direction_exists_just_when_an_eigenvalue_is_negative(name, core):
    A = symmetric(name, np.random.default_rng(1))
    ldl, lowest = SparseLDL(sp.csc_array(A)), np.linalg.eigvalsh(A)[0]
    assert ldl.negative_direction(np.full(len(A), 1e-6 - lowest)) is None
    for deficit in (1e-6, 1.0):
        u = ldl.negative_direction(np.full(len(A), -deficit - lowest))
        assert u @ A @ u < (deficit + lowest) * (u @ u)


@pytest.mark.parametrize("A", [[[0.0]], [[1.0, 1], [1, 1]], [[0.0, 1], [1, 0]], [[1.0, 0, 2], [0, 3, 0], [2, 0, 4]]])
def test_a_zero_pivot_is_singular_and_gives_a_direction(A, core):
    M, d = sp.csc_array(A), np.zeros(len(A))
    if core == "compiled" or np.linalg.det(A) == 0:  # SuperLU steps round a zero pivot if it can
        with pytest.raises(SingularError):
            SparseLDL(M).factor(d)
    u = SparseLDL(M).negative_direction(d)
    assert u.any() and u @ M @ u <= 1e-14 * (u @ u)


@needs_core
class TestCompiled:
    @pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
    def test_a_pivot_that_is_not_finite_is_singular_and_spoils_nothing(self, bad):
        M, b = grid(12, 12), np.ones(144)
        ldl = SparseLDL(M)
        for row in range(0, 144, 13):
            with pytest.raises(SingularError):
                ldl.factor(np.where(np.arange(144) == row, bad, 0.0))
        assert M @ ldl.factor(0 * b)(b) == pytest.approx(b)

    @pytest.mark.parametrize("index", [np.int32, np.int64])
    def test_indices_may_be_unsorted_and_repeated_and_vectors_strided(self, index):
        from hlcp.linalg._core import LDL, Graph, Supernodes, Tree

        rng = np.random.default_rng(2)
        A = symmetric("scattered", rng)
        rows, columns = np.tile(np.nonzero(np.triu(A)), 2)
        order = np.lexsort((rng.random(len(rows)), columns))
        indptr = np.searchsorted(columns[order], np.arange(len(A) + 1))
        graph = Graph(indptr.astype(index), rows[order].astype(index), A[rows, columns][order] / 2)
        ldl = LDL(Supernodes(Tree(graph, np.arange(len(A), dtype=np.intc))))
        d, b = np.repeat(quasi_definite_shift(A, rng), 2)[::2], np.arange(len(A))[::-1]
        assert ldl.factor(d)
        assert ldl.solve(b) == pytest.approx(np.linalg.solve(A + np.diag(d), b))

    @pytest.mark.parametrize(
        ("indptr", "indices"), [([], []), ([0, 1], [1]), ([0, 1], [-1]), ([0, 2], [0]), ([0, 5, 1], [0]), ([-1, 0], [])]
    )
    def test_broken_index_arrays_are_refused(self, indptr, indices):
        from hlcp.linalg._core import Graph

        with pytest.raises(ValueError, match="square CSC"):
            Graph(indptr, indices, np.ones(len(indices)))

    def test_vectors_of_the_wrong_length_are_refused(self):
        ldl = SparseLDL(grid(3, 3))
        for call in (ldl.factor, ldl.negative_direction, ldl.factor(np.ones(9))):
            with pytest.raises(ValueError, match="order 9"):
                call(np.ones(8))

    def test_order_zero(self):
        assert SparseLDL(sp.csc_array((0, 0))).factor(np.zeros(0))(np.zeros(0)).shape == (0,)

    def test_a_factor_too_large_for_memory_is_refused_before_it_is_allocated(self, monkeypatch):
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1e7))
        A = sp.random_array((12_000, 12_000), density=4e-4, rng=np.random.default_rng(0))
        with pytest.raises(MemoryError, match=r"order 12,000 needs .* GB"):
            SparseLDL(A + A.T)

    def test_counts_beyond_32_bits(self):
        from hlcp.linalg._core import Graph, Tree

        n = 70_000  # a star whose centre goes first fills in completely
        tree = Tree(Graph(np.arange(n + 1), np.zeros(n, int), np.ones(n)), np.arange(n, dtype=np.intc))
        assert tree.entries == n * (n + 1) // 2 > 2**31

    @pytest.mark.parametrize("sides", [(60, 60), (12, 12, 12), (500, 4)])
    def test_the_fill_is_counted_exactly_and_is_no_worse_than_qdldls(self, sides):
        from hlcp.linalg._core import Tree

        M = grid(*sides)
        ldl, b = SparseLDL(M), np.ones(M.shape[0])
        assert ldl.factor(0 * b)(b) == pytest.approx(spsolve(M, b))
        L, _, order = qdldl.Solver(sp.csc_matrix(M)).factors()
        ours = ldl.routine.whole.layout.tree
        assert Tree(ours.graph, order.astype(np.intc)).entries == L.nnz + len(b)
        assert ours.entries <= 1.05 * (L.nnz + len(b))

    def test_dissection_cuts_the_flops_of_a_mesh_with_a_dense_row_and_loose_pieces(self):
        M = sp.block_diag([grid(18, 18, 18), grid(30), sp.eye_array(5)])
        row = np.full((1, M.shape[0]), 1e-3)
        K = sp.block_array([[M, row.T], [row, [[1.0]]]], format="csc")
        ldl, x = SparseLDL(K), np.cos(np.arange(K.shape[0]))
        assert ldl.factor(0 * x)(K @ x) == pytest.approx(x, abs=1e-10)
        undissected = SparseLDL(-K)  # the same pattern, but a matrix that cannot be positive definite
        assert ldl.routine.whole.layout.tree.flops < 0.7 * undissected.routine.whole.layout.tree.flops
