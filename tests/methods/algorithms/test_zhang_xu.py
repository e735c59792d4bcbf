"""The paper's method against its published values, and the audit's power to fail."""

from dataclasses import replace

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.methods import theory
from hlcp.methods.directions import MISPRINT, SQRT


def from_e(n, **options):
    M, e = families.psd(n, skew=1.0).problem.M, np.ones(n)
    return hlcp.solve(hlcp.Problem.standard(M, e - M @ e), "full-newton", x0=e, s0=e, **options)


def verdicts(result):
    return {check.claim: check.verdict for check in result.audit.checks}


@pytest.mark.parametrize(("version", "monotone"), [("printed", False), ("repaired", True)])
def test_section_6(version, monotone):
    problem = families.paper_example(version).problem
    result = hlcp.solve(problem, "full-newton")
    assert (result.status, result.iterations, result.bound, problem.is_monotone()) == ("solved", 90, None, monotone)
    assert result.x.round(4).tolist() == [0.4169, 0, 0, 0, 4.4476, 0]
    assert result.s.round(4).tolist() == [0, 0.4233, 0.1910, 0.4711, 0, 0.4691]
    assert set(verdicts(result).values()) == {"hypotheses not met"}


def test_equation_22_as_printed_does_not_give_the_published_count():
    assert hlcp.solve(families.paper_example().problem, "full-newton", direction=MISPRINT).iterations == 46


@pytest.mark.parametrize(("n", "iterations", "bound"), [(4, 70, 80), (16, 160, 170), (100, 450, 461)])
def test_counts_from_the_centre(n, iterations, bound):
    result = from_e(n)
    assert (result.iterations, result.bound, set(verdicts(result).values())) == (iterations, bound, {"holds"})


def test_iterates_are_those_of_section_4_written_out_naively():
    problem, seen = families.qp_equality(6, sigma0=0.4, mu0=3.0).problem, []
    hlcp.solve(problem, "full-newton", 1e-4, callback=lambda x, s: seen.append(np.r_[x, s]))
    x, s, expected = problem.x0, problem.s0, [np.r_[problem.x0, problem.s0]]
    mu = x @ s / 6
    while x @ s >= 1e-4:
        K = np.block([[problem.M, problem.N], [np.diag(s), np.diag(x)]])
        dx, ds = np.split(np.linalg.solve(K, np.r_[np.zeros(6), 2 * (np.sqrt(mu * x * s) - x * s)]), 2)
        x, s, mu = x + dx, s + ds, (1 - 1 / (2 * np.sqrt(6))) * mu
        expected.append(np.r_[x, s])
    np.testing.assert_allclose(seen, expected, rtol=1e-9)


def test_the_stated_bound_is_off_by_one_for_a_loose_eps():
    result = from_e(100, tol=50)
    assert (result.iterations, result.bound, result.audit.verdict) == (15, 15, "holds")
    assert (verdicts(result)["stated bound"], verdicts(result)["corrected bound"]) == ("violated", "holds")


@pytest.mark.parametrize(
    ("n", "left", "largest"), [(1, 0.674, 0.392), (2, 0.559, 0.449), (3, 0.520, 0.480), (4, 0.5, 0.5)]
)
def test_condition_20_for_small_n(n, left, largest):
    assert theory.after_update(0.5, theory.paper_theta(n), n) == pytest.approx(left, abs=5e-4)
    assert theory.largest_theta(n) * n**0.5 == pytest.approx(largest, abs=5e-4)
    assert from_e(n).audit.verdict == "holds"
    assert from_e(n, theta=theory.paper_theta).audit.hypotheses["(20)"] == (n == 4)


def test_losing_positivity_is_a_status_with_the_last_good_point():
    result = hlcp.solve(families.gaussian(20).problem, "full-newton")
    assert result.status == "lost_positivity" and "start" in result.message
    assert result.x.min() > 0 and result.s.min() > 0 and result.bound is None


def test_the_audit_catches_a_wrong_direction(monkeypatch):
    monkeypatch.setitem(vars(SQRT), "rhs", lambda xs, mu: mu - xs)  # passed off as the paper's
    result = from_e(16)
    assert result.status == "solved" and result.audit.verdict == "violated"
    assert verdicts(result)["identity (16)"] == verdicts(result)["Lemma 5.2"] == "violated"


def test_the_audit_catches_an_oversized_theta(monkeypatch):
    result = from_e(16, theta=0.4)
    (check,) = (check for check in result.audit.checks if check.claim == "sigma <= tau")
    assert not result.audit.hypotheses["(20)"] and result.bound is None
    assert check.verdict == "hypotheses not met" and check.observed > check.limit
    monkeypatch.setattr(theory, "meets_20", lambda *_: True)  # as if the paper had claimed this theta
    assert verdicts(from_e(16, theta=0.4))["sigma <= tau"] == "violated"


def test_the_audit_catches_a_false_hypothesis_of_monotonicity(monkeypatch):
    monkeypatch.setattr(hlcp.Problem, "is_monotone", lambda self: True)
    problem = hlcp.Problem.standard(-0.3 * np.eye(4), np.full(4, 1.3))
    assert verdicts(hlcp.solve(problem, "full-newton", x0=np.ones(4)))["Lemma 3.1"] == "violated"


def test_an_off_centre_start_has_no_bound():
    result = hlcp.solve(families.psd(9, sigma0=0.7).problem, "full-newton")
    assert result.bound is None and not result.audit.hypotheses["sigma0 <= tau"]
    assert verdicts(result)["Theorem 5.3"] == "holds"  # it needs only sigma < 1


@pytest.mark.parametrize("method", ["full-newton", "adaptive", "arc"])
@pytest.mark.parametrize("direction", ["classical", "t-sqrt"])
def test_other_directions_solve_but_get_no_lemma(method, direction):
    instance = families.qp(12)
    result = hlcp.solve(instance.problem, method, direction=direction)
    assert result.x == pytest.approx(instance.solution, abs=1e-6)
    assert result.bound is None and not any(check.binding for check in result.audit.checks)


def test_from_phi_gives_the_papers_direction():
    made, xs = hlcp.Direction.from_phi("root", np.sqrt, lambda t: 0.5 / np.sqrt(t)), np.array([0.5, 2.0, 3.0])
    assert made.rhs(xs, 2.0) == pytest.approx(2 * (np.sqrt(2 * xs) - xs))
    assert made.proximity(xs) == pytest.approx(np.linalg.norm(1 - xs))


@pytest.mark.parametrize(("bound", "verdict"), [(160, "holds"), (159, "violated")])
def test_a_supplied_bound_is_checked(bound, verdict):
    assert from_e(16, direction=replace(SQRT, name="mine", bound=lambda n, mu0, eps: bound)).audit.verdict == verdict
