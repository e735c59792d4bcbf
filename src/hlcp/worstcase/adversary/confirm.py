"""A search finds whatever makes a check fail, rounding included. These tests decide what counts as a counterexample."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from hlcp.api import solve
from hlcp.result import Verdict
from hlcp.worstcase.adversary.candidates import Challenge, Space
from hlcp.worstcase.adversary.trial import Subject, TrialRun

Rerun: TypeAlias = Callable[[Challenge], TrialRun | None]

NUDGE = 1e-10  # of each number: enough to change every rounding error, and nothing else
SAME_EXCESS = 0.01  # relative: how far a real excess over the limit may change with that
SHAKE = 1e-4  # of each number: enough to leave a degenerate problem, on which the user's formula may read 0/0


def is_real(trial: TrialRun, claim: str, space: Space, rerun: Rerun) -> bool:
    """Whether the claim fails on the neighbouring problems too, and on the very nearest by the same amount."""
    rng = np.random.default_rng(0)
    free = space.free(trial.candidate)
    for size in NUDGE, SHAKE, NUDGE:
        other = rerun(trial.candidate.moved(size * free * rng.standard_normal(free.shape)))
        if other is None or claim not in other.broken:
            return False
        excesses = _excess(trial, claim), _excess(other, claim)
        if size == NUDGE and not math.isclose(*excesses, rel_tol=SAME_EXCESS):
            return False
    return True


def _excess(trial: TrialRun, claim: str) -> float:
    check = trial.checks[claim]
    excess = check.observed - check.limit
    return math.inf if math.isnan(excess) else excess


def simplified(trial: TrialRun, claim: str, rerun: Rerun) -> TrialRun:
    """With each number set to 0 if the claim still fails: a counterexample is there to be understood."""
    for place in reversed(np.argwhere(trial.candidate.numbers)):
        numbers = trial.candidate.numbers.copy()
        numbers[tuple(place)] = 0
        other = rerun(replace(trial.candidate, numbers=numbers))
        if other is not None and claim in other.broken and _excess(other, claim) >= min(_excess(trial, claim), 1) / 2:
            trial = other
    return trial


def replay_options(subject: Subject, trial: TrialRun) -> dict[str, Any]:
    """What `solve` needs beside the subject's own options."""
    return {"zeta": float(trial.grouped.x0[0])} if subject.algorithm.start == "infeasible" else {}


def audit_confirms(subject: Subject, trial: TrialRun, claim: str, max_iter: int) -> bool:
    """Whether `solve`, which knows nothing of groups, meets the hypotheses and sees this claim fail."""
    options = subject.options | replay_options(subject, trial)
    audit = solve(trial.grouped.problem, subject.algorithm, max_iter=max_iter, **options).audit
    if audit is None or audit.unmet:
        return False
    return any(check.claim == claim and check.binding and check.verdict is Verdict.VIOLATED for check in audit.checks)
