"""Peers that take the LCP itself: QuantEcon's Lemke, SciPy's L-BFGS-B, a projected sweep, and LAPACK as a yardstick.

The baselines `active_set_cg` and `mehrotra` are what a user with a large problem would write in a few lines of SciPy.
Neither has a clock, so the harness ends it.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import LinearOperator, cg, splu

from hlcp.families import Instance
from hlcp.families.workloads import Batch
from hlcp.harness.answer import CAPPED, PLENTY, Answer, NotApplicable, library, timed
from hlcp.harness.solvers import as_batch
from hlcp.linalg.arrays import Matrix, Vector, dense, norm
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP

LEMKE_STATUS = ("solved", CAPPED, "secondary_ray")
LBFGSB_CAPPED = 1  # its status at the iteration limit
MOST_ITERATIONS = 200  # both baselines end in a few dozen, unless they cycle or stall
ROUGHLY = 0.03  # the share of the residual that conjugate gradients leave, since the active set will change anyway
TO_BOUNDARY = 0.995  # the share that Mehrotra's method takes of the longest step


def plain_lcp(instance: Instance, who: str, box: bool = False, operator: bool = False, batch: bool = False) -> Problem:
    """The problem, if it is `s = Mx + q` with no weights. The flags say what else the solver `who` can take."""
    problem = instance.problem
    if isinstance(instance, Batch) and not batch:
        raise NotApplicable("this solver takes one problem, not a batch")
    if isinstance(problem, QP) or problem.pair.N is not None or problem.weighted or not (box or problem.lb is None):
        raise NotApplicable(f"{who} takes a standard {'or box ' * box}LCP, without weights")
    if isinstance(problem.M, LinearOperator) and not operator:
        raise NotApplicable(f"{who} takes a matrix, not an operator")
    return problem


@cache
def _compiled_lemke(**options: int) -> Callable[..., Any]:
    solve = library("quantecon.optimize").lcp_lemke
    solve(np.eye(2), -np.ones(2), **options)  # Numba compiles it here, off the clock
    return partial(solve, **options) if options else solve


def lemke(instance: Instance, time_limit: float, max_iter: int | None = None) -> Answer:
    """One call of `lcp_lemke(M, q)`, or for a batch a loop of them."""
    problem = plain_lcp(instance, "QuantEcon's Lemke", batch=True)
    method = _compiled_lemke() if max_iter is None else _compiled_lemke(max_iter=max_iter)
    if isinstance(instance, Batch):
        return _loop(method, instance)
    M = np.array(dense(problem.M), order="C")
    q = -problem.pair.b
    solve = partial(method, M, q)
    result, seconds = timed(solve)
    return Answer(LEMKE_STATUS[result.status], result.z, M @ result.z + q, result.num_iter, seconds, again=solve)


def _loop(solve: Callable[..., Any], batch: Batch) -> Answer:
    """Lemke's method on each problem of the batch."""
    M = np.array(batch.dense, order="C")
    pairs = list(zip(M if M.ndim == 3 else [M] * len(batch.q), batch.q, strict=True))

    def loop() -> list[Any]:
        return [solve(M, q) for M, q in pairs]

    results, seconds = timed(loop)
    x = np.array([each.z for each in results])
    claimed = LEMKE_STATUS[max(each.status for each in results)]
    return Answer(claimed, x, batch.slacks(x), sum(each.num_iter for each in results), seconds, again=loop)


