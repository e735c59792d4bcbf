"""A failed claim is excused only where a hypothesis really fails: zeta, P*(kappa), and the start of a weighted path."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import hlcp
from hlcp import families
from hlcp.methods.directions import SQRT
from theorems import along_weighted_path, weighted_path


def one_step(newton, x, s, mu, theta, done):
    zeta = x[0]
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, rhs=mu - x * s, share=theta)
        x, s, mu = x + dx, s + ds, (1 - theta) * mu
        yield x, s, mu, {"zeta": zeta}


def failing_below(size):
    """An infeasible method with a claim that fails exactly in the runs from a zeta below `size`."""
    claim = hlcp.Claim("large zeta", lambda k: size, lambda k: k.notes["zeta"])
    return hlcp.Algorithm("one step", one_step, start="infeasible", theta=0.05, claims=[claim])


ROW = np.array([1.0, 2.0, 3.0, 4.0])  # the solutions are the x >= 0 with ROW'x = 1, of which the least is e/10
MANY_SOLUTIONS = {
    "dense": hlcp.Problem.standard(np.outer(ROW, ROW), -ROW),
    "sparse and scaled": hlcp.Problem.standard(sp.csc_array(1e4 * np.outer(ROW, ROW)), -1e4 * ROW),
    "horizontal, in s": hlcp.Problem.horizontal(-np.eye(4), np.outer(ROW, ROW), ROW),
}


@pytest.mark.parametrize("name", MANY_SOLUTIONS)
def test_a_run_is_excused_only_if_no_solution_is_within_zeta(name):
    problem = MANY_SOLUTIONS[name]
    for zeta in 0.1, 0.101:
        counted = hlcp.solve(problem, failing_below(0.5), 1e-3, zeta=zeta)
        assert counted.audit.verdict == "violated" and counted.parameters["dropped_runs"] == 0
    excused = hlcp.solve(problem, failing_below(0.5), 1e-3, zeta=0.099)
    assert excused.audit.verdict == "holds" and excused.parameters["dropped_runs"] == 1
    assert "zeta = 0.099 was dropped" in excused.message and "it broke large zeta" in excused.message


@pytest.mark.parametrize("seed", [4, 7, 39])
def test_the_least_zeta_is_that_of_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 80))
    B = rng.standard_normal((n // 4, n)) * 10 ** rng.uniform(-2, 2)
    x = rng.uniform(0, 1, n)  # the solutions are the points >= 0 with the same Bx
    below_zeta = {"A_ub": np.c_[np.eye(n), -np.ones(n)], "b_ub": np.zeros(n)}
    least = linprog(np.r_[np.zeros(n), 1], A_eq=np.c_[B, np.zeros(len(B))], b_eq=B @ x, **below_zeta).fun
    problem = hlcp.Problem.standard(B.T @ B, -B.T @ (B @ x))
    results = [hlcp.solve(problem, failing_below(9), max_iter=1, zeta=share * least) for share in (1.001, 0.999)]
    assert [result.audit.verdict for result in results] == ["violated", "hypotheses not met"]


def test_a_solve_with_the_same_factors_counts_towards_kappa():
    def iteration(newton, x, s, mu, theta, done):
        while not done(x, s, mu):
            cx, cs = newton(x, s, mu, rhs=mu - x * s)
            dx, ds = newton.again(-x * s)
            notes = {"product": -dx @ ds / (x @ s)}
            x, s, mu = x + cx + theta * dx, s + cs + theta * ds, (1 - theta) * mu
            yield x, s, mu, notes

    true = hlcp.Claim("affine step", lambda k: k.notes["product"], lambda k: k.kappa, when=lambda k: True)
    algorithm = hlcp.Algorithm("again", iteration, theta=lambda n, kappa: 0.05 / (1 + 4 * kappa), claims=[true])
    assert hlcp.solve(families.csizmadia(4).problem, algorithm, 1e-2, kappa=0.1).audit.unmet == ["P*(kappa)"]
    assert hlcp.solve(families.p_star(4, kappa=1).problem, algorithm, 1e-2, kappa=1).audit.verdict == "holds"


def test_a_combination_of_steps_counts_towards_kappa():
    def iteration(newton, x, s, mu, kappa):
        first, second = newton(x, s, mu, rhs=np.array([10.0, 0.0])), newton.again(np.array([-9.0, 3.0]))
        yield x + 0.1 * (first[0] + second[0]), s + 0.1 * (first[1] + second[1]), mu

    M = np.array([[1.0, -3.0], [0.0, 1.0]])  # each step alone has dx'ds > 0
    result = hlcp.solve(hlcp.Problem.standard(M, 1 - M.sum(axis=1)).with_start([1, 1]), iteration, kappa=1e-3)
    dx = np.linalg.solve(np.eye(2) + M, [1, 3])
    products = dx * (M @ dx)
    assert result.parameters["kappa_needed"] == pytest.approx(-products.sum() / (4 * products.max()))


def test_a_kappa_theorem_made_from_the_papers_direction_has_neither_its_bound_nor_its_lemmas():
    rules = {"tau": lambda kappa: 1 / (2 + 8 * kappa), "theta": lambda n, kappa: 1 / (2 + 8 * kappa) / n**0.5}
    result = hlcp.solve(
        families.p_star(4, kappa=1).problem, "full-newton", 1.0, direction=replace(SQRT, **rules), kappa=1
    )
    verdicts = {check.claim: check.verdict for check in result.audit.checks}
    assert (verdicts["Lemma 3.1"], verdicts["sigma <= tau"]) == ("hypotheses not met", "holds")
    assert result.audit.verdict == "holds" and "corrected bound" not in verdicts


def from_mu0(newton, x, s, mu, w, theta, done):
    yield from along_weighted_path(newton, x, s, mu, w, theta, done)


MARKET = families.fisher(16, 0).problem
PRODUCTS = MARKET.x0 * MARKET.s0
WEIGHTED = hlcp.Algorithm("weighted", weighted_path, tau=0.5, theta=0.05, proximity=lambda v: np.linalg.norm(1 - v * v))


def test_a_start_on_its_weighted_path_is_held_to_tau():
    result = hlcp.solve(MARKET, WEIGHTED, 1e-3)
    assert result.audit.verdict == "holds" and result.trace[0]["sigma"] == 0
    for false in replace(WEIGHTED, tau=1e-5), replace(WEIGHTED, theta=0.999):
        assert hlcp.solve(MARKET, false, 1e-3).audit.verdict == "violated"


def test_a_weighted_path_to_zero_begins_at_the_start_too():
    def iteration(newton, x, s, theta, done):
        yield from along_weighted_path(newton, x, s, x * s, 0, theta, done)

    problem = hlcp.Problem.standard(np.eye(2), [0, 0]).with_start([1, 9])
    assert hlcp.solve(problem, replace(WEIGHTED, iteration=iteration), 1e-3).audit.verdict == "holds"


def test_a_path_that_begins_elsewhere_is_measured_from_there():
    algorithm = replace(WEIGHTED, iteration=from_mu0)
    assert hlcp.solve(MARKET, algorithm, 1e-3).audit.unmet == ["sigma0 <= tau"]  # from x's/n
    near = hlcp.solve(MARKET.with_start(MARKET.x0, mu0=PRODUCTS / 1.1), algorithm, 1e-3)
    assert near.audit.verdict == "holds" and near.trace[0]["sigma"] == pytest.approx(0.1 * MARKET.n**0.5)
    assert near.parameters["mu0"] == pytest.approx(PRODUCTS / 1.1)


def test_rules_and_claims_see_the_weights_and_the_start():
    algorithm = replace(
        WEIGHTED,
        iteration=from_mu0,
        theta=lambda n, w, x0, s0: 0.05 * w.max() / (x0 * s0).min(),
        tau=lambda mu0: mu0.max(),
        bound=lambda n, mu0, eps, w: 1e3 * (mu0 - w).max(),
        claims=[hlcp.Claim("weights", lambda k: k.w.sum(), 99)],
    )
    result = hlcp.solve(MARKET.with_start(MARKET.x0, mu0=PRODUCTS), algorithm, max_iter=2)
    expected = [0.05 * MARKET.w.max() / PRODUCTS.min(), PRODUCTS.max(), 1e3 * (PRODUCTS - MARKET.w).max()]
    assert [result.parameters[name] for name in ("theta", "tau", "claimed_bound")] == pytest.approx(expected)
    assert result.audit.checks[0].observed == MARKET.w.sum()


def test_a_vector_mu0_is_checked_saved_and_not_given_to_a_central_path_method(tmp_path):
    problem = hlcp.Problem.standard(np.eye(2), [0, 0]).with_start([1, 1], mu0=[1, 2])
    hlcp.save(tmp_path / "p.npz", problem)
    assert hlcp.read(tmp_path / "p.npz").mu0.tolist() == [1, 2] and np.load(tmp_path / "p.npz")["hlcp_format"] == 3
    for method in "full-newton", "arc", "large-update", "mizuno-todd-ye":
        result = hlcp.solve(problem, method, 0.1)
        assert result.audit.verdict == "holds" and "does not use the start's mu0" in result.message
    for mu0, words in ([1, 0], r"mu0\[1\] = 0"), ([1, 1, 1], "mu0"), ([1, np.nan], "mu0"):
        with pytest.raises(ValueError, match=words):
            problem.with_start([1, 1], mu0=mu0)
