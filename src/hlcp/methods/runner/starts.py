"""Where a run begins: at the caller's start, at an embedding's, or at `zeta e`. The last two grow until they serve."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.parameters import GAP_OVER_SCHEDULE, Parameters
from hlcp.methods.runner.embedding import Embedding, anchor
from hlcp.methods.runner.equations import Equations, PairEquations
from hlcp.methods.runner.loop import Watch
from hlcp.problems.lcp import Problem
from hlcp.result import Result, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.solve import solve_lcp

GROWTH = 10.0 ** np.arange(0, 13)  # the sizes of the successive starts, in units of the first
SEARCH_TOL, SEARCH_ITERATIONS = 1e-10, 500  # for the default solver


Settle: TypeAlias = Callable[[Vector, Vector, Any], Parameters]  # the parameters of a run from (x0, s0, mu0)


class Start(NamedTuple):
    equations: Equations
    point: tuple[Vector, Vector, Any]
    parameters: Parameters
    too_small: Watch = lambda point: False


def given(equations: PairEquations, settle: Settle, x0: Vector, s0: Vector, mu0: Any) -> Iterator[Start]:
    for name, start in (("x0", x0), ("s0", s0)):
        if start.min() <= 0:
            raise ValueError(f"{name}[{start.argmin()}] = {start.min():g}, but the start must be strictly positive")
    point = x0, s0, float(x0 @ s0) / len(x0) if mu0 is None else mu0
    yield Start(equations, point, replace(settle(*point), mu0_stated=mu0 is not None))


def embedded(equations: PairEquations, settle: Settle, artificial: float) -> Iterator[Start]:
    """Raise rho until the artificial variable's term falls below `artificial`."""
    b = equations.pair.b
    unit = norm(equations.rows * b) or 1.0
    try:
        origin = anchor(equations)
    except SingularError:  # M - N is singular, so the pair is not monotone and any embedding will do
        origin = 0 * b, 0 * b
    for rho in unit * GROWTH:
        embedding = Embedding(equations, origin, rho)
        x, s = embedding.start
        point = x, s, float(x @ s) / len(x)
        p = settle(*point)
        eps = embedding.eps(p.eps, artificial / GAP_OVER_SCHEDULE if p.stop == "mu" else artificial)
        yield Start(embedding, point, replace(p, eps=eps, slack=p.slack / 2), embedding.too_small)


def uniform(equations: PairEquations, settle: Settle, zeta: float | None) -> Iterator[Start]:
    """`x = s = zeta e`. The first zeta is the size that x or s would need to balance q alone."""
    M, N, b = equations.sizes
    n = len(equations.pair.b)
    first = zeta or b / min(M or N or 1.0, N or M or 1.0) or 1.0
    for size in first * GROWTH:
        point = np.full(n, size), np.full(n, size), float(size * size)
        yield Start(equations, point, settle(*point))


def interior_point(problem: Problem, budget: Budget) -> Result:
    """The embedding does not keep `xs = w`, so the default solver finds the point of the central path above w."""
    level = np.full(problem.n, (problem.w is not None and norm(problem.w)) or 1.0)
    found = ask_default_solver(problem.with_weights(level), budget)
    if found.status is Status.SOLVED and min(found.x.min(), found.s.min()) > 0:
        return found
    found = replace(found, iterations=0, residual=problem.residual(found.x, found.s), trace=[])
    if found.status in (Status.INFEASIBLE, Status.NOT_MONOTONE, Status.TIME_LIMIT):
        return found
    message = "No strictly feasible start was found, and there may be none. Give one, or use the default method."
    return replace(found, status=Status.NUMERICAL_ERROR, message=message)


def ask_default_solver(problem: Problem, budget: Budget) -> Result:
    """This is no part of the method, so it has its own count."""
    return solve_lcp(problem, SEARCH_TOL, Budget(SEARCH_ITERATIONS, budget.deadline), None)
