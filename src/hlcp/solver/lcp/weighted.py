"""The default solver's iteration for `xs = w`: the same Newton system, aimed at the weights instead of at zero."""

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, least, norm
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import Outcome
from hlcp.solver.lcp.active_set import UNVERIFIED, Point
from hlcp.solver.lcp.system import LCPSystem

PATIENCE = 25  # iterations in which the distance from a solution does not halve before giving up
TO_BOUNDARY = 0.99
AT_REST = 1e-3  # where no point is strictly feasible, xs = w is met ever better by an x that keeps growing


def iterate_weighted(system: LCPSystem, w: Vector, budget: Budget) -> Outcome:
    """Follow `xs = weights + mu e` to mu = 0 with Mehrotra's predictor and corrector."""
    scaled, n, outcome = system.scaled, system.n, Outcome(w, w)
    tol, weights = scaled.accuracy.tol, scaled.weights
    record, idle, change = np.inf, 0, np.inf
    try:
        while idle < PATIENCE:
            (x, s), r = system.point(w), system.residual(w)
            mu = float(np.abs(x * s - weights).mean())
            error = norm(r) + norm(np.where(weights > 0, x * s / weights - 1, np.minimum(x, s)))
            if error <= tol and not (change < AT_REST and scaled.accuracy.holds(*weighted_answer(system, w))):
                error = UNVERIFIED * tol
            budget.record({"mu": mu, "gap": float(x @ s), "residual": error})
            if error < outcome.error:
                outcome.best, outcome.error = w, error
            if error <= tol or not np.isfinite(mu):
                break
            record, idle = (mu + norm(r), 0) if mu + norm(r) < record / 2 else (record, idle + 1)

            newton = system.factor(w, budget)
            predictor = newton(r, weights - x * s)
            reach = _reach(w, predictor, 1.0)
            sigma = max((1 - reach) ** 2, 1e-3)
            dw = newton(r, weights + sigma * mu - x * s - reach**2 * predictor[:n] * predictor[n:])
            change = norm((dw / w)[np.tile(weights > 0, 2)])
            w = outcome.last = w + _reach(w, dw, TO_BOUNDARY) * dw
    except SingularError:
        pass
    except OutOfBudget as limit:
        outcome.limit = limit.status
    return outcome


def weighted_answer(system: LCPSystem, w: Vector) -> Point:
    """In the caller's units, and exactly complementary where the weight is zero."""
    scaled, point = system.scaled, system.point(w)
    (x, s), (x_snapped, s_snapped) = scaled.unscale(*point), scaled.snap(*point)
    return np.where(scaled.weights > 0, x, x_snapped), np.where(scaled.weights > 0, s, s_snapped)


def _reach(w: Vector, dw: Vector, fraction: float) -> float:
    """The longest step, up to 1, that goes no more than this fraction of the way to the boundary."""
    return fraction / max(fraction, -least(dw / w))
