"""A grid of cells as text, and what a cell is meant as."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from hlcp.formats.numbers import is_value, quoted

MAX_CELLS = 4096**2  # that are taken one by one; each costs microseconds and some 60 bytes
WORDS = re.compile(r"[^\W0-9eEdD]|(?<![0-9.])[eEdD]|[0-9]{4}-[0-9]{2}-[0-9]{2}|^[^0-9]+$")  # what marks prose
DATE = re.compile(r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}")
# A formula, or a number with something short around it: 5 kN, $5, (5), <5 or 1/4. The unit 1/s is none.
SPOILT = re.compile(
    r"=[^=].*|(?!1/[^\W0-9])(?:[A-Z]{3} |[^\w\s]{1,3} ?)?\.?[0-9][0-9.,]*+(?:[eE][+-][0-9]+)? ?\S{0,12}"
)
UNIT = re.compile(r"(?i:units?)|[\[(]?(?:[nµumckMG]?(?:[NmgsJWVAlLt]|Pa|Nm|Wh|Hz)(?:[/^*·²³]\S*)?|[%$€£-])[\])]?")
MISSING = re.compile(r"n/?a|n\.a\.|none|null|missing|[-?]{0,3}", re.IGNORECASE)  # what stands in for a number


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
