"""The dirty problems have the answers that the judge takes them to have, and it accepts no others."""

import numpy as np
import pytest

import hlcp
from hlcp.families.applications import KINDS
from hlcp.families.dirty import DIRTS, MODEST, dirty
from hlcp.harness import peers
from hlcp.harness.answer import Answer
from hlcp.harness.verification.judge import Judge
from truth import box_error, full

NAMES = [kind.__name__ for kind in KINDS]
PEER = {"solver": {"_target_": "some.peer", "eps": 1e-4}, "accept": None, "time_limit": 60}
OURS = PEER | {"solver": {"_target_": "hlcp.harness.solvers.default", "eps": 1e-4}}


def matrix_of(problem):
    return full(problem.A if isinstance(problem, hlcp.QP) else problem.M)


@pytest.mark.parametrize("kind", NAMES)
def test_clarabel_solves_the_clean_problem_in_the_form_that_it_gets(kind):
    for seed in range(2):
        instance = dirty(kind, seed=seed)
        answer = peers.clarabel(instance, 60, 1e-10, None)
        M, q, lb, ub, A, l, u = instance.clean
        assert np.linalg.eigvalsh(M + M.T)[0] > -1e-12 * max(1, np.abs(M).max())
        if len(A):
            assert A @ answer.x == pytest.approx(np.clip(A @ answer.x, l, u), abs=1e-7)
        else:
            assert box_error(M, q, lb, ub, answer.x) < 1e-4 * max(1, np.abs(q).max())


@pytest.mark.parametrize("kind", ["contacts", "blending"])
@pytest.mark.parametrize(("dirt", "most"), [("round_off", 1e-15), ("float32", 1e-7), ("printed", 1e-5), ("guess", 0)])
def test_a_dirt_changes_the_same_clean_problem_by_no_more_than_its_size(kind, dirt, most):
    clean, given = (matrix_of(dirty(kind, each, 3).problem) for each in ("clean", dirt))
    assert most / 1e3 <= np.abs(given - clean).max() / np.abs(clean).max() <= most


def test_other_units_leave_the_optimum_as_it_is():
    qps = [dirty("portfolio", dirt).problem for dirt in ("clean", "units")]
    clean, scaled = (qp.objective(peers.clarabel(hlcp.families.Instance(qp), 60, 1e-10, None).x) for qp in qps)
    assert scaled == pytest.approx(clean, abs=1e-8) and np.ptp(np.log10(qps[1].P.diagonal())) > 6


def test_only_one_dirt_has_a_guess():
    assert [dirt for dirt in DIRTS if dirty("transport", dirt).guess is not None] == ["guess"]


@pytest.mark.parametrize("spec", [PEER, OURS])
def test_huge_forces_are_right_only_if_the_clean_problem_bears_them(spec):
    M, q, lb, ub, *_ = dirty("springs").clean
    n = len(q)
    instance = dirty("springs")
    lifted = np.full(n, 1e3 * MODEST)  # the whole chain, which stretches no spring

    def verdict(clean_q):
        """On data that `lifted` solves exactly."""
        problem = hlcp.Problem.box(M, -M @ lifted, lb, ub)
        given = type(instance)(problem, clean=instance.clean._replace(q=clean_q))
        return Judge(given, spec)(Answer("solved", lifted, np.zeros(n), 1, 0.0))

    assert verdict(np.zeros(n)).verified
    assert not verdict(np.ones(n)).verified and "huge x" in verdict(np.ones(n)).message


@pytest.mark.parametrize("spec", [PEER, OURS])
def test_a_claim_of_infeasibility_is_a_failure_but_not_a_false_claim(spec):
    judgement = Judge(dirty("transport", "printed"), spec)(Answer("infeasible", None, None, 1, 0.0))
    assert not judgement.verified and not judgement.false_claim and "within the tolerance" in judgement.message


def test_an_unknown_kind_or_dirt_is_named():
    with pytest.raises(ValueError, match="svm"):
        dirty("smv")
    with pytest.raises(ValueError, match="float32"):
        dirty("svm", "float")
