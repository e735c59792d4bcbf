"""Make sure that .venv holds hlcp, with the extras given, at the versions in constraints.txt. Standard library only."""

import fcntl
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
STAMP = VENV / "installed"  # written last, so a .venv without it is an interrupted install


def main(extras: list[str]) -> None:
    sources = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    version = hashlib.sha256(sources + bytes(ROOT)).hexdigest()
    python = VENV / "bin" / "python"
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two first runs at once share one install
        present = STAMP.read_text().split() if STAMP.exists() and python.exists() else []
        if present[:1] == [version] and set(extras) <= set(present):
            return
        wanted = sorted({*extras, *present[1:]})
        print("Installing pinned packages into .venv ...", file=sys.stderr, flush=True)
        STAMP.unlink(missing_ok=True)
        if present[:1] != [version]:
            shutil.rmtree(VENV, ignore_errors=True)
            subprocess.run([str(Path(sys.executable).resolve()), "-m", "venv", VENV], check=True)
        target = f".[{','.join(wanted)}]" if wanted else "."
        install = ["install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt", "-e", target]
        subprocess.run([python, "-m", "pip", *install], cwd=ROOT, check=True, stdout=sys.stderr)
        STAMP.write_text(" ".join([version, *wanted]))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (subprocess.CalledProcessError, KeyboardInterrupt):
        sys.exit("The install did not finish. Run the same command again: it starts afresh.")
