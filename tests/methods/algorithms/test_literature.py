"""The shipped algorithms against plain loops that use nothing of hlcp, and against counts computed the same way."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.optimize import brentq

import hlcp
from hlcp import families
from hlcp.methods import theory

FATHI = families.classic(8, "fathi").problem
E = np.ones(8)


def newton(M, x, s, c, r=0.0):
    dx = np.linalg.solve(np.diag(s) + x[:, None] * M, c - x * r)
    return dx, M @ dx + r


def iterates(problem, method, tol, **options):
    seen = []
    result = hlcp.solve(problem, method, tol, callback=lambda x, s: seen.append(np.r_[x, s]), **options)
    assert (result.status, result.audit.verdict) == ("solved", "holds")
    assert any(check.binding for check in result.audit.checks)
    return result, seen[1:]


# name: p(v), proximity from v and p, tau(kappa), theta(n, kappa)
PAPERS = {
    "darvay": (lambda v: 2 * (1 - v), 1 / 2, lambda k: 1 / 2, lambda n, k: 1 / (2 * n**0.5)),
    "achache": (lambda v: 1 / v - v, 1 / 2, lambda k: 0.5**0.5, lambda n, k: (2 * (n + 1)) ** -0.5),
    "darvay-papp-takacs": (lambda v: 2 * (v - v**2) / (2 * v - 1), 1 / 2, lambda k: 0.5, lambda n, k: n**-0.5 / 27),
    "darvay-takacs": (lambda v: (v - v**3) / (2 * v**2 - 1), 1 / 2, lambda k: 0.1, lambda n, k: n**-0.5 / 12),
    "grimes-achache": (lambda v: 0.4 * (v**-4 - v), 5 / 2, lambda k: 0.25, lambda n, k: (2 * n) ** -0.5 / 35),
    "kheirfam-haghighi": (lambda v: 1 - v**2, 1, lambda k: 1 / (2 + 4 * k), lambda n, k: n**-0.5 / (4 + 7 * k)),
    "classical-kappa": (
        lambda v: 1 / v - v,
        1 / 2,
        lambda k: 0.5**0.5 / (1 + 4 * k),
        lambda n, k: (2 * (n + 1)) ** -0.5 / (1 + 4 * k),
    ),
}


@pytest.mark.parametrize("name", PAPERS)
def test_full_step_methods(name):
    (p, factor, tau, theta), kappa = PAPERS[name], float(name in ("kheirfam-haghighi", "classical-kappa"))
    problem = families.p_star(4, kappa=kappa).problem
    x, s, mu, expected, sigmas = E[:4], E[:4], 1.0, [], []
    while x @ s >= 0.05:
        v = np.sqrt(x * s / mu)
        dx, ds = newton(problem.M, x, s, mu * v * p(v))
        x, s, mu = x + dx, s + ds, (1 - theta(4, kappa)) * mu
        expected.append(np.r_[x, s])
        sigmas.append(factor * norm(p(np.sqrt(x * s / mu))))
    result, seen = iterates(problem, "full-newton", 0.05, direction=name, kappa=kappa)
    np.testing.assert_allclose(seen, expected, rtol=1e-9)
    np.testing.assert_allclose([row["sigma"] for row in result.trace[1:]], sigmas, rtol=1e-7)
    assert result.parameters["tau"] == pytest.approx(tau(kappa))
    assert len(expected) <= (result.bound or result.parameters["claimed_bound"]) <= 1.4 * len(expected)


@pytest.mark.parametrize(
    ("update", "stop", "count"),
    [("after", "gap", 83), ("after", "mu", 82), ("before", "gap", 82), ("before", "mu", 82)],
)
def test_conventions(update, stop, count):
    result, _ = iterates(FATHI, "full-newton", 1e-6, update=update, stop=stop)
    assert (result.iterations, result.bound) == (count, 90)


def test_a_starts_own_mu0():
    result = hlcp.solve(FATHI.with_start(E, E, 0.8), "full-newton", 1e-6, stop="mu")
    assert result.iterations == np.ceil(np.log(8 * 0.8 / 1e-6) / -np.log(1 - 0.5 / 8**0.5)) == 81
    assert result.trace[0]["sigma"] == pytest.approx(8**0.5 * (0.8**-0.5 - 1))
    assert hlcp.solve(FATHI.with_start(E, E, 0.5), "full-newton").audit.unmet == ["sigma0 <= tau"]


def test_a_stop_on_mu_at_no_solution_says_so():
    result = hlcp.solve(FATHI, "full-newton", 1e-6, direction="grimes-achache", theta=0.9, stop="mu")
    assert result.x @ result.s > 0.01 and result.status != "solved" and "no solution" in result.message


def test_infeasible_full_newton():
    M, q, theta = FATHI.M, FATHI.q, 0.3  # large enough to need centring steps
    x, s, mu, expected, centring = 100 * E, 100 * E, 1e4, [], 0
    while max(x @ s, norm(M @ x + q - s)) >= 1e-4:
        mu *= 1 - theta
        dx, ds = newton(M, x, s, mu - x * s, theta * (M @ x + q - s))
        x, s = x + dx, s + ds
        while norm(np.sqrt(mu / (x * s)) - np.sqrt(x * s / mu)) / 2 > 0.02:
            dx, ds = newton(M, x, s, mu - x * s)
            x, s, centring = x + dx, s + ds, centring + 1
        expected.append(np.r_[x, s])
    seen, options = [], {"zeta": 100, "theta": theta, "tau": 0.02}
    result = hlcp.solve(FATHI, "infeasible-full-newton", 1e-4, callback=lambda *p: seen.append(np.r_[p]), **options)
    np.testing.assert_allclose(seen[1:], expected, rtol=1e-5)
    assert (
        centring and result.iterations == len(expected) + centring and "does not use the given start" in result.message
    )
    assert iterates(FATHI, "infeasible-full-newton", 1e-6, zeta=10)[0].iterations == 2406


def test_zeta_is_raised_until_it_serves():
    result, _ = iterates(hlcp.Problem.standard([[1, -1], [-1, 1.01]], [-1, -1]), "infeasible-full-newton", 1e-6)
    assert result.x == pytest.approx([201, 200]) and result.parameters["zeta"] > 100 and result.parameters["mu0"] == 1


def test_a_zeta_so_small_that_the_first_step_fails_is_raised_too():
    result, _ = iterates(FATHI, "infeasible-full-newton", 1.0, zeta=1e-3)
    assert result.trace[1]["mu"] == pytest.approx(1e-4) and result.parameters["zeta"] > 0.1


def test_a_bound_where_the_first_step_ends_at_eps():
    assert iterates(families.classic(1).problem, "full-newton", 1.0, direction="kheirfam-haghighi")[0].iterations == 2


def test_weighted():
    w, x, s, t, expected = np.arange(8) % 3 / 2, E, E, 1.0, []
    while norm(x * s - w) >= 1e-6:
        t *= 1 - 0.2 / 8**0.5
        dx, ds = newton(FATHI.M, x, s, (1 - t) * w + t - x * s)
        x, s = x + dx, s + ds
        expected.append(np.r_[x, s])
    result, seen = iterates(FATHI.with_weights(w), "weighted", 1e-6)
    np.testing.assert_allclose(seen, expected, rtol=1e-6)
    assert result.iterations == 198


def test_weighted_shortens_no_theta_above_its_own():
    problem = FATHI.with_weights(1e4 * (np.arange(8) % 2))
    result, _ = iterates(problem, "weighted", 1e-4)
    assert result.x * result.s == pytest.approx(problem.w, abs=1e-4)
    iterates(problem, "weighted", 1.5e4, theta=0.07)
    larger = hlcp.solve(problem, "weighted", theta=0.071)
    assert (larger.status, larger.audit.verdict) == ("lost_positivity", "hypotheses not met")


@pytest.mark.parametrize(("method", "start"), [("weighted", True), ("weighted", False), ("predictor-corrector", False)])
def test_a_fisher_markets_prices_are_recovered(method, start):
    market = families.fisher(15, seed=2)
    result = hlcp.solve(market.problem if start else market.problem.rebuilt(), method)
    assert result.status == "solved" and result.x == pytest.approx(market.solution, abs=1e-6)
    prices, purchases = result.x[:3], result.x[6:].reshape(3, 3)
    assert purchases.sum(axis=0) == pytest.approx(1, abs=1e-6)
    assert purchases @ prices == pytest.approx(market.problem.w[3:6], abs=1e-6)


@pytest.mark.parametrize("method", ["full-newton", "arc", "infeasible-full-newton", "mizuno-todd-ye", "large-update"])
def test_the_other_methods_refuse_weights(method):
    with pytest.raises(ValueError, match="cannot solve a problem with weights"):
        hlcp.solve(FATHI.with_weights(E), method)


def test_mizuno_todd_ye():
    x, s, expected = E, E, []
    while x @ s >= 1e-6:
        dx, ds = newton(FATHI.M, x, s, -x * s)

        def beyond(alpha, x=x, s=s, dx=dx, ds=ds):
            xs = (x + alpha * dx) * (s + alpha * ds)
            return norm(xs / xs.mean() - 1) - 0.5

        alpha = brentq(beyond, 0, next(a for a in 1 - 0.9 ** np.arange(200) if beyond(a) > 0), xtol=1e-15)
        x, s = x + alpha * dx, s + alpha * ds
        dx, ds = newton(FATHI.M, x, s, np.mean(x * s) - x * s)
        x, s = x + dx, s + ds
        expected.append(np.r_[x, s])
    result, seen = iterates(FATHI, "mizuno-todd-ye", 1e-6)
    np.testing.assert_allclose(seen, expected, rtol=1e-5)
    assert (result.outer_iterations, result.iterations) == (7, 14)
    assert iterates(families.classic(50, "tridiagonal").problem, "mizuno-todd-ye", 1e-6)[0].outer_iterations == 8


def test_large_update_with_a_kernel_of_ones_own():
    problem = families.classic(8, "murty").problem
    psi, dpsi = lambda t: (t**2 - 1) / 2 + 1 / t - 1, lambda t: t - t**-2
    x, s, mu, expected = E, E, 1.0, []
    while x @ s >= 1e-5:
        mu /= 10
        while psi(v := np.sqrt(x * s / mu)).sum() > 4:
            dx, ds = newton(problem.M, x, s, -mu * v * dpsi(v))
            alphas = min(1, 0.95 / np.max(-np.r_[dx / x, ds / s])) * 0.8 ** np.arange(40)
            alpha = min(alphas, key=lambda a: psi(np.sqrt((x + a * dx) * (s + a * ds) / mu)).sum())
            x, s = x + alpha * dx, s + alpha * ds
        expected.append(np.r_[x, s])
    result, seen = iterates(problem, "large-update", 1e-5, kernel=hlcp.Direction.from_kernel("mine", psi, dpsi))
    np.testing.assert_allclose(seen, expected, rtol=1e-6)
    assert [check.claim for check in result.audit.checks] == ["sigma <= tau"]  # none of the logarithm's lemmas


@pytest.mark.parametrize("kernel", ["log", "self-regular", "exponential"])
def test_large_update_solves_csizmadias_problem(kernel):
    result = hlcp.solve(families.csizmadia(100).problem, "large-update", kernel=kernel)
    assert result.status == "solved" and result.iterations < 60 and result.x.max() < 1e-4
    assert result.audit.unmet == ["monotone"] and result.parameters["kappa_needed"] > 1e30


@pytest.mark.parametrize("method", ["mizuno-todd-ye", "large-update"])
@pytest.mark.parametrize("name", ["qp_equality", "lp", "badly_scaled"])
def test_without_a_start(method, name):
    instance = getattr(families, name)(12)
    assert iterates(instance.problem.rebuilt(), method, 1e-8)[0].x == pytest.approx(instance.solution, abs=1e-5)


def test_kappa_is_a_hypothesis_that_the_steps_decide():
    M = np.array([[0.0, 0.2], [-1.0, 0.0]])  # u'Mu has the terms t/5 and -t, so this is P*(1) and no better
    problem = hlcp.Problem.standard(M, 1 - M @ E[:2]).with_start([1.0, 0.9])
    assert not problem.is_monotone()
    runs = {
        kappa: hlcp.solve(problem, "full-newton", 0.1, direction="classical-kappa", kappa=kappa)
        for kappa in (0, 0.9, 1)
    }
    assert [run.audit.unmet for run in runs.values()] == [["monotone"], ["P*(kappa)"], []]
    assert max(row["kappa"] for row in runs[1].trace[1:]) == pytest.approx(1)
    assert hlcp.solve(problem, "full-newton", kappa=2).audit.unmet == ["monotone"]  # the paper's theorem has no kappa


def test_lost_positivity_on_a_problem_that_is_not_monotone():
    result = hlcp.solve(families.csizmadia(40).problem, "full-newton")
    assert result.status == "not_monotone" and result.message.startswith("A step lost positivity at iteration 2, on a")


@pytest.mark.parametrize(("n", "tau", "after", "before"), [(4, 0.5, 0.720, 0.479), (10_000, 0.5, 0.959, 0.726)])
def test_the_closed_form_against_the_linear_programs_values(n, tau, after, before):
    found = [theory.sharp_theta(n, tau, update) * n**0.5 for update in ("after", "before")]
    assert found == pytest.approx([after, before], rel=0.01)


def test_the_closed_form_gives_a_bound_where_20_fails():
    problem = families.psd(100).problem
    inside, outside = (hlcp.solve(problem, "full-newton", 1.0, theta=theta) for theta in (0.0915, 0.0925))
    assert not inside.audit.hypotheses["(20)"] and inside.iterations <= inside.bound and inside.audit.verdict == "holds"
    assert outside.bound is None and outside.audit.verdict == "hypotheses not met"
    sharp, _ = iterates(problem, "full-newton", 1e-8, direction="sqrt-sharp")
    assert sharp.parameters["theta"] == pytest.approx(0.1323, abs=1e-4) and sharp.bound == 175


def test_the_closed_form_minds_the_order_of_the_update():
    problem = replace(families.psd(100).problem, mu0=1 / 1.049**2)  # on the edge of the neighbourhood, and outwards
    bounds = [hlcp.solve(problem, "full-newton", 1.0, theta=theta, update="before").bound for theta in (0.065, 0.08)]
    assert bounds[0] and bounds[1] is None and hlcp.solve(problem, "full-newton", 1.0, theta=0.08).bound
