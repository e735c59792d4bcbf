"""Decide which hypotheses a run met, and so what its record says of each claim."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.claims import judged
from hlcp.methods.rules import asks
from hlcp.methods.runner.loop import Run
from hlcp.methods.step import ALLOWANCE
from hlcp.result import Audit, Check, closeness

AS_STATED, CLOSED_FORM = "theta, tau and update as stated", "closed form"
ON_PARAMETERS = ("(20)", CLOSED_FORM, AS_STATED)  # any one of these is enough
WITHIN_ZETA = "a solution within zeta"
ON_PROBLEM = ("monotone", "P*(kappa)", "strictly feasible start", WITHIN_ZETA)  # all that a lemma on one step needs
OFF_THE_PATH = 1e-3  # a proximity that rounding cannot explain


def audit(runs: Sequence[Run], algorithm: Algorithm, monotone: bool) -> Audit:
    """The audit of one solve, which is several runs if its start had to be raised."""
    runs = [*(run for run in runs[:-1] if not run.short_zeta), runs[-1]]
    hypotheses = [_hypotheses(run, algorithm, monotone) for run in runs]
    checks: dict[tuple[str, bool], list[Check]] = {}
    for run, met in zip(runs, hypotheses, strict=True):
        for check in _checks(run, algorithm, met):
            checks.setdefault((check.claim, check.binding), []).append(check)
    worst = (max(same, key=lambda c: closeness(c.observed, c.limit + c.allowance)) for same in checks.values())
    met = {name: all(each.get(name, True) for each in hypotheses) for names in hypotheses for name in names}
    return Audit(met, tuple(worst), _waived(met))


def dropped_runs(runs: Sequence[Run]) -> list[Run]:
    """Those that went wrong from too small a zeta and were repeated from a larger one."""
    return [run for run in runs[:-1] if run.short_zeta]


def proven_bound(runs: Sequence[Run], report: Audit) -> int | None:
    """The paper's bound for all the runs together, raised to the corrected one where that is larger."""
    if report.unmet or not (report.hypotheses.get("(20)") or report.hypotheses.get(CLOSED_FORM)):
        return None
    return sum(max(_papers_bounds(run)) for run in runs)


def _papers_bounds(run: Run) -> tuple[int, int]:
    p, start = run.parameters, run.trace[0]
    schedule = p.n, start["mu"], p.eps, p.theta
    # With its own mu0, a start can have a gap above eps although n mu0 is below.
    return theory.stated_bound(*schedule), max(theory.corrected_bound(*schedule), int(start["gap"] >= p.eps))


def _hypotheses(run: Run, algorithm: Algorithm, monotone: bool) -> dict[str, bool]:
    p, direction = run.parameters, run.parameters.direction
    met = {} if direction.covers_kappa and p.kappa else {"monotone": monotone}
    if p.kappa:  # deciding it for a matrix is NP-hard, but a proof uses it only on the steps that were taken
        met["P*(kappa)"] = monotone or run.kappa <= p.kappa * (1 + ALLOWANCE)
    if algorithm.start == "feasible":
        met["strictly feasible start"] = run.feasible
    elif run.short_zeta:
        met[WITHIN_ZETA] = False
    if not math.isnan(p.tau):
        met["sigma0 <= tau"] = run.trace[0]["sigma"] <= p.tau + 1e-12
    if algorithm.full_step and direction.is_papers:
        met |= _papers_conditions(run)
        if p.as_stated and direction.states_parameters and not (met["(20)"] or met[CLOSED_FORM]):
            met[AS_STATED] = True
    elif direction.states_parameters or not (algorithm.full_step or p.as_stated) or _pushed_too_far(run):
        met[AS_STATED] = p.as_stated
    if _needs_its_own_theta(run):
        met[AS_STATED] = False
    return met


def _needs_its_own_theta(run: Run) -> bool:
    """A smaller theta is taken to keep the invariant, but a claim may have the stated one built in, as a rate has."""
    stated = (tally for tally in run.tallies if tally.claim in run.parameters.direction.claims)
    return run.parameters.slower and any(tally.failed and tally.claim.when is None for tally in stated)


