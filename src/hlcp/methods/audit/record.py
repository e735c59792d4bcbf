"""A run as the audit sees it, with the step at which each claim came closest to failing."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.claims import Claim
from hlcp.methods.parameters import Parameters
from hlcp.methods.step import MAX_ALLOWANCE, MeasuredPoint, Step
from hlcp.result import Check, Status, Trace, Verdict, closeness

OBSERVED_OF = "observed: "  # before a claim's name, the keys of its two sides in a row of the trace
LIMIT_OF = "limit: "


class _Closest(NamedTuple):
    closeness: float
    observed: float
    limit: float
    allowance: float
    iteration: int


class Tally:
    """One claim over one run. A claim that is not `binding` is only observed, and its failure refutes nothing."""

    def __init__(self, claim: Claim, binding: bool = True) -> None:
        self.claim = claim
        self.binding = binding
        self._closest: _Closest | None = None

    def add(self, k: Step, iteration: int) -> tuple[float, float] | None:
        """Note this step. Returns the observed value and the limit, unless the step says nothing of the claim."""
        if k.allowance >= MAX_ALLOWANCE:
            return None
        sides = self.claim.sides(k)
        if sides is None:
            return None
        observed, limit = sides
        allowance = self.claim.allowance(k) if self.claim.allowance else _default_allowance(k, observed, limit)
        near = closeness(observed, limit + allowance)
        if self._closest is None or near > self._closest.closeness:
            self._closest = _Closest(near, observed, limit, allowance, iteration)
        return sides

    @property
    def tested(self) -> bool:
        """Whether any step met the claim's premise."""
        return self._closest is not None

    @property
    def failed(self) -> bool:
        check = self.check(applies=True)
        return check is not None and check.verdict is Verdict.VIOLATED

    def check(self, applies: bool) -> Check | None:
        if self._closest is None:
            return None
        _, observed, limit, allowance, iteration = self._closest
        return judged(self.claim.name, applies, observed, limit, allowance, iteration, self.binding)


@dataclass
class Run:
    """From one start to wherever it ended. A solve is several runs if its start had to be raised."""

    parameters: Parameters
    point: MeasuredPoint  # the last positive iterate
    feasible: bool  # whether the start satisfied the equations
    tallies: list[Tally]
    claimed_bound: float | None
    mu0: Any  # the target of the start
    start: MeasuredPoint
    status: Status | None = None  # None: the start proved too small
    cause: str = ""
    fault: bool = False  # the algorithm broke down, and rounding does not explain it
    factorisations: int = 0
    kappa: float = 0.0  # the most that any step needed
    trace: Trace = field(default_factory=list)  # the start, then one row for each iteration
    short_zeta: bool = False  # it went wrong from `zeta e`, and no solution was found within zeta

    @property
    def broke_down(self) -> bool:
        return self.status in (Status.LOST_POSITIVITY, Status.NUMERICAL_ERROR)

    @property
    def failures(self) -> list[str]:
        """What went wrong in it, whatever the hypotheses."""
        found = [f"it broke {tally.claim.name}" for tally in self.tallies if tally.binding and tally.failed]
        if self.claimed_bound is not None and self.factorisations > self.claimed_bound:
            found.append("it exceeded the supplied bound")
        if self.broke_down:
            found.append("it broke down")
        return found

    @property
    def last(self) -> int:
        """The count of factorisations at its end, with those of earlier runs."""
        return int(self.trace[0]["iteration"]) + self.factorisations

    @property
    def zeta(self) -> float:
        """Of a start at `x = zeta e`."""
        return float(self.start.x[0])


def tallies_for(algorithm: Algorithm, p: Parameters) -> list[Tally]:
    """The stated claims, and the two that come with stating the parameters. Otherwise those two are only observed."""
    direction = p.direction
    tallies = [Tally(claim) for claim in direction.claims]
    if not algorithm.full_step:
        if not math.isnan(p.tau):
            tallies.append(Tally(Claim("sigma <= tau", lambda k: k.after.sigma, p.tau), direction.states_tau))
        return tallies

    def sigma(k: Step) -> float:
        """The worse of the direction's own step and the one taken, so that a better one cannot hide it."""
        own = k.update_sigma if p.update == "after" else k.full.sigma
        return k.after.sigma if own <= k.after.sigma + k.allowance else own

    binding = direction.states_parameters
    if not direction.is_papers or not tallies:  # else Lemma 5.1 says it
        tallies.append(Tally(Claim("positive step", lambda k: k.shrink, 1, allowance=lambda k: 0.0), binding))
    tallies.append(Tally(Claim("sigma <= tau", sigma, p.tau, allowance=lambda k: k.allowance), binding))
    return tallies


def judged(
    name: str, applies: bool, observed: float, limit: float, allowance: float, iteration: int, binding: bool = True
) -> Check:
    """The check of `observed <= limit`, for a claim whose hypotheses are met if it `applies`."""
    if not applies:
        verdict = Verdict.NOT_MET
    elif observed <= limit + allowance:
        verdict = Verdict.HOLDS
    else:
        verdict = Verdict.VIOLATED
    return Check(name, verdict, float(observed), float(limit), float(allowance), iteration, binding)


def _default_allowance(k: Step, observed: float, limit: float) -> float:
    """Relative, since the sides may be in any units; with an absolute part, since rounding cannot meet a limit of 0."""
    size = min(abs(observed), abs(limit))
    absolute = (1e-13 + 64 * k.rounding) * max(1.0, k.before.gap / k.n)
    relative = k.allowance * size if size < math.inf else 0.0
    return absolute + relative
