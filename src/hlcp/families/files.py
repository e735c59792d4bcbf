"""Problem files as a family: one file, or all those in a folder."""

import warnings
from collections import Counter
from pathlib import Path

from hlcp.families.instance import Instance
from hlcp.formats import WHOLE, read
from hlcp.formats.source import extension

FILE_FAMILY = "hlcp.families.file"  # as a `_target_`


def file(path: str) -> Instance:
    """The problem in a file that `hlcp.read` takes.

    Parameters
    ----------
    path : str
        One file. A config may name a folder, which stands for each file in it.

    Returns
    -------
    Instance
        With the reader's warnings, if any, as the fact `note`.

    Examples
    --------
    >>> import hlcp, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hlcp.save(f"{folder}/small.npz", hlcp.Problem.standard([[2]], [-1]))
    ...     print(file(f"{folder}/small.npz").problem.q)
    [-1.]
    """
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        problem = read(path)
    return Instance(problem, facts={"note": "; ".join(str(note.message) for note in notes)} if notes else {})


def find_files(path: Path, pattern: str) -> dict[str, Path]:
    """The problem files at `path` by name: without folder and extension, unless that would give two the same."""
    found = [path] if path.is_file() else sorted(p for p in path.glob(pattern) if p.is_file() and extension(p) in WHOLE)
    stems = [Path(p.stem).stem if p.suffix.lower() == ".gz" else p.stem for p in found]
    counts = Counter(stems)
    return {
        stem if counts[stem] == 1 else p.relative_to(path).as_posix(): p for stem, p in zip(stems, found, strict=True)
    }
