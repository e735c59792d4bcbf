"""One array in a text table: CSV, TSV or white space, as spreadsheets, pandas and people write it.

The wanted shape decides whether `1,5` is one number or two. If two readings fit, the file is ambiguous.
"""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from hlcp.formats.numbers import SIGNS, is_value
from hlcp.formats.source import read_lines
from hlcp.formats.tables.cells import MAX_CELLS, WORDS, Grid, Row, is_number, is_spoilt_number
from hlcp.formats.tables.clean_text import read_clean
from hlcp.formats.tables.layout import is_numbering
from hlcp.formats.tables.readings import Reading, readings
from hlcp.formats.tables.table import LabelledTable, Wanted

COMMENT = re.compile(r"""(?:^["']?|(?<=\s)(?!#[0-9]))(?:#(?!N/A|NV\b|[A-Z/0]{3,8}[!?])|//)|^["']?[%!]|^```""")
DELIMITERS = ";\t|, "  # in order of trust: the later ones also occur inside cells
EMPTY = b",;\t \r\n"  # what an empty row consists of
VOTERS = 30  # the last so many lines decide the delimiter: more than a footer has
# What a table may take up: bytes for each entry, with its label and notes, and bytes for all the prose around it.
MATRIX_ENTRY_BYTES = 200
VECTOR_ENTRY_BYTES = 1000
PROSE_BYTES = 2**20
MANY_CELLS = 10**6  # among so many, titles and labels hardly change the shape


class Line(NamedTuple):
    number: int
    text: str


