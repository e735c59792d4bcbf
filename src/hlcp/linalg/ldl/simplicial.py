"""`SparseLDL` where the compiled core is absent: QDLDL, which works one entry at a time."""

from typing import Any

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve_triangular

from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.compressed import padded
from hlcp.linalg.interface import SingularError, Solve
from hlcp.linalg.matrices import columns_of, row_sum_norm
from hlcp.linalg.superlu import principal_lu

SUPERLU_FROM = 55  # the `cost` above which SuperLU's dense kernels beat QDLDL, despite doing twice the arithmetic
# The work of a solve, in flops of the factorisation.
SOLVE_PER_ENTRY = 4  # a multiplication and an addition, forwards and backwards
SOLVE_PER_ROW = 40  # the permutations, the diagonal, and the overhead of a column


class Simplicial:
    """Where the factor fills in heavily, SuperLU takes over after the first factorisation, with the same ordering.

    QDLDL reports a zero pivot only in its first factorisation. Later ones leave it to the caller's residual check.
    """

    def __init__(self, M: Matrix) -> None:
        self.solver: Any = None
        self.order: Any = None
        self.cost = 1.0
        self.refill(M)

    def refill(self, M: Matrix) -> None:
        above = sp.triu(M, 1, format="csc")
        above.sum_duplicates()
        self.upper = sp.csc_matrix(padded(above, sp.eye_array(M.shape[0], format="csc")), dtype=float)
        self.diagonal_at = self.upper.indptr[1:] - 1  # a column of an upper triangle ends on the diagonal
        self.diagonal = M.diagonal()
        self.M = M

    def factor(self, d: Vector, active: Mask | None = None) -> Solve:
        if self.cost > SUPERLU_FROM:
            rows = self.order if active is None else self.order[active[self.order]]
            K = sp.csc_array(self.M + sp.diags_array(d))
            return principal_lu(K, rows, diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        self._run_qdldl(d, active)
        return self.solver.solve

    def negative_direction(self, d: Vector) -> Vector | None:
        try:
            self._run_qdldl(d)
        except SingularError:  # start from a matrix that must succeed; refactoring then stops quietly at the zero
            self._run_qdldl(np.full(len(d), 2 * row_sum_norm(self.M) + 1))
            self._run_qdldl(d)
        L, D, order = self.solver.factors()
        if (D > 0).all():
            return None
        k = int(np.argmin(D > 0))  # the first pivot that is not positive
        unit = np.zeros(k + 1)
        u = np.zeros(len(D))
        unit[k] = 1.0
        upper = sp.csr_array(L[: k + 1, : k + 1].T + sp.eye_array(k + 1))
        u[order[: k + 1]] = spsolve_triangular(upper, unit, lower=False)
        return u

    def _run_qdldl(self, d: Vector, active: Mask | None = None) -> None:
        upper = self.upper
        upper.data[self.diagonal_at] = self.diagonal + d
        if active is not None:  # the zeros stay stored, so that the pattern is the same
            upper = upper.copy()
            upper.data[~(active[upper.indices] & active[columns_of(upper)])] = 0.0
            upper.data[self.diagonal_at[~active]] = 1.0
        try:
            if self.solver is None:
                self.solver = qdldl.Solver(upper, upper=True)
                L, _, self.order = self.solver.factors()
                counts = np.diff(L.indptr).astype(float)
                self.cost = float(counts @ counts / (SOLVE_PER_ENTRY * counts.sum() + SOLVE_PER_ROW * len(d)))
            else:
                self.solver.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise SingularError(str(error)) from None
