"""A grid of cells as text, what a cell is meant as, and the numbers in a block of cells."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from hlcp.formats.numbers import is_value, numbers, quoted
from hlcp.formats.tables.table import Table

MAX_CELLS = 4096**2  # that are taken one by one; each costs microseconds and some 60 bytes
WORDS = re.compile(r"[^\W0-9eEdD]|(?<![0-9.])[eEdD]|[0-9]{4}-[0-9]{2}-[0-9]{2}|^[^0-9]+$")  # what marks prose
DATE = re.compile(r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}")
# A formula, or a number with something short around it: 5 kN, $5, (5), <5 or 1/4. The unit 1/s is none.
SPOILT = re.compile(
    r"=[^=].*|(?!1/[^\W0-9])(?:[A-Z]{3} |[^\w\s]{1,3} ?)?\.?[0-9][0-9.,]*+(?:[eE][+-][0-9]+)? ?\S{0,12}"
)
UNIT = re.compile(r"(?i:units?)|[\[(]?(?:[nµumckMG]?(?:[NmgsJWVAlLt]|Pa|Nm|Wh|Hz)(?:[/^*·²³]\S*)?|[%$€£-])[\])]?")
MISSING = re.compile(r"n/?a|n\.a\.|none|null|missing|[-?]{0,3}", re.IGNORECASE)  # what stands in for a number
SPACES = "[ '\u00a0\u202f\u2009\u2019]"
LEAD = "[+-]?[1-9][0-9]{0,2}"
SPACED = re.compile(rf"{LEAD}(?:{SPACES}[0-9]{{3}})+(?:[.,][0-9]+)?")
GROUPED = re.compile(rf"{LEAD}(?:\.[0-9]{{3}})*|0")
EXPONENT = "(?:[eEdD][+-]?[0-9]+)?"
STYLES = {  # by decimal mark: plain, or with the other mark between thousands
    ".": re.compile(rf"[+-]?[0-9]*(?:\.[0-9]*)?{EXPONENT}|{LEAD}(?:,[0-9]{{3}})+(?:\.[0-9]+)?"),
    ",": re.compile(rf"[+-]?[0-9]+(?:,[0-9]+)?{EXPONENT}|{LEAD}(?:\.[0-9]{{3}})+(?:,[0-9]+)?"),
}


class Row(NamedTuple):
    """A row that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]

    @classmethod
    def trimmed(cls, line: int, cells: list[str]) -> "Row":
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        return cls(line, cells)

    def at(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""

    def within(self, columns: range) -> list[str]:
        """The cells in these columns, the empty ones too."""
        cells = self.cells[columns.start : columns.stop]
        return cells + [""] * (len(columns) - len(cells))

    @property
    def start(self) -> int:
        """The column of the first cell that is not empty."""
        return next((j for j, cell in enumerate(self.cells) if cell), 0)


@dataclass(frozen=True)
class Grid:
    """The cells of a text file or of a sheet. Lines count from 1 and columns from 0."""

    rows: list[Row]
    delimiter: str = ""  # none in a sheet
    sums: frozenset[tuple[int, int]] = frozenset()  # the line and column of each formula =SUM(...)
    fault: str = ""  # about a sheet's first cell that has no usable value

    @property
    def filled(self) -> list[str]:
        return [cell for row in self.rows for cell in row.cells if cell]

    def place(self, row: Row, column: int) -> str:
        counted = f"line {row.line}, column {column + 1}"
        return counted if self.delimiter else f"cell {cell_name(row.line, column)}, {counted}"

    def cite(self, row: Row, column: int) -> str:
        """A cell's content and, briefly, its place."""
        where = f"line {row.line}" if self.delimiter else cell_name(row.line, column)
        return f"{quoted(row.at(column))} in {where}"

    def error(self, row: Row, column: int, cause: str) -> ValueError:
        """An error that names the cell. The cause continues a sentence that starts with its content."""
        cell = row.at(column)
        return ValueError(f"{self.place(row, column)}: " + (f"{quoted(cell)} {cause}" if cell else "the cell is empty"))

    def not_a_number(self, row: Row, column: int) -> ValueError:
        advice = ": write the number alone, with no formula or unit" if is_spoilt_number(row.at(column)) else ""
        return self.error(row, column, "is not a number" + advice)


def cell_name(line: int, column: int) -> str:
    """As a spreadsheet shows it, such as B7."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{line}"


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number or a percentage, valid or not."""
    return bool(cell) and is_value(cell[:-1].rstrip() if cell[-1] == "%" else cell)


def is_spoilt_number(cell: str) -> bool:
    """Whether the cell stands for a number that cannot be read: a formula, or a number with a unit or a mark."""
    return bool(SPOILT.fullmatch(cell)) and not is_number(cell) and not DATE.match(cell)


def is_numeric(cell: str) -> bool:
    """Whether the cell stands for a number, readable or not."""
    return is_number(cell) or is_spoilt_number(cell)


def is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def parse(grid: Grid, rows: list[Row], columns: range, infinite: bool) -> Table:
    """The numbers in these rows and columns, without labels. One decimal mark holds for all; 25% is 0.25."""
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
