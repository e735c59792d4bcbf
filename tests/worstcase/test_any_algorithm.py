"""The search for a counterexample to any algorithm: it refutes false theorems, and never a true one."""

import doctest
import pickle
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
import theorems
from hlcp import families
from hlcp.methods.directions import SQRT
from hlcp.worstcase import any_algorithm
from hlcp.worstcase.invariant import worst_invariant
from hlcp.worstcase.search import runs
from hlcp.worstcase.search.candidates import Path, Space
from hlcp.worstcase.search.grouped import GroupedProblem, GroupedSystem
from theorems import FALSE, TRUE


@pytest.fixture(autouse=True)
def less_effort(monkeypatch):
    monkeypatch.setattr(any_algorithm, "THOROUGH", 300)


def replayed(found, algorithm, **options):
    if algorithm.start == "infeasible":
        options["zeta"] = found.counterexample.x0[0]
    return hlcp.solve(found.counterexample, algorithm, **options).audit


WHOLE_RUNS = ("late lemma", "bound")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in WHOLE_RUNS)) for name in FALSE]
)
def test_a_false_theorem_is_refuted_by_a_problem_that_can_be_saved(name, tmp_path):
    algorithm, kappa = FALSE[name]
    subject = any_algorithm.subject_of(algorithm, 16, None, None, kappa, None)
    found = any_algorithm.answer_of(any_algorithm.explored(subject, 1200, one_is_enough=True), 16)
    found = pickle.loads(pickle.dumps(found))
    assert found.verdict == "violated" and not found.value <= found.limit
    hlcp.save(tmp_path / "found.npz", found.counterexample)
    problem = hlcp.read(tmp_path / "found.npz")
    zeta = {"zeta": problem.x0[0]} if algorithm.start == "infeasible" else {}
    audit = hlcp.solve(problem, algorithm, kappa=kappa, max_iter=400, **zeta).audit
    assert problem.n == 16 and not audit.unmet
    assert found.claim in [check.claim for check in audit.checks if check.verdict == "violated"]
    assert kappa or np.linalg.eigvalsh(problem.M + problem.M.T).min() > -1e-12


@pytest.mark.parametrize("name", TRUE)
def test_a_true_theorem_is_undecided(name):
    algorithm, kappa = TRUE[name]
    found = hlcp.worst_case(algorithm, 6, kappa=kappa)
    assert (found.verdict, found.counterexample, found.bound) == ("undecided", None, np.inf)
    assert found.claim == "sigma <= tau" and 0 < found.value <= found.limit


@pytest.mark.parametrize("n", [1, 40])
def test_it_comes_near_the_sharp_theta_and_not_beyond(n, monkeypatch):
    monkeypatch.setattr(any_algorithm, "THOROUGH", 700)
    sharp = hlcp.largest_theta("classical", n, tau=0.5)
    assert worst_invariant(theorems.SAFE, n, theta=1.03 * sharp).verdict == "violated"
    below = hlcp.worst_case(theorems.SAFE, n, theta=sharp)
    assert below.verdict == "undecided" and 0.48 < below.value <= 0.5


def test_a_start_off_the_path_is_found_where_the_arrow_from_e_passes():
    algorithm = theorems.short_step(0.1, tau=0.95)
    assert hlcp.solve(families.arrow(16).problem, algorithm, 1e-2).audit.verdict == "holds"
    found = worst_invariant(algorithm, 16)
    assert replayed(found, algorithm).verdict == "violated"
    assert 0.5 < hlcp.solve(found.counterexample, algorithm, max_iter=1).trace[0]["sigma"] <= 0.95


@pytest.mark.slow
def test_a_large_counterexample_is_sparse():
    algorithm = theorems.t_sqrt(0.8)
    found = worst_invariant(algorithm, 5000)
    assert found.counterexample.n == 5000 and found.counterexample.M.nnz < 50_000
    assert replayed(found, algorithm, max_iter=4).verdict == "violated"


def test_an_order_that_is_not_run_is_undecided(monkeypatch):
    monkeypatch.setattr(any_algorithm, "LARGEST_ORDER", 50)
    found = hlcp.worst_case(theorems.t_sqrt(0.8), 10**12)
    assert found.verdict == "undecided" and "At order 50, on a monotone problem" in found.reason


