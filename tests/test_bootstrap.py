"""The scripts' set-up, on a toy checkout with real virtual environments. Stand-ins for pip and the build log calls."""

import fcntl
import os
import runpy
import shutil
import subprocess
import sys

import pytest

from running import ROOT

pytestmark = pytest.mark.slow

PIP = """
import sys
print("pip", *sys.argv[1:], file=open("calls", "a"))
sys.exit("constraints.txt" in sys.argv and "no-wheel" in open("constraints.txt").read())
"""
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
        made = list(work.glob("**/bin/python"))
        environment = os.environ | {"CC": compiler, "PYTHON": "" if made else sys.executable}
        command = ["bash", "-c", '. scripts/env.sh; prepare "$@"; command -v python', "scripts/run", *extras]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        prepare.python, prepare.said = done.stdout.strip(), done.stderr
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
    assert (
        "cython" in calls
        and "-c constraints.txt" in calls
        and "-e .[dvc]" in calls
        and not (work / ".venv/old").exists()
    )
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


def test_a_venv_of_the_users_is_left_alone(prepare, work):
    theirs = {work / ".venv/pyvenv.cfg": "home = somewhere", work / ".venv/installed": "my own notes"}
    (work / ".venv").mkdir()
    for path, text in theirs.items():
        path.write_text(text)
    assert prepare() == ["pip", "pip", "build"] and "leave it alone" in prepare.said
    assert prepare() == [] and prepare.python == str(work / "build/venv/bin/python")
    assert {path: path.read_text() for path in (work / ".venv").iterdir()} == theirs


@pytest.mark.parametrize("left", ["installed", "core", "made-by-hlcp"])
def test_a_venv_of_an_earlier_release_or_an_interrupted_install_is_replaced(prepare, work, left):
    (work / ".venv/lib/old").mkdir(parents=True)
    (work / ".venv" / left).write_text("0123456789abcdef" * 4)
    assert prepare() == ["pip", "pip", "build"] and prepare.python == str(work / ".venv/bin/python")
    assert not (work / ".venv/lib/old").exists()


def test_a_link_to_an_empty_folder_holds_the_environment(prepare, work):
    (work / "scratch").mkdir()
    (work / ".venv").symlink_to("scratch")
    prepare()
    assert (work / ".venv").is_symlink() and (work / "scratch/bin/python").exists()


def test_pins_without_a_wheel_give_way_to_the_ranges_with_a_note(prepare, work):
    (work / "constraints.txt").write_text("no-wheel==1")
    assert prepare() == ["pip"] * 4 + ["build"] and "not at their pinned versions" in prepare.said
    assert (work / ".venv/unpinned").exists() and prepare() == []


def test_the_lock_is_one_that_nfs_grants(prepare, work, monkeypatch):
    prepare()
    (work / "src/_core.pyx").write_text("two")
    modes = []
    monkeypatch.setenv("CC", "true")
    monkeypatch.setattr(fcntl, "flock", lambda file, _: modes.append(fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE))
    runpy.run_path("scripts/bootstrap.py")["prepare"]([])
    assert modes == [os.O_WRONLY] and (work / "src/_core.so").read_text() == "two"


def test_a_stranger_has_the_settings_of_pip_but_no_cache_and_nothing_personal(work, monkeypatch):
    (work / "pip.conf").write_text("[global]\nretries = 7\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(work / "pip.conf"))
    monkeypatch.setenv("PYTHONPATH", "mine")
    monkeypatch.syspath_prepend(ROOT / "scripts")
    cold = runpy.run_path(str(ROOT / "scripts/cold"))
    environment = cold["environment_for"](sys.executable, work)
    assert [environment.get(name) for name in ("PIP_RETRIES", "PIP_NO_CACHE_DIR", "PYTHONPATH")] == ["7", "1", None]
    assert environment["HOME"] == str(work) and "hydra-core==1.3.2" in cold["lower_bounds"](ROOT)
