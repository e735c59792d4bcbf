"""hatch_build.py on a toy package: what it rebuilds, and the causes that it and the first solve name."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest

from running import ROOT


@pytest.fixture
def build(work):
    """`build(**environment)` runs a copy of the script, without Cython's slow support module. It returns the error."""
    (work / "src/hlcp/toy").mkdir(parents=True)
    (work / "src/hlcp/__init__.py").touch()
    (work / "src/hlcp/toy/__init__.py").touch()
    (work / "src/hlcp/toy/_core.pyx").write_text('include "_part.pxi"\n')
    (work / "src/hlcp/toy/_part.pxi").write_text("answer = 42\n")
    shutil.copy(ROOT / "src/hlcp/compiled.py", "src/hlcp")
    script = (ROOT / "hatch_build.py").read_text()
    assert "return [SHARED, *" in script
    (work / "hatch_build.py").write_text(script.replace("return [SHARED, *", "return [*"))

    def build(**environment):
        command = [sys.executable, "hatch_build.py"]
        done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
        assert bool(done.returncode) == bool(done.stderr)
        return done.stderr.strip().rpartition("\n")[2]

    return build


def warning():
    with pytest.warns(UserWarning, match="without its compiled core") as caught, pytest.MonkeyPatch.context() as patch:
        patch.delenv("HLCP_CORE", raising=False)
        assert not runpy.run_path(os.path.abspath("src/hlcp/compiled.py"))["available"]()
    return str(caught[0].message)


def test_no_compiler(build):
    assert "has not been built" in warning()
    cause = build(CC="no-such-cc")
    assert "no C compiler: 'no-such-cc'" in cause and cause in warning() and "python hatch_build.py" in warning()


@pytest.mark.slow
def test_no_headers(build, work, compiled_core):
    compiler = work / "cc-without-headers"
    compiler.write_text('#!/usr/bin/env bash\nexec cc -nostdinc "${@/#-I*/-w}"\n')
    compiler.chmod(0o755)
    cause = build(CC=str(compiler))
    assert "Python.h is missing" in cause and cause in warning()


def test_a_read_only_tree(build, work):
    package = work / "src/hlcp"
    package.chmod(0o555)
    try:
        if os.access(package, os.W_OK):
            pytest.skip("this user may write anywhere")
        assert "cannot write" in build() and "read-only" in warning()
    finally:
        package.chmod(0o755)


@pytest.mark.slow
def test_only_modules_of_the_present_sources_are_left(build, work, compiled_core):
    assert build(CC="no-such-cc") and not build(CFLAGS="-O0")
    [module] = work.rglob("*.so")
    assert not (work / "src/hlcp/_build_failure.txt").exists()
    shutil.copy(module, module.with_name(module.name.replace("_core", "_removed")))
    assert not build(CFLAGS="-O0", CC="no-such-cc") and list(work.rglob("*.so")) == [module]  # nothing was compiled
    (work / "src/hlcp/toy/_part.pxi").write_text("answer = unknown\n")
    assert "the sources in hlcp/toy have changed" in warning()
    assert "_part.pxi:1:9: undeclared name" in build(CFLAGS="-O0") and not list(work.rglob("*.so"))
