"""Resolve `_target_` names, ours or from a user's own file."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from hlcp.methods.directions import Direction

TARGET = "_target_"


@cache
def locate(target: str) -> Any:
    """Import `module.name`. As with `python -m`, a module may lie in the current folder."""
    module, _, name = str(target).rpartition(".")
    if not module:
        raise ValueError(f"_target_={target!r} is not valid: write module.name, as in mine.direction for mine.py")
    if not module.startswith("hlcp."):
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        sys.dont_write_bytecode = True  # cached bytecode can outlive a quick edit, and the trial's key would not know
    try:
        return getattr(importlib.import_module(module), name)
    except Exception as error:
        raise ValueError(f"_target_={target} cannot be loaded: {type(error).__name__}: {error}") from None


def arguments(spec: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in spec.items() if key not in (TARGET, "_partial_")}


def bind(spec: dict[str, Any]) -> Callable[..., Any]:
    return partial(locate(spec[TARGET]), **arguments(spec))


def parameters_of(target: str) -> list[str]:
    if not callable(function := locate(target)):
        raise ValueError(f"_target_={target} must name a function")
    return list(inspect.signature(function).parameters)


def check_call(where: str, spec: dict[str, Any], *positional: Any) -> None:
    """Fail now if the target would refuse these keys."""
    names = parameters_of(spec[TARGET])[len(positional) :]
    try:
        inspect.signature(locate(spec[TARGET])).bind(*positional, **arguments(spec))
    except TypeError as error:
        raise ValueError(f"{where}: {error}; {spec[TARGET]} takes {', '.join(names) or 'no arguments'}") from None


def direction_from(spec: Any) -> Any:
    """A name as it is; a `_target_` as the Direction that it names, or that the function it names returns."""
    if not isinstance(spec, dict):
        return spec
    direction = locate(spec.get(TARGET))
    if callable(direction):
        check_call("direction", spec)
        direction = bind(spec)()
    if not isinstance(direction, Direction):
        raise ValueError(f"direction._target_={spec[TARGET]} must be, or return, an hlcp.Direction")
    return direction


def theta_from(spec: Any) -> Any:
    """A number as it is; a `_target_` as a function of n."""
    if not isinstance(spec, dict):
        return spec
    locate(spec.get(TARGET))
    check_call("theta", spec, 1)
    return bind(spec)


def calls_in(spec: Any) -> Iterator[dict[str, Any]]:
    """Every part of the spec that has a `_target_`."""
    if isinstance(spec, dict):
        yield from [spec] * (TARGET in spec)
        for value in spec.values():
            yield from calls_in(value)
