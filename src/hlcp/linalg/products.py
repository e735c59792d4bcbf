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


def optimality_sums(
    P: Matrix, q: Vector, A: Matrix, l: Vector, u: Vector, x: Vector, y: Vector
) -> tuple[float, float, float, float, float, float, float]:
    """How (x, y) stands to the optimality conditions of a QP: seven numbers.

    The most by which Ax leaves `[l, u]`, and its largest entry. The largest entry of `Px + q + A'y`, or of y on a bound
    that is not there; and the largest of those three terms. `x'Px`, `q'x` and `u'max(y, 0) + l'min(y, 0)`.
    """
    x = np.asarray(x, float)
    y = np.asarray(y, float)
    Ax = product(A, x)
    Px = product(P, x)
    Aty = product(A, y, transposed=True)
    bound = np.where(y > 0, u, l)
    absent = np.isinf(bound)
    return (
        norm(Ax - np.minimum(np.maximum(Ax, l), u)),
        norm(Ax),
        norm(np.concatenate([Px + q + Aty, y[absent]])),
        norm(np.concatenate([Px, q, Aty])),
        float(x @ Px),
        float(q @ x),
        float(np.where(absent, 0.0, bound) @ y),
    )
