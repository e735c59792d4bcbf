"""Make a problem from the named arrays of a `.npz` or `.mat` file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from hlcp.formats.source import note
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_bounds, as_matrix, as_vector

Variables: TypeAlias = Mapping[str, Callable[[], Any]]  # loaded on demand: what else the file holds is never opened

NAMES = ("variable_names", "row_names")
LAYOUTS = "an LCP is M, q and perhaps lb, ub; a QP is P, q or c, and any of l <= Ax <= u, Gx <= h, Ax = b, lb, ub"
SIZES = ("m", "n")  # which Maros and Mészáros's files hold
# What other tools call constraints, in lower case and without underscores. A + joins names that count only together.
FOREIGN = (
    "l+u lo hi low+up lower upper lowerbound upperbound lowerbounds upperbounds bounds xl xu xlb xub xlow xupp "
    "xmin xmax lbx ubx lba uba hl hu lbox ubox aeq beq aineq bineq ain aub bub integrality intcon findex"
)
# These also name gravity, a step or a cost, so they count only with the sizes of a matrix and its right-hand side.
FOREIGN_ROWS = "g+h c+d f+g"


@dataclass
class _Contents:
    """A file's variables, found in any letter case, and a record of those that were used."""

    variables: Variables
    used: set[str] = field(default_factory=set)

    def find(self, name: str) -> str | None:
        """The name as the file spells it, or None."""
        if name in self.variables:
            return name
        matches = [other for other in self.variables if other.lower() == name.lower()]
        if len(matches) > 1:
            raise ValueError(f"it is ambiguous which of {', '.join(matches)} is {name}: rename one")
        return matches[0] if matches else None

    def first(self, *names: str) -> str:
        """Of several tools' names for one thing, the first that the file has; or else the very first."""
        return next(filter(self.find, names), names[0])

    def get(self, name: str, required: bool = False) -> Any:
        """The array, or None if it is absent, None or MATLAB's []."""
        key = self.find(name)
        if key is None:
            if required:
                raise ValueError(f"has no variable {name} (found: {', '.join(self.variables) or 'none'}); {LAYOUTS}")
            return None
        self.used.add(key)
        value = self.variables[key]()
        return None if value.shape == (0, 0) else value

    def number(self, name: str) -> float | None:
        value = self.get(name)
        return None if value is None else float(as_vector(name, value, 1)[0])

    def vector_or_number(self, name: str) -> Any:
        """A vector, one number for all, or None."""
        value = self.get(name)
        if value is None or math.prod(value.shape) == 0:
            return None
        value = as_vector(name, value, infinite=True)
        return value.item() if value.size == 1 else value


def assemble(variables: Variables, weighted: bool = False) -> Problem | QP:
    """The LCP or QP in these variables.

    `weighted` says that w holds weights. In a file that `save` did not write, it is more often `Mz + q`.
    """
    file = _Contents(variables)
    is_qp = "M" not in variables and (file.find("P") or (file.find("A") and file.find("l")))
    problem = _qp(file) if is_qp else _lcp(file, weighted)
    _account_for_unread({name: load for name, load in variables.items() if name not in file.used}, problem.n)
    return problem


def with_bounds(problem: Problem, lb: Any, ub: Any) -> Problem:
    """The problem with these bounds in place of `x >= 0`, if any is given."""
    if lb is None and ub is None:
        return problem
    if problem.N is not None or problem.w is not None:
        raise ValueError("lb and ub bound x in s = Mx + q: a problem with N or with weights takes none")
    if lb is None:
        note("ub is given without lb, so x >= 0 stays; for no lower bound give lb = -inf")
    box = Problem.box(problem.M, problem.q, 0.0 if lb is None else lb, ub)
    return box if problem.x0 is None else box.with_start(problem.x0, problem.s0, problem.mu0)


def _lcp(file: _Contents, weighted: bool) -> Problem:
    M = file.get("M", required=True)
    q = as_vector("q", file.get("q", required=True))
    N = file.get("N")
    if N is not None and file.find("N") == "n" and math.prod(N.shape) == 1 and as_vector("n", N)[0] == len(q):
        N = None  # a scalar n is the order
    problem = Problem.standard(M, q) if N is None else Problem.horizontal(M, N, q)
    w = file.get("w") if weighted else None
    if w is not None:
        problem = problem.with_weights(w)
    problem = with_bounds(problem, file.vector_or_number("lb"), file.vector_or_number("ub"))
    x0 = file.get("x0")
    s0 = file.get("s0")
    return problem if x0 is None and s0 is None else problem.with_start(x0, s0, file.vector_or_number("mu0"))


