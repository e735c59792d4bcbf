"""Real processes and real signals: nothing is lost, nothing is repeated, nothing stale is reused."""

import os
import resource
import signal
import sys

import pandas as pd
import psutil
import pytest

from running import hlcp, results, start, wait_for, without_timings

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")]

PLUGIN = """
import ctypes, os, signal, time
import hlcp
from hlcp import families
from helper import SCALE

def family(n, seed):
    with open("built", "a") as log:
        print(seed, os.getpid(), file=log)
    while seed == 3 and os.path.exists("hold"):
        time.sleep(0.02)
    if seed >= 3 and os.path.exists("signals"):
        os.kill(os.getpid(), [signal.SIGTERM, signal.SIGKILL, signal.SIGSEGV][seed - 3])
    return families.psd(n, seed, mu0=SCALE)

def theta(n):
    if n == 5:
        raise RuntimeError("no theta for five")
    if n == 6:
        ctypes.PyDLL(None).sleep(1000)  # native code that keeps the interpreter's lock
    if n == 7:
        ctypes.string_at(0)
    if n == 8:
        print("last words", flush=True)
        os._exit(3)
    return 0.1

liar = hlcp.Direction.from_phi("liar", lambda t: t, lambda t: 1, bound=lambda n, mu0, eps: 5)
"""
QUICK = "solver=full-newton", "report=false"
RUN = "run", *QUICK, "problem=custom", "problem.custom._target_=mine.family", "n=4", "seeds=6"


@pytest.fixture(autouse=True)
def plugin(work):
    (work / "mine.py").write_text(PLUGIN)
    (work / "helper.py").write_text("SCALE = 1.0")


def built(work):
    return (
        [tuple(map(int, line.split())) for line in (work / "built").read_text().splitlines()]
        if (work / "built").exists()
        else []
    )


def held_run(work):
    """A run that has stored three trials and is inside the fourth."""
    (work / "hold").touch()
    process = start(*RUN, "out=o", start_new_session=True)
    wait_for(lambda: len(built(work)) == 4)
    return process


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes(work, how):
    process = held_run(work)
    os.killpg(process.pid, how)
    _, err = process.communicate(timeout=60)
    assert how == signal.SIGKILL or (process.returncode == 130 and "resumes" in err and "Traceback" not in err)
    wait_for(lambda: gone(built(work)[-1][1]))
    assert "has 3 of 6 trials" in hlcp("report", "o").stdout
    (work / "hold").unlink()
    hlcp(*RUN, "out=o")
    assert [seed for seed, _ in built(work)] == [0, 1, 2, 3, 3, 4, 5]
    assert len({pid for _, pid in built(work)}) == 2  # one process for each run, not for each trial
    hlcp(*RUN, "out=unbroken")
    # The first run is a fork of this process, and has the thread pools that earlier tests have started.
    resumed, unbroken = (without_timings(folder).drop(columns="threads") for folder in ("o", "unbroken"))
    pd.testing.assert_frame_equal(resumed, unbroken, check_exact=True)
    assert (work / "o/traces.csv.gz").read_bytes() == (work / "unbroken/traces.csv.gz").read_bytes()


def test_a_trial_that_was_killed_from_outside_is_run_again_and_one_that_faulted_is_not(work):
    (work / "signals").touch()
    hlcp(*RUN, "out=o", code=1)
    assert results("o")["status"].tolist() == ["solved"] * 3 + ["crashed"] * 3
    (work / "signals").unlink()
    assert "4 of 6 trials are already stored" in hlcp(*RUN, "out=o", code=1).stdout
    assert results("o")["status"].tolist() == ["solved"] * 5 + ["crashed"]


def test_a_full_disk_loses_nothing(work):
    command = *RUN[:-2], "n=[4,100]", "seeds=2", "out=o"  # only the larger trials' records exceed the limit
    failed = start(*command, before=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)))
    assert "resumes" in failed.communicate(timeout=60)[1] and failed.returncode == 2
    assert not list(work.glob("o/**/*.tmp"))
    assert "2 of 4 trials are already stored" in hlcp(*command).stdout
    assert results("o")["status"].eq("solved").sum() == 4