def test_the_answer_is_deterministic():
    first, second = (worst_invariant(FALSE["weighted"][0], 9) for _ in range(2))
    assert first.reason == second.reason and (first.counterexample.M == second.counterexample.M).all()


def test_a_theorem_on_monotone_problems_is_not_held_to_others():
    found = hlcp.worst_case(theorems.SAFE, 4, kappa=10)
    assert found.verdict == "undecided" and "monotone" in found.reason


def test_an_algorithm_may_tell_equal_coordinates_apart():
    def uneven(newton, x, s, mu, done):
        while not done(x, s, mu):
            dx, ds = newton(x, s, mu, rhs=mu - x * s - 0.9 * mu * (np.arange(len(x)) == len(x) - 1))
            x, s = x + dx, s + ds
            yield x, s, mu

    algorithm = hlcp.Algorithm("uneven", uneven, tau=0.5)
    assert replayed(hlcp.worst_case(algorithm, 12), algorithm, max_iter=5).verdict == "violated"


def test_a_method_that_ignores_mu0_starts_at_its_own():
    def own_mu(newton, x, s, mu, done):
        while not done(x, s, mu):
            mu = 0.9 * x @ s / len(x)
            dx, ds = newton(x, s, mu)
            x, s = x + dx, s + ds
            yield x, s, mu

    near = hlcp.Claim("near its mean", lambda k: np.linalg.norm(k.previous.v**2 / np.mean(k.previous.v**2) - 1), 0.4)
    algorithm = hlcp.Algorithm("own mu", own_mu, tau=0.4, proximity=lambda v: np.linalg.norm(v * v - 1), claims=[near])
    assert hlcp.worst_case(algorithm, 2).verdict == "undecided"


STEPS = [(lambda v, theta: 1 / v - v, lambda theta: 1 - theta)]
LEMMA = FALSE["lemma"][0].claims


def test_each_claim_has_its_own_verdict():
    true = hlcp.Claim("true", lambda k: k.full.sigma, lambda k: k.before.sigma**2)
    other = hlcp.Claim("other", lambda k: k.after.x.max(), 1.0)
    found = hlcp.worst_case(replace(theorems.SAFE, claims=[other, true, *LEMMA]), 8)
    undecided = dict.fromkeys(["positivity", "sigma <= tau", "true"], "undecided")
    assert found.verdicts == undecided | {"other": "violated", "lemma": "violated"}
    assert found.verdict == "violated" and "verdict is on other alone" in found.reason


def test_a_false_lemma_on_steps_neither_is_hidden_by_their_invariant_nor_condemns_it():
    algorithm = hlcp.Algorithm.from_steps("steps", STEPS, tau=0.5, theta=0.1, claims=LEMMA)
    found = hlcp.worst_case(algorithm, 16)
    assert (found.verdict, found.claim) == ("violated", "lemma")
    assert found.verdicts == {"positivity": "holds", "sigma <= tau": "holds", "lemma": "violated"}
    assert worst_invariant(algorithm, 16).verdict == "holds"


def test_holds_does_not_cover_a_bound_that_is_false_at_a_larger_order():
    stated = {"tau": 0.5, "theta": lambda n: 0.5 / n**0.5, "bound": lambda n, mu0, eps: 5 * np.log(n * mu0 / eps)}
    small = hlcp.worst_case(hlcp.Algorithm.from_steps("steps", STEPS, **stated), 2)
    assert small.verdict == "holds" and "supplied bound, undecided" in small.reason
    large = hlcp.worst_case(hlcp.Direction.from_p("mine", lambda v: 1 / v - v, claims=LEMMA, **stated), 100)
    assert list(large.verdicts.values()) == ["holds", "holds", "violated", "violated"]
    assert "supplied bound, violated; lemma, violated" in large.reason


def test_a_lemma_is_not_hidden_by_its_name():
    false = hlcp.Claim("positivity", lambda k: k.full.sigma, 0.01)
    assert hlcp.worst_case(replace(SQRT, claims=[false]), 4).verdicts["positivity"] == "violated"


