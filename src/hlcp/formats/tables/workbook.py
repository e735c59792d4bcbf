"""The sheets of an `.xlsx` workbook, read by openpyxl row by row, so that empty space costs nothing."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from hlcp.formats.numbers import SIGNS, listed, quoted
from hlcp.formats.source import MIB, check_expansion, damage_as_error, naming_errors, needs_package
from hlcp.formats.tables.cells import MAX_CELLS, Grid, Row, cell_name, is_numeric
from hlcp.formats.tables.readings import readings
from hlcp.formats.tables.table import Table, Wanted

EXTENSIONS = (".xlsx", ".xlsm")
KIND = "an .xlsx workbook"
MAX_XML = 256 * MIB  # some 2,500 x 2,500 numbers, which take openpyxl a minute
MAX_REPETITIVE_XML = 8 * MIB  # every real cell has its own address, so real sheets compress only some 20 times
MAX_LINES = 2**20  # Excel's own limit
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
SUM = re.compile(r"=\+?(?:SUM|SUBTOTAL)\([^()]*\)", re.IGNORECASE)


class Workbook:
    """A sheet is parsed when it is first asked for, so one that is no part of the problem can hold anything."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._grids: dict[str, Grid] = {}
        with damage_as_error(KIND):
            archive = zipfile.ZipFile(io.BytesIO(data))
        parts = archive.infolist()
        check_expansion(sum(part.file_size for part in parts), len(data), MAX_REPETITIVE_XML, MAX_XML)
        self._has_formulas = False
        self._never_calculated = False
        for part in parts:
            check_expansion(part.file_size, part.compress_size, MAX_REPETITIVE_XML, MAX_XML)
            with damage_as_error(KIND), archive.open(part) as stream:
                content = stream.read(part.file_size) if part.filename.endswith(".xml") else b""
            self._has_formulas |= bool(FORMULA.search(content))
            self._never_calculated |= part.filename.endswith("workbook.xml") and bool(RECALCULATE.search(content))
        self._values = self._open(data_only=True)
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]
        self.unread = list(self.titles)
        self._taken: list[str] = []  # the sheets that were read as the arrays whose names they bear

    def readings(self, wanted: Wanted, by_name_only: bool) -> list[Table]:
        """Those of the sheet that bears the array's name, or else of the only one with numbers."""
        titles = self._named(wanted.name)
        self._taken += titles
        if not titles and not by_name_only:
            grids = {title: self._grid(title) for title in self.titles}
            titles = [title for title, grid in grids.items() if grid.fault or any(map(is_numeric, grid.filled))]
            if len(titles) == 1 and titles[0] in self._taken:
                titles = []
        if not titles:
            raise ValueError(
                f"has no sheet {wanted.name}, only {listed(self.titles)}: give each array a sheet of its name or a file"
            )
        if len(titles) > 1:
            raise ValueError(f"it is ambiguous which of the sheets {', '.join(titles)} is {wanted.name}: name one so")
        (title,) = titles
        self.unread = [other for other in self.unread if other != title]
        with naming_errors(f"sheet {title}"):
            found = readings(self._grid(title), wanted)
        origin = (f"for {wanted.name} from the sheet {title}",) * (len(self.titles) > 1)
        return [replace(table, notes=origin + table.notes, source=f": sheet {title}") for table in found]

    def offers(self, name: str, n: int) -> bool:
        """Whether an unread sheet bears this name, and is neither empty nor a sheet n that states the order."""
        for title in set(self._named(name)) & set(self.unread):
            grid = self._grid(title)
            is_the_order = title.strip() == "n" and [cell for cell in grid.filled if cell != "n"] == [str(n)]
            if grid.fault or (grid.rows and not is_the_order):
                return True
        return False

    def _named(self, name: str) -> list[str]:
        return [title for title in self.titles if title.strip().lower() == name.lower()]

    def _grid(self, title: str) -> Grid:
        if title not in self._grids:
            with warnings.catch_warnings(action="ignore"):  # openpyxl warns of the features that it skips
                self._grids[title] = self._parse(title)
        return self._grids[title]

    @cached_property
    def _formulas(self) -> Any:
        """openpyxl gives a cell's formula or its stored value, never both."""
        return self._open(data_only=False)

    def _open(self, data_only: bool) -> Any:
        with needs_package("openpyxl", f"reading {KIND}"):
            import openpyxl
        with damage_as_error(KIND), warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    def _parse(self, title: str) -> Grid:
        """The sheet's cells as text, each formula by its stored value."""
        formulas = _formulas_in(self._formulas[title]) if self._has_formulas else {}
        rows = []
        faults: dict[tuple[int, int], str] = {}
        results = {}  # of the formulas
        for line, cells in _rows(self._values[title]):
            texts = [""] * len(cells)
            for column, cell in enumerate(cells):
                if cell.data_type == "e":
                    faults[line, column] = f"holds the error {cell.value}"
                if cell.value is not None:
                    texts[column] = " ".join(str(cell.value).translate(SIGNS).split())
                if (line, column) in formulas and cell.data_type not in ("s", "str"):
                    results[line, column] = cell.value
            if any(texts):
                rows.append(Row.trimmed(line, texts))

        # A program that writes formulas stores no result, or 0 for all with a request to calculate them.
        placeholders = self._never_calculated and not any(results.values())
        for place, value in results.items():
            if value is None or placeholders:
                faults[place] = (
                    f"the formula {quoted(formulas[place])} has no stored value: "
                    "recalculate and save the workbook in a spreadsheet program, or write numbers"
                )
        sums = frozenset(place for place, formula in formulas.items() if SUM.fullmatch(formula))
        return Grid(rows, "", sums, f"cell {cell_name(*min(faults))}: {faults[min(faults)]}" if faults else "")


def _formulas_in(sheet: Any) -> dict[tuple[int, int], str]:
    """Each formula by its line and column."""
    return {
        (line, column): str(getattr(cell.value, "text", cell.value))  # an array formula is an object
        for line, cells in _rows(sheet)
        for column, cell in enumerate(cells)
        if cell.data_type == "f"
    }


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    """The numbered rows that have cells, each up to its own last cell."""
    sheet.reset_dimensions()  # or every row would be as wide as the sheet claims to be
    size = 0
    with damage_as_error(KIND):
        for line, cells in enumerate(sheet.iter_rows(), 1):
            size += len(cells)
            if size > MAX_CELLS or line > MAX_LINES:
                break
            if cells:
                yield line, cells
        else:
            return
    raise ValueError(f"row {line:,} is beyond the limit of {MAX_LINES:,} rows and {MAX_CELLS:,} cells")
