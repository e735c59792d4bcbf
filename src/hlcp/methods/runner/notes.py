"""What a result's message adds: settings that played no part, claims that were not checked, and dropped runs."""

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
from hlcp.result import Audit, Verdict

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


def untested(runs: Sequence[Run], report: Audit) -> list[str]:
    """Why a claim was not checked. A lemma whose premise is mistyped would otherwise pass in silence."""
    if len(runs[-1].trace) == 1:
        return []
    if not any(run.clear_steps for run in runs):
        return [f"{NOTE}every step was within rounding noise, so no claim was checked."]
    tested = {tally.claim.name for run in runs for tally in run.tallies if tally.tested}
    lemmas = [claim for claim in runs[-1].parameters.direction.claims if claim.when and claim not in SHIPPED_CLAIMS]
    found = [
        f"no step met the premise of {each.name}, so it was not tested" for each in lemmas if each.name not in tested
    ]
    found += [
        f"{check.claim} failed, but after a Newton step too inexact to blame the algorithm"
        for check in report.checks
        if check.binding and check.verdict is Verdict.NOT_CHECKED
    ]
    return [f"{NOTE}{text}." for text in found]


def dropped(runs: Sequence[Run]) -> list[str]:
    """The runs that the audit leaves out, each with what went wrong in it."""
    return [
        f"The run from zeta = {run.zeta:.3g} was dropped from the audit, since no solution was "
        f"found within that zeta ({', '.join(run.failures)})."
        for run in dropped_runs(runs)
    ]
