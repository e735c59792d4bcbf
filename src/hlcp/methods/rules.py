"""A paper's theta, tau and bound are formulas. Each is handed what its signature asks for."""

import inspect
from collections.abc import Callable
from copy import copy
from functools import partial
from pathlib import PureWindowsPath
from typing import Any, TypeAlias

Rule: TypeAlias = float | Callable[..., float]
OF_THE_START = ("w", "x0", "s0", "mu0")  # what a rule may ask for of the problem and its start


def parameters_of(function: Any) -> dict[str, inspect.Parameter]:
    """Those that are still open: a keyword that `partial` has bound is not."""
    try:
        found = inspect.signature(function).parameters
    except (TypeError, ValueError):  # a number, or a built-in that hides its signature
        return {}
    bound = function.keywords if isinstance(function, partial) else {}
    return {name: p for name, p in found.items() if name not in bound and p.kind is not p.VAR_KEYWORD}


def asks(rule: Any, name: str) -> bool:
    """Whether the rule is handed the value of that name.

    A default of its own is kept for `tau`, so that `theory.default_theta` serves as a rule of n alone, and for the
    names of the start.
    """
    parameter = parameters_of(rule).get(name)
    return parameter is not None and (name not in ("tau", *OF_THE_START) or parameter.default is parameter.empty)


def evaluate(what: str, rule: Rule, by_position: dict[str, Any], **by_name: Any) -> Any:
    """The rule's value. It takes `by_position` in order and under any names, and those of `by_name` that it asks for.

    >>> evaluate("theta", lambda n, kappa: 1 / (n + kappa), {"n": 3}, kappa=1, tau=0.5)
    0.25
    """
    if not callable(rule):
        return rule
    waiting = list(by_position.values())
    arguments: list[Any] = []
    keywords: dict[str, Any] = {}
    for name, parameter in parameters_of(rule).items():
        if name in by_name:
            if asks(rule, name):
                keywords[name] = copy(by_name[name])  # a rule may work in place
        elif waiting and (keywords or parameter.kind is parameter.KEYWORD_ONLY):
            keywords[name] = waiting.pop(0)
        elif parameter.kind is parameter.VAR_POSITIONAL:
            arguments += waiting
            waiting = []
        elif waiting:
            arguments.append(waiting.pop(0))
        elif parameter.default is parameter.empty:
            raise _wrong_signature(what, rule, by_position, by_name)
    if waiting and len(by_position) > 1:  # a rule may do without n, but of (n, mu0, eps) we could not tell which
        raise _wrong_signature(what, rule, by_position, by_name)
    return rule(*arguments, **keywords)


def place_of(function: Any) -> str:
    """' (file, line N)' for an error that is the function's fault but is not raised inside it."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    if code is None:
        return ""
    file = PureWindowsPath(code.co_filename).name  # which splits at either kind of slash
    return f" ({file}, line {code.co_firstlineno})"


def _wrong_signature(what: str, rule: Any, by_position: dict[str, float], by_name: dict[str, float]) -> TypeError:
    return TypeError(
        f"the {what} rule{place_of(rule)} takes ({', '.join(parameters_of(rule))}), "
        f"but must take ({', '.join(by_position)}) and may add {', '.join(by_name)}"
    )
