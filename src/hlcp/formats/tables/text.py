"""One array in a text table: CSV, TSV or white space, as spreadsheets, pandas and people write it.

The caller knows what shape the array must have. That, and not a guess, decides whether a first row or column of
counting numbers is a header, and whether `1,5` is one number or two. If two readings fit, the file is ambiguous.
"""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hlcp.formats.numbers import NUMBER, SIGNS, counts, is_value, numbers
from hlcp.formats.source import note, read_lines
from hlcp.formats.tables.clean_text import read_plain
from hlcp.formats.tables.decimals import point_notation
from hlcp.linalg.arrays import Matrix

COMMENT = re.compile(r"""(?:^["']?|(?<=\s)(?!#[0-9]))(?:#(?!N/A|NV\b|[A-Z/0]{3,8}[!?])|//)|^["']?[%!]|^```""")
WORDS = re.compile(r"[^\W0-9eEdD]|(?<![0-9.])[eEdD]|[0-9]{4}-[0-9]{2}-[0-9]{2}|^[^0-9]*$")  # what marks a title
AS_HEADER = "with line {} as a header"


class Row(NamedTuple):
    line: int
    cells: list[str]


class Wanted(NamedTuple):
    fits: Callable[[tuple[int, ...]], bool]  # whether a shape is right
    requirement: str  # the same in words
    infinite: bool = False  # whether the values may be


def read_array(data: bytes, wanted: Wanted, source: str) -> Matrix:
    if plain := read_plain(data):
        if not plain.header_line and wanted.fits(plain.values.shape):
            return plain.values
        if plain.header_line and wanted.fits(plain.values[1:].shape):
            note(f"{source} was read {AS_HEADER.format(plain.header_line)}")
            return plain.values[1:]
    lines = _content(read_lines(data))
    delimiters = _delimiter(lines)
    readings, errors = [], list[ValueError]()
    for delimiter in [*delimiters, " "]:
        if errors and _starts_with_a_faulty_row(lines, delimiters[0]):
            break  # white space would pass it off as a title
        try:
            readings += _readings(lines, delimiter, wanted)
        except ValueError as error:
            errors.append(error)
        if readings and (delimiter != "," or not readings[0][1]):
            break  # white space is a rival only where commas needed an index column to fit
    if not readings:
        raise next((error for error in errors if "ambiguous" in str(error)), errors[0])
    values, how = readings[0]
    for other, other_how in readings[1:]:
        if not np.array_equal(values.ravel(), other.ravel()):
            raise ValueError(
                f"is ambiguous: it can be read {how}, or {other_how or 'with decimal commas'}; "
                "write it with decimal points and no numbered labels"
            )
    if how:
        note(f"{source} was read {how}")
    return values


def _starts_with_a_faulty_row(lines: list[tuple[int, str]], delimiter: str) -> bool:
    """Whether a line such as `1,nan` has a number, a word, and as many cells as the last. Prose has a space."""
    for _, line in lines:
        cells = [cell.strip(' "') for cell in line.split(delimiter)]
        prose = " " in line.strip() and not is_value(cells[0])
        as_wide = line.count(delimiter) == lines[-1][1].count(delimiter)
        if as_wide and not prose and WORDS.search(line) and any(map(is_value, cells)):
            return True
    return False


def _content(all_lines: list[str]) -> list[tuple[int, str]]:
    """The numbered lines, without comments and empty rows."""
    lines, after_number = list[tuple[int, str]](), False
    for k, raw in enumerate(all_lines, 1):
        line = (COMMENT.split(raw, 1)[0] if any(mark in raw for mark in "#/%!`") else raw).translate(SIGNS)
        # Below a number, a lone "" is no empty row: it is how pandas writes a missing value in a single column.
        if (after_number and line.strip() == '""') or not re.fullmatch(r'[\s,;|"]*', line):
            lines.append((k, line))
            after_number = not WORDS.search(line)
    return lines


def _delimiter(lines: list[tuple[int, str]]) -> list[str]:
    """The one that the last lines use, which are data whatever stands above them; none if it is white space."""
    last = [line for _, line in lines[-3:] if not WORDS.search(line)] or [line for _, line in lines[-1:]]
    unquoted = re.sub(r'"[^"]*"', "", "\n".join(line.strip() for line in last))
    return [mark for mark in ";\t|," if mark in unquoted][:1]


