"""What `hlcp solve` shows: its progress, and then its answer as a summary, as JSON and as a file."""

import io
import json
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

import hlcp
from hlcp.formats.arrays.variables import NAMES
from hlcp.linalg.arrays import Vector

Answer: TypeAlias = dict[str, Any]  # its keys are those of the JSON
Lines: TypeAlias = list[tuple[str, str]]  # of the summary: a label and its text

SHOWN = 12  # entries of a vector that the summary prints
MORE = "use --output FILE or --json"
REFRESH = 0.5  # seconds between two lines of progress; a shorter solve prints nothing
CLEAR = "\r\033[K"


def summary(answer: Answer) -> str:
    """What the command prints: a label and a text on each line."""
    lines = [("note", note) for note in answer["notes"]] + _problem(answer)
    lines.append(("status", answer["status"]))
    if answer["message"]:
        lines.append(("cause", answer["message"]))
    if "warning" in answer:
        lines.append(("warning", answer["warning"]))
    if "objective" in answer and answer["certificate"] is None:
        lines.append(("objective", f"{answer['objective']:.10g}"))
    bound = "" if answer["bound"] is None else f", bound {answer['bound']}"
    lines += [
        ("residual", f"{answer['residual']:.1e}"),
        ("iterations", f"{answer['iterations']} ({answer['method']}{bound})"),
    ]
    if "audit" in answer:
        lines.append(("audit", answer["audit"]))
        lines += [(label, text) for label in ("unmet", "broken") for text in answer[label]]
    lines.append(("time", f"{answer['seconds']:.3g} s"))
    lines += _named_vectors(answer) if _has_names(answer) else _vectors(answer)
    return "\n".join(f"{label:<12}{text}" for label, text in lines)


def _problem(answer: Answer) -> Lines:
    """The equation that was solved, so that the user can check its form, and its size."""
    equation = answer["equation"]
    size = f"n = {answer['n']}"
    if "m" in answer:
        sense = "  (the file maximises its negative)" if answer["maximize"] else ""
        return [("problem", equation + sense), ("size", f"{size}, m = {answer['m']} with bounds")]
    if "lb <= x" in equation:
        return [("problem", f"{equation},  s >= 0 at lb, s <= 0 at ub, s = 0 between"), ("size", size)]
    complementarity = "" if "xs = w" in equation else ",  xs = 0"
    return [("problem", f"{equation},  x, s >= 0{complementarity}"), ("size", size)]


def _vectors(answer: Answer) -> Lines:
    """x and s, or the certificate, if they are short; or x and s beside the labels of the user's tables."""
    if "variable_names" in answer and answer["certificate"] is None:
        return [line for name in ("x", "s") for line in _listing(name, answer["variable_names"], answer[name])]
    lines: Lines = [
        (name, " ".join(f"{value + 0.0:.8g}" for value in answer[name]))
        for name in (("x", "s") if answer["certificate"] is None else ("certificate",))
        if name in answer and len(answer[name]) <= SHOWN
    ]
    if answer["n"] > SHOWN:
        lines.append(("vectors", f"too long to show: {MORE}"))
    return lines


def _has_names(answer: Answer) -> bool:
    """Whether this is a QP with names. An LCP's files have the columns x and s, with labels or without."""
    return "m" in answer and any(key in answer for key in NAMES)


def _names(answer: Answer) -> tuple[list[str], list[str]]:
    """Of the variables and of the rows. Where only one of the two has names, the other is numbered."""
    variables = answer.get("variable_names", [f"x[{j}]" for j in range(answer["n"])])
    rows = answer.get("row_names", [f"row {i}" for i in range(answer["m"])])
    return variables, rows


def _named_vectors(answer: Answer) -> Lines:
    """x and y, or the certificate, with an entry and its name on each line."""
    variables, rows = _names(answer)
    if answer["certificate"] is None:
        return _listing("x", variables, answer["x"]) + _listing("y", rows, answer["y"])
    return _listing("certificate", rows if answer["status"] == "infeasible" else variables, answer["certificate"])


def _listing(label: str, names: list[str], values: Any) -> Lines:
    """Every entry of a short vector, and the largest of a long one, in the file's order."""
    shown = np.sort(np.argsort(-np.abs(values), kind="stable")[:SHOWN])
    width = max((len(names[k]) for k in shown), default=0)
    texts = [f"{names[k]:<{width}}  {values[k] + 0.0:.8g}" for k in shown]
    if len(values) > SHOWN:
        texts.append(f"and {len(values) - SHOWN} more, none larger: {MORE}")
    return [(label if k == 0 else "", text) for k, text in enumerate(texts)]


