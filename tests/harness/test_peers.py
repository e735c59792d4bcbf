"""L-BFGS-B and HiGHS as peers, against planted solutions and the harness's judge."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import families
from hlcp.families import Instance
from hlcp.families.workloads import batch
from hlcp.harness.answer import CAPPED, NotApplicable
from hlcp.harness.lcp_peers import lbfgsb
from hlcp.harness.peers import highs
from hlcp.harness.verification.judge import Judge
from running import hlcp as command
from running import results

INF = np.inf


def judged(instance, answer):
    spec = {"solver": {"_target_": "some.peer", "eps": 1e-8}, "accept": 1e-6, "time_limit": 60}
    return Judge(instance, spec)(answer)


@pytest.mark.parametrize("storage", [np.array, sp.csc_array])
def test_lbfgsb_solves_a_box_with_every_kind_of_bound(storage):
    lb, ub = [0, -INF, -1, -1, -1, -INF, 2], [INF, 1, 1, 1, 1, INF, 2]
    x, s = np.array([0, 1, -1, 1, 0.5, 3, 2]), np.array([1, -1, 2, -2, 0, 0, 5])
    M = families.psd(7, cond=10.0).problem.M
    instance = Instance(hlcp.Problem.box(storage(M), s - M @ x, lb, ub))
    answer = lbfgsb(instance, 20, 1e-8)
    assert judged(instance, answer).verified and answer.x == pytest.approx(x, abs=1e-5)


def test_lbfgsb_claims_only_what_it_reached():
    planted = families.support(30)
    assert lbfgsb(planted, 20, 1e-8).x == pytest.approx(planted.solution, abs=1e-5)
    assert lbfgsb(planted, 20, 1e-4).claimed == "solved"
    assert lbfgsb(planted, 20, 1e-8, max_iter=2).claimed == CAPPED
    assert lbfgsb(planted, 20, 1e-30).claimed == "stalled"
    infeasible = Instance(hlcp.Problem.standard([[1, -1], [-1, 1]], [-1, -1]))
    found = judged(infeasible, lbfgsb(infeasible, 20, 1e-8, max_iter=50))
    assert (found.status, found.false_claim) == ("failed", False)


def test_each_refuses_what_it_is_not_for():
    for instance in (families.support(4, skew=1.0), families.qp(4), batch(3, count=2)):
        for peer in (lbfgsb, highs):
            with pytest.raises(NotApplicable):
                peer(instance, 20, 1e-8)


def test_highs_gives_the_multipliers_of_rows_and_bounds():
    A = np.array([[1, 1, 1, 0], [1, -1, 0, 2], [0, 1, 3, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])
    l, u = [6, -INF, 0, 1, -INF, 0], [6, 7, 50, INF, 2, INF]
    x, y = np.array([1, 2, 3, 4]), np.array([-2, 1, 0, -3, 0.5, 0])
    instance = Instance(hlcp.QP.checked(None, -A.T @ y, A, l, u))
    answer = highs(instance, 20, 1e-14)
    assert judged(instance, answer).verified and answer.x == pytest.approx(x) and answer.dual == pytest.approx(y)


@pytest.mark.parametrize(
    ("status", "q", "A", "l", "u"),
    [
        ("infeasible", [1, 1], [[1, 1], [1, 0], [0, 1]], [3, 0, 0], [INF, 1, 1]),  # the bounds are part of the proof
        ("infeasible", [0, 0], [[1, 1], [2, 2]], [1, -INF], [1, 1]),
        ("unbounded", [-1, 0], [[1, -1], [1, 0], [0, 1]], [-INF, 0, 0], [1, INF, INF]),
    ],
)
def test_highs_proves_that_there_is_no_solution(status, q, A, l, u):
    instance = Instance(hlcp.QP.checked(None, q, A, l, u))
    found = judged(instance, highs(instance, 20, 1e-8))
    assert (found.status, found.verified) == (status, True)


@pytest.mark.parametrize(("problem", "solver"), [("lp", "highs"), ("obstacle", "lbfgsb")])
@pytest.mark.slow
def test_they_run_by_name(work, problem, solver):
    command("run", f"problem={problem}", f"solver={solver}", "n=16", "seeds=1", "report=false", "out=o")
    assert results("o")["status"].tolist() == ["solved"]
