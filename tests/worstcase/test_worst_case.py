"""The worst step over all problems, against closed forms, real runs, and directions made to fool it."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

import hlcp
from hlcp import Claim, Direction, check_lemma, largest_theta, sharp_curves, worst_case
from hlcp.methods.catalogue import CATALOGUE, DIRECTIONS
from hlcp.methods.directions import MISPRINT
from hlcp.worstcase.search import steps
from hlcp.worstcase.upper_bound.simplex import maximise

norm = np.linalg.norm


@pytest.fixture(autouse=True)
def less_polishing(monkeypatch):
    monkeypatch.setattr(steps, "ONE_STEP", 30)


def paper(v):
    return 2 * (1 - v)


def euclidean(v):
    return norm(1 - v)


def direction(p=paper, proximity=euclidean):
    """With the paper's functions this holds with room to spare."""
    return Direction.from_p("test", p, proximity=proximity, tau=0.5, theta=lambda n: 0.5 / math.sqrt(n + 1))


def first_step(found, d):
    """The counterexample's hypotheses, and its first iteration by a plain Newton solve: x, s and the two mus."""
    p = found.counterexample
    x, s, cut = p.x0, p.s0, (1 - found.theta) * p.mu0
    assert p.N is None and p.n == found.n and min(x.min(), s.min()) > 0
    assert p.M @ x + p.q == pytest.approx(s, abs=1e-12 * x.max())
    assert found.claim != "positivity and proximity <= tau" or d.proximity(np.sqrt(x * s / p.mu0)) <= found.tau
    aim = cut if found.update == "before" else p.mu0
    dx = np.linalg.solve(np.diag(s) + x[:, None] * p.M, d.rhs(x * s, aim))
    scaled = np.where(dx * (p.M @ dx) > 0, 1 + 4 * found.kappa, 1)[:, None] * p.M  # monotone, so M is P*(kappa)
    assert np.linalg.eigvalsh(scaled + scaled.T).min() > -1e-12
    return x + dx, s + p.M @ dx, aim, cut


def assert_refuted(found, d):
    assert found.verdict == "violated" and found.tau < found.value <= found.bound
    if found.n <= 1024:
        x, s, _, mu = first_step(found, d)
        assert min(x.min(), s.min()) < 0 or d.proximity(np.sqrt(x * s / mu)) > found.tau * (1 + 1e-6)


@pytest.mark.parametrize(
    ("n", "tau"), [(1, 0.001), (1, 0.999), (2, 0.6), (3, 0.97), (30, 0.2), (1000, 0.9999), (10**5, 0.01), (10**5, 0.87)]
)
def test_the_largest_theta_is_the_closed_form(n, tau):
    def excess(theta):
        c = (1 - theta) ** -0.5
        return max(n * (c - 1) ** 2, (n - 1) * (c - 1) ** 2 + (1 - c * math.sqrt(1 - tau**2)) ** 2) - tau**2

    assert 1 - 2e-4 < largest_theta(direction(), n, tau) / brentq(excess, 0, 0.999, xtol=1e-18) <= 1


