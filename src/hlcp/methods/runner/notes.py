"""What a result's message adds: settings that played no part, lemmas that were never tested, and dropped runs."""

from collections.abc import Sequence
from typing import Any

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import SHIPPED
from hlcp.methods.audit.record import Run
from hlcp.methods.audit.theorem import dropped_runs
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.methods.directions import SQRT
from hlcp.methods.parameters import direction_of
from hlcp.problems.lcp import Problem

NOTE = "Note: "  # what follows this in a result's message is repeated in the harness's verdict
SHIPPED_CLAIMS = [claim for each in SHIPPED for claim in each.claims]
SHIPPED_CLAIMS += [claim for each in DIRECTIONS.values() for claim in each.claims]


def unused(problem: Problem, algorithm: Algorithm, options: dict[str, Any]) -> list[str]:
    """Whatever the caller gave that plays no part in the run."""
    found = []
    if "order" in options and "order" not in algorithm.options:
        found.append("order")
    if algorithm.start == "infeasible" and problem.x0 is not None:
        found.append("the given start")
    if algorithm.start == "feasible" and problem.mu0 is not None and not algorithm.takes_mu0(problem.mu0):
        found.append("the start's mu0")
    direction = direction_of(algorithm, options)
    if direction.statements and not algorithm.inherits and direction is not SQRT:  # which is the config's default
        statements = " and ".join(direction.statements)
        found.append(f"the {statements} of {direction.name}, as it does not have full_step=True")
    return [f"{NOTE}{algorithm.name} does not use {what}." for what in found]


def untested(runs: Sequence[Run]) -> list[str]:
    """A lemma whose premise is mistyped would otherwise pass in silence."""
    tested = {tally.claim.name for run in runs for tally in run.tallies if tally.tested}
    lemmas = [claim for claim in runs[-1].parameters.direction.claims if claim.when and claim not in SHIPPED_CLAIMS]
    names = [claim.name for claim in lemmas if claim.name not in tested and len(runs[-1].trace) > 1]
    return [f"{NOTE}no step met the premise of {name}, so it was not tested." for name in names]


def dropped(runs: Sequence[Run]) -> list[str]:
    """The runs that the audit leaves out, each with what went wrong in it."""
    return [
        f"The run from zeta = {run.zeta:.3g} was dropped from the audit, since no solution was "
        f"found within that zeta ({', '.join(run.failures)})."
        for run in dropped_runs(runs)
    ]
