"""What the test of `solved` refuses."""

import numpy as np
import pytest

import hlcp
from hlcp import compiled
from hlcp.solver.qp import termination
from hlcp.solver.qp.termination import QPCriteria
from programs import (
    inf,
    integers,
    planted,
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the solver calls the test under np.errstate


@pytest.mark.parametrize(("bound", "status"), [(-1e-17, "solved"), (-1e-9, "infeasible")])
def test_a_row_without_entries_may_miss_by_rounding_only(bound, status):
    assert hlcp.solve_qp(np.eye(2), [1, 1], [[0, 0], [1, 1]], None, [bound, -3]).status == status


def test_the_criteria_refuse_what_only_small_units_excuse():
    qp = hlcp.QP.checked(2.0**-40 * np.eye(2), 2.0**-40 * np.array([-1, 1]), np.eye(2), 0, None)
    criteria = QPCriteria(qp, 1e-8, 1e-8)
    y = 2.0**-40 * np.array([0.0, -1.0])
    assert criteria.measures(np.array([1.0, 0.0]), y).error <= 1e-8
    assert qp.residual(np.array([1.001, 0.0]), y) <= 1e-8 < criteria.measures(np.array([1.001, 0.0]), y).error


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


@pytest.mark.skipif(not compiled.available(), reason="pivoting needs the core")
def test_an_exact_answer_with_a_singular_p_needs_no_scaling(monkeypatch):
    monkeypatch.delattr(termination, "scaling_of")
    result = hlcp.solve_qp([[1, 1], [1, 1]], [-3, -2], lb=0, ub=5)
    assert result.status == "solved" and result.x == pytest.approx([3, 0])


def test_a_huge_objective_excuses_no_multiplier_off_its_bound():
    qp = hlcp.QP.checked(None, [-1, 1e13], [1, 1], None, 9, lb=[0, 2], ub=[1, 3])
    x, y = np.array([0.5, 2.0]), np.array([0.0, 1.0, -1e13])
    assert qp.residual(x, y) <= 1e-8 < QPCriteria(qp, 1e-8, 1e-8).measures(x, y).error


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_point_that_is_not_finite_never_passes(core, bad):
    criteria = QPCriteria(hlcp.QP.checked(None, [0, 0], [1, 0], None, 1), 1e-8, 1e-8)
    assert criteria.measures(np.array([0, bad]), np.zeros(1)).error == inf
    assert criteria.measures(np.zeros(2), np.array([bad])).error == inf


@pytest.mark.parametrize("seed", range(12))
def test_the_core_and_numpy_scale_and_judge_alike(compiled_core, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    case = planted(rng, "solved", seed % 2)
    x = case.x + 1e-3 * rng.standard_normal(len(case.q))
    y = integers(rng, len(case.l), 0.5) * (np.isfinite(case.l) & np.isfinite(case.u))

    def numbers():
        qp = hlcp.QP.checked(*case.arguments(sparse=seed % 4 > 1))
        criteria = QPCriteria(qp, 1e-8, 1e-5)
        found = criteria.measures(x, y)
        assert found.residual == pytest.approx(qp.residual(x, y, 1e3))
        return np.hstack([*criteria.scaling.factors, *criteria.scaling.units, *found])

    by_core = numbers()
    monkeypatch.setattr(compiled, "available", lambda: False)
    assert numbers() == pytest.approx(by_core, rel=1e-3)
