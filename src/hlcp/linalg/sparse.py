"""Sparse factorisations: LAPACK for narrow bands, QDLDL for symmetric matrices, SuperLU for the rest."""

from typing import Any

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from hlcp.arrays import Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve
from hlcp.linalg.matrices import columns_of, largest

SUPERNODAL_FROM = 55  # the `cost` above which SuperLU's dense kernels beat QDLDL, despite doing twice the arithmetic


def narrow_band(M: Matrix) -> int | None:
    """M's half bandwidth, if storing the whole band wastes little."""
    n = M.shape[0]
    width = int(np.abs(M.indices - columns_of(M)).max(initial=0))
    return width if (2 * width + 1) * n <= 3 * max(M.nnz, n) else None


class Banded:
    """`M + diag(d)` in LAPACK's band storage, which needs no ordering."""

    def __init__(self, M: Matrix, width: int, symmetric: bool) -> None:
        self.width, self.symmetric, self.cost = width, symmetric, 1 + width / 8
        self.centre = 0 if symmetric else 2 * width  # the row of the band that holds the diagonal
        self.band = np.zeros((self.centre + width + 1, M.shape[0]), order="F")
        columns = columns_of(M)
        rows = self.centre + M.indices - columns
        stored = rows >= 0
        self.band[rows[stored], columns[stored]] = M.data[stored]

    def factor(self, d: Vector) -> Solve:
        k = self.width
        if self.symmetric and k == 1:
            D, L, info = lapack.dpttrf(self.band[0] + d, self.band[1, :-1], overwrite_d=1)
        else:
            work = self.band.copy(order="F")
            work[self.centre] += d
            if self.symmetric:
                L, info = lapack.dpbtrf(work, lower=1, overwrite_ab=1)
            else:
                L, pivots, info = lapack.dgbtrf(work, k, k, overwrite_ab=1)
        if info:
            raise SingularError("the band matrix has an unusable pivot")
        if not self.symmetric:
            return lambda b: lapack.dgbtrs(L, k, k, b, pivots)[0]
        return (lambda b: lapack.dpttrs(D, L, b)[0]) if k == 1 else (lambda b: lapack.dpbtrs(L, b, lower=1)[0])


class SparseLDL:
    """Symmetric `M + diag(d)`, definite or quasi-definite. The ordering and the symbolic analysis are done once.

    Where the factor fills in heavily, SuperLU takes over after the first factorisation, with the same ordering.
    Neither pivots here, and QDLDL does not report a breakdown when it refactors, so callers check the residual.
    """

    def __init__(self, M: Matrix) -> None:
        self.upper = sp.csc_matrix(sp.triu(M, 1) + sp.eye_array(M.shape[0]))
        self.upper.sort_indices()
        self.places = self.upper.indptr[1:] - 1  # a column of an upper triangle ends on the diagonal
        self.diagonal = M.diagonal()
        self.solver: Any = None
        self.M, self.cost = M, 1.0

    def factor(self, d: Vector) -> Solve:
        self.upper.data[self.places] = self.diagonal + d
        try:
            if self.solver is None:
                self.solver = qdldl.Solver(self.upper, upper=True)
                L, _, self.order = self.solver.factors()
                counts = np.diff(L.indptr).astype(float)
                self.cost = float(counts @ counts / (4 * counts.sum() + 40 * len(d)))
            elif self.cost > SUPERNODAL_FROM:
                K = sp.csc_array(self.M + sp.diags_array(d))
                return _ordered_lu(K, self.order, diag_pivot_thresh=0.0, options={"SymmetricMode": True})
            else:
                self.solver.update(self.upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise SingularError(str(error)) from None
        return self.solver.solve


class SparseLU:
    """`M - N diag(d)`. The first factorisation's ordering is kept; pivoting rules out keeping more than that."""

    def __init__(self, M: Matrix, N: Matrix | None = None) -> None:
        self.M, self.N = M, -sp.eye_array(M.shape[0], format="csc") if N is None else N
        # A strong diagonal can supply the pivots, which allows the sparser symmetric ordering.
        self.on_diagonal = N is None and bool((M.diagonal() > 0.1 * largest(M, 0)).all())
        self.order: Any = None
        self.cost = 10.0

    def factor(self, d: Vector) -> Solve:
        K = sp.csc_array(self.M - self.N @ sp.diags_array(d))
        options = {"diag_pivot_thresh": 0.01, "options": {"SymmetricMode": True}} if self.on_diagonal else {}
        try:
            if self.order is None:
                lu = splu(K, permc_spec="MMD_AT_PLUS_A" if self.on_diagonal else "COLAMD", **options)
                self.order = np.argsort(lu.perm_c)
                return lu.solve
            return _ordered_lu(K, self.order, **options)
        except RuntimeError as error:
            raise SingularError(str(error)) from None


def _ordered_lu(K: Matrix, order: Any, **options: Any) -> Solve:
    lu, back = splu(K[order][:, order], permc_spec="NATURAL", **options), np.argsort(order)
    return lambda b: lu.solve(b[order])[back]