def test_a_second_run_waits_for_the_first(work):
    first, second = held_run(work), start(*RUN, "out=o")
    assert "Waiting" in second.stderr.readline()
    (work / "hold").unlink()
    for process in first, second:
        process.communicate(timeout=60)
        assert process.returncode == 0
    assert len(built(work)) == len(results("o")) == 6


def test_a_solver_that_raises_hangs_or_dies_becomes_a_row():
    hlcp(
        "run",
        *QUICK,
        "problem=psd",
        "n=[4,5,6,7,8,9]",
        "seeds=1",
        "theta={_target_:mine.theta}",
        "time_limit=1",
        "out=o",
        code=1,
    )
    rows = results("o")
    assert rows["status"].tolist() == ["solved", "error", "time_limit", "crashed", "crashed", "solved"]
    for message, words in zip(
        rows["message"][1:5],
        ["mine.py:18: RuntimeError: no theta for five", "killed", "SIGSEGV", "code 3. last words"],
        strict=True,
    ):
        assert words in message


def test_changed_code_is_run_again_and_unchanged_code_is_not(work):
    command = *RUN[:-1], "seeds=1", "out=o"
    hlcp(*command)
    hlcp(*command)
    assert len(built(work)) == 1 and results("o")["iterations"].item() == 70
    (work / "helper.py").write_text("SCALE = 9.0")  # imported by the plug-in; same size, perhaps the same second
    hlcp(*command)
    assert len(built(work)) == 2 and results("o")["iterations"].item() > 70
    hlcp(*command, "fresh=true")
    assert len(built(work)) == 3


def test_changed_data_is_run_again(work):
    for q, x in ((-2, "[1.0]"), (-4, "[2.0]")):
        (work / "p.dat").write_text(f"1 0 1 1 1 1 2 {q}")
        hlcp("run", "problem=file", "path=p.dat", "solver=predictor-corrector", "report=false", "out=o")
        assert results("o")["x"].item() == x


def test_a_folder_that_a_plugin_reads_counts_as_its_data(work):
    (work / "loads").mkdir()
    (work / "reader.py").write_text(
        "import hlcp\ndef family(folder): return hlcp.Problem.standard([[1]], [float(open(folder + '/q').read())])"
    )
    for q in (-1.0, -5.0):
        (work / "loads/q").write_text(str(q))
        custom = "problem=custom", "problem.custom._target_=reader.family", "+problem.custom.folder=loads"
        hlcp("run", *custom, "solver=predictor-corrector", "report=false", "out=o")
        assert results("o")["x"].item() == f"[{-q}]"


def test_a_violated_claim_fails_the_run():
    done = hlcp("run", *QUICK, "problem=psd", "n=4", "seeds=1", "direction._target_=mine.liar", code=1)
    assert "VIOLATED" in done.stdout and "supplied bound" in done.stdout


HUNGRY = """
import os, numpy as np
from hlcp.harness.answer import Answer, timed

def solver(instance, time_limit, megabytes):
    converted = np.ones(5 * 10**6)  # 40 MB that are not the solver's
    def work():
        blocks = [np.ones(1250) for _ in range(100 * megabytes)]  # small blocks, whose heap the process keeps
        return np.ones(1250)
    return Answer("solved", np.ones(1), np.zeros(1), 1, timed(work)[1], columns={"pid": os.getpid()})
"""


def test_peak_memory_is_the_solves_own_whatever_came_before(work):
    (work / "hungry.py").write_text(HUNGRY)
    solver = "+solver.hungry={_target_:hungry.solver,megabytes:[0,10,100,11]}"
    hlcp(
        "run", *QUICK, "problem=murty", "n=1", solver, "skip=[{solver:full-newton}]", "memory=true", "out=o", fresh=True
    )
    rows = results("o")
    assert (rows["peak_mb"] - rows["peak_mb"][0]).tolist() == pytest.approx([0, 10, 100, 11], abs=3)
    assert rows["peak_mb"][0] < 100 and rows["pid"].diff().ne(0).tolist() == [True, False, False, True]
