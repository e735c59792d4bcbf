"""Find the block of numbers in a grid, among titles, labels, side notes and footers.

Most rows of a table have their numbers in the same columns, and the block reaches from the first such row to the last.
Text around it is left out, and the user is told. A number around it is an error, unless it is part of such a text.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from hlcp.formats.numbers import is_numbering, quoted
from hlcp.formats.tables.cells import MISSING, WORDS, Grid, Row, is_number, is_numeric, is_spoilt_number, is_word
from hlcp.formats.tables.table import Labels
from hlcp.formats.tables.totals import names_a_total

MAX_GAP = 100  # empty rows within a table on a sheet
DETACHED = re.compile(r"[-+±()<>≤≥]?")  # a mark that would change the number beside it
FACTOR = re.compile(r"[eE][+-]?[0-9]+|[x\u00d7*·/^](?:10\S*)?")  # how a number goes on after a space
STRAY = "stands apart from the table: delete it, or fill the empty cells between"


@dataclass(frozen=True)
class Block:
    """Where a table's parts are. The first row or column of numbers may still turn out to hold labels."""

    grid: Grid
    above: list[Row]  # titles and headers
    body: list[Row]
    footer: list[Row]
    columns: range

    @property
    def header(self) -> Row:
        return self.above[-1] if self.above else Row(0, [])

    def column(self, j: int) -> Labels:
        return tuple(row.at(j) for row in self.body)

    @cached_property
    def beside(self) -> dict[int, Labels]:
        """The columns to either side of the numbers that are not empty, from the left."""
        right = {j for row in self.body for j in range(self.columns.stop, len(row.cells)) if row.cells[j]}
        return {j: cells for j in (*range(self.columns.start), *sorted(right)) if any(cells := self.column(j))}

    def with_header(self) -> "Block":
        return replace(self, above=[*self.above, self.body[0]], body=self.body[1:])

    def with_index(self) -> "Block":
        return replace(self, columns=self.columns[1:])


def find_block(grid: Grid) -> Block:
    """The block of numbers and what surrounds it. A number that belongs to neither is an error."""
    rows = grid.rows
    columns = _number_columns(grid)
    start = next(i for i, row in enumerate(rows) if _is_data(row, columns, is_number))
    end = next(i + 1 for i in reversed(range(len(rows))) if _is_data(rows[i], columns, is_numeric))
    if start and _is_a_faulty_first_row(rows[start - 1].within(columns)):
        start -= 1
    if end < len(rows) and _is_a_faulty_row(rows[end], rows[end - 1], columns):
        end += 1
    block = _below_a_header_of_numbers(Block(grid, rows[:start], rows[start:end], rows[end:], columns))
    _check_rows(block)
    _check_sides(block)
    return block.with_index() if _has_an_index(block) else block


def _number_columns(grid: Grid) -> range:
    """The adjacent columns in which most rows have their numbers."""
    runs: dict[range, list[Row]] = {}
    for row in grid.rows:
        j = 0
        for are_numbers, cells in groupby(row.cells, is_number):
            run = range(j, j + len(list(cells)))
            if are_numbers:
                runs.setdefault(run, []).append(row)
            j = run.stop
    if not runs:
        texts = [(row, j) for row in grid.rows for j, cell in enumerate(row.cells) if cell]
        closest = [(row, j) for row, j in texts if is_spoilt_number(row.at(j))] or texts[-1:]
        raise ValueError("holds no rows of numbers" + (f": {grid.not_a_number(*closest[0])}" if closest else ""))

    def rank(run: range) -> tuple[int, ...]:
        """The most numbers win; then the widest run, a number that no word precedes, the lowest and the rightmost."""
        last = runs[run][-1]
        is_lone = len(run) == 1 and is_number(last.at(last.start))
        return len(run) * len(runs[run]), len(run), is_lone, last.line, run.start

    return max(runs, key=rank)


def _is_data(row: Row, columns: range, is_entry: Callable[[str], bool]) -> bool:
    """Whether the row is full, or has no word and so is no title or footer either."""
    return all(map(is_entry, row.within(columns))) or not WORDS.search(" ".join(row.cells))


def _is_a_faulty_first_row(cells: list[str]) -> bool:
    """Whether the row over the first full one starts with a number and is mostly numbers, unlike a header."""
    is_mostly_numbers = is_number(cells[0]) and 2 * sum(map(is_number, cells)) > len(cells)
    return is_mostly_numbers and all(cells) and not names_a_total(cells[-1])


