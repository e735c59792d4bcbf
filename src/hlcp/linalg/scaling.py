"""Diagonal scalings that bring a matrix's entries near 1. They are powers of two, so applying one rounds nothing."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.matrices import largest, scaled

Index: TypeAlias = NDArray[np.intp]

PASSES = np.finfo(float).nexp + 1  # each halves the logarithm of the imbalance, and an exponent has no more bits
CONVERGED = (0.7, 1.5)  # factors in this range are lost in rounding to a power of two
FIT_TOLERANCE = 1e-4  # in bits: two fits of one matrix in different units then nearly always round alike
FIT_STEPS = 200  # only long chains need more, and what is left of their error varies slowly along them
NOISE_BITS = 8.0  # an entry that a fit leaves this many bits below 1 may be noise, and counts for less in the next
REFITS = 4  # a bound for entries that keep changing sides; a matrix without noise needs one fit
MOST_BITS = np.finfo(float).maxexp / 5  # the squares of two larger factors could overflow
ROUND_OFF = 2.0**-44  # of a sum's largest term: 256 roundings, which a rotation and its inverse may leave of a zero
SIGNIFICANT = ROUND_OFF * 16  # and from this share on, an entry counts in full


def power_of_two(v: Vector | float) -> Vector:
    """The nearest one, on a logarithmic scale."""
    return np.exp2(np.rint(np.log2(v)))


def significance(ratio: Vector | float) -> Vector:
    """0 for an entry that is `ratio` times its neighbours, if that is round-off; 1 if it is clearly more."""
    return np.clip((ratio - ROUND_OFF) / (SIGNIFICANT - ROUND_OFF), 0.0, 1.0)


def _inverse(sizes: Vector) -> Vector:
    """1 where the size is zero: an empty row or column keeps its scale."""
    return 1 / np.where(sizes > 0, sizes, 1.0)


def _converged(*factors: Vector) -> bool:
    return all(((f > CONVERGED[0]) & (f < CONVERGED[1])).all() for f in factors)


def symmetric_scaling(A: Matrix) -> Vector:
    """Ruiz's equilibration: c such that row i and column i of `C A C` have largest entry near 1."""
    c = np.ones(A.shape[0])
    current = A
    for _ in range(PASSES):
        factor = np.sqrt(_inverse(np.maximum(largest(current, 0), largest(current, 1))))
        c *= factor
        if _converged(factor):
            break
        current = scaled(A, c, c)
    return power_of_two(c)


def pair_scaling(M: Matrix, N: Matrix) -> tuple[Vector, Vector]:
    """r and c that balance `R M C` and `R N / C`. Scaling x and s inversely keeps their products, and monotonicity."""
    r = np.ones(M.shape[0])
    c = np.ones(M.shape[0])
    for _ in range(PASSES):
        in_M = largest(scaled(M, r, c), 1)
        in_N = largest(scaled(N, r, 1 / c), 1)
        rows = _inverse(np.maximum(in_M, in_N))
        r *= rows
        in_M = largest(scaled(M, r, c), 0)
        in_N = largest(scaled(N, r, 1 / c), 0)
        columns = np.sqrt(_inverse(in_M) / _inverse(in_N))
        c *= columns
        if _converged(rows, columns):
            break
    return power_of_two(r), power_of_two(c)


def votes(rows: Index, columns: Index, sizes: Vector, shape: tuple[int, int]) -> Vector | float:
    """1 for each entry, but 0 for one that is round-off both in its row and in its column."""
    if not len(sizes) or significance(sizes.min() / sizes.max()) == 1:
        return 1.0
    in_row, in_column = np.zeros(shape[0]), np.zeros(shape[1])
    np.maximum.at(in_row, rows, sizes)
    np.maximum.at(in_column, columns, sizes)
    return significance(sizes / np.minimum(in_row[rows], in_column[columns]))