def _qp(file: _Contents) -> QP:
    """The QP whose rows are those of G, C and A, stacked into `l <= Ax <= u`."""
    # P is required even of an LP, or a Hessian under another name would be left out in silence.
    P = file.get("P", required=True)
    cost = file.first("q", "c")
    q = as_vector(cost, file.get(cost, required=True))
    if cost == "c" and P is not None and not sp.tril(P := as_matrix("P", P), -1).count_nonzero():
        P = sp.csc_array(P + sp.triu(P, 1).T)  # PIQP keeps the upper triangle
    two_sided = bool(file.find("l") or file.find("u"))
    has_c = two_sided and "C" in file.variables and (file.find("b") or not file.find("A"))
    blocks = []
    if not two_sided or (file.find("G") and file.find("h")):
        blocks += _rows(file, "G", "h_l", file.first("h", "h_u"), len(q))
    if two_sided:
        for name in "lu":
            file.get(name, required=True)
        blocks += _rows(file, "C" if has_c else "A", "l", "u", len(q))
    if has_c or not two_sided:
        blocks += _rows(file, "A", "b", "b", len(q))
    A = l = u = None
    if blocks:
        matrices, lower, upper = zip(*blocks, strict=True)
        A = sp.vstack(list(map(sp.csc_array, matrices))) if any(map(sp.issparse, matrices)) else np.vstack(matrices)
        l, u = np.concatenate(lower), np.concatenate(upper)
    maximize = "maximize" in file.variables and bool(file.number("maximize"))
    lb = file.vector_or_number(file.first("lb", "x_l", "x_lb", "l_box"))
    ub = file.vector_or_number(file.first("ub", "x_u", "x_ub", "u_box"))
    qp = QP.checked(P, q, A, l, u, file.number("r") or 0.0, maximize, lb=lb, ub=ub)
    return replace(qp, variable_names=_names(file, NAMES[0], qp.n), row_names=_names(file, NAMES[1], len(qp.l)))


def _rows(file: _Contents, name: str, lower: str, upper: str, n: int) -> list[tuple[Any, Any, Any]]:
    """The matrix with this name and the limits of its rows, if the file has them."""
    A = file.get(name)
    l, u = file.vector_or_number(lower), file.vector_or_number(upper)
    has_rows = A is not None and 0 not in A.shape
    if has_rows == (l is None and u is None):
        given, missing = (name, upper) if has_rows else (lower if u is None else upper, name)
        raise ValueError(f"has {given} but no variable {missing}; {LAYOUTS}")
    if not has_rows:
        return []
    A = as_matrix(name, A, row=True)
    if A.shape[1] != n:
        raise ValueError(f"{name} has {A.shape[1]} columns, but there are {n} variables")
    return [(A, *as_bounds((lower, upper), l, u, A.shape[0]))]


def _names(file: _Contents, key: str, count: int) -> tuple[str, ...] | None:
    """The names of the variables or of the rows, if the file has them as NumPy strings."""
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


def _account_for_unread(unread: Variables, n: int) -> None:
    """Note the variables that the problem did not use, and refuse those that seem to constrain its n unknowns."""
    spelt = {name.lower().replace("_", ""): name for name in unread}
    for group in (*FOREIGN.split(), *FOREIGN_ROWS.split()):
        if not set(group.split("+")) <= spelt.keys():
            continue
        names = [spelt[name] for name in group.split("+")]
        try:
            sizes = [math.prod(unread[name]().shape) for name in names]
            constrains = any(sizes) and (group not in FOREIGN_ROWS.split() or sizes[0] == n * sizes[1])
        except ValueError:  # a cell, a struct or a pickle, which may hold anything
            constrains = True
        if constrains:
            raise ValueError(f"seems to hold constraints in {' and '.join(names)}, which would be left out: {LAYOUTS}")
    others = [name for name in unread if name not in SIZES]
    if others:
        note(f"these variables are no part of the problem and were not read: {', '.join(others)}")


def only_array(variables: Variables) -> Any:
    """The array of a file that is given for one array, whatever its name."""
    if len(variables) != 1:
        raise ValueError(
            f"must hold exactly one array when given with other files (found: {', '.join(variables) or 'none'})"
        )
    return next(iter(variables.values()))()
