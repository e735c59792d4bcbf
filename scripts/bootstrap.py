"""Make sure that .venv holds hlcp, with the extras given, at the versions in constraints.txt. Standard library only."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMP = VENV / "installed"  # written last, so a .venv without it is an interrupted install
CORE_STAMP = VENV / "core"  # the state after the last attempt to build the core, whether or not it succeeded


def digest(files: list[Path], *facts: object) -> str:
    return hashlib.sha256(repr([[(path, path.read_bytes()) for path in files], facts]).encode()).hexdigest()


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def pip_install(*words: str) -> None:
    options = ["--quiet", "--disable-pip-version-check", "--no-compile", "-c", "constraints.txt"]
    environment = os.environ | {"HLCP_BUILD_APART": "1"}  # see hatch_build.py
    command = [str(PYTHON), "-m", "pip", "install", *options, *words]
    subprocess.run(command, cwd=ROOT, env=environment, check=True, stdout=sys.stderr)


def byte_compile() -> None:
    """In pip's place, which would use one core and include the packages' own tests: a third of their source."""
    command = [str(PYTHON), "-m", "compileall", "-qq", "-j", "0", "-x", "site-packages/.*/tests/", ".venv/lib", "src"]
    subprocess.run(command, cwd=ROOT, stderr=subprocess.DEVNULL)  # some packages ship files that do not compile


def create_environment() -> None:
    # This script usually runs on .venv's own interpreter, so find the one behind it before removing anything.
    base = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
    shutil.rmtree(VENV, ignore_errors=True)
    subprocess.run([base, "-m", "venv", VENV], check=True)
    # The build tools go into .venv, so that they are fetched once and rebuilding the core needs no network.
    pip_install(*tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"])


def install(extras: list[str]) -> None:
    version = digest([ROOT / "pyproject.toml", ROOT / "constraints.txt"])
    present = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    usable = present[:1] == [version]
    if usable and set(extras) <= set(present):
        return
    if not os.access(VENV if usable else ROOT, os.W_OK):
        sys.exit(f"{ROOT} is read-only, so .venv cannot be set up in it. Work in a copy, or `pip install` from it.")
    wanted = sorted({*extras, *present[1:]})
    STAMP.unlink(missing_ok=True)
    if usable:
        say(f"Adding the pinned packages of [{','.join(wanted)}] to .venv. This takes under a minute ...")
    else:
        say("Setting up .venv with the pinned packages. This is done once, and takes one or two minutes ...")
        create_environment()
    with ThreadPoolExecutor() as pool:  # pip keeps one core busy at most, so the build runs beside it
        building = pool.submit(build_core)
        pip_install("--no-build-isolation", "-e", f".[{','.join(wanted)}]" if wanted else ".")
        building.result()
    byte_compile()
    STAMP.write_text(" ".join([version, *wanted]))


def core_files(pattern: str) -> list[Path]:
    return sorted((ROOT / "src").rglob(pattern))


def core_state() -> str:
    """Changes when a build could end differently: new sources, a compiler or headers that appear, a module removed."""
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    headers = Path(sysconfig.get_path("include"), "Python.h")
    sources = [ROOT / "hatch_build.py", *core_files("*.pyx"), *core_files("*.px[di]")]
    return digest(
        sources, shutil.which(compiler), headers.exists(), os.access(ROOT / "src", os.W_OK), core_files("*.so")
    )


def build_core() -> None:
    if CORE_STAMP.exists() and CORE_STAMP.read_text() == core_state():
        return
    say("Compiling the solver's core, which takes about half a minute ...")
    done = subprocess.run([PYTHON, "hatch_build.py"], cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        say(f"The core was not built, so hlcp will run more slowly. {cause} The log is in .venv/core.log.")
        (VENV / "core.log").write_text(done.stdout + done.stderr)
        for stale in core_files("*.so"):  # built from other sources than these
            stale.unlink()
    CORE_STAMP.write_text(core_state())


def main(extras: list[str]) -> None:
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two first runs at once share one install
        install(extras)
        build_core()


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (subprocess.CalledProcessError, KeyboardInterrupt):
        sys.exit("The install did not finish. Run the same command again: it starts afresh.")
    except OSError as error:
        sys.exit(f"The install cannot write {error.filename or 'its files'}: {error.strerror}.")
