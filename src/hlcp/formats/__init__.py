"""Read problems from files, and save them. docs/files.md lists the formats."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hlcp.arrays import Matrix, as_matrix, as_vector
from hlcp.formats import market, matlab, mps, numpy_files, siconos, table
from hlcp.formats.numpy_files import save
from hlcp.formats.source import MissingFileError, extension, read_bytes
from hlcp.problem import Problem
from hlcp.qp import QP

__all__ = ["WHOLE", "read", "save"]

WHOLE: dict[str, Callable[[bytes], Problem | QP]] = {  # formats that hold a whole problem
    ".npz": numpy_files.read_problem,
    ".mat": matlab.read_problem,
    ".dat": siconos.read_problem,
    ".mps": mps.read_problem,
    ".qps": mps.read_problem,
}
SINGLE: dict[str, Callable[[bytes], Matrix]] = {  # and those that hold one array; any other file is a text table
    ".npy": numpy_files.read_array,
    ".npz": numpy_files.read_only_array,
    ".mat": matlab.read_only_array,
    ".mtx": market.read_array,
    ".mm": market.read_array,
}


def read(path: str | os.PathLike[str], *more_paths: str | os.PathLike[str]) -> Problem | QP:
    """Read one file that holds a problem, or the files `M, q` (for `s = Mx + q`) or `M, N, q` (for `Mx + Ns = q`).

    A bad file raises a ValueError that names it. A choice that the reader had to make is reported as a warning.
    """
    paths = [Path(each) for each in (path, *more_paths)]
    if len(paths) > 3:
        raise ValueError(f"{len(paths)} files were given: give one problem file, or M and q, or M, N and q")
    if len(paths) == 1:
        with _blame(paths[0]):
            data = read_bytes(paths[0])
            if extension(paths[0]) not in WHOLE:
                raise ValueError(
                    f"a whole problem must be in one of {', '.join(WHOLE)}; else give M and q as two files"
                )
            return WHOLE[extension(paths[0])](data)
    M = _read_part(paths[0], "M", None)
    q = _read_part(paths[-1], "q", M.shape[0])
    if len(paths) == 2:
        return Problem.standard(M, q)
    return Problem.horizontal(M, _read_part(paths[1], "N", M.shape[0]), q)


def _read_part(path: Path, name: str, n: int | None) -> Any:
    wanted = "a square matrix" if n is None else f"{n} values, to match M" if name == "q" else f"{n} x {n}, like M"

    def fits(shape: tuple[int, ...]) -> bool:
        return shape in ((n, 1), (1, n)) if name == "q" else shape[0] == shape[1] and n in (None, shape[0])

    with _blame(path):
        data, reader = read_bytes(path), SINGLE.get(extension(path))
        value = reader(data) if reader else table.read_array(data, fits, f"{name} must be {wanted}", path.name)
        if name == "q":
            return as_vector(name, value, n)
        if not fits((A := as_matrix(name, value)).shape) or A.shape[0] == 0:
            raise ValueError(f"holds {A.shape[0]} x {A.shape[1]} values, but {name} must be {wanted}")
        return A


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
