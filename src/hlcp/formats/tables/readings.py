"""From a grid of cells to the tables that it can be read as.

The caller knows what shape the array must have. That, and not a guess, decides whether a first row or column of
counting numbers holds labels.
"""

from dataclasses import replace
from typing import NamedTuple

from hlcp.formats.numbers import counts
from hlcp.formats.tables.cells import UNIT, Grid, Row, is_number, is_spoilt_number, is_word
from hlcp.formats.tables.layout import MISSING, Block, find_block, first_filled, is_numbering
from hlcp.formats.tables.table import LabelledTable, Labels, Wanted
from hlcp.formats.tables.totals import TOTAL, explain_misfit, fit_without_totals, names_a_total

AS_HEADER = "with line {} as a header"


class Reading(NamedTuple):
    """One way to read a grid."""

    table: LabelledTable
    choice: str = ""  # what was taken for labels on the word of the shape alone

    def noted(self) -> LabelledTable:
        return self.table.noting(self.choice)


def readings(grid: Grid, wanted: Wanted) -> list[Reading]:
    """Each reading that has the wanted shape. If there is none, the error says why."""
    block = find_block(grid)
    _check_header(grid, block)
    whole = _table(grid, block, wanted)
    if wanted.fits(whole.values.shape):
        _check_not_an_index(grid, block, wanted)
        return [Reading(whole, _doubt_about_the_top(block))]
    candidates = _with_numbers_as_labels(whole, block, wanted)
    found = [reading for reading in candidates if wanted.fits(reading.table.values.shape)]
    if found:
        return found
    for table, choice in [Reading(whole), *candidates]:
        smaller = fit_without_totals(table, wanted)
        if smaller:
            return [Reading(smaller, choice)]
    raise _misfit(grid, block, whole, wanted)


def _check_header(grid: Grid, block: Block) -> None:
    """Refuse a labelled row of numbers that was taken for the header only because one of its cells is faulty."""
    if len(block.above) < 2 or block.label_column is None or not block.above[-1].at(block.label_column):
        return
    header = block.above[-1]
    found = [header.at(j) for j in block.columns if is_number(header.at(j))]
    others = [j for j in block.columns if not is_number(header.at(j))]
    if len(found) > len(others) > 0 and not is_numbering(found) and not names_a_total(header.at(others[0])):
        raise grid.not_a_number(header, others[0])


def _table(grid: Grid, block: Block, wanted: Wanted) -> LabelledTable:
    """All the block's numbers, with the labels around them."""
    body = block.body
    columns = block.columns
    row_labels = _row_labels(block)
    column_labels = _column_labels(block, row_labels)
    if _are_sums(grid, body[-1:], columns) and not any(row_labels[-1:]):
        row_labels = (*(row_labels or ("",) * len(body))[:-1], TOTAL)
    if _are_sums(grid, body, columns[-1:]) and not any(column_labels[-1:]):
        column_labels = (*(column_labels or ("",) * len(columns))[:-1], TOTAL)

    both_totals = all(labels and names_a_total(labels[-1]) for labels in (row_labels, column_labels))
    lacks_grand_total = both_totals and len(body[-1].cells) == columns.stop - 1
    if lacks_grand_total:
        body = [*body[:-1], Row(body[-1].line, [*body[-1].cells, "0"])]
    _check_widths(grid, body, columns)
    values = grid.values(body, columns, wanted.may_be_infinite)
    if lacks_grand_total:
        values[-1, -1] = values[-1].sum()

    notes = [f"without {what}" for what in _left_out(grid, block)]
    if any(cell.endswith("%") for row in body for cell in row.cells[columns.start : columns.stop]):
        notes.append("with percentages as fractions, 25% as 0.25")
    return LabelledTable(values, row_labels, column_labels, tuple(notes))


def _are_sums(grid: Grid, rows: list[Row], columns: range) -> bool:
    """Whether all these cells are SUM formulas."""
    return all((row.line, j) in grid.sums for row in rows for j in columns)


