"""A grid of cells as text, what a cell is meant as, and the numbers in a block of cells."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from hlcp.formats.numbers import is_value, numbers, quoted
from hlcp.formats.tables.decimals import point_notation
from hlcp.linalg.arrays import Matrix

MAX_CELLS = 4096**2  # that are taken one by one; each costs microseconds and some 60 bytes
WORDS = re.compile(r"[^\W0-9eEdD]|(?<![0-9.])[eEdD]|[0-9]{4}-[0-9]{2}-[0-9]{2}|^[^0-9]*$")  # what marks prose
DATE = re.compile(r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}")
# A number with something short around it: 5 kN, $5, (5), <5 or 1/4. The unit 1/s is none.
QUANTITY = re.compile(r"(?!1/[^\W0-9])(?:[A-Z]{3} |[^\w\s]{1,3} ?)?\.?[0-9][0-9.,]*+ ?\S{0,12}")
UNIT = re.compile(r"(?i:units?)|[\[(]?(?:[nµumckMG]?(?:[NmgsJWVAlLt]|Pa|Nm|Wh|Hz)(?:[/^*·²³]\S*)?|[%$€£-])[\])]?")


class Row(NamedTuple):
    """A row that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]
    is_sentence: bool = False  # whether a comma in it is followed by a space, and so may be no delimiter

    def at(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The cells of a text file or of a sheet. Lines count from 1 and columns from 0."""

    rows: list[Row]
    delimiter: str = ""  # none in a sheet
    sums: frozenset[tuple[int, int]] = frozenset()  # the line and column of each formula =SUM(...)

    def place(self, row: Row, column: int) -> str:
        counted = f"line {row.line}, column {column + 1}"
        return counted if self.delimiter else f"cell {cell_name(row.line, column)}, {counted}"

    def cite(self, row: Row, column: int) -> str:
        """A cell's content and, briefly, its place."""
        where = f"line {row.line}" if self.delimiter else cell_name(row.line, column)
        return f"{quoted(row.at(column))} in {where}"

    def error(self, row: Row, column: int, cause: str) -> ValueError:
        return ValueError(f"{self.place(row, column)}: {cause}")

    def not_a_number(self, row: Row, column: int) -> ValueError:
        """The error for a cell that is empty or holds text where a number should be."""
        cell = row.at(column)
        if not cell:
            return self.error(row, column, "the cell is empty")
        cause = f"{quoted(cell)} is not a number"
        if cell.startswith("="):
            cause += " but a formula, as text: give its value"
        elif is_spoilt_number(cell):
            cause += ": write the number alone, and any unit in a column of its own"
        return self.error(row, column, cause)

    def values(self, rows: list[Row], columns: range, infinite: bool = False) -> Matrix:
        """The numbers in these rows and columns. 25% is 0.25."""
        width = len(columns)

        def place(k: int) -> str:
            return self.place(rows[k // width], columns[k % width])

        cells: list[str] = []
        for row in rows:
            cells += row.cells[columns.start : columns.stop]
            cells += [""] * (-len(cells) % width if len(row.cells) > columns.start else width)
        percentages = [k for k, cell in enumerate(cells) if cell.endswith("%") and is_number(cell)]
        for k in percentages:
            cells[k] = cells[k][:-1].rstrip()
        plain = point_notation(cells, self.delimiter, place)
        try:
            values = numbers(plain, place, infinite)
        except ValueError:
            for k, cell in enumerate(cells):
                if is_spoilt_number(cell):
                    raise self.not_a_number(rows[k // width], columns[k % width]) from None
            raise
        for k in percentages:
            values[k] = float(Decimal(repr(values.item(k))) / 100)  # in binary, 0.7 / 100 is not 0.007
        return values.reshape(len(rows), width)


def cell_name(line: int, column: int) -> str:
    """As a spreadsheet shows it, such as B7."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{line}"


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number or a percentage, valid or not."""
    return is_value(cell) or (cell.endswith("%") and is_value(cell[:-1].rstrip()))


def is_spoilt_number(cell: str) -> bool:
    """Whether the cell stands for a number that cannot be read: a formula, or a number with a unit or a mark."""
    if is_number(cell) or DATE.match(cell):
        return False
    return bool(QUANTITY.fullmatch(cell) or re.match(r"=[^=]", cell))


def is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell)
