"""A table as NumPy, pandas or R write it, read at the speed of `numpy.loadtxt`.

This is a short cut past table.py, and must give what that would. It declines whatever leaves a choice.
"""

import codecs
import io
import re
from typing import NamedTuple

import numpy as np

from hlcp.formats.numbers import counts, is_value
from hlcp.formats.tables.decimals import GROUPED
from hlcp.linalg.arrays import Matrix

COMMENTS = re.compile(rb"(?:# [ -~]*\r?\n)*+")  # as numpy.savetxt writes a header
LABEL = r'(?:[\w.]++|"[\w.]++")'
HEADER = re.compile(rf'(?:{LABEL}|""|)([,;\t]){LABEL}(?:\1{LABEL})*+\r?\n'.encode())
INDEX = re.compile(rf"{LABEL}[,;\t]".encode())
ROW = re.compile(rb"[ +\-.]*+[0-9][0-9eE+\-.,; \t]*+(?=\r?\n|\Z)")
TRAILING_ZERO = re.compile(rb"\.[0-9][0-9]0(?![0-9eE])")
UNGROUPED = re.compile(rb"(?<![0-9])0\.|\.[0-9]{4}")  # no point between thousands stands so
FEWEST_LABELS = 3  # fewer counting numbers in a first row say too little


class Head(NamedTuple):
    end: int  # where the rows start
    layout: tuple[str, int] | None = None  # the header's delimiter and width, if there is one
    indexed: bool = False


class Plain(NamedTuple):
    values: Matrix
    header_line: int = 0  # of a first row of counting numbers, if it stands over a square: data or a header


def read_plain(data: bytes) -> Plain | None:
    head = _head(data)
    label = INDEX.match(data, head.end) if head.indexed else None
    if bool(label) != head.indexed or not (first := ROW.match(data, label.end() if label else head.end)):
        return None
    line = first[0].decode()
    delimiter = next((mark for mark in ";\t," if mark in line), None)
    cells = [cell.strip() for cell in line.split(delimiter)]
    if head.layout not in (None, (delimiter, len(cells) + head.indexed)):
        return None
    if (values := _load(data, head, delimiter)) is None or not np.isfinite(values).all():
        return None
    grouped = all(map(GROUPED.fullmatch, cells))
    points = data.count(b".", head.end) if grouped or counts(cells) else 0
    uneven = grouped and 0 < points < values.size
    if uneven and TRAILING_ZERO.search(data, head.end) and not UNGROUPED.search(data, head.end):
        return None  # as in 1.500 beside 250, a point may mark thousands
    if not counts(cells):
        return Plain(values)
    if len(cells) < FEWEST_LABELS or head.layout:
        return None
    if len(values) == len(cells) + 1:
        return Plain(values, data.count(b"\n", 0, head.end) + 1)
    return None if points == values[1:].size else Plain(values)  # whole numbers over decimals look like a header


def _load(data: bytes, head: Head, delimiter: str | None) -> Matrix | None:
    stream = io.BytesIO(data)  # which shares the bytes
    stream.seek(head.end)
    labels = list[str]()

    def keep(label: str) -> float:
        labels.append(label[1:-1] if label[:1] == label[-1:] == '"' else label)
        return 0.0

    try:
        values = np.loadtxt(
            stream,
            delimiter=delimiter,
            comments=None,
            converters={0: keep} if head.indexed else None,
            ndmin=2,
            encoding="ascii",
        )
    except ValueError:
        return None
    plain_labels = all(map(str.isdigit, labels)) or all(label.isidentifier() and _is_name(label) for label in labels)
    return values[:, head.indexed :] if plain_labels else None


def _is_name(label: str) -> bool:
    return label[:1].isalpha() and not is_value(label)


def _head(data: bytes) -> Head:
    """What stands above the numbers: comments, then a header of names, or any labels over an index."""
    start = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8)
    start = comments.end() if (comments := COMMENTS.match(data, start)) else start
    if header := HEADER.match(data, start):
        delimiter = header[1].decode()
        labels = [label.strip('"') for label in header[0].decode().rstrip().split(delimiter)]
        if all(map(_is_name, filter(None, labels))) or (not labels[0] and counts(labels[1:])):
            return Head(header.end(), (delimiter, len(labels)), indexed=not labels[0])
    return Head(start)
