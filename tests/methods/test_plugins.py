"""A user's algorithm, direction, rule or claim: what is audited, what is refused, and what the verdict says."""

import io
import re
import sys
from dataclasses import replace

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.cli import main
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.directions import CLASSICAL
from hlcp.report.figures import counts as count_figures
from hlcp.report.figures import theory as theory_figures
from hlcp.report.figures.style import styles
from hlcp.report.study import load_study
from hlcp.report.tables import comparison
from hlcp.report.tables import worst_case as worst_tables
from running import ROOT, results

PSD = families.psd(16).problem


def verdicts(result):
    return {check.claim: check.verdict for check in result.audit.checks if check.binding}


def damped(newton, x, s, mu, done, theta=0.1, alpha=1.0):
    while not done(x, s, mu):
        mu *= 1 - theta
        dx, ds = newton(x, s, mu)
        dx *= alpha
        x += dx
        s += alpha * ds
        yield x, s, mu, {"alpha": alpha}


def test_a_bare_iteration_that_works_in_place():
    x0 = PSD.x0.copy()
    ours = hlcp.solve(PSD, "full-newton", direction="classical", theta=0.1, update="before")
    theirs = hlcp.solve(PSD, damped)
    assert theirs.status == "solved" and theirs.x.tolist() == ours.x.tolist() and (PSD.x0 == x0).all()
    assert hlcp.solve(PSD.rebuilt(), damped, theta=0.3, alpha=0.8).x == pytest.approx(ours.x, abs=1e-5)


def test_box_is_another_name_for_the_iteration():
    algorithm = hlcp.Algorithm("mine", box=damped, tau=0.5)
    assert algorithm == hlcp.Algorithm("mine", iteration=damped, tau=0.5) and algorithm.box is damped
    for keyword in "box", "iteration":
        other = replace(algorithm, **{keyword: FULL_NEWTON.iteration})
        assert (other.iteration, other.box, other.tau) == (FULL_NEWTON.iteration, FULL_NEWTON.iteration, 0.5)


@pytest.mark.parametrize("mu0", [1e-7, 1.0, 1e7])
def test_claims_are_judged_in_any_units(mu0):
    claims = [
        hlcp.Claim("true", lambda k: k.full.gap, lambda k: k.before.mu * (k.n + k.before.sigma**2)),
        hlcp.Claim("false", lambda k: k.full.gap, lambda k: k.before.mu * k.n),
        hlcp.Claim("negative and false", lambda k: -k.notes["alpha"], -1.5),
        hlcp.Claim("nan", lambda k: np.nan, 1),
        hlcp.Claim("no premise", lambda k: 1, 0, when=lambda k: k.before.sigma > 9),
    ]
    result = hlcp.solve(families.psd(16, mu0=mu0).problem, hlcp.Algorithm("mine", damped, claims=claims), 1e-3 * mu0)
    assert verdicts(result) == {"true": "holds"} | dict.fromkeys(["false", "negative and false", "nan"], "violated")


def test_a_lemma_needs_less_than_the_theorem():
    claims = [hlcp.Claim("theorem", lambda k: 1, 0), hlcp.Claim("lemma", lambda k: 1, 0, when=lambda k: True)]
    found = verdicts(hlcp.solve(PSD, hlcp.Algorithm("mine", damped, claims=claims), 1.0, theta=0.2))
    assert found == {"theorem": "hypotheses not met", "lemma": "violated"}


def test_a_smaller_theta_does_not_refute_a_rate():
    rate = hlcp.Algorithm("mine", damped, claims=[hlcp.Claim("rate", lambda k: k.after.mu / k.previous.mu, 0.9)])
    found = [hlcp.solve(PSD, rate, 8.0, theta=theta).audit.verdict for theta in (0.1, 0.05)]
    assert found == ["holds", "hypotheses not met"]


def test_an_iteration_is_not_believed():
    def lazy(newton, x, s, mu):
        yield x, s, 1e-20

    def cheat(newton, x, s, mu):
        yield 1e-12 * x, s, 1e-12 * mu

    def endless(newton, x, s, mu):
        while True:
            yield x, s, mu

    for iteration in lazy, cheat, endless:
        result = hlcp.solve(PSD, iteration)
        assert result.status == "numerical_error" and result.audit.verdict in ("violated", "broke down")


