"""An LCP from its parts: a file for each array, or the sheets of a workbook.

The parts must agree on what none of them settles alone: the order n, the decimal mark, and the order of the labels.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hlcp.formats.arrays import matlab, matrix_market, numpy_files
from hlcp.formats.arrays.variables import only_array, with_bounds
from hlcp.formats.source import extension, naming_errors, note, read_bytes
from hlcp.formats.tables import text, totals, workbook
from hlcp.formats.tables.cells import check_decimal_marks
from hlcp.formats.tables.labels import in_one_order
from hlcp.formats.tables.table import BOUNDS, Labels, Table, Wanted
from hlcp.linalg.arrays import Matrix
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_matrix, as_vector

ARRAY_READERS: dict[str, Callable[[bytes], Matrix]] = {  # any other file is a workbook or a text table
    ".npy": numpy_files.read_array,
    ".npz": numpy_files.read_only_array,
    ".mat": lambda data: only_array(matlab.variables(data)),
    ".mtx": matrix_market.read_array,
    ".mm": matrix_market.read_array,
}
HEAD_BYTES = 512  # within which a text format names itself


def read_parts(paths: list[Path], bounds: Mapping[str, Path | float]) -> tuple[Problem, Labels]:
    """The problem in one workbook, or in the files `M, q` or `M, N, q`; and the names of its variables."""
    files = _Files(by_name_only=len(paths) == 1)
    first_spelling: dict[str, Path] = {}  # one workbook under two names is still one
    paths = [first_spelling.setdefault(os.path.realpath(path), path) for path in paths]
    M, q = _read_m_and_q(files, paths[0], paths[-1])
    n = len(q.values)
    sources = {"N": paths[1], **bounds} if len(paths) == 3 else dict(bounds)
    for name in ("N", "w", *BOUNDS):
        if name not in sources and (path := files.find_sheet(name, n)):
            sources[name] = path
    arrays, labels = files.arrays({"M": M, "q": q}, sources, Wanted("M", n, M.had_totals))
    if len(paths) == 2 and "N" in sources:
        raise ValueError(f"{sources['N']}: its sheet N would be left out: for Mx + Ns = q give it once, or M N q")
    if "N" in arrays:
        problem = Problem.horizontal(arrays["M"], arrays["N"], arrays["q"])
    else:
        problem = Problem.standard(arrays["M"], arrays["q"])
    if "w" in arrays:
        with naming_errors(f"{sources['w']}: sheet w"):
            problem = problem.with_weights(arrays["w"])
        note("the sheet w holds weights, so that xs = w; if it holds something else, rename it")
    for path, book in files.workbooks.items():
        if book.unread:
            note(f"these sheets of {path.name} were not read: {', '.join(book.unread)}")
    return with_bounds(problem, arrays.get("lb"), arrays.get("ub")), labels


def add_bounds(problem: Problem, bounds: Mapping[str, Path | float]) -> tuple[Problem, Labels]:
    """A problem that came whole from one file, with bounds from others."""
    arrays, labels = _Files().arrays({}, bounds, Wanted("M", problem.n))
    return with_bounds(problem, arrays.get("lb"), arrays.get("ub")), labels


def _read_m_and_q(files: "_Files", path_of_m: Path, path_of_q: Path) -> tuple[Table, Table]:
    """The likeliest reading of M that q agrees with."""
    pairs = []
    errors = []
    for M in files.readings(path_of_m, Wanted("M")):
        try:
            pairs.append((M, files.readings(path_of_q, Wanted("q", M.values.shape[0], M.had_totals))[0]))
        except ValueError as error:
            is_misfit = M.notes and "to match M" in str(error)
            errors.append(ValueError(f"{error}; M was read {'; '.join(M.notes)}") if is_misfit else error)
    if not pairs:
        raise errors[0]
    return pairs[-1] if totals.labelled(pairs[0][1]) else pairs[0]  # q's own total speaks for M's


@dataclass
class _Files:
    """Reads arrays. A workbook may hold several, so it is kept."""

    by_name_only: bool = False  # whether a sheet must bear its array's name
    workbooks: dict[Path, workbook.Workbook] = field(default_factory=dict)
    paths: dict[str, Path] = field(default_factory=dict)  # of each array

    def readings(self, path: Path, wanted: Wanted) -> list[Table]:
        """What the array can be read as, the likeliest first; a vector as a column."""
        self.paths[wanted.name] = path
        with naming_errors(path):
            if extension(path) in workbook.EXTENSIONS:
                if path not in self.workbooks:
                    self.workbooks[path] = workbook.Workbook(read_bytes(path))
                found = self.workbooks[path].readings(wanted, self.by_name_only)
            else:
                found = _read_file(path, wanted)
        found = [table if wanted.is_matrix or table.values.shape[1] == 1 else table.transposed() for table in found]
        return [replace(table, source=f"{path}{table.source}") for table in found]

    def find_sheet(self, name: str, n: int) -> Path | None:
        """The workbook in which a sheet with this name stands beside those that were read."""
        found = []
        for path, book in self.workbooks.items():
            with naming_errors(path):
                found += [path] * book.offers(name, n)
        if len(found) > 1:
            raise ValueError(f"{found[0]}: it is ambiguous whether its sheet {name} is meant, or that of {found[1]}")
        return found[0] if found else None

    def arrays(self, tables: dict[str, Table], more: Mapping[str, Path | float], M: Wanted) -> tuple[Any, Labels]:
        """The values of these tables and of more, by name and in one order. Tells the user how each was read."""
        for name, source in more.items():
            if isinstance(source, Path):
                tables[name] = self.readings(source, replace(M, name=name))[0]
        check_decimal_marks(tables.values())
        tables, labels = in_one_order(tables)
        for name, table in tables.items():
            if table.notes:
                note(f"{self.paths[name].name} was read {'; '.join(table.notes)}")
        values = {name: table.values if name in ("M", "N") else table.values[:, 0] for name, table in tables.items()}
        return dict(more) | values, labels


def _read_file(path: Path, wanted: Wanted) -> list[Table]:
    """One array from any file but a workbook."""
    data = read_bytes(path)
    if extension(path) in (".mps", ".qps", ".sif", ".lp"):
        raise ValueError("holds a whole problem, and must be given alone")
    head = data[:HEAD_BYTES].replace(b"\0", b"").lower()
    reader = ARRAY_READERS.get(extension(path), matrix_market.read_array if b"%%matrixmarket" in head else None)
    if reader is None:
        if b"# type: sparse" in head:  # only its comments give its order
            raise ValueError("seems to be a sparse matrix in Octave's own format: save it with '-v7'")
        return text.read_table(data, wanted)
    if wanted.is_matrix:
        values = as_matrix(wanted.name, reader(data))
    else:
        values = as_vector(wanted.name, reader(data), infinite=wanted.name in BOUNDS)[:, None]
    if wanted.name in BOUNDS and values.size == 1:
        values = values.repeat(wanted.order, axis=0)
    if not wanted.fits(values.shape):
        raise ValueError(f"holds {values.shape[0]} x {values.shape[1]} values, but {wanted.requirement}")
    return [Table(values)]
