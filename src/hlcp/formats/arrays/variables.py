"""Make a problem from the named arrays of a `.npz` or `.mat` file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from hlcp.formats.arrays.unread import LAYOUTS, account_for
from hlcp.formats.source import note
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_matrix, as_vector

Variables: TypeAlias = Mapping[str, Callable[[], Any]]  # loaded on demand: what else the file holds is never opened

NAMES = ("variable_names", "row_names")


@dataclass
class _Contents:
    """A file's variables, found in any letter case, and a record of those that were used."""

    variables: Variables
    used: set[str] = field(default_factory=set)

    def find(self, name: str) -> str | None:
        if name in self.variables:
            return name
        matches = [other for other in self.variables if other.lower() == name.lower()]
        if len(matches) > 1:
            raise ValueError(f"it is ambiguous which of {', '.join(matches)} is {name}: rename one")
        return matches[0] if matches else None

    def get(self, name: str, required: bool = False) -> Any:
        """The array, or None if it is absent, None or MATLAB's []."""
        if (key := self.find(name)) is None:
            if required:
                raise ValueError(f"has no variable {name} (found: {', '.join(self.variables) or 'none'}); {LAYOUTS}")
            return None
        self.used.add(key)
        value = self.variables[key]()
        return None if value.shape == (0, 0) else value

    def number(self, name: str) -> float | None:
        return None if (value := self.get(name)) is None else float(as_vector(name, value, 1)[0])

    def bound(self, name: str) -> Any:
        """A vector, one number for all, or None."""
        if (value := self.get(name)) is None or math.prod(value.shape) == 0:
            return None
        value = as_vector(name, value, infinite=True)
        return value.item() if value.size == 1 else value


def assemble(variables: Variables, weighted: bool = False) -> Problem | QP:
    """`weighted` says that w holds weights. In a file that `save` did not write, it is more often `Mz + q`."""
    file = _Contents(variables)
    is_qp = "M" not in variables and (file.find("P") or (file.find("A") and file.find("l")))
    problem = _program(file) if is_qp else _complementarity(file, weighted)
    account_for({name: load for name, load in variables.items() if name not in file.used}, problem.n)
    return problem


def with_bounds(problem: Problem, lb: Any, ub: Any) -> Problem:
    """The problem with these bounds in place of `x >= 0`."""
    if problem.N is not None or problem.w is not None:
        raise ValueError("lb and ub bound x in s = Mx + q: a problem with N or with weights takes none")
    if lb is None:
        note("ub is given without lb, so x >= 0 stays; for no lower bound give lb = -inf")
    box = Problem.box(problem.M, problem.q, 0.0 if lb is None else lb, ub)
    return box if problem.x0 is None else box.with_start(problem.x0, problem.s0, problem.mu0)


def _complementarity(file: _Contents, weighted: bool) -> Problem:
    M, q, N = file.get("M", required=True), as_vector("q", file.get("q", required=True)), file.get("N")
    if N is not None and file.find("N") == "n" and math.prod(N.shape) == 1 and as_vector("n", N)[0] == len(q):
        N = None  # a scalar n is the order
    problem = Problem.standard(M, q) if N is None else Problem.horizontal(M, N, q)
    if weighted and (w := file.get("w")) is not None:
        problem = problem.with_weights(w)
    lb, ub, x0, s0 = file.bound("lb"), file.bound("ub"), file.get("x0"), file.get("s0")
    if lb is not None or ub is not None:
        problem = with_bounds(problem, lb, ub)
    return problem if x0 is None and s0 is None else problem.with_start(x0, s0, file.bound("mu0"))


def _program(file: _Contents) -> QP:
    # P is required even of an LP, or a Hessian under another name would be left out in silence.
    P, q = file.get("P", required=True), as_vector("q", file.get("q", required=True))
    two_sided = bool(file.find("l") or file.find("u"))
    blocks = []
    if not two_sided or (file.find("G") and file.find("h")):
        blocks += [(G, np.full(len(h), -np.inf), h) for G, h in _rows(file, "G", "h", len(q))]
    if not two_sided:
        blocks += [(A, b, b) for A, b in _rows(file, "A", "b", len(q))]
        A, l, u = _stacked(blocks)
    else:
        A, l, u = (file.get(name, required=True) for name in "Alu")
        if blocks:
            rest = QP.checked(None, q, A, l, u)
            A, l, u = _stacked([*blocks, (rest.A, rest.l, rest.u)])
    maximize = "maximize" in file.variables and bool(file.number("maximize"))
    qp = QP.checked(P, q, A, l, u, file.number("r") or 0.0, maximize, lb=file.bound("lb"), ub=file.bound("ub"))
    return replace(qp, variable_names=_names(file, NAMES[0], qp.n), row_names=_names(file, NAMES[1], len(qp.l)))


def _rows(file: _Contents, left: str, right: str, n: int) -> list[tuple[Any, Any]]:
    """The two sides of `Gx <= h` or `Ax = b`, if the file has them."""
    matrix, vector = (None if v is None or 0 in v.shape else v for v in (file.get(left), file.get(right)))
    if matrix is None and vector is None:
        return []
    if matrix is None or vector is None:
        given, missing = (right, left) if matrix is None else (left, right)
        raise ValueError(f"has {given} but no variable {missing}; {LAYOUTS}")
    matrix = as_matrix(left, matrix, row=True)
    if matrix.shape[1] != n:
        raise ValueError(f"{left} has {matrix.shape[1]} columns, but q has {n} entries")
    return [(matrix, as_vector(right, vector, matrix.shape[0], infinite=right == "h"))]


def _stacked(blocks: list[tuple[Any, Any, Any]]) -> tuple[Any, Any, Any]:
    if not blocks:
        return None, None, None
    matrices, lower, upper = zip(*blocks, strict=True)
    sparse = any(map(sp.issparse, matrices))
    A = sp.vstack([sp.csc_array(part) for part in matrices]) if sparse else np.vstack(matrices)
    return A, np.concatenate(lower), np.concatenate(upper)


def _names(file: _Contents, key: str, count: int) -> tuple[str, ...] | None:
    try:
        names = file.get(key)
    except ValueError:  # MATLAB's text, or a pickle
        file.used.discard(key)
        return None
    if names is None:
        return None
    if names.dtype.kind != "U" or names.shape != (count,):
        raise ValueError(f"{key} must be {count} strings")
    return tuple(names.tolist())


def only_array(variables: Variables) -> Any:
    if len(variables) != 1:
        raise ValueError(
            f"must hold exactly one array when given with other files (found: {', '.join(variables) or 'none'})"
        )
    return next(iter(variables.values()))()


def check_structure(A: Any) -> None:
    """SciPy trusts a sparse matrix's indices, and bad ones crash it."""
    if sp.issparse(A) and A.format in ("csc", "csr", "bsr"):
        if (A.indptr[1:] < A.indptr[:-1]).any():
            raise ValueError("its sparse index pointers decrease")
        A.check_format(full_check=True)
