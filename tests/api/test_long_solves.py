"""Limits, interruptions and the callback. The clock is a fake one that ticks whenever it is read."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import hlcp
from hlcp import Problem, interrupts
from hlcp.families import large
from hlcp.linalg import factorizer
from hlcp.linalg.sparse import SparseLDL
from hlcp.solver.budget import Budget, OutOfBudget

LIQUID = large.liquid(12**3).problem
DRIFT = sp.diags_array([-0.3, 0.3], offsets=[-1, 1], shape=LIQUID.M.shape)
PROBLEMS = {
    "sparse": LIQUID,
    "operator": Problem.standard(aslinearoperator(LIQUID.M), LIQUID.q),
    "unsymmetric": Problem.standard(LIQUID.M + DRIFT, LIQUID.q),
    "small": Problem.standard([[2, 1], [1, 2]], [-2, 1]),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_callback_sees_points_that_end_at_the_answer_and_cannot_spoil_it(name):
    problem, seen = PROBLEMS[name], []

    def callback(x, s):
        seen.append(x.copy())
        x[:] = s[:] = np.nan

    result = hlcp.solve(problem, callback=callback)
    assert result.status == "solved" and seen[-1] == pytest.approx(result.x, abs=1e-6)
    assert len(seen) > 3 or name == "small"


@pytest.mark.parametrize("name", ["sparse", "operator", "unsymmetric"])
def test_a_limit_at_any_moment_ends_with_its_status_and_a_point(name, monkeypatch):
    residuals = []
    for ticks in (0, 1, 2, 4, 8):
        clock = SimpleNamespace(perf_counter=itertools.count().__next__)
        monkeypatch.setattr("hlcp.solver.budget.time", clock)
        monkeypatch.setattr("hlcp.api.limits.time", clock)
        result = hlcp.solve(PROBLEMS[name], time_limit=ticks)
        assert result.status == "time_limit" and result.residual == PROBLEMS[name].residual(result.x, result.s)
        residuals.append(result.residual)
    assert residuals[-1] < residuals[0]
    assert hlcp.solve(PROBLEMS[name], max_iter=0).status == "iteration_limit"


@pytest.mark.slow
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_factorisation_is_interrupted_and_can_be_repeated(compiled_core, symmetric):
    M = large.liquid(28**3).problem.M
    ldl, b = SparseLDL(M, symmetric=symmetric), np.ones(M.shape[0])
    with Budget(deadline=0.0), pytest.raises(OutOfBudget):
        ldl.factor(0 * b)
    assert M @ ldl.factor(0 * b)(b) == pytest.approx(b)


@pytest.mark.parametrize("M", [np.eye(1500), large.liquid(18**3).problem.M], ids=["LAPACK", "SuperLU"])
def test_a_library_routine_that_cannot_end_in_time_is_not_started(compiled_core, M, monkeypatch):
    monkeypatch.setattr(interrupts, "_flops_per_second", lambda: 1e-9)
    with Budget(deadline=1e12), pytest.raises(OutOfBudget):
        factorizer(M).factor(np.ones(M.shape[0]))
