"""Dense factorisations from LAPACK, each in one work array that is allocated once."""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from hlcp.interrupts import require_time
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.interface import SingularError, Solve
from hlcp.linalg.matrices import TILE

# Cholesky's `cost` is the order over this, and LU's is twice that. By flops it would be 6, but a factorisation runs at
# the speed of the processor and a solve at that of memory.
ROWS_PER_SOLVE = 45


class DenseCholesky:
    """`M + diag(d)` for symmetric M. With `single`, twice as fast and good to about seven digits."""

    def __init__(self, M: Matrix, *, single: bool = False) -> None:
        self.M = M if M.flags.f_contiguous else M.T
        self.work = np.empty(M.shape, np.float32 if single else np.float64, order="F")
        self.cost = len(M) / ROWS_PER_SOLVE

    def factor(self, d: Vector) -> Solve:
        self.work[...] = self.M
        return cholesky_in_place(self.work, d)


def cholesky_in_place(lower: Matrix, d: Vector) -> Solve:
    """Of the symmetric matrix with this lower triangle, stored by columns, plus `diag(d)`."""
    single = lower.dtype == np.float32
    require_time(len(lower) ** 3 / 3)
    lower.ravel(order="F")[:: len(lower) + 1] += d
    L, info = (lapack.spotrf if single else lapack.dpotrf)(lower, lower=1, overwrite_a=1, clean=0)
    if info:
        raise SingularError("the matrix is not positive definite")
    trsv = blas.strsv if single else blas.dtrsv  # for one right-hand side, two take a third of the time of potrs

    def solve(b: Vector) -> Vector:
        y = trsv(L, b, lower=1)
        return trsv(L, y, lower=1, trans=1, overwrite_x=1).astype(float, copy=False)

    return solve


def lower_block(M: Matrix, index: Any) -> Matrix:
    """The lower triangle of a symmetric matrix's block in these rows and columns, which are sorted."""
    lines = M.T if M.flags.f_contiguous else M
    block = np.empty((len(index), len(index)))
    for first in range(0, len(index), TILE):
        panel = slice(first, first + TILE)
        offset = index[first]
        block[panel, first:] = lines[index[panel], offset:].take(index[first:] - offset, axis=1)
    return block.T


def scaled_lower_in_single(M: Matrix, c: Vector) -> Matrix:
    """The lower triangle of `diag(c) M diag(c)` for a symmetric M, in single precision."""
    lines = M.T if M.flags.f_contiguous else M
    result = np.zeros(M.shape, np.float32)
    factors = c.astype(np.float32)
    for first in range(0, len(M), TILE):
        panel = result[first : first + TILE, first:]
        panel[...] = lines[first : first + TILE, first:]
        panel *= factors[first:]
        panel *= factors[first : first + TILE, None]
    return result.T


class DenseLU:
    """`M - N diag(d)` with partial pivoting."""

    def __init__(self, M: Matrix, N: Matrix | None = None) -> None:
        self.M = np.asfortranarray(M)
        self.N = None if N is None else np.asfortranarray(N)
        self.work = np.empty(M.shape, order="F")
        self.diagonal = self.work.ravel(order="F")[:: len(M) + 1]  # a view
        self.cost = 2 * len(M) / ROWS_PER_SOLVE

    def factor(self, d: Vector) -> Solve:
        require_time(2 * len(d) ** 3 / 3)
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
