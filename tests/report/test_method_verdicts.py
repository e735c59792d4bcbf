"""Several plug-ins in one run: each gets its own verdict, and its own iterations are counted."""

import re
import shutil
import sys

import pandas as pd
import pytest

from hlcp.cli import main
from hlcp.report.figures import theory as theory_figures
from hlcp.report.study import load_study
from running import ROOT, results

RIVALS = """
from dataclasses import replace
import hlcp

def two_steps(newton, x, s, mu, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu)
        x, s = x + dx, s + ds
        dx, ds = newton(x, s, mu, rhs=-x * s)
        x, s, mu = x + theta * dx, s + theta * ds, (1 - theta) * mu
        yield x, s, mu

def one_step(newton, x, s, mu, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, share=theta)
        x, s, mu = x + dx, s + ds, (1 - theta) * mu
        yield x, s, mu

first = hlcp.Algorithm("two", two_steps, theta=0.2, tau=0.5)
namesake = replace(first, theta=0.1)
bold = replace(first, name="bold", theta=0.4)
strict = replace(first, name="strict", tau=1e-9)
infeasible = hlcp.Algorithm("infeasible", one_step, theta=0.1, tau=0.5, start="infeasible")

def direction(tau=0.5):
    return hlcp.Direction.from_p("darvay", lambda v: 2 * (1 - v), theta=0.2, tau=tau)

full = hlcp.Algorithm("full", one_step, direction=direction(), full_step=True)
"""


@pytest.fixture
def run(work, monkeypatch, capsys):
    monkeypatch.setattr(sys, "path", [*sys.path])
    (work / "rivals.py").write_text(RIVALS)

    def run(*overrides, code=0):
        assert main(["run", "problem=psd", "n=4", "seeds=1", "eps=0.01", "out=o", *overrides]) == code
        printed = capsys.readouterr()
        return printed.out + printed.err

    yield run
    sys.modules.pop("rivals", None)


def verdict_on(name, out):
    """Its heading and the findings under it."""
    return re.search(rf"^ {{9}}{re.escape(name)}, \d+ runs?: .*\n(?: {{11}}.*\n)*", out, re.MULTILINE)[0]


@pytest.mark.slow
def test_each_method_stands_on_its_own_evidence(run, work):
    solvers = "solver=[rivals.first,rivals.strict,rivals.direction,rivals.full,full-newton]"
    out = run(solvers, "sigma0=0.2", "+solver.rivals_direction.method.tau=0.6", code=1)
    assert ": refuted" in verdict_on("strict", out)
    assert "observed only" in verdict_on("two", out) and "Undecided: a brief search" in verdict_on("two", out)
    assert "no run was within the hypotheses" in verdict_on("strict", out)
    assert "Observed" not in verdict_on("strict", out)
    assert ": bounded numerically and observed" in verdict_on("rivals_direction (darvay)", out)
    assert "observed only" in verdict_on("full (darvay)", out)
    assert ": proved, bounded numerically and observed" in verdict_on("full-newton", out)
    assert results("o")["tau"].tolist() == [0.5, 1e-9, 0.6, 0.5, 0.5]
    assert "two, 1 run: observed only" in (work / "o/report.html").read_text()

    table = pd.read_csv("o/tables/iterations.csv").set_index("method")
    assert table.loc["two", "factorisations"] == 2 * table.loc["two", "iterations"]
    assert pd.read_csv("o/tables/comparison_iterations.csv").loc[0, "two"] == table.loc["two", "iterations"]
    panels = theory_figures.gap(load_study([work / "o"])).figure.axes
    ends = [(ax.get_xlabel(), ax.lines[0].get_xdata()[-1]) for ax in panels]
    assert ends == [
        ("iteration $k$", table.loc["two", "iterations"]),
        ("factorisations", results("o")["iterations"][0]),
    ]


@pytest.mark.slow
def test_a_brief_search_refutes_what_the_runs_pass(run, work, capsys):
    out = run("solver=rivals.bold", "n=16", "report=false", code=1)
    assert results("o")["audit"].tolist() == ["holds"]
    assert "Refuted: " in verdict_on("bold", out)
    replay = re.search(r"Replay it: hlcp (.*)", out)[1].replace("FOLDER", "o").split()
    main(replay)
    assert "violated" in capsys.readouterr().out

    (work / replay[1]).unlink()
    assert "Resuming" in run("solver=rivals.bold", "n=16", "report=false", code=1) and (work / replay[1]).exists()


@pytest.mark.slow
def test_the_bound_for_the_stated_theta_does_not_cover_another(run):
    unproved = "direction=classical-kappa", "kappa=0.5", "n=3"  # the proof for every kappa begins at n = 4
    out = run("solver=full-newton", *unproved, "theta=0.01", "eps=2", "report=false")
    assert "observed only" in out and "says nothing of the 1 runs with another theta" in out


@pytest.mark.parametrize(
    "overrides",
    [
        ["solver=[rivals.first,rivals.namesake]"],
        ["-m", "solver=rivals.first,rivals.namesake"],
        ["solver=custom", "solver.custom.method._target_=[rivals.first,rivals.namesake]"],
    ],
)
@pytest.mark.slow
def test_plugins_of_one_name_stay_apart(run, overrides):
    out = run(*overrides, "report=false")
    assert verdict_on("two [rivals.first]", out) and verdict_on("two [rivals.namesake]", out)


@pytest.mark.parametrize(
    "attempt",
    [
        "+solver.other.method._target_=rivals.first",
        "+solver.other._target_=rivals.first",
        "solver.custom.method=[{_target_:rivals.first},{_target_:rivals.full}]",
        "algorithm=[rivals.first,rivals.full]",
    ],
)
def test_other_attempts_are_told_the_way(run, attempt):
    named = ["solver.custom.method._target_=rivals.first"] if attempt.startswith("+") else []
    assert "'solver=[mine.first,mine.second,arc]'" in run("solver=custom", *named, attempt, code=2)


@pytest.mark.slow
def test_dropped_runs_are_reported(run):
    out = run("solver=rivals.infeasible", "+solver.rivals_infeasible.zeta=0.002", "report=false")
    assert f"{results('o')['dropped_runs'][0]} runs from a smaller zeta went wrong and were dropped" in out


def test_a_published_folder_gets_a_verdict_for_each_method(work, capsys):
    shutil.copytree(ROOT / "runs/published/sharp", "sharp", ignore=shutil.ignore_patterns("figures", "tables"))
    assert main(["report", "sharp"]) == 0
    assert "Proved: " in verdict_on("full-newton (sqrt-sharp)", capsys.readouterr().out)
