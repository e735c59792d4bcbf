"""What a user with a large problem would write in a few lines of SciPy. Neither has a clock, so the harness ends it."""

from collections.abc import Callable
from itertools import count

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg, splu

from hlcp.families import Instance
from hlcp.harness.answer import Answer, NotApplicable, timed
from hlcp.harness.lcp_peers import plain_lcp
from hlcp.linalg.arrays import Matrix, Vector, norm

MOST_ITERATIONS = 200  # both end in a few dozen, unless they cycle or stall
ROUGHLY = 0.03  # the share of the residual that conjugate gradients leave, since the active set will change anyway
TO_BOUNDARY = 0.995  # the share that Mehrotra's method takes of the longest step


def active_set_cg(instance: Instance, time_limit: float, eps: float) -> Answer:
    """The primal-dual active-set method, with SciPy's conjugate gradients on the free variables."""
    problem = plain_lcp(instance, "the active-set method", box=True, operator=True)
    lb, ub = (np.full(problem.n, side) for side in problem.bounds)
    if not problem.pair.symmetric or np.isfinite(ub).any():
        raise NotApplicable("the active-set method takes a symmetric M, and lower bounds only")
    return _answer(_active_set_cg, problem.M, -problem.pair.b, eps, lb)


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
    return _answer(_mehrotra, sp.csc_array(problem.M), -problem.pair.b, eps, np.zeros(problem.n))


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


def _answer(method: Callable[..., tuple[Vector, int]], M: Matrix, q: Vector, eps: float, lb: Vector) -> Answer:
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
