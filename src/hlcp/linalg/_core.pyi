from collections.abc import Callable
from typing import Any, TypeAlias

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.compressed import crossed as crossed
from hlcp.linalg.groups import merge_groups as merge_groups
from hlcp.linalg.kkt import RowWeighted as RowWeighted
from hlcp.linalg.kkt import assemble as assemble
from hlcp.linalg.matrices import mirrored as mirrored
from hlcp.linalg.products import sparse_product as sparse_product
from hlcp.linalg.scaling import equilibrate as equilibrate
from hlcp.linalg.scaling import least_squares as least_squares

Pause: TypeAlias = Callable[[], None]

def finite_copies(M: object, q: object) -> tuple[Matrix, Vector] | None: ...
def settle_bounds(lower: Vector, upper: Vector, infinity: float) -> bool: ...

class Graph:
    n: int
    edges: int
    def __init__(self, indptr: Any, indices: Any, data: Any, symmetric: bool = True) -> None: ...
    def has_positive_diagonal(self) -> bool: ...
    def dense_rows(self) -> Any: ...

def minimum_degree(graph: Graph, held: Any, ignored: Any, pause: Pause) -> Any: ...
def separators(graph: Graph, ignored: Any, leaf: int, pause: Pause) -> Any: ...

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
    upper: LDL | None
    def __init__(self, layout: Supernodes, storage: Vector | None = None, upper: LDL | None = None) -> None: ...
    def factor(self, d: Vector, pause: Pause | None = None) -> bool: ...
    def solve(self, b: Vector) -> Vector: ...
    def negative_direction(self, d: Vector, pause: Pause | None = None) -> Vector | None: ...
