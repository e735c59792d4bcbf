"""An LCP from its parts: a file for each array, or the sheets of a workbook.

The parts must agree on three things that none of them settles alone: the order n, whether a row and column of sums
are totals, and the order of the labels.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from hlcp.formats.arrays import matlab, matrix_market, numpy_files
from hlcp.formats.arrays.variables import with_bounds
from hlcp.formats.numbers import listed
from hlcp.formats.source import extension, naming_errors, note, read_bytes
from hlcp.formats.tables import text, totals, workbook
from hlcp.formats.tables.labels import Axis, share_a_label, with_rows_matched
from hlcp.formats.tables.layout import is_numbering
from hlcp.formats.tables.table import LabelledTable, Wanted
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_matrix, as_vector

ARRAY_READERS: dict[str, Callable[[bytes], Matrix]] = {  # any other file is a workbook or a text table
    ".npy": numpy_files.read_array,
    ".npz": numpy_files.read_only_array,
    ".mat": matlab.read_only_array,
    ".mtx": matrix_market.read_array,
    ".mm": matrix_market.read_array,
}
BOUNDS = ("lb", "ub")
HEAD_BYTES = 512  # within which a text format names itself


def read_parts(paths: list[Path], bounds: Mapping[str, Path | float]) -> Problem:
    """The problem in one workbook, or in the files `M, q` or `M, N, q`."""
    files = _Files()
    first_spelling: dict[str, Path] = {}  # one workbook under two names is still one
    paths = [first_spelling.setdefault(os.path.realpath(path), path) for path in paths]
    if len(paths) == 1:
        files.require_sheets(paths[0], "M", "q")
    M, q = _read_m_and_q(files, paths[0], paths[-1])
    n = q.values.shape[0]

    def read(path: Path, name: str) -> LabelledTable:
        return files.table(path, Wanted(name, n, M.had_totals))

    path_of_n = paths[1] if len(paths) == 3 else files.find_sheet("N", n)
    if path_of_n is None:
        order = _Order.standard(files, M)
        problem = Problem.standard(order.M, order.of_rows("q", q))
    else:
        N = read(path_of_n, "N")
        if len(paths) == 2:
            raise ValueError(
                f"{path_of_n}: its sheet N would be left out: for Mx + Ns = q give the workbook once, or M N q"
            )
        order = _Order.horizontal(files, M)
        problem = Problem.horizontal(order.M, order.of_n(N), order.of_rows("q", q))

    found = {name: files.find_sheet(name, n) for name in ("w", *BOUNDS) if name not in bounds}
    vectors = {
        name: order.of_variables(name, read(source, name)) if isinstance(source, Path) else source
        for name, source in (found | dict(bounds)).items()
        if source is not None
    }
    if "w" in vectors:
        with files.naming_errors("w"):
            problem = problem.with_weights(vectors["w"])
        note("the sheet w holds weights, so that xs = w; if it holds something else, rename it")
    files.note_unread_sheets()
    if vectors.keys() & BOUNDS:
        return with_bounds(problem, vectors.get("lb"), vectors.get("ub"))
    return problem


def read_bound(path: Path, name: str, n: int) -> Vector:
    """lb or ub for a problem that came whole from another file, and so has no labels."""
    files = _Files()
    table = files.table(path, Wanted(name, n))
    return _Order(files).of_variables(name, table)


def _read_m_and_q(files: "_Files", path_of_m: Path, path_of_q: Path) -> tuple[LabelledTable, LabelledTable]:
    """M and q. If a row and a column of M are the sums of the others, q tells whether they are totals."""
    whole = files.table(path_of_m, Wanted("M"))
    if not whole.is_laid_out:
        return whole, files.table(path_of_q, Wanted("q", whole.values.shape[0]))
    smaller = totals.without_totals(whole, row=True, column=True, unlabelled_too=True)
    doubt = totals.doubt_about_totals(whole)
    candidates = [whole.noting(doubt)]
    if smaller:  # which is tried first only if a label speaks for it
        candidates.insert(0 if totals.has_total_label(whole) else 1, smaller)
    pairs = []
    errors = []
    for M in candidates:
        try:
            pairs.append((M, files.table(path_of_q, Wanted("q", len(M.values), M.had_totals))))
        except ValueError as error:
            errors.append(error)
    if not pairs:
        raise ValueError(f"{errors[0]}; M was read {doubt}") if doubt and not smaller else errors[0]
    _, first_q = pairs[0]
    return pairs[-1] if totals.has_total_label(first_q) else pairs[0]


@dataclass
class _Files:
    """Reads arrays, and remembers where each came from. A workbook may hold several, so it is kept."""

    workbooks: dict[Path, workbook.Workbook] = field(default_factory=dict)
    sources: dict[str, tuple[Path, str | None]] = field(default_factory=dict)  # the file and sheet of each array

    def table(self, path: Path, wanted: Wanted) -> LabelledTable:
        """The array with its labels; a vector as a column."""
        self.sources[wanted.name] = (path, None)
        if extension(path) in workbook.EXTENSIONS:
            with naming_errors(path):
                book = self._workbook(path)
                title = book.choose(wanted.name)
                if title.strip().lower() != wanted.name.lower() and self._is_taken(path, title):
                    raise ValueError(f"has no sheet {wanted.name}")
            self.sources[wanted.name] = (path, title)
            with self.naming_errors(wanted.name):
                table = book.sheet(title).table(wanted)
            if len(book.titles) > 1:
                table = replace(table, notes=(f"for {wanted.name} from the sheet {title}", *table.notes))
        else:
            with naming_errors(path):
                table = _read_file(path, wanted)
        return table if wanted.is_matrix or table.values.shape[1] == 1 else table.transposed()

    def require_sheets(self, path: Path, *names: str) -> None:
        with naming_errors(path):
            book = self._workbook(path)
            for name in names:
                if book.title_of(name) is None:
                    raise ValueError(
                        f"has no sheet {name}, only {listed(book.titles)}: "
                        "name its sheets M and q, or give M and q as two files"
                    )

    def find_sheet(self, name: str, n: int) -> Path | None:
        """The workbook in which a sheet with this name stands beside those that were read."""
        found = []
        for path, book in self.workbooks.items():
            with naming_errors(path):
                title = book.title_of(name)
                if title is None or (path, title) in self.sources.values():
                    continue
                sheet = book.sheet(title)
            is_the_order = title.strip() == "n" and [cell for cell in sheet.cells if cell != "n"] == [str(n)]
            if sheet.fault or (sheet.cells and not is_the_order):
                found.append(path)
        if len(found) > 1:
            raise ValueError(f"{found[0]}: it is ambiguous whether its sheet {name} is meant, or that of {found[1]}")
        return found[0] if found else None

    def note_unread_sheets(self) -> None:
        for path, book in self.workbooks.items():
            unread = [title for title in book.titles if (path, title) not in self.sources.values()]
            if unread:
                note(f"these sheets of {path.name} were not read: {', '.join(unread)}")

    def note_choices(self, name: str, table: LabelledTable) -> None:
        """Tell the user how an array was read, now that this reading is the one in use."""
        if table.notes:
            note(f"{self.sources[name][0].name} was read {'; '.join(table.notes)}")

    @contextmanager
    def naming_errors(self, name: str) -> Iterator[None]:
        """Put the array's file and sheet in front of an error."""
        path, title = self.sources[name]
        with naming_errors(path, "" if title is None else f"sheet {title}: "):
            yield

    def _workbook(self, path: Path) -> workbook.Workbook:
        if path not in self.workbooks:
            self.workbooks[path] = workbook.Workbook(read_bytes(path))
        return self.workbooks[path]

    def _is_taken(self, path: Path, title: str) -> bool:
        """Whether the sheet has been read as the array whose name it bears."""
        return any(title.strip().lower() == name.lower() and at == (path, title) for name, at in self.sources.items())


