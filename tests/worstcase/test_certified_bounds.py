"""Every theorem that `result.bound` relies on is proved again here, with its bound."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy

import hlcp
from hlcp import families
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.audit.certified import THEOREMS
from hlcp.methods.catalogue import ACHACHE, CATALOGUE, DIRECTIONS, iterations
from hlcp.methods.rules import evaluate
from hlcp.worstcase.proof.checker.reader import kappa, read, v

PROBLEM = families.classic(4, "fathi").problem


@pytest.mark.slow
@pytest.mark.parametrize("theorem", THEOREMS, ids=lambda each: f"{each.method.name}-{each.kappa}")
def test_each_shipped_theorem_is_proved_with_its_bound(theorem):
    proof = hlcp.prove(theorem.method, kappa=theorem.kappa, n_from=theorem.n_from)
    assert proof.verdict == "proved"
    s = read(proof.certificate).statement
    b, c = float(s.gap.b), float(s.gap.c)
    if theorem.method.name.startswith("darvay-papp-takacs"):
        # Its lemma, with 2 tau^2 for c, is tight to the fourth order, which intervals cannot show. Algebra can.
        assert sympy.cancel(1 + 2 * s.g - (v + s.steps[0].p / 2) ** 2 - (v - 1) ** 4 / (2 * v - 1) ** 2) == 0
        c = float(2 * s.tau**2)
    assert s.gap.rate == 1
    for n in theorem.n_from, 1000:
        for residual in (0, 1e9) if s.start == "infeasible" else (0,):
            given = {"theta": 1e-9, "tau": float(s.tau.subs(kappa, 0)), "residual": residual}  # this theta magnifies
            shipped = evaluate("bound", theorem.stated.bound, {"n": n, "mu0": 1.0, "eps": 1e-6}, **given)
            assert shipped >= len(s.steps) * (iterations(max(b * n + c, residual), 1e-6, 1e-9) - 1)


@pytest.mark.parametrize("name", ["sqrt", "darvay", "darvay-proved"])
def test_the_papers_direction_is_proved_too(name):
    assert hlcp.prove(name).verdict == "proved"


@pytest.mark.parametrize("direction", CATALOGUE, ids=lambda each: each.name)
def test_the_catalogue_has_its_bound(direction):
    for handicap in 0, 1:
        result = hlcp.solve(PROBLEM, "full-newton", 1e-1, direction=direction.name, kappa=handicap)
        assert result.status == "solved" and 0.7 * result.bound <= result.iterations <= result.bound


@pytest.mark.parametrize("method", ["adaptive", "arc", "corrector-predictor", "t-sqrt-corrector-predictor-proved"])
def test_other_shipped_methods_have_it_even_without_a_start(method):
    options = {"direction": "achache-proved"} if method in ("adaptive", "arc") else {}
    result = hlcp.solve(PROBLEM.rebuilt(), method, 1e-3, **options)
    assert result.status == "solved" and result.audit.verdict == "holds" and result.iterations <= result.bound


def test_a_p_star_problem_has_it_only_at_a_kappa_that_is_proved_and_large_enough():
    problem = hlcp.Problem.standard([[1.0, 0], [-4, 1]], [0.0, 4]).with_start(np.ones(2))  # P*(3/4)
    bounds = [hlcp.solve(problem, "full-newton", 0.1, direction="classical-kappa", kappa=k).bound for k in (1, 0.9, 0)]
    assert bounds[0] and bounds[1:] == [None, None]
    assert hlcp.solve(problem, "full-newton", 0.1, direction="achache", kappa=1).bound is None


def idle(newton, x, s, mu, direction, theta, update, done):
    yield from FULL_NEWTON.iteration(newton, x, s, mu, direction, theta / 2, update, done)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("full-newton", {"direction": "achache", "theta": 0.45}),
        ("full-newton", {"direction": "achache", "tau": 0.6}),
        ("full-newton", {"direction": "achache", "update": "before"}),
        ("full-newton", {"direction": replace(ACHACHE, update="before")}),
        ("full-newton", {"direction": replace(ACHACHE, theta=lambda n: 0.9 / math.sqrt(n))}),
        ("full-newton", {"direction": replace(ACHACHE, rhs=lambda xs, mu: 0.9 * (mu - xs))}),
        ("full-newton", {"direction": replace(ACHACHE, proximity=DIRECTIONS["sqrt"].proximity)}),
        (hlcp.Algorithm("full-newton", idle, full_step=True), {"direction": "achache"}),
        ("corrector-predictor", {"theta": 0.3}),
    ],
)
def test_outside_the_theorem_there_is_no_bound(method, options):
    assert hlcp.solve(PROBLEM, method, 1e-1, **options).bound is None


def test_the_start_must_fit_too():
    assert hlcp.solve(PROBLEM.with_start(PROBLEM.x0, mu0=9.0), "corrector-predictor", 1e-1).bound is None
    weighted = hlcp.solve(PROBLEM.with_start(PROBLEM.x0, mu0=np.array([1, 1, 1, 1.1])), "corrector-predictor", 1e-1)
    assert "does not use the start's mu0" in weighted.message  # the theorem is on the central path
    assert hlcp.solve(families.classic(2, "fathi").problem, "corrector-predictor-proved", 1e-1).bound is None


def test_the_bound_is_the_theorems_and_not_the_callers():
    boastful = replace(ACHACHE, bound=lambda n, mu0, eps: 1)
    results = [hlcp.solve(PROBLEM, "full-newton", 1e-1, direction=each) for each in (ACHACHE, boastful)]
    assert results[0].bound == results[1].bound > 1
