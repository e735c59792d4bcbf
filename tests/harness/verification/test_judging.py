"""How the harness calls solvers and judges their answers. Trials run in this process."""

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.families import Instance
from hlcp.families.contact import friction
from hlcp.families.grids import two_sided_obstacle
from hlcp.families.workloads import american_put, batch
from hlcp.harness import formulation, peers, references, solvers
from hlcp.harness.answer import PLENTY, Answer, NotApplicable
from hlcp.harness.config import fingerprint
from hlcp.harness.execution.timing import JudgedAnswer, median_seconds, tightened
from hlcp.harness.execution.trial import TrialRunner
from hlcp.harness.verification.judge import Judge, Judgement

INF = np.inf
QP_PEERS = [peers.clarabel, peers.osqp, peers.scs, references.clarabel, references.osqp, references.scs]


def piqp(instance, time_limit, eps, rtol):
    return peers.piqp(instance, time_limit, eps, rtol, "sparse")


def judged(problem, answer, accept=1e-6, eps=1e-8):
    instance = problem if isinstance(problem, Instance) else Instance(problem)
    spec = {"solver": {"_target_": "some.peer", "eps": eps}, "accept": accept, "time_limit": 60}
    return Judge(instance, spec)(answer)


def claim(word, certificate):
    return Answer(word, None, None, 1, 0.0, certificate=None if certificate is None else np.array(certificate, float))


@pytest.mark.parametrize("far", [1e7, 1e12])
def test_a_far_solution_is_no_infeasibility(far):
    wedge = hlcp.QP.checked(None, [0, 0], [[1, -1], [-1, 1 + 1 / far]], [0, 1], None)  # feasible from y = far on
    for problem, answer in [
        (hlcp.Problem.standard([[1]], [-far]), claim("infeasible", [1])),
        (hlcp.QP.checked(None, [1], [[1]], [far], None), claim("infeasible", [-1])),
        (hlcp.QP.checked([[1 / far]], [-1], None, None, None), claim("unbounded", [1])),
    ]:
        found = judged(problem, answer)
        assert (found.status, found.verified, found.false_claim) == ("inaccurate", False, True)
    assert not judged(wedge, claim("infeasible", [-1, -1])).verified


@pytest.mark.parametrize("power", [-20, 0, 20])
def test_a_true_claim_needs_a_good_ray_in_any_units(power):
    units = 2.0 ** (power * np.array([1, 0, -1]))
    M, q = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]), np.array([-1e9, 0, 0])
    problem = hlcp.Problem.standard(np.outer(units, units) * M, units * q)
    rays = {"infeasible": np.array([1, 1 + 1e-8, 1]) / units, "inaccurate": [1, 2, 1] / units, "unproven": None}
    for status, ray in rays.items():
        found = judged(problem, claim("infeasible", ray))
        assert (found.status, found.verified, found.false_claim) == (status, status == "infeasible", False)


@pytest.mark.parametrize("peer", [*QP_PEERS, piqp])
def test_a_peers_proof_is_taken_back_to_the_lcp(peer):
    unsymmetric, T = families.infeasible(4, skew=1.0).problem, np.eye(4) + np.eye(4, k=1)
    for problem in (
        hlcp.Problem.standard([[1, -1], [-1, 1]], [-1, -1]),
        unsymmetric,
        hlcp.Problem.horizontal(T @ unsymmetric.M, -T, -T @ unsymmetric.q),
        hlcp.Problem.box([[0, 1], [-1, 0]], [-3, 0], [0, -1], [INF, 2]),
    ):
        assert judged(problem, peer(Instance(problem), 20, 1e-8, None)).status == "infeasible"


@pytest.mark.parametrize("skew", [0.0, 1.0])
@pytest.mark.parametrize("peer", [*QP_PEERS, piqp, peers.daqp])
def test_peers_solve_a_box_with_every_kind_of_bound(peer, skew):
    lb, ub = [0, -INF, -1, -1, -1, -INF, 2], [INF, 1, 1, 1, 1, INF, 2]
    x, s = np.array([0, 1, -1, 1, 0.5, 3, 2]), np.array([1, -1, 2, -2, 0, 0, 5])
    M = families.psd(7, cond=10.0, skew=skew).problem.M
    problem = hlcp.Problem.box(M, s - M @ x, lb, ub)
    answer = peer(Instance(problem), 20, 1e-9, None)
    assert judged(problem, answer).verified and answer.x == pytest.approx(x, abs=1e-5)
    assert not skew or peers.daqp_avi(Instance(problem), 20, 1e-9).x == pytest.approx(x, abs=1e-5)


