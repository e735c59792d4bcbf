"""The audited algorithms, ours or the user's, as solvers of the harness."""

from dataclasses import replace
from typing import Any

import numpy as np

from hlcp.api import DEFAULT_METHOD, solve
from hlcp.families import Instance
from hlcp.families.instance import TimeSteps
from hlcp.harness import plugins
from hlcp.harness.answer import Answer, NotApplicable, answer_from, timed
from hlcp.harness.stepping import takes_all_steps
from hlcp.harness.verification.adversary import adversary_columns
from hlcp.harness.verification.proofs import RULES, check_choice, proof_columns
from hlcp.harness.verification.worst_case import worst_columns
from hlcp.linalg.arrays import Vector
from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.registry import check_options, given
from hlcp.methods.directions import CLASSICAL, SQRT
from hlcp.methods.parameters import direction_of
from hlcp.methods.runner.solve import Unsuited
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_choice
from hlcp.result import Result

# Those of `Result.parameters` that become columns.
PARAMETER_COLUMNS = (*RULES, "update", "kappa", "kappa_needed", "zeta", "rho_d", "dropped_runs")


@takes_all_steps  # so as to refuse them
def solve_audited(
    instance: Instance,
    time_limit: float,
    method: Any,
    eps: float,
    start: str = "given",
    survey: bool = False,
    prove: bool | str | None = None,
    **spec: Any,
) -> Answer:
    """Run `method`, a name or a `_target_`, and audit every step. `spec` has its options, such as theta.

    `start="none"` ignores the family's start. `survey` also maps the direction's safe region. `prove` is as in
    conf/config.yaml.
    """
    algorithm = plugins.algorithm_from(method)
    if isinstance(instance, TimeSteps):  # their sum has no audit, and would hide a violated claim
        raise NotApplicable(f"{algorithm.name} is audited on one problem, not on the time steps of a simulation")
    p = instance.problem
    if isinstance(p, QP):
        raise NotApplicable(f"{algorithm.name} solves LCPs; a QP file needs solver={DEFAULT_METHOD}")
    options = _resolved(algorithm, spec)
    path = list[Vector]()
    if spec.get("kappa", 0) is None and "known_kappa" in instance.facts:
        options["kappa"] = instance.facts["known_kappa"]
    if p.n == 2:  # the iterates can be drawn
        options["callback"] = lambda x, s: path.append(x)
    started = start == "given" and algorithm.start == "feasible" and p.x0 is not None

    def work() -> Result:
        problem = p.rebuilt().with_start(p.x0, p.s0, p.mu0) if started else p.rebuilt()
        return solve(problem, algorithm, eps, time_limit=time_limit, **options)

    try:
        result, seconds = timed(work)
    except Unsuited as reason:
        raise NotApplicable(str(reason)) from None
    for row, x in zip(result.trace, path, strict=False):
        row |= {"x1": float(x[0]), "x2": float(x[1])}
    columns = {"start": "given" if started else "none"} | _columns(algorithm, result, eps, started)
    run = result.parameters
    chosen = spec["direction"] if "direction" in options else None
    if run:
        columns |= proof_columns(method, chosen, spec, result, prove)
        if algorithm.full_step:
            columns |= worst_columns(method, chosen, run["n"], run["kappa"], run.get("update", "after"), survey)
        columns |= adversary_columns(method, spec, algorithm, options, run["n"])
    return replace(answer_from(result, seconds), columns=columns, audit=result.audit)


def _columns(algorithm: Algorithm, result: Result, eps: float, started: bool) -> dict[str, Any]:
    """The run's parameters, bounds and audit, as result columns."""
    audit = result.audit
    if audit is None:  # no start was found, so nothing was run
        return {}
    p = result.parameters
    trace = result.trace
    columns = {name: value for name, value in p.items() if name in PARAMETER_COLUMNS}
    mu0 = float(np.mean(p["mu0"]))
    if started and algorithm.full_step:
        columns["stated_bound"] = theory.stated_bound(p["n"], mu0, eps, p["theta"])
    if any("safeguard" in row for row in trace):
        columns["direction_steps"] = int(sum(row.get("safeguard", 0) for row in trace))
    return columns | {
        "run_order": p["n"],
        "outer_iterations": result.outer_iterations,
        "bound": result.bound,
        "supplied_bound": p.get("claimed_bound"),
        "log_factor": theory.log_factor(p["n"], mu0, eps),
        "worst_sigma": max(row["sigma"] for row in trace),
        "audit": audit.verdict,
        "unmet": ", ".join(audit.unmet),
    }


def _resolved(algorithm: Algorithm, spec: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, with each `_target_` replaced by the direction or rule that it names."""
    options = given(spec)
    options |= {
        name: plugins.direction_from(options[name], name) for name in ("direction", "kernel") if name in options
    }
    options |= {name: plugins.rule_from(options[name], name) for name in RULES if name in options}
    has_its_own = direction_of(algorithm, {}) not in (CLASSICAL, SQRT)
    if options.get("direction") is SQRT and (has_its_own or "direction" not in algorithm.options):
        del options["direction"]  # the config's default, which nobody chose
    return options


def audited_labels(spec: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """Check the options without running the user's rules, and return the columns that only these methods have."""
    as_choice("start", options.pop("start", "given"), ("given", "none"))
    options.pop("survey", None)
    check_choice(options.pop("prove", None))
    method = options.pop("method")
    algorithm = plugins.algorithm_from(method)
    options = _resolved(algorithm, options)
    check_options(algorithm, options)
    labels = {"algorithm": algorithm.name}
    if isinstance(method, dict):
        labels["plugin"] = plugins.described(method)
    named = [name for name in ("direction", "kernel") if name in algorithm.options]
    if not named and algorithm.full_step:
        named = ["direction"]
    labels |= dict.fromkeys(named, direction_of(algorithm, options).name)
    for name in RULES:
        if callable(options.get(name)):
            labels[f"{name}_rule"] = plugins.described(spec[name])
    if "theta" in algorithm.options and "theta" not in options:
        labels["theta_rule"] = "default"
    return labels
