"""Read problems from files, and save them. docs/files.md lists the formats."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from hlcp.formats import siconos
from hlcp.formats.arrays import matlab, numpy_files
from hlcp.formats.arrays.numpy_files import save
from hlcp.formats.arrays.variables import with_bounds
from hlcp.formats.mps import cplex_lp, lines
from hlcp.formats.parts import BOUNDS, read_bound, read_parts
from hlcp.formats.source import extension, naming_errors, read_bytes
from hlcp.formats.tables import workbook
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP

__all__ = ["BOUNDS", "WHOLE", "read", "save"]

WHOLE: dict[str, Callable[[bytes], Problem | QP]] = {  # formats that hold a whole problem
    ".npz": numpy_files.read_problem,
    ".mat": matlab.read_problem,
    ".dat": siconos.read_problem,
    ".mps": lines.read_problem,
    ".qps": lines.read_problem,
    ".lp": cplex_lp.read_problem,
}


def read(path: str | os.PathLike[str], *more_paths: str | os.PathLike[str]) -> Problem | QP:
    """Read one file that holds a problem, or the files `M, q` (for `s = Mx + q`) or `M, N, q` (for `Mx + Ns = q`).

    A bad file raises a ValueError that names it. A choice that the reader had to make is reported as a warning.
    """
    return read_with_bounds([Path(each) for each in (path, *more_paths)], {})


def read_with_bounds(paths: list[Path], bounds: Mapping[str, Path | float]) -> Problem | QP:
    """`read`, with `lb` or `ub` given apart: each is a file, or one number for all."""
    if len(paths) > 3:
        raise ValueError(f"{len(paths)} files were given: give one problem file, or M and q, or M, N and q")
    if len(paths) > 1 or extension(paths[0]) in workbook.EXTENSIONS:
        return read_parts(paths, bounds)
    problem = _read_whole(paths[0])
    if not bounds:
        return problem
    if isinstance(problem, QP) or problem.lb is not None:
        raise ValueError(f"{paths[0]} states its own bounds: --lb and --ub are for s = Mx + q without any")
    values = {name: read_bound(at, name, problem.n) if isinstance(at, Path) else at for name, at in bounds.items()}
    return with_bounds(problem, values.get("lb"), values.get("ub"))


def _read_whole(path: Path) -> Problem | QP:
    with naming_errors(path):
        data = read_bytes(path)
        if extension(path) not in WHOLE:
            kinds = ", ".join([*WHOLE, ".xlsx"])
            raise ValueError(f"a whole problem must be in one of {kinds}; else give M and q as two files")
        problem = WHOLE[extension(path)](data)
        if problem.n == 0 and extension(path) != ".npz":
            raise ValueError("holds no variables")
        return problem
