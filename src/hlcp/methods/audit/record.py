"""A run as the audit sees it, with the step at which each claim came closest to failing."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.audit.allowance import Noise, of_the_sides, of_the_terms
from hlcp.methods.claims import Claim
from hlcp.methods.parameters import Parameters
from hlcp.methods.step import MAX_ALLOWANCE, MeasuredPoint, Step, proximity_error
from hlcp.result import Check, Status, Trace, Verdict, closeness

OBSERVED_OF = "observed: "  # before a claim's name, the keys of its two sides in a row of the trace
LIMIT_OF = "limit: "


class Tally:
    """One claim over one run. A claim that is not `binding` is only observed, and its failure refutes nothing."""

    def __init__(self, claim: Claim, noise: Noise, binding: bool = True) -> None:
        self.claim = claim
        self.binding = binding
        self._noise = noise
        self._worst: Check | None = None
        self._closeness = -math.inf  # of that check

    def add(self, k: Step, iteration: int, doubt: float = 0.0) -> tuple[float, float] | None:
        """Note this step. Returns the observed value and the limit, unless the step says nothing of the claim."""
        sides = None if is_noise(k) else self.claim.sides(k)
        if sides is None:
            return None
        observed, limit = sides
        allowance = self.claim.allowance(k) if self.claim.allowance else of_the_sides(k, observed, limit)
        near = closeness(observed, limit + allowance)
        if near > max(self._closeness, 1) and not self.claim.allowance:
            allowance += of_the_terms(self.claim, k, observed - limit, self._noise)
            near = closeness(observed, limit + allowance)
        if self._worst is None or near > self._closeness or (near > 1 and not self.failed):
            check = judged(self.claim.name, True, observed, limit, allowance, iteration, self.binding, doubt)
            if self._worst is None or severity(check) > severity(self._worst):
                self._worst = check
                self._closeness = near
        return sides

    @property
    def tested(self) -> bool:
        """Whether any step met the claim's premise."""
        return self._worst is not None

    @property
    def failed(self) -> bool:
        return self._worst is not None and self._worst.verdict is Verdict.VIOLATED

    def check(self, applies: bool) -> Check | None:
        """At the step that came closest to failing; None if none was tested."""
        return self._worst if applies or self._worst is None else replace(self._worst, verdict=Verdict.NOT_MET)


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
    clear_steps: int = 0  # the iterations that were more than noise
    errors: list[float] = field(default_factory=list)  # `NewtonSolver.errors`

    def doubt(self, factorisations: float = math.inf) -> float:
        """What the errors of its first so many Newton systems could do to a claim, relative to the limit."""
        count = int(min(len(self.errors), max(0, factorisations)))
        doubt = proximity_error(self.errors[count - 1]) if count else 0.0
        return doubt if doubt < MAX_ALLOWANCE else math.inf

    @property
    def checked(self) -> bool:
        """Whether any step was put to anything that is claimed. With no claims, it was held to not breaking down."""
        stated = [tally.tested for tally in self.tallies if tally.binding]
        return self.clear_steps > 0 and (any(stated) or not stated or self.claimed_bound is not None)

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


def tallies_for(algorithm: Algorithm, p: Parameters, noise: Noise) -> list[Tally]:
    """The stated claims, and the two that come with stating the parameters. Otherwise those two are only observed."""
    direction = p.direction
    tallies = [Tally(claim, noise) for claim in direction.claims]
    if not algorithm.full_step:
        if not math.isnan(p.tau):
            tallies.append(Tally(Claim("sigma <= tau", lambda k: k.after.sigma, p.tau), noise, direction.states_tau))
        return tallies

    def sigma(k: Step) -> float:
        """The worse of the direction's own step and the one taken, so that a better one cannot hide it."""
        own = k.update_sigma if p.update == "after" else k.full.sigma
        return k.after.sigma if own <= k.after.sigma + k.allowance else own

    binding = direction.states_parameters
    if not direction.is_papers or not tallies:  # else Lemma 5.1 says it
        tallies.append(Tally(Claim("positive step", lambda k: k.shrink, 1, allowance=lambda k: 0.0), noise, binding))
    tallies.append(Tally(Claim("sigma <= tau", sigma, p.tau, allowance=lambda k: k.allowance), noise, binding))
    return tallies


def is_noise(k: Step) -> bool:
    """Whether rounding alone could account for anything that the step shows."""
    return k.allowance >= MAX_ALLOWANCE


def judged(
    name: str,
    applies: bool,
    observed: float,
    limit: float,
    allowance: float,
    iteration: int,
    binding: bool = True,
    doubt: float = 0.0,
) -> Check:
    """The check of `observed <= limit`, for a claim whose hypotheses are met if it `applies`.

    An excess that is within `Run.doubt` may come from our own arithmetic, so the claim neither holds nor is violated.
    """
    if not applies:
        verdict = Verdict.NOT_MET
    elif observed <= limit + allowance:
        verdict = Verdict.HOLDS
    elif doubt == math.inf or observed <= limit + allowance + doubt * max(1.0, abs(limit)):
        verdict = Verdict.NOT_CHECKED
    else:
        verdict = Verdict.VIOLATED
    return Check(name, verdict, float(observed), float(limit), float(allowance), iteration, binding)


def severity(check: Check) -> tuple[bool, float]:
    """Of several checks of one claim, the greatest is reported."""
    return check.verdict is Verdict.VIOLATED, closeness(check.observed, check.limit + check.allowance)
