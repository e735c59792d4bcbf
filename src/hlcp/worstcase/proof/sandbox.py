"""Call a user's function so that it can see nothing but its arguments, constants and known mathematics.

A trace is one call with symbols for numbers. It stands for every call only if the function keeps no state and cannot
tell a symbol from a number. So a copy of the function runs, in which each outside name is vetted as it is read, and
whatever is not known to be harmless is refused. This guards a theorem's meaning; it is no defence against hostile code.
"""

import builtins
import dis
import inspect
import math
import types
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from hlcp.methods.formula import Formula
from hlcp.methods.rules import parameters_of
from hlcp.worstcase.proof.traced import OF_A_CONSTANT, STAND_INS, Constant, Untraceable, constant, exact

# By the start of the opcode's name.
REFUSED = {
    ("STORE_GLOBAL", "STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "DELETE_"): "it assigns to something outside itself",
    ("PUSH_EXC_INFO",): "it uses try or with",
    ("IS_OP", "MATCH_"): "it tests what an object is",
    ("YIELD_VALUE", "RETURN_GENERATOR"): "it uses a generator",
    ("IMPORT_",): "it imports a module, which belongs at the top of the file",
}
ATTRIBUTE_READS = ("LOAD_ATTR", "LOAD_METHOD")
CONSTANTS = (int, float, bool, str, type(None), Fraction, np.float64, Constant)


def vetted(value: Any, name: str = "the function") -> Any:
    """What the traced code gets in place of this value."""
    if type(value) in CONSTANTS:
        return constant(value)
    if type(value) is tuple:
        return tuple(vetted(each, name) for each in value)
    if type(value) is dict:
        return types.MappingProxyType({vetted(key, name): vetted(each, name) for key, each in value.items()})
    if callable(value):
        return _Function(value, _traceable(value, name))
    if isinstance(value, types.ModuleType) or hasattr(value, "__dict__"):
        return _ReadOnly(value, name)
    raise Untraceable(f"it uses {name}, which is neither a plain number nor a function that can be traced")


class _Function:
    """It is called as its copy, but compares as the original: `phi == np.sqrt` takes the branch that runs."""

    def __init__(self, original: Any, copy: Callable[..., Any]) -> None:
        self.__original, self.__copy = original, copy

    @property
    def __signature__(self) -> inspect.Signature:
        """Rules get their arguments by name."""
        return inspect.Signature(list(parameters_of(self.__original).values()))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__copy(*arguments, **keywords)

    def __eq__(self, other: object) -> bool:
        return bool(self.__original == (other.__original if isinstance(other, _Function) else other))

    def __hash__(self) -> int:
        return hash(self.__original)

    def __bool__(self) -> bool:
        return bool(self.__original)

    def __repr__(self) -> str:
        return repr(self.__original)


def _traceable(value: Any, name: str) -> Callable[..., Any]:
    for known, stand_in in STAND_INS:
        if value is known:
            return _mathematics(value, stand_in, name)
    if isinstance(value, np.ufunc) or value is Fraction or (inspect.isbuiltin(value) and value.__self__ is math):
        return _mathematics(value, None, name)
    if type(value) is Formula:
        return _traceable(value.arithmetic, name)
    if type(value) is types.FunctionType:
        return _copied(value)
    if type(value) is partial:
        return partial(vetted(value.func, name), *vetted(value.args, name), **vetted(value.keywords, name))
    if type(value) is types.MethodType:
        return types.MethodType(vetted(value.__func__, name), _ReadOnly(value.__self__, name))
    call = inspect.getattr_static(type(value), "__call__", None)
    if isinstance(call, types.FunctionType):
        return types.MethodType(_copied(call), _ReadOnly(value, name))
    raise Untraceable(f"it uses {name}, which is not a function that can be traced")


def _mathematics(function: Any, stand_in: Callable[..., Any] | None, name: str) -> Callable[..., Any]:
    """The function itself on plain numbers, and its stand-in on symbols."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        if not keywords and all(type(argument) in CONSTANTS for argument in arguments):
            value = function(*arguments)
            is_known = function in OF_A_CONSTANT and len(arguments) == 1 and math.isfinite(arguments[0])
            return constant(value, OF_A_CONSTANT[function](exact(arguments[0])) if is_known else None)
        if stand_in is None:
            raise Untraceable(f"it applies {name}, and a formula may hold only + - * /, powers, sqrt, exp, log and tan")
        return stand_in(*arguments, **keywords)

    return call


def _copied(function: types.FunctionType) -> types.FunctionType:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    closure = tuple(types.CellType(vetted(cell.cell_contents, name)) for name, cell in cells)
    defaults = vetted(function.__defaults__, "a default argument")
    copy = types.FunctionType(_vetted_code(function.__code__), _Globals(function.__globals__), None, defaults, closure)
    copy.__kwdefaults__ = dict(vetted(function.__kwdefaults__ or {}, "a default argument"))
    return copy


def _vetted_code(code: types.CodeType) -> types.CodeType:
    """With its floats as Constants, if none of its instructions is refused."""
    for instruction in dis.get_instructions(code):
        opname, argument = instruction.opname, instruction.argval
        for prefixes, reason in REFUSED.items():
            if opname.startswith(prefixes):
                raise Untraceable(reason)
        if opname == "STORE_DEREF" and argument in code.co_freevars:
            raise Untraceable(f"it changes {argument}, and so keeps state between calls")
        if opname in ATTRIBUTE_READS and argument.startswith(("__", "format")):
            raise Untraceable(f"it reads the attribute {argument}")
    literals = (_vetted_code(each) if isinstance(each, types.CodeType) else constant(each) for each in code.co_consts)
    return code.replace(co_consts=tuple(literals))


class _Globals(dict[str, Any]):
    def __init__(self, real: dict[str, Any]) -> None:
        super().__init__(__builtins__={})
        self.real = real

    def __missing__(self, name: str) -> Any:
        return vetted(self.real[name] if name in self.real else getattr(builtins, name), name)


class _ReadOnly:
    """A module or an object, of which only plain attributes can be read."""

    def __init__(self, real: Any, name: str) -> None:
        self.__real, self.__name = real, name

    def __getattr__(self, attribute: str) -> Any:
        real = self.__real
        name = f"{self.__name}.{attribute}"
        if isinstance(real, types.ModuleType) and attribute in vars(real):
            return vetted(vars(real)[attribute], name)
        stored = inspect.getattr_static(real, attribute, None)
        if type(real).__getattribute__ is object.__getattribute__ or type(real) is types.SimpleNamespace:
            if type(stored) is types.FunctionType:
                return vetted(getattr(real, attribute), name)  # bound, if it is a method
            if stored is not None and not hasattr(type(stored), "__get__"):
                return vetted(stored, name)
        raise Untraceable(f"it reads {name}, which is not a stored value")

    def __refuse(self, *others: Any) -> Any:
        raise Untraceable(f"it uses the object {self.__name} as a value")

    __bool__ = __eq__ = __hash__ = __repr__ = __refuse
