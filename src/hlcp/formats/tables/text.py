"""One array in a text table: CSV, TSV or white space, as spreadsheets, pandas and people write it.

An array as NumPy, R or MATLAB print it, or as their source code has it, is first rewritten with a line for each row.
The wanted shape decides whether `1,5` is one number or two. If both readings fit, the file is ambiguous.
"""

import csv
import re
from collections import Counter
from typing import TypeAlias

from hlcp.formats.numbers import SIGNS, is_numbering, is_value, quoted
from hlcp.formats.source import read_lines
from hlcp.formats.tables.cells import MAX_CELLS, WORDS, Grid, Row, is_number, is_numeric
from hlcp.formats.tables.clean_text import read_clean
from hlcp.formats.tables.readings import readings
from hlcp.formats.tables.table import Labels, Table, Wanted

Lines: TypeAlias = list[tuple[int, str]]  # each with its number

COMMENT = re.compile(  # or a console's prompt
    r"""(?:^["']?|(?<=\s)(?!#[0-9]))(?:#(?!N/A|NV\b|[A-Z/0]{3,8}[!?])|//)|^["']?[%!]|^```|^>+ *(?:[A-Za-z]|$)"""
)
DELIMITERS = ";\t|, "  # in order of trust: the later ones also occur inside cells
SEPARATING_COMMA = re.compile(r"(?<![0-9]),\S|,[^\s0-9]")  # neither a decimal comma nor one in a sentence
EMPTY = b",;\t \r\n"  # what an empty row consists of
VOTERS = 30  # the last so many lines decide the delimiter: more than a footer has
# What a table may take up: bytes for each entry, with its label and notes, and bytes for all the prose around it.
MATRIX_ENTRY_BYTES = 200
VECTOR_ENTRY_BYTES = 1000
PROSE_BYTES = 2**20
# Pasted arrays
OPENING = re.compile(r"^[ \t]*(?:Out\[[0-9]+\]: *)?(?:\w+ *(?:=|<-) *)?(?:c(?=\()|(?:[\w.]+\()?(?=\[))", re.MULTILINE)
ENTRIES = r"(?:[-+0-9e.,;\s\[\]]|inf|nan)*"
BRACKETED = re.compile(rf"(?:\(({ENTRIES})\)|(\[{ENTRIES}\])(?:,\s*\w+=[\w.=(),\s]+|\))?)[;\s]*", re.IGNORECASE)
R_LABEL = re.compile(r"\s*\[([0-9]+)(,?)\]\s+")  # [7] before a vector's seventh entry, [7,] before a row


