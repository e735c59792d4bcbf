"""The numbers in a block of cells. One decimal mark, the point or the comma, holds for the whole block."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from itertools import product

from hlcp.formats.numbers import numbers, quoted
from hlcp.formats.tables.cells import Grid, Row, is_number
from hlcp.formats.tables.table import Table

SPACES = "[ '\u00a0\u202f\u2009\u2019]"
LEAD = "[+-]?[1-9][0-9]{0,2}"
SPACED = re.compile(rf"{LEAD}(?:{SPACES}[0-9]{{3}})+(?:[.,][0-9]+)?")
GROUPED = re.compile(rf"{LEAD}(?:\.[0-9]{{3}})*|0")
EXPONENT = "(?:[eEdD][+-]?[0-9]+)?"
STYLES = {  # by decimal mark: plain, or with the other mark between thousands
    ".": re.compile(rf"[+-]?[0-9]*(?:\.[0-9]*)?{EXPONENT}|{LEAD}(?:,[0-9]{{3}})+(?:\.[0-9]+)?"),
    ",": re.compile(rf"[+-]?[0-9]+(?:,[0-9]+)?{EXPONENT}|{LEAD}(?:\.[0-9]{{3}})+(?:,[0-9]+)?"),
}


def parse(grid: Grid, rows: list[Row], columns: range, infinite: bool) -> Table:
    """The numbers in these rows and columns, without labels. 25% is 0.25."""
    width = len(columns)

    def place(k: int) -> str:
        return grid.place(rows[k // width], columns[k % width])

    cells = [cell for row in rows for cell in row.within(columns)]
    percentages = [k for k, cell in enumerate(cells) if cell.endswith("%") and is_number(cell)]
    for k in percentages:
        cells[k] = cells[k][:-1].rstrip()
    if re.search(SPACES, "".join(cells)):
        cells = [re.sub(SPACES, "", cell) if SPACED.fullmatch(cell) else cell for cell in cells]
    doubt = evidence = ""
    if "," in "".join(cells):
        mark = _decimal_mark(cells, grid.delimiter, place)
        other, evidence = (",", "") if mark == "." else (".", "decimal commas")
        cells = [cell.replace(other, "").replace(mark, ".") if STYLES[mark].fullmatch(cell) else cell for cell in cells]
    elif all(GROUPED.fullmatch(cell) for cell in cells if "." in cell):
        points = [k for k, cell in enumerate(cells) if "." in cell]
        padded = [k for k in points if cells[k].endswith("0")]
        suspects = padded or (points if grid.delimiter else [])  # on a sheet, only a trailing zero shows text
        doubt = f"{place(suspects[0])}: {quoted(cells[suspects[0]])}" if suspects else ""
        # A fixed format gives every number but zero three decimals, and a free one writes no trailing zero.
        if padded and all(map(GROUPED.fullmatch, cells)) and len(points) + cells.count("0") < len(cells):
            evidence = "whole numbers beside it"
    values = numbers(cells, place, infinite)
    for k in percentages:
        values[k] = float(Decimal(repr(values.item(k))) / 100)  # in binary, 0.7 / 100 is not 0.007
    return Table(values.reshape(-1, width), doubtful_point=doubt, against_points=evidence).noting(
        "with percentages as fractions, 25% as 0.25" if percentages else "",
        f"with a decimal point, not one between thousands, at {doubt}" if doubt and grid.delimiter == ";" else "",
    )


def check_decimal_marks(tables: Collection[Table]) -> None:
    """Refuse 1.500 beside 250, and 2.000 in one array of a problem if another has decimal commas."""
    for table, witness in product(tables, repeat=2):
        if table.doubtful_point and witness.against_points:
            raise ValueError(
                f"{table.source}: {table.doubtful_point} is ambiguous: its point may mark thousands, since "
                f"{witness.source} has {witness.against_points}; write no mark but one decimal mark throughout"
            )


def _decimal_mark(cells: list[str], delimiter: str, place: Callable[[int], str]) -> str:
    """The mark with which all the cells can be read, of which one at least has a comma."""
    proofs: dict[str, int] = {}  # for each mark, the first cell that can be read with no other
    for k, cell in enumerate(cells):
        marks = [mark for mark, style in STYLES.items() if style.fullmatch(cell)]
        if len(marks) == 1:
            proofs.setdefault(marks[0], k)
    k, cell = next((k, cell) for k, cell in enumerate(cells) if "," in cell)
    # Semicolons go with decimal commas, so there a comma is never taken for a thousands mark on a point's word alone.
    if delimiter == ";" and "." not in cell and cell.count(",") == 1:
        proofs.setdefault(",", k)
    if len(proofs) == 2:
        a, b = sorted(proofs.values())
        raise ValueError(
            f"{place(b)}: the decimal mark is ambiguous: {quoted(cells[b])} here, {quoted(cells[a])} at {place(a)}"
        )
    if not proofs and STYLES[","].fullmatch(cell):
        readings = f"{cell.replace(',', '.')} or {cell.replace(',', '')}"
        raise ValueError(f"{place(k)}: {quoted(cell)} is ambiguous ({readings}): write no mark but a decimal point")
    return next(iter(proofs), ".")