def read_table(data: bytes, wanted: Wanted) -> LabelledTable:
    """The one table of the wanted shape that the text can be read as."""
    if not data[-PROSE_BYTES // 2 :].strip(EMPTY):
        data = data.rstrip(EMPTY)  # a spreadsheet may export a million empty rows
    _check_size(data, wanted)
    clean = read_clean(data, wanted)
    if clean:
        return clean
    lines = _content(read_lines(data))
    likeliest = _delimiter(lines)
    found: list[Reading] = []
    errors: list[ValueError] = []
    for delimiter in dict.fromkeys([likeliest, " "]):
        if errors and _has_a_faulty_row(lines, likeliest):
            break  # white space would pass it off as a title
        if errors and likeliest == "\t" and len(lines[-1].text.split()) == 1:
            break  # white space would hide an empty column
        try:
            _check_cell_count(lines, delimiter, wanted)
            found += readings(_grid(lines, delimiter), wanted)
        except ValueError as error:
            errors.append(error)
        if found and not (delimiter == "," and _may_have_decimal_commas(found[0])):
            break
    if not found:
        raise next((error for error in errors if "ambiguous" in str(error)), errors[0])
    return only_reading(found)


def _may_have_decimal_commas(reading: Reading) -> bool:
    """Whether commas needed an index to fit, or left labels such as "a -2" and "b 1", unlike "node 1" and "node 2"."""
    stems = [re.fullmatch(r"(.*) [+-]?[0-9]+", label) for label in reading.table.rows]
    return bool(reading.choice) or (all(stems) and len({stem[1] for stem in stems if stem}) > 1)


def only_reading(found: list[Reading]) -> LabelledTable:
    """The table on which all readings agree."""
    first = found[0]
    for other in found[1:]:
        if not np.array_equal(first.table.values.ravel(), other.table.values.ravel()):
            raise ValueError(
                f"is ambiguous: it can be read {first.choice or 'with commas between cells'}, "
                f"or {other.choice or 'with decimal commas'}; "
                "write it with decimal points and no numbered labels"
            )
    return first.noted()


def _check_size(data: bytes, wanted: Wanted) -> None:
    """Refuse, before parsing it, a file that is far too large for the wanted array."""
    if len(data) <= PROSE_BYTES:
        return
    lines = max(data.count(b"\n"), data.count(b"\r")) + 1
    # A square matrix has a line for each row, and two bytes on it for each column. Half the lines may be empty.
    order = wanted.order or min(lines, len(data) // lines)
    room = MATRIX_ENTRY_BYTES * order**2 if wanted.is_matrix else VECTOR_ENTRY_BYTES * order
    if len(data) > PROSE_BYTES + room:
        raise ValueError(f"is too large: it has {len(data):,} bytes in {lines:,} lines, but {wanted.requirement}")


def _content(texts: list[str]) -> list[Line]:
    """The numbered lines, without comments and empty rows."""
    lines = []
    after_number = False
    for number, text in enumerate(texts, 1):
        if any(mark in text for mark in "#/%!`"):
            text = COMMENT.split(text, 1)[0]
        text = text.translate(SIGNS)
        # Below a number, a lone "" is no empty row: it is how pandas writes a missing value in a single column.
        if (after_number and text.strip() == '""') or not re.fullmatch(r'[\s,;|"]*', text):
            lines.append(Line(number, text))
            after_number = not WORDS.search(text)
    return lines


def _delimiter(lines: list[Line]) -> str:
    """The one that splits off a number in most of the last lines. Lines without words outvote all others."""
    votes: Counter[str] = Counter()
    wordless_votes: Counter[str] = Counter()
    last_vote = " "
    for line in lines[-VOTERS:]:
        text = re.sub(r'"([^"]*)"', lambda cell: "0" if is_number(cell[1].strip()) else "x", line.text.strip())
        for mark in DELIMITERS:
            cells = [cell.strip(" '") for cell in text.split(mark, VOTERS)]
            if len(cells) > 1 and any(is_number(cell) or is_spoilt_number(cell) for cell in cells):
                votes[mark] += 1
                wordless_votes[mark] += not WORDS.search(text)
                last_vote = mark
                break
    if not votes:  # a single column, perhaps beside an empty one
        return "\t" if lines and "\t" in lines[-1].text else " "
    return max(DELIMITERS, key=lambda mark: (wordless_votes[mark], votes[mark], mark == last_vote))


def _has_a_faulty_row(lines: list[Line], delimiter: str) -> bool:
    """Whether a line such as `1,nan` has a number, a word, and as many cells as the last. Prose has a space."""
    width = lines[-1].text.count(delimiter)
    for _, text in lines:
        if text.count(delimiter) != width or not WORDS.search(text):
            continue
        cells = [cell.strip(' "') for cell in text.split(delimiter)]
        is_prose = " " in text.strip() and not is_value(cells[0])
        if not is_prose and any(map(is_value, cells)):
            return True
    return False


def _check_cell_count(lines: list[Line], delimiter: str, wanted: Wanted) -> None:
    """Refuse, before taking them one by one, more cells than the limit, or many that are far from a square."""
    if delimiter == " ":
        cells = sum(len(text.split(None, MAX_CELLS)) for _, text in lines)
    else:
        cells = sum(text.rstrip(delimiter).count(delimiter) + 1 for _, text in lines)
    if cells > MAX_CELLS:
        raise ValueError(f"has more than {MAX_CELLS:,} cells, the limit for a table that is not plain numbers")
    if wanted.is_matrix and cells > MANY_CELLS and not 0.8 < cells / len(lines) ** 2 < 1.25:
        raise ValueError(f"has {cells:,} cells in {len(lines):,} lines, but {wanted.requirement}")


def _grid(lines: list[Line], delimiter: str) -> Grid:
    """The lines split into cells at this delimiter, where a space stands for any white space."""
    rows = [Row(line.number, _split(line, delimiter), ", " in line.text) for line in lines]
    if delimiter == " ":  # pandas' header over an index is ",0,1,2", and white space does not show that empty corner
        for i, row in enumerate(rows[:-1]):
            if all(map(is_number, row.cells)):
                is_short = len(row.cells) == len(rows[i + 1].cells) - 1
                if is_short and lines[i].text[0].isspace() and is_numbering(row.cells):
                    row.cells.insert(0, "")
                break
    return Grid(rows, delimiter)


def _split(line: Line, delimiter: str) -> list[str]:
    text = line.text
    if delimiter == " ":
        text = re.sub(r"(?<=[0-9]) %", "%", text.replace("\t", " ").strip())
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {line.number}: {error}") from None
    else:
        cells = re.split(" +", text) if delimiter == " " else text.split(delimiter)
    cells = [cell.strip().strip("'").strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells
