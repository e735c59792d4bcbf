"""A table, and its text as CSV, Markdown and LaTeX. Each format escapes the cells in its own way."""

import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import pandas as pd

from hlcp.harness.spreadsheet import to_csv
from hlcp.report.study import PLAIN_BELOW, cell
from hlcp.report.tables.latex import Column, fitted

FAILED = "failed"  # in place of a count


def _column(values: pd.Series) -> list[str]:
    """Numbers that were rounded to a few decimals all show that many, so that their points line up."""
    if pd.api.types.is_float_dtype(values) and (values.dropna().abs() < PLAIN_BELOW).all():
        for digits in range(4):
            if (values.dropna().round(digits) == values.dropna()).all():
                return ["" if pd.isna(value) else f"{value:.{digits}f}" for value in values]
    return [cell(value) for value in values.astype(object)]


@dataclass(frozen=True, eq=False)
class Table:
    caption: str
    frame: pd.DataFrame
    names: frozenset[str] = frozenset()  # that users chose, and that stay text if they head a column

    @property
    def header(self) -> list[str]:
        return [cell(str(name)) for name in self.frame.columns]

    @cached_property
    def rows(self) -> list[list[str]]:
        return [list(row) for row in zip(*(_column(self.frame[name]) for name in self.frame), strict=True)]

    @cached_property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, perhaps with a word where a count is missing."""
        return [
            pd.api.types.is_numeric_dtype(values)
            or any(isinstance(value, Integral) for value in values)
            or set(values.dropna()) == {FAILED}
            for _, values in self.frame.items()
        ]

    def csv(self) -> str:
        return to_csv(self.frame, "%.6g")

    def _aligned(self, lines: list[list[str]]) -> list[list[str]]:
        """The cells padded to their column's width: numbers to the right, text to the left."""
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.rjust if right else str.ljust for right in self.numeric]
        return [[pad(text, width) for pad, text, width in zip(pads, line, widths, strict=True)] for line in lines]

    def text(self, most: int = 50) -> str:
        """For the terminal, cut off after `most` rows."""
        lines = ["  ".join(line).rstrip() for line in self._aligned([self.header, *self.rows[:most]])]
        return "\n".join(lines + [f"... and {len(self.frame) - most} more rows"] * (len(self.frame) > most))

    def markdown(self) -> str:
        header, *rows = self._aligned([list(map(_markdown, line)) for line in [self.header, *self.rows]])
        rule = ["-" * (len(text) - 1) + "-:"[right] for text, right in zip(header, self.numeric, strict=True)]
        return _markdown(self.caption) + "\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in [header, rule, *rows])

    def latex(self) -> str:
        """One or more `tabular`s that fit the text width of an article."""
        texts = zip(self.header, *self.rows, strict=True)
        columns = [Column(each, right, self.names) for each, right in zip(texts, self.numeric, strict=True)]
        return "\n".join([f"% {cell(self.caption)}", r"% Needs \usepackage{booktabs}.", *fitted(columns), ""])


def _markdown(text: str) -> str:
    # An underscore inside a word is already plain text.
    text = re.sub(r"[\\`*\[\]|$~]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;")
