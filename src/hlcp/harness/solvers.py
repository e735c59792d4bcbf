"""Our own methods as solvers of the harness. A solver is `function(instance, time_limit, **options) -> Answer`."""

import time
from typing import Any

from hlcp.api import DEFAULT_METHOD, check_options, solve, solve_qp
from hlcp.arrays import Vector, as_choice, as_number
from hlcp.families import Instance
from hlcp.harness import plugins
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.methods import theory
from hlcp.methods.bounded import Options
from hlcp.problem import Problem
from hlcp.qp import QP


def default(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    """The time includes checking and copying the data, as a caller's would."""
    p, start = instance.problem, time.perf_counter()
    result: Any
    if isinstance(p, QP):
        result = solve_qp(p.P, p.q, p.A, p.l, p.u, eps, eps if rtol is None else rtol, time_limit=time_limit)
    else:
        result = solve(_rebuilt(p), DEFAULT_METHOD, eps, time_limit=time_limit)
    seconds, dual = time.perf_counter() - start, result.y if isinstance(p, QP) else result.s
    return Answer(
        result.status,
        result.x,
        dual,
        result.iterations,
        seconds,
        0.0,
        result.certificate,
        result.message,
        trace=result.trace,
    )


def bounded(instance: Instance, time_limit: float, method: str, eps: float, start: str, **options: Any) -> Answer:
    if isinstance(p := instance.problem, QP):
        raise NotApplicable(f"{method} solves LCPs; a QP file needs solver={DEFAULT_METHOD}")
    x0, s0 = (p.x0, p.s0) if start == "given" else (None, None)
    options, order, path = _resolved(options), p.n + (x0 is None), list[Vector]()
    parameters = Options(**options).parameters(order, eps)
    if p.n == 2:  # the iterates can be drawn
        options["callback"] = lambda x, s: path.append(x)
    began = time.perf_counter()
    result = solve(_rebuilt(p), method, eps, x0, s0, time_limit=time_limit, **options)
    seconds, trace = time.perf_counter() - began, result.trace
    for row, x in zip(trace, path, strict=False):
        row |= {"x1": float(x[0]), "x2": float(x[1])}
    assert result.audit is not None
    limits = {check.claim: check.limit for check in result.audit.checks}
    columns = {
        "start": "none" if x0 is None else "given",
        "bound": result.bound,
        "stated_bound": theory.stated_bound(order, trace[0]["mu"], eps, parameters.theta) if x0 is not None else None,
        "supplied_bound": limits.get("supplied bound"),
        "theta": parameters.theta,
        "tau": parameters.tau,
        "log_factor": theory.log_factor(order, trace[0]["mu"], eps),
        "worst_sigma": max(row["sigma"] for row in trace),
        "audit": result.audit.verdict,
        "unmet": ", ".join(name for name, met in result.audit.hypotheses.items() if not met),
    }
    return Answer(
        result.status,
        result.x,
        result.s,
        result.iterations,
        seconds,
        0.0,
        result.certificate,
        result.message,
        columns,
        trace,
        result.audit,
    )


def _rebuilt(p: Problem) -> Problem:
    """A copy that has cached nothing, so that no solve profits from the one before."""
    return Problem.standard(p.M, p.q) if p.N is None else Problem.horizontal(p.M, p.N, p.q)


def _resolved(options: dict[str, Any]) -> dict[str, Any]:
    direction = plugins.direction_from(options.get("direction", "sqrt"))
    return options | {"direction": direction, "theta": plugins.theta_from(options.get("theta"))}


def check_solver(name: str, spec: dict[str, Any]) -> dict[str, Any]:
    """Check one solver's options without running it, and return the columns that describe it."""
    plugins.check_call(f"solver.{name}", spec, "instance", "time_limit")
    options = plugins.arguments(spec)
    labels = {key: value for key, value in options.items() if not isinstance(value, dict | list)}
    if "eps" in options:
        as_number("eps", options.pop("eps"))
    if "rtol" in options and options["rtol"] is not None:
        as_number("rtol", options["rtol"], closed=True)
    if plugins.locate(spec[plugins.TARGET]) is bounded:
        as_choice("start", options.pop("start"), ("given", "none"))
        check_options(options.pop("method"), options)
        options = _resolved(options)
        if options["theta"] is None or callable(options["theta"]):
            rule = spec.get("theta") or {plugins.TARGET: "default"}
            labels["theta_rule"] = " ".join(
                [rule[plugins.TARGET], *(f"{k}={v}" for k, v in plugins.arguments(rule).items())]
            )
            options["theta"] = 0.5  # a stand-in: a rule is the user's code, and runs only in the worker
        labels["direction"] = Options(**options).parameters(4, 1.0).direction.name
    labels.pop("method", None)
    return labels | {"solver": name}
