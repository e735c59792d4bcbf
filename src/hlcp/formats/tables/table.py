"""What a table reader is asked for, and what it returns."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from hlcp.linalg.arrays import Matrix

Labels: TypeAlias = tuple[str, ...]  # one for each row, or for each column
BOUNDS = ("lb", "ub")


@dataclass(frozen=True)
class Wanted:
    """An array of the problem. Its order is that of M, and so unknown while M itself is read."""

    name: str
    order: int | None = None
    totals_likely: bool = False  # whether M had totals, so that a last entry which is a sum needs no label

    @property
    def is_matrix(self) -> bool:
        return self.name in ("M", "N")

    @property
    def requirement(self) -> str:
        if self.order is None:
            return f"{self.name} must be a square matrix"
        if self.is_matrix:
            return f"{self.name} must be {self.order} x {self.order}, like M"
        return f"{self.name} must be {self.order} values, to match M"

    def fits(self, shape: tuple[int, ...]) -> bool:
        if self.is_matrix:
            return shape[0] == shape[1] > 0 and self.order in (None, shape[0])
        return shape in ((self.order, 1), (1, self.order))


@dataclass(frozen=True)
class Table:
    """Numbers with their labels. The notes are given to the user only once the reading is chosen."""

    values: Matrix
    rows: tuple[Labels, ...] = ()  # every column of text beside the numbers: names, descriptions, units
    columns: tuple[Labels, ...] = ()  # every row of text above them, the nearest first
    notes: tuple[str, ...] = ()  # each continues the sentence "The file was read ..."
    had_totals: bool = False
    doubtful_point: str = ""  # a cell, with its place, if all the table's points could mark thousands
    against_points: str = ""  # what in this table says that such points do
    source: str = ""  # its file and sheet

    def transposed(self) -> "Table":
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)

    def with_rows(self, order: list[int]) -> "Table":
        """Only these rows, with their labels."""
        rows = tuple(tuple(labels[i] for i in order) for labels in self.rows)
        return replace(self, values=self.values[order], rows=rows)

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *filter(None, notes)))
