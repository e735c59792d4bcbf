"""Units, far bounds and the sizes of independent parts must not change what the QP solver says."""

import numpy as np
import pytest
from scipy.optimize import linprog

import hlcp
from hlcp.solver.qp.scaling import scaling_of
from programs import (
    STATUSES,
    assert_answer,
    inf,
    integers,
    planted,
    powers,
    solve,
    without_bounds_to_size_it,
    without_pivoting,
)


def in_other_units(rng, case, most=20):
    columns = powers(rng, most, len(case.q))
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
    for stated in case, in_other_units(rng, case, 8)[0]:  # further apart, an entry of P looks like round-off
        with np.errstate(all="ignore"):
            rows, columns, _, _ = scaling_of(hlcp.QP.checked(*stated.arguments(False))).factors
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


@pytest.mark.parametrize("size", [1e-6, 1e-9, 1e-13])
def test_a_tiny_solution_inside_ordinary_bounds(size, monkeypatch):
    without_pivoting(monkeypatch)
    case = without_bounds_to_size_it(np.random.default_rng(0))
    assert hlcp.solve_qp(case.P, size * case.q, lb=0, ub=1).x / size == pytest.approx(case.x, abs=1e-6)


def test_a_far_bound_that_is_active():
    result = hlcp.solve_qp(None, [-1, 1], np.eye(2), [0, 1], [1e15, 2])
    assert result.status == "solved" and result.x == pytest.approx([1e15, 1])


@pytest.mark.parametrize("seed", range(8))
def test_an_optimum_at_the_origin_inside_far_bounds(seed):
    case = planted(np.random.default_rng(seed), "solved", False)
    Ax = case.A @ case.x
    case = case._replace(l=np.where(case.l == Ax, 0, -1e15), u=np.where(case.u == Ax, 0, 1e15), x=0 * case.x)
    for unit in 2.0**-40, 2.0**40:
        assert_answer(case, solve(case._replace(q=unit * case.q)))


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


@pytest.mark.parametrize("size", [1e-5, 1e-7])
def test_small_right_hand_sides_inside_wide_bounds(core, size):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        A, q = rng.random((6, 20)) * (rng.random((6, 20)) < 0.5), rng.random(20) + 0.1
        b = A @ (rng.random(20) * (rng.random(20) < 0.6))
        result = hlcp.solve_qp(np.zeros((20, 20)), q, A, size * b, size * b, lb=0, ub=1e3)
        assert result.status == "solved"
        assert result.objective / size == pytest.approx(linprog(q, A_eq=A, b_eq=b).fun, rel=1e-4)
