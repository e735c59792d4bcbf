"""Read problems from files, and save them. docs/files.md lists the formats."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hlcp.formats import lp, market, matlab, mps, numpy_files, siconos
from hlcp.formats.numpy_files import save
from hlcp.formats.source import MissingFileError, extension, read_bytes
from hlcp.formats.tables import text as table
from hlcp.formats.tables import workbook as sheet
from hlcp.formats.variables import boxed
from hlcp.linalg.arrays import Matrix
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_matrix, as_vector

__all__ = ["WHOLE", "read", "save"]

WHOLE: dict[str, Callable[[bytes], Problem | QP]] = {  # formats that hold a whole problem
    ".npz": numpy_files.read_problem,
    ".mat": matlab.read_problem,
    ".dat": siconos.read_problem,
    ".mps": mps.read_problem,
    ".qps": mps.read_problem,
    ".lp": lp.read_problem,
}
SINGLE: dict[str, Callable[[bytes], Matrix]] = {  # and those that hold one array; any other file is a table
    ".npy": numpy_files.read_array,
    ".npz": numpy_files.read_only_array,
    ".mat": matlab.read_only_array,
    ".mtx": market.read_array,
    ".mm": market.read_array,
}
BOUNDS = ("lb", "ub")
HEAD_BYTES = 512  # within which a text format names itself


def read(path: str | os.PathLike[str], *more_paths: str | os.PathLike[str]) -> Problem | QP:
    """Read one file that holds a problem, or the files `M, q` (for `s = Mx + q`) or `M, N, q` (for `Mx + Ns = q`).

    A bad file raises a ValueError that names it. A choice that the reader had to make is reported as a warning.
    """
    return read_with_bounds([Path(each) for each in (path, *more_paths)], {})


def read_with_bounds(paths: list[Path], bounds: Mapping[str, Path | float]) -> Problem | QP:
    """`read`, with `lb` or `ub` given apart: each is a file, or one number for all."""
    if len(paths) > 3:
        raise ValueError(f"{len(paths)} files were given: give one problem file, or M and q, or M, N and q")
    parts = _Parts()
    problem = _read_whole(paths[0]) if len(paths) == 1 else parts.read_problem(paths)
    if not (bounds := parts.bounds_in_workbooks() | dict(bounds)):
        return problem
    if isinstance(problem, QP) or problem.lb is not None:
        raise ValueError(f"{paths[0]} states its own bounds: --lb and --ub are for s = Mx + q without any")
    sides = {name: parts.read(at, name, problem.n) if isinstance(at, Path) else at for name, at in bounds.items()}
    return boxed(problem, sides.get("lb"), sides.get("ub"))


def _read_whole(path: Path) -> Problem | QP:
    with _blame(path):
        data = read_bytes(path)
        if extension(path) not in WHOLE:
            raise ValueError(f"a whole problem must be in one of {', '.join(WHOLE)}; else give M and q as two files")
        return WHOLE[extension(path)](data)


class _Parts:
    """Files of one array each. A workbook may hold several, so its sheets are kept."""

    def __init__(self) -> None:
        self.workbooks: dict[Path, dict[str, Any]] = {}

    def read_problem(self, paths: list[Path]) -> Problem:
        M = self.read(paths[0], "M", None)
        q = self.read(paths[-1], "q", M.shape[0])
        if len(paths) == 3:
            return Problem.horizontal(M, self.read(paths[1], "N", M.shape[0]), q)
        for path, sheets in self.workbooks.items():
            if len(sheets) > 1 and any(sheets[title].size >= len(q) ** 2 for title in sheet.titled(sheets, "N")):
                raise ValueError(f"{path}: its sheet N would be left out: for Mx + Ns = q give three files, M N q")
        return Problem.standard(M, q)

    def bounds_in_workbooks(self) -> dict[str, Path | float]:
        """Where sheets named lb and ub stand beside those that were read."""
        books = [(path, sheets) for path, sheets in self.workbooks.items() if len(sheets) > 1]
        return {name: path for path, sheets in books for name in BOUNDS if sheet.titled(sheets, name)}

    def read(self, path: Path, name: str, n: int | None) -> Any:
        is_matrix, is_bound = name in ("M", "N"), name in BOUNDS
        wanted = "a square matrix" if n is None else f"{n} x {n}, like M" if is_matrix else f"{n} values, to match M"

        def fits(shape: tuple[int, ...]) -> bool:
            return shape[0] == shape[1] and n in (None, shape[0]) if is_matrix else shape in ((n, 1), (1, n))

        with _blame(path):
            value = self._array(path, name, table.Wanted(fits, f"{name} must be {wanted}", is_bound))
            if not is_matrix:
                return as_vector(name, value, n, infinite=is_bound)
            if not fits((A := as_matrix(name, value)).shape) or A.shape[0] == 0:
                raise ValueError(f"holds {A.shape[0]} x {A.shape[1]} values, but {name} must be {wanted}")
            return A

    def _array(self, path: Path, name: str, wanted: table.Wanted) -> Any:
        data, kind = read_bytes(path), extension(path)
        if kind in SINGLE:
            return SINGLE[kind](data)
        if kind in (".mps", ".qps", ".lp"):
            raise ValueError("holds a whole problem, and must be given alone")
        if kind in sheet.EXTENSIONS:
            if path not in self.workbooks:
                self.workbooks[path] = sheet.read_sheets(data)
            return table.read_array(sheet.as_text(self.workbooks[path], name), wanted, path.name)
        # Two formats keep in a comment that their rows are (i, j, value). As tables they would be other matrices.
        head = data[:HEAD_BYTES].replace(b"\0", b"").lower()
        if b"%%matrixmarket" in head:
            return market.read_array(data)
        if b"# type: sparse" in head:
            raise ValueError("seems to be a sparse matrix in Octave's own format: save it with '-v7'")
        return table.read_array(data, wanted, path.name)


@contextmanager
def _blame(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise MissingFileError(f"{path}: no such file") from None
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror or error}") from None
    except MemoryError:
        raise ValueError(f"{path}: does not fit in memory") from None
    except ValueError as error:
        raise ValueError(f"{path}: {' '.join(str(error).split())}") from None
