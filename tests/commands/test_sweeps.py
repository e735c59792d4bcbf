import json
import os
import shutil
import sys

import pandas as pd
import pytest

from hlcp.cli import main
from hlcp.harness.execution import worker
from hlcp.report import build
from running import hlcp, results, without_timings

pytestmark = pytest.mark.slow

SWEEP = "run", "-m", "problem=psd", "solver=adaptive", "n=6", "seeds=2", "report=false"
SWEPT = "problem.psd.rank=0.5,1.0", "tau=0.3,0.5"


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    hlcp(*SWEEP, *SWEPT, "out=sweep", cwd=folder)
    return folder / "sweep"


def test_one_folder_for_each_job_and_the_swept_keys_as_columns(serial):
    assert len(list(serial.glob("*/results.csv"))) == 4
    rows = results(serial)
    assert rows.groupby(["problem.psd.rank", "tau"]).size().tolist() == [2, 2, 2, 2]
    assert rows["worst_sigma"].to_numpy() == pytest.approx(rows["tau"]) and rows["threads"].eq(1).all()


def test_a_parallel_launcher_gives_the_serial_results(serial, work):
    hlcp(*SWEEP, "problem.psd.rank=0.5", SWEPT[1], "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "out=o")
    assert results("o")["tau"].tolist() == [0.3, 0.3, 0.5, 0.5]
    for job in "tau=0.3", "tau=0.5":
        assert without_timings(f"o/{job}").equals(without_timings(serial / f"problem.psd.rank=0.5,{job}"))


@pytest.mark.parametrize(
    ("swept", "children"), [("tau=0.3,0.5", 1), ("theta={_target_:swept_rules.a},{_target_:swept_rules.b}", 2)]
)
def test_jobs_share_a_worker_unless_they_run_a_users_code(work, monkeypatch, swept, children):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (work / "swept_rules.py").write_text("a = b = lambda n: 0.1")
    started, launch = [], worker.launch
    monkeypatch.setattr(
        worker, "launch", lambda *given, **named: started.append(launch(*given, **named)) or started[-1]
    )
    assert main([*SWEEP, swept, "out=o"]) == 0
    assert len(started) == children and all(child.poll() is not None for child in started)


@pytest.mark.parametrize(("choice", "drawn"), [("true", ["o"]), ("all", ["job", "o"])])
def test_only_the_merged_report_has_figures_unless_all_are_asked_for(work, monkeypatch, choice, drawn):
    calls = []
    monkeypatch.setattr(build, "build_report", lambda *given: calls.append(given[2:]) or "")
    assert main([*SWEEP, "seeds=1", f"report={choice}", "out=o"]) == 0
    assert len(calls) == 2 and [folder.name for folder, figures in calls if figures] == drawn


def test_a_bad_figure_option_is_refused_before_any_work(work):
    assert main([*SWEEP, "figure.width=3,-1"]) == 2 and not list(work.iterdir())


def test_the_slurm_config_composes():
    shown = hlcp("run", "hydra/launcher=slurm", "--cfg", "hydra", "-p", "hydra.launcher").stdout
    assert "SlurmLauncher" in shown and "cpus_per_task: ${threads}" in shown


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_threads_are_set_for_each_job(work):
    hlcp(*SWEEP, "threads=1,2", "out=o", fresh=True)
    assert results("o")["threads"].tolist() == [1, 1, 2, 2]
    assert json.loads((work / "o/threads=2/run.json").read_text())["provenance"]["threads"] == 2


def test_a_failed_job_is_named_and_the_others_are_merged(work):
    (work / "o/tau=0.3").mkdir(parents=True)
    (work / "o/tau=0.3/trials").touch()  # where the job needs a folder
    done = hlcp(*SWEEP, "tau=0.3,0.5", "out=o", code=1)
    assert "Failed job:" in done.stderr and "tau=0.3" in done.stderr.splitlines()[-1]
    assert "UNFINISHED: tau=0.3" in hlcp("report", "o").stdout
    assert results("o")["tau"].tolist() == [0.5, 0.5]


def test_report_merges_any_folders(serial, work):
    hlcp("report", *sorted(serial.glob("*tau=0.3")), "--out", "merged")
    assert pd.read_csv("merged/tables/iterations.csv")["problem.psd.rank"].tolist() == [0.5, 1.0]
    assert "holds no run" in hlcp("report", work, code=2).stderr


def test_a_job_that_never_starts_does_not_show_older_results(serial, work, capsys):
    for job in "tau=0.3", "tau=0.5":
        shutil.copytree(serial / f"problem.psd.rank=1.0,{job}", work / "o" / job)
    assert main([*SWEEP, "tau=0.3,0.5", "eps=1e-2", "out=o", "hydra/launcher=joblib", "hydra.launcher.n_jobs=0"]) == 1
    assert capsys.readouterr().err.count("Failed job:") == 2 and results("o").empty
