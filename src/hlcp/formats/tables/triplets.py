"""A sparse matrix as a list of rows, columns and values. It counts from 0 if an index is 0, and otherwise from 1."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from hlcp.formats.numbers import counts
from hlcp.formats.source import MAX_ORDER
from hlcp.formats.tables.table import Table

ROW = re.compile(r"i?rows?[ _.]?(?:index|idx|ind|id|no)?|i", re.IGNORECASE)
COLUMN = re.compile(r"[ij]?col(?:umn)?s?[ _.]?(?:index|idx|ind|id|no)?|j", re.IGNORECASE)


def named_columns(table: Table) -> list[int]:
    """Those of the rows, the columns and then the others, if a header names the first two."""
    for titles in table.columns:
        found = [j for pattern in (ROW, COLUMN) for j, title in enumerate(titles) if pattern.fullmatch(title)]
        are_variables = "k" in titles or "K" in titles or any(set(titles) == set(labels) for labels in table.rows)
        if len(found) == 2 and len(titles) in (3, 4) and not are_variables:
            return found + [j for j in range(len(titles)) if j not in found]
    return []


def could_be(table: Table) -> bool:
    """Whether these are two columns of indices and one more, and not two rows of a dense matrix of order 3."""
    indices = table.values[:, :2]
    if table.values.shape[1] != 3 or _no_index(indices).any() or not all(map(counts, table.rows)):
        return False
    return len(indices) >= min(3, indices.max() + (indices.min() == 0))


def as_matrix(table: Table, place: Callable[[int], str]) -> Table:
    """The matrix that the table lists. `place` describes where the k-th entry stands."""
    named = named_columns(table)
    entries = table.values[:, named or slice(None)]
    if entries.shape[1] != 3:
        raise ValueError(f"{place(0)}: its header names rows and columns, but there are several columns of values")
    bad = _no_index(entries[:, :2]).any(axis=1)
    if bad.any():
        raise ValueError(
            f"{place(int(bad.argmax()))}: a row and a column must be whole numbers from 0 to {MAX_ORDER:,}"
        )
    base = int(entries[:, :2].min() > 0)
    i, j = entries[:, :2].T.astype(int) - base
    values = entries[:, 2]
    n = int(max(i.max(), j.max())) + 1
    if not named and i[0] == j[0] >= n - 1 and values[0] == len(values) - 1 > 0:
        raise ValueError(f"{place(0)} is ambiguous: if it gives the size, delete it; if it is an entry, move it down")
    stated = np.flatnonzero(values)
    repeats = np.delete(stated, np.unique(i[stated] * n + j[stated], return_index=True)[1])
    if len(repeats):
        raise ValueError(f"{place(repeats[0])}: this entry is given twice, and it is ambiguous whether they add up")
    is_triangle = (i < j).any() != (i > j).any()
    return replace(table, values=sp.csc_array((values, (i, j)), shape=(n, n)), rows=(), columns=()).noting(
        f"as triplets (row, column, value) that count from {base}, whose largest index makes the order {n}",
        "with one triangle empty, not mirrored" if is_triangle else "",
    )


def _no_index(values: np.ndarray) -> np.ndarray:
    return (values != np.floor(values)) | (values < 0) | (values > MAX_ORDER)
