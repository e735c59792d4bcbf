"""Factor a sparse `M + diag(d)` by its structure: a band, symmetry up to the signs of rows, or a few dense rows."""

import math
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg import SingularError, Solve, SparseFactorizer, sparse_factorizer
from hlcp.linalg.analysis import Analysis
from hlcp.linalg.arrays import Mask, Matrix, Vector, norm
from hlcp.linalg.compressed import same_pattern, stored_as, with_data
from hlcp.linalg.dense import DenseLU
from hlcp.linalg.matrices import principal
from hlcp.linalg.refine import probe, refine
from hlcp.linalg.sparse import narrow_band

MIRRORED = 1e-14  # the share by which rounding may part |M_ij| from |M_ji|
DENSE_ROW = 10  # a row or column with more than so many times sqrt(n) entries is dense
MOST_DENSE_ROWS = 64  # each costs a solve for every factorisation
ACCURATE = 1e-10  # a solve with this relative residual needs no refinement
STABLE = 1e-3  # and from this one, refinement still recovers
REFINEMENTS = 6


def structured_factorizer(M: Matrix, *, symmetric: bool = False, analysis: Analysis | None = None) -> SparseFactorizer:
    """`symmetric` says that M is also semidefinite. `analysis` holds that of an earlier matrix, and receives M's."""
    analysis = analysis or Analysis()
    if narrow_band(M) is not None:
        return sparse_factorizer(M, symmetric=symmetric)
    if symmetric:
        return analysis.ldl(M)
    signs = _symmetrising_signs(M)
    return _by_lu(M, analysis) if signs is None else QuasiDefinite(M, signs, analysis)


def _by_lu(M: Matrix, analysis: Analysis) -> SparseFactorizer:
    n = M.shape[0]
    entries = np.maximum(np.diff(M.indptr), np.bincount(M.indices, minlength=n))
    dense = entries > DENSE_ROW * math.sqrt(n)
    return Bordered(M, dense, analysis) if 0 < np.count_nonzero(dense) <= MOST_DENSE_ROWS else analysis.lu(M)


def _symmetrising_signs(M: Matrix) -> Vector | None:
    """Signs for the rows that make M symmetric, if there are any. `[[P, -A'], [A, 0]]` has them in any order."""
    n = M.shape[0]
    M = stored_as("csc", M)  # with indices of one type
    mirror = stored_as("csr", M)
    if not same_pattern(mirror, M):
        return None
    if (np.abs(np.abs(mirror.data) - np.abs(M.data)) > MIRRORED * np.abs(M.data)).any():
        return None
    # Vertex i stands for "row i keeps its sign", and n + i for the opposite. A skew entry joins the two kinds.
    skew = n * ((mirror.data > 0) != (M.data > 0))
    neighbours = np.concatenate([M.indices + skew, M.indices + n - skew])
    starts = np.concatenate([M.indptr, M.indptr[1:] + np.int64(M.nnz)])
    graph = sp.csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(2 * n, 2 * n))
    labels = connected_components(graph, directed=False)[1]
    signs = np.sign(labels[n:] - labels[:n]).astype(float)
    return signs if signs.all() else None


class QuasiDefinite:
    """The optimality conditions of a QP, by `L D L'` of the symmetric matrix; by LU where that is not stable."""

    def __init__(self, M: Matrix, signs: Vector, analysis: Analysis) -> None:
        self.M = M
        self.signs = signs
        self.ldl = analysis.ldl(with_data(M, M.data * signs[M.indices]))
        self.probe = probe(len(signs))

    @property
    def cost(self) -> float:
        return self.ldl.cost

    @cached_property
    def lu(self) -> SparseFactorizer:
        return _by_lu(self.M, Analysis())

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        try:
            symmetric = self.ldl.factor(self.signs * d, active)
        except SingularError:
            return self.lu.factor(d, active)
        kept = 1.0 if active is None else active
        weight = kept / np.sqrt(1 + np.abs(d))  # or a huge d would drown the other rows' residuals

        def solve(b: Vector) -> Vector:
            return symmetric(self.signs * b * kept)

        def weighted_product(z: Vector) -> Vector:
            return weight * (self.M @ z + d * z)

        unweight = np.sqrt(1 + np.abs(d))
        b = weighted_product(weight * self.probe)
        misfit = norm(weighted_product(solve(unweight * b)) - b) / (norm(b) or 1.0)
        if misfit <= ACCURATE:
            return solve
        if not misfit <= STABLE:
            return self.lu.factor(d, active)
        return lambda b: refine(weighted_product, lambda r: solve(unweight * r), weight * b, ACCURATE, REFINEMENTS)


class Bordered:
    """A few dense rows and columns around a sparse matrix, which they would fill. They get a Schur complement."""

    def __init__(self, M: Matrix, dense: Mask, analysis: Analysis) -> None:
        self.M = M
        self.inner = np.flatnonzero(~dense)
        self.border = np.flatnonzero(dense)
        body = sp.csc_array(principal(M, self.inner))
        self.body = structured_factorizer(body, analysis=analysis)
        columns = M[:, self.border].toarray()
        self.right = columns[self.inner]
        self.corner = columns[self.border]
        self.below = M[self.border].toarray()[:, self.inner]

    @property
    def cost(self) -> float:
        return self.body.cost + len(self.border)

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        inner_active = None if active is None else active[self.inner]
        kept = np.ones(len(self.inner), bool) if inner_active is None else inner_active
        used = np.arange(len(self.border)) if active is None else np.flatnonzero(active[self.border])
        border = self.border[used]
        solve_body = self.body.factor(d[self.inner], inner_active)
        below = self.below[used] * kept
        eliminated = np.zeros((len(used), len(kept)))
        for k, column in enumerate(used):
            eliminated[k] = solve_body(self.right[:, column] * kept)
        schur = self.corner[np.ix_(used, used)] - below @ eliminated.T
        solve_border = DenseLU(schur).factor(d[border]) if len(used) else np.copy

        def solve(b: Vector) -> Vector:
            z = b.copy()
            inner = solve_body(b[self.inner])
            z[border] = solve_border(b[border] - below @ inner)
            z[self.inner] = inner - z[border] @ eliminated
            return z

        return solve
