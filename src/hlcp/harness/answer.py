"""What a solver adapter hands back. The harness judges the vectors; `claimed` is only recorded."""

import importlib
import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from hlcp.harness import memory
from hlcp.linalg.arrays import Vector
from hlcp.result import Audit, QPResult, Result, Trace

PLENTY = 10**9  # iterations: time is the only limit, for every solver
CAPPED = "iteration_limit"  # the claim after which a peer that takes `max_iter` is run again with PLENTY
BUILDING = "building the problem: "  # in the message of a trial that failed before its solver was called
MISSING = "is not installed: pip install '.[peers]'"  # ends the message of a trial whose peer could not be imported

# Set during a trial's call of its solver, to tell the worker's parent which deadline applies.
ANNOUNCE: ContextVar[Callable[[str], None]] = ContextVar("announce", default=lambda phase: None)

T = TypeVar("T")


class NotApplicable(Exception):
    """This solver cannot take this problem; the message says why."""


@dataclass(frozen=True, eq=False)
class Answer:
    claimed: str  # "solved", "infeasible" or "unbounded", else any word for why not
    x: Vector | None  # for a batch, one row for each problem
    dual: Vector | None  # s for an LCP, y for a QP
    iterations: int | None
    seconds: float  # the solver's own set-up and solve
    model_seconds: float = 0.0  # reformulating, compiling and converting
    certificate: Vector | None = None
    message: str = ""
    columns: dict[str, Any] = field(default_factory=dict)
    trace: Trace = field(default_factory=list)
    audit: Audit | None = None
    again: Callable[[], Any] | None = None  # just the timed work, for repeats with no modelling in between
    own_residual: float | None = None  # relative, on the reformulation that the solver was given
    ignores_bounds: bool = False  # a yardstick for time, which solves only the equations Mx + q = 0
    found_by: str = ""  # which of our solver's ways gave it
    steps: list["Answer"] = field(default_factory=list)  # for TimeSteps: each one's answer, in the place of x and dual


def answer_from(result: Result | QPResult, seconds: float) -> Answer:
    """The result of one of our own methods."""
    return Answer(
        result.status,
        result.x,
        result.y if isinstance(result, QPResult) else result.s,
        result.iterations,
        seconds,
        certificate=result.certificate,
        message=result.message,
        trace=result.trace,
        found_by=result.found_by,
    )


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Do a solver's own work: all that counts towards its time, its time limit and its memory."""
    with memory.watched():
        ANNOUNCE.get()("solve")
        start = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - start
        ANNOUNCE.get()("check")
    return result, seconds


def library(name: str) -> Any:
    """Import a peer's package. If it is missing, the peer is not applicable."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise NotApplicable(f"{name} {MISSING}") from None
