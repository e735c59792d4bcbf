"""Make sure that .venv holds hlcp, with the extras given, at the versions in constraints.txt. Standard library only."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMP = VENV / "installed"  # written last, so a .venv without it is an interrupted install
CORE_STAMP = VENV / "core"  # the state after the last attempt to build the core, whether or not it succeeded


def digest(files: list[Path], *facts: object) -> str:
    return hashlib.sha256(repr([[(path, path.read_bytes()) for path in files], facts]).encode()).hexdigest()


def install(extras: list[str]) -> None:
    version = digest([ROOT / "pyproject.toml", ROOT / "constraints.txt"])
    present = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    if present[:1] == [version] and set(extras) <= set(present):
        return
    wanted = sorted({*extras, *present[1:]})
    print("Installing pinned packages into .venv ...", file=sys.stderr, flush=True)
    STAMP.unlink(missing_ok=True)
    if present[:1] != [version]:
        # This script usually runs on .venv's own interpreter, so find the one behind it before removing anything.
        base = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
        shutil.rmtree(VENV, ignore_errors=True)
        subprocess.run([base, "-m", "venv", VENV], check=True)
    target = f".[{','.join(wanted)}]" if wanted else "."
    # The build tools stay in .venv, so that rebuilding the core needs no network.
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]
    words = ["install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt", "-e", target, *tools]
    subprocess.run([PYTHON, "-m", "pip", *words], cwd=ROOT, check=True, stdout=sys.stderr)
    STAMP.write_text(" ".join([version, *wanted]))


def core_files(pattern: str) -> list[Path]:
    return sorted((ROOT / "src").rglob(pattern))


def core_state() -> str:
    """Changes when a build could end differently: new sources, a compiler that has appeared, a module removed."""
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    sources = [ROOT / "hatch_build.py", *core_files("*.pyx"), *core_files("*.px[di]")]
    return digest(sources, shutil.which(compiler), core_files("*.so"))


def build_core() -> None:
    if CORE_STAMP.exists() and CORE_STAMP.read_text() == core_state():
        return
    print("Building the compiled core ...", file=sys.stderr, flush=True)
    done = subprocess.run([PYTHON, "hatch_build.py"], cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        for stale in core_files("*.so"):  # built from other sources than these
            stale.unlink()
        (VENV / "core.log").write_text(done.stdout + done.stderr)
        print("The core was not built, so hlcp will run more slowly. See .venv/core.log.", file=sys.stderr)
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
