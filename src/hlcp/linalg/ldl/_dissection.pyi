from typing import Any

from hlcp.linalg.ldl._graph import Graph

def separators(graph: Graph, ignored: Any, leaf: int) -> Any: ...
