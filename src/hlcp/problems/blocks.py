"""The independent blocks of an LCP: sets of rows that share no variable with the others."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.scaling import Index


class Blocks(NamedTuple):
    """The number of the block of each row, and of each pair (x_j, s_j). In standard form the two are the same."""

    rows: Index
    pairs: Index

    def largest(self, sizes: Vector) -> Vector:
        """For each block, the largest of its rows' sizes."""
        return largest_by_label(sizes, self.rows, max(self.rows.max(), self.pairs.max()) + 1)


def blocks_of(M: Matrix, N: Matrix | None) -> Blocks:
    if N is None:
        labels = components(M)
        return Blocks(labels, labels)
    pattern = sp.csr_array(abs(M) + abs(N))
    labels = components(sp.block_array([[None, pattern], [pattern.T, None]], format="csc"))
    return Blocks(*np.split(labels, 2))


def components(A: Matrix) -> Index:
    """Of the graph that has an edge for each entry of A.

    A dense one is searched breadth first, which on a full matrix ends long before SciPy has converted it.
    """
    if sp.issparse(A):
        return connected_components(A.T, directed=False)[1]
    labels = np.zeros(len(A), np.intp)
    if A[0].all():
        return labels
    adjacent = (A != 0) | (A.T != 0)
    unseen = np.ones(len(A), bool)
    while unseen.any():
        root = unseen.argmax()
        frontier = np.array([root])
        while len(frontier):
            labels[frontier] = root
            unseen[frontier] = False
            frontier = np.flatnonzero(unseen & adjacent[frontier].any(axis=0))
    return labels


def largest_by_label(sizes: Vector, labels: Index, count: int) -> Vector:
    """For each of `count` labels, the largest size that has it; zero if there is none."""
    if count == 1:
        return sizes.max(keepdims=True)
    result = np.zeros(count)
    np.maximum.at(result, labels, sizes)
    return result