def test_a_misspelt_storage_does_not_time_the_other_one():
    with pytest.raises(ValueError, match="choose from sparse, dense"):
        peers.piqp(families.fathi(2), 20, 1e-8, None, "Sparse")


def test_weights_go_to_the_solvers_that_have_cones():
    x, s, M = np.array([1, 2, 0]), np.array([3, 0.5, 1]), families.psd(3, skew=1.0).problem.M
    instance = Instance(hlcp.Problem.standard(M, s - M @ x).with_weights(x * s))
    for peer in (references.clarabel, references.scs):
        assert peer(instance, 20, 1e-9, None).x == pytest.approx(x, abs=1e-5)
    for peer in (references.osqp, peers.clarabel, lambda *given: peers.lemke(*given[:2])):
        with pytest.raises(NotApplicable, match="weights"):
            peer(instance, 20, 1e-9, None)


def test_a_claim_of_success_is_false_only_if_far_from_its_own_tolerance():
    instance = families.degenerate(12)
    found = judged(instance, peers.clarabel(instance, 20, 1e-3, None), eps=1e-3)
    assert (found.status, found.false_claim) == ("inaccurate", False)
    assert judged(instance, Answer("solved", np.ones(12), np.ones(12), 1, 0.0)).false_claim


@pytest.mark.parametrize("eps", [1e-4, 1e-8])
def test_a_small_gap_verifies_unless_accept_asks_for_more(eps):
    instance = families.degenerate(12)
    result = hlcp.solve(instance.problem, "arc", eps)
    answer = Answer("solved", result.x, result.s, 1, 0.0)
    assert judged(instance, answer, None, eps).verified
    assert not judged(instance, answer, 1e-6, eps).verified
    assert not judged(instance, Answer("solved", result.x, 0 * result.s, 1, 0.0), None, eps).verified


@pytest.mark.parametrize(
    ("residual", "gives_up", "asked"),
    [
        (lambda eps: 2e5 * eps, 0, [1e-11, 1e-12]),
        (lambda eps: 1.0, 0, [1e-11, 1e-14]),
        (lambda eps: 1e-2 if eps > 2e-10 else 0.0, 2e-11, [1e-11, 1e-9, 1e-10]),
    ],
)
def test_tightening_takes_few_steps_and_passes_over_no_success(residual, gives_up, asked):
    tried = []

    def attempt(eps):
        tried.append(eps)
        word = "stalled" if eps < gives_up else "solved"
        verified = word == "solved" and residual(eps) <= 1e-6
        return JudgedAnswer(claim(word, None), Judgement(word, "", residual(eps), verified), {"eps": eps})

    assert tightened(attempt(1e-8), attempt, 1e-8, 1e-6).changes["eps"] == asked[-1] and tried[1:] == asked


def slow_peer(instance, time_limit, needs, max_iter=250):
    """Has the solution after `needs` iterations, but never notices."""
    x = np.array([float(max_iter >= needs)])
    return Answer("iteration_limit", x, x - 1, max_iter, 0.0)


@pytest.mark.parametrize(("needs", "given"), [(100, 250), (1000, PLENTY)])
def test_a_peers_iteration_limit_is_lifted_if_it_is_in_the_way(needs, given):
    spec = {"problem": {"_target_": "hlcp.families.murty", "n": 1}, "labels": {"solver": "slow"}, "memory": False}
    spec |= {"solver": {"_target_": "test_judging.slow_peer", "needs": needs}, "accept": None, "tighten": True}
    row = TrialRunner(lambda *phase: None).run(spec | {"time_limit": 60, "repeats": 3}, None)["row"]
    assert (row["status"], row["iterations"]) == ("solved", given)


def test_a_peers_time_limit_starts_after_the_conversion(monkeypatch):
    events, convert = [], formulation._reformulate
    monkeypatch.setattr(formulation, "_reformulate", lambda problem: events.append("converting") or convert(problem))
    spec = {"problem": {"_target_": "hlcp.families.fathi", "n": 2}, "labels": {"solver": "peer"}, "memory": False}
    spec |= {"solver": {"_target_": "hlcp.harness.peers.clarabel", "eps": 1e-8, "rtol": None}, "accept": None}
    TrialRunner(lambda phase, *_: events.append(phase)).run(
        spec | {"tighten": False, "time_limit": 9, "repeats": 1}, None
    )
    assert events[2:6] == ["model", "converting", "solve", "check"]


