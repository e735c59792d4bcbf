"""Solvers on the time steps of a simulation.

Any adapter can take them: it is called for each step, and knows nothing of the others. One that keeps its solver from
step to step is marked `takes_all_steps`, and gets them together.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from hlcp.families.instance import Instance, TimeSteps
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.problems.qp import QP
from hlcp.result import Status

Adapter = TypeVar("Adapter", bound=Callable[..., Answer])

_TAKE_ALL_STEPS: list[Callable[..., Answer]] = []


def takes_all_steps(adapter: Adapter) -> Adapter:
    """Mark an adapter that is to be given a TimeSteps whole."""
    _TAKE_ALL_STEPS.append(adapter)
    return adapter


def call_adapter(adapter: Callable[..., Answer], instance: Instance, time_limit: float, /, **options: Any) -> Answer:
    """Call it once; or once for each time step, until they have taken `time_limit` together."""
    if not isinstance(instance, TimeSteps) or adapter in _TAKE_ALL_STEPS:
        return adapter(instance, time_limit, **options)
    answers: list[Answer] = []
    for step in instance.steps:
        answers.append(adapter(step, time_limit, **options))
        if sum(answer.seconds for answer in answers) > time_limit:
            break
    repeats = [answer.again for answer in answers if answer.again]

    def again() -> None:
        for repeat in repeats:
            repeat()

    return summed(answers, again if len(repeats) == len(answers) else None)


def summed(answers: list[Answer], again: Callable[[], Any] | None) -> Answer:
    """The steps' answers as one, which claims `solved` only if they all do."""
    counts = [answer.iterations for answer in answers if answer.iterations is not None]
    return Answer(
        claimed=first_failure([answer.claimed for answer in answers]),
        x=None,
        dual=None,
        iterations=sum(counts) if counts else None,
        seconds=sum(answer.seconds for answer in answers),
        model_seconds=sum(answer.model_seconds for answer in answers),
        found_by=", ".join(dict.fromkeys(answer.found_by for answer in answers if answer.found_by)),
        again=again,
        steps=answers,
    )


def first_failure(statuses: list[str]) -> str:
    """The statuses of steps or of a batch as one word, which is no claim of a proof: they have no one certificate."""
    return next((f"one {status}" for status in statuses if status != Status.SOLVED), Status.SOLVED)


def updates(data: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """For each step, those of its vectors and matrices that differ from the last step's. For the first, none."""

    def differs(old: Any, new: Any) -> bool:
        if sp.issparse(old) and sp.issparse(new):
            return old.shape != new.shape or (old != new).nnz > 0
        return not np.array_equal(old, new)

    pairs = zip([data[0], *data], data, strict=False)
    return [{name: value for name, value in now.items() if differs(last[name], value)} for last, now in pairs]


def qps_of_one_shape(instance: Instance) -> list[QP]:
    """The steps' problems, for a solver that updates one QP."""
    steps = instance.steps if isinstance(instance, TimeSteps) else []
    qps = [step.problem for step in steps if isinstance(step.problem, QP)]
    if len(qps) != len(steps) or len({qp.A.shape for qp in qps}) != 1:
        raise NotApplicable("this solver takes time steps that are QPs of one shape, such as problem=car")
    return qps