def _pushed_too_far(run: Run) -> bool:
    """A direction that states no theta is not to blame if the caller's larger one drove it out of the neighbourhood."""
    p = run.parameters
    starts = (max(row.get("aim_sigma", 0), row["sigma"] if row["least"] > 0 else 0) for row in run.trace)
    return run.broke_down and p.theta > p.own_theta and any(sigma > p.tau for sigma in starts)


def _papers_conditions(run: Run) -> dict[str, bool]:
    p = run.parameters
    # To cut mu first is to run the paper's order from (1 - theta) mu0, which serves if the start is near that too.
    in_order = p.update == "after" or all(row["aim_sigma"] <= p.tau for row in run.trace[1:2])
    if in_order and theory.meets_20(p.theta, p.tau, p.n):
        return {"(20)": True}
    orders = {p.update, "after"} if in_order else {p.update}
    return {"(20)": False, CLOSED_FORM: any(theory.keeps_invariant(p.theta, p.tau, p.n, order) for order in orders)}


def _waived(met: dict[str, bool]) -> tuple[str, ...]:
    listed = [name for name in ON_PARAMETERS if name in met]
    return tuple(name for name in listed if not met[name]) if any(met[name] for name in listed) else ()


def _checks(run: Run, algorithm: Algorithm, met: dict[str, bool]) -> Iterator[Check]:
    p, last = run.parameters, run.last
    theorem = all(met[name] for name in met if name not in _waived(met))
    lemmas = all(met.get(name, True) for name in ON_PROBLEM)
    for tally in run.tallies:
        if check := tally.check(lemmas if tally.claim.when else theorem):
            yield check
    if p.kappa:
        needed = run.kappa if not met["P*(kappa)"] else min(run.kappa, p.kappa * (1 + ALLOWANCE))
        yield judged("kappa needed", met["P*(kappa)"], needed, p.kappa, p.kappa * ALLOWANCE, last, False)
    if "(20)" in met:
        stated, corrected = _papers_bounds(run)
        yield judged("stated bound", theorem, run.factorisations, stated, 0, last, False)
        yield judged("corrected bound", theorem, run.factorisations, corrected, 0, last)
    if run.claimed_bound is not None:
        count = math.inf if run.fault else run.factorisations  # a run that breaks down never reaches eps
        yield judged("supplied bound", theorem and _bound_applies(run), count, run.claimed_bound, 0, last)

    # A start outside the neighbourhood excuses nothing if the central path is outside it too.
    if not met.get("sigma0 <= tau", True):
        centre = float(p.direction.proximity(np.ones(p.n)))
        if not (centre <= p.tau if p.direction.states_tau else math.isfinite(centre)):
            yield judged("the path is within tau", True, centre, p.tau, 0, 0)
    # Whatever is run with its own parameters is held to work at all. These two are listed only where they fail.
    if theorem and p.as_stated:
        if run.fault:
            yield judged("no breakdown", True, 1, 0, 0, last)
        if algorithm.full_step and (share := _best_contraction(run)) >= 1 - OFF_THE_PATH:
            yield judged("a full step nears the path", True, share, 1 - OFF_THE_PATH, 0, last)


def _bound_applies(run: Run) -> bool:
    """A bound that takes no theta is not one for a smaller theta. Nor is any bound one for a theta that fails."""
    p = run.parameters
    if p.slower and not asks(p.direction.bound, "theta"):
        return False
    return p.as_stated or not (run.broke_down or any(row["sigma"] > p.tau for row in run.trace))


def _best_contraction(run: Run) -> float:
    """The least share of the proximity that any full step from within the neighbourhood left; 0 if there was none."""
    inside = (row for row in run.trace[1:] if OFF_THE_PATH < row["aim_sigma"] <= run.parameters.tau)
    return min((row["step_sigma"] / row["aim_sigma"] for row in inside), default=0.0)
