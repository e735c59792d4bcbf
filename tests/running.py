"""Run the command line as a user would."""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
HLCP = [sys.executable, "-P", "-m", "hlcp"]


def hlcp(*arguments, code=0, **options):
    done = subprocess.run([*HLCP, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def start(*arguments, **options):
    return subprocess.Popen([*HLCP, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def results(folder):
    return pd.read_csv(Path(folder) / "results.csv")


def without_timings(folder):
    return results(folder).drop(columns=["seconds", "model_seconds"])
