"""The scripts' set-up, on a toy checkout with real virtual environments. Stand-ins for pip and the build log calls."""

import os
import shutil
import subprocess
import sys

import pytest

from running import ROOT

PIP = "import sys; print('pip', *sys.argv[1:], file=open('calls', 'a'))"
VENV = "import sys; sys.path.pop(0); import venv; venv.create(sys.argv[1], symlinks=True)"  # without ensurepip
BUILD = """
import os, pathlib, shutil
print("build", file=open("calls", "a"))
if not shutil.which(os.environ["CC"]):
    raise SystemExit("no compiler")
shutil.copy("src/_core.pyx", "src/_core.so")
"""


@pytest.fixture
def prepare(work):
    shutil.copytree(ROOT / "scripts", "scripts")
    shutil.copy(ROOT / "pyproject.toml", ".")
    (work / "src").mkdir()
    files = {"pip.py": PIP, "venv.py": VENV, "hatch_build.py": BUILD, "constraints.txt": "", "src/_core.pyx": "one"}
    for name, text in files.items():
        (work / name).write_text(text)

    def prepare(*extras, compiler="true"):
        """What `prepare` of env.sh called. Only the first use names an interpreter; later ones find .venv's."""
        (work / "calls").write_text("")
        environment = os.environ | {"CC": compiler, "PYTHON": "" if (work / ".venv").exists() else sys.executable}
        command = ["bash", "-c", '. scripts/env.sh; prepare "$@"', "scripts/run", *extras]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        calls = [line.split()[0] for line in (work / "calls").read_text().splitlines()]
        return sorted(calls, reverse=True)  # the build runs beside pip

    return prepare


def test_new_pins_replace_the_environment_that_runs_the_script(prepare, work):
    assert prepare("dvc") == ["pip", "pip", "build"]
    assert prepare() == []
    (work / ".venv/old").touch()
    (work / "constraints.txt").write_text("numpy==2.0")
    assert prepare() == ["pip", "pip", "build"]
    calls = (work / "calls").read_text()
    assert "constraints.txt cython" in calls and "-e .[dvc]" in calls and not (work / ".venv/old").exists()
    assert prepare("dev") == ["pip"]


def test_the_core_alone_is_rebuilt_when_its_sources_change(prepare, work):
    prepare()
    changes = {"src/_core.pyx": "two", "src/_core.pxd": "", "src/_part.pxi": "", "hatch_build.py": BUILD + "\n"}
    for name, text in changes.items():
        (work / name).write_text(text)
        assert prepare() == ["build"]
    assert (work / "src/_core.so").read_text() == "two" and prepare() == []


def test_without_a_compiler_the_build_is_tried_once_and_leaves_no_stale_module(prepare, work):
    prepare()
    (work / "src/_core.pyx").write_text("two")
    assert prepare(compiler="no-such-cc") == ["build"] and not (work / "src/_core.so").exists()
    assert prepare(compiler="no-such-cc") == []
    assert prepare() == ["build"] and (work / "src/_core.so").exists()
