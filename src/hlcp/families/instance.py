"""A problem together with what its generator knows about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hlcp.linalg.arrays import Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP


@dataclass(frozen=True, eq=False)
class Program:
    """A QP equivalent to an LCP. `lift` takes its (x, y) to the LCP's (x, s)."""

    qp: QP
    lift: Callable[[Vector, Vector], tuple[Vector, Vector]]


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Problem | QP
    solution: Vector | None = None  # a planted x
    program: Program | None = None  # the QP that the problem came from; its variables are the first entries of x
    facts: dict[str, Any] = field(default_factory=dict)  # further columns for results.csv
