"""Redundant contacts as QPs: P is singular, q is noisy, and x must stay modest."""

from dataclasses import replace

import numpy as np
import pytest

import hlcp
from hlcp.families.contact import pile
from hlcp.solver.qp.termination import QPCriteria
from programs import powers, without_pivoting
from truth import assert_optimal, box_error

WALLS = np.array([[0.01, -0.01], [-0.01, 0.01]])  # a block between two walls


@pytest.fixture(params=["pivoting first", "interior point"])
def route(request, monkeypatch):
    if request.param == "interior point":
        without_pivoting(monkeypatch)


def wedged(seed, noise):
    """P, q and modest forces that solve it up to the noise. Some contacts oppose each other."""
    rng = np.random.default_rng(seed)
    J = rng.normal(size=(8, 6))
    J = np.r_[J, -J[:4]]
    P = J @ J.T
    x = rng.uniform(0.5, 2, 12) * (rng.random(12) < 0.6)
    q = -P @ x
    return P, q + noise * abs(q).max() * rng.uniform(-1, 1, 12), x


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-9])
def test_noise_below_tol_leaves_x_modest(route, noise):
    for seed in range(25):
        P, q, x = wedged(seed, noise)
        result = hlcp.solve_qp(P, q, lb=0)
        assert result.status == "solved" and np.linalg.norm(result.x) <= 2 * np.linalg.norm(x), seed
        assert box_error(P, q, 0, np.inf, result.x) <= 1e-7 * abs(q).max()


def test_that_holds_in_any_units(route):
    for seed in range(25):
        P, q, x = wedged(seed, 1e-10)
        rng = np.random.default_rng(seed)
        cost = powers(rng, 30)
        unit = powers(rng, 30) * powers(rng, 2, 12)
        result = hlcp.solve_qp(cost * P * np.outer(unit, unit), cost * unit * q, lb=0)
        assert result.status == "solved" and np.linalg.norm(unit * result.x) <= 2 * np.linalg.norm(x), seed
        assert box_error(P, q, 0, np.inf, unit * result.x) <= 1e-6 * abs(q).max()


def test_noise_is_forgiven_below_tol_only(route):
    q = [-0.01, 0.01 - 1e-9]
    assert hlcp.solve_qp(WALLS, q, lb=0).status == "unbounded"
    result = hlcp.solve_qp(WALLS, q, lb=0, tol=1e-6, rtol=1e-6)
    assert result.status == "solved" and result.x == pytest.approx([1, 0], abs=0.3)


def test_size_buys_no_accuracy():
    qp = hlcp.QP.checked(2.0**-40 * WALLS, 2.0**-40 * np.array([-0.01, 0.01 - 1e-8]), None, None, None, lb=0)
    with np.errstate(all="ignore"):
        criteria = QPCriteria(qp, 1e-8, 1e-8)
        for size in 0, 1e3, 1e6:
            x = np.array([1.0 + size, size])
            assert qp.residual(x, np.zeros(2)) <= 1e-8
            assert criteria.measures(x, np.zeros(2)).dual > 1e-7


def test_a_cost_that_only_presses_on_a_bound_loosens_nothing():
    qp = hlcp.QP.checked([[2, 1], [1, 2]], [-2, 1e12], None, None, None, lb=0)
    with np.errstate(all="ignore"):
        criteria = QPCriteria(qp, 1e-8, 1e-8)
        assert criteria.measures(np.array([1.0, 0.0]), np.array([0.0, -1e12 - 1])).error <= 1e-8
        assert criteria.measures(np.array([1.001, 0.0]), np.array([0.0, -1e12 - 1.001])).dual > 1e-8


@pytest.mark.parametrize(("discs", "width", "mass_ratio"), [(20, 5, 1), (48, 8, 1), (30, 6, 1e3), (30, 6, 1e6)])
def test_piles(discs, width, mass_ratio):
    for step in pile(discs=discs, width=width, mass_ratio=mass_ratio, steps=10).steps:
        p = step.problem
        result = hlcp.solve_qp(p.M, p.q, lb=p.lb, ub=p.ub)
        assert result.status == "solved"
        assert_optimal(hlcp.QP(p.M, p.q, np.eye(p.n), p.lb, p.ub), replace(result, y=result.z))
        if mass_ratio == 1:
            assert result.found_by == "interior point"
            assert abs(result.x).max() <= 0.2 * discs  # twice the impulse of the whole pile's weight
