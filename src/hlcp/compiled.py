"""Load the Cython modules, which an install without a C compiler lacks, and route calls to them."""

import hashlib
import importlib
import os
import re
import sys
import warnings
from collections.abc import Callable
from functools import cache, wraps
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

PACKAGE = Path(__file__).parent

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@cache
def available() -> bool:
    """Whether the core can be used; if it was not built, the first call says why. `HLCP_CORE=0` turns it off."""
    if os.environ.get("HLCP_CORE") == "0":
        return False
    try:
        for source in PACKAGE.glob("*/*.pyx"):
            if _is_stale(source):
                raise ImportError(f"the sources in hlcp/{source.parent.name} have changed since")
            importlib.import_module(f"hlcp.{source.parent.name}.{source.stem}")
    except ImportError as error:
        warnings.warn(
            f"hlcp runs without its compiled core, which is slower. {_cause(error)} "
            f"To build it, {_remedy()}. HLCP_CORE=0 silences this warning.",
            stacklevel=2,
        )
        return False
    return True


def load(name: str) -> Any:
    """The compiled module of this name, or None without the core."""
    return sys.modules[name] if available() else None


def compiled_in(module: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Send the calls of a NumPy routine to its namesake in the compiled `module`, if the core is available.

    The two take the same arguments and give the same results, but the compiled one needs contiguous vectors.
    """

    def decorate(plain: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        name = plain.__name__

        @wraps(plain, updated=())
        def either(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
            return (getattr(sys.modules[module], name) if available() else plain)(*args, **kwargs)

        return either

    return decorate


def source_digest(folder: Path) -> str:
    """Of the Cython files in and below a folder, and of those that its module includes from other folders."""
    sources = sorted(path for path in folder.rglob("*.p[xy][dix]") if path.suffix != ".pyi")
    for module in sorted(folder.glob("*.pyx")):
        sources += [folder / name for name in re.findall(r'^include "(\.\./.+)"', module.read_text("utf-8"), re.M)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _is_stale(source: Path) -> bool:
    """Whether a module built in place lags behind its sources, as after `git pull`. A wheel has no stamps."""
    stamp = source.with_suffix(EXTENSION_SUFFIXES[0]).with_suffix(".built")
    return stamp.exists() and not stamp.read_text().startswith(source_digest(source.parent))


def _in_checkout() -> bool:
    return PACKAGE.parent.name == "src" and (PACKAGE.parents[1] / "hatch_build.py").exists()


def _cause(error: ImportError) -> str:
    failure = PACKAGE / "_build_failure.txt"  # left by hatch_build.py
    if failure.exists():
        return failure.read_text("utf-8")
    if not isinstance(error, ModuleNotFoundError):
        return f"It was built, but cannot be used: {error}."
    if _in_checkout() and not os.access(PACKAGE, os.W_OK):
        return f"It is built in place, and {PACKAGE} is read-only. Make that writable."
    return "It has not been built for this Python."


def _remedy() -> str:
    if _in_checkout():
        return f"run `python hatch_build.py` in {PACKAGE.parents[1]}"
    # Without the last option, pip would install again the wheel that it built without the core.
    return "repeat the `pip install` with `--force-reinstall --no-deps --no-cache-dir`"
