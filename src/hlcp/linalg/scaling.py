"""Diagonal scalings that bring a matrix's entries near 1. They are powers of two, so applying one rounds nothing."""

import numpy as np

from hlcp.arrays import Matrix, Vector
from hlcp.linalg.matrices import largest, scaled

PASSES = 12


def power_of_two(v: Vector | float) -> Vector:
    return np.exp2(np.rint(np.log2(v)))


def _inverse(sizes: Vector) -> Vector:
    return 1 / np.where(sizes > 0, sizes, 1.0)


def _settled(*factors: Vector) -> bool:
    return all(((f > 0.7) & (f < 1.5)).all() for f in factors)


def symmetric_scaling(A: Matrix) -> Vector:
    """Ruiz's equilibration: c such that row i and column i of `C A C` have largest entry near 1."""
    c, current = np.ones(A.shape[0]), A
    for _ in range(PASSES):
        factor = np.sqrt(_inverse(np.maximum(largest(current, 0), largest(current, 1))))
        c *= factor
        if _settled(factor):
            break
        current = scaled(A, c, c)
    return power_of_two(c)


def pair_scaling(M: Matrix, N: Matrix) -> tuple[Vector, Vector]:
    """r and c that balance `R M C` and `R N / C`. Scaling x and s inversely keeps their products, and monotonicity."""
    r, c = np.ones(M.shape[0]), np.ones(M.shape[0])
    for _ in range(PASSES):
        rows = _inverse(np.maximum(largest(scaled(M, r, c), 1), largest(scaled(N, r, 1 / c), 1)))
        r *= rows
        columns = np.sqrt(_inverse(largest(scaled(M, r, c), 0)) / _inverse(largest(scaled(N, r, 1 / c), 0)))
        c *= columns
        if _settled(rows, columns):
            break
    return power_of_two(r), power_of_two(c)


def saddle_scaling(P: Matrix, A: Matrix) -> tuple[Vector, Vector]:
    """Factors for the columns and the rows of A that equilibrate `[[P, A'], [A, 0]]`."""
    c, r = np.ones(A.shape[1]), np.ones(A.shape[0])
    for _ in range(PASSES):
        current = scaled(A, r, c)
        columns = np.sqrt(_inverse(np.maximum(largest(scaled(P, c, c), 0), largest(current, 0))))
        rows = np.sqrt(_inverse(largest(current, 1)))
        c, r = c * columns, r * rows
        if _settled(rows, columns):
            break
    return power_of_two(c), power_of_two(r)
