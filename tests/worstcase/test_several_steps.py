"""One list of steps is run, bounded and proved."""

import math
import pickle

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.methods.algorithms.corrector_predictor import PREDICTOR, T_SQRT_CORRECTOR_PREDICTOR
from hlcp.methods.directions import SQRT
from hlcp.worstcase.search import steps as search

PROBLEM = families.classic(8, "fathi").problem
CORRECTOR = (lambda v, theta: 1 / v - v, 1)


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(search, "SEVERAL_STEPS", 100)


def papers_step(v, theta):
    return 2 * (1 - v)


def test_it_runs_as_a_loop_written_by_hand():
    M, x, mu, theta = PROBLEM.M, np.ones(8), 1.0, 0.5 / math.sqrt(8)
    count = 0
    while x @ (M @ x + PROBLEM.q) >= 1e-6:
        for rhs in (lambda xs, mu=mu: mu - xs), (lambda xs: -theta * xs):
            s = M @ x + PROBLEM.q
            x = x + np.linalg.solve(np.diag(s) + x[:, None] * M, rhs(x * s))
        mu *= 1 - theta
        count += 1
    result = hlcp.solve(PROBLEM, "corrector-predictor", 1e-6)
    assert (result.outer_iterations, result.iterations) == (count, 2 * count)
    assert result.x == pytest.approx(x, abs=1e-9) and result.audit.verdict == "holds"


@pytest.mark.slow
@pytest.mark.parametrize("zero", [0, lambda v, theta: 0 * v])
def test_a_cut_before_the_step_solves_no_system(zero):
    steps = [(zero, lambda theta: 1 - theta), (papers_step, 1)]
    mine = hlcp.Algorithm.from_steps("cut first", steps, SQRT.proximity, 0.5, lambda n: 0.4 / math.sqrt(n))
    known = hlcp.solve(PROBLEM, "full-newton", 1e-6, update="before", theta=0.4 / math.sqrt(8))
    assert hlcp.solve(PROBLEM, mine, 1e-6).iterations == known.iterations
    assert hlcp.prove(mine).verdict == "proved"
    assert hlcp.worst_case(mine, 8).bound == pytest.approx(
        hlcp.worst_case("sqrt", 8, mine.theta, update="before").bound, rel=1e-4
    )


def test_one_step_has_the_worst_case_of_its_direction():
    mine = hlcp.Algorithm.from_steps("one", [(papers_step, lambda theta: 1 - theta)], SQRT.proximity, 0.5, 0.08)
    found, known = hlcp.worst_case(mine, 100), hlcp.worst_case("sqrt", 100, 0.08)
    assert found.verdict == "holds" and found.bound == pytest.approx(known.bound, rel=1e-5)
    assert found.value == pytest.approx(known.value, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("a", "kappa"), [(0.98, 0), (0.3, 1)])
def test_too_bold_a_method_is_refuted_by_a_problem_that_the_audit_confirms(a, kappa):
    steps = [(lambda v, theta: 2 * (v - v * v) / (2 * v - 1), 1), PREDICTOR]
    proximity = T_SQRT_CORRECTOR_PREDICTOR.proximity
    bold = hlcp.Algorithm.from_steps("bold", steps, proximity, 1 / 4, lambda n, kappa: a / math.sqrt(n))
    found = pickle.loads(pickle.dumps(hlcp.worst_case(bold, 16, kappa=kappa)))
    assert found.verdict == "violated" and found.limit < found.value <= found.bound
    problem = found.counterexample
    assert (np.linalg.eigvalsh(problem.M + problem.M.T).min() > -1e-9) == (kappa == 0)
    assert hlcp.solve(problem, bold, kappa=kappa, max_iter=2).audit.verdict == "violated"


@pytest.mark.slow
def test_prove_refutes_it_too(briefly):
    proof = hlcp.prove("corrector-predictor", lambda n: 1 / math.sqrt(n))
    assert proof.verdict == "violated" and proof.counterexample.n == 4


def test_a_step_that_loses_positivity_ends_the_run():
    wild = hlcp.Algorithm.from_steps("wild", [(lambda v, theta: -3 * v, 1), CORRECTOR], tau=0.5, theta=0.1)
    result = hlcp.solve(PROBLEM, wild)
    assert result.status == "lost_positivity" and result.audit.verdict == "violated"


def test_a_step_that_is_not_entrywise_never_holds(briefly):
    steps = [(lambda v, theta: np.mean(v * v) / v - v, 1), PREDICTOR]
    found = hlcp.worst_case(hlcp.Algorithm.from_steps("mean", steps, tau=0.5, theta=0.01), 2)
    assert found.verdict != "holds" and found.bound == math.inf


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([], "list of pairs"),
        (CORRECTOR, "list of pairs"),
        ([CORRECTOR, (lambda v: -v, 1)], "step 2 of mine"),
        ([(papers_step, lambda: 1)], "step 1 of mine"),
        ([(0, lambda theta: 1 - theta)], "every p is 0"),
    ],
)
def test_bad_steps_name_their_cause(steps, cause):
    with pytest.raises(ValueError, match=cause):
        hlcp.Algorithm.from_steps("mine", steps)
