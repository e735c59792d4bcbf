"""Keep the ordering and the symbolic analysis of a sparse matrix for the next one with the same pattern."""

from hlcp.linalg.arrays import Matrix
from hlcp.linalg.compressed import padded, same_pattern
from hlcp.linalg.sparse import SparseLDL
from hlcp.linalg.superlu import SparseLU


class Analysis:
    """Each call takes over the last one's factorizer of its kind, which must no longer be in use."""

    def __init__(self) -> None:
        self._ldl: tuple[Matrix, SparseLDL] | None = None
        self._lu: SparseLU | None = None

    def ldl(self, M: Matrix) -> SparseLDL:
        """Entries that have become zero do not count as a change of pattern."""
        if self._ldl is not None and self._ldl[0].shape == M.shape:
            pattern, ldl = self._ldl
            filled = padded(M, pattern)
            if len(filled.data) == len(pattern.data):
                ldl.refill(filled)
                return ldl
        self._ldl = M, SparseLDL(M)
        return self._ldl[1]

    def lu(self, M: Matrix, N: Matrix | None = None) -> SparseLU:
        """Pivoting leaves only the ordering to keep."""
        last = self._lu
        self._lu = SparseLU(M, N)
        if last is not None and last.on_diagonal == self._lu.on_diagonal and same_pattern(last.M, M):
            self._lu.order = last.order
        return self._lu