def as_json(answer: Answer) -> str:
    """One JSON object, in which NaN and infinity are null."""

    def finite(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return [finite(entry) for entry in value.tolist()]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps({name: finite(value) for name, value in answer.items()}, allow_nan=False)


def encode(answer: Answer, kind: str) -> bytes | str:
    """The content of a file with this extension."""
    buffer = io.BytesIO()
    present = {name: value for name, value in answer.items() if value is not None and name != "notes"}
    if kind == ".json":
        return as_json(answer) + "\n"
    if kind == ".npz":
        np.savez(buffer, **present)
    elif kind == ".npy":
        np.save(buffer, answer["x"])
    elif kind == ".mat":
        import scipy.io

        cells = {name: np.array(value, object) for name, value in present.items() if isinstance(value, list)}
        scipy.io.savemat(buffer, present | cells, oned_as="column")
    elif kind == ".xlsx":
        _write_sheet(_table(answer), buffer)
    elif _has_names(answer):
        return _named_csv(answer) if kind == ".csv" else _named_text(answer)
    else:
        table = _table(answer)
        delimiter = "," if kind == ".csv" else " "
        comment = "" if kind == ".csv" else "# "
        values = np.column_stack(list(table.values()))
        np.savetxt(buffer, values, "%.17g", delimiter, header=delimiter.join(table), comments=comment)
    return buffer.getvalue()


def _table(answer: Answer) -> dict[str, Any]:
    """Columns by title. With names, the variables come first and then the rows; NaN is an empty cell."""
    if not _has_names(answer):
        return {name: answer[name] for name in ("x", "s") if name in answer}
    variables, rows = _names(answer)
    above = np.full(len(variables), np.nan)
    below = np.full(len(rows), np.nan)
    table = {"name": variables + rows, "kind": ["variable"] * len(variables) + ["row"] * len(rows)}
    vectors = {"x": np.r_[answer["x"], below], "y": np.r_[above, answer["y"]]}
    ray = answer["certificate"]
    if ray is not None:
        vectors["certificate"] = np.r_[above, ray] if answer["status"] == "infeasible" else np.r_[ray, below]
    return table | vectors


def _named_csv(answer: Answer) -> str:
    import pandas as pd

    from hlcp.harness.spreadsheet import to_csv

    text = to_csv(pd.DataFrame(_table(answer)))
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel takes UTF-8 for a legacy code page


def _named_text(answer: Answer) -> str:
    """The names and y are comments, so that `numpy.loadtxt` gives x, as it does without names."""
    variables, rows = ([" ".join(name.split()) for name in names] for names in _names(answer))
    x = [f"{value:.17g} # {name}" for value, name in zip(answer["x"], variables, strict=True)]
    y = [f"# {value:.17g} # {name}" for value, name in zip(answer["y"], rows, strict=True)]
    return "\n".join(["# x", *x, "# y", *y, ""])


def _write_sheet(table: dict[str, Any], buffer: io.BytesIO) -> None:
    """A workbook of one sheet, in which every name is a text cell."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    for i, row in enumerate([table, *zip(*table.values(), strict=True)], 1):
        for j, value in enumerate(row, 1):
            if isinstance(value, str):
                text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                book.active.cell(i, j, text).data_type = "s"  # or a name that starts with = would be a formula
            elif math.isfinite(value):
                book.active.cell(i, j, value)
    book.save(buffer)


@contextmanager
def progress(problem: hlcp.Problem | hlcp.QP) -> Iterator[Callable[[Vector, Vector], None]]:
    """Keep one line on stderr, which shows that a long solve is alive and how far it has come.

    It yields the `callback` from which an LCP's residual is shown.
    """
    start = time.perf_counter()
    done = threading.Event()
    latest: list[tuple[Vector, Vector]] = []

    def keep(x: Vector, s: Vector) -> None:
        latest[:] = [(x, s)]

    def refresh() -> None:
        shown = False
        while not done.wait(REFRESH):
            residual = f", residual {problem.residual(*latest[0]):.1e}" if latest else ""
            print(f"{CLEAR}solving: {time.perf_counter() - start:.0f} s{residual}", end="", file=sys.stderr, flush=True)
            shown = True
        print(CLEAR * shown, end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=refresh, daemon=True)
    ticker.start()
    try:
        yield keep
    finally:
        done.set()
        ticker.join()