def _split(line: str, k: int, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = re.split(r"[ \t]+", line.strip()) if delimiter == " " else line.split(delimiter)
    else:
        try:
            text = line.replace("\t", " ").strip() if delimiter == " " else line
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {k}: {error}") from None
    cells = [cell.strip().strip("'").strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _is_value(cell: str) -> bool:
    """Whether the cell is meant as a value, valid or not, rather than as a name."""
    return not cell or is_value(cell)


def _is_data(row: Row, named: bool, width: int) -> bool:
    """Among named rows, only its width tells a title such as "Example 1" from a row."""
    titled = named and len(row.cells) != width and not _is_value(row.cells[0])
    return bool(row.cells[named:]) and all(map(_is_value, row.cells[named:])) and not titled


def _without_margin(rows: list[Row]) -> tuple[list[Row], int]:
    """The rows without the empty columns that a spreadsheet leaves at the left, and how many those were."""
    margin = min((next((j for j, cell in enumerate(row.cells) if cell), 0) for row in rows[-2:]), default=0)
    if not margin or any(any(row.cells[:margin]) and _is_value(row.cells[-1]) for row in rows):
        return rows, 0
    return [Row(row.line, row.cells[margin:] or row.cells) for row in rows], margin


def _find_data(rows: list[Row], lines: list[tuple[int, str]], margin: int, delimiter: str) -> tuple[int, bool]:
    """The index of the first row of data, and whether the rows start with a name."""
    last = [row for row in rows[-2:] if row is rows[-1] or all(map(_is_value, row.cells[1:]))]
    named = bool(last) and all(len(row.cells) > 1 and not _is_value(row.cells[0]) for row in last)
    start = next((i for i, row in enumerate(rows) if _is_data(row, named, len(rows[-1].cells))), None)
    if start is None:
        if rows and any(NUMBER.match(cell) for cell in rows[-1].cells):
            _values(rows[-1:], 0, margin, delimiter)  # raises, naming the cell at fault
        raise ValueError("holds no rows of numbers")
    for row, (_, line) in zip(rows[:start], lines, strict=False):
        if not WORDS.search(line) or (delimiter == " " and line.startswith(",")):
            _values([row], 0, margin, delimiter)  # no title, so a faulty row
    if start + 1 < len(rows):  # pandas' header over an index is ",0,1,2", and white space does not show that corner
        first, second = rows[start].cells, rows[start + 1].cells
        unseen = delimiter == " " and len(first) == len(second) - 1 and lines[start][1][0].isspace()
        start += counts(first) if unseen else not first[0] and counts(first[1:])
    above = rows[start - 1].cells if start else []
    return start, named or (len(above) == len(rows[start].cells) > 1 and not above[0])


def _readings(lines: list[tuple[int, str]], delimiter: str, wanted: Wanted) -> list[tuple[Matrix, str]]:
    """Each reading with this delimiter that has the right shape, with a note if it rests on that shape alone."""
    rows, margin = _without_margin([Row(k, _split(line, k, delimiter)) for k, line in lines])
    start, named = _find_data(rows, lines, margin, delimiter)
    header, body = rows[start - 1] if start else None, rows[start:]
    width = len(body[0].cells)
    for row in body:
        if len(row.cells) != width:
            _values([row], named, margin, delimiter)
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, but line {body[0].line} has {width}: "
                "the rows are ragged or a cell is empty"
            )
    values, first_row = _values(body, named, margin, delimiter, wanted.infinite), body[0].cells[named:]
    labelled = counts(first_row) and len(body) > 1 and (len(first_row) > 1 or first_row == ["0"])
    if wanted.fits(values.shape):
        suspect = labelled and all("." in cell for row in body[1:] for cell in row.cells[named:])
        if suspect and len(first_row) > 2:
            raise ValueError(
                f"line {body[0].line} is ambiguous: a header over too few rows, or data? If data, write 1.0 for 1"
            )
        if suspect:
            return [(values, f"with line {body[0].line} as data, not as a header")]
        return [(values, _numbers_above(rows[:start]))]
    indexed = not named and width > 1 and counts([row.cells[0] for row in body])
    # An index under a header of the same width is beyond doubt, unless that is a title with a comma in it.
    sure = bool(header and len(header.cells) == width and ", " not in lines[start - 1][1])
    options = [(values[1:], AS_HEADER.format(body[0].line))] * labelled
    options += [(values[:, 1:], "" if sure else "with its first column as an index")] * indexed
    if found := [(array, how) for array, how in options if wanted.fits(array.shape)]:
        return found
    if header and len(header.cells) == width and wanted.fits((len(body) + 1, values.shape[1])):
        _values([header], named, margin, delimiter)  # it was a row of data after all, with a fault
    skipped = f" (line {header.line} was taken for a title or header)" if header else ""
    raise ValueError(f"holds {values.shape[0]} x {values.shape[1]} values{skipped}, but {wanted.requirement}")


def _numbers_above(titles: list[Row]) -> str:
    """A note if one of these lines is mostly numbers, other than labels, and so may have been meant as data."""
    for row in titles:
        found = [cell for cell in row.cells if is_value(cell)]
        if 2 * len(found) > len(row.cells) and not counts(found):
            return f"with line {row.line} as a title or header, though it holds numbers"
    return ""


def _values(rows: list[Row], skip: int, margin: int, delimiter: str, infinite: bool = False) -> Matrix:
    width = len(rows[0].cells) - skip

    def place(k: int) -> str:
        return f"line {rows[k // width].line}, column {k % width + skip + margin + 1}"

    cells = point_notation([cell for row in rows for cell in row.cells[skip:]], delimiter, place)
    return numbers(cells, place, infinite).reshape(len(rows), width)