def fit_logs(
    rows: Index,
    columns: Index,
    sizes: Vector,
    shape: tuple[int, int],
    weights: Vector | float = 1.0,
    vote: Vector | float | None = None,
) -> tuple[Vector, Vector]:
    """Factors for the rows and columns that minimise the squared logarithms of these entries (Curtis and Reid, 1972).

    Unlike Ruiz's, the scaled matrix that results is the same whatever units the rows and columns came in. Each
    weight is multiplied by the entry's `votes`, or by the `vote` given in their place.
    """
    weights = weights * (votes(rows, columns, sizes, shape) if vote is None else vote)
    if not np.all(weights):
        kept = np.flatnonzero(weights)
        rows, columns, sizes, weights = rows[kept], columns[kept], sizes[kept], np.take(weights, kept)
    logs = np.log2(sizes)
    trust = np.ones(len(sizes))
    r = np.zeros(shape[0])
    c = np.zeros(shape[1])
    for _ in range(REFITS):
        least_squares(rows, columns, logs, trust * weights, r, c, FIT_TOLERANCE, FIT_STEPS)
        fitted = logs + r[rows] + c[columns]
        if not (fitted * trust < -NOISE_BITS).any():
            break
        # Full trust down to half of NOISE_BITS, and from there a fall as the cube, which outweighs the squared error.
        trust = (NOISE_BITS / 2 / np.maximum(-fitted, NOISE_BITS / 2)) ** 3
    return np.exp2(r.clip(-MOST_BITS, MOST_BITS)), np.exp2(c.clip(-MOST_BITS, MOST_BITS))


@compiled_in("hlcp.linalg._core")
def least_squares(
    rows: Index, columns: Index, logs: Vector, weights: Vector, r: Vector, c: Vector, tolerance: float, steps: int
) -> None:
    """Minimise the weighted sum of `(logs + r[rows] + c[columns])^2`, in place.

    The best r for a given c is a mean over each row. That leaves a quadratic in c, which conjugate gradients minimise,
    preconditioned by the `inverse` of its diagonal.
    """
    share = weights / np.bincount(rows, weights, len(r))[rows]

    def gradient(entries: Vector) -> Vector:
        r[:] = -np.bincount(rows, share * entries, len(r))
        return np.bincount(columns, weights * (entries + r[rows]), len(c)).astype(float)

    inverse = _inverse(np.bincount(columns, weights * (1 - share), len(c)).astype(float))
    residual = -gradient(logs + c[columns])
    direction = np.zeros(len(c))
    previous = 1.0
    for _ in range(steps):
        size = float(residual @ (inverse * residual))
        if size <= tolerance**2:
            break
        direction = inverse * residual + size / previous * direction
        image = gradient(direction[columns])
        curvature = direction @ image
        if not curvature > 0:
            break
        c += size / curvature * direction
        residual = residual - size / curvature * image
        previous = size
    gradient(logs + c[columns])  # for the r that it sets


def ruiz(rows: Index, columns: Index, sizes: Vector, diagonal: Vector, r: Vector, c: Vector) -> None:
    """Ruiz's passes, in place, on the factors r and c of `[[P, A'], [A, 0]]`.

    A is given by the sizes of its entries. P is given by its diagonal, which bounds the rest if P is semidefinite.
    """
    equilibrate(rows, columns, sizes, diagonal, r, c, PASSES, *CONVERGED)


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
    """The loop of `ruiz`. It ends early once every change lies between `low` and `high`."""
    for _ in range(passes):
        current = sizes * r[rows] * c[columns]
        by_row = np.zeros(len(r))
        by_column = diagonal * c * c
        np.maximum.at(by_row, rows, current)
        np.maximum.at(by_column, columns, current)
        by_row = np.sqrt(_inverse(by_row))
        by_column = np.sqrt(_inverse(by_column))
        r *= by_row
        c *= by_column
        if all(((low < change) & (change < high)).all() for change in (by_row, by_column)):
            break
