"""The examples in the docstrings of what a plug-in uses."""

import doctest

import pytest

from hlcp.methods import algorithm, claims, directions, newton, rules, step
from hlcp.methods.audit import theorem


@pytest.mark.parametrize("module", [algorithm, claims, directions, newton, rules, step, theorem])
def test_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
