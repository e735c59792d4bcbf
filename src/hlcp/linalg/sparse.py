"""The sparse factorisation without pivoting, and the test for a band."""

from typing import Any

import numpy as np

from hlcp import compiled
from hlcp.linalg.arrays import Matrix
from hlcp.linalg.compressed import line_counts
from hlcp.linalg.ldl.supernodal import Supernodal
from hlcp.linalg.superlu import SparseLU

BAND_STORAGE = 3  # numbers stored for each true entry, up to which band routines beat a general sparse factorisation


def narrow_band(M: Matrix) -> int | None:
    """M's half bandwidth, if storing the whole band wastes little. Its indices are sorted."""
    n = M.shape[0]
    filled = np.flatnonzero(line_counts(M))
    first, last = M.indices[M.indptr[filled]], M.indices[M.indptr[filled + 1] - 1]
    width = int(np.maximum(filled - first, last - filled).max(initial=0))
    return width if (2 * width + 1) * n <= BAND_STORAGE * max(M.nnz, n) else None


class SparseLDL:
    """`M + diag(d)` with its pivots on the diagonal, so callers check the residual. It is ordered and analysed once.

    `refill(M)` takes the values of a matrix with the first one's pattern, stored zeros included.
    `negative_direction(d)` is a nonzero u with `u'(M + diag(d))u <= 0`, or None if that symmetric matrix is definite.
    """

    def __init__(self, M: Matrix, *, symmetric: bool = True) -> None:
        self.routine: Any = Supernodal(M, symmetric=symmetric) if compiled.available() else SparseLU(M, pivoted=False)
        self.cost = self.routine.cost
        self.entries = getattr(self.routine, "entries", M.nnz * M.shape[0] ** 0.25)  # of L; SuperLU cannot tell
        self.factor = self.routine.factor
        self.refill = self.routine.refill
        self.negative_direction = self.routine.negative_direction
