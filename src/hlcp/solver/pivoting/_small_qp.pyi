from hlcp.linalg.arrays import Matrix, Vector
from hlcp.solver.pivoting.kernel import Effort

class SmallQP:
    most_variables: int
    most_rows: int
    definite: bool
    exact: bool
    residual: float
    objective: float
    iterations: int
    def __init__(self, n: int, m: int) -> None: ...
    def take(self, P: Matrix, A: Matrix) -> bool: ...
    def solve(
        self,
        q: Vector,
        l: Vector,
        u: Vector,
        tol: float,
        rtol: float,
        effort: Effort,
        factorisations: float,
        seconds: float,
    ) -> tuple[Vector, Vector] | None: ...
