from typing import Any

from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.solver.gradients.descent import face_errors as face_errors
from hlcp.solver.ipm.pairs import gap_and_residual as gap_and_residual
from hlcp.solver.ipm.pairs import indicator as indicator
from hlcp.solver.ipm.pairs import predictor as predictor
from hlcp.solver.lcp.scaled import Point
from hlcp.solver.pivoting.kernel import Effort
from hlcp.solver.qp.equations import Equations as Equations
from hlcp.solver.qp.termination import measure as measure

def relax(
    data: Vector, indices: Any, indptr: Any, diagonal: Vector, omega: float, s: Vector, free: Mask
) -> tuple[Vector, Vector]: ...
def solve_once(
    M: Matrix, q: Vector, lb: Vector | None, ub: Vector | None, tol: float, effort: Effort, factorisations: float
) -> tuple[Point | None, int, float | None]: ...

class Pivoting:
    residual: float | None
    iterations: int
    def __init__(self, capacity: int, width: int = -1, proximal: bool = False) -> None: ...
    def take(self, M: Matrix, lb: Vector | None, ub: Vector | None) -> bool: ...
    def factor_with(self, ldl: object) -> None: ...
    def start_at(self, x: Vector, s: Vector | None) -> None: ...
    def solve(self, q: Vector, tol: float, effort: Effort, factorisations: float, seconds: float) -> Point | None: ...
    def solve_each(
        self,
        M: Vector,
        q: Vector,
        lb: Vector | None,
        ub: Vector | None,
        tol: float,
        effort: Effort,
        factorisations: float,
        x: Vector,
        s: Vector,
        residual: Vector,
    ) -> None: ...

class SmallQP:
    most_variables: int
    most_rows: int
    definite: bool
    iterations: int
    def __init__(self, n: int, m: int) -> None: ...
    def take(self, P: Matrix, A: Matrix) -> bool: ...
    def start_at(self, y: Vector) -> None: ...
    def solve(
        self, q: Vector, l: Vector, u: Vector, tol: float, effort: Effort, factorisations: float, seconds: float
    ) -> tuple[Vector, Vector] | None: ...
