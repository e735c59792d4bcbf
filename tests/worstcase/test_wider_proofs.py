"""Proofs from an infeasible start and for every kappa, held against truths that owe nothing to the prover."""

import math
from dataclasses import replace

import numpy as np
import pytest

import hlcp
from hlcp.methods.algorithms.registry import ALGORITHMS
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.worstcase.invariant import worst_invariant
from hlcp.worstcase.proof.attempt import Undecided, attempt
from hlcp.worstcase.proof.method import method_of

ONE_STEP = ALGORITHMS["infeasible-one-step"]
INFEASIBLE = ["infeasible-one-step", "infeasible-full-newton"]
CUT, CENTRING = (0, lambda theta: 1 - theta), (lambda v, theta: 1 / v - v, 1)
FEASIBILITY = (*CENTRING, lambda theta: theta)


def chain(n, eps=0.01):
    """The hardest LP known. Its solution is x = (1, 1, 0, ...), so that zeta = 1 will do."""
    M = np.zeros((n, n))
    M[0, 1], M[1, 2:] = eps**2, eps
    M -= M.T
    return hlcp.Problem.standard(M, -M[:, 0] - M[:, 1])


def obstacle(method, theta=None, tau=None, kappa=0):
    with pytest.raises(Undecided) as refusal:
        attempt(method_of(method, theta, tau, kappa, 4))
    return str(refusal.value)


def infeasible(steps):
    return hlcp.Algorithm.from_steps("mine", steps, tau=1 / 8, theta=lambda n: 1 / (9 * n), start="infeasible")


def planted(rng, n):
    """A monotone problem, nearly skew and badly scaled, and its solution within zeta = 1."""
    A = rng.normal(size=(n, n)) * 10 ** rng.uniform(-3, 2, (n, n)) * (rng.random((n, n)) < 0.5)
    M = A - A.T + np.diag(10 ** rng.uniform(-8, 0, n))
    size, is_x = rng.choice([0, 1, 1, rng.random()], n), rng.random(n) < 0.5
    return M, size * is_x, size * ~is_x


@pytest.mark.parametrize("seed", range(6))
def test_the_sum_that_the_proof_rests_on_is_not_negative(seed):
    """Inequality (7) of docs/theory/proofs.md, on steps that plain NumPy takes with a theta far too large."""
    rng = np.random.default_rng(seed)
    n, mix = 6, rng.random()
    M, x_star, s_star = (chain(n).M, 1.0 * (np.arange(n) < 2), 0) if seed == 0 else planted(rng, n)
    q, h = s_star - M @ x_star, 0.8 / n
    x, s, mu = np.ones(n), np.ones(n), 1.0
    for _ in range(120):
        v = np.sqrt(x * s / mu)
        p, residual = 2 * (1 - v), M @ x + q - s
        dx = np.linalg.solve(np.diag(s) + x[:, None] * M, mu * v * p - h * x * residual)
        ds = M @ dx + h * residual
        root, P = abs(v * dx / x - v * ds / s) / 2, p + 2 * mix * h * v
        reach = np.maximum((1 - mix) * (root + P / 2), mix * (root - P / 2))
        slope = (reach / v).max()
        kink = np.maximum(0, h * (1 - mix) ** 2 + slope - 2 * (slope * v - reach))
        assert (P**2 / 4 - root**2 + h * slope * v**2 + h * kink).sum() >= 0
        x, s, mu = x + dx, s + ds, (1 - h) * mu
    assert x @ s < 1e-6


@pytest.mark.parametrize("name", INFEASIBLE)
@pytest.mark.parametrize("n", [4, 16])
def test_the_chain_keeps_the_invariant_and_the_bound_with_no_centring(name, n):
    result = hlcp.solve(chain(n), name, 1e-3, zeta=1.001)
    assert (result.status, result.audit.verdict) == ("solved", "holds")
    assert result.iterations == result.outer_iterations <= (result.bound or result.parameters["claimed_bound"])


