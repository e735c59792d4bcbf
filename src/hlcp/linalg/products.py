"""The products and sums that checking a QP's point takes, without SciPy's cost per call."""

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector, norm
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


@compiled_in("hlcp.linalg._core")
def row_terms(Ax: Vector, y: Vector, l: Vector, u: Vector) -> tuple[float, float, float, float]:
    """Four numbers that tell how Ax and its multipliers y stand to `[l, u]`.

    They are the most by which Ax leaves it, the largest entry of Ax, the largest y on a bound that is not there, and
    `u'max(y, 0) + l'min(y, 0)` over those that are.
    """
    bound = np.where(y > 0, u, l)
    absent = np.isinf(bound)
    support = float(np.where(absent, 0.0, bound) @ y)
    return norm(Ax - np.minimum(np.maximum(Ax, l), u)), norm(Ax), norm(y[absent]), support


@compiled_in("hlcp.linalg._core")
def gradient_terms(x: Vector, Px: Vector, q: Vector, Aty: Vector) -> tuple[float, float, float, float]:
    """The largest entry of `Px + q + A'y`, the largest of its terms, `x'Px` and `q'x`."""
    return norm(Px + q + Aty), norm(np.concatenate([Px, q, Aty])), float(x @ Px), float(q @ x)