def _row_labels(block: Block) -> Labels:
    """The labels on the left, unless those are missing or are units, and distinct words stand on the right."""
    left = () if block.label_column is None else tuple(row.at(block.label_column) for row in block.body)
    right = tuple(row.at(block.columns.stop) for row in block.body)
    left_are_names = len(set(left)) == len(right) and not all(map(UNIT.fullmatch, left))
    right_are_names = all(right) and len(set(right)) == len(right) and not (left and all(map(UNIT.fullmatch, right)))
    return right if right_are_names and not left_are_names else left


def _column_labels(block: Block, row_labels: Labels) -> Labels:
    """Of the rows above the numbers, the nearest that labels them, passing over titles and a row of units."""
    columns = block.columns
    known = set(row_labels) - {""}
    headers = []
    for row in reversed(block.above):
        labels = tuple(row.at(j) for j in columns)
        if block.label_column == 0 and row.cells[0] and len(row.cells) == columns.stop - 1 == len(columns):
            labels = tuple(row.cells)  # R, and white space, leave out the corner
        if 2 * sum(map(bool, labels)) > len(labels) or names_a_total(labels[-1]):
            headers.append(labels)

    def rank(labels: Labels) -> tuple[bool, bool, bool]:
        return bool(known & set(labels)), len(set(labels)) == len(labels), not all(map(UNIT.fullmatch, labels))

    return max(headers, key=rank, default=())


def _check_widths(grid: Grid, body: list[Row], columns: range) -> None:
    """Refuse a short row. In a sheet it has empty cells, which the parser names."""
    for previous, row in zip([body[0], *body], body, strict=False):
        if len(row.cells) >= columns.stop:
            continue
        if not grid.delimiter and row.line > previous.line + 1 and is_number(row.cells[-1]):
            raise grid.error(row, len(row.cells) - 1, "this number stands apart from the table, in a row too short")
        if grid.delimiter and any(row.cells):
            if len(row.cells) > columns.start:
                grid.values([row], range(columns.start, len(row.cells)), infinite=True)  # a bad cell comes first
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, but the table has {columns.stop}: "
                "the rows are ragged or a cell is empty"
            )


def _left_out(grid: Grid, block: Block) -> list[str]:
    """The side notes and the footer, as a message names them."""
    parts = []
    if block.side_notes:
        more = f" and {len(block.side_notes) - 1} more" if len(block.side_notes) > 1 else ""
        parts.append(f"the notes or units beside its numbers ({grid.cite(*block.side_notes[0])}{more})")
    if block.footer:
        parts.append(f"its footer, from {grid.cite(block.footer[0], first_filled(block.footer[0]))}")
    return parts


def _check_not_an_index(grid: Grid, block: Block, wanted: Wanted) -> None:
    """Refuse a single column of numbers if the array's own column, to its right, is empty or holds text."""
    if len(block.columns) > 1:
        return
    column = block.columns.start
    first = block.body[0]
    header = block.above[-1] if block.above else Row(0, [])
    titles = [cell.lower() for cell in header.cells]
    if header.at(column).lower() == wanted.name.lower():
        return
    if grid.delimiter != " " and wanted.name.lower() in titles[column + 1 :]:
        raise grid.not_a_number(first, titles.index(wanted.name.lower(), column + 1))
    if block.label_column is not None or len(block.body) < 2 or not counts([row.at(column) for row in block.body]):
        return
    beside = [row.at(column + 1) for row in block.body]
    under_a_corner = not header.at(column) and header.at(column + 1)
    if under_a_corner or (all(beside) and not all(map(UNIT.fullmatch, beside))):
        raise ValueError(
            f"{grid.not_a_number(first, column + 1)}, and the numbers to its left look like an index; "
            f"if they are {wanted.name}, write {wanted.name} above them"
        )


def _first_row_counts(block: Block) -> bool:
    """Whether the first row of numbers could be a header such as 0, 1, 2."""
    cells = block.body[0].cells[block.columns.start : block.columns.stop]
    return len(block.body) > 1 and counts(cells) and (len(cells) > 1 or cells == ["0"])


