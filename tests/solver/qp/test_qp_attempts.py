"""Hard LPs, and each way to a solution by itself; the core and an earlier solve must change nothing."""

from itertools import product

import numpy as np
import pytest

import hlcp
from hlcp import compiled
from hlcp.solver.budget import Budget
from hlcp.solver.qp import attempts
from hlcp.solver.qp import solve as qp_solve
from hlcp.solver.qp.small import QPKernel
from hlcp.solver.qp.system import QPSystem
from hlcp.solver.qp.warm import Resolver
from programs import (
    STATUSES,
    assert_answer,
    badly_scaled,
    barely_infeasible,
    far_optimum,
    inf,
    over_the_orthant,
    penalised,
    planted,
    solve,
)
from truth import assert_optimal

OTHER_ATTEMPTS = (
    "large start",
    "pivoted LU",
    "homogeneous embedding by pivoted LU",
    "scaling by the matrices",
)


@pytest.mark.parametrize("seed", range(15))
def test_hard_lps(seed):
    rng = np.random.default_rng(seed)
    for case in barely_infeasible(rng), far_optimum(rng):
        assert_answer(case, solve(case, seed))
    result = solve(case := badly_scaled(rng), seed)
    assert_optimal(case, result)
    assert result.objective == pytest.approx(case.q @ case.x, abs=1e-6 * (1 + np.abs(case.q) @ case.x))


@pytest.mark.parametrize("core", [True, False])
def test_an_optimum_whose_multipliers_must_cancel_exactly(core, monkeypatch):
    if not core:
        monkeypatch.setattr(compiled, "available", lambda: False)
    A = np.array([[0, -500, 0.001], [0, 500, 0], [-0.001, 0, -100]])
    case = over_the_orthant(np.array([1, 0, 2]), A, [-inf, 1, -3], [-1, 1, -3], "solved", np.array([3000, 0.002, 0]))
    assert_answer(case, solve(case))


@pytest.mark.parametrize(
    ("name", "seed"), [*product(["homogeneous embedding"], range(8)), *product(OTHER_ATTEMPTS, [1, 2])]
)
def test_each_later_attempt_solves_on_its_own(name, seed, monkeypatch):
    monkeypatch.setattr(QPKernel, "of", lambda qp: None)
    monkeypatch.setattr(
        qp_solve, "_cold_attempts", lambda task: (a for a in attempts.later_attempts(task) if a.name == name)
    )
    case = planted(np.random.default_rng(seed), "solved", seed % 2)
    result = solve(case)
    assert_answer(case, result)
    assert result.found_by == name


@pytest.mark.parametrize("seed", range(8, 16))
def test_the_core_and_numpy_take_the_same_steps(seed, monkeypatch):
    case = planted(np.random.default_rng(seed), STATUSES[seed % 4], seed // 4 % 2)
    monkeypatch.setattr(QPSystem, "correctors", lambda _: 2)  # the two factorisations would differ in what they afford
    monkeypatch.setattr(QPKernel, "of", lambda qp: None)  # pivoting has no twin
    first = solve(case, seed)
    monkeypatch.setattr(compiled, "available", lambda: False)
    assert_answer(case, second := solve(case, seed))
    assert [row["gap"] for row in first.trace[:3]] == pytest.approx([row["gap"] for row in second.trace[:3]], rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_solving_again_agrees_with_a_cold_solve(seed):
    rng = np.random.default_rng(seed)
    case = planted(rng, "solved", True)
    qp, resolver = hlcp.QP.checked(*case._replace(P=case.P + np.eye(len(case.q))).arguments(seed % 2)), Resolver()
    counts = []
    for change in 0, 0, 1e-6, 0.1, 10, 10:
        shift = qp.A @ (change * rng.standard_normal(qp.n))
        moved = qp.with_vectors(qp.q + change * rng.standard_normal(qp.n), qp.l + shift, qp.u + shift)
        with np.errstate(all="ignore"):
            result = resolver.solve(moved, 1e-8, 1e-8, Budget(500))
        assert_optimal(moved, result)
        assert result.x == pytest.approx(hlcp.solve_qp(qp.P, moved.q, qp.A, moved.l, moved.u).x, abs=1e-5)
        counts.append(result.iterations)
    assert counts[1:3] == [0, 0]  # the polish of the first solve has left its factor


@pytest.mark.parametrize("seed", [3, 4, 9])
def test_lps_whose_small_residuals_drown_in_the_regularisation(seed):
    case = penalised(np.random.default_rng(seed))
    result = hlcp.solve_qp(*case.arguments(sparse=True))
    assert result.status == "solved"
    assert result.objective == pytest.approx(case.q @ case.x, abs=1e-7 * np.abs(case.q) @ case.x)