def lbfgsb(instance: Instance, time_limit: float, eps: float, memory: int = 10, max_iter: int = 15000) -> Answer:
    """SciPy's L-BFGS-B on `min x'Mx/2 + q'x` within the bounds, until the projected gradient is below eps.

    `memory` is the number of pairs that it keeps. It has no clock, so the harness ends it.
    """
    problem = plain_lcp(instance, "L-BFGS-B", box=True, operator=True)
    if not problem.pair.symmetric:
        raise NotApplicable("L-BFGS-B takes a symmetric M")
    optimize = library("scipy.optimize")
    times_M = _symmetric_product(problem.M)
    q = -problem.pair.b
    lb, ub = (np.full(problem.n, side, float) for side in problem.bounds)
    start = np.clip(np.zeros(problem.n), lb, ub)
    bounds = optimize.Bounds(lb, ub)
    # With any ftol above zero it would stop on slow progress, long before the answer verifies.
    options = {"ftol": 0.0, "gtol": eps, "maxcor": memory, "maxiter": max_iter, "maxfun": PLENTY}

    def energy_and_gradient(x: Vector) -> tuple[float, Vector]:
        s = times_M(x) + q
        return float(x @ (s + q)) / 2, s

    def solve() -> Any:
        return optimize.minimize(
            energy_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )

    with np.errstate(all="ignore"):  # without a solution, the energy falls until it overflows
        result, seconds = timed(solve)
        x = result.x
        s = times_M(result.x) + q
        converged = np.abs(x - np.clip(x - s, lb, ub)).max() <= eps
    # SciPy also reports success where rounding hides any further descent. That is no claim to have met eps.
    why_not = CAPPED if result.get("status") == LBFGSB_CAPPED else "stalled"
    claimed = "solved" if converged else why_not
    return Answer(claimed, x, s, result.get("nit", 0), seconds, again=solve)


def _symmetric_product(M: Matrix) -> Callable[[Vector], Vector]:
    """The fastest `Mx`: by rows for a sparse M, and for a dense one `dsymv`, which reads one triangle."""
    if isinstance(M, np.ndarray):
        return partial(blas.dsymv, 1.0, np.asfortranarray(M), lower=1)
    return (sp.csr_array(M) if sp.issparse(M) else M).dot


def dgtsv(instance: Instance, time_limit: float) -> Answer:
    """One bare tridiagonal solve for each right-hand side: what the steps would cost with no constraint."""
    batch = as_batch(instance)
    if batch.M.ndim != 2 or batch.problem.n < 2 or np.abs(sp.dia_array(batch.M).offsets).max() > 1:
        raise NotApplicable("dgtsv takes one tridiagonal matrix")
    below, diagonal, above = (batch.M.diagonal(k).copy() for k in (-1, 0, 1))
    sides = list(-batch.q)

    def loop() -> list[Any]:
        return [lapack.dgtsv(below, diagonal, above, b)[3] for b in sides]

    solutions, seconds = timed(loop)
    x = np.array(solutions)
    note = {"note": "solves Mx + q = 0, not the LCP"}
    return Answer("solved", x, batch.slacks(x), None, seconds, columns=note, again=loop, ignores_bounds=True)


def brennan_schwartz(instance: Instance, time_limit: float) -> Answer:
    """One projected sweep of a tridiagonal system, after Brennan and Schwartz, in plain Python on lists.

    It is exact for an M-matrix if x is zero on the first indices and positive on the rest. It cannot know whether
    that is so, and claims nothing: the judge decides. The clock runs from lists to a list.
    """
    problem = plain_lcp(instance, "the sweep")
    M = problem.M
    rows, columns = M.nonzero()
    if (np.abs(rows - columns) > 1).any():
        raise NotApplicable("the sweep takes a tridiagonal matrix")
    below = np.r_[0.0, M.diagonal(-1)]
    above = np.r_[M.diagonal(1), 0.0]
    from_the_last_row = [values[::-1].tolist() for values in (below, M.diagonal(), above, problem.pair.b)]
    sweep = partial(_projected_sweep, *from_the_last_row)
    try:
        solution, seconds = timed(sweep)
    except ZeroDivisionError:
        raise NotApplicable("the sweep does not pivot, and met a zero") from None
    x = np.array(solution)
    return Answer("swept", x, M @ x - problem.pair.b, 1, seconds, again=sweep)


