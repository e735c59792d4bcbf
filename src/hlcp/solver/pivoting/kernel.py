"""Which problems the compiled kernel takes first, and what it spends. Its loops are in the .pxi files here."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.analysis import Analysis
from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.linalg.matrices import columns_of
from hlcp.linalg.sparse import narrow_band
from hlcp.problems.lcp import Problem
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.gradients import settings as gradients

DENSE, SPARSE = -1, 0  # in place of a half bandwidth


class Effort(NamedTuple):
    sweeps: int  # of Gauss-Seidel, for the first guess
    patience: int  # block pivots in a row that may fail to bring the count of wrong indices to a new low
    paths: int  # of Lemke's method; each after the first refines the answer of the one before
    pivots: int  # of one path, for each row


QUICK = Effort(*settings.QUICK_EFFORT)
BAND = Effort(*settings.BAND_EFFORT)
THOROUGH = Effort(*settings.THOROUGH_EFFORT)
SPARSE_EFFORT = Effort(*settings.SPARSE_EFFORT)
RESTART = Effort(sweeps=0, patience=0, paths=0, pivots=0)


class Kernel:
    """The compiled solver, loaded with one problem's matrix and bounds. It remembers its last answer and factor."""

    def __init__(self, n: int, width: int = DENSE, *, proximal: bool = True) -> None:
        """`width` is the half bandwidth of a band, or DENSE, or SPARSE.

        With `proximal`, it leaves to the proximal-point method a singular problem on which Lemke's x grows large.
        """
        self.width = width
        self.effort = QUICK if width == DENSE else SPARSE_EFFORT if width == SPARSE else BAND  # for a first try
        self._work = compiled.load("hlcp.solver._core").Pivoting(n, width, proximal)
        self._analysis = Analysis()

    def load(self, problem: Problem) -> bool:
        """Whether the matrix suits. A sparse one keeps the last one's analysis if their pattern is the same."""
        M = problem.M
        stored = dense(M, "M") if self.width == DENSE else M if self.width == SPARSE else _band(M, self.width)
        if not self._work.take(stored, problem.lb, problem.ub):
            return False
        if self.width == SPARSE:
            self._work.factor_with(self._analysis.ldl(M).routine.whole)
        return True

    @property
    def residual(self) -> float | None:
        """Of the last answer, if it evidently passes the test of `solved`."""
        return self._work.residual

    def start_at(self, x: Vector, s: Vector | None = None) -> None:
        """Start the next solve here, and not at the last answer. s may push x onto a bound, or off it."""
        self._work.start_at(x, s)

    def solve(self, q: Vector, tol: float, effort: Effort, budget: Budget) -> tuple[Vector, Vector] | None:
        """The x and s at which pivoting has come to rest, or None."""
        seconds = budget.deadline - time.perf_counter()
        if seconds <= 0:
            return None
        point = self._work.solve(q, tol, effort, budget.max_iter - budget.iterations, seconds)
        budget.iterations += self._work.iterations
        return point


def can_pivot(problem: Problem) -> bool:
    return (problem.N is None or problem.pair.N is None) and not problem.weighted


def first_kernel(problem: Problem, reused: Kernel | None = None) -> Kernel | None:
    """A kernel for the problems that the default method should try by pivoting first."""
    if not (problem.n and can_pivot(problem) and compiled.available()):
        return None
    for width in _storages(problem.M):
        kernel = reused if reused is not None and reused.width == width else Kernel(problem.n, width)
        if kernel.load(problem):
            return kernel
    return None


def _storages(M: Matrix) -> Iterator[int]:
    """Those that may suit M, the fastest first."""
    n = M.shape[0]
    if sp.issparse(M) and n > settings.SMALL_SPARSE:
        width = narrow_band(M) if M.nnz <= (2 * settings.NARROW_BAND + 1) * n else None
        if width is not None and 0 < width <= settings.NARROW_BAND:
            yield width
        if n < gradients.LARGE or (n <= settings.MEDIUM_SPARSE and M.nnz <= settings.THIN_ROWS * n):
            yield SPARSE
    if n <= settings.SMALL_DENSE:
        yield DENSE


def _band(M: Matrix, width: int) -> Matrix:
    band = np.zeros((2 * width + 1, M.shape[0]), order="F")
    columns = columns_of(M)
    band[width + M.indices - columns, columns] = M.data
    return band
