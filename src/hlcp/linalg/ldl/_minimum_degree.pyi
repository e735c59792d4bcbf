from typing import Any

from hlcp.linalg.ldl._graph import Graph

def minimum_degree(graph: Graph, held: Any, ignored: Any) -> Any: ...
