"""Run one trial, inside the worker, and make its record.

A record is what the store keeps: the trial's `row` of results, its `trace` and `audit`, and `x` for comparisons.
"""

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from hlcp.families import Instance
from hlcp.families.files import FILE_FAMILY
from hlcp.families.instance import TimeSteps
from hlcp.families.workloads import Batch
from hlcp.formats import save
from hlcp.harness import memory, plugins
from hlcp.harness.answer import ANNOUNCE, BUILDING, CAPPED, PLENTY, Answer, NotApplicable
from hlcp.harness.execution import error_location
from hlcp.harness.execution.timing import REPEAT_SECONDS, JudgedAnswer, median_seconds, tightened
from hlcp.harness.plugins import is_ours
from hlcp.harness.stepping import call_adapter
from hlcp.harness.verification.judge import Judge
from hlcp.linalg.arrays import norm
from hlcp.methods.audit.record import LIMIT_OF, OBSERVED_OF
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.result import PROOFS

TRACE_COLUMNS = ("iteration", "mu", "gap", "sigma", "aim_sigma", "step_sigma", "least", "residual", "kappa", "x1", "x2")
COMPARE_UP_TO = 2048  # x is kept, to compare the solvers' answers, up to this order
SHOW_UP_TO = 8  # and goes into the row up to this one
LONGEST_MESSAGE = 500  # characters: an exception may print a whole matrix
LARGE = 0.25  # of an idle worker's memory. A larger solve leaves heap and BLAS buffers that the next would use unseen


class TrialRunner:
    """Keeps the last instance, and which solvers are warm. `announce` tells the parent what it is waiting for."""

    def __init__(self, announce: Callable[..., None]) -> None:
        self.announce = announce
        self.warm = set[tuple[str, str]]()
        self.built: tuple[dict[str, Any], Instance] | None = None
        self.idle_mb = memory.resident()
        self.problem_mb = 0.0
        self.spent = False  # whether memory can no longer be measured in this process

    def run(self, spec: dict[str, Any], save_to: str | None) -> dict[str, Any]:
        """The trial's record. With `save_to`, its problem is written there instead of being solved."""
        try:
            adapter = plugins.locate(spec["solver"][plugins.TARGET])
            solver = partial(call_adapter, adapter, **plugins.arguments(spec["solver"]))
            instance = self._instance(spec["problem"], spec["memory"])
        except Exception as error:
            return _raised(error, spec["problem"], BUILDING)
        if save_to:
            save(save_to, instance.problem)
            return failure("saved", "")
        try:
            return self._measure(instance, solver, spec)
        except NotApplicable as reason:
            return failure("not_applicable", str(reason))
        except Exception as error:
            return _raised(error, spec["solver"])

    def _instance(self, spec: dict[str, Any], measure: bool) -> Instance:
        """Build the problem, unless it is the last trial's."""
        if self.built is None or self.built[0] != spec:
            self.built = None  # free the last one first
            build = plugins.bind(spec)
            self.announce("build")
            before = memory.resident() if measure else 0.0
            made = build()
            self.problem_mb = memory.resident() - before if measure else 0.0
            if not isinstance(made, Instance | Problem | QP):
                raise TypeError(f"{spec[plugins.TARGET]} must return an hlcp.Problem, not {type(made).__name__}")
            self.built = spec, made if isinstance(made, Instance) else Instance(made)
        instance = self.built[1]
        self.announce("setup", {"n": instance.problem.n, **instance.facts})
        return instance

    def _measure(self, instance: Instance, solver: Callable[..., Answer], spec: dict[str, Any]) -> dict[str, Any]:
        """Solve and judge; tighten a peer's tolerance if its answer misses; then repeat the solve for its time."""
        judge = Judge(instance, spec)
        options = spec["solver"]
        peer = not is_ours(options)
        capped = peer and "max_iter" in plugins.parameters_of(options[plugins.TARGET]) and "max_iter" not in options

        def call(changes: dict[str, Any]) -> Answer:
            return self._call(solver, instance, spec, changes)

        def attempt(**changes: Any) -> JudgedAnswer:
            """A peer's own iteration limit comes first: one that stalls may have a good answer, and never say so."""
            answer = call(changes)
            judgement = judge(answer)
            if capped and answer.claimed == CAPPED and judgement.status == "failed" and "max_iter" not in changes:
                return attempt(**changes, max_iter=PLENTY)
            return JudgedAnswer(answer, judgement, changes)

        measured = {}
        if spec["memory"] and self.idle_mb:
            best, added = memory.added_by(attempt)
            measured["peak_mb"] = self.idle_mb + self.problem_mb + added
            self.spent = added > LARGE * self.idle_mb
        else:
            best = attempt()
        if spec["tighten"] and peer and options.get("eps"):
            best = tightened(best, lambda eps: attempt(eps=eps), options["eps"], judge.accept)
        # A failure's time is in no table. But the time of all the steps is, beside the number that were missed.
        repeats = spec["repeats"] if best.judgement.verified or best.answer.steps else 1
        seconds = median_seconds(best.answer, repeats, lambda: call(best.changes))
        return _record(instance, best, {"seconds": seconds, "model_seconds": best.answer.model_seconds} | measured)

    def _call(
        self, solver: Callable[..., Answer], instance: Instance, spec: dict[str, Any], changes: dict[str, Any]
    ) -> Answer:
        """A solver's first call pays for imports and caches, so it counts only if it is long anyway."""
        name = spec["labels"]["solver"], spec["solver"][plugins.TARGET]
        cold = name not in self.warm
        # The shipped peers convert and compile first, and `timed` says when the solve begins.
        converts_first = not is_ours(spec["solver"]) and plugins.is_shipped(spec["solver"][plugins.TARGET])
        self.announce("model" if converts_first else "solve")
        token = ANNOUNCE.set(self.announce)
        try:
            answer = solver(instance, spec["time_limit"], **changes)
        finally:
            ANNOUNCE.reset(token)
        self.announce("check")
        self.warm.add(name)
        if cold and answer.seconds < REPEAT_SECONDS:
            del answer  # or it would count towards the next call's memory
            return self._call(solver, instance, spec, changes)
        return answer


