"""Our own methods as solvers of the harness. A solver is `function(instance, time_limit, **options) -> Answer`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hlcp.api import DEFAULT_METHOD, MAX_ITER, Solver, solve, solve_batch, solve_qp
from hlcp.families import Instance
from hlcp.families.instance import TimeSteps
from hlcp.families.workloads import Batch
from hlcp.harness import plugins, stepping
from hlcp.harness.answer import PLENTY, Answer, NotApplicable, answer_from, timed
from hlcp.harness.audited import RULES, audited_labels, solve_audited
from hlcp.harness.formulation import through_qp
from hlcp.methods.runner.solve import Unsuited
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_count, as_number

bounded = solve_audited  # the name by which configs know it


def default(
    instance: Instance,
    time_limit: float,
    eps: float,
    rtol: float | None = None,
    method: str = DEFAULT_METHOD,
    guess: bool | None = False,
) -> Answer:
    """`hlcp.solve` or `hlcp.solve_qp`. The time includes checking and copying the data, as a caller's would.

    With `guess`, it starts from the instance's guess; with None, only if there is one.
    """
    p = instance.problem
    if isinstance(p, QP) and method != DEFAULT_METHOD:
        raise NotApplicable(f"{method} solves LCPs; a QP file needs solver={DEFAULT_METHOD}")

    if guess and instance.guess is None:
        raise NotApplicable("this problem comes with no guess")
    start: dict[str, Any] = {"x0": instance.guess} if guess is not False and instance.guess is not None else {}

    def run(max_iter: int | None = None, time_limit: float | None = None) -> Any:
        if isinstance(p, QP):
            relative = eps if rtol is None else rtol
            return solve_qp(p.P, p.q, p.A, p.l, p.u, eps, relative, max_iter=max_iter, time_limit=time_limit, **start)
        return solve(p.rebuilt(), method, eps, max_iter=max_iter, time_limit=time_limit, **start)

    try:
        result, seconds = timed(lambda: run(PLENTY, time_limit))
    except Unsuited as reason:
        raise NotApplicable(str(reason)) from None
    # A repeat is known to end in time, so it is the plain call that users make.
    again: Callable[[], Any] | None = run if result.iterations < MAX_ITER else None
    return replace(answer_from(result, seconds), again=again)


def as_qp(instance: Instance, time_limit: float, eps: float, rtol: float | None = None) -> Answer:
    """`hlcp.solve_qp` on the QP that a peer would be given."""
    return through_qp(instance, lambda qp: default(Instance(qp), time_limit, eps, rtol))


def as_batch(instance: Instance) -> Batch:
    if not isinstance(instance, Batch):
        raise NotApplicable("this solver takes a batch, such as problem=batch or problem=american_put")
    return instance


def batch(instance: Instance, time_limit: float, eps: float, workers: int) -> Answer:
    """`hlcp.solve_batch` on `workers` threads."""
    M = as_batch(instance).dense
    q = as_batch(instance).q
    result, seconds = timed(lambda: solve_batch(M, q, workers, tol=eps, max_iter=PLENTY, time_limit=time_limit))
    return Answer(stepping.first_failure(list(result.status)), result.x, result.s, None, seconds)


@stepping.takes_all_steps
def warm(instance: Instance, time_limit: float, eps: float, rtol: float | None = None) -> Answer:
    """One `hlcp.Solver` for all the right-hand sides of a batch, or for all the QPs of a simulation, in their order."""
    if isinstance(instance, TimeSteps):
        return _updated(stepping.qps_of_one_shape(instance), eps, eps if rtol is None else rtol)
    M = as_batch(instance).M
    q = as_batch(instance).q
    if M.ndim != 2:
        raise NotApplicable("a Solver takes one matrix")

    def run() -> list[Any]:
        solver = Solver(Problem.standard(M, q[0]), eps)
        return [solver.solve(q=row) for row in q]

    results, seconds = timed(run)
    x = np.array([each.x for each in results])
    s = np.array([each.s for each in results])
    claimed = stepping.first_failure([each.status for each in results])
    return Answer(claimed, x, s, sum(each.iterations for each in results), seconds, again=run)


def _updated(qps: list[QP], tol: float, rtol: float) -> Answer:
    """The time includes checking the first QP and setting up for it. Each later step is given what has changed."""
    data = [{name: getattr(qp, name) for name in ("P", "q", "A", "l", "u")} for qp in qps]
    updates = stepping.updates(data)

    def run() -> list[Any]:
        solver = Solver(QP.checked(**data[0]), tol, rtol)
        return [solver.solve(**update) for update in updates]

    results, seconds = timed(run)
    answers = [answer_from(result, seconds / len(results)) for result in results]
    return stepping.summed(answers, run)


def check_solver(name: str, spec: dict[str, Any]) -> dict[str, Any]:
    """Check one solver's options without running it, and return the columns that describe it."""
    plugins.check_call(f"solver.{name}", spec, "instance", "time_limit")
    options = plugins.arguments(spec)
    labels = {key: value for key, value in options.items() if not isinstance(value, dict | list)}
    eps = options.pop("eps", None)
    if eps is not None:
        as_number("eps", eps)
    if plugins.is_ours(spec) and "workers" in options:
        as_count("workers", options["workers"])
    if "rtol" in options and options["rtol"] is not None:
        as_number("rtol", options["rtol"], closed=True)
    if plugins.locate(spec[plugins.TARGET]) is solve_audited:
        labels |= audited_labels(spec, options)
        for key in labels.keys() & RULES:  # these columns hold numbers: a formula has its own, such as theta_rule
            rule = plugins.rule_from(labels[key], key)
            labels[key] = None if callable(rule) else rule
    labels.pop("method", None)
    return labels | {"solver": name}
