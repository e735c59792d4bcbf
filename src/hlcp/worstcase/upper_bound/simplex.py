"""The simplex method for a linear program of a few rows and many columns.

Only its prices are trusted, and any prices give a valid bound. A general solver would spend longer taking in the
columns than this does on all its pivots, and its absolute tolerances do not suit counts from 1 to a million.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hlcp.linalg.arrays import Matrix, Vector

Indices: TypeAlias = NDArray[np.integer]

MOST_PIVOTS = 100  # a dozen is usual
PIVOT = 1e-11  # a smaller share of its column is rounding
OPTIMAL = 1e-8  # the duality gap at which to stop


class Vertex(NamedTuple):
    bound: float
    columns: Indices  # those in use
    counts: Vector
    profit: Vector  # of every column, at the final prices


def maximise(f: Vector, A: Matrix, b: Vector, n: int, first: int) -> Vertex:
    """Maximise `f'k` over `k >= 0` with `sum k = n` and `Ak <= b`, given that n of the column `first` is feasible.

    The entries of f, A and b should be at most near 1.
    """
    width = len(f)
    columns = np.block([[np.ones(width), np.zeros(len(b))], [A, np.eye(len(b))]])  # with the slacks
    right = np.append(n, b)
    value = np.append(f, 0 * b)
    basis = np.append(first, width + np.arange(len(b)))
    for _ in range(MOST_PIVOTS):
        used = basis.copy()
        inverse = np.linalg.inv(columns[:, basis])
        counts = np.maximum(inverse @ right, 0)
        prices = value[basis] @ inverse
        reduced = value - prices @ columns
        reduced[basis] = 0
        entering = int(reduced.argmax())
        if n * reduced[entering] <= OPTIMAL:
            break
        change = inverse @ columns[:, entering]
        leaving = np.argmin(np.where(change > PIVOT * np.abs(change).max(), counts / change, np.inf))
        basis[leaving] = entering
    # Weak duality: for any prices y >= 0 of the inequalities, `f'k <= y'b + (f - A'y)'k <= y'b + n max(f - A'y)`.
    prices = np.maximum(prices[1:], 0)
    profit = f - prices @ A
    real = (used < width) & (counts > 0)
    return Vertex(float(prices @ b + n * profit.max()), used[real], counts[real], profit)
