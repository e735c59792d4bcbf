"""docs/benchmarks.md says what the stored rows say, caveats included."""

import importlib
import json

import pandas as pd
import pytest

from running import ROOT, hlcp

PAGE = (ROOT / "docs/benchmarks.md").read_text("utf-8")


@pytest.fixture
def tables(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("benchmark_tables")


@pytest.fixture
def script(tables, monkeypatch):
    script = importlib.import_module("benchmarks")

    class Forked:
        run = staticmethod(lambda command, check: hlcp(*command[3:]))

    monkeypatch.setattr(script, "subprocess", Forked)
    return script


def test_the_page_agrees_with_the_rows(tables):
    stored = tables.load(ROOT / "runs/benchmarks")
    assert tables.with_tables(PAGE, stored) == PAGE, "run scripts/benchmarks.py --tables"


def test_the_page_shows_every_benchmark_and_each_was_stored_as_it_is_defined(tables, script):
    assert sorted(name for block in tables.BLOCK.findall(PAGE) for name in block[2].split()) == sorted(script.NAMES)
    for name, measured in tables.load(ROOT / "runs/benchmarks").items():
        assert measured.record["command"].replace("'", "") == script.RUNS.get(name, "scripts/iteration_cost.py")


def test_tables_of_a_case_worked_out_on_paper(tables):
    rows = [
        ("a", "hlcp", "solved", 2.0),
        ("a", "peer", "solved", 1.0),
        ("b", "hlcp", "solved", 0.08),
        ("b", "peer", "solved", 0.01),
        ("c", "hlcp", "solved", 1.0),
        ("c", "peer", "time_limit", 21.0),
        ("d", "hlcp", "failed", 0.001),
        ("d", "peer", "inaccurate", 5.0),
        ("e", "hlcp", "solved", 1.0),
        ("e", "peer", "not_applicable", None),
    ]
    rows = pd.DataFrame(rows, columns=["problem", "series", "status", "seconds"])
    rows["solver"] = rows["series"].replace("hlcp", "predictor-corrector")
    rows = rows.assign(verified=rows["status"] == "solved", claimed=rows["status"].replace("inaccurate", "solved"))
    suite = {"netlib": tables.Measured(rows, {})}
    ours, peer = (list(line.values()) for line in tables.suite(suite))
    assert ours == ["hlcp", 5, 4, 0, 0, 0, 1]
    assert peer == ["peer", 4, 2, 1, 0, 1, 0, "4 (2)", "2 (1)"]  # sqrt(2 * 8), and only a takes 0.1 s
    assert [line["Ahead of us"] for line in tables.wins(suite)] == ["peer 4"]
    seeds = rows.assign(problem="p seed=" + rows["problem"].map(ord).astype(str))
    (line,) = tables.grid({"speed": tables.Measured(seeds, {})})
    assert line["peer"] == "4 (timed out on 1 of 4, failed on 1 of 4)" and line["Seconds"] == "0.63 (failed on 1 of 5)"


@pytest.mark.slow
def test_a_benchmark_is_measured_stored_and_tabulated(script, work, capsys):
    assert script.main(["stopping", "n=9", "repeats=1", "--out", "o"]) == 0
    assert "== stopping: " in capsys.readouterr().out
    record = json.loads((work / "o/stopping.json").read_text())
    assert record["command"] == "experiment=stopping n=9 repeats=1" and record["cpu"] and record["versions"]["hlcp"]
    page = (work / "o/benchmarks.md").read_text()
    assert "| stopping n=9 | hlcp | " in page and "Not measured: `pile`" in page
