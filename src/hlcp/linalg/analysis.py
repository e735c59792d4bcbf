"""Keep the ordering and the symbolic analysis of a sparse matrix for the next one with the same pattern."""

from hlcp.linalg.arrays import Matrix
from hlcp.linalg.compressed import padded, same_pattern
from hlcp.linalg.sparse import SparseLDL
from hlcp.linalg.superlu import SparseLU


class Analysis:
    """Each call takes over the last one's factorizer of its kind, which must no longer be in use."""

    def __init__(self) -> None:
        self._ldl: dict[bool, tuple[Matrix, SparseLDL]] = {}
        self._lu: SparseLU | None = None

    def ldl(self, M: Matrix, *, symmetric: bool = True) -> SparseLDL:
        """Entries that have become zero do not count as a change of pattern."""
        pattern, ldl = self._ldl.get(symmetric, (M, None))
        if ldl is not None and pattern.shape == M.shape and len((filled := padded(M, pattern)).data) == pattern.nnz:
            ldl.refill(filled)
            return ldl
        self._ldl[symmetric] = M, SparseLDL(M, symmetric=symmetric)
        return self._ldl[symmetric][1]

    def lu(self, M: Matrix, N: Matrix | None = None) -> SparseLU:
        """Pivoting leaves only the ordering to keep."""
        last = self._lu
        self._lu = SparseLU(M, N)
        if last is not None and same_pattern(last.M, M):
            self._lu.order = last.order
        return self._lu