@pytest.mark.parametrize(
    ("name", "tau", "kappa", "update", "n", "expected"),
    [
        ("classical", 0.5, 0, "after", 4, 0.697),
        ("classical", 0.5**0.5, 0, "after", 10_000, 1.151),
        ("t-sqrt", 0.5, 0, "after", 100, 0.863),
        ("classical", 0.25, 1, "after", 4, 0.415),
        ("classical", 0.25, 1, "after", 100, 0.350),
        ("sqrt", 0.5, 0, "before", 4, 0.479),
        ("classical", 0.5**0.5, 0, "before", 100, 0.292),
        ("classical", 0.5**0.5, 0, "before", 4, 0.277),  # by a direct search over the eight numbers
    ],
)
def test_values_computed_by_another_program(name, tau, kappa, update, n, expected):
    assert largest_theta(name, n, tau, kappa, update) * math.sqrt(n) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("d", "n", "kappa", "update"),
    [
        *(
            (d, n, float(d.covers_kappa), "after")
            for d, n in zip(CATALOGUE, [100, 1, 2, 30, 5000, 3, 50, 7], strict=True)
        ),
        (DIRECTIONS["achache"], 4, 0, "before"),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_the_threshold_is_sharp(d, n, kappa, update, monkeypatch):
    monkeypatch.undo()
    theta = largest_theta(d, n, kappa=kappa, update=update)
    below, above = (worst_case(d, n, share * theta, kappa=kappa, update=update) for share in (0.97, 1.03))
    assert below.verdict == "holds" and "not a proof" in str(below) and below.counterexample is None
    assert 0.98 * below.bound <= below.value <= below.bound <= below.tau
    assert_refuted(above, d)


def test_no_step_of_a_real_run_exceeds_the_bound():
    random, closest = np.random.default_rng(0), 0.0
    for d in CATALOGUE:
        n, kappa = int(random.integers(1, 6)), 0.5 * d.covers_kappa
        options = {
            "theta": 1.2 * d.parameters(n, kappa)[0],
            "kappa": kappa,
            "update": random.choice(["after", "before"]),
        }
        found = worst_case(d, n, **options)
        for _ in range(12):
            A, B = random.standard_normal((2, n, n)) * 10.0 ** random.uniform(-2, 1, (2, 1, 1))
            M = (A @ A.T + B - B.T) / random.choice([1, 1 + 4 * kappa], n)[:, None]
            t = random.standard_normal(n) ** 3
            while not d.proximity(np.exp(t)) <= found.tau:
                t *= 0.97
            problem = hlcp.Problem.standard(M, np.exp(t) - M @ np.exp(t)).with_start(np.exp(t), mu0=1.0)
            trace = hlcp.solve(problem, "full-newton", direction=d, max_iter=4, **options).trace
            reached = [after["sigma"] for before, after in pairwise(trace) if before["sigma"] <= found.tau]
            closest = max(closest, max(reached) / found.bound)
    assert 0.9 < closest <= 1


@pytest.mark.parametrize(
    "d",
    [
        direction(lambda v: paper(v) + 3 * np.exp(-(((v - 0.8312) / 1e-6) ** 2))),
        direction(lambda v: paper(v) + 0.3 * (abs(v - 1.0031) < 1e-5)),
        direction(lambda v: paper(v) + 1e-9 / (v - 0.87654)),
        direction(lambda v: np.where(v > 1.3, -4 * v, paper(v))),
        direction(proximity=lambda v: math.sqrt(((1 - v) ** 2 + (abs(v - 0.97123) < 5e-6)).sum())),
        direction(
            lambda v: np.where(v > 2, -10 * v, paper(v)), lambda v: norm(np.where(abs(v - 3.3) < 1e-3, 0.1, 1 - v))
        ),
        direction(lambda v: paper(v) * (1 + 5 * (v.min() < 0.52))),
        direction(lambda v: paper(v) * (3 if len(v) == 10 else 1)),
        direction(proximity=lambda v: abs(1 - v).max()),
        replace(direction(), rhs=lambda xs, mu: 2 * (np.sqrt(mu * xs) - xs) * (3 if mu < 1e-9 else 1)),
        MISPRINT,
    ],
    ids=["spike", "bump", "pole", "both negative", "spike in g", "island", "coupled", "n", "max", "mu", "misprint"],
)
def test_a_hidden_fault_is_found(d):
    assert_refuted(worst_case(d, 10), d)


def test_a_step_that_leaves_tau_may_still_be_known_to_stay_positive():
    assert worst_case("sqrt", 16, theta=0.4).verdicts == {"positivity": "holds", "sigma <= tau": "violated"}
    assert worst_case("classical", 16, tau=1.2).verdicts == {"positivity": "violated", "sigma <= tau": "violated"}


def test_a_hole_where_the_direction_is_nan():
    found = worst_case(direction(lambda v: np.where(abs(v - 0.7) < 1e-5, np.nan, paper(v))), 10)
    assert found.verdict == "violated" and "not finite" in found.reason
    assert abs(found.counterexample.x0 - 0.7).min() < 1e-5


@pytest.mark.parametrize(
    ("d", "cause"),
    [
        (direction(proximity=lambda v: abs(1 - v).max()), "not a sum"),
        (direction(lambda v: paper(v) + (v.min() < 0.7) * (v.max() > 1.2) * 1e-3), "entry by entry"),
        (replace(direction(), rhs=lambda xs, mu: 2 * (np.sqrt(mu * xs) - xs) + 1e-20), "at mu ="),
        (direction(lambda v: paper(v) + 1e-3 * np.sin(1e4 * (v - 1))), "too rough"),
    ],
)
def test_without_a_bound_nothing_holds(d, cause):
    found = worst_case(d, 2, theta=0.01)
    assert (found.verdict, found.bound) == ("undecided", math.inf) and cause in found.reason and found.value < found.tau
    with pytest.warns(UserWarning, match=cause):
        assert largest_theta(d, 2) == 0


def test_a_neighbourhood_with_a_piece_beyond_a_pole_is_explained():
    with pytest.warns(UserWarning, match="cut off from the path"):
        assert largest_theta(Direction.from_p("test", lambda v: 2 * (v - v * v) / (2 * v - 1)), 4) == 0


def test_other_sums_and_roughness_far_from_the_path_do_have_a_bound():
    barrier = Direction.from_kernel("log", lambda t: (t * t - 1) / 2 - np.log(t), lambda t: t - 1 / t)
    for d in (barrier, direction(lambda v: paper(v) * (1 + 0.01 * np.sin(5 * v)))):
        found = worst_case(d, 20, theta=0.02, tau=0.1)
        assert found.verdict == "holds" and found.value == pytest.approx(found.bound, rel=0.01)


def test_a_claim_on_the_boundary_is_not_refuted_by_rounding():
    sharp = DIRECTIONS["sqrt-sharp"]
    assert "closed form" in str(found := worst_case(sharp, 50)) and found.verdict == "holds"
    assert worst_case(direction(), 50, found.theta * (1 + 1e-8), found.tau).verdict == "undecided"


@pytest.mark.slow
def test_a_huge_order_gives_the_step():
    found = worst_case("sqrt", 10**6, theta=0.0015, tau=0.95)
    step = found.step
    assert found.verdict == "violated" and found.counterexample is None
    assert norm(1 - step.x0) <= 0.95 and step.dx @ step.ds >= 0
    assert norm(step.dx + step.ds - paper(step.x0)) < 1e-12
    assert norm(1 - np.sqrt((step.x0 + step.dx) * (step.x0 + step.ds) / 0.9985)) == pytest.approx(found.value)
    assert worst_case(direction(proximity=lambda v: abs(1 - v).max()), 10**5, 1e-4, 1e-3).verdict == "violated"


def test_the_sharp_curves_are_the_known_ones():
    sigma = np.array([0.01, 0.5, 0.9])
    ours, classical = sharp_curves("sqrt", 7, sigma), sharp_curves("classical", 7, sigma)
    for values in (ours.proximity, ours.proximity_found):
        assert values == pytest.approx(1 - np.sqrt(1 - sigma**2), rel=2e-4)
    for values in (classical.gap, classical.gap_found):
        assert values - 7 == pytest.approx(sigma**2, rel=2e-4)


def after(limit, when=None):
    return Claim("lemma", lambda k: k.full.sigma, lambda k: limit(k.before.sigma), when)


def theorem(sigma):
    return sigma**2 / (1 + math.sqrt(1 - sigma**2))


@pytest.mark.parametrize(
    ("name", "claim", "verdict"),
    [
        ("sqrt", after(theorem, lambda k: k.before.sigma < 1), "holds"),
        ("sqrt", after(lambda sigma: 0.999 * theorem(sigma)), "violated"),
        ("sqrt", after(lambda sigma: 0.6 * sigma**2, lambda k: k.before.sigma < 0.9), "violated"),  # only beyond tau
        ("sqrt", after(lambda sigma: sigma**2 * (0.4 if 0.31 < sigma < 0.32 else 1)), "violated"),
        ("sqrt", after(lambda sigma: 10 * sigma**2.2), "undecided"),  # false below sigma = 3e-7
        ("classical", Claim("gap", lambda k: k.full.gap, lambda k: k.before.mu * (k.n + 0.25)), "holds"),
        ("classical", Claim("gap", lambda k: k.full.gap, lambda k: k.before.mu * (k.n + 0.24)), "violated"),
        ("classical", Claim("no mu", lambda k: k.full.gap, lambda k: k.before.mu * k.n + 0.25), "violated"),
        ("sqrt", Claim("from below", lambda k: k.n * k.before.mu, lambda k: k.full.gap), "violated"),
        ("sqrt", Claim("vectors", lambda k: k.q_norm, lambda k: k.p_norm), "undecided"),
        ("sqrt", Claim("vectors", lambda k: k.q_norm, lambda k: 0.9 * k.p_norm), "violated"),
    ],
)
def test_lemmas(name, claim, verdict):
    found = check_lemma(name, 5, claim)
    assert found.verdict == verdict
    if verdict == "violated":
        d = replace(DIRECTIONS[name], claims=[claim])
        first_step(found, d)
        audit = hlcp.solve(found.counterexample, "full-newton", direction=d, max_iter=1).audit
        assert [check.verdict for check in audit.checks if check.claim == claim.name] == ["violated"]


def test_the_simplex_method_agrees_with_highs():
    random = np.random.default_rng(0)
    for n in (1, 7, 1000):
        f, A, b = random.uniform(-1, 1, 300), random.uniform([[0], [-1]], 1, (2, 300)), np.array([1.0, 0.0])
        A[:, 0] = 0
        assert maximise(f, A, b, n, 0).bound == pytest.approx(-linprog(-f, A, b, np.ones((1, 300)), [n]).fun)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: worst_case("sqrt", 0), "n=0"),
        (lambda: worst_case("sqrt", 4, theta=1), "theta=1"),
        (lambda: worst_case("sqrt", 4, kappa=-1), "kappa=-1"),
        (lambda: largest_theta("sqrt", 4, update="during"), "update="),
        (lambda: largest_theta("cube", 4), "direction="),
        (lambda: sharp_curves("sqrt", 4, [0.1, 0]), "sigma="),
        (lambda: check_lemma("sqrt", 4, "quadratic"), "must be an hlcp.Claim"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
