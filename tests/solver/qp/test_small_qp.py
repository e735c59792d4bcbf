"""The compiled solver of small QPs judges its own answers. Whatever it accepts, the criteria in Python must accept."""

import numpy as np
import pytest

import hlcp
from hlcp.solver.budget import Budget
from hlcp.solver.qp.scaling import QPScaling
from hlcp.solver.qp.small import QPKernel
from hlcp.solver.qp.termination import QPCriteria
from programs import planted, powers

pytestmark = pytest.mark.usefixtures("compiled_core")


def small_case(rng, status, definite):
    case = planted(rng, status, True)
    n = len(case.q)
    if definite and status != "unbounded":
        case = case._replace(P=case.P + powers(rng, 8) * np.eye(n), x=None)
    if rng.random() < 0.5:  # the planted data are exact, and real ones are not
        case = case._replace(q=case.q / 3)
    return case.rescaled(powers(rng, 30), powers(rng, 15, len(case.l)), powers(rng, 15, n))


def by_kernel(case, tol, rtol):
    qp = hlcp.QP.checked(*case.arguments(sparse=False))
    kernel = QPKernel.of(qp)
    return qp, kernel and kernel.solve(qp, tol, rtol, Budget(500))


@pytest.mark.parametrize("definite", [True, False])
@pytest.mark.parametrize(("tol", "rtol"), [(1e-8, 1e-8), (1e-6, 0), (1e-11, 1e-11)])
def test_what_pivoting_accepts_passes_the_criteria(definite, tol, rtol):
    accepted = 0
    with np.errstate(all="ignore"):
        for seed in range(150):
            qp, result = by_kernel(small_case(np.random.default_rng(seed), "solved", definite), tol, rtol)
            if result is not None:
                accepted += 1
                assert QPCriteria(qp, QPScaling(qp).atol, tol, rtol).error(result.x, result.y) <= tol, seed
                assert result.residual == pytest.approx(qp.residual(result.x, result.y, rtol / tol), abs=tol / 2)
                assert result.objective == pytest.approx(qp.objective(result.x), rel=1e-9, abs=tol)
    assert accepted >= 50


@pytest.mark.parametrize("definite", [True, False])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_pivoting_accepts_nothing_where_there_is_no_solution(status, definite):
    with np.errstate(all="ignore"):
        for seed in range(100):
            assert by_kernel(small_case(np.random.default_rng(seed), status, definite), 1e-8, 1e-8)[1] is None, seed
