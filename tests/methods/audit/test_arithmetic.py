"""The audit tells a false claim from rounding and from our own inexact steps, and says when it checked nothing."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.linalg import norm

import hlcp
import theorems
from hlcp import families
from hlcp.methods.runner.equations import PairSystem


def planted(scale):
    """Its solution is within zeta = scale."""
    rng = np.random.default_rng(0)
    A, B = rng.standard_normal((2, 6, 6))
    M = A @ A.T + 3 * (B - B.T)
    basic = np.arange(6) % 2
    return hlcp.Problem.standard(M, scale * ((1 - basic) - M @ basic) / 2)


def nu(k):
    return k.after.mu / k.start.mu


def verdicts(problem, algorithm, claims, **options):
    audit = hlcp.solve(problem, replace(algorithm, claims=claims), **options).audit
    found = {check.claim: check.verdict for check in audit.checks}
    return [found[claim.name] for claim in claims]


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e7])
def test_an_identity_holds_in_any_units_and_fails_if_it_is_off_by_a_little(scale):
    problem = planted(scale)

    def identities(c):
        return [
            lambda k: norm(k.after.residual - c * nu(k) * k.start.residual),
            lambda k: norm(k.after.s - problem.M @ k.after.x - problem.q - c * nu(k) * k.start.residual),
            lambda k: abs(k.after.mu - c * (1 - k.theta) * k.previous.mu),
            lambda k: norm(k.before.s * k.dx + k.before.x * k.ds - c * k.before.mu + k.before.x * k.before.s),
        ]

    claims = [hlcp.Claim(str(i), each, 0) for i, each in enumerate(identities(1) + identities(1 + 1e-9))]
    claims.append(hlcp.Claim("norms", lambda k: norm(k.after.residual), lambda k: nu(k) * norm(k.start.residual)))
    found = verdicts(problem, theorems.infeasible(0.4), claims, zeta=scale, tol=1e-14 * scale**2)
    assert found == 4 * ["holds"] + 4 * ["violated"] + ["holds"]


def test_a_product_that_is_zero_in_exact_arithmetic_holds_to_the_end():
    claims = [hlcp.Claim(str(c), lambda k, c=c: abs(k.d_x @ k.d_s) + c * k.p_norm**2, 0) for c in (0, 1e-9)]
    assert verdicts(families.lp(8, seed=1).problem, theorems.short_step(0.25), claims) == ["holds", "violated"]


@pytest.mark.parametrize(("family", "start"), [(families.lp, True), (families.lp, False), (families.singular_n, True)])
def test_a_step_that_we_solved_badly_refutes_nothing(family, start, monkeypatch):
    factor = PairSystem._factor
    monkeypatch.setattr(PairSystem, "_factor", lambda self, d: factor(self, 0.6 * d))
    problem = family(8, seed=1).problem
    result = hlcp.solve(problem if start else replace(problem, x0=None, s0=None), "full-newton", max_iter=40)
    assert result.audit.verdict in ("not checked", "broke down") and "too inexact" in result.message


def test_a_slightly_inexact_step_does_not_excuse_a_plain_failure(monkeypatch):
    factor = PairSystem._factor
    monkeypatch.setattr(PairSystem, "_factor", lambda self, d: factor(self, (1 + 1e-8) * d))
    assert hlcp.solve(families.psd(8).problem, theorems.short_step(0.6), max_iter=3).audit.verdict == "violated"


def test_an_audit_that_checked_nothing_says_so():
    false = replace(theorems.SAFE, claims=[hlcp.Claim("false", lambda k: 1, 0)])
    x0 = np.array([1e12, 1e12])  # the step along e is lost in the rounding of Mx
    M = np.array([[1.0, -1.0], [-1.0, 1.0]])
    noisy = hlcp.solve(hlcp.Problem.standard(M, 1 / x0).with_start(x0, 1 / x0, 1.2), false, max_iter=3)
    assert noisy.audit.verdict == "not checked" and "no claim was checked" in noisy.message
    problem = families.psd(4).problem
    assert hlcp.solve(problem, false, tol=1e3).audit.verdict == "not checked"  # the start is an answer
    never = hlcp.Algorithm("never", theorems.full_step, claims=[hlcp.Claim("lemma", lambda k: 1, 0, lambda k: False)])
    assert hlcp.solve(problem, never, 0.1).audit.verdict == "not checked"
