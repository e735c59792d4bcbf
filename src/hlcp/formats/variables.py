"""Make a problem from the named arrays of a `.npz` or `.mat` file."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import scipy.sparse as sp

from hlcp.arrays import as_vector
from hlcp.problem import Problem
from hlcp.qp import QP

Variables: TypeAlias = Mapping[str, Callable[[], Any]]  # loaded on demand: what else the file holds is never opened


def assemble(variables: Variables) -> Problem | QP:
    def find(name: str) -> str | None:
        if name in variables:
            return name
        matches = [other for other in variables if other.lower() == name.lower()]
        if len(matches) > 1:
            raise ValueError(f"it is ambiguous which of {', '.join(matches)} is {name}: rename one")
        return matches[0] if matches else None

    def get(name: str, required: bool = False) -> Any:
        if (key := find(name)) is None and required:
            found = ", ".join(variables) or "none"
            raise ValueError(f"has no variable {name} (found: {found}); an LCP needs M, q and a QP needs P, q, A, l, u")
        value = None if key is None else variables[key]()
        return None if value is None or value.shape == (0, 0) else value  # MATLAB's [] stands for "none"

    if "M" not in variables and (find("P") or (find("A") and find("l"))):
        # P is required even of an LP, or a Hessian under another name would be left out in silence.
        P, q, A, l, u = (get(name, required=True) for name in "PqAlu")
        constant = as_vector("r", 0.0 if get("r") is None else get("r"), 1)[0]
        maximize = "maximize" in variables and bool(as_vector("maximize", get("maximize"), 1)[0])
        return QP.checked(P, q, A, l, u, constant, maximize)
    M, q, N = get("M", required=True), as_vector("q", get("q", required=True)), get("N")
    if N is not None and find("N") == "n" and math.prod(N.shape) == 1 and as_vector("n", N)[0] == len(q):
        N = None  # a scalar n is the order
    problem = Problem.standard(M, q) if N is None else Problem.horizontal(M, N, q)
    x0, s0 = get("x0"), get("s0")
    return problem if x0 is None and s0 is None else problem.with_start(x0, s0)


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
