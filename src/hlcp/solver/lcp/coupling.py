"""Which rows of an LCP pass their right-hand sides, and the noise in them, on to which others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.compressed import compressed
from hlcp.linalg.matrices import columns_of, largest, scaled
from hlcp.linalg.scaling import Index
from hlcp.problems.pair import Pair
from hlcp.solver import settings


@dataclass(frozen=True, eq=False)
class Coupling:
    """Of a pair that `rows` and `columns` equilibrate. Each graph is built when it is first needed.

    With K = M, or `-MN'` in horizontal form, a right-hand side in row j moves x_j by about `q_j / K_jj`, and that
    loads row i through K_ij. Where K_ji is of about the same size, it travels on from row to row, as along a chain of
    contacts; other entries reach one row further. A row with a zero diagonal is a constraint. Its own right-hand side
    is no force and goes nowhere, and nothing passes between two such rows, as all of an LP's are.
    """

    pair: Pair
    rows: Vector
    columns: Vector

    @cached_property
    def magnitudes(self) -> tuple[Matrix, Matrix | None]:
        """|M| and |N|, in the caller's units."""
        return _absolute(self.pair.M), None if self.pair.N is None else _absolute(self.pair.N)

    def largest_coupled(self, sizes: Vector) -> Vector:
        """For each row, the largest of these sizes that reaches it."""
        has_diagonal = self._has_diagonal
        spread = _largest_by_label(sizes * has_diagonal, self._chains)
        if self.pair.symmetric:
            return spread
        passed_on = scaled(self._K, np.ones(len(sizes)), spread * has_diagonal)
        return np.maximum(spread, largest(passed_on, 1))

    def largest_connected(self, sizes: Vector) -> Vector:
        """For each row, the largest of these sizes in its independent block of the problem."""
        return _largest_by_label(sizes, self.blocks[0])

    def least_connected(self, sizes: Vector) -> Vector:
        """The same for the least that is not zero; zero if they all are."""
        labels = self.blocks[0]
        least_of = np.full(labels.max() + 1, np.inf)
        np.minimum.at(least_of, labels, np.where(sizes > 0, sizes, np.inf))
        return np.where(least_of < np.inf, least_of, 0.0)[labels]

    @cached_property
    def blocks(self) -> tuple[Index, Index]:
        """For each row, and for each pair (x_j, s_j), the number of its independent block."""
        M, N = self.pair.M, self.pair.N
        if N is None:
            if sp.issparse(M):
                labels = connected_components(M.T, directed=False)[1]
            else:
                entries = M != 0
                labels = _dense_components(entries if self.pair.symmetric else entries | entries.T)
            return labels, labels
        pattern = sp.csr_array(abs(M) + abs(N))
        labels = connected_components(sp.block_array([[None, pattern], [pattern.T, None]]), directed=False)[1]
        return labels[: len(self.rows)], labels[len(self.rows) :]

    @cached_property
    def _K(self) -> Matrix:
        pair = self.pair.scaled(self.rows, self.columns)
        if pair.N is None:
            return pair.M
        K = -(pair.M @ pair.N.T)
        return K.tocsc() if sp.issparse(K) else K

    @cached_property
    def _has_diagonal(self) -> Mask:
        return np.abs(self._K.diagonal()) >= settings.LEAST_COUPLING

    @cached_property
    def _chains(self) -> Index:
        """For each row, the number of its chain."""
        has_diagonal = self._has_diagonal
        strength = _absolute(self._K)
        if not self.pair.symmetric:  # this is positive where |K_ij| and |K_ji| are within a factor of 3
            strength = (strength + strength.T) / 2 - abs(strength - strength.T)
        if not sp.issparse(strength):
            either = np.logical_or.outer(has_diagonal, has_diagonal)
            return _dense_components((strength > settings.LEAST_COUPLING) & either)
        graph = _strong_entries(strength.tocsc(), has_diagonal)
        return connected_components(graph, directed=False)[1]


def _absolute(A: Matrix) -> Matrix:
    """A CSC matrix shares its pattern with the result, since these are made while the factor takes the most memory."""
    return compressed("csc", np.abs(A.data), A.indices, A.indptr, A.shape) if sp.issparse(A) else np.abs(A)


def _strong_entries(strength: Matrix, has_diagonal: Mask) -> Matrix:
    """The graph of a CSC matrix, in which each weak entry has become a loop."""
    columns = columns_of(strength)
    strong = (strength.data > settings.LEAST_COUPLING) & (has_diagonal[strength.indices] | has_diagonal[columns])
    neighbours = np.where(strong, strength.indices, columns)
    return sp.csr_array((strength.data, neighbours, strength.indptr), shape=strength.shape)


def _dense_components(adjacent: Matrix) -> Index:
    """By breadth-first search, which on a full matrix ends long before SciPy has converted it."""
    labels = np.arange(len(adjacent))
    unseen = adjacent.any(axis=0)
    while unseen.any():
        root = int(unseen.argmax())
        frontier = np.array([root])
        while len(frontier):
            labels[frontier] = root
            unseen[frontier] = False
            frontier = np.flatnonzero(unseen & adjacent[frontier].any(axis=0)) if unseen.any() else frontier[:0]
    return labels


def _largest_by_label(sizes: Vector, labels: Index) -> Vector:
    largest_of = np.zeros(labels.max() + 1)
    np.maximum.at(largest_of, labels, sizes)
    return largest_of[labels]
