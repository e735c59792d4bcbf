"""Hard LPs, and each way to a solution by itself; the core and an earlier solve must change nothing."""

import numpy as np
import pytest

import hlcp
from hlcp import compiled
from hlcp.solver.qp import solve as qp_solve
from hlcp.solver.qp.system import QPSystem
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
    without_pivoting,
)
from truth import assert_optimal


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


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", ["interior point", "large start", "pivoted LU", "literal scaling"])
def test_each_cold_stage_solves_on_its_own(name, seed, monkeypatch):
    monkeypatch.setattr(qp_solve, "STAGES", {name: qp_solve.STAGES[name]})
    case = planted(np.random.default_rng(seed), "solved", seed % 2)
    result = solve(case)
    assert_answer(case, result)
    assert result.found_by == name


def test_a_small_qp_is_pivoted_with_or_without_the_core(core):
    result = hlcp.solve_qp([[2, 1], [1, 2]], [-2, 1], lb=0)
    assert (result.found_by, result.polished) == ("pivoting", True) and result.x == pytest.approx([1, 0])


@pytest.mark.parametrize("seed", range(40))
def test_a_guess_never_changes_the_status(seed):
    rng = np.random.default_rng(seed)
    case = planted(rng, STATUSES[seed % 4], seed // 4 % 2)
    for size in 1, 10 ** rng.uniform(0, 12), 10 ** rng.uniform(12, 300):
        x0, y0 = (size * rng.standard_normal(len(v)) for v in (case.q, case.l))
        guess = [{"x0": x0}, {"y0": y0}, {"x0": x0, "y0": y0}][rng.integers(3)]
        assert_answer(case, hlcp.solve_qp(*case.arguments(sparse=seed % 3 == 0), **guess))


@pytest.mark.parametrize("seed", range(8, 16))
def test_the_core_and_numpy_take_the_same_steps(seed, monkeypatch):
    case = planted(np.random.default_rng(seed), STATUSES[seed % 4], seed // 4 % 2)
    monkeypatch.setattr(QPSystem, "correctors", lambda _: 2)  # the two factorisations would differ in what they afford
    without_pivoting(monkeypatch)  # whose two versions differ
    first = solve(case, seed)
    monkeypatch.setattr(compiled, "available", lambda: False)
    assert_answer(case, second := solve(case, seed))
    assert [row["gap"] for row in first.trace[:3]] == pytest.approx([row["gap"] for row in second.trace[:3]], rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_solving_again_agrees_with_a_cold_solve(seed, monkeypatch):
    without_pivoting(monkeypatch)
    rng = np.random.default_rng(seed)
    case = planted(rng, "solved", True)
    qp = hlcp.QP.checked(*case._replace(P=case.P + np.eye(len(case.q))).arguments(seed % 2))
    solver = hlcp.Solver(qp)
    counts = []
    for change in 0, 0, 1e-6, 0.1, 10, 10:
        shift = qp.A @ (change * rng.standard_normal(qp.n))
        moved = hlcp.QP(qp.P, qp.q + change * rng.standard_normal(qp.n), qp.A, qp.l + shift, qp.u + shift)
        result = solver.solve(moved.q, moved.l, moved.u)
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
