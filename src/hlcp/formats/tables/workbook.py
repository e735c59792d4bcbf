"""One array in an `.xlsx` sheet. pandas reads the cells, which then pass for a text table: titles, labels and all."""

import csv
import io
import warnings
import zipfile
from numbers import Real
from typing import Any

from hlcp.formats.numbers import is_value
from hlcp.formats.source import check_expansion, damage_as_error, needs_extra, note

EXTENSIONS = (".xlsx", ".xlsm")
KIND = "an .xlsx workbook"


def read_sheets(data: bytes) -> dict[str, Any]:
    """The cells of each sheet that has numbers, by its title."""
    with needs_extra(f"reading {KIND}"):
        import openpyxl  # noqa: F401 (pandas needs it)
    import pandas as pd

    with damage_as_error(KIND):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    check_expansion(size)
    with damage_as_error(KIND), warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it skips
        frames = pd.read_excel(io.BytesIO(data), None, header=None, dtype=object, na_filter=False, engine="openpyxl")
    sheets = {str(title): frame.to_numpy() for title, frame in frames.items()}
    return {title: cells for title, cells in sheets.items() if any(map(_is_number, cells.flat))}


def titled(sheets: dict[str, Any], name: str) -> list[str]:
    return [title for title in sheets if title.strip().lower() == name.lower()]


def as_text(sheets: dict[str, Any], name: str) -> bytes:
    """The sheet that has this name, or else the only one. Its rows keep their numbers as lines."""
    chosen = titled(sheets, name) or list(sheets)
    if not chosen:
        raise ValueError("holds no numbers; if it has formulas, open and save it, so that their values are stored")
    if len(chosen) > 1:
        raise ValueError(f"it is ambiguous which of the sheets {', '.join(sheets)} is meant: name one of them {name}")
    if len(sheets) > 1:
        note(f"{name} was read from the sheet {chosen[0]}, one of {len(sheets)} with numbers")
    rows = [[" ".join(str(cell).split()) for cell in row] for row in sheets[chosen[0]]]
    csv.writer(text := io.StringIO(), delimiter=";").writerows([*row, ""] for row in rows)
    return text.getvalue().encode()


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real) or is_value(str(cell).strip())