def _projected_sweep(below: list[float], diagonal: list[float], above: list[float], b: list[float]) -> list[float]:
    """Eliminate upwards until each row reads `x_i = value - ratio x_(i-1)`; then substitute, keeping x at least 0."""
    ratios = []
    values = []
    ratio = value = 0.0
    for left, centre, right, side in zip(below, diagonal, above, b, strict=True):
        pivot = centre - right * ratio
        ratio = left / pivot
        value = (side - right * value) / pivot
        ratios.append(ratio)
        values.append(value)
    x = []
    entry = 0.0
    for ratio, value in zip(reversed(ratios), reversed(values), strict=True):
        entry = value - ratio * entry
        if entry < 0.0:  # faster than a call of max
            entry = 0.0
        x.append(entry)
    return x


def active_set_cg(instance: Instance, time_limit: float, eps: float) -> Answer:
    """The primal-dual active-set method, with SciPy's conjugate gradients on the free variables."""
    problem = plain_lcp(instance, "the active-set method", box=True, operator=True)
    lb, ub = (np.full(problem.n, side) for side in problem.bounds)
    if not problem.pair.symmetric or np.isfinite(ub).any():
        raise NotApplicable("the active-set method takes a symmetric M, and lower bounds only")
    return _run_baseline(_active_set_cg, problem.M, -problem.pair.b, eps, lb)


def _active_set_cg(M: Matrix, q: Vector, tol: float, lb: Vector) -> tuple[Vector, int]:
    x = np.maximum(lb, 0.0)
    free = (lb == -np.inf) | (q < 0)
    on_free = LinearOperator(M.shape, lambda d: free * (M @ d), dtype=float)
    for iteration in count(1):
        x = np.where(free, x, lb)
        x -= cg(on_free, free * (M @ x + q), rtol=ROUGHLY)[0]
        s = M @ x + q
        if norm(np.minimum(x - lb, s)) <= tol or iteration == MOST_ITERATIONS:
            break
        free = x - lb > s
    return x, iteration


def mehrotra(instance: Instance, time_limit: float, eps: float) -> Answer:
    """Mehrotra's predictor-corrector from `x = s = e`. SuperLU orders on `M + M'`, and pivots on the diagonal."""
    problem = plain_lcp(instance, "the textbook iteration")
    return _run_baseline(_mehrotra, sp.csc_array(problem.M), -problem.pair.b, eps, np.zeros(problem.n))


def _mehrotra(M: Matrix, q: Vector, tol: float, lb: Vector) -> tuple[Vector, int]:
    x = np.ones(len(q))
    s = np.ones(len(q))
    for iteration in count():
        rounded = np.where(x > s, x, lb)
        if norm(np.minimum(rounded, M @ rounded + q)) <= tol or iteration == MOST_ITERATIONS:
            break
        newton = sp.csc_array(M + sp.diags_array(s / x))
        try:
            lu = splu(newton, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:  # singular
            break
        slack = M @ x + q
        target = np.zeros(len(q))  # for xs: zero in the predictor, which then sets the corrector's
        for _ in ("predictor", "corrector"):
            dx = lu.solve(target / x - slack)
            ds = slack + M @ dx - s
            step = TO_BOUNDARY / max(TO_BOUNDARY, np.max(-dx / x), np.max(-ds / s))
            sigma = ((x + step * dx) @ (s + step * ds) / (x @ s)) ** 3
            target = sigma * np.mean(x * s) - dx * ds
        x += step * dx
        s += step * ds
    return rounded, iteration


def _run_baseline(method: Callable[..., tuple[Vector, int]], M: Matrix, q: Vector, eps: float, lb: Vector) -> Answer:
    """Run it to the residual that the judge measures. A sparse M is stored by rows first, for the fastest `Mx`."""
    M = sp.csr_array(M) if sp.issparse(M) else M
    tol = eps * max(1.0, norm(q))

    def solve() -> tuple[Vector, int]:
        with np.errstate(all="ignore"):  # it may diverge
            return method(M, q, tol, lb)

    (x, iterations), seconds = timed(solve)
    s = M @ x + q
    claimed = "solved" if norm(np.minimum(x - lb, s)) <= tol else "stalled"
    return Answer(claimed, x, s, iterations, seconds, again=solve)
