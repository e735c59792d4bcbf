"""Run the command line as a user would."""

import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

from hlcp.cli import main
from hlcp.harness.execution import worker
from hlcp.report import build

ROOT = Path(__file__).parents[1]
HLCP = [sys.executable, "-P", "-m", "hlcp"]


FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["running", "hlcp.cli", "hlcp.commands.run", "hlcp.commands.solve", "cvxpy"])


def undrawn(figure, kind):
    """In place of a figure's file. Drawing takes most of a small run's time, so only tests marked `draws` do it."""
    return f"a {kind} of {len(figure.axes)} panels".encode()


def _fork(function, command, **options):
    """A child on Popen's pipes that calls the function, with this process's imports done, in place of the command."""

    def child():
        code = 1
        try:
            os.closerange(3, 4096)  # among them the pipe on which Popen waits for an exec
            sys.stdout, sys.stderr = (open(number, "w", buffering=1, closefd=False) for number in (1, 2))  # noqa: SIM115
            warnings.resetwarnings()
            code = function() or 0
        finally:
            os._exit(code)

    return subprocess.Popen(command, preexec_fn=child, **options)


def forked_worker(command, **options):
    """In place of `worker.launch`.

    What only a new interpreter has, its number of threads and its size, needs `hlcp(..., fresh=True)`.
    """

    def serve():
        sys.argv = command[-2:]
        worker.serve()

    return _fork(serve, command, **options)


worker.launch = forked_worker


def _command(arguments, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    build.render = undrawn
    sys.argv = ["hlcp", *arguments]
    runpy.run_module("hlcp", run_name="__main__")


def _forked(arguments, cwd):
    """A process of its own, but one that has done its imports, which take seconds."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = Path(folder, "out"), Path(folder, "err")
        process = FORKS.Process(target=_command, args=(arguments, cwd, dict(os.environ), outputs))
        process.start()
        process.join(200)
        process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(path.read_text() for path in outputs))


def hlcp(*arguments, code=0, fresh=False, **options):
    words = [str(argument) for argument in arguments]
    if fresh or options.keys() - {"cwd"} or "hydra/launcher=joblib" in words:  # its pool would outlive a fork
        done = subprocess.run([*HLCP, *words], capture_output=True, text=True, timeout=200, **options)
    else:
        done = _forked(words, options.get("cwd", os.getcwd()))
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def start(*arguments, before=lambda: None, **options):
    """The command as a running process, which calls `before` first."""

    def command():
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would have "ignore"
        before()
        return main(list(arguments))

    pipe = subprocess.PIPE
    return _fork(command, HLCP, stdout=pipe, stderr=pipe, text=True, restore_signals=False, **options)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def results(folder):
    return pd.read_csv(Path(folder) / "results.csv")


def without_timings(folder):
    return results(folder).drop(columns=["seconds", "model_seconds"])
