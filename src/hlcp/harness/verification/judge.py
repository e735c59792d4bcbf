"""Judge an answer from its vectors alone, by one standard for every solver."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hlcp.families import Instance
from hlcp.families.dirty import Dirty
from hlcp.families.instance import TimeSteps
from hlcp.families.workloads import Batch
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.harness.plugins import is_ours
from hlcp.harness.verification import certificates
from hlcp.linalg.arrays import Vector, norm
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.result import ANSWERS, PROOFS, Status

ACCEPT = 1e-6  # what `accept: null` stands for, unless eps is looser
PRODUCTS_OVER_MU = 4  # with `stop=mu`, sigma < 1 bounds each sqrt(xs/mu) by 2


@dataclass(frozen=True)
class Judgement:
    """Each field is a column of results.csv."""

    status: str
    message: str
    residual: float
    verified: bool = False
    false_claim: bool = False  # shown to be wrong, not just less accurate than `accept`
    missed_steps: int | None = None  # of TimeSteps: those whose answer did not verify


class Judge:
    """Judges the answers of one trial. The rules are in docs/reference/experiments.md."""

    def __init__(self, instance: Instance, spec: dict[str, Any]) -> None:
        self.instance = instance
        self.spec = spec
        self.time_limit = spec["time_limit"]
        self.eps = spec["solver"].get("eps") or ACCEPT
        rtol = spec["solver"].get("rtol")
        self.accept = spec["accept"] or max(self.eps, ACCEPT)
        self.relative = 1.0 if rtol is None else rtol / self.eps  # the weight of a QP's relative tolerance

    def __call__(self, answer: Answer) -> Judgement:
        if isinstance(self.instance, TimeSteps):
            return self._time_steps(self.instance, answer)
        with np.errstate(all="ignore"):  # a solver that failed may return anything
            found = self._proof(answer) if answer.claimed in PROOFS else self._solution(answer)
        if answer.seconds > self.time_limit:
            return Judgement("time_limit", f"took longer than time_limit={self.time_limit}", found.residual)
        if is_ours(self.spec["solver"]):  # the library has earned its status at the tolerance that was asked of it
            verified = found.verified and answer.claimed in ANSWERS
            message = answer.message if verified else answer.message or found.message
            return Judgement(str(answer.claimed), message, found.residual, verified, found.false_claim)
        return found

    def _time_steps(self, instance: TimeSteps, answer: Answer) -> Judgement:
        """Each step is judged as a problem of its own. The whole has the status of the first that did not verify."""
        if answer.seconds > self.time_limit:
            return Judgement("time_limit", f"took longer than time_limit={self.time_limit}", np.nan)
        steps = [Judge(step, self.spec)(each) for step, each in zip(instance.steps, answer.steps, strict=True)]
        residual = float(np.max([step.residual for step in steps]))
        missed = [step for step in steps if not step.verified]
        if not missed:
            return Judgement("solved", "", residual, verified=True, missed_steps=0)
        message = f"{len(missed)} of {len(steps)} steps did not verify. {missed[0].message}".strip()
        false_claim = any(step.false_claim for step in missed)
        return Judgement(missed[0].status, message, residual, false_claim=false_claim, missed_steps=len(missed))

    def _solution(self, answer: Answer) -> Judgement:
        """Judge an answer that claims no proof. It is verified by its residual, whatever the solver says."""
        residual = self._residual(answer)
        if residual <= self.accept or self._products_are_small(answer):
            if self._hides_infeasibility(answer):
                return Judgement("inaccurate", "the residual is small, but the problem is infeasible", np.inf)
            if isinstance(self.instance, Dirty) and self.instance.rests_on_dirt(np.asarray(answer.x), self.accept):
                return Judgement("inaccurate", "the residual is small, but only by a huge x and the dirt", np.inf)
            return Judgement("solved", "", residual, verified=True)
        if answer.claimed != Status.SOLVED:
            return Judgement("failed", f"stopped with {answer.claimed}. {answer.message}".strip(), residual)
        if answer.x is None or answer.dual is None:
            return Judgement("unproven", "claimed solved, but returned nothing to check", residual)
        # Each solver scales its tolerance in its own way, but none so much as to excuse losing half the digits.
        own = residual if answer.own_residual is None else answer.own_residual
        if not own <= np.sqrt(self.eps) and not is_ours(self.spec["solver"]):
            return Judgement("inaccurate", "claimed solved, far from its own tolerance", residual, false_claim=True)
        message = f"claimed solved, but the recomputed residual is above accept={self.accept:g}"
        return Judgement("inaccurate", message, residual)

    def _residual(self, answer: Answer) -> float:
        instance = self.instance
        problem = self.instance.problem
        x = answer.x
        dual = answer.dual
        if isinstance(instance, Batch):
            if x is None or np.shape(x) != instance.q.shape:
                raise NotApplicable("this solver takes one problem, not a batch")
            return instance.residual(x, answer.ignores_bounds)
        if x is None or dual is None:
            return np.nan
        return problem.residual(x, dual, self.relative) if isinstance(problem, QP) else problem.residual(x, dual)

    def _products_are_small(self, answer: Answer) -> bool:
        """A gap below eps bounds min(x, s) only by sqrt(eps). Unless `accept` is given, that is all that was asked."""
        problem = self.instance.problem
        x = answer.x
        s = answer.dual
        if self.spec["accept"] or answer.claimed != Status.SOLVED or isinstance(self.instance, Batch):
            return False
        if isinstance(problem, QP) or x is None or s is None:
            return False
        infeasibility, products = _infeasibility_and_products(problem, x, s)
        allowed = self.eps * (PRODUCTS_OVER_MU if self.spec["solver"].get("stop") == "mu" else 1)
        return infeasibility <= self.accept * max(1.0, norm(problem.q)) and products <= allowed

    def _hides_infeasibility(self, answer: Answer) -> bool:
        """Huge or tiny data can make the residual small at a point that misses a row by all of that row's size."""
        if is_ours(self.spec["solver"]) or isinstance(self.instance, Batch | Dirty):  # ours are checked row by row
            return False
        miss, sides = _miss_and_sides(self.instance.problem, answer.x, answer.dual)
        least = np.abs(sides[sides != 0]).min(initial=1.0)
        return miss > np.sqrt(self.accept) * least and self._second_opinion == Status.INFEASIBLE

    def _proof(self, answer: Answer) -> Judgement:
        """Judge a claim of infeasibility or unboundedness: it must be true, and its certificate good."""
        claimed = str(answer.claimed)
        if isinstance(self.instance, Dirty):  # true or not, it is no use to someone whose tolerance covers the dirt
            return Judgement("failed", f"claimed {claimed}, but there is an answer within the tolerance", np.inf)
        error = np.nan
        true = False
        if answer.certificate is not None:
            cone, y = certificates.in_cone(self.instance.problem, claimed, np.asarray(answer.certificate, float))
            error = certificates.ray_error(cone, y)
            true = error < np.inf and certificates.has_exact_ray(cone, y, self.time_limit)
        if not true and self._second_opinion == Status.SOLVED:
            return Judgement("inaccurate", f"claimed {claimed}, but there is a solution", np.inf, false_claim=True)
        if not true and (claimed, self._second_opinion) == (Status.INFEASIBLE, Status.UNBOUNDED):
            return Judgement("inaccurate", "claimed infeasible, but a point is feasible", np.inf, false_claim=True)
        if not true and self._second_opinion != claimed:
            return Judgement("unproven", f"claimed {claimed}, but no exact certificate was found", np.inf)
        if error <= self.accept:
            # A peer's "unbounded" says only that the dual is infeasible, which leaves open whether the primal is.
            if claimed == Status.UNBOUNDED and self._second_opinion == Status.INFEASIBLE:
                return Judgement("infeasible", "proved the dual infeasible; the primal is too", error, verified=True)
            return Judgement(claimed, "", error, verified=True)
        if answer.certificate is None:
            return Judgement("unproven", f"rightly claimed {claimed}, but returned nothing to check", error)
        message = f"rightly claimed {claimed}, but the certificate's error is above accept={self.accept:g}"
        return Judgement("inaccurate", message, error)

    @cached_property
    def _second_opinion(self) -> Status:
        return certificates.second_opinion(self.instance.problem, self.time_limit)


def _miss_and_sides(problem: Problem | QP, x: Any, dual: Any) -> tuple[float, Vector]:
    """By how much the point misses the constraints, in the caller's units; and their right-hand sides."""
    if isinstance(problem, QP):
        Ax = problem.A @ x
        return norm(Ax - np.clip(Ax, problem.l, problem.u)), np.r_[problem.l, problem.u]
    return _infeasibility_and_products(problem, x, dual)[0], problem.q


def _infeasibility_and_products(problem: Problem, x: Vector, s: Vector) -> tuple[float, float]:
    """Each part of s pairs with the distance to the bound that it presses on, and must vanish if there is none."""
    lb, ub = problem.bounds
    distance = np.where(s > 0, x - lb, x - ub)
    paired = np.isfinite(distance)
    infeasibility = norm(np.r_[problem.pair.residual(x, s), x - np.clip(x, lb, ub), s[~paired]])
    return infeasibility, norm(np.where(paired, distance, 0.0) * s - (0.0 if problem.w is None else problem.w))
