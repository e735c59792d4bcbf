"""full-newton, adaptive and arc: the same invariant and bound, from a given start or from none."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import families
from truth import assert_infeasible, assert_solves

METHODS = ["full-newton", "adaptive", "arc"]


def assert_proved(problem, result):
    assert_solves(problem, result, paper=True)
    assert result.iterations <= result.bound
    assert {check.verdict for check in result.audit.checks} == {"holds"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["psd", "qp", "qp_equality", "lp", "degenerate", "badly_scaled", "singular_n"])
def test_families_with_and_without_their_start(method, name):
    instance = getattr(families, name)(18, seed=3, mu0=5.0, sigma0=0.45)
    for problem in instance.problem, replace(instance.problem, x0=None, s0=None):
        result = hlcp.solve(problem, method)
        assert_proved(problem, result)
        assert result.x == pytest.approx(instance.solution, abs=2e-3 if name == "degenerate" else 1e-5)


@pytest.mark.parametrize(("method", "count"), [("full-newton", 100), ("adaptive", 30), ("arc", 100)])
def test_the_problems_on_which_the_papers_start_fails(method, count):
    for seed in range(count):
        problem = replace(families.gaussian(20, seed, 10.0 ** (seed % 3)).problem, x0=None, s0=None)
        assert_proved(problem, hlcp.solve(problem, method))


@pytest.mark.parametrize("method", METHODS)
def test_restarts_are_counted_in_the_bound(method):
    problem = hlcp.Problem.standard([[1, -1], [-1, 1.0001]], [-1, -1])  # x is about 2e4
    result = hlcp.solve(problem, method)
    assert_proved(problem, result)
    starts = [row for row in result.trace if "p_norm" not in row]
    assert len(starts) > 2 and result.iterations == len(result.trace) - len(starts)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-10, 1.0])
def test_no_solution_ends_with_a_certificate(method, scale):
    base = families.infeasible(8, skew=1.0).problem
    problem = hlcp.Problem.standard(base.M, scale * base.q)
    result = hlcp.solve(problem, method)
    assert_infeasible(problem, result)
    assert result.audit.verdict == "holds"


def test_sparse_without_a_start():
    problem = families.obstacle(400).problem
    assert sp.issparse(problem.M)
    assert_proved(problem, hlcp.solve(problem, "arc"))


def test_adaptive_cuts_mu_to_the_edge_of_the_neighbourhood():
    result = hlcp.solve(families.psd(100).problem, "adaptive")
    assert result.iterations == 232
    assert [row["sigma"] for row in result.trace[1:]] == pytest.approx(np.full(232, 0.5))


def test_arc_at_n_1000():
    problem = families.psd(1000).problem
    result = hlcp.solve(problem, "arc")
    assert_proved(problem, result)
    assert result.bound == 1602 and result.iterations <= 12


def test_arc_of_order_one_still_does_as_well_as_its_safeguard():
    problem = families.degenerate(30).problem
    result = hlcp.solve(problem, "arc", order=1)
    assert_proved(problem, result)
    assert result.iterations <= hlcp.solve(problem, "adaptive").iterations


@pytest.mark.parametrize("method", [*METHODS, "predictor-corrector"])
def test_limits_return_a_point_and_advice(method, capsys):
    problem = families.support(60, rank=0.5).problem
    stopped = hlcp.solve(problem, method, max_iter=2, verbose=True)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 2) and "max_iter" in stopped.message
    assert np.isfinite(stopped.x).all() and "residual" in capsys.readouterr().out
    assert hlcp.solve(problem, method, time_limit=0).status == "time_limit"


@pytest.mark.parametrize("method", ["arc", "large-update", "infeasible-full-newton"])
@pytest.mark.parametrize(("large", "small"), [(1e8, 0.5), (1e12, 0.5), (1.0, 1e-9)])
def test_one_huge_entry_of_q_hides_no_other_row(method, large, small, monkeypatch):
    monkeypatch.setattr("hlcp.methods.newton.MOST_SOLVES", 100)  # with no solution, an inner loop stalls
    options = {"theta": 0.2} if method.startswith("infeasible") else {}
    none, one = (hlcp.Problem.standard(np.diag([1.0, d]), [-large, -small]) for d in (0.0, 1.0))
    assert hlcp.solve(none, method, **options).status == "infeasible"
    assert hlcp.solve(none, method, x0=[2 * large, 1], s0=[large, large**2], **options).status != "solved"
    result = hlcp.solve(one, method, **options)
    assert result.status == "solved" and result.audit.verdict != "violated"
    assert result.x[1] - result.s[1] == pytest.approx(small, rel=1e-5, abs=1e-5 * result.s[1])
