"""Hydra's own features, with experiments kept outside the package; and settings that change nothing."""

import json
import shlex
import sys

import pytest
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper

from hlcp.cli import main
from hlcp.harness.config.compose import Composer, default_conf_dir
from hlcp.harness.config.hydra_internals import config_loader
from hlcp.harness.config.launch import make_launch
from running import results

MINE = """# @package _global_
defaults:
  - override /problem: [psd]
  - override /solver: [adaptive]
name: mine
size: 4
n: ${size}
report: false
"""
SWEEP = "hydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n      tau: 0.3,0.5\n"


@pytest.fixture
def experiment(work):
    (work / "own/experiment").mkdir(parents=True)
    return lambda text="", name="mine": (work / f"own/experiment/{name}.yaml").write_text(MINE + text)


def launch(line):
    """The jobs, without running them."""
    words = shlex.split(line)
    with config_loader(default_conf_dir(), "own") as loader:
        composer = Composer(loader, default_conf_dir(), "config")
        return make_launch(composer, [word for word in words if word != "-m"], "-m" in words, "hlcp run")


@pytest.mark.slow
def test_an_experiment_that_sweeps_itself_and_the_command_that_it_records(experiment, work):
    experiment(SWEEP)
    assert main(["run", "experiment=mine", "--config-dir", "own", "out=o", "hydra.output_subdir=.hydra"]) == 0
    assert results("o")[["tau", "n"]].values.tolist() == [[0.3, 4], [0.5, 4]]
    assert sorted(path.parent.name for path in work.glob("o/*/.hydra")) == ["tau=0.3", "tau=0.5"]
    command = json.loads((work / "o/tau=0.5/run.json").read_text())["command"]
    assert main([*shlex.split(command)[1:], "out=again"]) == 0
    assert results("again")["x"].item() == results("o")["x"][1]


def test_the_search_path_is_recorded(experiment):
    experiment()
    (job,) = launch("experiment=mine hydra.searchpath=[file://own] out=o").jobs
    assert job.command == "hlcp run 'hydra.searchpath=[file://own]' experiment=mine"


@pytest.mark.parametrize(("flags", "folder"), [([], "o"), (["-m", "tau=0.4"], "o/job")])
@pytest.mark.slow
def test_chdir_moves_the_trials_and_nothing_else(work, flags, folder, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (work / "p.dat").write_text("1 0 1 1 1 1 2 -4")
    (work / "moved.py").write_text("import hlcp\ndef family(file):\n open('here', 'w')\n return hlcp.read(file)")
    custom = "problem.custom._target_=moved.family", "+problem.custom.file=${hydra:runtime.cwd}/p.dat"
    words = "problem=[file,custom]", "path=p.dat", "solver=adaptive", "report=false", "out=o", "hydra.job.chdir=true"
    assert main(["run", *flags, *words, *custom]) == 0
    assert results("o")["status"].tolist() == ["solved"] * 2 and (work / folder / "here").exists()


@pytest.mark.slow
def test_hydras_own_folders_and_resolvers(experiment, work):
    experiment("seed: ${hydra:job.num}\npath: ${hydra:runtime.output_dir}\n" + SWEEP + "  sweep:\n    dir: all")
    jobs = launch("experiment=mine hydra.sweep.subdir=${hydra.job.num}").jobs
    found = [(str(job.folder), job.config["seed"], job.config["path"]) for job in jobs]
    assert found == [(f"all/{k}", k, str(work / f"all/{k}")) for k in (0, 1)]
    with pytest.raises(ValueError, match="two jobs would share the folder"):
        launch("experiment=mine hydra.sweep.subdir=one")
    with pytest.raises(ValueError, match="subdir is empty"):
        launch("experiment=mine tau=0.3 hydra.sweep.subdir=")
    with pytest.raises(ValueError, match="itself swept"):
        launch("-m experiment=mine,paper")


def test_an_experiment_sweeps_over_formulas(experiment):
    experiment(SWEEP.replace("0.3,0.5", "1/(2+kappa),0.3"))
    assert [job.config["tau"] for job in launch("experiment=mine").jobs] == ["1/(2+kappa)", 0.3]


def test_the_sweeper_names_the_jobs(experiment, monkeypatch):
    def pairs(self, arguments):  # as a list sweeper would: not every combination
        return self.launcher.launch([[*arguments, "tau=0.3", "seed=1"], [*arguments, "tau=0.5", "seed=2"]], 0)

    experiment()
    basic = next(each for each in Plugins.instance().discover(Sweeper) if each.__name__ == "BasicSweeper")
    monkeypatch.setattr(basic, "sweep", pairs)
    assert [job.folder.name for job in launch("-m experiment=mine").jobs] == ["tau=0.3,seed=1", "tau=0.5,seed=2"]
    monkeypatch.setattr(basic, "sweep", lambda *given: min(float(job.return_value) for job in pairs(*given)))
    with pytest.raises(ValueError, match="not a value for a sweeper to optimise"):
        launch("-m experiment=mine")


@pytest.mark.parametrize(
    ("line", "offered"),
    [("hlcp run experiment=sca", "experiment=scaling"), ("hlcp run -cd own experiment=min", "experiment=mine")],
)
def test_shell_completion(experiment, monkeypatch, capsys, line, offered):
    experiment()
    assert main(["run", "-sc", "install=bash"]) == 0 and capsys.readouterr().out.split()[-1] == "hlcp"
    monkeypatch.setenv("COMP_LINE", line)
    assert main(["-sc", "query=bash"]) == 0 and capsys.readouterr().out.split() == [offered]


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        (
            "solver=predictor-corrector theta=0.1 direction=classical rtol=0 tighten=true",
            "theta direction rtol tighten",
        ),
        ("problem=[fathi,psd_skew] n=4 sigma0=0.1 seeds=2 order=4 path=x", "sigma0 order path"),
        ("problem=planar n=4 seeds=2 hydra/launcher=joblib", "n seeds hydra/launcher"),
        ("-m n=4 seeds=1 solver=arc,adaptive order=4", ""),
        ("experiment=mine", "order hydra.sweeper.params"),
        ("experiment=paper", "own/experiment/paper.yaml"),
    ],
)
def test_a_setting_without_effect_is_noted(experiment, work, line, idle):
    experiment("order: 3\n" + SWEEP.replace("  mode: MULTIRUN\n", ""))
    experiment(name="paper")
    assert [note.split()[0].removeprefix(f"{work}/") for note in launch(line).notes] == idle.split()
