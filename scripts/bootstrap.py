"""Make sure that .venv holds hlcp, with the extras given, at the versions in constraints.txt; and print its path.

A .venv that these scripts did not make is left alone, and build/venv takes its place. Standard library only.
"""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLACES = [ROOT / ".venv", ROOT / "build" / "venv"]
# Files in the environment:
MARK = "made-by-hlcp"  # written first, and never removed. It is also the lock
STAMP = "installed"  # written last, so an environment without it is an interrupted install
CORE_STAMP = "core"  # the state after the last attempt to build the core, whether or not it succeeded
FELL_BACK = "unpinned"  # there if any install had to leave the pins
SOURCE_ONLY = "antlr4-python3-runtime"  # Hydra's parser has no wheel; the environment's own setuptools builds it


def digest(files: list[Path], *facts: object) -> str:
    return hashlib.sha256(repr([[(path, path.read_bytes()) for path in files], facts]).encode()).hexdigest()


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def stamp(venv: Path, name: str) -> list[str]:
    """The words of that file in the environment, which begin with a digest; none if it is not such a file."""
    words = (venv / name).read_text(errors="replace").split() if (venv / name).is_file() else []
    return words if words and re.fullmatch("[0-9a-f]{64}", words[0]) else []


def choose_place() -> Path:
    """The environment that the scripts made, or else the first place that holds nothing. Release 0.2 left no MARK."""
    vacant = [venv for venv in PLACES if not venv.exists() or (venv.is_dir() and not any(venv.iterdir()))]
    # Looked for second, since another first run may write its MARK in between.
    ours = [venv for venv in PLACES if (venv / MARK).exists() or stamp(venv, STAMP) or stamp(venv, CORE_STAMP)]
    if not ours + vacant:
        sys.exit(f"hlcp's scripts made neither {PLACES[0]} nor {PLACES[1]}, and need one of the two. Move one away.")
    return (ours + vacant)[0]


def pinned() -> list[str]:
    """pip's options for the pins. One that has no wheel for this machine fails at once, not after a long build."""
    names = re.findall(r"^[\w.-]+", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    wheels = [f"--only-binary={name}" for name in names if name != SOURCE_ONLY]
    return ["-c", "constraints.txt", "--no-build-isolation", *wheels]


def pip_install(venv: Path, *words: str) -> None:
    """At the pinned versions if they exist for this machine, and else at any that pyproject.toml allows."""
    command = [str(venv / "bin/python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    command += ["--no-compile", "--prefer-binary", "--use-pep517", *words]
    environment = os.environ | {"HLCP_BUILD_APART": "1"}  # see hatch_build.py
    if subprocess.run([*command, *pinned()], cwd=ROOT, env=environment, stdout=sys.stderr).returncode:
        say("The pinned versions could not be installed. Trying the ranges in pyproject.toml ...")
        subprocess.run(command, cwd=ROOT, env=environment, stdout=sys.stderr, check=True)
        (venv / FELL_BACK).touch()
        say("Note: some packages are not at their pinned versions, so results may differ from the published ones.")


def byte_compile(venv: Path) -> None:
    """In pip's place, which would use one core and include the packages' own tests: a third of their source."""
    options = ["-qq", "-j", "0", "-x", "site-packages/.*/tests/"]
    command = [str(venv / "bin/python"), "-m", "compileall", *options, str(venv / "lib"), "src"]
    subprocess.run(command, cwd=ROOT, stderr=subprocess.DEVNULL)  # some packages ship files that do not compile


def create_environment(venv: Path) -> None:
    # This script usually runs on the environment's own interpreter, so find the one behind it before removing anything.
    base = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
    for path in venv.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)  # NFS keeps the files that a running program has open
        elif path.name != MARK:
            path.unlink()
    subprocess.run([base, "-m", "venv", venv.resolve()], check=True, stdout=sys.stderr)
    # The build tools go in too, so that they are fetched once and rebuilding the core needs no network.
    pip_install(venv, *tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"])


def packages_state() -> str:
    """Changes with the requirements, the pins, or the version of Python."""
    return digest([ROOT / "pyproject.toml", ROOT / "constraints.txt"], sys.version_info[:2])


def is_usable(venv: Path) -> bool:
    return stamp(venv, STAMP)[:1] == [packages_state()] and (venv / "bin/python").exists()


def is_installed(venv: Path, extras: list[str]) -> bool:
    return is_usable(venv) and set(extras) <= set(stamp(venv, STAMP))


def install(venv: Path, extras: list[str]) -> None:
    """Add the extras to those that it has had."""
    state = packages_state()
    usable = is_usable(venv)
    wanted = sorted({*extras, *stamp(venv, STAMP)[1:]})
    name = venv.relative_to(ROOT)
    (venv / STAMP).unlink(missing_ok=True)
    if usable:
        say(f"Adding the pinned packages of [{','.join(wanted)}] to {name}. This takes under a minute ...")
    else:
        if venv != PLACES[0] and PLACES[0].exists():
            say("hlcp's scripts did not make .venv, so they leave it alone.")
        say(f"Setting up {name} with the pinned packages. This is done once, and takes one or two minutes ...")
        create_environment(venv)
    with ThreadPoolExecutor() as pool:  # pip keeps one core busy at most, so the build runs beside it
        building = pool.submit(build_core, venv)
        pip_install(venv, "-e", f".[{','.join(wanted)}]" if wanted else ".")
        building.result()
    byte_compile(venv)
    (venv / STAMP).write_text(" ".join([state, *wanted]))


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


def build_core(venv: Path) -> None:
    if stamp(venv, CORE_STAMP) == [core_state()]:
        return
    say("Compiling the solver's core, which takes about half a minute ...")
    command = [str(venv / "bin/python"), "hatch_build.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        log = venv / "core.log"
        say(f"The core was not built, so hlcp will run more slowly. {cause} The log is in {log.relative_to(ROOT)}.")
        log.write_text(done.stdout + done.stderr)
        for stale in core_files("*.so"):  # built from other sources than these
            stale.unlink()
    (venv / CORE_STAMP).write_text(core_state())


def prepare(extras: list[str]) -> Path:
    """The environment, brought up to date. One that is so already is only read."""
    venv = choose_place()
    if is_installed(venv, extras) and stamp(venv, CORE_STAMP) == [core_state()]:
        return venv
    if not os.access(venv if venv.exists() else ROOT, os.W_OK):
        sys.exit(f"{ROOT} is read-only, so .venv cannot be set up in it. Work in a copy, or `pip install` from it.")
    venv.resolve().mkdir(parents=True, exist_ok=True)
    with open(venv / MARK, "a") as lock:  # NFS grants an exclusive lock only on a file that is open for writing
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)  # two first runs at once share one install
        except OSError as error:
            say(f"This file system has no locks ({error.strerror}). Start no other script until the set-up is done.")
        if not is_installed(venv, extras):
            install(venv, extras)
        build_core(venv)
    return venv


if __name__ == "__main__":
    try:
        print(prepare(sys.argv[1:]))
    except (subprocess.CalledProcessError, KeyboardInterrupt):
        sys.exit("The install did not finish. Run the same command again: it starts afresh.")
    except OSError as error:
        sys.exit(f"The install cannot write {error.filename or 'its files'}: {error.strerror}.")