def read_table(data: bytes, wanted: Wanted) -> list[Table]:
    """Each reading of the text that has the wanted shape, the likeliest first."""
    if not data[-PROSE_BYTES // 2 :].strip(EMPTY):
        data = data.rstrip(EMPTY)  # a spreadsheet may export a million empty rows
    _check_size(data, wanted)
    return read_clean(data, wanted) or _cell_by_cell(_content(read_lines(data)), wanted)


def _cell_by_cell(lines: Lines, wanted: Wanted) -> list[Table]:
    """The readings with the likeliest delimiter, or else with white space."""
    lines = _from_brackets(lines, wanted.is_matrix) or _from_r(lines) or lines
    delimiter = _delimiter(lines)
    try:
        found = readings(_grid(lines, delimiter), wanted)
        for label in (label for labels in found[0].rows for label in labels if delimiter == ","):
            if re.fullmatch(r"[0-9]+ +[+-]?[0-9]+", label):  # "1 -2,5" is no label "1 -2" before a 5
                raise ValueError(f"{quoted(label)} is neither a label nor a number")
    except ValueError:
        spaced = [] if _spaces_would_hide_a_fault(lines, delimiter) else _with_spaces(lines, wanted)
        if not spaced:
            raise
        return spaced
    if delimiter == "," and not any(SEPARATING_COMMA.search(text) for _, text in lines):
        has_index = any(is_numbering(labels) for labels in found[0].rows) and _with_spaces(lines, wanted)
        if has_index or any(map(_are_halves_of_numbers, found[0].rows)):
            raise ValueError(
                f"is ambiguous: line {lines[-1][0]} and others can be read with commas between cells, or with decimal "
                "commas; write decimal points, and a header such as name,q"
            )
    return found


def _are_halves_of_numbers(labels: Labels) -> bool:
    """Whether commas left labels such as "a -2" and "b 1", or "5 kN" and "25 m"; unlike "node 1" and "node 2"."""
    parts = [re.fullmatch(r"(.+)\s[+-]?[0-9]+|[0-9]+\s.+", label) for label in labels]
    return all(parts) and (len(set(labels)) < len(labels) or len({part[1] or part[0] for part in parts if part}) > 1)


def _with_spaces(lines: Lines, wanted: Wanted) -> list[Table]:
    try:
        return readings(_grid(lines, " "), wanted)
    except ValueError as error:
        if "ambiguous (" in str(error):  # 1,234, which says more than that the commas do not fit
            raise
        return []


def _check_size(data: bytes, wanted: Wanted) -> None:
    """Refuse, before parsing it, a file that is far too large for the wanted array."""
    lines = max(data.count(b"\n"), data.count(b"\r")) + 1
    if not wanted.is_matrix:
        room = VECTOR_ENTRY_BYTES * (wanted.order or 0)
    else:  # a dense matrix has a line for each row, with a byte for each column; triplets have one for each entry
        entries = lines if len(data) >= len("1 1 1\n") * lines else (len(data) // lines) ** 2
        room = MATRIX_ENTRY_BYTES * max(entries, min(lines, len(data) // lines) ** 2)
    if len(data) > PROSE_BYTES + room:
        raise ValueError(f"is too large: it has {len(data):,} bytes in {lines:,} lines, but {wanted.requirement}")


def _content(texts: list[str]) -> Lines:
    """The numbered lines, without comments and empty rows."""
    lines: Lines = []
    for number, text in enumerate(texts, 1):
        if any(mark in text for mark in "#/%!`>"):
            text = COMMENT.split(text, 1)[0]
        # Below a number, a lone "" is no empty row: it is how pandas writes a missing value in a single column.
        is_missing = text.strip() == '""' and lines and not WORDS.search(lines[-1][1])
        if is_missing or not re.fullmatch(r'[\s,;|"]*', text):
            lines.append((number, text.translate(SIGNS)))
    return lines


def _delimiter(lines: Lines) -> str:
    """The one that splits off a number in most of the last lines. Lines without words outvote all others."""
    votes: Counter[str] = Counter()
    wordless_votes: Counter[str] = Counter()
    last_vote = " "
    for _, line in lines[-VOTERS:]:
        text = re.sub(r'"([^"]*)"', lambda cell: "0" if is_number(cell[1].strip()) else "x", line.strip())
        for mark in DELIMITERS:
            if mark in text and any(is_numeric(cell.strip(" '")) for cell in text.split(mark, VOTERS)):
                votes[mark] += 1
                wordless_votes[mark] += not WORDS.search(text)
                last_vote = mark
                break
    if not votes:  # a single column, perhaps beside an empty one
        return "\t" if lines and "\t" in lines[-1][1] else " "
    return max(DELIMITERS, key=lambda mark: (wordless_votes[mark], votes[mark], mark == last_vote))


def _spaces_would_hide_a_fault(lines: Lines, delimiter: str) -> bool:
    """Whether white space would pass a row such as `1,nan` off as a title, or lose an empty column."""
    if delimiter == " " or (delimiter == "\t" and len(lines[-1][1].split()) == 1):
        return True
    for _, text in lines:
        if text.count(delimiter) == lines[-1][1].count(delimiter) and WORDS.search(text):
            are_values = [is_value(cell.strip(' "')) for cell in text.split(delimiter)]
            if are_values[0] or (any(are_values) and " " not in text.strip()):  # prose has a space
                return True
    return False


def _grid(lines: Lines, delimiter: str) -> Grid:
    """The lines split into cells at this delimiter, where a space stands for any white space."""
    rows = []
    size = 0
    for number, text in lines:
        if delimiter == " ":
            text = re.sub(r"[ \t]+", " ", re.sub(r"(?<=[0-9]) %", "%", text.strip()))
        size += text.rstrip(delimiter).count(delimiter) + 1
        if size > MAX_CELLS:
            raise ValueError(f"has more than {MAX_CELLS:,} cells, the limit for a table that is not plain numbers")
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {number}: {error}") from None
        rows.append(Row.trimmed(number, [cell.strip().strip("'").strip() for cell in cells]))
    return Grid(rows, delimiter)


def _from_brackets(lines: Lines, is_matrix: bool) -> Lines:
    """`[[1. 2.] [3. 4.]]`, `array([1, 2])`, `M = [1 2; 3 4]` or `c(1, 2)`, perhaps under a title; else nothing."""
    text = "\n".join(text for _, text in lines)
    opening = OPENING.search(text)
    array = BRACKETED.fullmatch(text, opening.end()) if opening else None
    if not array:
        return []
    entries = array[1] or array[2] or ""
    if "..." in entries:
        raise ValueError("has '...' in place of entries, as a large array is printed: save it with numpy.savetxt")
    # NumPy wraps a long row, but within MATLAB's single pair of brackets a new line starts a new row.
    ends = r";\]\n" if is_matrix and entries.count("[") == 1 else r";\]"
    at = text.count("\n", 0, array.start())
    rows = lines[:at]
    for gap, row in re.findall(rf"([\s,;\[\]]*+)([^{ends}]+)", entries):
        at += gap.count("\n")
        rows.append((lines[at][0], re.sub(r"\s*,\s*|\s+", "\t", row.strip())))
        at += row.count("\n")
    return rows


def _from_r(lines: Lines) -> Lines:
    """What R prints, with the pieces that it wrapped joined up; else nothing."""
    if not any(text.lstrip().startswith(("[1]", "[1,]", "[,1]")) for _, text in lines):
        return []
    rows: dict[str, tuple[int, list[str]]] = {}
    for (number, text), (_, below) in zip(lines, [*lines[1:], (0, "")], strict=True):
        label = R_LABEL.match(text)
        if label:
            key = f"row {label[1]}" if label[2] else "the vector"
            if not label[2] and label[1] != str(len(rows.get(key, (0, []))[1]) + 1):
                return []  # these are the user's own labels
        else:
            key = "the header" if below.lstrip().startswith("[1,]") else f"line {number}"
        cells = text[label.end() :].split() if label else re.sub(r"\[,[0-9]+\]", "", text).split()
        rows.setdefault(key, (number, []))[1].extend(cells)
    return [(number, "\t".join(cells)) for number, cells in rows.values() if cells]
