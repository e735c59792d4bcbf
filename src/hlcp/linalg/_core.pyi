from typing import Any

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.compressed import crossed as crossed
from hlcp.linalg.compressed import gathered as gathered
from hlcp.linalg.groups import merge_groups as merge_groups
from hlcp.linalg.kkt import RowWeighted as RowWeighted
from hlcp.linalg.kkt import assemble as assemble
from hlcp.linalg.products import optimality_sums as optimality_sums
from hlcp.linalg.products import sparse_product as sparse_product
from hlcp.linalg.refine import gcr as gcr
from hlcp.linalg.scaling import equilibrate as equilibrate
from hlcp.linalg.scaling import least_squares as least_squares

def finite_copies(M: object, q: object) -> tuple[Matrix, Vector] | None: ...
def settle_bounds(lower: Vector, upper: Vector, infinity: float) -> bool: ...

class Graph:
    n: int
    edges: int
    def __init__(self, indptr: Any, indices: Any, data: Any) -> None: ...
    def has_positive_diagonal(self) -> bool: ...
    def dense_rows(self) -> Any: ...

def minimum_degree(graph: Graph, held: Any, ignored: Any) -> Any: ...
def separators(graph: Graph, ignored: Any, leaf: int) -> Any: ...

class Tree:
    graph: Graph
    size: int
    entries: float
    flops: float
    rows: Any
    def __init__(self, graph: Graph, order: Any) -> None: ...

class Supernodes:
    tree: Tree
    count: int
    stored: int
    tallest: int
    def __init__(self, tree: Tree) -> None: ...
    def refill(self, graph: Graph) -> None: ...

class LDL:
    n: int
    cost: float
    layout: Supernodes
    storage: Vector
    def __init__(self, layout: Supernodes, storage: Vector | None = None) -> None: ...
    def factor(self, d: Vector) -> bool: ...
    def solve(self, b: Vector) -> Vector: ...
    def negative_direction(self, d: Vector) -> Vector | None: ...
