"""What an answer is."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from hlcp.linalg.arrays import Vector

Trace: TypeAlias = list[dict[str, float]]  # one row per iterate; pandas.DataFrame(trace) makes it a table


class Status(StrEnum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NOT_MONOTONE = "not_monotone"
    LOST_POSITIVITY = "lost_positivity"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"


PROOFS = (Status.INFEASIBLE, Status.UNBOUNDED)  # that there is no solution
ANSWERS = (Status.SOLVED, *PROOFS)
LIMITS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT)


class Verdict(StrEnum):
    HOLDS = "holds"
    VIOLATED = "violated"
    NOT_MET = "hypotheses not met"
    BROKE_DOWN = "broke down"  # of a run: it failed short of an answer, though no claim is to blame


def closeness(observed: float, limit: float) -> float:
    """How near `observed <= limit` is to failing: above 1 it has. NaN is as bad as can be."""
    near = observed / limit if limit > 0 else 1 + (observed - limit) / (-limit or 1e-300)
    return near if near == near else 1.0 if observed <= limit else math.inf


@dataclass(frozen=True)
class Check:
    """One claim of the form `observed <= limit`, at the iteration where it came closest to failing.

    `allowance` is the excess put down to rounding. `binding` is false for a claim whose failure refutes nothing:
    the paper's stated bound, which is off by one, and what is merely observed of a direction that claims nothing.
    """

    claim: str
    verdict: Verdict
    observed: float
    limit: float
    allowance: float
    iteration: int
    binding: bool = True


@dataclass(frozen=True)
class Audit:
    """Which hypotheses of the theorem held, and how each claim fared.

    `waived` names the hypotheses that failed but have a substitute that held, as (20) has in its closed form.
    """

    hypotheses: dict[str, bool]
    checks: tuple[Check, ...]
    waived: tuple[str, ...] = ()
    broke_down: bool = False

    @property
    def unmet(self) -> list[str]:
        return [name for name, met in self.hypotheses.items() if not met and name not in self.waived]

    @property
    def verdict(self) -> Verdict:
        if any(check.binding and check.verdict is Verdict.VIOLATED for check in self.checks):
            return Verdict.VIOLATED
        return Verdict.NOT_MET if self.unmet else Verdict.BROKE_DOWN if self.broke_down else Verdict.HOLDS


@dataclass(frozen=True, eq=False)
class Result:
    """The answer to an LCP. docs/library.md describes each field."""

    status: Status
    x: Vector
    s: Vector
    iterations: int
    residual: float
    message: str = ""
    certificate: Vector | None = None
    bound: int | None = None
    trace: Trace = field(default_factory=list, repr=False)
    audit: Audit | None = field(default=None, repr=False)
    outer_iterations: int | None = field(default=None, repr=False)
    parameters: dict[str, Any] = field(default_factory=dict, repr=False)
    found_by: str = field(default="", repr=False)


@dataclass(frozen=True, eq=False)
class QPResult:
    """The answer to a QP, with `Px + q + A'y + z = 0`. docs/library.md describes each field."""

    status: Status
    x: Vector
    y: Vector
    objective: float
    iterations: int
    residual: float
    message: str = ""
    certificate: Vector | None = None
    trace: Trace = field(default_factory=list, repr=False)
    z: Vector | None = None  # the multipliers of lb and ub
    found_by: str = field(default="", repr=False)


ADVICE = {
    Status.SOLVED: "",
    Status.INFEASIBLE: "No point satisfies the constraints; the certificate proves it. Check the data and their signs.",
    Status.UNBOUNDED: "The objective falls without end from x along the certificate. Check for a missing bound.",
    Status.NOT_MONOTONE: "No solution was found, and none is promised: the problem is not monotone. "
    "Check the signs, or give a guess at the solution as x0.",
    Status.LOST_POSITIVITY: "A full step left the positive orthant. "
    "Start nearer the central path, use a smaller theta, or give no start.",
    Status.ITERATION_LIMIT: "The iteration limit was reached. Raise max_iter.",
    Status.TIME_LIMIT: "The time limit was reached. Raise time_limit.",
    Status.NUMERICAL_ERROR: "Progress stopped short of the tolerance, and no certificate was found.",
}
