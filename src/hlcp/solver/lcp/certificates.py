"""When a method stops without a solution, find out whether the problem is to blame."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.definite import is_definite
from hlcp.problems.cones import Cone
from hlcp.problems.lcp import Problem
from hlcp.result import ADVICE, Result, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.lcp.scaled import Point, ScaledLCP
from hlcp.solver.qp.rays import find_ray


@dataclass(frozen=True, eq=False)
class Certificates:
    """The driver's two looks for a proof of infeasibility."""

    lcp: ScaledLCP
    budget: Budget

    def near(self, stalled: Point) -> Vector | None:
        """Where proximal steps stall, the residual is eps times the step, along which x would run on for ever.

        In horizontal form that is no certificate, and there is no waiting for one.
        """
        lcp, criteria = self.lcp, self.lcp.criteria
        if lcp.problem.weighted or (lcp.factors.symmetric and self._is_curved(stalled)) or self._always_feasible:
            return None
        if lcp.horizontal:
            return self.anywhere
        beyond_rounding = criteria.errors(*stalled) > criteria.rounding(*stalled)
        step = lcp.factors.rows * criteria.residual(*stalled) / lcp.unit * beyond_rounding
        return find_certificate(lcp.problem, self.budget, lcp.factors.columns * step, search=False)

    @cached_property
    def anywhere(self) -> Vector | None:
        """By an auxiliary LP."""
        if self._always_feasible or (not self.lcp.horizontal and is_definite(self.lcp.factors.M)):
            return None
        return find_certificate(self.lcp.problem, self.budget)

    def _is_curved(self, point: Point) -> bool:
        """Whether M resists a step along the point's residual, which then leads to no certificate."""
        step = self.lcp.factors.rows * self.lcp.criteria.residual(*point) / self.lcp.unit
        return bool(step @ self.lcp.factors.times_M(step) > settings.NEGLIGIBLE * (step @ step))

    @cached_property
    def _always_feasible(self) -> bool:
        lb, ub = self.lcp.problem.bounds
        return bool(np.isfinite(ub - lb).all()) or self.lcp.factors.h_matrix


def diagnose(problem: Problem, result: Result, budget: Budget, runaway: Vector) -> Result:
    """The failed `result` as `infeasible` or `not_monotone` if there is evidence of that; else unchanged."""
    with suppress(OutOfBudget):
        y = find_certificate(problem, budget, runaway)
        if y is not None:
            return replace(result, status=Status.INFEASIBLE, message=ADVICE[Status.INFEASIBLE], certificate=y)
    return with_violation(problem, result)


def with_violation(problem: Problem, result: Result, advice: str = "") -> Result:
    """The failed `result` as `not_monotone`, if the problem is not monotone. `advice` replaces the usual one."""
    if problem.violation is None:
        return result
    u, w = problem.violation.u, problem.violation.w
    evidence = f"u has u'Mu = {u @ w:.3g}" if problem.N is None else f"(u, w) has Mu + Nw = 0 and u'w = {u @ w:.3g}"
    finding, _, usual_advice = ADVICE[Status.NOT_MONOTONE].partition(". ")
    message = f"{finding}. {advice or usual_advice} The certificate {evidence} < 0."
    certificate = u if problem.N is None else np.r_[u, w]
    return replace(result, status=Status.NOT_MONOTONE, message=message, certificate=certificate)


def find_certificate(
    problem: Problem, budget: Budget, runaway: Vector | None = None, *, search: bool = True
) -> Vector | None:
    """A proof of infeasibility.

    `runaway` is a direction in which x diverges: in standard form that is a proof, if there is one. Without `search`
    nothing else is tried. A search cannot see a contradiction between entries of q far below the largest, so it is
    repeated without the large ones.
    """
    rows, columns = problem.pair.scaling()
    equilibrated = problem.rescaled(rows, columns)
    cone = equilibrated.infeasibility_cone()
    hint = None if runaway is None or problem.pair.N is not None else equilibrated.as_ray(runaway / columns)
    sizes = np.abs(cone.cost)
    for largest in _tiers(sizes) if search else [np.inf]:
        kept = sizes <= largest
        tier = Cone(cone.G[:, kept], cone.floor, cone.ceiling, cone.cost[kept])
        try:
            found = find_ray(tier, budget, None if hint is None else hint[kept], search=search)
        except SingularError:
            continue
        if found is not None:
            ray = np.zeros(len(kept))
            ray[kept] = found
            y = rows * ray[: problem.n]
            return y / norm(y)
    return None


def _tiers(sizes: Vector) -> list[float]:
    """The largest size, then the largest that is a tier below it, and so on."""
    tiers = []
    while sizes.any():
        tiers.append(norm(sizes))
        sizes = sizes[sizes < settings.NEGLIGIBLE * tiers[-1]]
    return tiers
