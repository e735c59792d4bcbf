"""A problem together with what its generator knows about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hlcp.linalg.arrays import Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.public import PublicClass


@dataclass(frozen=True, eq=False)
class Program:
    """A QP equivalent to an LCP. `lift` takes its (x, y) to the LCP's (x, s)."""

    qp: QP
    lift: Callable[[Vector, Vector], tuple[Vector, Vector]]


@dataclass(frozen=True, eq=False)
class Instance(metaclass=PublicClass):
    """What a family returns: a problem, and what its generator knows about it.

    A family of your own may return one, or just the problem.

    Parameters
    ----------
    problem : Problem or QP
        With its start, if it has one.
    solution : ndarray, optional
        A planted x. A run records each answer's distance from it as `planted_error`.
    program : Program, optional
        The QP that the problem came from, which QP solvers get in its place. Its variables are the first entries of x.
    facts : dict, optional
        Further columns for results.csv.
    guess : ndarray, optional
        An x near the solution, such as the last time step's, for the solvers that are told to use one.

    Examples
    --------
    >>> instance = Instance(Problem.standard([[2.0]], [-1.0]), solution=[0.5], facts={"source": "by hand"})
    >>> instance.problem.n, instance.facts
    (1, {'source': 'by hand'})
    """

    problem: Problem | QP
    solution: Vector | None = None
    program: Program | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    guess: Vector | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class TimeSteps(Instance):
    """The problems of one recorded simulation, of which `problem` is the first. Their sizes may differ.

    Every solver gets the same ones, whatever its own answers were. A trial's time is the sum over them.
    """

    steps: list[Instance]
