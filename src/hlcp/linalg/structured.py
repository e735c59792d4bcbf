"""Factor a sparse monotone `M + diag(d)` with pivots on its diagonal, and by LU only where those are not stable."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg.analysis import Analysis
from hlcp.linalg.arrays import MARGIN, ROUNDING, Mask, Matrix, Vector, norm
from hlcp.linalg.compressed import same_pattern, stored_as, with_data
from hlcp.linalg.interface import SingularError, Solve, SparseFactorizer
from hlcp.linalg.refine import REFINEMENTS, STABLE, probe, refine
from hlcp.linalg.superlu import SparseLU


def structured_factorizer(M: Matrix, *, symmetric: bool = False, analysis: Analysis | None = None) -> SparseFactorizer:
    """`symmetric` says that M is also semidefinite. `analysis` holds that of an earlier matrix, and receives M's."""
    analysis = analysis or Analysis()
    if symmetric:
        return analysis.ldl(M)
    signs = _symmetrising_signs(M)
    return DiagonalPivots(M, None, analysis) if signs is None else QuasiDefinite(M, signs, analysis)


def _symmetrising_signs(M: Matrix) -> Vector | None:
    """Signs for the rows that make M symmetric, if there are any. `[[P, -A'], [A, 0]]` has them in any order."""
    n = M.shape[0]
    M = stored_as("csc", M)  # with indices of one type
    mirror = stored_as("csr", M)
    if not same_pattern(mirror, M):
        return None
    if (np.abs(np.abs(mirror.data) - np.abs(M.data)) > ROUNDING * np.abs(M.data)).any():
        return None
    # Vertex i stands for "row i keeps its sign", and n + i for the opposite. A skew entry joins the two kinds.
    skew = n * ((mirror.data > 0) != (M.data > 0))
    neighbours = np.concatenate([M.indices + skew, M.indices + n - skew])
    starts = np.concatenate([M.indptr, M.indptr[1:] + np.int64(M.nnz)])
    graph = sp.csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(2 * n, 2 * n))
    labels = connected_components(graph, directed=False)[1]
    signs = np.sign(labels[n:] - labels[:n]).astype(float)
    return signs if signs.all() else None


class DiagonalPivots:
    """Every pivot of a monotone matrix with a positive shift is positive, in any order. But one may be too small.

    So each factor is tried on a test vector. `signs` make M symmetric, if any do, which halves the work.
    """

    def __init__(self, M: Matrix, signs: Vector | None, analysis: Analysis) -> None:
        self.M = M
        self.signs = np.ones(M.shape[0]) if signs is None else signs
        self.ldl = analysis.ldl(with_data(M, M.data * self.signs[M.indices]), symmetric=signs is not None)
        self.cost = self.ldl.cost
        self.probe = probe(M.shape[0])

    @cached_property
    def lu(self) -> SparseFactorizer:
        return SparseLU(self.M)

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        try:
            signed = self.ldl.factor(self.signs * d, active)
        except SingularError:
            return self.lu.factor(d, active)
        kept = 1.0 if active is None else active
        weight = kept / np.sqrt(1 + np.abs(d))  # or a huge d would drown the other rows' residuals

        def solve(b: Vector) -> Vector:
            return signed(self.signs * b * kept)

        def weighted_product(z: Vector) -> Vector:
            return weight * (self.M @ z + d * z)

        unweight = np.sqrt(1 + np.abs(d))
        b = weighted_product(weight * self.probe)
        misfit = norm(weighted_product(solve(unweight * b)) - b) / (norm(b) or 1.0)
        if misfit <= MARGIN:
            return solve
        if not misfit <= STABLE:
            return self.lu.factor(d, active)
        return lambda b: refine(weighted_product, lambda r: solve(unweight * r), weight * b, MARGIN, REFINEMENTS)


class QuasiDefinite(DiagonalPivots):
    """The optimality conditions of a QP, which signs make symmetric."""
