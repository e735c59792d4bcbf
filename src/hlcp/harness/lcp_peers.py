"""Peers that take the LCP itself: QuantEcon's Lemke, from the `peers` extra, and LAPACK as a yardstick."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from hlcp.families import Instance
from hlcp.families.workloads import Batch
from hlcp.harness.answer import CAPPED, Answer, NotApplicable, library, timed
from hlcp.harness.solvers import as_batch
from hlcp.linalg.arrays import dense
from hlcp.problems.qp import QP

LEMKE_STATUS = ("solved", CAPPED, "secondary_ray")


@cache
def _compiled_lemke(**options: int) -> Callable[..., Any]:
    solve = library("quantecon.optimize").lcp_lemke
    solve(np.eye(2), -np.ones(2), **options)  # Numba compiles it here, off the clock
    return partial(solve, **options) if options else solve


def lemke(instance: Instance, time_limit: float, max_iter: int | None = None) -> Answer:
    """One call of `lcp_lemke(M, q)`, or for a batch a loop of them."""
    problem = instance.problem
    if isinstance(problem, QP) or problem.pair.N is not None or problem.lb is not None or problem.weighted:
        raise NotApplicable("QuantEcon's Lemke takes a standard LCP, without a box or weights")
    method = _compiled_lemke() if max_iter is None else _compiled_lemke(max_iter=max_iter)
    if isinstance(instance, Batch):
        return _loop(method, instance)
    M, q = np.array(dense(problem.M), order="C"), -problem.pair.b
    result, seconds = timed(solve := partial(method, M, q))
    return Answer(LEMKE_STATUS[result.status], result.z, M @ result.z + q, result.num_iter, seconds, again=solve)


def _loop(solve: Callable[..., Any], batch: Batch) -> Answer:
    M = np.array(batch.dense, order="C")
    pairs = list(zip(M if M.ndim == 3 else [M] * len(batch.q), batch.q, strict=True))

    def loop() -> list[Any]:
        return [solve(M, q) for M, q in pairs]

    results, seconds = timed(loop)
    x, claimed = np.array([each.z for each in results]), LEMKE_STATUS[max(each.status for each in results)]
    return Answer(claimed, x, batch.slacks(x), sum(each.num_iter for each in results), seconds, again=loop)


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
    x, note = np.array(solutions), {"note": "solves Mx + q = 0, not the LCP"}
    return Answer("solved", x, batch.slacks(x), None, seconds, columns=note, again=loop, ignores_bounds=True)
