"""Digests of the code and data that a result depends on, so that a stale result is never reused."""

import ast
import hashlib
import json
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from hlcp import compiled
from hlcp.harness import NOT_USERS, PACKAGE
from hlcp.harness.plugins import TARGET, arguments, calls_in, is_shipped, locate

NOT_SOLVING = ("report", "commands", "cli.py", "__main__.py")  # a change there leaves stored trials valid
SOURCE_SUFFIXES = (".py", ".pyx", ".pxi", ".pxd")
LIBRARIES = ("numpy", "scipy", "highspy", "cvxpy", "clarabel", "osqp", "scs", "piqp", "daqp", "quantecon")


def digest(value: Any) -> str:
    """96 bits of the hash of a JSON value, in hexadecimal."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


@cache
def versions(names: tuple[str, ...] = LIBRARIES) -> dict[str, str]:
    """Those of Python and of the named packages that are installed."""
    found = {"python": platform.python_version()}
    for name in names:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


class Fingerprints:
    """Reads each file once. Make a new one for each run."""

    def __init__(self) -> None:
        self._files: dict[Path, str] = {}
        self._plugin = cache(self._plugin_digest)
        self._data = cache(self._data_digest)
        code = sorted(path for path in PACKAGE.rglob("*") if path.suffix in SOURCE_SUFFIXES)
        solving = [path for path in code if path.relative_to(PACKAGE).parts[0] not in NOT_SOLVING]
        if compiled.available():
            solving += sorted(PACKAGE.rglob("*.so"))  # they can lag behind their sources
        self._ours = digest([versions(), compiled.available(), *map(self._file, solving)])

    def key(self, spec: dict[str, Any]) -> str:
        """A trial's key: a digest of its spec, our code, its plug-ins' code and the files that it names."""
        parts = [spec, self._ours]
        for call in calls_in(spec):
            if is_shipped(call[TARGET]):
                maybe_paths = call.get("path")
            else:
                parts.append(self._plugin(call[TARGET]))
                maybe_paths = arguments(call)
            parts += [self._data(text) for text in _strings(maybe_paths)]
        return digest(parts)

    def sources(self) -> str | None:
        """A digest of all the code and data behind the keys so far. None if some of the code is a user's."""
        return None if self._plugin.cache_info().currsize else digest([self._ours, *self._files.values()])

    def _file(self, path: Path) -> str:
        if path not in self._files:
            with path.open("rb") as stream:
                self._files[path] = hashlib.file_digest(stream, "sha256").hexdigest()
        return self._files[path]

    def _data_digest(self, text: str) -> str:
        """A parameter that names a file or a folder stands for its content."""
        try:
            files = sorted(Path(text).rglob("*")) if text and Path(text).is_dir() else [Path(text)]
            return digest({str(path): self._file(path) for path in files if path.is_file()})
        except (OSError, ValueError):
            return ""

    def _plugin_digest(self, target: str) -> str:
        """The target's module, and what it imports from its own package or from outside the installed libraries."""
        locate(target)
        pending = [target.rpartition(".")[0]]
        files = {}
        while pending:
            name = pending.pop()
            path = None if name in files else _source_of(name)
            if path is None:
                continue
            own = name.partition(".")[0] == target.partition(".")[0]
            if own or not any(path.is_relative_to(folder) for folder in NOT_USERS):
                files[name] = self._file(path)
                pending += [name.rpartition(".")[0], *_imports(name, path)]
        return digest(files)


def _strings(value: Any) -> Iterator[str]:
    """Every string anywhere inside the value."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _source_of(module: str) -> Path | None:
    """The module's file, found without importing it."""
    path = getattr(sys.modules.get(module), "__file__", None)
    if path:
        return Path(path)
    stem = Path(*module.split("."))  # perhaps imported only inside a function
    candidates = (Path(root, name) for root in sys.path for name in (f"{stem}.py", stem / "__init__.py"))
    return next((path.absolute() for path in candidates if module and path.is_file()), None)


def _imports(module: str, path: Path) -> Iterator[str]:
    """The absolute name of all that the file imports. One after `from` may or may not be a module."""
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_bytes())) if path.suffix == ".py" else ():
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
