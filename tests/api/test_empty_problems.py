"""A time step with no contacts."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem

EMPTY = [np.zeros((0, 0)), sp.csr_array((0, 0)), []]


@pytest.mark.parametrize("M", EMPTY)
@pytest.mark.parametrize("method", ["predictor-corrector", "pivoting", "full-newton"])
def test_an_lcp_without_variables_is_solved(core, M, method):
    for problem in Problem.standard(M, np.zeros(0)), Problem.box(M, [], [], []), Problem.horizontal(M, M, []):
        for result in (
            hlcp.solve(problem, method),
            hlcp.solve(problem, method, x0=[], s0=[]),
            hlcp.Solver(problem).solve([]),
        ):
            assert result.status == "solved" and result.x.shape == result.s.shape == (0,)
        assert problem.is_monotone() and problem.residual(result.x, result.s) == 0


def test_a_batch_without_variables(core):
    result = hlcp.solve_batch(np.zeros((3, 0, 0)), np.zeros((3, 0)))
    assert result.status.tolist() == ["solved"] * 3 and result.x.shape == (3, 0)


@pytest.mark.parametrize("P", [*EMPTY, None])
def test_a_qp_without_variables_keeps_its_rows(core, P):
    assert hlcp.solve_qp(P, [], lb=[], ub=[]).status == "solved"
    assert hlcp.solve_qp(P, [], np.zeros((2, 0)), [-1, 0], [1, 0], lb=0).y.tolist() == [0, 0]
    result = hlcp.solve_qp(P, [], np.zeros((2, 0)), [-1, 2], [1, 3])
    assert result.status == "infeasible" and result.certificate.tolist() == [0, -1]
