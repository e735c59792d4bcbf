"""Try, check, certify: the one loop that takes an LCP or a QP from its attempts to a status."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from hlcp.linalg.arrays import Vector
from hlcp.result import ADVICE, Status
from hlcp.solver import settings
from hlcp.solver.budget import Budget, OutOfBudget

TOL_MAY_HELP = Status.INFEASIBLE, Status.NUMERICAL_ERROR


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point in the caller's units, as measured by the termination criteria."""

    x: Vector
    dual: Vector  # s of an LCP, y of a QP
    error: float = math.inf  # the least tol at which it is `solved`
    found_by: str = ""  # the way that found it; if empty, the driver puts in the name of the attempt
    state: Any = None  # what that attempt leaves for a certificate search or the next solve


class Conclusion(NamedTuple):
    status: Status
    point: Candidate
    certificate: Vector | None = None


class Attempt(NamedTuple):
    """One way to look for a solution. `run` takes the best candidate so far, and yields its own."""

    name: str
    run: Callable[[Candidate], Iterator[Candidate]]


# From the best candidate and the last attempt's final one, to a conclusion that ends the search, or None to go on.
Certify: TypeAlias = Callable[[Candidate, Candidate], Conclusion | None]


def drive(start: Candidate, attempts: Iterable[Attempt], certify: Certify, tol: float, budget: Budget) -> Conclusion:
    """Make the attempts in turn, until a candidate meets tol, `certify` concludes, or a limit is reached."""
    best = start
    try:
        for name, run in attempts:
            last = None
            for candidate in run(best):
                last = candidate if candidate.found_by else replace(candidate, found_by=name)
                if last.error <= best.error:
                    best = last
                if best.error <= tol:
                    return Conclusion(Status.SOLVED, best)
            conclusion = None if last is None else certify(best, last)
            if conclusion is not None:
                return conclusion
        budget.spend(0)  # the compiled loops stop at a limit without saying so
    except OutOfBudget as limit:
        return Conclusion(limit.status, best)
    return Conclusion(Status.NUMERICAL_ERROR, best)


def message_of(conclusion: Conclusion) -> str:
    """What the status means and what to try. A looser tol is advised only if the returned point would meet it."""
    status, point, _ = conclusion
    if status is Status.SOLVED:
        return ""
    return f"{ADVICE[status]} {tol_advice(point)}".rstrip() if status in TOL_MAY_HELP else ADVICE[status]


def tol_advice(point: Candidate) -> str:
    if not 0 < point.error <= settings.LOOSEST_ADVISED_TOL:
        return ""
    return f"tol={accepting_tol(point.error):.0e} would accept the x that is returned."


def accepting_tol(error: float) -> float:
    """The error with room to spare, rounded up to one digit."""
    needed = settings.ADVISED_TOL_MARGIN * error
    decade = 10.0 ** math.floor(math.log10(needed))
    return math.ceil(needed / decade) * decade
