"""The products and maxima that checking a QP's point takes, without SciPy's cost per call."""

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.matrices import times


def product(A: Matrix, v: Vector, *, transposed: bool = False, magnitudes: bool = False) -> Vector:
    """`A @ v`, with A transposed or replaced by its entries' magnitudes on request."""
    if isinstance(A, np.ndarray):
        A = np.abs(A) if magnitudes else A
        return times(A.T if transposed else A, v)
    return sparse_product(A if A.format == "csc" else A.tocsc(), np.ascontiguousarray(v, float), transposed, magnitudes)


@compiled_in("hlcp.linalg._core")
def sparse_product(A: Matrix, v: Vector, transposed: bool, magnitudes: bool) -> Vector:
    """`product` for a CSC matrix."""
    A = abs(A) if magnitudes else A
    return v @ A if transposed else A @ v


@compiled_in("hlcp.linalg._core")
def row_maxima(Ax: Vector, y: Vector, l: Vector, u: Vector) -> tuple[float, float, float]:
    """The most by which Ax leaves `[l, u]`, its largest entry, and the largest y on a bound that is not there."""
    on_absent_bound = y[np.where(y > 0, u == np.inf, l == -np.inf)]
    return norm(Ax - np.minimum(np.maximum(Ax, l), u)), norm(Ax), norm(on_absent_bound)


@compiled_in("hlcp.linalg._core")
def sum_maxima(a: Vector, b: Vector, c: Vector) -> tuple[float, float]:
    """The largest entry of `a + b + c`, and of its terms."""
    return norm(a + b + c), norm(np.concatenate([a, b, c]))
