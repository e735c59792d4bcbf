"""The compiled factorisation: the choice of an ordering, the limits of time and memory, and the messages."""

from typing import Any

import numpy as np

from hlcp import compiled
from hlcp.interrupts import checkpoint
from hlcp.linalg.arrays import Mask, Matrix, Vector, require_memory
from hlcp.linalg.interface import SingularError, Solve

NO_ROWS = np.empty(0, np.intc)
DISSECT_FROM = 800  # flops for each entry of the matrix, above which a few factorisations repay a second ordering
PIECES = 64  # cutting a mesh finer than this gains nothing over minimum degree


class Supernodal:
    """`M + diag(d)` as `L D L'`, or as `L D U` on the pattern of `M + M'` if it is not symmetric.

    `whole` is the factor of all the rows. The factor of an active set borrows its ordering and its storage.
    """

    def __init__(self, M: Matrix, *, symmetric: bool = True) -> None:
        self.core = compiled.load("hlcp.linalg._core")
        tree = analyse(M, symmetric=symmetric)
        if symmetric:
            self.whole = self.core.LDL(self.core.Supernodes(tree))
        else:
            self.whole = self._laid_out([tree.graph, _graph(M.T, symmetric)], tree.rows, [None, None])
        self.halves = [self.whole] if symmetric else [self.whole, self.whole.upper]
        self.cost = len(self.halves) * self.whole.cost
        self.entries = tree.entries

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        ldl = self.whole
        if active is not None:  # in the order of the whole, a block fills in only where the whole does
            order = ldl.layout.tree.rows
            graphs = [half.layout.tree.graph for half in self.halves]
            ldl = self._laid_out(graphs, order[active[order]], [half.storage for half in self.halves])
        if not ldl.factor(d, checkpoint):
            raise SingularError("the sparse matrix has a pivot that is zero or not finite")
        return ldl.solve

    def refill(self, M: Matrix) -> None:
        self.whole.layout.refill(_graph(M, self.whole.upper is None))
        if self.whole.upper is not None:
            self.whole.upper.layout.refill(_graph(M.T, False))

    def negative_direction(self, d: Vector) -> Vector | None:
        """If the first pivot that is not positive is the k-th, `u = L^-T e_k` makes the form equal to that pivot."""
        return self.whole.negative_direction(d, checkpoint)

    def _laid_out(self, graphs: list[Any], order: Any, storages: list[Any]) -> Any:
        """The factor of the first graph's rows in this order. A second graph is the transpose, and gives U."""
        ldl = None
        for graph, storage in zip(graphs[::-1], storages[::-1], strict=True):
            checkpoint()
            ldl = self.core.LDL(self.core.Supernodes(self.core.Tree(graph, order)), storage, ldl)
        return ldl


def analyse(M: Matrix, *, symmetric: bool = True) -> Any:
    """The elimination tree of a good ordering, with its `entries` and `flops`. The factor must fit in memory."""
    tree = _ordered(_graph(M, symmetric))
    try:
        require_memory(tree.entries * (2 - symmetric), f"the factor of this sparse matrix of order {tree.size:,}")
    except ValueError as error:
        raise MemoryError(str(error)) from None
    checkpoint()
    return tree


def _graph(M: Matrix, symmetric: bool) -> Any:
    M = M.tocsc()
    return compiled.load("hlcp.linalg._core").Graph(M.indptr, M.indices, M.data, symmetric)


def _ordered(graph: Any) -> Any:
    """By minimum degree; or by nested dissection, where that is worth trying and needs fewer flops."""
    core = compiled.load("hlcp.linalg._core")
    dense = graph.dense_rows()
    tree = core.Tree(graph, core.minimum_degree(graph, NO_ROWS, dense, checkpoint))
    # On saddle-point matrices dissection saves little fill, and can cancel pivots that minimum degree keeps.
    if not (tree.flops > DISSECT_FROM * (graph.n + graph.edges) and graph.has_positive_diagonal()):
        return tree
    cuts = core.separators(graph, dense, graph.n // PIECES, checkpoint)
    if len(cuts) == 0:
        return tree
    dissected = core.Tree(graph, core.minimum_degree(graph, cuts, dense, checkpoint))
    return dissected if dissected.flops < tree.flops else tree