def one_step(c, n):
    """The classical step, aimed at `(1 - theta) mu`. It is proved for c = 1/8."""
    step = (lambda v, theta: (1 - theta) / v - v, lambda theta: 1 - theta, lambda theta: theta)
    return hlcp.Algorithm.from_steps("one step", [step], tau=1 / 5, theta=c / n, start="infeasible")


@pytest.mark.parametrize("n", [16, pytest.param(100, marks=pytest.mark.slow)])
def test_an_infeasible_method_is_refuted_from_its_real_start_at_n_theta_2(n):
    subject = any_algorithm.subject_of(one_step(2, n), n, None, None, 0, None)
    problem = any_algorithm.answer_of(any_algorithm.explored(subject, 13 * n, one_is_enough=True), n).counterexample
    M, q, x, s, mu = problem.M, problem.q, problem.x0, problem.s0, problem.x0[0] ** 2
    assert np.linalg.eigvalsh(M + M.T).min() > -1e-12 and (x == x[0]).all() and (s == x).all()
    solution = hlcp.solve(problem, tol=1e-12)
    assert (solution.x + solution.s).max() <= x[0]
    while np.linalg.norm(np.sqrt(mu / (x * s)) - np.sqrt(x * s / mu)) / 2 <= 1 / 5:
        mu, r = (1 - 2 / n) * mu, 2 / n * (s - M @ x - q)
        dx = np.linalg.solve(np.diag(s) + x[:, None] * M, mu - x * s + x * r)
        x, s = x + dx, s + M @ dx - r
        assert mu > 1e-7


@pytest.mark.parametrize("kappa", [0, 1])
def test_the_path_from_the_real_start_passes_through_the_point_midway(kappa):
    space = Space(7, kappa, None, None, (Path.MIDWAY,))
    rng = np.random.default_rng(0)
    for candidate in [space.chain(), *(space.sample(rng) for _ in range(8))]:
        midway, problem = (space.problem(candidate._replace(path=p)).problem() for p in (Path.MIDWAY, Path.TO_MIDWAY))
        M, q, nu = problem.M, problem.q, midway.mu0
        assert (M == midway.M).all() and (problem.x0 == 1).all() and midway.x0 * midway.s0 == pytest.approx(nu)
        assert midway.s0 - M @ midway.x0 - q == pytest.approx(nu * (1 - M.sum(axis=1) - q), abs=1e-12 * abs(M).max())
        assert kappa or problem.is_monotone()


@pytest.mark.slow
def test_the_null_directions_refute_what_the_chain_does_not():
    algorithm = replace(one_step(1, 4), theta=lambda kappa: 1 / 4)
    subject = any_algorithm.subject_of(algorithm, 4, None, None, 1, None)
    search = runs.Runs(subject, 2000, one_is_enough=True)
    assert not subject.trial(search.space.problem(search.space.chain()), 60).broken
    with pytest.raises(runs._Over):
        search._far_along_the_path()
    [trial] = search.refuted.values()
    assert hlcp.solve(trial.grouped.problem(), algorithm, zeta=1, kappa=1, max_iter=60).audit.verdict == "violated"


def spins(newton, x, s):
    while True:
        pass
    yield


def solves_for_ever(newton, x, s, mu):
    while True:
        newton(x, s, mu)
    yield


def yields_for_ever(newton, x, s, mu):
    while True:
        yield x, s, mu


def raises(newton, x, s):
    yield 1 / 0


def exits(newton, x, s):
    yield sys.exit()


@pytest.mark.parametrize(
    ("iteration", "words"),
    [
        (spins, "was stuck"),
        (solves_for_ever, "no counterexample"),
        (yields_for_ever, "no counterexample"),
        (raises, "raised ZeroDivisionError"),
        (exits, "raised SystemExit"),
    ],
)
def test_a_broken_plug_in_does_not_hang_it(iteration, words, monkeypatch):
    monkeypatch.setattr(any_algorithm, "THOROUGH", 200)
    if iteration is spins:
        monkeypatch.setattr(runs, "STALL_SECONDS", 0.05)
    threads = threading.active_count()
    found = hlcp.worst_case(hlcp.Algorithm("broken", iteration, tau=0.5), 4)
    assert found.verdict == "undecided" and words in found.reason
    deadline = time.monotonic() + 30
    while threading.active_count() > threads:
        assert time.monotonic() < deadline, "the plug-in is still running"
        time.sleep(0.01)


