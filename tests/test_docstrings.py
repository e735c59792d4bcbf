"""Everything public is documented in NumPy's style, with an example that runs, and `help` shows it readably."""

import dataclasses
import doctest
import enum
import inspect
import pkgutil
import pydoc
import re
from functools import cached_property

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.cvxpy import HLCP
from running import ROOT

REFERENCE = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/reference/*.md")))
IN_REFERENCE = re.findall(r"^\.\. auto(?:class|function):: ([\w.]+)", REFERENCE, re.MULTILINE)
EXPORTED = {name: getattr(module, name) for module in (hlcp, families) for name in module.__all__}
# The reference also has the types that are handed to users, and never imported by them.
PUBLIC = list(dict.fromkeys([*EXPORTED.values(), *map(pkgutil.resolve_name, IN_REFERENCE)]))
CLASSES = [thing for thing in PUBLIC if inspect.isclass(thing)]
OWN_CLASSES = [cls for cls in CLASSES if cls is not HLCP and not issubclass(cls, enum.Enum)]  # the members are ours


def members_of(cls):
    names = [name for name in dir(cls) if name in vars(cls) and (name == "__call__" or not name.startswith("_"))]
    return {name: getattr(cls, name) for name in names}


METHODS = {member: cls for cls in OWN_CLASSES for member in members_of(cls).values() if callable(member)}
FUNCTIONS = [*filter(inspect.isfunction, PUBLIC), *METHODS]


def name_of(thing):
    return thing.__qualname__


def sections_of(thing):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described_in(section):
    """The names whose entries have a description under them."""
    entries = re.findall(r"^([*\w][*\w, ]*?)(?: : .*)?\n +\S", section, re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def fields_of(cls):
    if issubclass(cls, enum.Enum):
        return set(cls.__members__)
    if dataclasses.is_dataclass(cls):
        return {field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")}
    return set(getattr(cls, "_fields", ()))


def test_the_reference_has_every_exported_name():
    assert {f"hlcp.{name}" for name in hlcp.__all__} <= set(IN_REFERENCE)
    assert {f"hlcp.families.{name}" for name in families.__all__} <= set(IN_REFERENCE)


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_function_says_what_it_takes_and_returns(function):
    sections = sections_of(function)
    signature = inspect.signature(function)
    assert described_in(sections.get("Parameters", "")) == signature.parameters.keys() - {"self"}
    assert "Returns" in sections or signature.return_annotation in (None, "None")
    class_example = sections_of(METHODS[function]).get("Examples", "") if function in METHODS else ""
    call = "newton(" if function.__name__ == "__call__" else f".{function.__name__}("
    assert ">>>" in sections.get("Examples", "") or call in class_example


@pytest.mark.parametrize("cls", CLASSES, ids=name_of)
def test_a_class_describes_its_fields(cls):
    sections = sections_of(cls)
    described = described_in(sections.get("Attributes", "")) | described_in(sections.get("Parameters", ""))
    assert fields_of(cls) - described == set()
    assert ">>>" in sections.get("Examples", "")
    properties = [name for name, member in members_of(cls).items() if isinstance(member, property | cached_property)]
    assert [name for name in properties if not getattr(cls, name).__doc__] == []


@pytest.mark.parametrize(
    "thing", [thing for thing in (*PUBLIC, *METHODS) if ">>>" in (thing.__doc__ or "")], ids=name_of
)
def test_the_example_runs_with_public_names_alone(thing, work):
    names = {"np": np, "hlcp": hlcp, **EXPORTED}
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, name_of(thing), None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("thing", [thing for thing in EXPORTED.values() if thing is not hlcp.Status], ids=name_of)
def test_help_is_readable(thing):
    text = pydoc.render_doc(thing, renderer=pydoc.plaintext)
    assert not re.search(r"numpy\.dtype|collections\.abc| at 0x|__dataclass|__setattr__|_INTERNAL", text)


@pytest.mark.parametrize(
    ("cls", "public"),
    [
        (hlcp.Problem, "standard horizontal box with_weights with_start n equation is_monotone residual"),
        (hlcp.QP, "checked n equation objective residual"),
        (hlcp.Direction, "from_phi from_p from_kernel"),
        (hlcp.Algorithm, "from_steps box"),
        (hlcp.Claim, ""),
        (hlcp.Solver, "solve"),
    ],
)
def test_help_shows_the_public_members_and_no_others(cls, public):
    text = pydoc.render_doc(cls, renderer=pydoc.plaintext)
    shown = {name for name in vars(cls) if re.search(rf"^ \|  {name}(\(|$)", text, re.MULTILINE)}
    assert shown - fields_of(cls) - {cls.__name__, "__init__"} == set(public.split())
