"""Siconos `.dat` files: an LCP, or a frictional contact problem, of which the frictionless part is taken."""

import re
import warnings

import numpy as np
import scipy.sparse as sp

from hlcp.arrays import Matrix
from hlcp.formats.numbers import NUMBER
from hlcp.formats.source import MAX_ORDER, read_lines
from hlcp.formats.tokens import Tokens
from hlcp.problem import Problem


def read_problem(data: bytes) -> Problem:
    tokens = Tokens(read_lines(data))
    title_lines = 0
    while (
        tokens.position < len(tokens.items) and not NUMBER.fullmatch(tokens.items[tokens.position]) and title_lines < 5
    ):
        title_lines += bool(tokens.rest_of_line("the title"))
    start = tokens.position
    head = tokens.integers(5, "the header").tolist()
    tokens.position = start
    # An LCP starts "n storage n n", a contact problem "d c storage dc dc". Only "2 1 2 2 2" could be either.
    contact = head[0] in (2, 3) and head[3] == head[4] == head[0] * head[1] > 0
    if head[0] == head[2] == head[3] and not (contact and "CSparse" in tokens.items[start : start + 7]):
        n = int(tokens.integers(1, "the order", MAX_ORDER)[0])
        problem = Problem.standard(_matrix(tokens, n), tokens.floats(n, "q"))
    elif contact:
        d, c = tokens.integers(2, "the number of contacts", MAX_ORDER // 3).tolist()
        W, q = _matrix(tokens, d * c), tokens.floats(d * c, "q")
        tokens.floats(c, "the friction coefficients")
        problem = Problem.standard(W[::d, ::d], q[::d])
        note = f"this is a {d}-D friction problem; only its frictionless part, W[::{d}, ::{d}] and q[::{d}], is read"
        warnings.warn(note, stacklevel=3)
    else:
        raise ValueError(
            f"{tokens.place(start)}: not a Siconos header ('n storage n n' or 'd c storage dc dc'); "
            "give a plain matrix together with a file for q"
        )
    return problem


def _matrix(tokens: Tokens, n: int) -> Matrix:
    storage = tokens.integers(3, "the matrix header")[0]
    if storage == 0:
        if tokens.integers(2, "the matrix size").tolist() != [n, n]:
            raise tokens.error(f"the matrix must be {n} x {n}")
        return tokens.floats(n * n, "the matrix").reshape((n, n), order="F")
    if storage not in (1, 2):
        raise tokens.error(f"storage type {storage} is unknown: 0 is dense, 1 blocks, 2 sparse")
    if n > len(tokens.items):
        raise ValueError(f"is truncated: it is too short for a problem of order {n:,}")
    return _blocks(tokens, n) if storage == 1 else _sparse(tokens, n)


def _blocks(tokens: Tokens, n: int) -> Matrix:
    count, block_rows, block_columns = tokens.integers(3, "the block counts").tolist()
    row_edges, column_edges = (np.r_[0, tokens.integers(k, "the block ends", n)] for k in (block_rows, block_columns))
    if any(edges[-1] != n or (np.diff(edges) <= 0).any() for edges in (row_edges, column_edges)):
        raise tokens.error(f"the block ends must rise to {n}")
    pointer_count, index_count = tokens.integers(2, "the index lengths").tolist()
    pointers = tokens.integers(pointer_count, "the block-row pointers", count)
    block_column = tokens.integers(index_count, "the block columns", block_columns - 1)
    rises = 0 < pointer_count <= block_rows + 1 and pointers[0] == 0 and (np.diff(pointers) >= 0).all()
    if not (rises and pointers[-1] == index_count == count):
        raise tokens.error(f"the block-row pointers must rise from 0 to the number of blocks, {count}")
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for k, (i, j) in enumerate(
        zip(np.repeat(np.arange(pointer_count - 1), np.diff(pointers)), block_column, strict=True)
    ):
        if tokens.integers(1, "a block's index")[0] != k:
            raise tokens.error(f"expected the index of block {k}")
        down, across = np.arange(*row_edges[i : i + 2]), np.arange(*column_edges[j : j + 2])
        values.append(tokens.floats(len(down) * len(across), f"block {k}"))
        rows.append(np.tile(down, len(across)))
        columns.append(np.repeat(across, len(down)))
    return sp.csc_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape=(n, n))


def _sparse(tokens: Tokens, n: int) -> Matrix:
    """What CSparse's cs_print writes for a matrix in compressed columns."""
    if tokens.integers(1, "the sparse sub-type")[0] == 3:
        raise tokens.error("sparse sub-type 3 (compressed rows) is not supported")
    tokens.rest_of_line("the CSparse banner")
    size = re.match(
        rf"{n}-by-{n}, nzmax: [0-9]+ nnz: ([0-9]{{1,15}})\b", " ".join(tokens.rest_of_line("the size line"))
    )
    if not size:
        raise tokens.error(f"expected '{n}-by-{n}, nzmax: ... nnz: ...'")
    rows, values, pointers = [], [], [0]
    for j in range(n):
        line = " ".join(tokens.rest_of_line(f"column {j}"))
        span = re.fullmatch(rf"col {j} : locations {pointers[-1]} to (-1|[0-9]{{1,15}})", line)
        if not span or int(span[1]) + 1 < pointers[-1]:
            raise tokens.error(f"expected 'col {j} : locations {pointers[-1]} to ...'")
        for _ in range(int(span[1]) + 1 - pointers[-1]):
            rows.append(tokens.integers(1, "a row index", n - 1)[0])
            if tokens.take(1, "an entry") != [":"]:
                raise tokens.error("expected 'row : value'")
            values.append(tokens.floats(1, "an entry")[0])
        pointers.append(len(rows))
    if len(rows) != int(size[1]):
        raise tokens.error(f"the matrix has {len(rows)} entries, but its size line declares {size[1]}")
    return sp.csc_array((np.array(values, float), np.array(rows, int), pointers), shape=(n, n))
