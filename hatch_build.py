"""Compile the Cython core. Hatchling calls this during `pip install`; `python hatch_build.py` builds in place.

Each .pyx under src/ becomes a module. There are few, since each costs seconds whatever it holds: a .pyx only includes
the small .pxi files in and below its folder.

The core is optional. Where it does not compile, the install goes on without it, and leaves the cause in a file for
hlcp/compiled.py to quote.
"""

import hashlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import Cython
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCE = Path(__file__).absolute().parent / "src"
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
FAILURE = "hlcp/_build_failure.txt"
SHARED = "hlcp._cython"  # Cython's support code, generated once and not in every module
DIRECTIVES = "language_level=3,wraparound=False,cdivision=True,auto_pickle=False,binding=False"
# No -march=native, no fast-math, and no fused multiply-add of the compiler's choosing: every build computes alike.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-w"]
# setuptools knows this Python's compiler and flags. It is not thread-safe, so each module gets a process.
COMPILE = """import sys; from setuptools import Extension, setup
name, source, *flags = sys.argv[1:]
setup(ext_modules=[Extension(name, [source], extra_compile_args=flags)], script_args="-q build_ext -b out".split())
"""

# By path, since importing hlcp would need all its dependencies.
source_digest = runpy.run_path(str(SOURCE / "hlcp/compiled.py"))["source_digest"]


class BuildError(Exception):
    """The cause in one line, with its remedy if that is known; and all that the failed tool printed."""

    def __init__(self, cause: str, log: str = "") -> None:
        super().__init__(cause)
        self.log = log


def modules() -> list[str]:
    sources = sorted(SOURCE.rglob("*.pyx"))
    return [SHARED, *(".".join(path.relative_to(SOURCE).with_suffix("").parts) for path in sources)]


def path_of(module: str, root: Path, suffix: str = SUFFIX) -> Path:
    return root.joinpath(*module.split(".")).with_suffix(suffix)


def digest(module: str, checked: bool) -> str:
    """Two words: one for the module's sources, which hlcp/compiled.py checks too, and one for the settings."""
    settings = [module, Cython.__version__, Path(__file__).read_text("utf-8"), checked, os.environ.get("CFLAGS")]
    sources = "shared" if module == SHARED else source_digest(path_of(module, SOURCE).parent)
    return f"{sources} {hashlib.sha256(repr(settings).encode()).hexdigest()}"


def is_current(module: str, root: Path, checked: bool) -> bool:
    target = path_of(module, root)
    stamp = target.with_suffix(".built")
    return target.exists() and stamp.exists() and stamp.read_text() == digest(module, checked)


def remove(target: Path) -> None:
    target.unlink(missing_ok=True)
    target.with_suffix(".built").unlink(missing_ok=True)


def require_compiler() -> None:
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    if not shutil.which(compiler):
        raise BuildError(f"There is no C compiler: '{compiler}' was not found. Install one, or set CC to it.")


def cause_in(log: str, module: str) -> str:
    if re.search(r"Python\.h'?:? (No such file|file not found)", log):
        return "Python.h is missing. Install Python's headers: python3-dev on Debian, python3-devel on Fedora."
    lines = log.strip().splitlines() or ["no message"]
    # Cython and C compilers give an error's line and column.
    located = (line for line in lines if re.search(r":\d+:\d+: ", line) and "warning:" not in line)
    return f"Compiling {module} failed: {next(located, lines[-1]).strip()}"


def build(module: str, root: Path, checked: bool) -> None:
    """Translate and compile one module, in a scratch folder. With `checked`, every index is tested."""
    target = path_of(module, root)
    stamp = digest(module, checked)  # taken first, in case a source is edited during the build
    with tempfile.TemporaryDirectory() as scratch:

        def python(*words: Any) -> None:
            environment = os.environ | {"LC_MESSAGES": "C"}  # `cause_in` reads English
            command = [sys.executable, *words]
            done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, errors="replace")
            if done.returncode:
                raise BuildError(cause_in(done.stderr, module), done.stderr)

        code = f"{module.rpartition('.')[2]}.c"
        if module == SHARED:
            python("-m", "cython", f"--generate-shared={code}")
        else:
            directives = f"{DIRECTIVES},boundscheck={checked},initializedcheck={checked}"
            python("-m", "cython", f"--shared={SHARED}", "-X", directives, "-o", code, path_of(module, SOURCE, ".pyx"))
        python("-c", COMPILE, module, code, *FLAGS)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path_of(module, Path(scratch, "out")), target)
    target.with_suffix(".built").write_text(stamp)


def build_all(root: Path, checked: bool = False) -> list[Path]:
    """Bring the modules under `root` up to date, all at once. If that fails, no stale one is left."""
    current = {module: path_of(module, root) for module in modules() if is_current(module, root, checked)}
    due = [module for module in modules() if module not in current]
    try:
        for stale in set(root.rglob(f"*{SUFFIX}")) - set(current.values()):
            remove(stale)
        if due:
            (root / FAILURE).write_text("The build was interrupted.")  # which also shows that the tree can be written
            require_compiler()
            with ThreadPoolExecutor(len(due)) as pool:
                list(pool.map(lambda module: build(module, root, checked), due))
        if (root / FAILURE).exists():
            (root / FAILURE).unlink()
    except OSError as error:
        raise BuildError(f"The build cannot write {error.filename or 'its files'}: {error.strerror}.") from error
    return [path_of(module, root) for module in modules()]


def record(error: BuildError, root: Path) -> None:
    with suppress(OSError):  # hlcp/compiled.py sees for itself that a tree is read-only
        (root / FAILURE).write_text(str(error), "utf-8")


class CoreHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        editable = version == "editable"
        if editable and os.environ.get("HLCP_BUILD_APART"):  # scripts/bootstrap.py builds while pip installs
            return
        root = SOURCE
        if not editable and not os.access(SOURCE / "hlcp", os.W_OK):  # a wheel needs nothing in place
            self.scratch = tempfile.TemporaryDirectory()
            root = Path(self.scratch.name)
            (root / "hlcp").mkdir()
        try:
            files = build_all(root)
            build_data |= {} if editable else {"pure_python": False, "infer_tag": True}
        except BuildError as error:
            record(error, root)
            self.app.display_warning(f"{error.log}hlcp's compiled core was not built, so it will be slower. {error}")
            files = list(root.glob(FAILURE))
        if not editable:
            build_data["force_include"] |= {str(path): str(path.relative_to(root)) for path in files}


if __name__ == "__main__":
    try:
        build_all(SOURCE, checked="--checked" in sys.argv)
    except BuildError as failure:
        record(failure, SOURCE)
        sys.exit(f"{failure.log}{failure}")
