from typing import Any

from hlcp.linalg.ldl._graph import Graph

class Tree:
    graph: Graph
    size: int
    entries: float
    flops: float
    rows: Any
    def __init__(self, graph: Graph, order: Any) -> None: ...
