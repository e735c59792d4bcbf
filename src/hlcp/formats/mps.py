"""MPS and QPS, free or in fixed columns.

HiGHS's reader is not used: it drops an entry whose row is misspelt and still reports success.
The tests compare this reader with it on well-formed files.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from hlcp.arrays import Matrix
from hlcp.formats.numbers import SIGNS, number, quoted
from hlcp.formats.source import read_lines
from hlcp.qp import QP

FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
INTEGER = "integer variables are not supported, and will not be relaxed in silence"


def read_problem(data: bytes) -> QP:
    lines, failures = read_lines(data), []
    for split in (str.split, _fixed_fields):  # only fixed columns allow a space in a name
        model = _Model()
        try:
            model.read(lines, split)
        except ValueError as error:
            failures.append((model.line, f"line {model.line}: {error}"))
        else:
            return model.build()
    raise ValueError(max(failures, key=lambda failure: failure[0])[1])


def _fixed_fields(line: str) -> list[str]:
    gaps = zip((0, *(end for _, end in FIELDS)), (*(start for start, _ in FIELDS), 72), strict=True)
    if any(line[start:end].strip() for start, end in gaps):
        raise ValueError("the fields are not in their columns")
    return [field for start, end in FIELDS if (field := line[start:end].strip())]


def _limit(token: str) -> float:
    text = token.translate(SIGNS).lower()
    return float(text) if text.removeprefix("-").removeprefix("+") in ("inf", "infinity") else number(token)


class _Model:
    def __init__(self) -> None:
        self.line, self.maximize, self.objective = 0, False, ""
        self.kinds: dict[str, str] = {}  # of each row
        self.columns: dict[str, int] = {}
        self.entries: dict[tuple[str, int], float] = {}
        self.hessian: dict[tuple[int, int], float] = {}
        self.rhs: dict[str, float] = {}
        self.ranges: dict[str, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.sets: dict[str, str] = {}  # the name of the one right-hand side, range set and bound set

    def read(self, lines: list[str], split: Callable[[str], list[str]]) -> None:
        sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": lambda fields: None,
            "OBJSENSE": self._sense,
            "OBJNAME": lambda fields: setattr(self, "objective", fields[0]),
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda fields: self._values("RHS", fields, self.rhs),
            "RANGES": lambda fields: self._values("RANGES", fields, self.ranges),
            "BOUNDS": self._bound,
            "QUADOBJ": lambda fields: self._quadratic(fields, mirror=True),
            "QSECTION": lambda fields: self._quadratic(fields, mirror=True),
            "QMATRIX": lambda fields: self._quadratic(fields, mirror=False),
        }
        section = "NAME"  # anything above the first section is a title
        for self.line, line in enumerate(lines, 1):
            words = line.split()
            if line.upper().startswith("*SENSE:MAX"):  # PuLP records the sense nowhere else
                self.maximize = True
            if not words or (words[0].startswith(("*", "#")) and (line[0] in "*#" or words[0] in "*#")):
                continue
            key = words[0].upper()
            alone = len(words) == 1 or (not line[0].isspace() and key in ("NAME", "OBJSENSE", "OBJNAME", "QSECTION"))
            if key == "ENDATA":
                return
            if key in sections and alone:
                section = key
                if key == "QSECTION" and words[1:] not in ([], [self.objective]):
                    raise ValueError("quadratic constraints are not supported")
                if key in ("OBJSENSE", "OBJNAME") and words[1:]:
                    sections[key](words[1:])
            elif key in ("SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS") and not line[0].isspace():
                raise ValueError(f"the section {key} is not supported: only LPs and convex QPs are")
            elif section == "NAME" and key in ("MAX", "MAXIMIZE", "OBJSENSE"):
                raise ValueError("the sense of the objective belongs in a section OBJSENSE")
            elif section != "NAME":
                sections[section](words if section.startswith("OBJ") else split(line))
        raise ValueError("the file ends without ENDATA: it is truncated or not MPS")

    def _sense(self, fields: list[str]) -> None:
        if (sense := fields[0].upper()) not in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            raise ValueError(f"the sense {quoted(fields[0])} is neither MIN nor MAX")
        self.maximize = sense.startswith("MAX")

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or (kind := fields[0].upper()) not in ("N", "E", "L", "G"):
            raise ValueError("expected a row: N, E, L or G, then a name")
        if fields[1] in self.kinds:
            raise ValueError(f"the row {quoted(fields[1])} is declared twice")
        self.kinds[fields[1]] = kind
        self.objective = self.objective or (fields[1] if kind == "N" else "")

    def _pairs(self, fields: list[str], parse: Callable[[str], float]) -> list[tuple[str, float]]:
        if len(fields) not in (2, 4):
            raise ValueError("expected a name, then one or two pairs of a row and a value")
        for row in fields[::2]:
            if row not in self.kinds:
                raise ValueError(f"the row {quoted(row)} is not in ROWS")
        return list(zip(fields[::2], map(parse, fields[1::2]), strict=True))

    def _column(self, fields: list[str]) -> None:
        if any(field.strip("'\"").upper() == "INTORG" for field in fields[1:]):
            raise ValueError(INTEGER)
        pairs = self._pairs(fields[1:], number)
        j = self.columns.setdefault(fields[0], len(self.columns))
        for row, value in pairs:
            if (row, j) in self.entries:
                raise ValueError(f"the entry ({quoted(row)}, {quoted(fields[0])}) is given twice")
            self.entries[row, j] = value

    def _one_set(self, section: str, names: list[str]) -> None:
        if names and self.sets.setdefault(section, names[0]) != names[0]:
            raise ValueError(
                f"it is ambiguous which {section} set is meant, {quoted(self.sets[section])} or {quoted(names[0])}"
            )

    def _values(self, section: str, fields: list[str], values: dict[str, float]) -> None:
        named = len(fields) % 2  # the set's name may be blank
        pairs = self._pairs(fields[named:], _limit)
        self._one_set(section, fields[:named])
        for row, value in pairs:
            if values.setdefault(row, value) != value:
                raise ValueError(f"the row {quoted(row)} has two {section} values")

    def _index(self, column: str) -> int:
        if column not in self.columns:
            raise ValueError(f"the column {quoted(column)} is not in COLUMNS")
        return self.columns[column]

    def _bound(self, fields: list[str]) -> None:
        kind, names, value = fields[0].upper(), fields[1:], math.nan
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise ValueError(f"bound type {kind}: {INTEGER}")
        if names and (kind in ("LO", "UP", "FX") or len(names) == 3):
            value = _limit(names.pop())
        sides = {"LO": (value, None), "UP": (None, value), "FX": (value, value)}
        sides |= {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}
        if kind not in sides or len(names) not in (1, 2):
            raise ValueError(f"expected a bound: {', '.join(sides)}, then a set name, a column and a value")
        j = self._index(names.pop())
        self._one_set("BOUNDS", names)
        for side, bound in zip((self.lower, self.upper), sides[kind], strict=True):
            if bound is not None:
                side[j] = bound

    def _quadratic(self, fields: list[str], mirror: bool) -> None:
        if len(fields) not in (3, 5):
            raise ValueError("expected two columns and a value")
        for column, token in zip(fields[1::2], fields[2::2], strict=True):
            i, j = self._index(fields[0]), self._index(column)
            if (i, j) in self.hessian:
                raise ValueError("this quadratic entry is given twice: QUADOBJ takes one triangle, QMATRIX both")
            self.hessian[i, j] = number(token)
            if mirror:
                self.hessian[j, i] = self.hessian[i, j]

    def _row_limits(self, row: str) -> tuple[float, float]:
        kind, b, width = self.kinds[row], self.rhs.get(row, 0.0), self.ranges.get(row)
        if width is None:
            return -math.inf if kind == "L" else b, math.inf if kind == "G" else b
        return (b - abs(width), b) if kind == "L" or (kind == "E" and width < 0) else (b, b + abs(width))

    def build(self) -> QP:
        """The rows of A are the constraints, then one bound for each variable."""
        n, sign = len(self.columns), -1.0 if self.maximize else 1.0
        if n == 0 or self.kinds.get(self.objective, "" if self.objective else "N") != "N":
            raise ValueError("has no columns, or OBJNAME does not name an N row")
        rows = {row: i for i, row in enumerate(row for row, kind in self.kinds.items() if kind != "N")}
        for j in [j for j, bound in self.upper.items() if bound < 0 and j not in self.lower]:
            self.lower[j] = -math.inf
            warnings.warn("a negative upper bound with no lower bound is read as having none, not 0", stacklevel=4)
        bounds = [(self.lower.get(j, 0.0), self.upper.get(j, math.inf)) for j in range(n)]
        l, u = np.array([*map(self._row_limits, rows), *bounds]).T
        entries = {(rows[row], j): value for (row, j), value in self.entries.items() if row in rows}
        A = sp.vstack([_sparse(entries, (len(rows), n)), sp.eye_array(n)], format="csr")
        crossed = l > u  # give each side a row of its own, so that a certificate can set them against each other
        A, l, u = (
            sp.vstack([A, A[crossed]]),
            np.r_[l, np.full(crossed.sum(), -np.inf)],
            np.r_[np.where(crossed, np.inf, u), u[crossed]],
        )
        q = np.array([self.entries.get((self.objective, j), 0.0) for j in range(n)])
        constant = 0.0 - sign * self.rhs.get(self.objective, 0.0)
        return QP.checked(sign * _sparse(self.hessian, (n, n)), sign * q, A, l, u, constant, self.maximize)


def _sparse(entries: dict[tuple[int, int], float], shape: tuple[int, int]) -> Matrix:
    places = np.array(list(entries), int).reshape(-1, 2)
    return sp.csc_array((np.array(list(entries.values()), float), tuple(places.T)), shape=shape)
