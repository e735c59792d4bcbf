"""Which rows of an LCP pass their right-hand sides, and the noise in them, on to which others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.compressed import compressed
from hlcp.linalg.matrices import largest, scaled
from hlcp.linalg.scaling import ROUND_OFF, Index
from hlcp.problems.blocks import Blocks, blocks_of, components, largest_by_label
from hlcp.problems.pair import Pair
from hlcp.solver import settings


@dataclass(frozen=True, eq=False)
class Coupling:
    """Of a pair that `rows` and `columns` equilibrate. Each part is built when it is first needed.

    With K = M, or `-MN'` in horizontal form, a right-hand side in row j moves x_j by about `q_j / K_jj`, and that
    loads row i through K_ij. Through K's symmetric part it travels on from row to row, as along a chain of contacts;
    other entries reach one row further. A row with a zero diagonal is a constraint, whose right-hand side is no force
    and goes nowhere.
    """

    pair: Pair
    rows: Vector
    columns: Vector

    @cached_property
    def blocks(self) -> Blocks:
        return blocks_of(self.pair.M, self.pair.N)

    @cached_property
    def magnitudes(self) -> tuple[Matrix, Matrix | None]:
        """|M| and |N|, in the caller's units."""
        return _absolute(self.pair.M), None if self.pair.N is None else _absolute(self.pair.N)

    @cached_property
    def row_sizes(self) -> Vector | float:
        """1, but less for a row that stays small: standard form scales it with its column, which may be far larger."""
        if self.pair.N is not None or self.pair.symmetric:
            return 1.0
        sizes = np.ones(len(self.rows))
        weak = np.flatnonzero(np.abs(self.pair.M.diagonal()) * self.rows * self.columns < settings.WEAK_ROW)
        if len(weak):
            found = largest(scaled(self.pair.M[weak], self.rows[weak], self.columns), 1)
            sizes[weak] = np.where((found > ROUND_OFF) & (found < settings.WEAK_ROW), found, 1.0)
        return sizes

    def largest_coupled(self, sizes: Vector) -> Vector:
        """For each row, the largest of these sizes that reaches it."""
        spread = largest_by_label(sizes * self._has_diagonal, self._chains, len(sizes))[self._chains]
        if self.pair.symmetric:
            return spread
        return np.maximum(spread, largest(scaled(self._K, np.ones(len(sizes)), spread), 1))

    @cached_property
    def _K(self) -> Matrix:
        pair = self.pair.scaled(self.rows, self.columns)
        if pair.N is None:
            return pair.M
        K = -(pair.M @ pair.N.T)
        return K.tocsc() if sp.issparse(K) else K

    @cached_property
    def _has_diagonal(self) -> Mask:
        diagonal = self._K.diagonal() if self.pair.N is not None else self.pair.M.diagonal() * self.rows * self.columns
        return np.abs(diagonal) >= settings.NEGLIGIBLE

    @cached_property
    def _chains(self) -> Index:
        """For each row, the number of its chain."""
        if self.pair.symmetric:  # it needs no scaled copy
            S, units = self.pair.M, 1 / self.columns
        else:
            S, units = (self._K + self._K.T) / 2, np.ones(len(self.rows))
        return components(S, np.where(self._has_diagonal, units, np.inf), settings.NEGLIGIBLE)


def _absolute(A: Matrix) -> Matrix:
    """A CSC matrix shares its pattern with the result, since these are made while the factor takes the most memory."""
    return compressed("csc", np.abs(A.data), A.indices, A.indptr, A.shape) if sp.issparse(A) else abs(A)
