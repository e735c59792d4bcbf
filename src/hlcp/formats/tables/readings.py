"""From a grid of cells to the tables that it can be read as.

The caller knows what shape the array must have. That, and not a guess, decides whether a first row or column of
counting numbers holds labels, whether a last one holds totals, and whether three columns are triplets.
"""

import re
from dataclasses import replace

import numpy as np

from hlcp.formats.numbers import counts, is_numbering
from hlcp.formats.tables import totals, triplets
from hlcp.formats.tables.cells import MISSING, UNIT, Grid, Row, is_number, is_numeric, is_word, parse
from hlcp.formats.tables.labels import are_names
from hlcp.formats.tables.layout import Block, find_block
from hlcp.formats.tables.table import BOUNDS, Labels, Table, Wanted

AS_HEADER = "with line {} as a header"
BOUND_TITLE = re.compile(r"[lu]b|bound|limit|lower|upper|min|max|value", re.IGNORECASE)


def readings(grid: Grid, wanted: Wanted) -> list[Table]:
    """Each reading that has the wanted shape, the likeliest first. If there is none, the error says why."""
    if grid.fault:
        raise ValueError(grid.fault)
    block = find_block(grid)
    whole = _table(block, wanted)
    if wanted.fits(whole.values.shape):
        _check_not_an_index(block, wanted)
        whole = whole.noting(_doubt_about_the_top(block))
    elif wanted.name in BOUNDS and _is_one_number(grid):
        return [Table(np.full((wanted.order or 1, 1), whole.values.item())).noting("as one bound for all variables")]
    tables = [whole, *_with_numbers_as_labels(block, wanted)]
    found = [table.noting(totals.doubt(table)) for table in tables if wanted.fits(table.values.shape)]
    smaller = [each for table in tables for each in totals.readings(table, wanted)]
    found = smaller + found if totals.labelled(whole) else found + smaller
    if wanted.is_matrix:
        listing = next(filter(triplets.named_columns, reversed(tables)), whole)  # without its index, if it has one
        found = [table for table in _with_triplets(block, listing, found) if wanted.fits(table.values.shape)]
    if not found:
        raise _misfit(block, whole, wanted)
    return found


def _table(block: Block, wanted: Wanted) -> Table:
    """All the block's numbers, with the text beside and above them as labels."""
    grid, body, columns = block.grid, block.body, block.columns
    rows = list(block.beside.values())
    headers = [_titles(row, columns) for row in reversed(block.above)]
    headers = [titles for titles in headers if all(titles) or grid.delimiter != " "]  # which shows no empty cell
    if all((body[-1].line, j) in grid.sums for j in columns) and not any(labels[-1] for labels in rows):
        rows.append(("",) * (len(body) - 1) + (totals.TOTAL,))
    if all((row.line, columns[-1]) in grid.sums for row in body) and not any(labels[-1] for labels in headers):
        headers.append(("",) * (len(columns) - 1) + (totals.TOTAL,))
    table = parse(grid, body, columns, infinite=wanted.name in BOUNDS)
    return replace(table, rows=tuple(rows), columns=tuple(headers)).noting(*_left_out(block))


def _titles(row: Row, columns: range) -> Labels:
    """What a row above the numbers says about each column. R, and white space, leave out the corner."""
    lacks_corner = row.at(0) and len(columns) <= len(row.cells) < columns.stop
    return tuple(row.cells[-len(columns) :] if lacks_corner else row.within(columns))


def _is_mostly_numbers(row: Row, columns: range) -> bool:
    return 2 * sum(map(is_numeric, row.within(columns))) > len(columns)


def _left_out(block: Block) -> list[str]:
    """Notes on the side notes, on the footer, and on a title that looks like data."""
    grid, columns = block.grid, block.columns
    notes = []
    remarks = [j for j, cells in block.beside.items() if j > columns.start or not are_names(cells)]
    if remarks:
        row = next(row for row in block.body if row.at(remarks[0]))
        notes.append(f"without the notes or units beside its numbers, from {grid.cite(row, remarks[0])}")
    for row in block.footer[:1]:
        has_totals = totals.names_a_total(row.at(row.start)) and any(map(is_number, row.cells))
        notes.append(f"without its footer{' of totals' * has_totals}, from {grid.cite(row, row.start)}")
    for row in block.above:
        has_corner = row.at(max(columns.start - 1, 0))
        if has_corner and _is_mostly_numbers(row, columns) and not is_numbering(list(filter(is_number, row.cells))):
            notes.append(f"with line {row.line} as a title or header, though it holds numbers")
    return notes


def _is_one_number(grid: Grid) -> bool:
    """Whether there is one number, and at most a title such as "upper bound": any other label would be a variable's."""
    *titles, last = grid.filled
    return is_number(last) and len(titles) <= 2 and all(map(BOUND_TITLE.fullmatch, " ".join(titles).split()))