def _read_file(path: Path, wanted: Wanted) -> LabelledTable:
    """One array from any file but a workbook."""
    data = read_bytes(path)
    if extension(path) in (".mps", ".qps", ".lp"):
        raise ValueError("holds a whole problem, and must be given alone")
    reader = ARRAY_READERS.get(extension(path))
    if reader is None:
        # Two formats keep in a comment that their rows are (i, j, value). As tables they would be other matrices.
        head = data[:HEAD_BYTES].replace(b"\0", b"").lower()
        if b"# type: sparse" in head:
            raise ValueError("seems to be a sparse matrix in Octave's own format: save it with '-v7'")
        if b"%%matrixmarket" not in head:
            return text.read_table(data, wanted)
        reader = matrix_market.read_array
    if not wanted.is_matrix:
        vector = as_vector(wanted.name, reader(data), wanted.order, infinite=wanted.may_be_infinite)
        return LabelledTable(vector[:, None], is_laid_out=False)
    matrix = as_matrix(wanted.name, reader(data))
    if not wanted.fits(matrix.shape):
        raise ValueError(f"holds {matrix.shape[0]} x {matrix.shape[1]} values, but {wanted.requirement}")
    return LabelledTable(matrix, is_laid_out=False)


@dataclass
class _Order:
    """Puts each array into the problem's order, and tells the user how it was read. x follows M's columns."""

    files: _Files
    M: Matrix = None
    row_axes: list[Axis] = field(default_factory=list)  # the labels known for the equations, the most telling first
    variable_axes: list[Axis] = field(default_factory=list)
    needs_labels: bool = False  # whether M's rows and columns came in different orders

    @classmethod
    def standard(cls, files: _Files, M: LabelledTable) -> "_Order":
        """In `s = Mx + q`, row i belongs to variable i."""
        columns = Axis("M's columns", M.columns)
        with files.naming_errors("M"):
            matched = with_rows_matched(M, "M's rows", [columns])
        files.note_choices("M", matched)
        rows = Axis("M's rows", matched.rows)
        return cls(files, matched.values, [rows, columns], [columns, rows], needs_labels=matched.rows != M.rows)

    @classmethod
    def horizontal(cls, files: _Files, M: LabelledTable) -> "_Order":
        """In `Mx + Ns = q`, the equations may come in any order."""
        files.note_choices("M", M)
        return cls(files, M.values, [Axis("M's rows", M.rows)], [Axis("M's columns", M.columns)])

    def of_n(self, N: LabelledTable) -> Matrix:
        """N's rows go with M's rows, and its columns, the entries of s, with M's columns."""
        with self.files.naming_errors("N"):
            N = with_rows_matched(N, "N's rows", self.row_axes)
            N = with_rows_matched(N.transposed(), "N's columns", self.variable_axes).transposed()
        self.row_axes.append(Axis("N's rows", N.rows))
        self.variable_axes.append(Axis("N's columns", N.columns))
        self.files.note_choices("N", N)
        return N.values

    def of_rows(self, name: str, vector: LabelledTable) -> Vector:
        """A vector with an entry for each equation: q."""
        vector = self._matched(name, vector, self.row_axes)
        self.row_axes.append(Axis(f"{name}'s entries", vector.rows))
        return vector.values[:, 0]

    def of_variables(self, name: str, vector: LabelledTable) -> Vector:
        """A vector with an entry for each variable: a bound, or the weights."""
        vector = self._matched(name, vector, self.variable_axes + self.row_axes)
        self.variable_axes.append(Axis(f"{name}'s entries", vector.rows))
        return vector.values[:, 0]

    def _matched(self, name: str, vector: LabelledTable, axes: list[Axis]) -> LabelledTable:
        known = tuple(label for axis in axes for label in axis.labels)
        with self.files.naming_errors(name):
            if not share_a_label(vector.rows, known):
                vector = vector.noting(self._doubt_about_position(name, vector, bool(known)))
            vector = with_rows_matched(vector, f"{name}'s entries", axes)
        self.files.note_choices(name, vector)
        return vector

    def _doubt_about_position(self, name: str, vector: LabelledTable, others_have_labels: bool) -> str:
        """What to tell the user about a vector that no label ties to the other arrays."""
        is_constant = (vector.values == vector.values[:1]).all()
        if self.needs_labels and not is_constant:
            raise ValueError(
                f"M's rows and columns are labelled in different orders, so it is ambiguous which {name} follows: "
                f"give {name} the same labels"
            )
        labels = list(vector.rows)
        for label in labels:
            if totals.names_a_total(label):
                return f"with {label!r} as a variable's entry, since M has a row for it"
        if is_numbering(labels):
            return "" if labels == sorted(labels, key=int) else "by position, though its index is in another order"
        return "by position, since its labels are not those of M" if any(labels) and others_have_labels else ""
