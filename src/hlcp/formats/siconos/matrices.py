"""A matrix in a Siconos file: `storage rows columns`, then its values, dense, in blocks or sparse."""

import re

import numpy as np
import scipy.sparse as sp

from hlcp.formats.source import MAX_ORDER
from hlcp.formats.tokens import Tokens
from hlcp.linalg.arrays import Matrix

DENSE, BLOCKS, SPARSE = 0, 1, 2  # the storage types
COMPRESSED_COLUMNS = 2  # the last sub-type of SPARSE whose printed entries are the matrix as it stands


def read_matrix(tokens: Tokens, rows: int | None, columns: int | None) -> Matrix:
    """The next matrix, which must have this many rows and columns; None allows any number."""
    storage, m, n = tokens.integers(3, "the matrix header", MAX_ORDER).tolist()
    if rows not in (None, m) or columns not in (None, n) or m * n == 0:
        raise tokens.error(f"the matrix is {m} x {n}, but must be {rows or 'some'} x {columns or 'some'}")
    if storage == DENSE:
        if tokens.integers(2, "the matrix size").tolist() != [m, n]:
            raise tokens.error(f"the matrix must be {m} x {n}")
        return tokens.floats(m * n, "the matrix").reshape((m, n), order="F")
    if storage not in (BLOCKS, SPARSE):
        raise tokens.error(f"storage type {storage} is unknown: 0 is dense, 1 blocks, 2 sparse")
    if max(m, n) > len(tokens.items):
        raise ValueError(f"is truncated: it is too short for a problem of order {max(m, n):,}")
    entries = _blocks(tokens, m, n) if storage == BLOCKS else _sparse(tokens, m, n)
    i, j, values = np.reshape(entries, (-1, 3)).T
    return sp.csc_array((values, (i.astype(int), j.astype(int))), shape=(m, n), dtype=float)


def _block_edges(tokens: Tokens, count: int, size: int) -> Matrix:
    """Where each block row or block column starts, and where the last ends."""
    edges = np.r_[0, tokens.integers(count, "the block ends", size)]
    if edges[-1] != size or (np.diff(edges) <= 0).any():
        raise tokens.error(f"the block ends must rise to {size}")
    return edges


def _blocks(tokens: Tokens, m: int, n: int) -> Matrix:
    """The triplets of dense blocks, each stored by columns, whose places are given as in compressed sparse rows."""
    count, block_rows, block_columns = tokens.integers(3, "the block counts").tolist()
    row_edges = _block_edges(tokens, block_rows, m)
    column_edges = _block_edges(tokens, block_columns, n)
    pointer_count, index_count = tokens.integers(2, "the index lengths").tolist()
    pointers = tokens.integers(pointer_count, "the block-row pointers", count)
    block_column = tokens.integers(index_count, "the block columns", block_columns - 1)
    rises = 0 < pointer_count <= block_rows + 1 and pointers[0] == 0 and (np.diff(pointers) >= 0).all()
    if not (rises and pointers[-1] == index_count == count):
        raise tokens.error(f"the block-row pointers must rise from 0 to the number of blocks, {count}")
    entries = [np.zeros((3, 0))]  # so that a matrix without blocks can be put together too
    block_row = np.repeat(np.arange(pointer_count - 1), np.diff(pointers))
    for k, (i, j) in enumerate(zip(block_row, block_column, strict=True)):
        if tokens.integer("a block's index") != k:
            raise tokens.error(f"expected the index of block {k}")
        height = row_edges[i + 1] - row_edges[i]
        values = tokens.floats(height * (column_edges[j + 1] - column_edges[j]), f"block {k}")
        across, down = np.divmod(np.arange(len(values)), height)
        entries.append(np.array([row_edges[i] + down, column_edges[j] + across, values]))
    return np.hstack(entries).T


def _sparse(tokens: Tokens, m: int, n: int) -> Matrix:
    """The triplets that CSparse's cs_print writes, as such or by columns. Repeated entries add up, as there."""
    kind = tokens.integer("the sparse sub-type")
    if kind > COMPRESSED_COLUMNS:
        raise tokens.error(f"sparse sub-type {kind} is not supported: only triplets (1) and compressed columns (2) are")
    tokens.rest_of_line("the CSparse banner")
    line = " ".join(tokens.rest_of_line("the size line"))
    size = re.match(rf"(triplet: )?{m}-by-{n}, nzmax: [0-9]+ nnz: ([0-9]{{1,15}})\b", line)
    if not size:
        raise tokens.error(f"expected '{m}-by-{n}, nzmax: ... nnz: ...'")
    count = int(size[2])
    entries = [_entry(tokens, m, n) for _ in range(count)] if size[1] else _columns(tokens, m, n)
    if len(entries) != count:
        raise tokens.error(f"the matrix has {len(entries)} entries, but its size line declares {count}")
    return entries


def _columns(tokens: Tokens, m: int, n: int) -> list[tuple[int, int, float]]:
    """For each column a line `col j : locations a to b`, then lines `row : value`."""
    entries: list[tuple[int, int, float]] = []
    for j in range(n):
        line = " ".join(tokens.rest_of_line(f"column {j}"))
        first = len(entries)
        span = re.fullmatch(rf"col {j} : locations {first} to (-1|[0-9]{{1,15}})", line)
        if not span or int(span[1]) + 1 < first:
            raise tokens.error(f"expected 'col {j} : locations {first} to ...'")
        entries += [_entry(tokens, m, n, j) for _ in range(first, int(span[1]) + 1)]
    return entries


def _entry(tokens: Tokens, m: int, n: int, column: int | None = None) -> tuple[int, int, float]:
    """A line `row column : value`, or in a known column `row : value`."""
    i = tokens.integer("a row index", m - 1)
    j = tokens.integer("a column index", n - 1) if column is None else column
    if tokens.take(1, "an entry") != [":"]:
        raise tokens.error("expected ': value' after the entry's place")
    return i, j, float(tokens.floats(1, "an entry")[0])