def _check_not_an_index(block: Block, wanted: Wanted) -> None:
    """Refuse a single column of numbers if the array's own column, to its right, is empty or holds text."""
    j = block.columns.start
    titles = [cell.lower() for cell in block.header.cells]
    name = wanted.name.lower()
    if len(block.columns) > 1 or block.header.at(j).lower() == name:
        return
    if block.grid.delimiter != " " and name in titles[j + 1 :]:
        raise block.grid.not_a_number(block.body[0], titles.index(name, j + 1))
    beside = block.column(j + 1)
    has_more = (all(beside) and not all(map(UNIT.fullmatch, beside))) or block.header.start == j + 1
    if has_more and len(beside) > 1 and counts(block.column(j)) and not any(block.body[0].cells[:j]):
        raise ValueError(
            f"{block.grid.not_a_number(block.body[0], j + 1)}, and the numbers to its left look like an index; "
            f"if they are {wanted.name}, write {wanted.name} above them"
        )


def _first_row_counts(block: Block) -> bool:
    """Whether the first row of numbers could be a header such as 0, 1, 2."""
    cells = block.body[0].within(block.columns)
    return len(block.body) > 1 and counts(cells) and cells != ["1"]


def _doubt_about_the_top(block: Block) -> str:
    """What to tell the user if the first row of data looks like a header."""
    if not _first_row_counts(block):
        return ""
    first, *rest = block.body
    over_decimals = all("." in cell for row in rest for cell in row.within(block.columns))
    if over_decimals and len(block.columns) > 2:
        raise ValueError(
            f"line {first.line} is ambiguous: a header over too few rows, or data? If data, write 1.0 for 1"
        )
    may_lack_a_value = len(block.columns) == 1 and rest[-1].line - first.line > len(rest)
    return f"with line {first.line} as data, not as a header" if over_decimals or may_lack_a_value else ""


def _with_numbers_as_labels(block: Block, wanted: Wanted) -> list[Table]:
    """The readings in which the first row of numbers is a header, or the first column an index."""
    found = []
    if _first_row_counts(block):
        found.append(_table(block.with_header(), wanted).noting(AS_HEADER.format(block.body[0].line)))
    columns = block.columns
    if len(columns) < 2 or any(block.body[0].cells[: columns.start]):
        return found
    if any(re.fullmatch("0[0-9]{2}", cell) for cell in block.column(columns[1])):
        return found  # 1 000 is a thousand
    index = block.column(columns.start)
    headers = [_titles(row, columns[1:]) for row in block.above]
    has_title = all(block.header.within(columns))
    has_words = any(is_word(title) for titles in headers[-1:] for title in titles)
    is_named = any(set(titles) == set(index) or "\t".join(titles).lower() == wanted.name.lower() for titles in headers)
    if counts(index) or (has_words and is_numbering(index)) or (has_title and is_named):
        remark = "" if has_title else "with its first column as an index"
        found.append(_table(block.with_index(), wanted).noting(remark))
    return found


def _with_triplets(block: Block, whole: Table, dense: list[Table]) -> list[Table]:
    """The dense readings, and that as triplets: alone under a header that names them, and otherwise last."""
    named = triplets.named_columns(whole)
    around = [row for row in block.above + block.footer if _is_mostly_numbers(row, block.columns)]
    faults = [(row, j) for row in around for j in block.columns if not is_number(row.at(j))]
    if named and faults:
        raise block.grid.not_a_number(*faults[0])
    if not named and (faults or not triplets.could_be(whole)):
        return dense
    if whole.doubtful_point:  # indices are whole numbers in any notation, so only the values are evidence
        j = block.columns[-3:][named[2] if len(named) == 3 else 2]
        whole = replace(whole, against_points=parse(block.grid, block.body, range(j, j + 1), False).against_points)
    try:
        sparse = triplets.as_matrix(whole, lambda k: f"line {block.body[k].line}")
    except ValueError:
        if named or not dense:
            raise
        return dense
    if named or not dense:
        return [sparse]
    rows, columns = map(block.column, block.columns[:2])
    if rows == columns and is_numbering(rows):
        raise ValueError(
            f"line {block.body[0].line} is ambiguous: a row of a dense matrix, or a triplet of a diagonal one? "
            "Label the rows and columns, or write row, col, value above them"
        )
    is_a_rival = sparse.values.shape == dense[0].values.shape and list(rows) == sorted(rows)
    return [dense[0].noting("as a dense matrix, not as triplets" * is_a_rival), *dense[1:], sparse]


def _misfit(block: Block, whole: Table, wanted: Wanted) -> ValueError:
    """Why no reading has the wanted shape. Often a row with a fault in it was taken for a title or a footer."""
    grid, columns = block.grid, block.columns
    height, width = whole.values.shape
    is_short = height < (wanted.order or width)
    for row in block.footer + block.above[::-1] if is_short else []:
        cells = row.within(columns)
        faulty = [j for j in columns if not is_number(row.at(j))]
        if faulty and (any(map(is_numeric, cells)) or all(map(MISSING.fullmatch, cells))):
            return grid.not_a_number(row, faulty[0])
    remarks = [f"from {grid.cite(block.body[0], columns[0])} to {grid.cite(block.body[-1], columns[-1])}"]
    if block.above:
        remarks.append(f"under the title or header {grid.cite(block.header, len(block.header.cells) - 1)}")
    remarks += [*whole.notes, *totals.advice(whole, wanted)]
    return ValueError(f"holds {height} x {width} values, but {wanted.requirement} ({'; '.join(remarks)})")
