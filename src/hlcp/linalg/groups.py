"""Group the variables that matrices link. A grouping gives each variable the number of its group's first."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.compressed import stored_as
from hlcp.linalg.matrices import columns_of
from hlcp.linalg.scaling import Index


def linked_by(P: Matrix, root: Vector, least: float) -> Index:
    """The groups of a symmetric P, in which i is linked with j if `|P_ij| > least * root_i * root_j`."""
    if isinstance(P, np.ndarray):
        return _searched(np.abs(P) > np.outer(least * root, root))
    groups = np.arange(len(root))
    if len(P.data):
        P = stored_as("csc", P)
        columns = columns_of(P)
        strong = np.abs(P.data) > least * root[P.indices] * root[columns]
        merge_groups(groups, np.where(strong, P.indices, columns), P.indptr)
    return groups


def largest_in_group(sizes: Vector, groups: Index) -> Vector:
    largest = np.zeros(len(groups))
    np.maximum.at(largest, groups, sizes)
    return largest[groups]


def _searched(linked: Matrix) -> Index:
    """By breadth-first search, which on a full matrix ends long before that could be stored as a sparse one."""
    groups = np.arange(len(linked))
    unseen = np.count_nonzero(linked, axis=1) > 1
    while unseen.any():
        first = unseen.argmax()
        frontier = np.array([first])
        while len(frontier):
            groups[frontier] = first
            unseen[frontier] = False
            frontier = np.flatnonzero(linked[frontier].any(axis=0) & unseen)
    return groups


@compiled_in("hlcp.linalg._core")
def merge_groups(groups: Index, indices: Any, indptr: Any) -> None:
    """Merge, in place, the groups of the variables that share a line of a compressed matrix."""
    n = len(groups)
    firsts = indices[np.repeat(indptr[:-1], np.diff(indptr))]
    edges = np.r_[np.arange(n), firsts], np.r_[groups, indices]
    _, labels = connected_components(sp.coo_array((np.ones(len(edges[0])), edges), shape=(n, n)), directed=False)
    groups[:] = np.unique(labels, return_index=True)[1][labels]
