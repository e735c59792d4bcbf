"""What the default solver keeps of M and N, whatever q is: their scaling, and their factorisations."""

from functools import cached_property
from typing import cast

import numpy as np
import scipy.sparse as sp

from hlcp.linalg import Factorizer, SingularError, Solve, SparseFactorizer, factorizer
from hlcp.linalg.arrays import Mask, Matrix, Vector, least, norm
from hlcp.linalg.dense import DenseCholesky
from hlcp.linalg.matrices import principal, times
from hlcp.linalg.refine import probe, refine
from hlcp.problems.pair import Pair
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.scaling import lcp_scaling

LEAST_SHIFT = 1e-14  # on the diagonal of a matrix with entries near 1: just above its rounding
MOST_SHIFT = 1e4  # beyond this the shifted matrix has nothing left of M
FACE_SHIFT = 1e-12  # an active block has no barrier term to keep it from being singular
REFINE_BELOW = 1e6  # a diagonal within this factor of the shift is changed by it enough to need refinement
SINGLE_FROM = 300  # dense symmetric problems of this order or more start in single precision
SINGLE_ERROR = 0.02  # and stay there while a test solve is this accurate, which is enough for a Newton step
SINGLE_RANGE = 1e12  # a diagonal entry this large pins its variable, and cannot overflow single precision


class Matrices:
    def __init__(self, pair: Pair, *, definite: bool = True) -> None:
        """Without `definite`, symmetry is not taken to mean that Cholesky's factorisation will do."""
        self.rows, self.columns = lcp_scaling(pair)
        scaled = pair.scaled(self.rows, self.columns)
        self.M, self.N, self.symmetric = scaled.M, scaled.N, pair.symmetric and definite
        self.single = self.symmetric and len(self.rows) >= SINGLE_FROM and not sp.issparse(self.M)
        self.shift = LEAST_SHIFT
        self.last_face: tuple[Mask, Solve] | None = None

    @cached_property
    def whole(self) -> Factorizer:
        if self.single:
            return DenseCholesky(self.M, single=True)
        return factorizer(self.M, self.N, symmetric=self.symmetric)

    def newton(self, d: Vector, budget: Budget) -> Solve:
        """A solver for `M - N diag(d)`, factored with the least shift that works."""
        self.last_face = None
        if self.single:
            if (solve := self._in_single_precision(d, budget)) is not None:
                return solve
            self.single = False
            del self.whole
        self.shift, solve = max(LEAST_SHIFT, self.shift / 10), None
        while solve is None:  # data that are monotone only to a few digits need a large shift
            budget.spend()
            try:
                solve = self.whole.factor(d + self.shift)
            except SingularError:
                if self.shift > MOST_SHIFT:
                    raise
                self.shift *= 1e3
        if least(d) > REFINE_BELOW * self.shift:
            return solve
        pair, shifted = Pair(self.M, self.N, d, self.symmetric), solve
        return lambda b: refine(lambda z: pair.apply(z, -d * z), shifted, b, 1e-12, 3)

    def _in_single_precision(self, d: Vector, budget: Budget) -> Solve | None:
        budget.spend()
        d, z = np.minimum(d, SINGLE_RANGE), probe(len(d))
        try:
            solve = self.whole.factor(d)
        except SingularError:
            return None
        return solve if norm(solve(times(self.M, z, symmetric=True) + d * z) - z) < SINGLE_ERROR else None

    def face(self, basic: Mask, budget: Budget) -> Solve:
        """From a residual of the equations to the change in x where `basic`; in horizontal form also in s elsewhere."""
        if self.last_face is None or (self.last_face[0] != basic).any():
            self.last_face = None
            self.last_face = basic, self._factor_face(basic, budget)
        return self.last_face[1]

    def _factor_face(self, basic: Mask, budget: Budget) -> Solve:
        M, N, n = self.M, self.N, len(basic)
        if N is None and not basic.any():
            return np.zeros_like
        budget.spend()
        if N is not None:  # a monotone pair again, with x and s renamed
            renamed = factorizer(_choose_columns(M, N, basic), _choose_columns(N, M, basic))
            return renamed.factor(np.full(n, FACE_SHIFT))
        if sp.issparse(M):  # with the ordering of the whole
            masked = cast(SparseFactorizer, self.whole).factor(np.full(n, FACE_SHIFT), active=basic)
            return lambda r: masked(r * basic)
        index = np.flatnonzero(basic)
        solve = factorizer(principal(M, index), symmetric=self.symmetric).factor(np.full(len(index), FACE_SHIFT))

        def spread(r: Vector) -> Vector:
            change = np.zeros(n)
            change[index] = solve(r[index])
            return change

        return spread


def _choose_columns(A: Matrix, B: Matrix, mask: Mask) -> Matrix:
    if sp.issparse(A):
        return sp.csc_array(A @ sp.diags_array(1.0 * mask) + B @ sp.diags_array(1.0 - mask))
    return np.where(mask, A, B)
