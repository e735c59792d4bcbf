"""The theorems that `hlcp.prove` proves of the shipped methods, and the bound that a run has by one of them.

They are listed here so that a solve needs neither the prover nor its time. The tests prove each again, with its bound.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from hlcp.methods import catalogue
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms import corrector_predictor
from hlcp.methods.algorithms.adaptive import ADAPTIVE
from hlcp.methods.algorithms.arc import ARC
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.algorithms.infeasible_full_newton import INFEASIBLE_FULL_NEWTON
from hlcp.methods.algorithms.infeasible_one_step import INFEASIBLE_ONE_STEP
from hlcp.methods.audit.record import Run
from hlcp.methods.directions import Direction
from hlcp.methods.rules import evaluate
from hlcp.methods.step import length
from hlcp.result import Audit, Status

KAPPAS = (0, 1)  # these have proofs of their own, for the orders below that of the proof for every kappa
# They take the direction's step or a better one (docs/theory/methods.md). A plug-in with `full_step` only says so.
FULL_STEP_ITERATIONS = (FULL_NEWTON.iteration, ADAPTIVE.iteration, ARC.iteration)
ROUNDING = 1e-15  # relative, between two ways to compute the same theta or tau


class Theorem(NamedTuple):
    """With its own tau and at most its own theta, the method has its invariant and its bound from n_from on."""

    method: Direction | Algorithm
    kappa: float | str  # or "all"
    n_from: int

    @property
    def stated(self) -> Direction:
        method = self.method
        return method if isinstance(method, Direction) else method.theorem(method.direction)


# The paper's own direction is left out: it has (20) and the closed form.
THEOREMS = (
    *(
        Theorem(direction, kappa, 1)
        for direction in catalogue.CATALOGUE
        for kappa in (KAPPAS if direction.covers_kappa else (0,))
        if not direction.is_papers
    ),
    *(Theorem(direction, "all", catalogue.PROVED_FROM) for direction in catalogue.CATALOGUE if direction.covers_kappa),
    Theorem(INFEASIBLE_FULL_NEWTON, 0, 1),
    Theorem(INFEASIBLE_ONE_STEP, 0, catalogue.PROVED_FROM),
    *(Theorem(direction, 0, catalogue.PROVED_FROM) for direction in catalogue.PRESETS if not direction.is_papers),
    *(Theorem(algorithm, 0, 1) for algorithm in corrector_predictor.STATED),
    *(Theorem(algorithm, 0, catalogue.PROVED_FROM) for algorithm in corrector_predictor.PRESETS),
)


def certified_bound(runs: Sequence[Run], algorithm: Algorithm, report: Audit) -> int | None:
    """The bound on all the runs together, if a theorem covers each. The caller has seen that no hypothesis is unmet."""
    starts = starts_of(runs, algorithm)
    total = 0
    for run, (mu0, eps, residual) in zip(runs, starts, strict=False):
        theorem = next((each for each in THEOREMS if _covers(each, run, algorithm, report)), None)
        bound = None if theorem is None else theorem.stated.bound
        if theorem is None or bound is None:
            return None
        p = run.parameters
        arguments = {"n": p.n, "mu0": mu0, "eps": eps}
        total += int(evaluate("bound", bound, arguments, theta=p.theta, tau=p.tau, residual=residual))
    return total if starts else None


def starts_of(runs: Sequence[Run], algorithm: Algorithm) -> list[tuple[Any, float, float]]:
    """What a bound needs of each run: mu0, eps and the residual, which is scaled so that it must fall to eps.

    There are none for an infeasible start, unless its one run ended at a solution within zeta.
    """
    if algorithm.start == "feasible":
        return [(run.mu0, run.parameters.eps, 0.0) for run in runs]
    run, p = runs[0], runs[0].parameters
    within_zeta = (run.point.x <= run.start.x).all() and (run.point.s <= run.start.s).all()
    if len(runs) > 1 or run.status is not Status.SOLVED or not within_zeta:
        return []
    return [(run.mu0, p.eps, length(run.start.residual) * p.eps / p.slack)]


def _covers(theorem: Theorem, run: Run, algorithm: Algorithm, report: Audit) -> bool:
    """The functions must be the very ones that were proved: a name says nothing."""
    p = run.parameters
    if isinstance(theorem.method, Direction):
        same_steps = (
            algorithm.iteration in FULL_STEP_ITERATIONS
            and p.direction.rhs is theorem.method.rhs
            and p.update == "after"
        )
    else:
        same_steps = (
            algorithm.iteration is theorem.method.iteration
            and algorithm.start == theorem.method.start
            and p.direction.rhs is theorem.stated.rhs
        )
    if not (same_steps and p.direction.proximity is theorem.stated.proximity and p.n >= theorem.n_from):
        return False
    if not p.direction.states_parameters:  # it claims nothing, so its invariant is not audited
        return False
    met = report.hypotheses
    kappa = p.kappa if isinstance(theorem.kappa, str) else theorem.kappa
    problem_fits = met.get("monotone") or (met.get("P*(kappa)") and p.kappa <= kappa)
    start_fits = (algorithm.start == "infeasible" or met.get("strictly feasible start")) and met.get("sigma0 <= tau")
    theta, tau = theorem.stated.parameters(p.n, kappa)
    parameters_fit = p.theta <= theta * (1 + ROUNDING) and math.isclose(p.tau, tau, rel_tol=ROUNDING)
    return bool(problem_fits and start_fits and parameters_fit)