@pytest.mark.parametrize("bad", [{"n": 0}, {"theta": 1.5}, {"tau": -1}, {"kappa": -1}, {"update": "before"}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        hlcp.worst_case(theorems.SAFE, **{"n": 4} | bad)


def test_the_small_system_is_that_of_the_whole_matrix():
    rng = np.random.default_rng(0)
    K, L = rng.standard_normal((2, 3, 3))
    grouped = GroupedProblem(np.array([1, 4, 6]), K - K.T + L @ L.T, *rng.uniform(1, 2, (3, 3)))
    M, q, x, s = (getattr(grouped.problem(), name) for name in ("M", "q", "x0", "s0"))
    system = GroupedSystem(grouped)
    dx, ds = system.factor(x, s)(system.residual(x, s), 1 - x * s)
    assert M @ (x + dx) + q == pytest.approx(s + ds) and s * dx + x * ds == pytest.approx(1 - x * s)
    assert np.linalg.eigvalsh(M + M.T).min() > 0


def test_the_arrow_refutes_what_a_classic_passes():
    problem = families.arrow(16, b=1).problem
    assert sp.issparse(problem.M) and problem.M.toarray()[0, 1:] == pytest.approx(15**-0.5)
    assert not (problem.M + problem.M.T).toarray().any()
    assert hlcp.solve(problem, theorems.t_sqrt(0.8)).audit.verdict == "violated"
    assert hlcp.solve(families.classic(16).problem, theorems.t_sqrt(0.8)).audit.verdict == "holds"
    assert not doctest.testmod(families.unit_start).failed


PROBLEM = hlcp.Problem.standard(np.eye(2), [-1.0, 50.0])  # x* = (1, 0) and s* = (0, 50)


def test_an_infeasible_start_has_two_sizes_and_its_claims_see_the_residual():
    steps = []
    algorithm = theorems.infeasible(0.1, claims=[hlcp.Claim("keep", lambda k: steps.append(k) or 0, 1)])
    result = hlcp.solve(PROBLEM, algorithm, 1e-4, zeta=(2, 60))
    assert result.x == pytest.approx([1, 0], abs=1e-3) and result.audit.verdict == "holds"
    assert [result.parameters[name] for name in ("zeta", "rho_d", "mu0")] == [2, 60, 120]
    k = steps[2]
    assert (k.start.x.tolist(), k.start.s.tolist(), k.start.residual.tolist()) == ([2, 2], [60, 60], [59, 8])
    for point, cuts in (k.previous, 2), (k.before, 2), (k.full, 3), (k.after, 3):
        assert point.residual == pytest.approx(0.9**cuts * np.array([59, 8]))

    own_rule = replace(algorithm, rho_d=lambda rho_p, M, q: max(rho_p * M.sum(axis=1).max(), abs(q).max()))
    assert hlcp.solve(PROBLEM, own_rule, max_iter=1, zeta=2).parameters["rho_d"] == 50
    with pytest.raises(ValueError, match="its own rule for rho_d"):
        hlcp.solve(PROBLEM, own_rule, zeta=(2, 60))
    shipped = hlcp.solve(PROBLEM, "infeasible-full-newton", 1.0, zeta=(2, 60))
    assert (shipped.status, shipped.parameters["zeta"]) == ("solved", 2)


@pytest.mark.parametrize(("zeta", "counts"), [((1.1, 51), True), ((1.1, 49), False), ((0.9, 500), False)])
def test_the_solution_must_be_within_both_sizes(zeta, counts):
    algorithm = theorems.infeasible(0.1, claims=[hlcp.Claim("false", lambda k: 1, 0)])
    assert (hlcp.solve(PROBLEM, algorithm, max_iter=1, zeta=zeta).audit.verdict == "violated") == counts
