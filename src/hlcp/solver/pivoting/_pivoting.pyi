from hlcp.linalg.arrays import Matrix, Vector
from hlcp.solver.lcp.active_set import Point
from hlcp.solver.pivoting.kernel import Effort

def solve_once(
    M: Matrix, q: Vector, lb: Vector | None, ub: Vector | None, tol: float, effort: Effort, factorisations: float
) -> tuple[Point | None, int, float]: ...

class Pivoting:
    residual: float
    iterations: int
    def __init__(self, capacity: int, width: int = -1) -> None: ...
    def take(self, M: Matrix, lb: Vector | None, ub: Vector | None) -> None: ...
    def start_at(self, x: Vector | None) -> None: ...
    def solve(self, q: Vector, tol: float, effort: Effort, factorisations: float, seconds: float) -> Point | None: ...
    def solve_each(
        self,
        M: Vector,
        q: Vector,
        tol: float,
        effort: Effort,
        factorisations: float,
        x: Vector,
        s: Vector,
        residual: Vector,
    ) -> None: ...
