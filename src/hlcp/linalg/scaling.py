"""Diagonal scalings that bring a matrix's entries near 1. They are powers of two, so applying one rounds nothing."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import largest, scaled

Index: TypeAlias = NDArray[np.intp]

PASSES = 12  # each halves the logarithm of the imbalance
SETTLED = (0.7, 1.5)  # factors in this range are lost in rounding to a power of two
FIT_TOLERANCE = 1e-4  # in bits: two fits of one matrix in different units then nearly always round alike
FIT_STEPS = 200  # only long chains need more, and what is left of their misfit varies slowly along them
NEGLIGIBLE = 8.0  # an entry that a fit leaves this many bits below 1 may be noise, and counts for less in the next
REFITS = 4
WIDEST = 200.0  # bits: the squares of larger factors could overflow


def power_of_two(v: Vector | float) -> Vector:
    return np.exp2(np.rint(np.log2(v)))


def _inverse(sizes: Vector) -> Vector:
    return 1 / np.where(sizes > 0, sizes, 1.0)


def _settled(*factors: Vector) -> bool:
    return all(((f > SETTLED[0]) & (f < SETTLED[1])).all() for f in factors)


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


def fit_logs(
    rows: Index, columns: Index, sizes: Vector, shape: tuple[int, int], weights: Vector | float = 1.0
) -> tuple[Vector, Vector]:
    """Factors for the rows and columns that minimise the squared logarithms of these entries (Curtis and Reid, 1972).

    Unlike Ruiz's, the scaled matrix that results is the same whatever units the rows and columns came in.
    """
    logs, trust, r, c = np.log2(sizes), np.ones(len(sizes)), np.zeros(shape[0]), np.zeros(shape[1])
    for _ in range(REFITS):
        least_squares(rows, columns, logs, trust * weights, r, c, FIT_TOLERANCE, FIT_STEPS)
        fitted = logs + r[rows] + c[columns]
        if not (fitted * trust < -NEGLIGIBLE).any():
            break
        trust = (NEGLIGIBLE / 2 / np.maximum(-fitted, NEGLIGIBLE / 2)) ** 3
    return np.exp2(r.clip(-WIDEST, WIDEST)), np.exp2(c.clip(-WIDEST, WIDEST))


@compiled_in("hlcp.linalg._core")
def least_squares(
    rows: Index, columns: Index, logs: Vector, weights: Vector, r: Vector, c: Vector, tolerance: float, steps: int
) -> None:
    """Improve r and c in place. The best r for a given c is a mean; c comes from conjugate gradients."""
    share = weights / np.bincount(rows, weights, len(r))[rows]

    def gradient(entries: Vector) -> Vector:
        r[:] = -np.bincount(rows, share * entries, len(r))
        return np.bincount(columns, weights * (entries + r[rows]), len(c)).astype(float)

    inverse = _inverse(np.bincount(columns, weights * (1 - share), len(c)).astype(float))
    residual, direction, previous = -gradient(logs + c[columns]), np.zeros(len(c)), 1.0
    for _ in range(steps):
        if (size := float(residual @ (inverse * residual))) <= tolerance**2:
            break
        direction = inverse * residual + size / previous * direction
        image = gradient(direction[columns])
        if not (curvature := direction @ image) > 0:
            break
        c += size / curvature * direction
        residual, previous = residual - size / curvature * image, size
    gradient(logs + c[columns])


def ruiz(rows: Index, columns: Index, sizes: Vector, diagonal: Vector, r: Vector, c: Vector) -> None:
    """Ruiz's passes, in place, on the factors r and c of `[[P, A'], [A, 0]]`.

    A is given by the sizes of its entries. P is given by its diagonal, which bounds the rest if P is semidefinite.
    """
    equilibrate(rows, columns, sizes, diagonal, r, c, PASSES, *SETTLED)


@compiled_in("hlcp.linalg._core")
def equilibrate(
    rows: Index,
    columns: Index,
    sizes: Vector,
    diagonal: Vector,
    r: Vector,
    c: Vector,
    passes: int,
    low: float,
    high: float,
) -> None:
    for _ in range(passes):
        current, by_row, by_column = sizes * r[rows] * c[columns], np.zeros(len(r)), diagonal * c * c
        np.maximum.at(by_row, rows, current)
        np.maximum.at(by_column, columns, current)
        by_row, by_column = np.sqrt(_inverse(by_row)), np.sqrt(_inverse(by_column))
        r *= by_row
        c *= by_column
        if all(((low < change) & (change < high)).all() for change in (by_row, by_column)):
            break
