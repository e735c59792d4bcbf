"""Hold the runs of one solve to the algorithm's theorem: the verdict on each claim, and the proven bound."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.audit.certified import certified_bound
from hlcp.methods.audit.hypotheses import CLOSED_FORM, ON_PROBLEM, hypotheses_of, waived
from hlcp.methods.audit.record import Run, judged, severity
from hlcp.methods.lemmas import LEMMAS
from hlcp.methods.rules import asks
from hlcp.methods.step import ALLOWANCE
from hlcp.result import Audit, Check

OFF_THE_PATH = 1e-3  # a proximity that rounding cannot explain


def audit(runs: Sequence[Run], algorithm: Algorithm, monotone: bool) -> Audit:
    """The audit of one solve, which a caller finds as ``result.audit``.

    Parameters
    ----------
    runs : sequence of Run
        One, or several if the start had to be raised. The `dropped_runs` among them are left out.
    algorithm : Algorithm
        What was run.
    monotone : bool
        Whether the problem is.

    Returns
    -------
    Audit
        A hypothesis is met if every run met it. Each claim is given at the step, of any run, where it came closest to
        failing. A lemma needs only the hypotheses on the problem; any other claim needs them all.

    Examples
    --------
    >>> import hlcp
    >>> problem = hlcp.Problem.standard([[2, 1], [1, 2]], [-2, -2]).with_start([1, 1])
    >>> print(hlcp.solve(problem, "full-newton").audit.verdict)
    holds
    >>> hlcp.solve(problem, "full-newton", theta=0.6).audit.unmet
    ['(20)', 'closed form']
    """
    counted = [run for run in runs[:-1] if not run.short_zeta] + [runs[-1]]
    met_by_all: dict[str, bool] = {}
    checks: dict[tuple[str, bool], list[Check]] = {}
    for run in counted:
        met = hypotheses_of(run, algorithm, monotone)
        for name in met:
            met_by_all[name] = bool(met_by_all.get(name, True) and met[name])
        for check in _checks(run, algorithm, met, monotone):
            checks.setdefault((check.claim, check.binding), []).append(check)
    closest = tuple(max(same, key=severity) for same in checks.values())
    return Audit(met_by_all, closest, waived(met_by_all), checked=any(run.checked for run in counted))


def dropped_runs(runs: Sequence[Run]) -> list[Run]:
    """Those that went wrong from too small a zeta and were repeated from a larger one."""
    return [run for run in runs[:-1] if run.short_zeta]


def proven_bound(runs: Sequence[Run], algorithm: Algorithm, report: Audit) -> int | None:
    """For all the runs: the paper's bound, or the corrected one if larger; else that of a certified theorem."""
    if report.unmet:
        return None
    if not (report.hypotheses.get("(20)") or report.hypotheses.get(CLOSED_FORM)):
        return certified_bound(runs, algorithm, report)
    return sum(max(_papers_bounds(run)) for run in runs)


def _papers_bounds(run: Run) -> tuple[int, int]:
    """As stated, and as corrected."""
    p = run.parameters
    start = run.trace[0]
    stated = theory.stated_bound(p.n, start["mu"], p.eps, p.theta)
    corrected = theory.corrected_bound(p.n, start["mu"], p.eps, p.theta)
    if start["gap"] >= p.eps:  # with its own mu0, a start can have such a gap although n mu0 is below eps
        corrected = max(corrected, 1)
    return stated, corrected


def _checks(run: Run, algorithm: Algorithm, met: dict[str, bool], monotone: bool) -> Iterator[Check]:
    p = run.parameters
    theorem_applies = all(met[name] for name in met if name not in waived(met))
    lemmas_apply = all(met.get(name, True) for name in ON_PROBLEM)

    def counted(name: str, applies: bool, count: float, bound: float, binding: bool = True) -> Check:
        return judged(name, applies, count, bound, 0, run.last, binding, run.doubt(bound))

    # A P*(kappa) theorem that was made from the paper's direction still has its claims, which are on monotone problems.
    void = LEMMAS if not monotone and p.direction.claims[: len(LEMMAS)] == LEMMAS else ()
    for tally in run.tallies:
        check = tally.check(tally.claim not in void and (lemmas_apply if tally.claim.when else theorem_applies))
        if check is not None:
            yield check
    if p.kappa:
        needed = min(run.kappa, p.kappa * (1 + ALLOWANCE)) if met["P*(kappa)"] else run.kappa
        yield judged("kappa needed", met["P*(kappa)"], needed, p.kappa, p.kappa * ALLOWANCE, run.last, binding=False)
    if "(20)" in met:
        stated, corrected = _papers_bounds(run)
        yield counted("stated bound", theorem_applies, run.factorisations, stated, binding=False)
        yield counted("corrected bound", theorem_applies, run.factorisations, corrected)
    if run.claimed_bound is not None:
        count = math.inf if run.fault else run.factorisations  # a run that breaks down never reaches eps
        yield counted("supplied bound", theorem_applies and _bound_applies(run), count, run.claimed_bound)

    # The last three are listed only where they fail.
    # A start outside the neighbourhood excuses nothing if the central path is outside it too.
    if not met.get("sigma0 <= tau", True):
        centre = float(p.direction.proximity(np.ones(p.n)))
        if not (centre <= p.tau if p.direction.states_tau else math.isfinite(centre)):
            yield judged("the path is within tau", True, centre, p.tau, 0, 0)
    # Whatever is run with its own parameters is held to work at all.
    if theorem_applies and p.as_stated:
        if run.fault:
            yield judged("no breakdown", True, 1, 0, 0, run.last)
        contraction = _best_contraction(run) if algorithm.full_step else 0.0
        if contraction >= 1 - OFF_THE_PATH and run.doubt() < OFF_THE_PATH:
            yield judged("a full step nears the path", True, contraction, 1 - OFF_THE_PATH, 0, run.last)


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
