"""A QP as a free-format MPS file. With a quadratic term, under QUADOBJ, that is a QPS file."""

import re
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from hlcp.formats.source import note
from hlcp.problems.qp import QP

OBJECTIVE = "_objective"
SET = "_set"  # of the right-hand sides, of the ranges and of the bounds
NO_LIMIT = 1e30  # that of a free row, which readers would drop if it were an N row
# What some reader would take for a comment, a section, or one of the two names above.
RESERVED = re.compile(
    rf"[*$#].*|{OBJECTIVE}|{SET}|'?marker'?|name|obj(?:sense|name)|rows|columns|rhs|ranges|bounds|endata|"
    r"quadobj|qc?matrix|[qc]section|sos|sets|indicators|gencons|pwl(?:obj|nam|con)|(?:delayed|model|user)(?:rows|cuts)|",
    re.IGNORECASE,
)


def as_mps(qp: QP) -> str:
    """The file's text. Each number has all its digits, and the last n rows are BOUNDS if they are the identity."""
    A = sp.csr_array(qp.A)
    has_bounds = A.shape[0] >= qp.n and not (A[-qp.n :] != sp.eye_array(qp.n)).nnz
    m = A.shape[0] - qp.n * has_bounds
    limits = list(zip(qp.l.tolist(), qp.u.tolist(), strict=True))
    rows = _names(qp.row_names and qp.row_names[:m], m, "r")
    columns = _names(qp.variable_names, qp.n, "x")
    sign = -1.0 if qp.maximize else 1.0
    sides = {name: _row(*pair) for name, pair in zip(rows, limits[:m], strict=True)}

    lines = ["NAME hlcp", *["OBJSENSE", " MAX"] * qp.maximize, "ROWS", f" N {OBJECTIVE}"]
    lines += [f" {kind} {name}" for name, (kind, _, _) in sides.items()]
    lines.append("COLUMNS")
    for j, entries in enumerate(_by_column(A[:m], rows)):
        lines += [f" {columns[j]} {entry}" for entry in (f"{OBJECTIVE} {sign * qp.q.item(j) + 0.0}", *entries)]
    lines += ["RHS", f" {SET} {OBJECTIVE} {-sign * qp.constant + 0.0}"]
    lines += [f" {SET} {name} {side}" for name, (_, side, _) in sides.items() if side]
    lines += ["RANGES", *(f" {SET} {name} {width}" for name, (_, _, width) in sides.items() if width)]
    lines.append("BOUNDS")
    for name, (lower, upper) in zip(columns, limits[m:] or [(-np.inf, np.inf)] * qp.n, strict=True):
        lines += _bounds(name, lower, upper)
    triangle = _by_column(sign * sp.tril(qp.P), columns)
    quadratic = [f" {name} {entry}" for name, entries in zip(columns, triangle, strict=True) for entry in entries]
    return "\n".join([*lines, *["QUADOBJ"] * bool(quadratic), *quadratic, "ENDATA", ""])


def _names(given: tuple[str, ...] | None, count: int, letter: str) -> list[str]:
    """The names with _ for white space; or x1, x2, ... if there are none, or they would not be read back."""
    names = [re.sub(r"[\s\0-\x1f]", "_", name) for name in given or ()]
    if len(set(names)) == count and not any(map(RESERVED.fullmatch, names)):
        return names
    if names:
        note(f"MPS cannot hold a name that repeats or is a keyword, so {letter}1, {letter}2, ... are written for all")
    return [f"{letter}{k + 1}" for k in range(count)]


def _row(lower: float, upper: float) -> tuple[str, float, float]:
    """A row's type, right-hand side and range. A range is rounded, so it starts from the smaller limit."""
    if lower == upper:
        return "E", lower, 0.0
    width = upper - lower if np.isfinite(upper - lower) else 0.0
    return ("G", lower, width) if abs(lower) < abs(upper) else ("L", min(upper, NO_LIMIT), width)


def _bounds(name: str, lower: float, upper: float) -> list[str]:
    """A variable's lines under BOUNDS."""
    if lower == -np.inf:
        lines = [f" {'FR' if upper == np.inf else 'MI'} {SET} {name}"]
    else:
        lines = [f" LO {SET} {name} {lower}"] if lower else []
    return lines if upper == np.inf else [*lines, f" UP {SET} {name} {upper}"]


def _by_column(matrix: sp.sparray, names: list[str]) -> Iterator[list[str]]:
    """For each column its entries, each as its row's name and its value."""
    A = sp.csc_array(matrix)
    entries = [f"{names[i]} {value}" for i, value in zip(A.indices.tolist(), A.data.tolist(), strict=True)]
    return (entries[start:end] for start, end in zip(A.indptr[:-1], A.indptr[1:], strict=True))
