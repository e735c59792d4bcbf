"""When to pivot, for how long, and from where. The compiled loops are in _pivoting.pxi and _lemke.pxi."""

import math
import time
from collections.abc import Iterator
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.linalg.matrices import columns_of
from hlcp.linalg.sparse import narrow_band
from hlcp.problems.lcp import Problem
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.active_set import Face, Point, Scaled

SMALL_DENSE = 300  # the default method pivots first up to this order; beyond it, BLAS-3 steps beat Lemke's
SMALL_SPARSE = 100  # up to this order a sparse matrix is cheaper to treat as dense
NARROW = 4  # the widest half band that plain loops factor faster than LAPACK
LAST_RESORT = 1500  # the order up to which a dense tableau is worth its memory and time when all else has failed
RESTARTS = 128  # every face of a standard problem up to order 7, within the default limit on factorisations
WRONG_SIGNS_FALL = 3  # rounds without a new low after which NumPy's block pivoting is taken to cycle


class Effort(NamedTuple):
    sweeps: int  # of Gauss-Seidel, for the first guess
    patience: int  # block pivots in a row that may fail to bring the count of wrong indices to a new low
    paths: int  # of Lemke's method; each after the first refines the answer of the one before
    pivots: int  # of one path, for each row; a random problem takes about 0.7


QUICK = Effort(sweeps=12, patience=5, paths=3, pivots=5)
# A band's block pivot costs a fiftieth of an interior-point step, but may move a free boundary by one node only.
BAND = Effort(sweeps=4, patience=30, paths=0, pivots=0)
THOROUGH = Effort(sweeps=8, patience=8, paths=6, pivots=50)
RESTART = Effort(sweeps=0, patience=0, paths=0, pivots=0)


class Kernel:
    """The compiled solver, loaded with one problem's matrix and bounds. It remembers its last answer and factor."""

    def __init__(self, problem: Problem, width: int | None = None) -> None:
        self.banded = width is not None
        self.work = compiled.load("hlcp.solver._core").Pivoting(problem.n, -1 if width is None else width)
        self.work.take(dense(problem.M, "M") if width is None else _band(problem.M, width), problem.lb, problem.ub)

    def solve(self, q: Vector, tol: float, effort: Effort, budget: Budget) -> Point | None:
        """A verified answer, or None."""
        seconds = budget.deadline - time.perf_counter()
        if seconds <= 0:
            return None
        point = self.work.solve(q, tol, effort, budget.max_iter - budget.iterations, seconds)
        budget.iterations += self.work.iterations
        return point


def can_pivot(problem: Problem) -> bool:
    return problem.pair.N is None and not problem.weighted


def first_kernel(problem: Problem) -> Kernel | None:
    """A kernel for the problems that the default method should try by pivoting first."""
    if not (can_pivot(problem) and compiled.available()):
        return None
    if problem.n <= (SMALL_SPARSE if sp.issparse(problem.M) else SMALL_DENSE):
        return Kernel(problem)
    if sp.issparse(problem.M) and (width := narrow_band(problem.M)) is not None and 0 < width <= NARROW:
        return Kernel(problem, width)
    return None


def thorough_pivots(scaled: Scaled, start: Face | None, budget: Budget, largest: float) -> Iterator[Point]:
    """Candidates from block pivots and, with the core and up to the `largest` order, from Lemke's method."""
    problem = scaled.problem
    with_lemke = compiled.available() and problem.n <= largest
    if sp.issparse(problem.M) or not with_lemke:
        origin = problem.origin / scaled.x_unit
        face = start or scaled.nearest_face(origin, -scaled.pair.residual(origin, 0 * origin))
        yield from _numpy_pivots(scaled, face, budget, WRONG_SIGNS_FALL)
    if with_lemke:
        kernel = _scaled_kernel(scaled)
        kernel.work.start_at(None if start is None else start.x)
        yield from _kernel_pivots(kernel, scaled, THOROUGH, budget)


def restarts(scaled: Scaled, budget: Budget) -> Iterator[Point]:
    """Where no path is sure to lead to a solution, try other faces: all of them if they are few, else random ones."""
    n, rng = scaled.problem.n, np.random.default_rng(0)
    lb, ub = (np.broadcast_to(bound, n) for bound in (scaled.lb, scaled.ub))
    origin = np.clip(0.0, lb, ub)
    inside = (np.maximum(lb, origin - 1) + np.minimum(ub, origin + 1)) / 2
    places = [sorted({v for v in values if math.isfinite(v)}) for values in zip(lb, inside, ub, strict=True)]
    kernel = _scaled_kernel(scaled) if compiled.available() else None
    if sum(math.log(len(choices)) for choices in places) <= math.log(RESTARTS):
        starts: Any = map(np.array, product(*places))
    else:
        starts = (np.array([choices[rng.integers(len(choices))] for choices in places]) for _ in range(RESTARTS))
    for x in starts:
        if budget.iterations + 1 > budget.max_iter or time.perf_counter() > budget.deadline:
            return
        if kernel is None:
            yield from islice(_numpy_pivots(scaled, Face(x, 0 * x, (lb < x) & (x < ub)), budget, 0), 1)
        else:
            kernel.work.start_at(x)
            yield from _kernel_pivots(kernel, scaled, RESTART, budget)


def _scaled_kernel(scaled: Scaled) -> Kernel:
    lb, ub = (None, None) if scaled.problem.lb is None else (np.asarray(scaled.lb), np.asarray(scaled.ub))
    return Kernel(Problem(scaled.pair.M, None, -scaled.pair.b, lb=lb, ub=ub))


def _kernel_pivots(kernel: Kernel, scaled: Scaled, effort: Effort, budget: Budget) -> Iterator[Point]:
    if (point := kernel.solve(-scaled.pair.b, scaled.accuracy.tol, effort, budget)) is not None:
        yield point


def _numpy_pivots(scaled: Scaled, face: Face, budget: Budget, patience: int) -> Iterator[Point]:
    fewest, idle = math.inf, 0
    for point, wrong in scaled.block_pivots(face, budget):
        if point is not None:
            yield point
        fewest, idle = min(fewest, wrong), 0 if wrong < fewest else idle + 1
        if wrong == 0 or idle > patience:
            return


def _band(M: Matrix, width: int) -> Matrix:
    band, columns = np.zeros((2 * width + 1, M.shape[0]), order="F"), columns_of(M)
    band[width + M.indices - columns, columns] = M.data
    return band
