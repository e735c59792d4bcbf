"""Small QPs by the compiled kernel, which proposes points to the same test as any other stage."""

import numpy as np
import pytest

import hlcp
from hlcp.solver.qp.small import QPKernel
from programs import planted, powers
from truth import assert_optimal

pytestmark = pytest.mark.usefixtures("compiled_core")


def small_case(rng, status, definite):
    case = planted(rng, status, True)
    n = len(case.q)
    if definite and status != "unbounded":
        case = case._replace(P=case.P + powers(rng, 8) * np.eye(n), x=None)
    if rng.random() < 0.5:  # the planted data are exact, and real ones are not
        case = case._replace(q=case.q / 3)
    return case.rescaled(powers(rng, 30), powers(rng, 15, len(case.l)), powers(rng, 15, n))


@pytest.mark.parametrize("definite", [True, False])
@pytest.mark.parametrize(("tol", "rtol"), [(1e-8, 1e-8), (1e-11, 1e-11)])
def test_pivoting_solves_most_of_them_in_any_units(definite, tol, rtol):
    pivoted = 0
    for seed in range(40):
        case = small_case(np.random.default_rng(seed), "solved", definite)
        result = hlcp.solve_qp(*case.arguments(sparse=False), tol, rtol)
        if result.found_by == "pivoting":
            pivoted += 1
            assert_optimal(case, result, tol, rtol)
            assert result.objective == pytest.approx(result.x @ (case.P @ result.x / 2 + case.q), rel=1e-9, abs=tol)
    assert pivoted >= (28 if definite else 18)


def test_a_point_that_the_kernel_gets_wrong_is_refused(monkeypatch):
    monkeypatch.setattr(QPKernel, "solve", lambda *_: (np.array([0.9, 0.0]), np.zeros(2)))
    result = hlcp.solve_qp(np.eye(2), [-1, 0], lb=0)
    assert result.found_by == "interior point" and result.x == pytest.approx([1, 0])
