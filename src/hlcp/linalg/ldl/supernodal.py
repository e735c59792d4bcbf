"""`SparseLDL` in the compiled core: the choice of an ordering, and the messages. Import it only if that is there."""

from typing import Any

import numpy as np

from hlcp.linalg._core import LDL, Graph, Supernodes, Tree, minimum_degree, separators
from hlcp.linalg.arrays import Mask, Matrix, Vector, require_memory
from hlcp.linalg.interface import SingularError, Solve

NO_ROWS = np.empty(0, np.intc)
DISSECT_FROM = 800  # flops for each entry of the matrix, above which a few factorisations repay a second ordering
PIECES = 64  # cutting a mesh finer than this gains nothing over minimum degree


class Supernodal:
    """`whole` is the factor of all the rows. The factor of an active set borrows its ordering and its storage."""

    def __init__(self, M: Matrix) -> None:
        M = M.tocsc()
        self.whole = analyse(M.indptr, M.indices, M.data)
        self.cost = self.whole.cost

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        ldl = self.whole if active is None else self._restricted(active)
        if not ldl.factor(d):
            raise SingularError("the sparse matrix has a pivot that is zero or not finite")
        return ldl.solve

    def refill(self, M: Matrix) -> None:
        M = M.tocsc()
        self.whole.layout.refill(Graph(M.indptr, M.indices, M.data))

    def negative_direction(self, d: Vector) -> Vector | None:
        return self.whole.negative_direction(d)

    def _restricted(self, active: Mask) -> LDL:
        """In the order of the whole, a principal submatrix fills in only where the whole does, and often far less."""
        tree = self.whole.layout.tree
        order = tree.rows[active[tree.rows]]
        return LDL(Supernodes(Tree(tree.graph, order)), self.whole.storage)


def analyse(indptr: Any, indices: Any, data: Any) -> LDL:
    """Prepare to factor the symmetric matrix whose upper triangle is in these CSC arrays."""
    tree = _ordered(Graph(indptr, indices, data))
    try:
        require_memory(tree.entries, f"the factor of this sparse matrix of order {tree.size:,}")
    except ValueError as error:
        raise MemoryError(str(error)) from None
    return LDL(Supernodes(tree))


def _ordered(graph: Graph) -> Tree:
    """By minimum degree; or by nested dissection, where that is worth trying and needs fewer flops."""
    dense = graph.dense_rows()
    tree = Tree(graph, minimum_degree(graph, NO_ROWS, dense))
    # On saddle-point matrices dissection saves little fill, and can cancel pivots that minimum degree keeps.
    if not (tree.flops > DISSECT_FROM * (graph.n + graph.edges) and graph.has_positive_diagonal()):
        return tree
    cuts = separators(graph, dense, graph.n // PIECES)
    if len(cuts) == 0:
        return tree
    dissected = Tree(graph, minimum_degree(graph, cuts, dense))
    return dissected if dissected.flops < tree.flops else tree
