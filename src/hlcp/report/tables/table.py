"""A table, and its text as CSV, Markdown and LaTeX. Each format escapes the cells in its own way."""

import re
import unicodedata
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import pandas as pd

from hlcp.harness.spreadsheet import to_csv
from hlcp.report.labels import PLAIN_BELOW, cell
from hlcp.report.tables.mathematics import CLAIM_COLUMNS, CLAIMS, heading_parts

LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after \\ it would start an optional argument, and * would be a star form
    "*": "{*}",
}
FAILED = "failed"  # in place of a count
# For LaTeX, in characters of half an em.
LINE = 93  # a line of 6.5 inches
GUTTER = 2.4  # what each column adds
PARAGRAPH = 30  # the narrowest wrapped text
ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u0327"  # those that pdflatex can put on a Latin-1 letter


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

    @property
    def rows(self) -> list[list[str]]:
        return [list(row) for row in zip(*(_column(self.frame[name]) for name in self.frame), strict=True)]

    @property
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
        rule = [
            "-" * (len(text) - 1) + (":" if right else "-") for text, right in zip(header, self.numeric, strict=True)
        ]
        return _markdown(self.caption) + "\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in [header, rule, *rows])

    def latex(self) -> str:
        """One that is wider than a page has its headings and long texts wrapped, and failing that is set small."""
        columns = list(zip(self.header, *self.rows, strict=True))
        numeric = self.numeric
        for most in range(LINE, 0, -1):
            widths = [_width(column, right, most) for column, right in zip(columns, numeric, strict=True)]
            fits = sum(widths) + GUTTER * len(widths) <= LINE
            if fits:
                break
        kinds, cells = zip(*map(partial(_latex_column, names=self.names), columns, numeric, widths), strict=True)
        header, *rows = (" & ".join(line) + r" \\" for line in zip(*cells, strict=True))
        lines = [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\toprule", header, r"\midrule", *rows]
        lines += [r"\bottomrule", r"\end{tabular}"]
        if not fits:
            lines = [r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}", *lines, r"\endgroup"]
        return "\n".join([f"% {cell(self.caption)}", r"% Needs \usepackage{booktabs}.", *lines, ""])


def _width(column: tuple[str, ...], numeric: bool, most: int) -> int:
    """In characters, if what can be wrapped is kept to `most`. TeX breaks a line at a space or after a hyphen."""
    name, *texts = column
    if not numeric:
        return min(max(map(len, column)), max(most, PARAGRAPH))
    pieces = re.split(r"(?<=-)| ", name)  # a short word can have wide letters, hence the 1
    return max(min(len(name), most), *map(len, texts), min(len(name), 1 + max(map(len, pieces))))


def _latex_column(column: tuple[str, ...], numeric: bool, width: int, names: frozenset[str]) -> tuple[str, list[str]]:
    """Its specifier, and its heading and cells."""
    name, *texts = column
    text, mathematics = heading_parts(name, names)
    heading = _latex(text) + mathematics
    wrapped = max(map(len, column)) > width
    size = f"{width / 2:g}em"
    if not numeric:
        formulas = CLAIMS if name in CLAIM_COLUMNS else {}
        return f"p{{{size}}}" if wrapped else "l", [heading, *(formulas.get(text) or _latex(text) for text in texts)]
    heading = rf"\parbox[b]{{{size}}}{{\raggedleft {heading}}}" if wrapped else heading
    return "r", [heading, *map(_latex_number, texts)]


def _markdown(text: str) -> str:
    # An underscore inside a word is already plain text.
    text = re.sub(r"[\\`*\[\]|$~]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;")


def _latex(text: str) -> str:
    """Text that pdflatex prints as it is. A character that it lacks is shown by its code point."""

    def safe(character: str) -> str:
        parts = unicodedata.normalize("NFD", character)
        accented = len(parts) == 2 and parts[1] in ACCENTS
        if " " <= character <= "~" or (accented and character <= "\xff"):
            return LATEX.get(character, character)
        return f"{{[}}U+{ord(character):04X}]"

    return re.sub("-(?=-)", "-{}", "".join(map(safe, text)))


def _latex_number(text: str) -> str:
    found = re.fullmatch(r"(-?[\d.]+)e([+-]\d+)", text)
    if found:
        return rf"${found[1]}\times10^{{{int(found[2])}}}$"
    if text == "inf":
        return r"$\infty$"
    return f"${text}$" if re.fullmatch(r"-[\d.]+", text) else _latex(text)
