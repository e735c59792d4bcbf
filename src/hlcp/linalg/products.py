"""Products with a dense or sparse matrix, without SciPy's cost per call."""

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import times


def product(A: Matrix, v: Vector, *, transposed: bool = False, magnitudes: bool = False) -> Vector:
    """`A @ v`, with A transposed or replaced by its entries' magnitudes on request."""
    if isinstance(A, np.ndarray):
        A = np.abs(A) if magnitudes else A
        return times(A.T if transposed else A, v)
    return sparse_product(A, v, transposed, magnitudes)


@compiled_in("hlcp.linalg._core")
def sparse_product(A: Matrix, v: Vector, transposed: bool, magnitudes: bool) -> Vector:
    A = abs(A) if magnitudes else A
    return v @ A if transposed else A @ v
