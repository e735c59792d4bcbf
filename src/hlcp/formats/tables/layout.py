"""Find the block of numbers in a grid, among titles, labels, side notes and footers.

Most rows of a table have their numbers in the same columns, and that pattern marks the block. Text around the block is
left out, and the user is told. A number around it is an error, unless it is part of a title or of a note.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from hlcp.formats.numbers import counts, quoted
from hlcp.formats.tables.cells import UNIT, WORDS, Grid, Row, is_number, is_spoilt_number, is_word
from hlcp.formats.tables.totals import names_a_total

MISSING = re.compile(r"n/?a|n\.a\.|none|null|missing|[-?]+", re.IGNORECASE)  # what stands in for a number
MAX_GAP = 100  # empty rows within a table on a sheet


@dataclass(frozen=True)
class Block:
    """Where a table's parts are. The first row or column of numbers may still turn out to hold labels."""

    above: list[Row]  # titles and headers
    body: list[Row]
    columns: range
    label_column: int | None
    side_notes: list[tuple[Row, int]]  # the row and column of each cell
    footer: list[Row]


def find_block(grid: Grid) -> Block:
    """The block of numbers and what surrounds it. A number that belongs to neither is an error."""
    columns = _number_columns(grid)
    start = next(i for i, row in enumerate(grid.rows) if _starts_the_body(row, columns))
    end = len(grid.rows)
    while end - 1 > start and _is_footer(grid.rows[end - 1], grid.rows[end - 2], columns):
        end -= 1
    if start + 1 == end < len(grid.rows) and len(columns) == 1 and columns.start:
        raise grid.not_a_number(grid.rows[-1], len(grid.rows[-1].cells) - 1)  # the one number is that of a title
    if start + 1 < end and _is_numeric_header(grid.rows[start], grid.rows[start + 1 : end], columns):
        start += 1
    above = grid.rows[:start]
    body = grid.rows[start:end]

    if _first_column_is_labels(above, body, columns):
        label_column: int | None = columns.start
        columns = columns[1:]
    else:
        label_column = _label_column(body, columns)
    _check_titles(grid, above, columns)
    _check_body(grid, body, columns)
    side_notes = _side_notes(grid, above, body, columns, label_column)
    return Block(above, body, columns, label_column, side_notes, grid.rows[end:])


def first_filled(row: Row) -> int:
    """The column of the row's first cell that is not empty."""
    return next((j for j, cell in enumerate(row.cells) if cell), 0)


