"""Dense factorisations from LAPACK, each in one work array that is allocated once."""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve


class DenseCholesky:
    """`M + diag(d)` for symmetric M. With `single`, twice as fast and good to about seven digits."""

    def __init__(self, M: Matrix, *, single: bool = False) -> None:
        self.dtype: Any = np.float32 if single else np.float64
        self.potrf, self.trsv = (lapack.spotrf, blas.strsv) if single else (lapack.dpotrf, blas.dtrsv)
        self.M = M if M.flags.f_contiguous else M.T
        self.work = np.empty(M.shape, self.dtype, order="F")
        self.diagonal = self.work.ravel(order="F")[:: len(M) + 1]
        self.cost = len(M) / 40

    def factor(self, d: Vector) -> Solve:
        self.work[...] = self.M
        self.diagonal += d
        L, info = self.potrf(self.work, lower=1, overwrite_a=1, clean=0)
        if info:
            raise SingularError("the matrix is not positive definite")
        trsv = self.trsv  # for one right-hand side, two of these take a third of the time of potrs
        return lambda b: trsv(L, trsv(L, b, lower=1), lower=1, trans=1, overwrite_x=1).astype(float, copy=False)


class DenseLU:
    """`M - N diag(d)` with partial pivoting."""

    def __init__(self, M: Matrix, N: Matrix | None = None) -> None:
        self.M = np.asfortranarray(M)
        self.N = None if N is None else np.asfortranarray(N)
        self.work = np.empty(M.shape, order="F")
        self.diagonal = self.work.ravel(order="F")[:: len(M) + 1]
        self.cost = len(M) / 25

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
