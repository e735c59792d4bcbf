"""A large table as NumPy, pandas or R write it, read at the speed of `numpy.loadtxt`.

This is a short cut past text.py, and must give what that would. It declines whatever leaves a choice.
"""

import io
import re
from typing import Any

import numpy as np

from hlcp.formats.numbers import counts, is_value
from hlcp.formats.tables import totals, triplets
from hlcp.formats.tables.readings import AS_HEADER
from hlcp.formats.tables.table import Table, Wanted

PREAMBLE = re.compile(rb"(?:\xef\xbb\xbf)?(?:# [ -~]*\r?\n)*+")  # a byte-order mark, and numpy.savetxt's header
UNGROUPED = re.compile(rb"\.(?:(?![0-9]{3}(?![0-9eE]))|(?<=[0-9]{4}\.)|(?<=[^0-9]0\.))")  # no point between thousands
FEWEST = 100  # values; fewer are soon taken cell by cell, and only so few can be read in several ways


def read_clean(data: bytes, wanted: Wanted) -> list[Table]:
    """The table's one reading, or none if it has to be taken cell by cell."""
    try:
        table = _load(data)
        if table.values.size < FEWEST or not np.isfinite(table.values).all():
            return []
        if wanted.is_matrix and (triplets.named_columns(table) or triplets.could_be(table)):
            table = triplets.as_matrix(table, str)
        elif totals.doubt(table):
            return []
    except ValueError:
        return []
    has_plain_points = b"." not in data or UNGROUPED.search(data)
    return [table] if has_plain_points and wanted.fits(table.values.shape) else []


def _load(data: bytes) -> Table:
    """Numbers, perhaps under a header of names or of counting numbers, with labels under its empty corner."""
    stream = io.BytesIO(data)  # which shares the bytes
    start = stream.seek(next(PREAMBLE.finditer(data)).end())
    first = stream.readline().decode("ascii")
    delimiter = next((mark for mark in ";\t," if mark in first), None)
    titles = [cell.strip().strip('"') for cell in first.split(delimiter)]
    indexed = titles[:1] == [""]
    titles = titles[indexed:]
    is_numbered = counts(titles) and titles != ["1"]
    if not is_numbered and not _are_names(titles):
        titles = []
        stream.seek(start)
    if not re.search(rb"[0-9]", data[stream.tell() :][:100]):
        raise ValueError("no numbers follow")
    index: list[str] = []

    def keep(label: str) -> float:
        index.append(label.strip('"'))
        return 0.0

    converters: Any = {0: keep} if indexed else None
    values = np.loadtxt(stream, delimiter=delimiter, comments=None, converters=converters, ndmin=2, encoding="ascii")
    if len(titles) not in (values.shape[1] - indexed, -indexed) or not (counts(index) or _are_names(index)):
        raise ValueError("the labels are not plain")
    table = Table(values[:, indexed:], (tuple(index),) * indexed, (tuple(titles),) * bool(titles))
    return table.noting(AS_HEADER.format(data.count(b"\n", 0, start) + 1) if is_numbered and not indexed else "")


def _are_names(labels: list[str]) -> bool:
    return all(re.fullmatch(r"[A-Za-z][\w.]*", label) and not is_value(label) for label in labels)