def is_numbering(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ... in any order."""
    return counts(sorted(cells, key=lambda cell: (len(cell), cell)))


def _number_columns(grid: Grid) -> range:
    """The adjacent columns in which most rows have their numbers."""
    patterns: dict[tuple[int, ...], list[Row]] = {}
    for row in grid.rows:
        pattern = tuple(j for j, cell in enumerate(row.cells) if cell and is_number(cell))
        if pattern:
            patterns.setdefault(pattern, []).append(row)
    if not patterns:
        raise _no_numbers(grid)

    def rank(pattern: tuple[int, ...]) -> tuple[int, int, bool, int]:
        """The most numbers win; then the widest rows, rows that start with a number, and the lowest on the page."""
        rows = patterns[pattern]
        width = len(_first_run(pattern))
        return width * len(rows), width, pattern[0] == first_filled(rows[0]), rows[-1].line

    best = max(patterns, key=rank)
    rows = patterns[best]
    if len(best) > 1 and is_word(rows[0].at(best[0] + 1)) and is_numbering([row.at(best[0]) for row in rows]):
        return _first_run(best[1:])  # an index, then names, then the numbers
    return _first_run(best)


def _first_run(pattern: tuple[int, ...]) -> range:
    """The columns up to the first gap."""
    length = next((k for k, column in enumerate(pattern) if column != pattern[0] + k), len(pattern))
    return range(pattern[0], pattern[0] + length)


def _no_numbers(grid: Grid) -> ValueError:
    """The error for a grid without a number. It names the cell that comes closest to one."""
    for row in grid.rows:
        for j, cell in enumerate(row.cells):
            if is_spoilt_number(cell):
                return grid.not_a_number(row, j)
    if not grid.rows:
        return ValueError("holds no rows of numbers")
    last = grid.rows[-1]
    return ValueError(f"holds no rows of numbers: {grid.not_a_number(last, len(last.cells) - 1)}")


def _starts_the_body(row: Row, columns: range) -> bool:
    """A title may hold a number too, as "Example 1" does, but it starts with a word and does not fill the row."""
    cells = row.cells[columns.start : columns.stop]
    if not any(cells) or any(map(is_word, cells)):
        return False
    is_full = len(cells) == len(columns) and all(cells)
    return is_full or not any(map(is_word, row.cells[: columns.start]))


def _is_footer(row: Row, previous: Row, columns: range) -> bool:
    """Whether a last row is prose, and not a row of the table with a fault in it."""
    first = row.at(first_filled(row))
    if not is_word(first) or not WORDS.search(first) or is_spoilt_number(first):
        return False
    cells = row.cells[columns.start : columns.stop]
    if names_a_total(first) and any(map(is_number, row.cells)):
        return False
    if len(cells) == len(columns) and all(is_number(cell) or is_spoilt_number(cell) for cell in cells):
        return False
    stands_apart = row.line > previous.line + 1 or first_filled(row) >= columns.stop
    is_prose = ":" in first or any(map(is_word, first.split()[1:])) or len(row.cells) > columns.stop + 1
    is_all_text = len(columns) > 1 and not any(map(is_number, " ".join(row.cells).split()))
    follows_text = not any(map(is_number, previous.cells[columns.start : columns.stop]))
    return stands_apart or is_prose or is_all_text or follows_text


def _is_numeric_header(first: Row, rest: list[Row], columns: range) -> bool:
    """Whether the first row is numbers as labels, with an empty corner over the rows' labels: pandas' `,0,1,2`."""
    corner = first_filled(first) - 1
    if corner not in (columns.start - 1, columns.start) or not all(row.at(corner) for row in rest):
        return False
    labels = first.cells[corner + 1 : columns.stop]
    if corner < columns.start:  # the rows have names, and only this one has none
        return len(rest) > 1 or is_numbering(labels)
    return is_numbering(labels) or set(labels) <= {row.at(corner) for row in rest}


def _first_column_is_labels(above: list[Row], body: list[Row], columns: range) -> bool:
    """Whether numbers label the rows: they stand under a header's empty corner, or end in the word Total."""
    if len(columns) < 2 or any(body[0].cells[: columns.start]):
        return False
    if names_a_total(body[-1].at(columns.start)):
        return True
    return bool(above) and not above[-1].at(columns.start) and all(above[-1].at(j) for j in columns[1:])


def _label_column(body: list[Row], columns: range) -> int | None:
    """Of the columns of text to the left of the numbers, the one that best tells the rows apart."""
    ranks = {}
    for j in {j for row in body for j, cell in enumerate(row.cells[: columns.start]) if cell}:
        words = [row.at(j) for row in body if is_word(row.at(j))]
        if 2 * len(words) > len(body) or any(map(names_a_total, words)):
            ranks[j] = (len(set(words)), not all(map(UNIT.fullmatch, words)), -j)
    return max(ranks, key=ranks.__getitem__, default=None)


def _check_titles(grid: Grid, above: list[Row], columns: range) -> None:
    """A row without a word is no title. Unless it is a header of numbers, it is faulty or astray."""
    for row in above:
        unsplit = grid.delimiter == " " and row.cells[0].startswith(",")
        if WORDS.search(" ".join(row.cells)) and not unsplit:
            continue
        if len(row.cells) == len(columns) and is_numbering(row.cells):
            continue  # a header without its corner
        if not any(row.cells[columns.start : columns.stop]):
            raise _stray(grid, row, first_filled(row))
        grid.values([row], columns)


def _check_body(grid: Grid, body: list[Row], columns: range) -> None:
    """Refuse a row that is far from the others, or has nothing in the table's columns but a number elsewhere."""
    for previous, row in pairwise(body):
        first = first_filled(row)
        is_elsewhere = not any(row.cells[columns.start : columns.stop]) and is_number(row.at(first))
        is_far = not grid.delimiter and row.line - previous.line > MAX_GAP
        if is_elsewhere or is_far:
            raise _stray(grid, row, first)
    for row in body:
        label = row.at(columns.start - 1).split()
        if grid.delimiter == "," and len(label) > 1 and all(map(is_number, label)):
            raise grid.not_a_number(row, columns.start - 1)  # "1 -2,5" is no label "1 -2" before a 5


def _side_notes(
    grid: Grid, above: list[Row], body: list[Row], columns: range, label_column: int | None
) -> list[tuple[Row, int]]:
    """The cells beside the body, none of which may be data."""
    cells = [
        (row, j)
        for row in body
        for j in (*range(min(columns.start, len(row.cells))), *range(columns.stop, len(row.cells)))
        if row.cells[j] and j != label_column
    ]
    if columns.start and is_numbering([row.at(first_filled(body[0])) for row in body]):
        cells = [(row, j) for row, j in cells if j != first_filled(body[0]) or j >= columns.stop]  # an index
    is_unit_column = any(row.at(columns.stop).lower() in ("unit", "units") for row in above)
    only_placeholders = all(MISSING.fullmatch(row.cells[j]) for row, j in cells if j == columns.stop)
    with_words = {j for row in above + body for j in range(columns.stop, len(row.cells)) if is_word(row.cells[j])}
    numbers_in = Counter(j for row, j in cells if is_number(row.cells[j]))
    for row, j in cells:
        cell = row.cells[j]
        if j == columns.stop and is_unit_column:
            continue
        if j == columns.stop and (is_spoilt_number(cell) or (only_placeholders and MISSING.fullmatch(cell))):
            raise grid.not_a_number(row, j)
        if not is_number(cell):
            continue
        if j == columns.stop:
            raise grid.error(row, j, f"{quoted(cell)} makes its row longer than the others: the rows are ragged")
        if numbers_in[j] == len(body) > 1:
            raise grid.error(row, j, "a second table of numbers starts here: give each array its own sheet or file")
        if j < columns.start or not (j in with_words or is_word(row.at(j - 1)) or is_word(row.at(j - 2))):
            raise _stray(grid, row, j)
    if grid.delimiter == " ":
        _check_units(grid, [row for row in body if len(row.cells) > columns.stop], columns, len(body))
    return cells


def _check_units(grid: Grid, annotated: list[Row], columns: range, height: int) -> None:
    """Where white space splits the cells, `1 kN` and `500 N` look like a column of numbers and one of notes."""
    lone_words = [row.cells[-1] for row in annotated if len(row.cells) == columns.stop + 1]
    one_unit = len(lone_words) == height > 1 and len(set(lone_words)) == 1
    for row in annotated:
        number, word = row.cells[columns.stop - 1 : columns.stop + 1]
        if "," in number or (len(row.cells) == columns.stop + 1 and not one_unit):
            cause = f"{quoted(f'{number} {word}')} is not a number: write it without a unit, and start a note with #"
            raise grid.error(row, columns.stop - 1, cause)


def _stray(grid: Grid, row: Row, column: int) -> ValueError:
    cause = f"{quoted(row.at(column))} stands apart from the table: delete it, or fill the empty cells between"
    return grid.error(row, column, cause)
