"""Read problems from files, and save them. docs/reference/file-formats.md gives the rules of each format.

Start at `read`, below. One file that holds a whole problem goes to the reader for its extension, and a file for each
array, or a workbook, to `parts.py`.

    arrays/     NumPy, MATLAB and Matrix Market files, and saved problems
    mps/        MPS, QPS and LP files
    tables/     text tables and workbooks
    siconos.py  Siconos's .dat files; `fclib.py` reads the same friction problems from HDF5

All share `source.py` (bytes, text, size limits, errors and notes) and `numbers.py`. `atomic.py` writes.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from hlcp.formats import fclib, siconos
from hlcp.formats.arrays import matlab, numpy_files
from hlcp.formats.arrays.variables import assemble
from hlcp.formats.atomic import write_atomically
from hlcp.formats.mps import cplex_lp
from hlcp.formats.mps import lines as mps
from hlcp.formats.mps.writer import as_mps
from hlcp.formats.parts import add_bounds, read_parts
from hlcp.formats.source import extension, naming_errors, read_bytes
from hlcp.formats.tables import workbook
from hlcp.formats.tables.table import BOUNDS, Labels
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP

__all__ = ["BOUNDS", "WHOLE", "read", "read_with_bounds", "save"]

WHOLE: dict[str, Callable[[bytes], Problem | QP]] = {  # formats that hold a whole problem
    ".npz": numpy_files.read_problem,
    ".mat": lambda data: assemble(matlab.variables(data)),
    ".dat": siconos.read_problem,
    ".mps": mps.read_problem,
    ".qps": mps.read_problem,
    ".sif": mps.read_sif,
    ".lp": cplex_lp.read_problem,
    ".hdf5": fclib.read_problem,
    ".h5": fclib.read_problem,
}


def read(path: str | os.PathLike[str], *more_paths: str | os.PathLike[str]) -> Problem | QP:
    """Read a problem from one file, or from a file for each of its arrays.

    Parameters
    ----------
    path : str or path-like
        Alone, a file that holds a whole problem: ``.npz``, ``.mat``, ``.mps``, ``.qps``, ``.sif``, ``.lp``, Siconos's
        ``.dat``, FCLIB's ``.hdf5``, or an ``.xlsx`` workbook with sheets M and q. With `more_paths`, the file of M.
    *more_paths : str or path-like
        The file of q, for ``s = Mx + q``; or those of N and q, for ``Mx + Ns = q``. An array may be in a text table
        such as CSV, a workbook, or a ``.npy``, ``.npz``, ``.mat`` or ``.mtx`` file. Any file may be gzipped.

    Returns
    -------
    Problem or QP
        A `QP` if the file holds a linear or quadratic program, and otherwise a `Problem`.

    Raises
    ------
    ValueError
        If a file is damaged, ambiguous or too large, or does not fit the others. The message names the file and the
        cause, and in a table the cell. For a missing file the error is also a `FileNotFoundError`.

    Warns
    -----
    UserWarning
        For each choice that the reader had to make, such as leaving out totals or matching rows by their labels.

    Examples
    --------
    >>> from pathlib import Path
    >>> import hlcp
    >>> _ = Path("M.csv").write_text("2,1\\n1,2\\n")
    >>> _ = Path("q.csv").write_text("-5\\n-4\\n")
    >>> problem = hlcp.read("M.csv", "q.csv")
    >>> hlcp.solve(problem).x.round(6).tolist()
    [2.0, 1.0]
    """
    return read_with_bounds([Path(each) for each in (path, *more_paths)], {})[0]


def save(path: str | os.PathLike[str] | Problem | QP, problem: Problem | QP | str | os.PathLike[str]) -> None:
    """Write a problem to a file, in the format that its name ends in. The two arguments may come in either order.

    Parameters
    ----------
    path : str or path-like
        A ``.npz`` file, from which `read` restores any problem exactly; or for a `QP` a ``.mps`` or ``.qps`` file,
        which other solvers read too. An existing file is replaced whole or not at all.
    problem : Problem or QP
        A `Problem` is saved with its start, bounds and weights, and a `QP` with its names. Sparse matrices stay
        sparse. A ``.npz`` file is a plain NumPy archive, without pickles, and later releases will open it.

    Returns
    -------
    None

    Raises
    ------
    ValueError
        If `problem` is neither a `Problem` nor a `QP`, or the name's format cannot hold it.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import hlcp
    >>> hlcp.save("problem.npz", hlcp.Problem.standard([[2, 1], [1, 2]], [-5, -4]))
    >>> hlcp.read("problem.npz").q.tolist()
    [-5.0, -4.0]
    """
    if isinstance(path, Problem | QP):
        path, problem = problem, path
    if not isinstance(problem, Problem | QP) or isinstance(path, Problem | QP):
        raise ValueError(f"save takes a path and a Problem or a QP, not {type(problem).__name__}")
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        write_atomically(Path(path), numpy_files.as_npz(problem))
    elif suffix in (".mps", ".qps") and isinstance(problem, QP):
        write_atomically(Path(path), as_mps(problem))
    else:
        raise ValueError(f"path must end in .npz, or for a QP in .mps or .qps, but is {path}")


def read_with_bounds(paths: list[Path], bounds: Mapping[str, Path | float]) -> tuple[Problem | QP, Labels]:
    """`read`, with `lb` or `ub` given apart, each as a file or as one number; and the tables' labels for x."""
    if len(paths) > 3:
        raise ValueError(f"{len(paths)} files were given: give one problem file, or M and q, or M, N and q")
    if len(paths) > 1 or extension(paths[0]) in workbook.EXTENSIONS:
        return read_parts(paths, bounds)
    problem = _read_whole(paths[0])
    if not bounds:
        return problem, ()
    if isinstance(problem, QP) or problem.lb is not None:
        raise ValueError(f"{paths[0]} states its own bounds: --lb and --ub are for s = Mx + q without any")
    return add_bounds(problem, bounds)


def _read_whole(path: Path) -> Problem | QP:
    with naming_errors(path):
        data = read_bytes(path)
        if extension(path) not in WHOLE:
            kinds = ", ".join([*WHOLE, ".xlsx"])
            raise ValueError(f"a whole problem must be in one of {kinds}; else give M and q as two files")
        problem = WHOLE[extension(path)](data)
        if problem.n == 0 and extension(path) != ".npz":  # a saved problem may have order 0
            raise ValueError("holds no variables")
        return problem
