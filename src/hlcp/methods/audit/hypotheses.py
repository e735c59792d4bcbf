"""Which hypotheses a run met: on the problem, on the start, and on theta, tau and the order of the update."""

import math

from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.audit.record import Run
from hlcp.methods.step import ALLOWANCE

AS_STATED = "theta, tau and update as stated"
CLOSED_FORM = "closed form"
WITHIN_ZETA = "a solution within zeta"
ON_PARAMETERS = ("(20)", CLOSED_FORM, AS_STATED)  # any one of these is enough
ON_PROBLEM = ("monotone", "P*(kappa)", "strictly feasible start", WITHIN_ZETA)  # all that a lemma on one step needs


def hypotheses_of(run: Run, algorithm: Algorithm, monotone: bool) -> dict[str, bool]:
    """Each hypothesis of this algorithm's theorem, and whether the run met it."""
    p = run.parameters
    met = {}
    if not (p.direction.covers_kappa and p.kappa):
        met["monotone"] = monotone
    if p.kappa:  # deciding it for a matrix is NP-hard, but a proof uses it only on the steps that were taken
        met["P*(kappa)"] = monotone or run.kappa <= p.kappa * (1 + ALLOWANCE)
    if algorithm.start == "feasible":
        met["strictly feasible start"] = run.feasible
    elif run.short_zeta:
        met[WITHIN_ZETA] = False
    if not math.isnan(p.tau):
        met["sigma0 <= tau"] = run.trace[0]["sigma"] <= p.tau + 1e-12
    return met | _on_parameters(run, algorithm, monotone or "monotone" in met)


def waived(met: dict[str, bool]) -> tuple[str, ...]:
    """The hypotheses on the parameters that failed where another served."""
    listed = [name for name in ON_PARAMETERS if name in met]
    if not any(met[name] for name in listed):
        return ()
    return tuple(name for name in listed if not met[name])


def _on_parameters(run: Run, algorithm: Algorithm, on_monotone: bool) -> dict[str, bool]:
    """The paper's conditions serve only for a theorem `on_monotone` problems, or where the problem is one."""
    p = run.parameters
    stated = p.direction.states_parameters
    met = {}
    if algorithm.full_step and p.direction.is_papers and on_monotone:
        met = _papers_conditions(run)
        if stated and p.as_stated and not any(met.values()):  # the user's own theorem goes beyond the paper's
            met[AS_STATED] = True
    elif stated or not (algorithm.full_step or p.as_stated) or _pushed_too_far(run):
        met[AS_STATED] = p.as_stated
    if _needs_its_own_theta(run):
        met[AS_STATED] = False
    return met


def _papers_conditions(run: Run) -> dict[str, bool]:
    p = run.parameters
    # To cut mu first is to run the paper's order from (1 - theta) mu0, which serves if the start is near that too.
    in_order = p.update == "after" or all(row["aim_sigma"] <= p.tau for row in run.trace[1:2])
    if in_order and theory.meets_20(p.theta, p.tau, p.n):
        return {"(20)": True}
    orders = {p.update, "after"} if in_order else {p.update}
    return {"(20)": False, CLOSED_FORM: any(theory.keeps_invariant(p.theta, p.tau, p.n, order) for order in orders)}


def _pushed_too_far(run: Run) -> bool:
    """A direction that states no theta is not to blame if the caller's larger one drove it out of the neighbourhood."""
    p = run.parameters
    starts = (max(row.get("aim_sigma", 0), row["sigma"] if row["least"] > 0 else 0) for row in run.trace)
    return run.broke_down and p.theta > p.own_theta and any(sigma > p.tau for sigma in starts)


def _needs_its_own_theta(run: Run) -> bool:
    """A smaller theta is taken to keep the invariant, but a claim may have the stated one built in, as a rate has."""
    stated = (tally for tally in run.tallies if tally.claim in run.parameters.direction.claims)
    return run.parameters.slower and any(tally.failed and tally.claim.when is None for tally in stated)
