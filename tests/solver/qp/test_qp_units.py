"""Units, far bounds and hard LPs must not change what the QP solver says; nor may the core, or an earlier solve."""

from itertools import product

import numpy as np
import pytest

import hlcp
from hlcp import compiled
from hlcp.solver.budget import Budget
from hlcp.solver.qp import attempts
from hlcp.solver.qp import solve as qp_solve
from hlcp.solver.qp.scaling import QPScaling
from hlcp.solver.qp.small import QPKernel
from hlcp.solver.qp.system import QPSystem
from hlcp.solver.qp.termination import QPCriteria
from hlcp.solver.qp.warm import Resolver
from programs import (
    badly_scaled,
    barely_infeasible,
    far_optimum,
    integers,
    over_the_orthant,
    penalised,
    planted,
    powers,
    without_bounds_to_size_it,
)
from truth import assert_optimal, support_value

inf = np.inf
OTHER_ATTEMPTS = (
    "large start",
    "pivoted LU",
    "homogeneous embedding by pivoted LU",
    "scaling by the matrices",
)
STATUSES = ("solved", "infeasible", "solved", "unbounded")


def solve(case, seed=0):
    return hlcp.solve_qp(*case.arguments(sparse=seed // 8 % 2))


def assert_answer(case, result, columns=1.0):
    """`columns` leads back to the variables in which the solution is made of small whole numbers."""
    assert result.status == case.status
    if case.status == "solved":
        assert result.x * columns == pytest.approx(case.x * columns, rel=1e-6, abs=1e-6)
    elif case.status == "infeasible":
        y = result.certificate
        assert (np.abs(case.A.T @ y) <= 1e-12 * (np.abs(case.A.T) @ np.abs(y))).all() and support_value(case, y) < 0
    else:
        d, Ax, room = result.certificate, case.A @ result.x, 1e-7 * (np.abs(case.A) @ (np.abs(result.x) + 1 / columns))
        assert (case.l - room <= Ax).all() and (Ax <= case.u + room).all() and case.q @ d < 0
        Ad, noise = case.A @ d, 1e-12 * (np.abs(case.A) @ np.abs(d))
        assert ((Ad <= noise) | (case.u == inf)).all() and ((Ad >= -noise) | (case.l == -inf)).all()


def in_other_units(rng, case):
    columns = powers(rng, 20, len(case.q))
    return case.rescaled(powers(rng, 40), powers(rng, 20, len(case.l)), columns), columns


@pytest.mark.parametrize("seed", range(48))
def test_units_change_nothing(seed):
    rng = np.random.default_rng(seed)
    case, columns = in_other_units(rng, planted(rng, STATUSES[seed % 4], seed // 4 % 2))
    assert_answer(case, solve(case, seed), columns)


@pytest.mark.parametrize("seed", range(10))
def test_the_scaled_matrix_is_the_same_in_any_units(seed):
    rng = np.random.default_rng(seed)
    case = planted(rng, "solved", seed % 2)
    used, matrices = np.isfinite(case.l) | np.isfinite(case.u), []
    for stated in case, in_other_units(rng, case)[0]:
        with np.errstate(all="ignore"):
            rows, columns, _ = QPScaling(hlcp.QP.checked(*stated.arguments(False))).factors
        matrices.append((stated.A * np.outer(rows, columns))[used])
    assert (matrices[0] == matrices[1]).all()


@pytest.mark.parametrize("seed", range(48))
def test_far_bounds_change_nothing(seed):
    rng = np.random.default_rng(seed)
    case, far = planted(rng, STATUSES[seed % 3], seed % 2), 10.0 ** rng.integers(12, 20)
    row = integers(rng, len(case.q))
    boxed = case._replace(l=np.maximum(case.l, -far), u=np.minimum(case.u, far))
    case, columns = [boxed, case.with_rows(row, -inf, far), case.with_rows(row, -far, inf)][rng.integers(3)], 1.0
    if seed >= 24:
        case, columns = in_other_units(rng, case)
    assert_answer(case, solve(case, seed), columns)


def test_a_far_bound_that_is_active():
    result = hlcp.solve_qp(None, [-1, 1], np.eye(2), [0, 1], [1e15, 2])
    assert result.status == "solved" and result.x == pytest.approx([1e15, 1])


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


@pytest.mark.parametrize(("bound", "status"), [(-1e-17, "solved"), (-1e-9, "infeasible")])
def test_a_row_without_entries_may_miss_by_rounding_only(bound, status):
    assert hlcp.solve_qp(np.eye(2), [1, 1], [[0, 0], [1, 1]], None, [bound, -3]).status == status


def test_the_criteria_refuse_what_only_small_units_excuse():
    qp = hlcp.QP.checked(2.0**-40 * np.eye(2), 2.0**-40 * np.array([-1, 1]), np.eye(2), 0, None)
    with np.errstate(all="ignore"):
        criteria = QPCriteria(qp, QPScaling(qp).atol, 1e-8, 1e-8)
    y = 2.0**-40 * np.array([0.0, -1.0])
    assert criteria.error(np.array([1.0, 0.0]), y) <= 1e-8
    assert qp.residual(np.array([1.001, 0.0]), y) <= 1e-8 < criteria.error(np.array([1.001, 0.0]), y)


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


@pytest.mark.parametrize("huge", [1e12, 1e15])
@pytest.mark.parametrize("curvature", [0, 1])
def test_many_huge_bounds_hide_no_contradiction(huge, curvature):
    A = np.vstack([[1, 1, 0, 0, 0], [1, 1, 0, 0, 0], np.eye(5)[2:]])
    result = hlcp.solve_qp(curvature * np.eye(5), np.ones(5), A, [2, -inf, huge, huge, huge], [inf, 1, inf, inf, inf])
    assert result.status == "infeasible"


@pytest.mark.parametrize("unit", [1, 2.0**-40])
def test_many_huge_costs_hide_no_ray(unit):
    q = unit * np.array([-2, 1e13, -4e12, 1e13])
    assert hlcp.solve_qp(None, q, lb=[2, -2, -2, -2], ub=[inf, 2, 2, 2]).status == "unbounded"


@pytest.mark.parametrize("seed", range(8))
def test_an_optimum_at_the_origin_inside_far_bounds(seed):
    case = planted(np.random.default_rng(seed), "solved", False)
    Ax = case.A @ case.x
    case = case._replace(l=np.where(case.l == Ax, 0, -1e15), u=np.where(case.u == Ax, 0, 1e15), x=0 * case.x)
    for unit in 2.0**-40, 2.0**40:
        assert_answer(case, solve(case._replace(q=unit * case.q)))


@pytest.mark.skipif(not compiled.available(), reason="pivoting needs the core")
def test_an_exact_answer_with_a_singular_p_needs_no_scaling(monkeypatch):
    monkeypatch.delattr(QPScaling, "__init__")
    result = hlcp.solve_qp([[1, 1], [1, 1]], [-3, -2], lb=0, ub=5)
    assert result.status == "solved" and result.x == pytest.approx([3, 0])


@pytest.mark.parametrize("seed", [3, 4, 9])
def test_lps_whose_small_residuals_drown_in_the_regularisation(seed):
    case = penalised(np.random.default_rng(seed))
    result = hlcp.solve_qp(*case.arguments(sparse=True))
    assert result.status == "solved"
    assert result.objective == pytest.approx(case.q @ case.x, abs=1e-7 * np.abs(case.q) @ case.x)


def test_an_absolute_tolerance_is_never_far_above_the_rows_own_bound():
    bounds = np.array([1e-6, 1e6, 1e6, 1e6])
    with np.errstate(all="ignore"):
        tolerances = QPScaling(hlcp.QP.checked(None, np.ones(4), np.eye(4), [0, 1e6, 1e6, 1e6], bounds)).atol.rows
    assert tolerances == pytest.approx([1e-3, 1, 1, 1])


@pytest.mark.parametrize("seed", range(20))
def test_a_part_whose_bounds_are_zero_takes_no_scale_from_another(seed):
    rng = np.random.default_rng(seed)
    small, huge = (
        without_bounds_to_size_it(rng),
        planted(rng, "solved", seed % 2).stretched(2.0 ** rng.integers(25, 45)),
    )
    unit = 2.0 ** -rng.integers(20)
    case, n = small.stretched(unit).beside(huge), len(small.q)
    P, q, A, l, u = case.arguments(sparse=True)
    solver = hlcp.Solver(hlcp.QP.checked(P, np.r_[-q[:n], q[n:]], A, l, u))
    solver.solve()
    for result in hlcp.solve_qp(P, q, A, l, u), solver.solve(q=q):
        assert result.status == "solved" and result.x[:n] / unit == pytest.approx(small.x, abs=1e-5)
