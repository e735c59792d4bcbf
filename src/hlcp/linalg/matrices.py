"""Small operations that read the same for dense and sparse matrices."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import ROUNDING, Matrix, Vector, norm
from hlcp.linalg.compressed import compressed, line_counts, stored_as

BLAS_FROM = 2500  # entries, above which a product repays the greater overhead of a call to SciPy's BLAS
TILE = 128  # rows and columns of a block whose transpose fits in the cache


def times(A: Matrix, v: Vector, *, symmetric: bool = False) -> Vector:
    """`A @ v`, by SciPy's BLAS: NumPy's is a second library, whose idle threads would fight the factorisation's.

    Of a `symmetric` dense matrix only one triangle is read, which for a large one halves the time.
    """
    if not isinstance(A, np.ndarray) or A.size <= BLAS_FROM:
        return A @ v
    if symmetric:
        return blas.dsymv(1.0, A if A.flags.f_contiguous else A.T, v, lower=1)
    return blas.dgemv(1.0, A, v) if A.flags.f_contiguous else blas.dgemv(1.0, A.T, v, trans=1)


def columns_of(A: Matrix) -> Any:
    """The column of each stored entry of a CSC matrix."""
    return np.arange(A.shape[1], dtype=A.indices.dtype).repeat(line_counts(A))


def largest(A: Matrix, axis: int) -> Vector:
    """The largest magnitude in each column (axis 0) or row (axis 1)."""
    if not sp.issparse(A):
        return np.maximum(A.max(axis, initial=0.0), -A.min(axis, initial=0.0))
    result = np.zeros(A.shape[1 - axis])
    np.maximum.at(result, A.indices if axis else columns_of(A), np.abs(A.data))
    return result


def row_sum_norm(A: Matrix) -> float:
    return norm(abs(A).sum(axis=1))


def scaled(A: Matrix, rows: Vector, columns: Vector) -> Matrix:
    """`diag(rows) A diag(columns)`."""
    if sp.issparse(A):
        data = A.data * rows.take(A.indices) * columns.repeat(line_counts(A))
        return compressed("csc", data, A.indices, A.indptr, A.shape)
    result = A * columns
    result *= rows[:, None]
    return result


def principal(A: Matrix, index: Any) -> Matrix:
    """The block of A in the given rows and the same columns."""
    if sp.issparse(A):
        return A[:, index][index]
    return A.T.take(index, 0).take(index, 1).T if A.flags.f_contiguous else A.take(index, 0).take(index, 1)


def is_symmetric(A: Matrix, tolerance: float = ROUNDING) -> bool:
    """Whether `|A_ij - A_ji| <= tolerance sqrt|A_ii A_jj|` throughout."""
    if sp.issparse(A):
        A = stored_as("csc", A)
        A.sort_indices()
        return mirrored(A.data, A.indices, A.indptr, np.sqrt(tolerance * np.abs(A.diagonal())))
    for i in range(0, len(A), TILE):
        for j in range(0, i + 1, TILE):
            rows = slice(i, i + TILE)
            columns = slice(j, j + TILE)
            below = A[rows, columns]
            above = A[columns, rows].T
            if not (below == above).all():
                root = np.sqrt(tolerance * np.abs(A.diagonal()))
                if (np.abs(below - above) > root[rows, None] * root[columns]).any():
                    return False
    return True


@compiled_in("hlcp.linalg._core")
def mirrored(data: Vector, indices: Any, indptr: Any, root: Vector) -> bool:
    """Whether `|A_ij - A_ji| <= root_i root_j` in a square compressed matrix with sorted indices."""
    A = compressed("csc", data, indices, indptr, (len(root), len(root)))
    difference = (A - A.T).tocoo()
    return bool((np.abs(difference.data) <= root[difference.row] * root[difference.col]).all())
