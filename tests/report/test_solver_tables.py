"""Solvers are compared only on problems that they were given."""

from dataclasses import replace

import pandas as pd
import pytest

from hlcp.report.figures import solvers as solver_figures
from hlcp.report.study import Study
from hlcp.report.tables import solvers as solver_tables
from hlcp.report.verdict.summary import summarise
from running import hlcp


@pytest.fixture
def study():
    """The peer is faster, but cannot take b and was not run on c. Our answer to d misses the common threshold."""
    rows = [("a", "ours", "solved", True, 2.0), ("a", "peer", "solved", True, 1.0)]
    rows += [("b", "ours", "solved", True, 0.1), ("b", "peer", "not_applicable", False, None)]
    rows += [("c", "ours", "solved", True, 0.1), ("d", "ours", "solved", False, 1e-9)]
    results = pd.DataFrame(rows, columns=["problem", "series", "status", "verified", "seconds"])
    results = results.assign(solver=results["series"], family="f", n=[1, 1, 2, 2, 3, 4], message="", time_limit=9)
    return Study("custom", results, pd.DataFrame(), pd.DataFrame(), [], {})


def test_time_meanss_are_over_the_same_problems(study):
    assert solver_tables.time_means(study).frame["seconds"].tolist() == pytest.approx([2, 1])


def test_a_problem_that_one_solver_was_not_given_is_no_loss_or_win_in_the_profile(study):
    lines = solver_figures.profile(study).figure.axes[0].lines
    assert [line.get_xydata()[1].tolist() for line in lines] == [[2, 1], [1, 1]]


def test_only_verified_times_are_drawn(study):
    assert min(min(line.get_ydata()) for line in solver_figures.time(study).figure.axes[0].lines) == 0.1


@pytest.mark.slow
def test_the_verdict_names_a_peer_that_is_not_installed(work, monkeypatch):
    (work / "piqp.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(work))
    overrides = "experiment=friction solver=[piqp-dense,piqp-sparse] n=10 seeds=1 report=false"
    done = hlcp("run", *overrides.split(), fresh=True)
    assert "Not run: piqp-dense, piqp-sparse, because piqp is not installed: pip install '.[peers]'" in done.stdout


def test_rates_count_a_wrong_solved_as_false_and_a_late_one_as_unsolved(study):
    rows = study.results.assign(kind=list("xxxxyy"), claimed=["solved"] * 3 + ["failed"] + ["solved"] * 2)
    rows.loc[4, ["status", "verified"]] = "time_limit", False
    table = solver_tables.by_kind(replace(study, results=rows)).frame.set_index(["kind", "solver"])
    assert table.loc["x", "peer"].tolist() == [2, 50, 50, 0] and table.loc["y", "ours"].tolist() == [2, 0, 50, 50]
    assert table.loc["all", "ours"].tolist() == [4, 50, 25, 25]


def test_an_answer_that_is_not_verified_is_not_counted_as_checked(study):
    rows = study.results.assign(audit=None)
    rows.loc[[1, 4], ["status", "verified"]] = [["infeasible", True], ["infeasible", False]]
    (sentence,) = summarise(replace(study, results=rows)).overall
    assert sentence.startswith("3 of 6 trials ended with a checked answer")
    assert "1 infeasible but not verified" in sentence and "1 solved but not verified" in sentence