def test_the_bound_is_given_only_where_the_answer_lies_within_zeta():
    problem = hlcp.Problem.standard(np.eye(4), -np.ones(4))
    within, beyond = (hlcp.solve(problem, ONE_STEP, 1e-3, zeta=zeta) for zeta in (2, 0.9))
    assert 0.9 * within.bound <= within.iterations <= within.bound
    assert beyond.status == "solved" and beyond.bound is None


@pytest.mark.slow
def test_a_theta_that_the_chain_refutes_is_not_proved():
    bold = replace(ONE_STEP, theta=lambda n: 2.5 / n)
    assert hlcp.solve(chain(16), bold, zeta=1).audit.verdict == "violated"
    assert obstacle(bold)
    assert "grows without bound" in obstacle(ONE_STEP, lambda n: 0.01 / n**0.9)


@pytest.mark.slow
def test_the_search_finds_nothing_against_the_one_step_theorem():
    assert worst_invariant(ONE_STEP, 4).verdict == "undecided"


@pytest.mark.slow
def test_a_cut_in_mu_may_follow_the_step_that_removes_the_residuals():
    proof = hlcp.prove(infeasible([FEASIBILITY, CUT, CENTRING]))
    assert proof.verdict == "proved" and "||r|| <= eps" in proof.reason


def test_what_the_infeasible_argument_does_not_cover_is_undecided():
    assert "fall together" in obstacle(infeasible([(*CENTRING, lambda theta: theta / 2), CUT]))
    assert "only monotone" in obstacle(ONE_STEP, kappa=1)
    assert "not a list of full steps" in obstacle(replace(ONE_STEP, start="feasible"))


def test_a_share_and_an_infeasible_start_go_together():
    with pytest.raises(ValueError, match='needs start="infeasible"'):
        hlcp.Algorithm.from_steps("mine", [FEASIBILITY])
    with pytest.raises(ValueError, match="removes any of the residuals"):
        infeasible([CENTRING, CUT])


def keeps_tau(a, b, K, n):
    """Exactly when the paper's step does so on every P*(kappa) problem, with theta = a/(K sqrt n) and tau = b/K."""
    c, tau = 1 / math.sqrt(1 - a / (K * math.sqrt(n))), b / K
    return n * (c - 1) ** 2 <= tau**2 and (n - 1) * (c - 1) ** 2 + (1 - c * math.sqrt(1 - K * tau**2)) ** 2 <= tau**2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("a", "b", "true"), [(0.7, 0.5, True), (0.73, 0.5, False), (0.8, 0.7, True), (0.95, 0.7, False)]
)
def test_every_kappa_agrees_with_the_closed_form(a, b, true):
    assert all(keeps_tau(a, b, K, n) for K in (1, 2, 10, 1e4) for n in (4, 5, 100, 1e6)) == true
    rules = lambda n, kappa: a / ((1 + 4 * kappa) * math.sqrt(n)), lambda kappa: b / (1 + 4 * kappa)
    assert hlcp.prove("sqrt", *rules, kappa="all").verdict == ("proved" if true else "violated")


def test_parameters_that_ignore_kappa_are_refuted_at_some_kappa():
    proof = hlcp.prove("sqrt", kappa="all", n_from=70_000)
    assert proof.verdict == "violated" and proof.refutation.kappa > 0


@pytest.mark.parametrize("name", ["sqrt-kappa", "classical-kappa", "kheirfam-haghighi"])
def test_the_worst_case_agrees_with_each_theorem_for_every_kappa(name):
    found = hlcp.worst_case(DIRECTIONS[name], 4, kappa=30)
    assert found.verdict == "holds" and found.value <= found.tau


def test_a_run_at_any_kappa_has_the_bound():
    problem = hlcp.Problem.standard(np.kron(np.eye(2), [[1.0, 0], [-4, 1]]), [0.0, 4, 0, 4]).with_start(np.ones(4))
    result = hlcp.solve(problem, "full-newton", 0.5, direction="sqrt-kappa", kappa=0.8)  # it is P*(3/4)
    assert result.audit.verdict == "holds" and 0.9 * result.bound <= result.iterations <= result.bound


@pytest.mark.slow
def test_a_large_single_kappa():
    assert hlcp.prove("classical-kappa", kappa=1000).verdict == "proved"
