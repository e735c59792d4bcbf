"""What a table reader is asked for, and what it returns."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from hlcp.linalg.arrays import Matrix

Labels: TypeAlias = tuple[str, ...]  # one for each row or column, or none at all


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
    def may_be_infinite(self) -> bool:
        return self.name in ("lb", "ub")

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
class LabelledTable:
    """Numbers with their labels. The notes are given to the user only once the reading is chosen."""

    values: Matrix
    rows: Labels = ()
    columns: Labels = ()
    notes: tuple[str, ...] = ()  # each continues the sentence "The file was read ..."
    had_totals: bool = False
    is_laid_out: bool = True  # whether it came from cells; an array from a binary file has no totals

    def transposed(self) -> "LabelledTable":
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)

    def noting(self, *notes: str) -> "LabelledTable":
        return replace(self, notes=(*self.notes, *filter(None, notes)))
