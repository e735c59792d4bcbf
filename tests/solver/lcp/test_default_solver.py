import re
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import hlcp
from hlcp import Problem, compiled, families
from hlcp.solver.lcp.active_set import ONE_ROUND
from truth import assert_infeasible, assert_solves, enumerate_box, enumerate_solutions, small_box

KINDS = st.sampled_from([np.array, sp.csc_array])


@st.composite
def small_monotone(draw):
    """Small whole numbers, so that ties, zero rows, duplicate rows and singular blocks are common."""
    n, entries = draw(st.integers(1, 5)), st.integers(-2, 2)
    B, K = (
        draw(arrays(int, (n, draw(st.integers(0, n))), elements=entries)),
        draw(arrays(int, (n, n), elements=entries)),
    )
    return 1.0 * (B @ B.T + draw(st.booleans()) * (K - K.T)), 1.0 * draw(arrays(int, n, elements=entries))


@pytest.mark.slow
@settings(max_examples=150)
@given(small_monotone(), st.integers(-8, 8), st.integers(-8, 8), KINDS)
@example((np.zeros((1, 1)), -np.ones(1)), 0, -8, np.array)  # n = 1, M = 0
@example((np.eye(2), np.zeros(2)), 0, 0, np.array)  # q = 0
@example((np.zeros((2, 2)), np.ones(2)), 0, 8, sp.csc_array)  # q >= 0
@example((np.ones((3, 3)), -np.ones(3)), 8, -8, np.array)  # duplicate rows, tied q, many solutions
@example((np.array([[0.0, 1], [-1, 0]]), np.array([-1.0, 2])), -8, 8, np.array)  # skew
def test_agrees_with_enumeration_at_any_scale(core, pair, matrix_power, vector_power, kind):
    (M, q), a, b = pair, 10.0**matrix_power, 10.0**vector_power
    problem, solutions = Problem.standard(kind(a * M), b * q), enumerate_solutions(M, q)
    result = hlcp.solve(problem)
    if not solutions:
        assert_infeasible(problem, result)
        return
    assert_solves(problem, result)
    x = result.x * a / b  # in the small problem's units, where the accuracy must hold too
    assert np.abs(np.minimum(x, M @ x + q)).max() < 1e-6
    assert (M + M.T) @ x == pytest.approx((M + M.T) @ solutions[0], abs=1e-5)  # the same for all solutions


@pytest.mark.slow
@settings(max_examples=100)
@given(small_monotone(), st.integers(0, 1000), KINDS)
def test_horizontal_pairs_agree_with_enumeration(pair, seed, kind):
    (S, q), rng = pair, np.random.default_rng(seed)
    n = len(q)
    swap, T = (
        rng.random(n) < 0.5,
        (np.eye(n) + np.triu(rng.integers(-1, 2, (n, n)), 1))[::-1] * 4.0 ** rng.integers(-4, 5, (n, 1)),
    )
    problem = Problem.horizontal(kind(np.where(swap, -T, T @ S)), kind(np.where(swap, T @ S, -T)), -T @ q)
    (assert_solves if enumerate_solutions(S, q) else assert_infeasible)(problem, hlcp.solve(problem))