def _is_a_faulty_row(row: Row, previous: Row, columns: range) -> bool:
    """Whether the row under the last full one belongs to the table, and is no footer."""
    first = row.at(row.start)
    if is_numeric(first):
        return True
    is_prose = ":" in first or any(map(is_word, first.split()[1:])) or len(row.cells) > columns.stop + 1
    if is_prose or row.line > previous.line + 1 or row.start >= columns.stop:
        return False
    if names_a_total(first):  # with the grand total missing, it can go as a footer
        return len(columns) > 1 and all(map(is_number, row.within(columns[1:])))
    return any(is_numeric(cell) or MISSING.fullmatch(cell) for cell in row.within(columns) if cell)


def _below_a_header_of_numbers(block: Block) -> Block:
    """The block without a first row such as `,0,1,2`, which has no corner over the labels of the other rows."""
    first, *rest = block.body
    corner = rest[0].start if rest else 0
    index = [row.at(corner) for row in rest]
    titles = first.cells[first.start :]
    has_names = corner < block.columns.start
    if not (index and all(index) and all(titles)):
        return block
    is_short = first.start == corner and len(first.cells) == len(rest[0].cells) - 1
    if is_short and is_numbering(titles) and (has_names or block.grid.delimiter == " "):  # which shows no empty cell
        return replace(block, body=[Row(first.line, ["", *first.cells]), *rest]).with_header()
    are_labels = first.start == corner + 1 and (is_numbering(titles) or set(titles) <= set(index))
    is_nameless = has_names and first.start == block.columns.start and len(rest) > 1
    return block.with_header() if are_labels or is_nameless else block


def _has_an_index(block: Block) -> bool:
    """Whether numbers label the rows: they stand under a header's empty corner, or end in the word Total."""
    corner, *titles = block.header.within(block.columns)
    is_told = (not corner and all(titles)) or names_a_total(block.body[-1].at(block.columns.start))
    return bool(titles) and is_told and not any(block.body[0].cells[: block.columns.start])


def _check_rows(block: Block) -> None:
    """Refuse a row of the body that is astray or short."""
    grid, stop = block.grid, block.columns.stop
    for previous, row in zip([block.body[0], *block.body], block.body, strict=False):
        cells = row.within(block.columns)
        gap = 0 if grid.delimiter else row.line - previous.line - 1
        if (gap >= MAX_GAP or not any(cells) or (gap > 0 and not all(cells))) and is_number(row.at(row.start)):
            raise grid.error(row, row.start, STRAY)
        if grid.delimiter and len(row.cells) < stop and any(cells) and all(map(is_number, filter(None, cells))):
            cause = "the rows are ragged or a cell is empty"
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, but the table has {stop}: {cause}")


def _check_sides(block: Block) -> None:
    """Refuse what stands beside the numbers if it may be data, or a part of them."""
    grid, columns = block.grid, block.columns
    for j, cells in block.beside.items():
        titles = [row.at(j).lower() for row in block.above]
        if "unit" in titles or "units" in titles or (j < columns.start and is_numbering(cells)):
            continue
        is_next = j == columns.stop
        are_marks = j in (columns.start - 1, columns.stop) and all(map(DETACHED.fullmatch, cells))
        are_placeholders = is_next and all(map(MISSING.fullmatch, cells))
        are_numbers = len(cells) > 1 and all(map(is_number, cells))
        has_words = any(map(is_word, (*cells, *titles)))
        for row in (row for row in block.body if row.at(j)):
            cell = row.at(j)
            if are_placeholders or (is_next and is_spoilt_number(cell)):
                raise grid.not_a_number(row, j)
            if are_marks:
                raise grid.error(row, j, "is ambiguous: join it to its number if it is a sign, or else delete it")
            if is_next and is_number(cell):
                raise grid.error(row, j, "makes its row longer than the others: the rows are ragged")
            if are_numbers:
                raise grid.error(row, j, "starts a second table of numbers: give each array its own sheet or file")
            is_in_a_note = j > columns.stop and (is_word(row.at(j - 1)) or is_word(row.at(j - 2)))
            if is_number(cell) and not has_words and not is_in_a_note:
                raise grid.error(row, j, STRAY)
    if grid.delimiter == " ":
        _check_units(block)


def _check_units(block: Block) -> None:
    """Where white space splits the cells, `1 kN` and `500 N` look like a column of numbers and one of notes."""
    stop = block.columns.stop
    has_one_unit = len(block.body) > 1 and len(set(block.column(stop))) == 1
    for row in (row for row in block.body if len(row.cells) > stop):
        number, word = row.cells[stop - 1 : stop + 1]
        if "," in number or FACTOR.fullmatch(word) or (len(row.cells) == stop + 1 and not has_one_unit):
            cause = "is not a number: write it in one piece without a unit, and start a note with #"
            raise ValueError(f"{block.grid.place(row, stop - 1)}: {quoted(f'{number} {word}')} {cause}")
