"""Find the part of a QP that takes no size from any bound, because nothing couples it with one that is not zero."""

from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Mask, Matrix
from hlcp.linalg.compressed import stored_as, take_lines
from hlcp.linalg.groups import linked_by, merge_groups
from hlcp.linalg.products import product
from hlcp.problems.qp import QP


class Part(NamedTuple):
    """Variables and rows that nothing couples with the others, and the problem that they make."""

    variables: Mask
    rows: Mask
    qp: QP


def unsized_part(qp: QP) -> Part | None:
    """None if that is nothing, or all of the problem."""
    A = qp.by_rows
    sized_rows = (np.isfinite(qp.l) & (qp.l != 0) | np.isfinite(qp.u) & (qp.u != 0)) & (qp.row_counts > 0)
    in_sized_rows = product(A, 1.0 * sized_rows, transposed=True, magnitudes=True) > 0
    if np.count_nonzero(in_sized_rows) in (0, qp.n):
        return None
    groups = np.arange(qp.n) if qp.is_separable else linked_by(qp.P, np.zeros(qp.n), 0.0)
    merge_groups(groups, A.indices, A.indptr)
    sized_groups = np.zeros(qp.n, bool)
    sized_groups[groups[in_sized_rows]] = True
    variables = ~sized_groups[groups]
    if not np.count_nonzero(variables):
        return None
    return _part(qp, variables, product(A, 1.0 * variables, magnitudes=True) > 0)


def rest_of(qp: QP, part: Part) -> Part:
    return _part(qp, ~part.variables, ~part.rows)


def _part(qp: QP, variables: Mask, rows: Mask) -> Part:
    P = _block(qp.P, variables, variables)
    A = _block(qp.A, rows, variables)
    return Part(variables, rows, QP(P, qp.q[variables], A, qp.l[rows], qp.u[rows]))


def _block(A: Matrix, rows: Mask, columns: Mask) -> Matrix:
    if isinstance(A, np.ndarray):
        return A[np.ix_(rows, columns)]
    by_columns = take_lines(stored_as("csc", A), columns.nonzero()[0])
    return stored_as("csc", take_lines(stored_as("csr", by_columns), rows.nonzero()[0]))
