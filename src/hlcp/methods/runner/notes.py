"""Tell the caller of whatever they gave that played no part in the run."""

import math
from collections.abc import Sequence
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import SHIPPED
from hlcp.methods.audit.theorem import dropped_runs
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.methods.directions import SQRT
from hlcp.methods.parameters import direction_of
from hlcp.methods.runner.loop import Run
from hlcp.problems.lcp import Problem

NOTE = "Note: "  # what follows this in a result's message is repeated in the harness's verdict
SHIPPED_CLAIMS = [claim for each in SHIPPED for claim in each.claims]
SHIPPED_CLAIMS += [claim for each in DIRECTIONS.values() for claim in each.claims]


def unused(problem: Problem, algorithm: Algorithm, options: dict[str, Any]) -> list[str]:
    found = ["order"] * ("order" in options and "order" not in algorithm.options)
    if algorithm.start == "infeasible":
        found += ["the given start"] * (problem.x0 is not None)
    else:
        found += ["the start's mu0"] * (problem.mu0 is not None and not algorithm.takes_mu0(problem.mu0))
    direction = direction_of(algorithm, options)
    if direction.statements and not algorithm.inherits and direction is not SQRT:  # which is the config's default
        found.append(
            f"the {' and '.join(direction.statements)} of {direction.name}, as it does not have full_step=True"
        )
    return [f"{NOTE}{algorithm.name} does not use {what}." for what in found]


def untested(runs: Sequence[Run]) -> list[str]:
    """A lemma whose premise is mistyped would otherwise pass in silence."""
    tested = {tally.claim.name for run in runs for tally in run.tallies if tally.at}
    lemmas = [claim for claim in runs[-1].parameters.direction.claims if claim.when and claim not in SHIPPED_CLAIMS]
    names = [claim.name for claim in lemmas if claim.name not in tested and len(runs[-1].trace) > 1]
    return [f"{NOTE}no step met the premise of {name}, so it was not tested." for name in names]


def dropped(runs: Sequence[Run]) -> list[str]:
    """The runs that the audit leaves out, each with what went wrong in it."""
    return [
        f"The run from zeta = {math.sqrt(run.trace[0]['mu']):.3g} was dropped from the audit, since no solution was "
        f"found within that zeta ({', '.join(run.failures)})."
        for run in dropped_runs(runs)
    ]
