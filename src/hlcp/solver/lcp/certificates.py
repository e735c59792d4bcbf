"""When a method stops without a solution, find out whether the problem is to blame."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.problems.cones import Cone
from hlcp.problems.lcp import Problem
from hlcp.result import ADVICE, Result, Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.lcp.scaling import lcp_scaling
from hlcp.solver.qp.rays import find_ray

TIER = 1e5  # a search cannot see a contradiction between entries of q that are much further below the largest


def diagnose(problem: Problem, result: Result, budget: Budget, runaway: Vector) -> Result:
    """The failed `result` as `infeasible` or `not_monotone` if there is evidence of that; else unchanged."""
    with suppress(OutOfBudget):
        if (y := find_certificate(problem, budget, runaway)) is not None:
            return as_infeasible(result, y)
    return with_violation(problem, result)


def as_infeasible(result: Result, certificate: Vector) -> Result:
    return replace(result, status=Status.INFEASIBLE, message=ADVICE[Status.INFEASIBLE], certificate=certificate)


def with_violation(problem: Problem, result: Result) -> Result:
    if (found := problem.violation) is None:
        return result
    u, w = found.u, found.w
    evidence = f"u has u'Mu = {u @ w:.3g}" if problem.N is None else f"(u, w) has Mu + Nw = 0 and u'w = {u @ w:.3g}"
    message = f"{ADVICE[Status.NOT_MONOTONE]} The certificate {evidence} < 0."
    return replace(
        result, status=Status.NOT_MONOTONE, message=message, certificate=u if problem.N is None else np.r_[u, w]
    )


def find_certificate(problem: Problem, budget: Budget, runaway: Vector | None = None) -> Vector | None:
    """A proof of infeasibility. `runaway` is the last x: in standard form it diverges along one, if there is one."""
    rows, columns = lcp_scaling(problem.pair)
    own = problem.rescaled(rows, columns)
    cone = own.infeasibility_cone()
    hint = None if runaway is None or problem.pair.N is not None else own.as_ray(runaway / columns)
    sizes = np.abs(cone.cost)
    for largest in _tiers(sizes):
        kept = sizes <= largest
        tier = Cone(cone.G[:, kept], cone.floor, cone.ceiling, cone.cost[kept])
        with suppress(SingularError):
            if (found := find_ray(tier, budget, None if hint is None else hint[kept])) is not None:
                ray = np.zeros(len(kept))
                ray[kept] = found
                y = rows * ray[: problem.n]
                return y / norm(y)
    return None


def _tiers(sizes: Vector) -> list[float]:
    """The largest size, then the largest that is a `TIER` below it, and so on."""
    tiers = []
    while (largest := norm(sizes)) > 0:
        tiers.append(largest)
        sizes = sizes[sizes < largest / TIER]
    return tiers
