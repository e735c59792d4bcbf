"""A model from a modelling tool, with names and with bounds on its variables, as a QP."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.formats.numbers import quoted
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.problems.qp import QP
from hlcp.problems.validation import INFINITY

INTEGER = "integer variables are not supported, and will not be relaxed in silence"


class Bounds(NamedTuple):
    """The names and bounds of the rows, or of the variables."""

    names: Sequence[str]
    lower: Sequence[float]
    upper: Sequence[float]


def named_program(
    P: Matrix, q: Vector, constant: float, maximize: bool, A: Matrix, rows: Bounds, columns: Bounds
) -> QP:
    """The objective is given as the file states it. The QP's rows are A's, then a bound for each variable."""
    A = sp.vstack([A, sp.eye_array(len(q))], format="csr")
    l = np.array([*rows.lower, *columns.lower])
    u = np.array([*rows.upper, *columns.upper])
    names = [*rows.names, *(f"{name} (bound)" for name in columns.names)]
    impossible = np.flatnonzero(~((l <= INFINITY) & (u >= -INFINITY)))
    if len(impossible):
        i = impossible[0]
        raise ValueError(f"no number lies within the limits of {quoted(names[i])}, {l[i]:g} and {u[i]:g}")

    # Crossed bounds make the model infeasible. With a row for each side, a certificate can set them against each other.
    crossed = np.flatnonzero(l > u)
    A = sp.vstack([A, A[crossed]])
    l = np.r_[l, np.full(len(crossed), -np.inf)]
    u = np.r_[u, u[crossed]]
    u[crossed] = np.inf
    names += [f"{names[i]} (upper side)" for i in crossed]

    sign = -1.0 if maximize else 1.0
    constant = 0.0 + sign * constant  # adding zero turns -0.0 into 0.0
    qp = QP.checked(sign * P, sign * q, A, l, u, constant, maximize)
    return replace(qp, variable_names=tuple(columns.names), row_names=tuple(names))
