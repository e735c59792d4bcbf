"""Call a solver as often as a fair time takes, and no more often."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hlcp.harness.answer import Answer, timed
from hlcp.harness.verification.judge import Judgement
from hlcp.result import ANSWERS

REPEAT_SECONDS = 1.0  # repeats stop once they have taken this long; a solve as long needs no warm-up either
STEADY_REPEATS = 5  # they stop too once there are enough for a median,
STEADY_SECONDS = 0.1  # over long enough to outlast a hiccup of the scheduler
TIGHTEST = 1e-14  # tolerance asked of a peer: a smaller one is lost in rounding
LONGEST_JUMP = 3  # decades at a time: a wild residual says little about the tolerance that is needed


@dataclass(frozen=True, eq=False)
class JudgedAnswer:
    """One call of a solver, and what the judge made of it."""

    answer: Answer
    judgement: Judgement
    changes: dict[str, Any]  # the options that differ from the config's

    @property
    def overclaims(self) -> bool:
        """Whether a tighter tolerance could help."""
        return self.answer.claimed in ANSWERS and not self.judgement.verified and self.judgement.status != "time_limit"


def tightened(
    first: JudgedAnswer, solve_at: Callable[[float], JudgedAnswer], eps: float, accept: float
) -> JudgedAnswer:
    """Tolerances mean different things to different solvers, so ask for more until the answer verifies.

    Each jump is by the whole decades that the residual missed by, so as not to ask for more than is needed. If the
    solver gives up there, the decades that were passed over are tried. If none verifies, the best answer stands.
    """
    # The search is over decades below eps: `loose` is known to be too few, and `tight` too many.
    loose = 0
    tight = math.floor(math.log10(eps / TIGHTEST) + 0.5) + 1
    gave_up = False
    answers = [first]
    while answers[-1].overclaims and loose + 1 < tight:
        miss = answers[-1].judgement.residual / accept
        if math.isnan(miss):
            break
        jump = 1 if gave_up else math.floor(math.log10(min(max(miss, 10.0), 10.0**LONGEST_JUMP)))
        decades = min(loose + jump, tight - 1)
        tried = solve_at(float(f"{eps / 10**decades:.12g}"))
        if tried.overclaims or tried.judgement.verified:
            answers.append(tried)
            loose = decades
        else:
            tight = decades
            gave_up = True
    return min(reversed(answers), key=lambda each: _rank(each.judgement))


def _rank(judgement: Judgement) -> tuple[bool, bool, float]:
    """Less is better."""
    residual = math.inf if math.isnan(judgement.residual) else judgement.residual
    return not judgement.verified, judgement.false_claim, residual


def median_seconds(answer: Answer, repeats: int, solve_again: Callable[[], Answer]) -> float:
    """The median of the answer's own time and those of further solves, up to `repeats` in all."""
    times = [answer.seconds]
    total = answer.seconds
    while len(times) < repeats and total < REPEAT_SECONDS:
        times.append(timed(answer.again)[1] if answer.again else solve_again().seconds)
        total += times[-1]
        if len(times) >= STEADY_REPEATS and total >= STEADY_SECONDS:
            break
    return statistics.median(times)
