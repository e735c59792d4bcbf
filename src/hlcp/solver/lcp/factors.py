"""What the default solver keeps of M and N, whatever q is: their scaling, their structure and their factorisations."""

from functools import cached_property
from typing import cast

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas

from hlcp.linalg import Factorizer, SingularError, Solve, SparseFactorizer, factorizer
from hlcp.linalg.analysis import Analysis
from hlcp.linalg.arrays import Mask, Matrix, Vector, least, norm
from hlcp.linalg.dense import DenseCholesky, cholesky_in_place, lower_block, scaled_lower_in_single
from hlcp.linalg.h_matrix import is_h_matrix
from hlcp.linalg.kkt import SHIFT_RISE
from hlcp.linalg.matrices import principal, scaled, times
from hlcp.linalg.products import product
from hlcp.linalg.refine import REFINEMENTS, STABLE, probe, refine
from hlcp.linalg.scaling import ROUND_OFF, Index
from hlcp.linalg.structured import structured_factorizer
from hlcp.problems.pair import Pair
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.coupling import Coupling


class Factors:
    """All products and solves are in equilibrated units."""

    def __init__(self, pair: Pair, *, semidefinite: bool = True, analysis: Analysis | None = None) -> None:
        """Without `semidefinite`, symmetry is not taken to mean that Cholesky's factorisation will do.

        `analysis` is that of earlier sparse matrices, which serves again if the pattern is the same.
        """
        self._analysis = analysis or Analysis()
        self.pair = pair
        self.rows, self.columns = pair.scaling()
        self.coupling = Coupling(pair, self.rows, self.columns)
        self.symmetric = pair.symmetric and semidefinite
        self._sparse = sp.issparse(pair.M)
        self._single = self.symmetric and len(self.rows) >= settings.SMALL_DENSE and not self._sparse
        self._shift = settings.ROUNDING
        self._last_block: tuple[Mask, float, Solve] | None = None

    @cached_property
    def M(self) -> Matrix:
        return scaled(self.pair.M, self.rows, self.columns)

    @cached_property
    def N(self) -> Matrix | None:
        return None if self.pair.N is None else scaled(self.pair.N, self.rows, 1 / self.columns)

    @cached_property
    def h_matrix(self) -> bool:
        """Whether M is an H-matrix with a positive diagonal. Then any q and any bounds give exactly one solution."""
        return self.pair.N is None and is_h_matrix(self.pair.M, symmetric=self.pair.symmetric)

    @property
    def in_use(self) -> bool:
        """Whether M has been ordered or factored."""
        return "whole" in vars(self) or self._last_block is not None

    def times_M(self, x: Vector) -> Vector:
        if self._sparse and self.in_use:
            return product(self.M, x)
        # Pivoting may well succeed, and then a scaled copy would have cost as much as all its products.
        return self.rows * times(self.pair.M, self.columns * x, symmetric=self.pair.symmetric)

    @cached_property
    def _M_single(self) -> Matrix:
        """Extreme units overflow here, and then double precision takes over."""
        return scaled_lower_in_single(self.pair.M, self.columns)

    def roughly_times_M(self, x: Vector) -> Vector:
        """A product with a large matrix waits on memory, so in single precision it takes half the time or less."""
        if not self._single:
            return self.times_M(x)
        return blas.ssymv(1.0, self._M_single, x.astype(np.float32), lower=1).astype(float)

    def times_N(self, s: Vector) -> Vector:
        return -s if self.N is None else times(self.N, s)

    @cached_property
    def whole(self) -> Factorizer:
        if self._single:
            return DenseCholesky(self._M_single, single=True)
        if not self._sparse:
            return factorizer(self.M, self.N, symmetric=self.symmetric)
        if self.N is not None:
            return self._analysis.lu(self.M, self.N)
        return structured_factorizer(self.M, symmetric=self.symmetric, analysis=self._analysis)

    def newton(self, d: Vector, budget: Budget) -> Solve:
        """A solver for `M - N diag(d)`, factored with the least shift that works."""
        self._last_block = None
        if self._single:
            solve = self._in_single_precision(d, budget)
            if solve is not None:
                return solve
            self._single = False
            del self.whole
        shifted = self._shifted(d, budget)
        if settings.MOST_ROUNDING * least(d) > self._shift:  # the shift is too small to matter
            return shifted

        def multiply(z: Vector) -> Vector:
            return self.times_M(z) - self.times_N(d * z)

        return lambda b: refine(multiply, shifted, b, ROUND_OFF, REFINEMENTS)

    def _shifted(self, d: Vector, budget: Budget) -> Solve:
        self._shift = max(settings.ROUNDING, settings.CLEAR_FALL * self._shift)
        while True:  # data that are monotone only to a few digits need a large shift
            budget.spend()
            try:
                return self.whole.factor(d + self._shift)
            except SingularError:
                if self._shift > len(d):  # which outweighs any equilibrated M
                    raise
                self._shift *= SHIFT_RISE

    def _in_single_precision(self, d: Vector, budget: Budget) -> Solve | None:
        budget.spend()
        d = np.minimum(d, settings.PINNED)
        try:
            solve = self.whole.factor(d)
        except SingularError:
            return None
        z = probe(len(d))
        return solve if norm(solve(self.times_M(z) + d * z) - z) < STABLE else None

    def block(self, basic: Mask, eps: float, budget: Budget) -> Solve:
        """From a residual of the equations to the change in x where `basic`; in horizontal form also in s elsewhere."""
        if self._last_block is not None:
            last_basic, last_eps, solve = self._last_block
            if last_eps == eps and (last_basic == basic).all():
                return solve
        self._last_block = None
        solve = self._factor_block(basic, max(eps, settings.ROUNDING), budget)
        self._last_block = basic, eps, solve
        return solve

    def _factor_block(self, basic: Mask, eps: float, budget: Budget) -> Solve:
        n = len(basic)
        if self.N is None and not basic.any():
            return np.zeros_like
        budget.spend()
        if self.N is not None:  # a monotone pair again, with x and s renamed
            renamed = factorizer(_choose_columns(self.M, self.N, basic), _choose_columns(self.N, self.M, basic))
            return renamed.factor(np.full(n, eps))
        if self._sparse:  # with the ordering of the whole
            masked = cast(SparseFactorizer, self.whole).factor(np.full(n, eps), active=basic)
            return lambda r: masked(r * basic)
        index = np.flatnonzero(basic)
        solve = self._dense_block(index, eps)

        def spread(r: Vector) -> Vector:
            change = np.zeros(n)
            change[index] = solve(r[index])
            return change

        return spread

    def _dense_block(self, index: Index, eps: float) -> Solve:
        c = self.columns[index]
        if not self.symmetric:
            return factorizer(scaled(principal(self.pair.M, index), c, c)).factor(np.full(len(index), eps))
        # Scaling by powers of two would change none of the digits of Cholesky's factor.
        solve = cholesky_in_place(lower_block(self.pair.M, index), eps / (c * c))
        return lambda r: solve(r / c) / c


def _choose_columns(A: Matrix, B: Matrix, mask: Mask) -> Matrix:
    if sp.issparse(A):
        return sp.csc_array(A @ sp.diags_array(1.0 * mask) + B @ sp.diags_array(1.0 - mask))
    return np.where(mask, A, B)
