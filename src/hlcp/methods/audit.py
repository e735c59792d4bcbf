"""Check each claim of the paper against what a run did."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hlcp.arrays import Vector
from hlcp.methods import theory
from hlcp.methods.directions import SQRT
from hlcp.methods.loop import Run
from hlcp.result import Audit, Check, Verdict

# Every audited quantity is scaled by mu and so is of order 1. Counts and positivity get no allowance.
ALLOWANCE = 1e-7


class Claim(NamedTuple):
    """`observed <= limit` at each of the iterations."""

    name: str
    observed: Vector
    limit: Vector
    iterations: Vector
    applies: bool  # whether the hypotheses that this claim needs were met
    allowance: Vector | float
    binding: bool = True


def audit(runs: Sequence[Run], monotone: bool) -> Audit:
    """The audit of one solve, which is several runs if the embedding was restarted."""
    hypotheses = [_hypotheses(run, monotone) for run in runs]
    checks: dict[str, list[Check]] = {}
    for run, met in zip(runs, hypotheses, strict=True):
        for claim in _claims(run, met):
            if len(claim.observed):
                checks.setdefault(claim.name, []).append(_judge(claim))
    worst = (
        max(same, key=lambda check: _closeness(check.observed, check.limit, check.allowance))
        for same in checks.values()
    )
    return Audit({name: all(met[name] for met in hypotheses) for name in hypotheses[0]}, tuple(worst))


def proven_bound(runs: Sequence[Run], report: Audit) -> int | None:
    """The paper's bound for all the runs together, raised to the corrected one where that is larger."""
    if runs[0].parameters.direction is not SQRT or not all(report.hypotheses.values()):
        return None
    return sum(max(theory.stated_bound(*_schedule(run)), theory.corrected_bound(*_schedule(run))) for run in runs)


def _schedule(run: Run) -> tuple[int, float, float, float]:
    return len(run.point.x), run.trace[0]["mu"], run.parameters.eps, run.parameters.theta


def _hypotheses(run: Run, monotone: bool) -> dict[str, bool]:
    start, p = run.trace[0], run.parameters
    met = {
        "monotone": monotone,
        "strictly feasible start": run.feasible,
        "sigma0 <= tau": start["sigma"] <= p.tau + 1e-12,
    }
    if p.direction is SQRT:
        met["(20)"] = theory.meets_20(p.theta, p.tau, len(run.point.x))
    return met


def _claims(run: Run, met: dict[str, bool]) -> Iterator[Claim]:
    p, n, steps = run.parameters, len(run.point.x), run.trace[1:]
    paper, theorem = p.direction is SQRT, all(met.values())
    lemmas = met["monotone"] and met["strictly feasible start"]  # the lemmas on one step need no more

    def column(name: str, rows: Sequence[dict[str, float]] = steps) -> Vector:
        return np.array([row[name] for row in rows])

    k, one = column("iteration"), np.ones(len(steps))
    mu, sigma = column("mu", run.trace[:-1]), column("sigma", run.trace[:-1])  # before each step
    # Claims that rest on monotonicity, d_x'd_s >= 0, also inherit that product's rounding error.
    allowed = ALLOWANCE + 8 * np.sqrt(column("rounding"))
    # Beyond this a step is noise, which happens when an unsolvable problem drives x to 1e12.
    sharp = allowed < (0.25 if paper else np.inf)
    count, last = np.array([float(len(steps))]), column("iteration", run.trace[-1:])
    if paper:
        near = sharp & (sigma < 1)  # the premise of Lemma 5.1, Theorem 5.3 and Lemma 5.4
        quadratic = np.array([theory.after_step(value) for value in sigma[near]])
        updated = np.array([theory.after_update(value, p.theta, n) for value in sigma[near]])
        size = np.maximum(1, sigma) ** 2
        yield Claim("Lemma 3.1", column("q_norm")[sharp], column("p_norm")[sharp], k[sharp], lemmas, allowed[sharp])
        yield Claim("Lemma 5.1", column("step_shrink")[near], one[near], k[near], lemmas, 0.0)
        yield Claim("identity (16)", column("step_identity") / size, 0 * one, k, lemmas, ALLOWANCE)
        yield Claim("Lemma 5.2", column("step_gap") / (n * mu), one, k, lemmas, ALLOWANCE)
        yield Claim("Theorem 5.3", column("step_sigma")[near], quadratic, k[near], lemmas, allowed[near])
        yield Claim("Lemma 5.4", column("update_sigma")[near], updated, k[near], lemmas, allowed[near])
    else:
        yield Claim("positive step", column("step_shrink"), one, k, theorem, 0.0, binding=False)
    yield Claim(
        "sigma <= tau", column("sigma")[sharp], p.tau * one[sharp], k[sharp], theorem, allowed[sharp], binding=paper
    )
    yield Claim("gap <= n mu", column("gap") / (n * mu), one, k, theorem, ALLOWANCE, binding=paper)
    yield Claim("mu shrinks by theta", column("mu") / mu, (1 - p.theta) * one, k, theorem, 1e-15, binding=paper)
    if paper:
        stated, corrected = theory.stated_bound(*_schedule(run)), theory.corrected_bound(*_schedule(run))
        yield Claim("stated bound", count, np.array([stated]), last, theorem, 0.0, binding=False)
        yield Claim("corrected bound", count, np.array([corrected]), last, theorem, 0.0)
    elif p.direction.bound is not None:
        # A run that breaks down never reaches eps, so it has not kept the bound either.
        count = np.array([np.inf]) if steps and steps[-1]["least"] <= 0 else count
        yield Claim("supplied bound", count, np.array([p.direction.bound(*_schedule(run)[:3])]), last, theorem, 0.0)


def _closeness(observed: Vector | float, limit: Vector | float, allowance: Vector | float) -> Vector:
    """Above 1 means violated. NaN is as bad as can be."""
    return np.nan_to_num(np.divide(observed, np.maximum(np.add(limit, allowance), 1e-300)), nan=np.inf)


def _judge(claim: Claim) -> Check:
    i = int(np.argmax(_closeness(claim.observed, claim.limit, claim.allowance)))
    observed, limit = float(claim.observed[i]), float(claim.limit[i])
    allowance = float(np.broadcast_to(claim.allowance, claim.observed.shape)[i])
    verdict = Verdict.HOLDS if observed <= limit + allowance else Verdict.VIOLATED
    verdict = verdict if claim.applies else Verdict.NOT_MET
    return Check(claim.name, verdict, observed, limit, allowance, int(claim.iterations[i]), claim.binding)