def test_a_kernels_own_statements_are_audited():
    false = {"bound": lambda n, mu0, eps: 1, "claims": [hlcp.Claim("false", lambda k: 1, 0)], "tau": 2.0}
    kernel = hlcp.Direction.from_kernel("mine", lambda t: (t * t - 1) / 2 - np.log(t), lambda t: t - 1 / t, **false)
    result = hlcp.solve(PSD, "large-update", kernel=kernel)
    assert verdicts(result) == {"false": "violated", "supplied bound": "violated", "sigma <= tau": "holds"}
    assert result.parameters["tau"] == 2


def test_a_small_zeta_does_not_refute_an_infeasible_method():
    def iteration(newton, x, s, mu, theta, done):
        while not done(x, s, mu):
            mu *= 1 - theta
            dx, ds = newton(x, s, mu, share=theta)
            x, s = x + dx, s + ds
            yield x, s, mu

    true = hlcp.Algorithm("mine", iteration, theta=0.05, tau=0.25, start="infeasible")
    problem = hlcp.Problem.standard([[1, -1], [-1, 1.0001]], [-1, -1])  # x is about 2e4
    result = hlcp.solve(problem, true, 0.01)
    assert (result.status, result.audit.verdict) == ("solved", "holds") and result.parameters["zeta"] > 1
    false = hlcp.solve(problem, replace(true, theta=0.9))
    assert false.audit.verdict == "violated" and false.parameters["zeta"] > 2e4
    assert hlcp.solve(hlcp.Problem.standard([[0]], [-1]), true).audit.unmet == ["a solution within zeta"]
    # Every step carries a residual, and yet shows that this matrix, which is P*(1), is not P*(1/2).
    problem, true = hlcp.Problem.standard([[0, 0.2], [-1, 0]], [1, 3]), replace(true, theta=lambda kappa: 0.05)
    assert [hlcp.solve(problem, true, 1.0, kappa=kappa).audit.unmet for kappa in (0.5, 1)] == [["P*(kappa)"], []]


def test_the_defaults_of_an_iteration_count():
    def iteration(newton, x, s, mu, done, theta, direction="achache", update="before"):
        yield from FULL_NEWTON.iteration(newton, x, s, mu, direction, theta, update, done)

    mine = hlcp.solve(PSD, hlcp.Algorithm("mine", iteration, full_step=True), 1.0)
    assert mine.x.tolist() == hlcp.solve(PSD, "full-newton", 1.0, direction="achache", update="before").x.tolist()
    assert "does not use the theta and tau and bound and claims of achache" in hlcp.solve(PSD, iteration, 9.0).message


@pytest.mark.parametrize(
    ("method", "direction", "words"),
    [
        (hlcp.Algorithm("mine", damped, full_step=True), None, "cuts mu before its step"),
        (lambda newton, x, s: (x, s), None, "that yields"),
        ("full-newton", replace(CLASSICAL, rhs=lambda xs, mu: None), "vector of length 16, but is None"),
        ("full-newton", replace(CLASSICAL, proximity=lambda v: 1 - v), "line .* must return one number"),
    ],
)
def test_a_slip_in_a_plugin_is_named(method, direction, words):
    with pytest.raises(ValueError, match=words):
        hlcp.solve(PSD, method, direction=direction)


WRONG = {
    "sigma <= tau": replace(CLASSICAL, tau=0.1, theta=lambda n: 0.5 / n**0.5),
    "positive step": replace(CLASSICAL, tau=9.0, theta=0.99, rhs=lambda xs, mu: 3 * (mu - xs)),
    "no breakdown": replace(CLASSICAL, rhs=lambda xs, mu: np.sqrt(xs / mu - 1.1)),
    "a full step nears the path": replace(CLASSICAL, rhs=lambda xs, mu: 0 * xs),
    "the path is within tau": hlcp.Direction.from_p("nan", lambda v: np.sqrt(v - 1.1)),
    "supplied bound": replace(CLASSICAL, rhs=lambda xs, mu: xs - mu, bound=lambda n, mu0, eps: 1),
}


