"""The default solver's iteration for `xs = w`: the same Newton system, aimed at the weights instead of at zero."""

from collections.abc import Iterator

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, Vector, least, norm
from hlcp.solver import settings
from hlcp.solver.budget import Budget
from hlcp.solver.ipm import settings as ipm
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.lcp.system import OrthantSystem, start_sizes


def weighted_iterates(lcp: ScaledLCP, guess: Point | None, best: Point, budget: Budget) -> Iterator[Point]:
    """The stage for weights. It has no use for a guess."""
    for rho in start_sizes(lcp):
        yield from _iterates(lcp, rho, budget)


def _iterates(lcp: ScaledLCP, rho: float, budget: Budget) -> Iterator[Point]:
    """Follow `xs = weights + mu e` to mu = 0 with Mehrotra's predictor and corrector, from a start of size rho.

    Where no point is strictly feasible, `xs = w` is met ever better by an x that keeps growing. So an iterate that is
    near to passing is proposed only once the iterates have come to rest.
    """
    system = OrthantSystem(lcp)
    n = system.n
    weights = np.asarray(lcp.problem.w) / (lcp.x_unit * lcp.s_unit)
    w = system.start(rho, None, budget)
    record = change = np.inf
    idle = 0
    while idle < 2 * ipm.PATIENCE:  # a weighted path may bend for longer
        x, s = system.point(w)
        r = system.residual(w)
        # The rounding of a large product must not keep the target above a small weight.
        mu = float(np.maximum(np.abs(x * s - weights) - settings.ROUNDING * weights, 0.0).mean())
        if not np.isfinite(mu):
            return
        point = lcp.unscale(x * ((weights > 0) | (x > s)), s * ((weights > 0) | (x <= s)))
        error = lcp.criteria.error(*point)
        budget.record({"mu": mu, "gap": float(x @ s), "residual": error})
        budget.show(*point)
        at_rest = change < settings.LOOSEST_ADVISED_TOL and EPS * norm(w) < settings.MOST_ROUNDING
        if at_rest or error > max(settings.LOOSEST_ADVISED_TOL, lcp.criteria.tol):
            yield point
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
        sigma = max((1 - length) ** 2, settings.NEGLIGIBLE)
        dw = newton(r, weights + sigma * mu - x * s - length**2 * predictor[:n] * predictor[n:])
        change = norm((dw / w)[np.tile(weights > 0, 2)])
        w = w + _step_length(w, dw, 1 - ipm.MARGIN) * dw


def _step_length(w: Vector, dw: Vector, fraction: float) -> float:
    """The longest step, up to 1, that goes no more than this fraction of the way to the boundary."""
    return fraction / max(fraction, -least(dw / w))
