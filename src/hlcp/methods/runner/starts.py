"""Where a run begins: at the caller's start, at an embedding's, or at `zeta e`. The last two grow until they serve."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.parameters import GAP_OVER_N_MU, Parameters, first_sizes, settle
from hlcp.methods.rules import evaluate
from hlcp.methods.runner.embedding import Embedding, anchor
from hlcp.methods.runner.equations import PairSystem
from hlcp.methods.runner.loop import Start
from hlcp.methods.runner.status import equation_tolerance, least_row_tolerance, stopping_residual
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_number
from hlcp.result import Result, Status
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.solve import solve_lcp

Settle: TypeAlias = Callable[[Vector, Vector, Any], Parameters]  # the parameters of a run from (x0, s0, mu0)

GROWTH = 10.0 ** np.arange(0, 13)  # the sizes of the successive starts, in units of the first
SEARCH_TOL = 1e-10  # of the default solver, when it is asked for a start or a solution
SEARCH_ITERATIONS = 500


def starts_for(
    problem: Problem, algorithm: Algorithm, tol: float, options: dict[str, Any], row_by_row: bool
) -> Iterator[Start]:
    """The starts to try, in order. With `row_by_row`, the runs must meet the tolerance of the most exacting row."""
    system = PairSystem(problem.pair, row_by_row, _s_over_x(problem.x0, problem.s0))
    row_slack = least_row_tolerance(problem, tol, system.rows) if row_by_row else math.inf
    slack = stopping_residual(problem, algorithm, tol)
    if algorithm.start == "infeasible":
        slack = min(slack, row_slack)

    def settled(x0: Vector, s0: Vector, mu0: Any) -> Parameters:
        w = problem.w.copy() if problem.w is not None and algorithm.weighted else np.zeros(len(x0))
        return replace(settle(algorithm, options, tol, {"w": w, "x0": x0, "s0": s0, "mu0": mu0}), slack=slack)

    if algorithm.start == "infeasible":
        return _uniform(problem, algorithm, system, settled, options.get("zeta"))
    if problem.x0 is None or problem.s0 is None:
        # Relative, or a tiny q could hide that there is no solution.
        negligible = equation_tolerance(tol) * (norm(problem.q) or 1.0)
        return _embedded(system, settled, min(negligible, row_slack) / 2)
    mu0 = problem.mu0 if problem.mu0 is not None and algorithm.takes_mu0(problem.mu0) else None
    return _given(system, settled, problem.x0, problem.s0, mu0)


def _s_over_x(x0: Vector | None, s0: Vector | None) -> Vector | None:
    return None if x0 is None or s0 is None or min(x0.min(), s0.min()) <= 0 else s0 / x0


def _given(system: PairSystem, settled: Settle, x0: Vector, s0: Vector, mu0: Any) -> Iterator[Start]:
    for name, start in (("x0", x0), ("s0", s0)):
        if start.min() <= 0:
            raise ValueError(f"{name}[{start.argmin()}] = {start.min():g}, but the start must be strictly positive")
    mu = float(x0 @ s0) / len(x0) if mu0 is None else mu0
    yield Start(system, x0, s0, mu, replace(settled(x0, s0, mu), mu0_stated=mu0 is not None))


def _embedded(system: PairSystem, settled: Settle, artificial: float) -> Iterator[Start]:
    """Raise rho until the artificial variable's term falls below `artificial`."""
    b = system.pair.b
    first_rho = norm(system.rows * b) or 1.0
    try:
        origin = anchor(system)
    except SingularError:  # M - N is singular, so the pair is not monotone and any embedding will do
        origin = 0 * b, 0 * b
    for rho in first_rho * GROWTH:
        embedding = Embedding(system, origin, rho)
        x, s = embedding.start
        mu = float(x @ s) / len(x)
        p = settled(x, s, mu)
        eps = embedding.eps(p.eps, artificial / GAP_OVER_N_MU if p.stop == "mu" else artificial)
        yield Start(embedding, x, s, mu, replace(p, eps=eps, slack=p.slack / 2), embedding.too_small)


def _uniform(problem: Problem, algorithm: Algorithm, system: PairSystem, settled: Settle, zeta: Any) -> Iterator[Start]:
    """`x = rho_p e` and `s = rho_d e`. They begin at the caller's zeta, or at what either needs to balance q alone."""
    smaller_norm = min((size for size in (system.M_norm, system.N_norm) if size), default=1.0)
    first = first_sizes(algorithm, zeta) if zeta else (system.b_norm / smaller_norm or 1.0,) * 2
    for rho_p, rho_d in np.outer(GROWTH, first).tolist():
        if algorithm.rho_d is not None:
            rho_d = rho_d_of(algorithm, rho_p, problem.M, problem.q)
        x = np.full(problem.n, rho_p)
        s = np.full(problem.n, rho_d)
        mu = rho_p * rho_d
        yield Start(system, x, s, mu, settled(x, s, mu))


def rho_d_of(algorithm: Algorithm, rho_p: float, M: Any, q: Vector) -> float:
    """By the algorithm's own rule."""
    rule = algorithm.rho_d or rho_p
    return as_number("rho_d", evaluate("rho_d", rule, {"rho_p": rho_p}, M=M, q=q), 0, math.inf)


def interior_point(problem: Problem, budget: Budget) -> Result:
    """The embedding does not keep `xs = w`, so the default solver finds the point of the central path above w."""
    level = norm(problem.w) if problem.w is not None and problem.weighted else 1.0
    found = ask_default_solver(problem.with_weights(np.full(problem.n, level)), budget)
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
