"""Group the variables that matrices link. A grouping gives each variable the number of its group's first."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.compressed import stored_as
from hlcp.linalg.scaling import Index


def linked_by(P: Matrix, root: Vector, least: float) -> Index:
    """The groups in which i is linked with j if `|P_ij| > least * root_i * root_j`, or the same holds of P_ji."""
    groups = np.arange(len(root))
    if sp.issparse(P):
        P = stored_as(P.format if P.format == "csr" else "csc", P)
        merge_groups(groups, P.indices, P.indptr, P.data, least**0.5 * root)
        return groups
    unseen = groups.copy()
    while len(unseen):  # breadth first, which reads little of a full matrix
        first, frontier, unseen = unseen[0], unseen[:1], unseen[1:]
        while len(frontier) and len(unseen):
            sizes = np.maximum(np.abs(P[frontier[:, None], unseen]), np.abs(P.T[frontier[:, None], unseen]))
            reached = (sizes > np.outer(least * root[frontier], root[unseen])).any(axis=0)
            frontier, unseen = unseen[reached], unseen[~reached]
            groups[frontier] = first
    return groups


@compiled_in("hlcp.linalg._core")
def merge_groups(groups: Index, indices: Any, indptr: Any, data: Any = None, root: Any = None) -> None:
    """Merge, in place, the groups of the variables that share a line of a compressed matrix.

    With its `data`, merge instead those of the row and the column of each entry above `root_i * root_j`.
    """
    n = len(groups)
    lines = np.arange(len(indptr) - 1).repeat(np.diff(indptr))
    others = (
        indices[indptr[lines]] if data is None else np.where(abs(data) > root[lines] * root[indices], lines, indices)
    )
    edges = np.r_[np.arange(n), others], np.r_[groups, indices]
    _, labels = connected_components(sp.coo_array((np.ones(len(edges[0])), edges), shape=(n, n)), directed=False)
    groups[:] = np.unique(labels, return_index=True)[1][labels]
