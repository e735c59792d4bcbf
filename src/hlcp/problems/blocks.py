"""The independent blocks of an LCP: sets of rows that share no variable with the others."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.groups import linked_by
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


def components(A: Matrix, root: Vector | None = None, least: float = 0.0) -> Index:
    """Of the graph with an edge for each entry of A; or for each above `least * root_i * root_j`. Numbered from 0."""
    firsts = linked_by(A, np.ones(A.shape[0]) if root is None else root, least)
    return (firsts == np.arange(len(firsts))).cumsum()[firsts] - 1


def largest_by_label(sizes: Vector, labels: Index, count: int) -> Vector:
    """For each of `count` labels, the largest size that has it; zero if there is none."""
    if count == 1:
        return sizes.max(keepdims=True)
    result = np.zeros(count)
    np.maximum.at(result, labels, sizes)
    return result