@pytest.mark.parametrize("options", [{}, {"rank": 0.5}, {"cond": 1e8}, {"skew": 2.0}, {"rank": 0.0, "skew": 1.0}])
@pytest.mark.parametrize("n", [50, 400])
def test_planted_solutions_come_back_with_exact_zeros(core, n, options):
    instance = families.support(n, 1, **options)
    result = hlcp.solve(instance.problem)
    assert_solves(instance.problem, result)
    assert not (result.x * result.s).any() and result.iterations < 30
    if "rank" not in options:
        assert result.x == pytest.approx(instance.solution, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_random_infeasible_problems(seed):
    problem = families.infeasible(3 + 7 * seed, seed, skew=seed % 2).problem
    assert_infeasible(problem, hlcp.solve(problem))


@pytest.mark.parametrize("M", [np.diag([1, 1e-14]), [[1, -1], [-1, 1 + 1e-6]]])
def test_nearly_infeasible_is_solved(core, M):
    problem = Problem.standard(M, [-1, -1])
    assert_solves(problem, hlcp.solve(problem))


def test_a_solution_too_large_to_verify_is_not_called_infeasible(core):
    assert hlcp.solve(Problem.standard([[1, -1], [-1, 1 + 1e-11]], [-1, -0.3])).status in ("solved", "numerical_error")


@pytest.mark.parametrize("method", ["predictor-corrector", "arc"])
def test_not_monotone_comes_with_evidence(method):
    M, q = np.array([[0.0, 1], [0, 1]]), np.array([-1.0, 1])  # feasible, but x2 > 0 and s2 > 0 throughout
    result = hlcp.solve(Problem.standard(M, q), method)
    assert result.status == "not_monotone" and result.certificate @ M @ result.certificate < 0


def test_a_good_guess_costs_one_factorisation(core):
    instance = families.support(80, cond=1e6)
    assert hlcp.solve(instance.problem, x0=instance.solution).iterations == 1


def test_an_early_stop_returns_the_best_iterate():
    problem = families.support(320, rank=0.5).problem  # too large for pivoting, which has no iterates
    few, more = (hlcp.solve(problem, max_iter=limit).residual for limit in (0, 6))
    assert more < few / 10


@pytest.mark.slow
@pytest.mark.parametrize("form", ["symmetric", "unsymmetric", "horizontal", "infeasible"])
def test_sparse_stays_sparse(form):
    base = families.obstacle(10_000).problem
    M, q, n = base.M, base.q, base.n
    problem = {
        "symmetric": lambda: base,
        "unsymmetric": lambda: Problem.standard(M + (sp.triu(M, 1) - sp.tril(M, -1)) / 2, q),
        "horizontal": lambda: Problem.horizontal(-sp.eye_array(n), M, -q),
        "infeasible": lambda: Problem.standard(M - sp.diags_array(M.sum(axis=1)), -np.ones(n)),
    }[form]()
    tracemalloc.start()
    result, monotone = hlcp.solve(problem), problem.is_monotone()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    (assert_infeasible if form == "infeasible" else assert_solves)(problem, result)
    assert monotone and peak < n * n  # an eighth of one dense copy


@pytest.mark.slow
@pytest.mark.parametrize("method", ["predictor-corrector", "pivoting"])
def test_a_limit_in_any_attempt_is_reported_as_a_limit(core, method):
    problem = Problem.standard([[0.0, 1], [0, 1]], [-1.0, 1])
    spent = hlcp.solve(problem, method).iterations
    for limit in {*range(0, spent, 7), spent - 1}:
        assert hlcp.solve(problem, method, max_iter=limit).status == "iteration_limit", limit


def test_a_result_says_which_way_found_it(core):
    for way, problem in [
        ("pivoting", families.support(20).problem),
        ("pivoting", families.support(320).problem),
        ("interior point", families.obstacle(400).problem),
        ("other active sets", Problem.standard([[0, 0, 0], [-2, 0, 2], [1, 0, -1]], [1, -1, 1])),
    ]:
        result = hlcp.solve(problem)
        assert (result.found_by, result.polished) == (way, True)


@pytest.mark.slow
def test_pivoting_without_the_core_solves_small_problems_or_names_the_cause(monkeypatch):
    monkeypatch.setattr(compiled, "available", lambda: False)
    for seed in range(60):
        M, q, lb, ub = small_box(seed)
        result = hlcp.solve(Problem.box(M, q, lb, ub), "pivoting")
        assert result.status == ("solved" if enumerate_box(M, q, lb, ub) else "infeasible"), seed
    monkeypatch.setattr("hlcp.solver.lcp.enumeration.LONE", ONE_ROUND)
    result = hlcp.solve(families.support(30, rank=0.0, skew=1.0).problem, "pivoting")
    assert result.status == "numerical_error" and "default method" in result.message and "tol=" not in result.message


def test_a_tol_is_advised_only_if_it_helps(core):
    problem = families.support(30).problem
    result = hlcp.solve(problem, tol=1e-300)
    advised = float(re.search(r"tol=(\S+) would accept", result.message)[1])
    assert result.status == "numerical_error" and hlcp.solve(problem, tol=advised).status == "solved"
    assert "tol" not in hlcp.solve(problem, max_iter=0).message