def test_a_long_solve_is_not_repeated():
    for seconds, repeats in ((20.0, 0), (0.4, 2), (0.05, 4), (1e-5, 99)):
        answers = [Answer("solved", None, None, 1, seconds)] * 100
        assert median_seconds(answers.pop(), 100, answers.pop) == seconds and len(answers) == 99 - repeats


def test_one_wrong_answer_spoils_a_batch():
    instance = batch(5, count=7)
    answer = solvers.batch(instance, 20, 1e-8, 2)
    assert judged(instance, answer).verified
    answer.x[-1, 0] += 1e-3
    assert not judged(instance, answer).verified


def test_the_american_put_has_its_known_price():
    instance = american_put(400, steps=200)
    assert instance.facts["price"] == pytest.approx(0.0609, abs=5e-4)  # by a binomial tree; the European's is 0.0557
    x = solvers.warm(instance, 20, 1e-8).x
    assert np.diff(instance.q, axis=0) == pytest.approx(-np.diff(x[:-1], axis=0, prepend=0), abs=1e-7)


def test_friction_obeys_coulombs_law_and_the_membrane_touches_both_obstacles():
    instance = friction(40, seed=1)
    assert not instance.problem.is_monotone()
    x = solvers.default(instance, 20, 1e-8, method="pivoting").x
    normal, tangential, sliding = x[:4], x[4:36].reshape(4, 8).sum(axis=1), x[36:] > 1e-9
    assert normal.max() > 0 and (tangential <= normal / 2 + 1e-9).all()
    assert sliding.any() and tangential[sliding] == pytest.approx(normal[sliding] / 2)
    box = two_sided_obstacle(400).problem
    x = hlcp.solve(box).x
    assert 20 < (x == box.lb).sum() == (x == box.ub).sum() < 150


def test_a_trials_key_covers_the_compiled_core(work, monkeypatch):
    monkeypatch.setattr(fingerprint, "PACKAGE", work)
    keys = set()
    for change in ("_core.pyx", "_core.pxd", "_core.pxi", "_core.so", "off"):
        (work / change).write_text("")
        monkeypatch.setattr(fingerprint.compiled, "available", lambda change=change: change != "off")
        keys.add(fingerprint.Fingerprints().key({}))
    assert len(keys) == 5


@pytest.mark.parametrize(("large", "small"), [(1e12, 1.0), (1e-9, 1e-9)])
def test_a_small_residual_is_no_solution_of_an_infeasible_problem(large, small):
    x = np.array([large, 0])
    lcp = hlcp.Problem.standard([[1, 0], [0, 0]], [-large, -small])
    qp = hlcp.QP.checked(None, [0, 0], [[1, 0], [0, 1], [0, 1]], [large, small, -INF], [INF, INF, 0])
    for problem, dual in ((lcp, lcp.M @ x + lcp.q), (qp, np.zeros(3))):
        assert problem.residual(x, dual) < 1e-6
        found = judged(problem, Answer("solved", x, dual, 1, 0.0))
        assert (found.status, found.verified, found.false_claim) == ("inaccurate", False, False)


def test_infeasible_and_unbounded_are_told_apart():
    def descending(top):  # along the first variable, while 1 <= the second <= top
        return hlcp.QP.checked(None, [-1, 0], [[0, 1], [0, 1]], [1, -INF], [INF, top])

    assert judged(descending(2), claim("unbounded", [1, 0])).status == "unbounded"
    assert judged(descending(2), claim("infeasible", [-1, 1])).false_claim
    both = judged(descending(0), claim("unbounded", [1, 0]))
    assert (both.status, both.verified) == ("infeasible", True)


@pytest.mark.parametrize("x", [[np.nan], [INF]])
def test_what_is_not_a_number_does_not_verify(x):
    for problem in hlcp.Problem.standard([[1]], [1]), hlcp.QP.checked([[1]], [1], [[1]], [0], None):
        assert not judged(problem, Answer("solved", np.array(x), np.ones(1), 1, 0.0), None).verified


def test_tightening_never_makes_a_peer_look_worse():
    def attempt(eps):
        found = Judgement("inaccurate", "", INF, false_claim=True) if eps < 1e-10 else Judgement("inaccurate", "", 2e-6)
        return JudgedAnswer(claim("solved", None), found, {"eps": eps})

    assert tightened(attempt(1e-8), attempt, 1e-8, 1e-6).changes["eps"] == 1e-10