@pytest.mark.parametrize("method", ["full-newton", "arc"])
@pytest.mark.parametrize("claim", WRONG)
def test_wrong_directions_are_caught(claim, method):
    assert verdicts(hlcp.solve(PSD, method, direction=WRONG[claim]))[claim] == "violated"


def test_rules_receive_what_they_ask_for():
    seen = {}

    def bound(size, theta, start, accuracy, kappa):
        seen.update(size=size, theta=theta, start=start, accuracy=accuracy, kappa=kappa)
        return 1000

    direction = replace(CLASSICAL, theta=lambda kappa, n: 1 / (n + kappa), tau=lambda theta: 9 * theta, bound=bound)
    assert hlcp.solve(PSD, "full-newton", 2.0, direction=direction, kappa=4).parameters["tau"] == pytest.approx(0.45)
    assert seen == pytest.approx({"size": 16, "theta": 0.05, "start": 1, "accuracy": 2, "kappa": 4})


@pytest.mark.parametrize(
    ("bound", "theta", "verdict"),
    [
        (lambda n, mu0, eps, theta: 2 + np.log(n * mu0 / eps) / theta, 0.03, "holds"),
        (lambda n, mu0, eps, theta: 0.5 * np.log(n * mu0 / eps) / theta, 0.03, "violated"),
        (lambda n, mu0, eps: 2 + 8 * np.log(n * mu0 / eps), 0.03, "hypotheses not met"),
        (lambda n, mu0, eps, theta: 2 + np.log(n * mu0 / eps) / theta, 0.999, "hypotheses not met"),
    ],
)
def test_a_bound_under_another_theta(bound, theta, verdict):
    result = hlcp.solve(PSD, "full-newton", 0.01, direction=replace(CLASSICAL, bound=bound), theta=theta)
    assert verdicts(result) == {"supplied bound": verdict}


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("mizuno-todd-ye", {"theta": 0.1}, "theta is an option of .*, not of mizuno-todd-ye"),
        ("arc", {"update": "before"}, "update is an option of full-newton, not of arc"),
        ("large-update", {"direction": "sqrt"}, "not of large-update"),
        ("large-update", {"kernel": "sqrt"}, "choose from log"),
        ("full-newton", {"stop": "never"}, "choose from gap, mu"),
        ("full-newton", {"kappa": -1}, "kappa >= 0"),
        ("infeasible-full-newton", {"zeta": 0}, "zeta > 0"),
        (damped, {"alpah": 1}, "alpah is not an option: .*alpha"),
        (lambda newton, x, s, sigma: (yield), {}, "asks for sigma"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(method, options, words):
    with pytest.raises(ValueError, match=words):
        hlcp.solve(PSD, method, **options)


PLUGINS = """
import numpy as np
import hlcp

def iteration(newton, x, s, mu):
    yield x, s, mu / {}["oops"]

def early(newton, x, s, mu):
    yield x, s, mu

def steps(newton, x, s, mu, direction, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu)
        x, s, mu = x + dx, s + ds, (1 - theta) * mu
        yield x, s, mu

darvay = hlcp.Direction.from_p("mine", lambda v: 2 * (1 - v))
subtle = hlcp.Algorithm("subtle", steps, theta=0.22, tau=0.95, direction=darvay, full_step=True)
vacuous = hlcp.Algorithm("vacuous", steps, claims=[hlcp.Claim("Lemma 1", lambda k: 1, 0, lambda k: k.n < 0)])
away = hlcp.Direction.from_p("away", lambda v: v - 1 / v, bound=lambda n, mu0, eps: np.inf)
"""


@pytest.fixture
def run(work, monkeypatch, capsys):
    monkeypatch.setattr(sys, "path", [*sys.path])

    def run(*overrides, code=0):
        assert main(["run", "problem=psd", "seeds=1", "out=o", *overrides]) == code
        return capsys.readouterr().out

    yield run
    for name in ("faulty", "paper"):
        sys.modules.pop(name, None)


def test_a_plugin_that_raises_or_runs_away_gets_a_report_and_no_holds(run, work):
    (work / "faulty.py").write_text(PLUGINS)
    solvers = "solver=[custom,full-newton,mizuno-todd-ye]", "solver.custom.method._target_=faulty.iteration"
    out = run(*solvers, "n=4", "solver.full-newton.direction={_target_:faulty.away}", code=1)
    assert "RAISED in 1 of 3" in out and re.search(r"faulty\.py\W+(line )?6", out) and "VIOLATED in 1 of 2" in out
    assert "holds" not in out and (work / "o/figures/gap.png").exists()
    assert re.search(r"psd +4 +failed +failed +\d+", out)
    study = load_study([work / "o"])
    for figure in theory_figures.gap, theory_figures.sigma:  # the two whose axes a runaway can overflow
        figure(study).figure.savefig(io.BytesIO(), dpi=20)


def test_a_breakdown_that_the_callers_theta_caused_is_outside_the_hypotheses(run):
    out = run("solver=full-newton", "direction=classical", "theta=[0.1,0.999]", "n=16", "eps=0.1", "report=false")
    assert "not met in 1 runs" in out and "1 of those broke down" in out and "holds" not in out


def test_an_iteration_that_stops_short_fails_the_run(run, work):
    (work / "faulty.py").write_text(PLUGINS)
    out = run("solver=custom", "solver.custom.method._target_=faulty.early", "n=4", "report=false", code=1)
    assert "BROKE DOWN in 1 of 1" in out


def test_what_no_observed_step_shows_of_an_iteration(run, work):
    (work / "faulty.py").write_text(PLUGINS)
    vacuous = "+solver.other={_target_:hlcp.harness.solvers.bounded,method:{_target_:faulty.vacuous},eps:1}"
    out = run(
        "solver=custom", "solver.custom.method._target_=faulty.subtle", vacuous, "n=36", "eps=1", "report=false", code=1
    )
    assert "REFUTED over all problems: positivity and proximity <= tau for mine" in out and "VIOLATED" not in out
    assert "no step met the premise of Lemma 1" in out and "No claim was tested for other" in out


@pytest.mark.parametrize("name", ["directions", "worst_case"])
def test_no_observed_value_stands_above_the_worst_case(name):
    frame = worst_tables.worst_case(load_study([ROOT / "runs/published" / name])).frame
    assert (frame["observed"] <= frame["upper bound"]).all()


def test_each_theta_gets_a_column_a_colour_and_its_own_bound(run, work):
    thetas = [round(0.1 + 0.01 * k, 2) for k in range(8)]
    run("solver=full-newton", "n=4", "eps=0.5", f"theta={thetas}".replace(" ", ""), "report=false")
    study = load_study([work / "o"])
    counts = count_figures.iterations(study)
    assert len({look["color"] for look in styles(range(40)).values()}) == 40
    for plot in counts, theory_figures.gap(study):
        lines = [line for line in plot.figure.axes[0].lines if line.get_label().startswith("full-newton")]
        assert len({line.get_color() for line in lines}) == len(lines) == 8
    legend = [text.get_text() for text in counts.figure.legends[0].get_texts()]
    assert count_figures.PROVEN in legend and count_figures.PAPERS not in legend
    frame = comparison.comparison(study).frame
    assert list(frame.columns) == ["family", "n", *(f"theta={theta:g}" for theta in thetas)]
    assert frame.iloc[0, 2:].tolist() == results("o")["iterations"].tolist()


def test_boxes_weights_and_kappa_in_the_harness(run, work):
    hlcp.save("box.npz", hlcp.Problem.box([[2, 1], [1, 2]], [-9, 1], [0, -np.inf], [1, np.inf]))
    run("problem=[file,fisher,p_star]", "path=box.npz", "solver=[arc,weighted]", "direction=classical-kappa", "n=3")
    rows = results("o").set_index(["family", "solver"])
    assert rows.loc[("file", "arc"), ["status", "audit"]].tolist() == ["solved", "holds"]
    assert rows.loc["fisher", "status"].tolist() == ["not_applicable", "solved"]
    assert rows.loc[("p_star", "arc"), ["kappa", "audit"]].tolist() == [1, "holds"]
