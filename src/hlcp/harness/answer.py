"""What a solver adapter hands back. The harness judges the vectors; `claimed` is only recorded."""

from dataclasses import dataclass, field
from typing import Any

from hlcp.arrays import Vector
from hlcp.result import Audit, Trace


class NotApplicable(Exception):
    """This solver cannot take this problem; the message says why."""


@dataclass(frozen=True, eq=False)
class Answer:
    claimed: str  # "solved", "infeasible" or "unbounded", else any word for why not
    x: Vector | None
    dual: Vector | None  # s for an LCP, y for a QP
    iterations: int | None
    seconds: float  # the solver's own set-up and solve
    model_seconds: float = 0.0  # reformulating, compiling and converting
    certificate: Vector | None = None
    message: str = ""
    columns: dict[str, Any] = field(default_factory=dict)
    trace: Trace = field(default_factory=list)
    audit: Audit | None = None
