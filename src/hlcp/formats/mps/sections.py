"""What the sections of an MPS or QPS file mean."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.formats.mps.program import INTEGER, Bounds, named_program
from hlcp.formats.numbers import bound, is_value, listed, number, quoted
from hlcp.formats.source import note
from hlcp.linalg.arrays import Matrix
from hlcp.linalg.convexity import convex
from hlcp.problems.qp import QP

QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX")
ADVICE = "QUADOBJ takes one triangle, QMATRIX both"


class Hessian:
    """Collects the entries of P. QMATRIX lists the whole matrix, and QUADOBJ or QSECTION one triangle."""

    def __init__(self) -> None:
        self.entries: dict[tuple[int, int], float] = {}
        self.mirrored: set[tuple[int, int]] = set()  # the entries that the file implies, but has not stated
        self.both_triangles = False  # whether it has stated one that it had implied

    def add(self, i: int, j: int, value: float, mirror: bool) -> None:
        """Enter P[i, j], and with `mirror` also P[j, i]."""
        if (i, j) in self.mirrored and self.entries[i, j] == value:
            self.mirrored.remove((i, j))
            self.both_triangles = True
        elif (i, j) in self.entries or (mirror and (j, i) in self.entries):
            raise ValueError(f"this quadratic entry is given twice: {ADVICE}")
        else:
            self.entries[i, j] = value
            if mirror and i != j:
                self.entries[j, i] = value
                self.mirrored.add((j, i))

    def matrix(self, n: int, maximize: bool) -> Matrix:
        """P itself. Both triangles under QUADOBJ are read only if adding them up would not be convex."""
        P = _from_entries(self.entries, (n, n))
        if self.both_triangles:
            # COIN-OR's share2qp means the whole matrix by this, but HiGHS and Gurobi add the triangles up.
            added = 2 * P - sp.diags_array(P.diagonal())
            if self.mirrored or _is_convex(-added if maximize else added):
                raise ValueError(f"quadratic entries are given twice, and it is ambiguous if they add up: {ADVICE}")
            note("QUADOBJ lists both triangles, and is read as the whole matrix: added up, they would not be convex")
        return P


def _is_convex(P: Matrix) -> bool:
    try:
        convex(sp.csc_array(P))
    except ValueError:
        return False
    return True


class Sets:
    """The named sets of RHS, RANGES or BOUNDS: alternatives, of which the first counts."""

    def __init__(self, section: str) -> None:
        self.section = section
        self.current = ""
        self.sets: dict[str, dict[Any, float]] = {}

    def named(self, names: list[str]) -> dict[Any, float]:
        """The set that a line adds to. A line without a name goes on with the set above."""
        self.current = names[0] if names else self.current
        return self.sets.setdefault(self.current, {})

    def first(self) -> dict[Any, float]:
        """The values of the first set. The others are named in a note."""
        names = list(self.sets)
        values = self.sets[names.pop(0)] if names else {}
        if names and "" in self.sets and not values.keys() & self.sets[names[0]].keys():
            values = values | self.sets[names.pop(0)]  # one set, whose first lines lack its name
        if names:
            note(f"only the first {self.section} set is read, and not {listed(names)}")
        return values


class Model:
    """What has been read so far. `take` adds a line of data, and `build` makes the QP."""

    def __init__(self) -> None:
        self.maximize = False
        self.objective = ""  # the name of its row
        self.row_types: dict[str, str] = {}  # N, E, L or G, by row
        self.columns: dict[str, int] = {}
        self.only_in_bounds: list[str] = []  # columns that are not in COLUMNS
        self.bounded_twice: list[str] = []  # columns with two values for one bound
        self.entries: dict[tuple[str, int], float] = {}
        self.hessian = Hessian()
        self.sets = {section: Sets(section) for section in ("RHS", "RANGES", "BOUNDS")}

    def knows(self, name: str) -> bool:
        """Whether a row or a column has this name."""
        return name in self.row_types or name in self.columns

    def take(self, section: str, fields: list[str]) -> None:
        SECTIONS[section](self, fields)

    def _sense(self, fields: list[str]) -> None:
        sense = fields[0].upper()
        if sense not in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            raise ValueError(f"the sense {quoted(fields[0])} is neither MIN nor MAX")
        self.maximize = sense.startswith("MAX")

    def _objective(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if len(fields) != 2 or kind not in ("N", "E", "L", "G"):
            raise ValueError("expected a row: N, E, L or G, then a name")
        if fields[1] in self.row_types:
            raise ValueError(f"the row {quoted(fields[1])} is declared twice")
        self.row_types[fields[1]] = kind
        if kind == "N" and not self.objective:
            self.objective = fields[1]

    def _pairs(self, fields: list[str], parse: Callable[[str], float]) -> list[tuple[str, float]]:
        """The one or two pairs of a row and a value that end a line."""
        if len(fields) not in (2, 4):
            raise ValueError("expected a name, then one or two pairs of a row and a value")
        for row in fields[::2]:
            if row not in self.row_types:
                raise ValueError(f"the row {quoted(row)} is not in ROWS")
        return list(zip(fields[::2], map(parse, fields[1::2]), strict=True))

    def _column(self, fields: list[str]) -> None:
        if len(fields) > 1 and fields[-1].strip("'\"").upper() == "INTORG":
            raise ValueError(INTEGER)
        if "'MARKER'" in fields[1:] and not self.knows("'MARKER'"):
            raise ValueError(f"the marker {fields[-1]} is not supported: only LPs and convex QPs are")
        pairs = self._pairs(fields[1:], number)
        j = self.columns.setdefault(fields[0], len(self.columns))
        for row, value in pairs:
            if (row, j) in self.entries:
                raise ValueError(f"the entry ({quoted(row)}, {quoted(fields[0])}) is given twice")
            self.entries[row, j] = value

    def _values(self, fields: list[str], section: str) -> None:
        """A line of RHS or RANGES."""
        named = len(fields) % 2  # the set's name may be blank
        pairs = self._pairs(fields[named:], bound)
        values = self.sets[section].named(fields[:named])
        for row, value in pairs:
            if values.setdefault(row, value) != value:
                raise ValueError(f"the row {quoted(row)} has two {section} values")

    def _bound(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        names = fields[1:]
        value = math.nan
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise ValueError(f"bound type {kind}: {INTEGER}")
        # FR, MI and PL need no value, but some tools write one.
        column_first = len(names) == 2 and names[0] in self.columns and names[1] not in self.columns
        needless_value = column_first and is_value(names[1])
        if names and (kind in ("LO", "UP", "FX") or len(names) == 3 or needless_value):
            value = bound(names.pop())
        sides = {"LO": (value, None), "UP": (None, value), "FX": (value, value)}
        sides |= {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}
        if kind not in sides or len(names) not in (1, 2):
            raise ValueError(f"expected a bound: {', '.join(sides)}, then a set name, a column and a value")
        column = names.pop()
        if column not in self.columns:
            self.columns[column] = len(self.columns)
            self.only_in_bounds.append(column)
        limits = self.sets["BOUNDS"].named(names)
        for side, limit in zip(("lower", "upper"), sides[kind], strict=True):
            if limit is not None:
                earlier = limits.get((side, column), limit)
                if math.isfinite(earlier) and earlier != limit:
                    self.bounded_twice.append(column)
                limits[side, column] = limit

    def _index(self, column: str) -> int:
        if column not in self.columns:
            raise ValueError(f"the column {quoted(column)} is not in COLUMNS")
        return self.columns[column]

    def _quadratic(self, fields: list[str], mirror: bool) -> None:
        if len(fields) not in (3, 5):
            raise ValueError("expected two columns and a value")
        for column, token in zip(fields[1::2], fields[2::2], strict=True):
            self.hessian.add(self._index(fields[0]), self._index(column), number(token), mirror)

    def build(self) -> QP:
        n = len(self.columns)
        if self.objective and self.row_types.get(self.objective) != "N":
            raise ValueError(f"OBJNAME names {quoted(self.objective)}, which is not an N row")
        if self.bounded_twice:
            note(f"a bound is given twice, and the later one is read, for {listed(self.bounded_twice)}")
        if self.only_in_bounds:
            note(f"BOUNDS names columns that are not in COLUMNS, and so in no row: {listed(self.only_in_bounds)}")
        spare = [row for row, kind in self.row_types.items() if kind == "N" and row != self.objective]
        if spare:
            note(f"the objective is {quoted(self.objective)}; the other N rows limit nothing: {listed(spare)}")
        rhs = self.sets["RHS"].first()
        ranges = self.sets["RANGES"].first()
        bounds = self.sets["BOUNDS"].first()
        constraints = [row for row, kind in self.row_types.items() if kind != "N"]
        index = {row: i for i, row in enumerate(constraints)}
        free_with_range = [row for row in ranges if row not in index]
        if free_with_range:
            note(f"a range on an N row limits nothing: {listed(free_with_range)}")

        entries = {(index[row], j): value for (row, j), value in self.entries.items() if row in index}
        A = _from_entries(entries, (len(constraints), n))
        intervals = [_row_bounds(self.row_types[row], rhs.get(row, 0.0), ranges.get(row)) for row in constraints]
        rows = Bounds(constraints, [lower for lower, _ in intervals], [upper for _, upper in intervals])
        P = self.hessian.matrix(n, self.maximize)
        q = np.array([self.entries.get((self.objective, j), 0.0) for j in range(n)])
        constant = -rhs.get(self.objective, 0.0)
        return named_program(P, q, constant, self.maximize, A, rows, _column_bounds(list(self.columns), bounds))


SECTIONS: dict[str, Callable[[Model, list[str]], None]] = {
    "OBJSENSE": Model._sense,
    "OBJNAME": Model._objective,
    "ROWS": Model._row,
    "COLUMNS": Model._column,
    "RHS": partial(Model._values, section="RHS"),
    "RANGES": partial(Model._values, section="RANGES"),
    "BOUNDS": Model._bound,
    **{section: partial(Model._quadratic, mirror=section != "QMATRIX") for section in QUADRATIC},
}


def _row_bounds(kind: str, b: float, width: float | None) -> tuple[float, float]:
    """The bounds of a row of type E, L or G, from its right-hand side b and its range."""
    if width is None:
        return -math.inf if kind == "L" else b, math.inf if kind == "G" else b
    return (b - abs(width), b) if kind == "L" or (kind == "E" and width < 0) else (b, b + abs(width))


def _column_bounds(names: list[str], bounds: dict[tuple[str, str], float]) -> Bounds:
    """The bounds of the variables, which are 0 and infinity unless BOUNDS gives others."""
    upper = [bounds.get(("upper", name), math.inf) for name in names]
    negative = {name for name, limit in zip(names, upper, strict=True) if limit < 0 and ("lower", name) not in bounds}
    if negative:
        note("a negative upper bound with no lower bound is read as having none, not 0")
    return Bounds(names, [bounds.get(("lower", name), -math.inf if name in negative else 0.0) for name in names], upper)


def _from_entries(entries: dict[tuple[int, int], float], shape: tuple[int, int]) -> Matrix:
    """A sparse matrix from its entries by row and column."""
    places = np.array(list(entries), int).reshape(-1, 2)
    return sp.csc_array((np.array(list(entries.values()), float), tuple(places.T)), shape=shape)
