"""Dense factorisations from LAPACK, each in one work array that is allocated once."""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve

# `cost` is the order over these. By flops they would be 6 and 3, but a factorisation runs at the speed of the processor
# and a solve at that of memory.
CHOLESKY_ROWS_PER_SOLVE = 40
LU_ROWS_PER_SOLVE = 25


class DenseCholesky:
    """`M + diag(d)` for symmetric M. With `single`, twice as fast and good to about seven digits."""

    def __init__(self, M: Matrix, *, single: bool = False) -> None:
        self.dtype: Any = np.float32 if single else np.float64
        self.potrf = lapack.spotrf if single else lapack.dpotrf
        self.trsv = blas.strsv if single else blas.dtrsv
        self.M = M if M.flags.f_contiguous else M.T
        self.work = np.empty(M.shape, self.dtype, order="F")
        self.diagonal = self.work.ravel(order="F")[:: len(M) + 1]  # a view
        self.cost = len(M) / CHOLESKY_ROWS_PER_SOLVE

    def factor(self, d: Vector) -> Solve:
        self.work[...] = self.M
        self.diagonal += d
        L, info = self.potrf(self.work, lower=1, overwrite_a=1, clean=0)
        if info:
            raise SingularError("the matrix is not positive definite")
        trsv = self.trsv  # for one right-hand side, two of these take a third of the time of potrs

        def solve(b: Vector) -> Vector:
            y = trsv(L, b, lower=1)
            return trsv(L, y, lower=1, trans=1, overwrite_x=1).astype(float, copy=False)

        return solve


class DenseLU:
    """`M - N diag(d)` with partial pivoting."""

    def __init__(self, M: Matrix, N: Matrix | None = None) -> None:
        self.M = np.asfortranarray(M)
        self.N = None if N is None else np.asfortranarray(N)
        self.work = np.empty(M.shape, order="F")
        self.diagonal = self.work.ravel(order="F")[:: len(M) + 1]  # a view
        self.cost = len(M) / LU_ROWS_PER_SOLVE

    def factor(self, d: Vector) -> Solve:
        if self.N is None:
            self.work[...] = self.M
            self.diagonal += d
        else:
            np.multiply(self.N, -d, out=self.work)
            self.work += self.M
        LU, pivots, info = lapack.dgetrf(self.work, overwrite_a=1)
        if info:
            raise SingularError("the matrix is singular")
        return lambda b: lapack.dgetrs(LU, pivots, b)[0]
