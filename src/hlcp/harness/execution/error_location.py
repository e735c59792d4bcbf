"""Say where in a user's own code an exception came from."""

import inspect
import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hlcp.harness import NOT_USERS


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def raised_at(error: BaseException | None) -> str | None:
    """The innermost `file:line` outside hlcp and the installed libraries, also of an exception that led to this one."""
    if error is None:
        return None
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 1))
    own = (_place(Path(file), line) for file, line in reversed(places) if _is_users(Path(file)))
    return next(own, None) or raised_at(error.__cause__ or error.__context__)


def defined_at(targets: Iterable[str]) -> str | None:
    """Where these loaded plug-ins are defined: all that is known if one fails outside its own code."""
    places = []
    for module, _, name in (target.rpartition(".") for target in targets):
        with suppress(KeyError, AttributeError, TypeError):
            line = 1
            with suppress(TypeError, OSError):  # an object has no line of its own
                line = inspect.getsourcelines(getattr(sys.modules[module], name))[1]
            places.append(_place(Path(inspect.getfile(sys.modules[module])), line))
    return ", ".join(dict.fromkeys(places)) or None


def _is_users(file: Path) -> bool:
    return file.suffix == ".py" and file.is_file() and not any(file.is_relative_to(folder) for folder in NOT_USERS)


def _place(file: Path, line: int) -> str:
    """With no path of this machine, since run folders are meant to be shared."""
    return f"{file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file.name}:{line}"