def _doubt_about_the_top(block: Block) -> str:
    """What to tell the user if the first row of data looks like a header, or a title looks like data."""
    body = block.body
    columns = block.columns
    if _first_row_counts(block):
        over_decimals = all("." in row.cells[j] for row in body[1:] for j in columns)
        if over_decimals and len(columns) > 2:
            raise ValueError(
                f"line {body[0].line} is ambiguous: a header over too few rows, or data? If data, write 1.0 for 1"
            )
        may_lack_a_value = len(columns) == 1 and body[-1].line - body[0].line >= len(body)
        if over_decimals or may_lack_a_value:
            return f"with line {body[0].line} as data, not as a header"
    for row in block.above:
        found = [cell for cell in row.cells if is_number(cell) or is_spoilt_number(cell)]
        has_empty_corner = block.label_column is not None and not row.at(columns.start - 1)
        is_header = is_numbering(found) or has_empty_corner
        if 2 * len(found) > sum(map(bool, row.cells)) and not is_header:
            return f"with line {row.line} as a title or header, though it holds numbers"
    return ""


def _with_numbers_as_labels(whole: LabelledTable, block: Block, wanted: Wanted) -> list[Reading]:
    """The readings in which the first row of numbers is a header, or the first column an index."""
    body = block.body
    columns = block.columns
    top = body[0].cells[columns.start : columns.stop]
    left = [row.cells[columns.start] for row in body]
    found = []
    if _first_row_counts(block):
        table = replace(whole, values=whole.values[1:], rows=whole.rows[1:], columns=tuple(top))
        found.append(Reading(table, AS_HEADER.format(body[0].line)))
    if block.label_column is not None or len(columns) < 2:
        return found

    header = block.above[-1].cells if block.above else []
    titles = whole.columns[1:]
    if len(header) == columns.stop - 1 and not columns.start:
        titles = tuple(header)  # R leaves out the corner
    # A header with a title for the index puts it beyond doubt, unless that is a sentence with a comma in it.
    has_title = len(header) >= columns.stop and all(whole.columns or [""]) and not block.above[-1].is_sentence
    is_named = set(left) == set(titles) or [title.lower() for title in titles] == [wanted.name.lower()]
    if counts(left) or (any(map(is_word, titles)) and is_numbering(left)) or (has_title and is_named):
        table = replace(whole, values=whole.values[:, 1:], rows=tuple(left), columns=titles)
        found.append(Reading(table, "" if has_title else "with its first column as an index"))
    return found


def _misfit(grid: Grid, block: Block, whole: LabelledTable, wanted: Wanted) -> ValueError:
    """Why no reading has the wanted shape. Often a row with a fault in it was taken for a title or a footer."""
    height, width = whole.values.shape
    for row in block.above + block.footer:
        for j in block.columns:
            if is_spoilt_number(row.at(j)):
                return grid.not_a_number(row, j)
    if wanted.fits((height + 1, width)):
        for row in block.footer[:1] + block.above[-1:]:
            faulty = [j for j in block.columns if not is_number(row.at(j))]
            is_blank = bool(faulty) and block.label_column is not None and not any(map(str.isalpha, row.at(faulty[0])))
            if faulty and (len(faulty) < width or is_blank or MISSING.fullmatch(row.at(faulty[0]))):
                return grid.not_a_number(row, faulty[0])
    remarks = [f"{what} was left out" for what in _left_out(grid, block)]
    if block.above:
        header = block.above[-1]
        column = next((j for j in block.columns if is_word(header.at(j))), first_filled(header))
        remarks.insert(0, f"{grid.cite(header, column)} was taken for a title or header")
    remarks += explain_misfit(whole, wanted)
    span = f"from {grid.cite(block.body[0], block.columns[0])} to {grid.cite(block.body[-1], block.columns[-1])}"
    return ValueError(f"holds {height} x {width} values, but {wanted.requirement} ({'; '.join([span, *remarks])})")
