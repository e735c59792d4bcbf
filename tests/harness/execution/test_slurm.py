"""A sweep on SLURM, with scripts in the place of the cluster's commands."""

import os
import sys

import pytest

from hlcp.cli import main
from hlcp.harness.execution import slurm
from running import results

submitit = pytest.importorskip("submitit")

# A cluster without accounting. Job 0 is cancelled before it starts. Job 1 starts when the queue is asked a second
# time, gets SIGTERM in its second trial, and is requeued.
SBATCH = "cp $1 script; echo Submitted batch job 7"
SQUEUE = """
if [ ! -e asked ]; then touch asked; echo 7; exit; fi
export SLURM_JOB_ID=8 SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=1
bash script >job.log 2>&1 || bash script >job.log 2>&1
"""
FAMILY = """
import os, signal
from hlcp import families

def family(n, seed):
    with open("built", "a") as log:
        print(seed, file=log)
    if seed == 1 and not os.path.exists("requeued"):
        os.mkdir("requeued")
        for process in os.getppid(), os.getpid():
            os.kill(process, signal.SIGTERM)
    return families.psd(n, seed)
"""
SRUN = f'while [ "$1" != {sys.executable} ]; do shift; done; exec "$@"'


@pytest.fixture
def command(work, monkeypatch):
    (work / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{work / 'bin'}{os.pathsep}{os.environ['PATH']}")

    def install(name, script):
        (work / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (work / "bin" / name).chmod(0o755)

    return install


@pytest.mark.slow
def test_a_cancelled_job_is_named_once_a_requeued_one_has_ended(command, work, monkeypatch, capsys):
    for name, script in {"sbatch": SBATCH, "squeue": SQUEUE, "srun": SRUN, "sacct": "exit 1"}.items():
        command(name, script)
    monkeypatch.setattr(submitit.Job, "_results_timeout_s", 0)  # its patience with a slow file system
    monkeypatch.setattr(sys, "path", list(sys.path))
    (work / "requeued_family.py").write_text(FAMILY)
    own = "problem=custom", "problem.custom._target_=requeued_family.family", "solver=predictor-corrector"
    assert (
        main(["run", "-m", *own, "n=3,4", "seeds=3", "fresh=true", "report=false", "out=o", "hydra/launcher=slurm"])
        == 1
    )
    assert (work / "built").read_text().split() == ["0", "1", "1", "2"]
    (failed,) = (line for line in capsys.readouterr().err.splitlines() if line.startswith("Failed job"))
    assert "n=3" in failed and results("o")[["n", "status"]].values.tolist() == [[4, "solved"]] * 3


@pytest.mark.parametrize(
    ("answers", "seen"),
    [
        (["echo 7", "echo 7; echo 9", "echo 77"], True),
        (["echo 7", "exit 1", "echo 7", "true"], True),  # the controller restarts
        (["echo 9"], False),
        (["exit 1"], False),
    ],
)
def test_the_queue_is_asked_until_it_has_no_job_of_the_array(command, work, monkeypatch, answers, seen):
    (work / "answers").write_text("".join(f"{answer}\n" for answer in answers))
    command("squeue", 'first=$(head -n 1 answers); tail -n +2 answers >rest; mv rest answers; eval "$first"')
    monkeypatch.setattr(slurm.time, "sleep", lambda seconds: None)
    assert slurm._outlast("7") is seen and not (work / "answers").read_text()
