"""Build and rearrange compressed sparse matrices. On a small one, SciPy's checks cost more than an iteration.

A *line* is a row of a CSR matrix or a column of a CSC one.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector

_INT = np.dtype(np.intc)
_BLANK = {"csr": sp.csr_array((0, 0)), "csc": sp.csc_array((0, 0))}


def compressed(form: str, data: Vector, indices: Any, indptr: Any, shape: tuple[int, int]) -> Matrix:
    """A "csr" or "csc" array of these arrays, which are neither checked nor copied."""
    blank = _BLANK[form]
    A = object.__new__(type(blank))
    A.__dict__ = vars(blank) | {"data": data, "indices": indices, "indptr": indptr, "_shape": shape}
    if A.shape != shape:  # a SciPy that keeps the shape elsewhere
        return type(blank)((data, indices, indptr), shape=shape)
    return A


def with_data(A: Matrix, data: Vector) -> Matrix:
    return compressed(A.format, data, A.indices, A.indptr, A.shape)


def without_zeros(A: Matrix) -> Matrix:
    """A itself, if it stores none."""
    if np.count_nonzero(A.data) == len(A.data):
        return A
    A = A.copy()
    A.eliminate_zeros()
    return A


def zero_matrix(m: int, n: int) -> Matrix:
    return compressed("csc", np.zeros(0), np.zeros(0, np.intc), np.zeros(n + 1, np.intc), (m, n))


def identity(n: int) -> Matrix:
    steps = np.arange(n + 1, dtype=np.intc)
    return compressed("csr", np.ones(n), steps[:n], steps, (n, n))


def transpose(A: Matrix) -> Matrix:
    return compressed("csr" if A.format == "csc" else "csc", A.data, A.indices, A.indptr, A.shape[::-1])


def stored_as(form: str, A: Matrix) -> Matrix:
    """Any matrix as a "csr" or "csc" array of floats. It may share A's arrays."""
    if isinstance(A, np.ndarray):
        lines = A if form == "csr" else A.T
        line, index = lines.nonzero()
        indptr = line.searchsorted(np.arange(len(lines) + 1))
        return compressed(form, lines[line, index].astype(float), _narrowed(index), _narrowed(indptr), A.shape)
    if A.format not in _BLANK:
        A = A.asformat(form)
    arrays = A.data.astype(float, copy=False), _narrowed(A.indices), _narrowed(A.indptr)
    m, n = A.shape
    if A.format != form:
        arrays = crossed(*arrays, m if form == "csr" else n)
    data, indices, indptr = arrays
    return compressed(form, data, indices, indptr, (m, n))


def line_counts(A: Matrix) -> Any:
    return A.indptr[1:] - A.indptr[:-1]


def take_lines(A: Matrix, lines: Any) -> Matrix:
    """The matrix of the lines with these numbers."""
    shape = (len(lines), A.shape[1]) if A.format == "csr" else (A.shape[0], len(lines))
    counts = line_counts(A)[lines]
    indptr = np.concatenate([[0], counts]).cumsum()
    entries = np.arange(indptr[-1]) + (A.indptr[lines] - indptr[:-1]).repeat(counts)
    return compressed(A.format, A.data[entries], A.indices[entries], _narrowed(indptr), shape)


def stack_rows(blocks: list[Matrix]) -> Matrix:
    """One on top of the other, stored by rows."""
    blocks = [stored_as("csr", block) for block in blocks]
    data = np.concatenate([block.data for block in blocks])
    indices = np.concatenate([block.indices for block in blocks])
    indptr = _narrowed(np.concatenate([[0], *map(line_counts, blocks)]).cumsum())
    return compressed("csr", data, indices, indptr, (len(indptr) - 1, blocks[0].shape[1]))


def same_pattern(A: Matrix, B: Matrix) -> bool:
    """For matrices of one format and with sorted indices."""
    if A.shape != B.shape or len(A.indices) != len(B.indices):
        return False
    return A.indices.tobytes() == B.indices.tobytes() and A.indptr.tobytes() == B.indptr.tobytes()


def padded(A: Matrix, B: Matrix) -> Matrix:
    """A, with a stored zero wherever only B has an entry. They have one format and shape, and sorted indices."""
    if same_pattern(A, B):
        return A
    lines = len(A.indptr) - 1
    length = max(A.shape)
    own, other = (np.arange(lines).repeat(line_counts(M)) * length + M.indices for M in (A, B))
    places = np.union1d(own, other)
    data = np.zeros(len(places))
    data[places.searchsorted(own)] = A.data
    indptr = places.searchsorted(np.arange(lines + 1) * length)
    return compressed(A.format, data, _narrowed(places % length), _narrowed(indptr), A.shape)


def covering(A: Matrix, earlier: Matrix | None) -> Matrix:
    """A in the earlier pattern, if that holds it. If not, the pattern grows, unless most of it would be zeros."""
    if earlier is None or earlier.shape != A.shape:
        return A
    both = padded(A, earlier)
    return both if len(both.data) <= max(len(earlier.data), 2 * len(A.data)) else A


def _narrowed(indices: Any) -> Any:
    """As the 32-bit integers that the compiled loops take."""
    if indices.dtype == _INT:
        return indices
    if len(indices) and indices[indices.argmax()] >= 2**31:
        raise MemoryError("a sparse matrix with 2^31 entries, rows or columns is too large to solve with")
    return indices.astype(_INT)


@compiled_in("hlcp.linalg._core")
def crossed(data: Vector, indices: Any, indptr: Any, length: int) -> tuple[Vector, Any, Any]:
    """The three arrays of the other format. `length` is that of a line."""
    A = sp.csr_array((data, indices, indptr), shape=(len(indptr) - 1, length)).tocsc()
    return A.data, _narrowed(A.indices), _narrowed(A.indptr)
