"""Find the part of a QP that takes no size from any bound, because nothing couples it with one that is not zero."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg.arrays import Mask
from hlcp.linalg.products import product
from hlcp.problems.qp import QP

NEAR = 4  # rounds of products, which reach every variable of most problems sooner than a graph can be built


def unsized_part(qp: QP) -> tuple[Mask, Mask] | None:
    """Its variables and its rows; None if that is nothing, or all of the problem."""
    sizes = np.abs([qp.l, qp.u])
    sized = ((sizes > 0) & (sizes < np.inf)).any(axis=0) & (qp.row_counts > 0)
    if not sized.any():
        return None
    rows = 1.0 * sized
    for _ in range(NEAR):
        variables = np.sign(product(qp.A, rows, transposed=True, magnitudes=True))
        variables = np.sign(variables + product(qp.P, variables, magnitudes=True))
        if variables.all():
            return None
        rows = np.sign(product(qp.A, variables, magnitudes=True))
    graph = sp.block_array([[sp.csc_array(qp.P), sp.csc_array(qp.A.T)], [sp.csc_array(qp.A), None]])
    labels = connected_components(graph, directed=False)[1]
    apart = ~np.isin(labels, labels[qp.n :][sized])
    return (apart[: qp.n], apart[qp.n :] & (qp.row_counts > 0)) if apart[: qp.n].any() else None


def restricted(qp: QP, variables: Mask, rows: Mask) -> QP:
    P, A = qp.P[:, variables][variables], qp.A[:, variables][rows]
    return QP(P, qp.q[variables], A, qp.l[rows], qp.u[rows])