def _record(instance: Instance, best: JudgedAnswer, measured: dict[str, float]) -> dict[str, Any]:
    """The record of a trial whose solver returned. A column that is None in every row is not stored."""
    answer = best.answer
    judgement = best.judgement
    row = asdict(judgement) | {"false_claim": judgement.false_claim or None, "claimed": str(answer.claimed)}
    row |= {"iterations": answer.iterations, "solver_eps": best.changes.get("eps"), "found_by": answer.found_by or None}
    if isinstance(instance, TimeSteps):
        row["steps"] = len(instance.steps)
    row |= measured | answer.columns | _solution_columns(instance, answer)
    present = [name for name in TRACE_COLUMNS if any(name in step for step in answer.trace[:2])]
    # The two sides of a plug-in's own claims begin at the first step that meets a premise.
    present += dict.fromkeys(name for step in answer.trace for name in step if name.startswith((OBSERVED_OF, LIMIT_OF)))
    comparable = judgement.status == "solved" and answer.x is not None and np.size(answer.x) <= COMPARE_UP_TO
    return {
        "row": row,
        "trace": {name: [step.get(name) for step in answer.trace] for name in present},
        "audit": [asdict(check) for check in answer.audit.checks] if answer.audit else [],
        "x": np.asarray(answer.x).tolist() if comparable and not isinstance(instance, Batch) else None,
    }


def failure(status: str, message: str, **columns: Any) -> dict[str, Any]:
    """The record of a trial that has no answer."""
    row = {"status": status, "verified": False, "message": " ".join(message.split())[:LONGEST_MESSAGE], **columns}
    return {"row": row, "trace": {}, "audit": [], "x": None}


def _raised(error: Exception, spec: dict[str, Any], during: str = "") -> dict[str, Any]:
    """The record of a trial that raised, with the place where. A file that a reader refuses is no code's fault."""
    message = during + error_location.describe(error)
    if during and isinstance(error, ValueError) and spec[plugins.TARGET] == FILE_FAMILY:
        return failure("error", message)
    targets = [call[plugins.TARGET] for call in plugins.calls_in(spec)]
    users = [target for target in targets if not plugins.is_shipped(target)]
    place = error_location.raised_at(error) or error_location.defined_at(users)
    return failure("error", f"{place}: {message}" if place else message, raised=place or "hlcp")


def _solution_columns(instance: Instance, answer: Answer) -> dict[str, Any]:
    """The distance from the planted solution, the QP's objective, and a small solution itself."""
    x = answer.x
    problem = instance.problem
    columns = dict[str, Any]()
    if x is None or answer.dual is None or answer.claimed in PROOFS or isinstance(instance, Batch):
        return columns
    if instance.solution is not None:
        columns["planted_error"] = norm(x - instance.solution) / max(1.0, norm(instance.solution))
    qp = problem if isinstance(problem, QP) else instance.program and instance.program.qp
    if qp:
        columns["objective"] = qp.objective(x[: qp.n])
    if problem.n <= SHOW_UP_TO and not isinstance(problem, QP):
        columns |= {"x": json.dumps(np.asarray(x).tolist()), "s": json.dumps(np.asarray(answer.dual).tolist())}
    return columns
