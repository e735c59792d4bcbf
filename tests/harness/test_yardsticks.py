"""What the default solver is timed against on M-matrices and on a QP's optimality conditions."""

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.families.grids import budget, stopping
from hlcp.harness.answer import NotApplicable
from hlcp.harness.lcp_peers import brennan_schwartz
from hlcp.harness.solvers import as_qp
from hlcp.harness.verification.judge import Judge

SPEC = {"solver": {"_target_": "some.peer"}, "accept": 1e-6, "time_limit": 60}


def test_one_sweep_solves_the_stopping_problem():
    instance = stopping(300)
    answer = brennan_schwartz(instance, 60)
    assert Judge(instance, SPEC)(answer).verified and 0 < np.count_nonzero(answer.x) < 300
    assert answer.x == pytest.approx(hlcp.solve(instance.problem).x, abs=1e-6)


def test_a_sweep_over_scattered_contacts_fails_without_a_false_claim():
    instance = families.tridiagonal(50)
    judgement = Judge(instance, SPEC)(brennan_schwartz(instance, 60))
    assert (judgement.status, judgement.false_claim) == ("failed", False)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (stopping(9, dimensions=2), "tridiagonal"),
        (families.two_sided_obstacle(1), "standard LCP"),
        (families.Instance(hlcp.Problem.standard([[0]], [1])), "met a zero"),
    ],
)
def test_the_sweep_says_what_it_cannot_take(instance, words):
    with pytest.raises(NotApplicable, match=words):
        brennan_schwartz(instance, 60)


def test_solve_qp_is_judged_on_the_lcp():
    instance = budget(64)
    answer = as_qp(instance, 60, 1e-8)
    assert answer.x.shape == (65,) and Judge(instance, SPEC)(answer).verified
