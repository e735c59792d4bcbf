"""The default solver's iteration for `xs = w`: the same Newton system, aimed at the weights instead of at zero."""

from collections.abc import Iterator

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, Vector, least, norm
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.driver import Candidate
from hlcp.solver.lcp.scaled import ScaledLCP
from hlcp.solver.lcp.system import OrthantSystem


def weighted_iterates(lcp: ScaledLCP, rho: float, budget: Budget) -> Iterator[Candidate]:
    """Follow `xs = weights + mu e` to mu = 0 with Mehrotra's predictor and corrector, from a start of size rho."""
    system = OrthantSystem(lcp)
    n = system.n
    weights = np.asarray(lcp.problem.w) / lcp.unit**2
    w = system.start(rho, None, budget)
    record = change = np.inf
    idle = 0
    while idle < settings.WEIGHTED_PATIENCE:
        x, s = system.point(w)
        r = system.residual(w)
        mu = float(np.abs(x * s - weights).mean())
        error = norm(r) + norm(np.where(weights > 0, x * s / weights - 1, np.minimum(x, s)))
        budget.record({"mu": mu, "gap": float(x @ s), "residual": error})
        if not np.isfinite(mu):
            return
        # Where no point is strictly feasible, xs = w is met ever better by an x that keeps growing.
        at_rest = change < settings.AT_REST and EPS * norm(w) < settings.MOST_ROUNDING
        yield _candidate(lcp, x, s, weights, error if at_rest else max(error, 1.0))
        idle += 1
        if mu + norm(r) < record / 2:
            record = mu + norm(r)
            idle = 0

        try:
            newton = system.factor(w, budget)
        except SingularError:
            return
        predictor = newton(r, weights - x * s)
        length = _step_length(w, predictor, 1.0)
        sigma = max((1 - length) ** 2, settings.WEIGHTED_LEAST_SIGMA)
        dw = newton(r, weights + sigma * mu - x * s - length**2 * predictor[:n] * predictor[n:])
        change = norm((dw / w)[np.tile(weights > 0, 2)])
        w = w + _step_length(w, dw, settings.WEIGHTED_TO_BOUNDARY) * dw


def _candidate(lcp: ScaledLCP, x: Vector, s: Vector, weights: Vector, error: float) -> Candidate:
    """In the caller's units. Near the end it is exactly complementary where the weight is zero, and is checked."""
    if error > lcp.criteria.tol:
        return Candidate(*lcp.unscale(x, s), error)
    kept_x = (weights > 0) | (x > s)
    kept_s = (weights > 0) | (x <= s)
    x, s = lcp.unscale(x * kept_x, s * kept_s)
    return Candidate(x, s, max(error, lcp.criteria.error(x, s)))


def _step_length(w: Vector, dw: Vector, fraction: float) -> float:
    """The longest step, up to 1, that goes no more than this fraction of the way to the boundary."""
    return fraction / max(fraction, -least(dw / w))
