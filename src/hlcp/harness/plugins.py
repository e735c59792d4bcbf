"""Resolve `_target_` names, ours or from a user's own file."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import ALGORITHMS, as_algorithm
from hlcp.methods.directions import Direction
from hlcp.methods.formula import parse_rule
from hlcp.methods.rules import OF_THE_START
from hlcp.problems.validation import as_choice

TARGET = "_target_"
AUDITED_SOLVER = "hlcp.harness.solvers.bounded"  # the solver of the harness that runs any algorithm
OUR_SOLVERS = "hlcp.harness.solvers."  # every other solver is a peer
HOW_TO_COMPARE = "to run algorithms or directions of your own, list them as in 'solver=[mine.first,mine.second,arc]'"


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


def is_ours(solver: dict[str, Any]) -> bool:
    """Whether a solver's entry runs one of hlcp's methods, or a plug-in under hlcp's audit. If not, it is a peer."""
    return solver[TARGET].startswith(OUR_SOLVERS)


def is_shipped(target: str) -> bool:
    """Whether it names code of this package, a peer's adapter included, and not a user's."""
    return target.startswith("hlcp.")


def arguments(spec: dict[str, Any]) -> dict[str, Any]:
    """The keys of an entry that its target is called with."""
    return {key: value for key, value in spec.items() if key not in (TARGET, "_partial_")}


def described(spec: dict[str, Any] | str) -> str:
    """A formula, or a target and its arguments, as a label."""
    if isinstance(spec, str):
        return spec
    return " ".join([spec[TARGET], *(f"{key}={value}" for key, value in arguments(spec).items())])


def solver_name(target: str) -> str:
    """The key in the config of a plug-in that is listed as a solver: `solver=mine.first` makes `solver.mine_first`."""
    return target.replace(".", "_")


def bind(spec: dict[str, Any]) -> Callable[..., Any]:
    """The entry's target, with the entry's other keys as its keyword arguments."""
    return partial(locate(spec[TARGET]), **arguments(spec))


def parameters_of(target: Any) -> list[str]:
    """The names of the parameters of the function that the target names."""
    function = locate(target)
    if not callable(function):
        raise ValueError(f"_target_={target} must name a function")
    return list(inspect.signature(function).parameters)


def check_call(where: str, spec: dict[str, Any], *positional: Any) -> None:
    """Fail now if the target would refuse these keys."""
    names = parameters_of(spec[TARGET])[len(positional) :]
    try:
        inspect.signature(locate(spec[TARGET])).bind(*positional, **arguments(spec))
    except TypeError as error:
        raise ValueError(f"{where}: {error}; {spec[TARGET]} takes {', '.join(names) or 'no arguments'}") from None


def direction_from(spec: Any, where: str = "direction") -> Any:
    """A name as it is; a `_target_` as the Direction that it names, or that the function it names returns."""
    if not isinstance(spec, dict):
        return spec
    direction = _made(where, spec)
    if not isinstance(direction, Direction):
        raise ValueError(f"{where}._target_={spec[TARGET]} must be, or return, an hlcp.Direction")
    return direction


def algorithm_from(spec: Any) -> Algorithm:
    """A shipped one by name; or a `_target_` that is a box, an Algorithm, or a function that returns either."""
    if not isinstance(spec, dict):
        return as_algorithm(spec) or ALGORITHMS[as_choice("method", spec, ALGORITHMS)]
    if not spec.get(TARGET):
        raise ValueError(f"name your algorithm in solver.custom.method._target_; or, {HOW_TO_COMPARE}")
    algorithm = as_algorithm(_made("method", spec))
    if algorithm is None:
        raise ValueError(f"method._target_={spec[TARGET]} must be, or return, an hlcp.Algorithm or a box that yields")
    return algorithm


def expanded(solver: dict[str, Any]) -> list[dict[str, Any]]:
    """A solver's entry, once for each plug-in that its `method` lists. A direction stands for the full step with it."""
    method = solver.get("method")
    if not (solver[TARGET] == AUDITED_SOLVER and isinstance(method, dict) and method.get(TARGET)):
        return [solver]
    entries = []
    for spec in (method | {TARGET: target} for target in listed(method[TARGET])):
        is_direction = isinstance(_made("method", spec), Direction)
        entries.append(solver | ({"method": "full-newton", "direction": spec} if is_direction else {"method": spec}))
    return entries


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def is_method(target: str) -> bool:
    """Whether it names an algorithm or a direction, and so not a solver of the harness."""
    found = locate(target)
    return isinstance(found, Algorithm | Direction) or inspect.isgeneratorfunction(found)


def _made(where: str, spec: dict[str, Any]) -> Any:
    """The object that the target names, or the one that it makes from the other keys."""
    found = locate(spec.get(TARGET))
    if callable(found) and not inspect.isgeneratorfunction(found):
        check_call(where, spec)
        return bind(spec)()
    unused = list(arguments(spec))
    if unused:
        raise ValueError(f"{where}.{unused[0]} would have no effect: {spec[TARGET]} takes no arguments there")
    return found


def rule_from(spec: Any, where: str) -> Any:
    """A number as it is; a formula or a `_target_` as a rule for theta or tau, which `where` names."""
    if isinstance(spec, str):
        return parse_rule(where, spec)
    if not isinstance(spec, dict):
        return spec
    names = [name for name in parameters_of(spec.get(TARGET)) if name not in spec]
    supplied = {name: 0 for name in names if name in ("theta", "tau", "kappa", *OF_THE_START) and name != where}
    takes_n = bool(names) and names[0] not in supplied
    positional = [1] if takes_n else []  # only the signature is tried, so any values will do
    check_call(where, spec | supplied, *positional)
    return bind(spec)


def calls_in(spec: Any) -> Iterator[dict[str, Any]]:
    """Every part of the spec that has a `_target_`."""
    if isinstance(spec, dict):
        if TARGET in spec:
            yield spec
        for value in spec.values():
            yield from calls_in(value)
