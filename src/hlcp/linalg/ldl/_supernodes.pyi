from hlcp.linalg.ldl._tree import Tree

class Supernodes:
    tree: Tree
    count: int
    stored: int
    tallest: int
    def __init__(self, tree: Tree) -> None: ...
