"""The `.dat` files of Siconos: LCPs, relay problems, mixed LCPs, and the frictionless part of friction problems.

Nothing marks their kind, so a file is of the kind that accounts for all of its numbers.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from hlcp.formats.numbers import Tokens, is_value
from hlcp.formats.source import MAX_ORDER, note, read_lines
from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.problems.lcp import Problem

TITLE_LINES = 5  # at most; a file with more prose than this at its head is something else
ROLLING = 5  # the dimension of a contact with rolling friction
COLUMNS_AT_ONCE = 256  # of M^-1 H, which is dense until its zeros are dropped
DENSE, BLOCKS, SPARSE = 0, 1, 2  # the storage types
COMPRESSED_COLUMNS = 2  # the last sub-type of SPARSE whose printed entries are the matrix as it stands


class Contents(NamedTuple):
    """What a file turned out to hold."""

    kind: str  # "lcp", "relay", "mlcp", "contact" or "global"
    problem: Problem
    note: str = ""


def read_problem(data: bytes) -> Problem:
    contents = identify(data)
    if contents.note:
        note(contents.note)
    return contents.problem


def identify(data: bytes) -> Contents:
    """Read the file as each kind that its header allows, until one accounts for all of it."""
    tokens = Tokens(read_lines(data))
    for _ in range(TITLE_LINES):
        if not all(map(is_value, tokens.peek(1))):
            tokens.rest_of_line("the title")
    start = tokens.position
    failures = []
    for reader in _candidates(tokens):
        tokens.position = start
        try:
            return reader(tokens)
        except ValueError as error:
            failures.append((tokens.position, error))
    raise max(failures, key=lambda failure: failure[0])[1]  # that of the reading which came furthest


def _candidates(tokens: Tokens) -> list[Callable[[Tokens], Contents]]:
    """The kinds that start like this file. Small ones can start alike: "2 1 2 2 2" is an LCP or a contact."""
    start = tokens.position
    a, b, c, d, e = tokens.integers(5, "the header").tolist()
    fitting: dict[Callable[[Tokens], Contents], bool] = {
        _lcp_or_relay: a == c == d,  # n storage n n
        _friction: a in (2, 3, ROLLING) and d == e > 0,  # dimension contacts storage order order
        _mixed: (a, b) == (0, 1) or (a == 1 and b <= 1 and e == 0),  # flag flag free paired 0
    }
    if not any(fitting.values()):
        raise ValueError(
            f"{tokens.place(start)}: not the header of a Siconos LCP, relay, MLCP or friction problem; "
            "give a plain matrix together with a file for q"
        )
    return [reader for reader, fits in fitting.items() if fits]


def _require_end(tokens: Tokens, kind: str, guess: str = "another kind of problem, or a wrong size") -> None:
    """Prose may follow the data, but neither numbers nor, further down, a line of nothing else."""
    start = tokens.position
    count = tokens.values_ahead()
    if count:
        raise ValueError(
            f"{tokens.place(start)}: {count:,} more numbers follow what seems to be a Siconos {kind}: "
            f"the file holds {guess}"
        )
    while tokens.position < len(tokens.items):
        if all(map(is_value, tokens.rest_of_line("the prose"))):
            raise tokens.error(f"more numbers follow what seems to be a Siconos {kind}; start a comment with #")


def _lcp_or_relay(tokens: Tokens) -> Contents:
    """M and q, which in a relay problem are followed by lb and ub."""
    n = tokens.integer("the order", MAX_ORDER)
    M = _matrix(tokens, n, n)
    q = tokens.floats(n, "q")
    if tokens.values_ahead() < 2 * n:
        _require_end(tokens, "LCP", f"another kind of problem, or a relay problem short of its {2 * n} bounds")
        return Contents("lcp", Problem.standard(M, q))
    lb = tokens.floats(n, "lb", infinite=True)
    ub = tokens.floats(n, "ub", infinite=True)
    _require_end(tokens, "relay problem")
    return Contents("relay", Problem.box(M, q, lb, ub))


def _friction(tokens: Tokens) -> Contents:
    """A contact problem or a global one, with c contacts in d dimensions."""
    d, c = tokens.integers(2, "the number of contacts", MAX_ORDER // ROLLING).tolist()
    if d == ROLLING:
        raise tokens.error("this seems to be a Siconos rolling-friction problem, which is not supported")
    if c == 0:
        raise tokens.error("this seems to be a Siconos friction problem with no contacts, so it has no LCP")
    W = _matrix(tokens, None, None)
    start = tokens.position
    order = W.shape[0]
    # A global problem goes on with a sparse H, or with more numbers than q, two sets of coefficients and a flag.
    if order == d * c and tokens.values_ahead() <= (d + 2) * c + 1 and "CSparse" not in tokens.peek(5):
        q = tokens.floats(d * c, "q")
        _skip_friction_coefficients(tokens, c, "contact problem")
        return frictionless(d, W, q)
    try:
        H = _matrix(tokens, order, d * c)
    except ValueError as error:
        raise ValueError(
            f"{tokens.place(start)}: what follows the matrix fits neither a Siconos contact problem of order {d * c} "
            f"nor a global friction problem, for whose H: {error}"
        ) from None
    f = tokens.floats(order, "q")
    b = tokens.floats(d * c, "b")
    _skip_friction_coefficients(tokens, c, "global friction problem")
    return frictionless_global(d, W, H, f, b)


def _skip_friction_coefficients(tokens: Tokens, count: int, kind: str) -> None:
    tokens.floats(count, "the friction coefficients")
    if tokens.values_ahead() == 1 and tokens.peek(1) in (["0"], ["1"]):  # a flag that older files end with
        tokens.take(1, "the flag")
    _require_end(tokens, kind, "another kind of problem, such as one with rolling friction, or a wrong size")


def frictionless(d: int, W: Matrix, q: Vector) -> Contents:
    """The normal components of a contact problem in d dimensions: every d-th row and column."""
    remark = f"this is a {d}-D friction problem; only its frictionless part, W[::{d}, ::{d}] and q[::{d}], is read"
    return Contents("contact", Problem.standard(W[::d, ::d], q[::d]), remark)


def frictionless_global(d: int, M: Matrix, H: Matrix, f: Vector, b: Vector) -> Contents:
    """Eliminate v from `Mv = Gx + f` and `s = G'v + b`, where G holds the normal components of H."""
    G = H[:, ::d]
    try:
        solve = splu(sp.csc_array(M)).solve
    except RuntimeError:
        raise ValueError("is a global friction problem with a singular mass matrix, so it has no LCP") from None
    parts = (G[:, j : j + COLUMNS_AT_ONCE] for j in range(0, G.shape[1], COLUMNS_AT_ONCE))
    W = sp.hstack([sp.csc_array(G.T @ solve(dense(part))) for part in parts])
    remark = (
        f"this is a {d}-D global friction problem; only its frictionless part is read: "
        f"G' inv(M) G and G' inv(M) q + b[::{d}], with G = H[:, ::{d}]"
    )
    return Contents("global", Problem.standard(W if sp.issparse(G) else dense(W), G.T @ solve(f) + b[::d]), remark)


def _mixed(tokens: Tokens) -> Contents:
    """An MLCP is a box problem whose free variables have no bounds. It is stored whole, in four blocks, or both."""
    whole, in_blocks, free, paired = tokens.integers(4, "the MLCP's header", MAX_ORDER).tolist()
    n = free + paired
    remark = ""
    if n > len(tokens.items):
        raise ValueError(f"is truncated: it is too short for an MLCP of order {n:,}")
    paired_last = np.arange(n) >= free  # the order of the blocks
    is_paired = paired_last
    if whole:
        is_paired = _paired_variables(tokens, n)
        M = _matrix(tokens, None, n)
        if M.shape[0] != n:
            raise tokens.error(f"this is a rectangular MLCP, {M.shape[0]} x {n}; only square ones are supported")
        q = tokens.floats(n, "q")
    if in_blocks:
        shapes = (free, free), (paired, paired), (free, paired), (paired, free)
        A, B, C, D = (tokens.floats(i * j, "the MLCP's blocks").reshape(i, j) for i, j in shapes)
        block_M = np.block([[A, C], [D, B]])
        block_q = tokens.floats(n, "the MLCP's a and b")
        if not whole:
            M, q = block_M, block_q
        elif (is_paired == paired_last).all() and not (np.allclose(dense(M), block_M) and np.allclose(q, block_q)):
            remark = "this MLCP is stored twice, and the copies differ; the first is read"
        count = tokens.values_ahead()
        if count <= n + paired:
            tokens.take(count, "the solution")  # x and the pairs' s, which Siconos's own files give only in part
    _require_end(tokens, "MLCP")
    return Contents("mlcp", Problem.box(M, q, np.where(is_paired, 0.0, -np.inf), None), remark)


def _paired_variables(tokens: Tokens, n: int) -> Matrix:
    """Which variables are complementary and not free. The file gives this for blocks of consecutive ones."""
    ends = [tokens.integer("the block ends", 0)]
    while ends[-1] < n:
        ends.append(tokens.integer("the block ends", n))
    if (np.diff(ends) < 0).any():
        raise tokens.error(f"the block ends must rise to {n}")
    return np.repeat(tokens.integers(len(ends) - 1, "the kinds of the blocks", 1) == 1, np.diff(ends))


def _matrix(tokens: Tokens, rows: int | None, columns: int | None) -> Matrix:
    """The next matrix: `storage rows columns`, then its values. None allows any number of rows or columns."""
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
