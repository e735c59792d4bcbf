"""A table as NumPy, pandas or R write it, read at the speed of `numpy.loadtxt`.

This is a short cut past text.py, and must give what that would. It declines whatever leaves a choice.
"""

import codecs
import io
import re
from typing import NamedTuple

import numpy as np

from hlcp.formats.numbers import counts, is_value
from hlcp.formats.tables.decimals import GROUPED
from hlcp.formats.tables.readings import AS_HEADER
from hlcp.formats.tables.table import LabelledTable, Labels, Wanted

COMMENTS = re.compile(rb"(?:# [ -~]*\r?\n)*+")  # as numpy.savetxt writes a header
LABEL = r'(?:[\w.]++|"[\w.]++")'
HEADER = re.compile(rf'(?:{LABEL}|""|)([,;\t]){LABEL}(?:\1{LABEL})*+\r?\n'.encode())
INDEX = re.compile(rf"{LABEL}[,;\t]".encode())
ROW = re.compile(rb"[ +\-.]*+[0-9][0-9eE+\-.,; \t]*+(?=\r?\n|\Z)")
TRAILING_ZERO = re.compile(rb"\.[0-9][0-9]0(?![0-9eE])")
UNGROUPED = re.compile(rb"(?<![0-9])0\.|\.[0-9]{4}")  # no point between thousands stands so
FEWEST_LABELS = 3  # fewer counting numbers in a first row say too little
MAX_SURPLUS = 2  # rows or columns of numbers that can be labels and totals


class Head(NamedTuple):
    """What stands above the numbers."""

    end: int  # the byte at which the rows start
    delimiter: str | None = None
    labels: Labels = ()  # the header, with an empty corner if the rows have labels

    @property
    def indexed(self) -> bool:
        return self.labels[:1] == ("",)


def read_clean(data: bytes, wanted: Wanted) -> LabelledTable | None:
    """The table, or None if it has to be taken cell by cell."""
    head = _head(data)
    label = INDEX.match(data, head.end) if head.indexed else None
    first_row = ROW.match(data, label.end() if label else head.end)
    if bool(label) != head.indexed or not first_row:
        return None
    line = first_row[0].decode()
    delimiter = next((mark for mark in ";\t," if mark in line), None)
    cells = [cell.strip() for cell in line.split(delimiter)]
    if head.labels and (head.delimiter, len(head.labels)) != (delimiter, len(cells) + head.indexed):
        return None
    table = _load(data, head, delimiter)
    if table is None or not np.isfinite(table.values).all():
        return None
    values = table.values
    _check_nearly_square(values.shape, wanted)

    grouped = all(map(GROUPED.fullmatch, cells))
    points = data.count(b".", head.end) if grouped or counts(cells) else 0
    uneven = grouped and 0 < points < values.size
    if uneven and TRAILING_ZERO.search(data, head.end) and not UNGROUPED.search(data, head.end):
        return None  # as in 1.500 beside 250, a point may mark thousands
    if counts(cells):
        if len(cells) < FEWEST_LABELS or head.labels:
            return None
        if len(values) == len(cells) + 1:
            line_number = data.count(b"\n", 0, head.end) + 1
            table = LabelledTable(values[1:], columns=tuple(cells), notes=(AS_HEADER.format(line_number),))
        elif points == values[1:].size:
            return None  # whole numbers over decimals look like a header
    return table if wanted.fits(table.values.shape) else None


def _check_nearly_square(shape: tuple[int, ...], wanted: Wanted) -> None:
    """Spare a large table that cannot be a matrix the slow way to the same error."""
    height, width = shape
    if wanted.is_matrix and height > 100 and abs(height - width) > MAX_SURPLUS:
        raise ValueError(f"holds {height} x {width} values, but {wanted.requirement}")


def _load(data: bytes, head: Head, delimiter: str | None) -> LabelledTable | None:
    """All rows, by `numpy.loadtxt`; None if a cell is no plain number or a label no plain name."""
    stream = io.BytesIO(data)  # which shares the bytes
    stream.seek(head.end)
    labels: list[str] = []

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
    if not (all(map(str.isdigit, labels)) or all(label.isidentifier() and _is_name(label) for label in labels)):
        return None
    return LabelledTable(values[:, head.indexed :], tuple(labels), head.labels[head.indexed :])


def _is_name(label: str) -> bool:
    return label[:1].isalpha() and not is_value(label)


def _head(data: bytes) -> Head:
    """Comments, then perhaps a header: of names, or of counting numbers over an index."""
    start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
    comments = COMMENTS.match(data, start)
    if comments:
        start = comments.end()
    header = HEADER.match(data, start)
    if header:
        delimiter = header[1].decode()
        labels = [label.strip('"') for label in header[0].decode().rstrip().split(delimiter)]
        if all(map(_is_name, filter(None, labels))) or (not labels[0] and counts(labels[1:])):
            return Head(header.end(), delimiter, tuple(labels))
    return Head(start)
