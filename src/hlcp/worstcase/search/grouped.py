"""The lower bound for several steps: problems whose coordinates fall into three groups of equal ones.

One matrix must serve all the steps of an iteration, so here the search is over problems, not steps. A matrix
that keeps each group's coordinates equal acts on the groups as a 3 by 3 matrix, whatever n is.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # which loads `optimize` when it is first used, and so not with `import hlcp`

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.methods.from_steps import FullStep
from hlcp.problems.lcp import Problem
from hlcp.worstcase.search.local import WITHIN, Stepper
from hlcp.worstcase.step import WorstStep

STARTS = 150  # random problems
POLISHED = 3  # the best of them
POLISHING_STEPS = 700  # the effort spent on each
WORK = 5_000_000  # iterations times entries, where each must be taken on whole vectors
STEEPEST = 1e3  # no entry of the small matrix is larger, so that the audit can tell a failure from rounding
BREAKDOWN = 1e6  # what the optimiser is told in place of an infinite proximity


class Grouped(NamedTuple):
    """`counts[j]` coordinates start at `x = s = v[j]` with mu = 1, and `ds = B dx` in the groups' orthonormal basis."""

    counts: Vector
    v: Vector
    B: Matrix

    def problem(self) -> Problem:
        """M is B on vectors that are constant in each group, and the identity on those orthogonal to them."""
        group = np.repeat(np.arange(len(self.v)), self.counts.astype(int))
        small = (self.B - np.eye(len(self.v))) / np.sqrt(np.outer(self.counts, self.counts))
        M = np.eye(len(group)) + small[np.ix_(group, group)]
        x0 = self.v[group]
        return Problem.standard(M, x0 - M @ x0).with_start(x0, x0, 1.0)


class Reached(NamedTuple):
    value: float  # the proximity after the iteration; infinite if it breaks down
    problem: Grouped
    first: tuple[Vector, Vector]  # dx and ds of the first step, for each group

    @property
    def step(self) -> WorstStep:
        x0, dx, ds = (np.repeat(each, self.problem.counts.astype(int)) for each in (self.problem.v, *self.first))
        return WorstStep(x0, 1.0, dx, ds)


@dataclass(frozen=True)
class GroupedSearch:
    """`stepper` has the question. It is separable only if the proximity and every step act entry by entry."""

    steps: Sequence[FullStep]
    stepper: Stepper

    def worst(self, goal: float) -> list[Reached]:
        """The worst first. The search is seeded, and ends early once it reaches `goal`."""
        n = self.stepper.question.n
        random = np.random.default_rng(0)
        effort = 1.0 if self.stepper.separable else min(1.0, WORK / n / (STARTS + POLISHED * POLISHING_STEPS))
        candidates = []
        for i in range(max(4, int(effort * STARTS))):
            second = (n - 1) // 2 if i % 3 == 2 else min(1, n - 1)
            counts = np.array([count for count in (1, second, n - 1 - second) if count], float)
            parameters = random.uniform(-1.5, 1.5, (len(counts) + 2, len(counts)))
            np.fill_diagonal(parameters[2:], np.diagonal(parameters[2:]) * (i % 4 == 0))  # mostly skew
            parameters[0] *= random.choice([0, 0.3, 3], len(counts))
            reached = self.iterate(counts, parameters)
            if reached:
                candidates.append((reached, parameters))
        candidates.sort(key=lambda each: -each[0].value)
        found = [reached for reached, _ in candidates[:POLISHED]]
        for reached, parameters in candidates[:POLISHED]:
            if max(each.value for each in found) < goal:
                found.append(self._polished(reached, parameters, int(effort * POLISHING_STEPS)))
        return sorted(found, key=lambda each: -each.value)

    def _polished(self, best: Reached, parameters: Matrix, evaluations: int) -> Reached:
        def loss(flat: Vector) -> float:
            nonlocal best
            reached = self.iterate(best.problem.counts, flat.reshape(parameters.shape))
            if reached and reached.value > best.value:
                best = reached
            return -min(reached.value, BREAKDOWN) if reached else 0.0

        options = {"maxfun": evaluations, "eps": 1e-6, "ftol": 1e-10, "gtol": 1e-9}
        scipy.optimize.minimize(loss, parameters.ravel(), method="L-BFGS-B", options=options)
        return best

    def iterate(self, counts: Vector, parameters: Matrix) -> Reached | None:
        """One iteration on the problem that these unconstrained numbers stand for. None if its start is not within tau.

        Row 0 places the start. Row 1 gives a diagonal D between 1 and `1 + 4 kappa`. The rest give a monotone K, by its
        skew part and its diagonal. Then `B = K/D` is P*(kappa).
        """
        t = self._start(counts, parameters[0])
        if t is None:
            return None
        entries = np.clip(np.tan(parameters[2:]), -STEEPEST, STEEPEST)
        upper = np.triu(entries, 1)
        K = upper - upper.T + np.diag(np.minimum(np.diagonal(entries) ** 2, STEEPEST))
        B = K / (1 + 4 * self.stepper.question.kappa * np.sin(parameters[1]) ** 2)[:, None]
        return self._take(Grouped(counts, np.exp(t), B))

    def _start(self, counts: Vector, place: Vector) -> Vector | None:
        """ln v, pulled back along its ray to the neighbourhood's edge if it lies beyond."""
        tau = WITHIN * self.stepper.question.tau
        t = min(tau, 1.0) * place / np.sqrt(counts)

        def excess(share: float) -> float:
            return min(self.stepper.proximity_before(counts, share * t), BREAKDOWN) - tau

        if excess(1.0) <= 0:
            return t
        if not excess(0.0) <= 0:
            return None
        share = scipy.optimize.brentq(excess, 0, 1, xtol=1e-10) - 1e-9
        return share * t if excess(share) <= 0 else None

    def _take(self, problem: Grouped) -> Reached:
        counts = problem.counts
        theta = self.stepper.question.theta
        root = np.sqrt(problem.counts)
        M = problem.B * root / root[:, None]
        x = problem.v
        s = problem.v
        mu = 1.0
        first = None
        for p, keep, _ in self.steps:
            v = np.sqrt(x * s / mu)
            dx = np.linalg.solve(np.diag(s) + x[:, None] * M, mu * v * self._each_group(p, v, counts))
            first = first or (dx, M @ dx)
            x = x + dx
            s = s + M @ dx
            mu = keep(theta) * mu
            if not (x.min() > 0 and s.min() > 0 and mu > 0):
                return Reached(math.inf, problem, first)
        assert first is not None
        return Reached(self.stepper.proximity_before(counts, np.log(x * s / mu) / 2), problem, first)

    def _each_group(self, p: Callable[[Vector, float], Vector], v: Vector, counts: Vector) -> Vector:
        if self.stepper.separable:
            return p(v.copy(), self.stepper.question.theta)
        whole = np.repeat(v, counts.astype(int))
        values = np.broadcast_to(p(whole, self.stepper.question.theta), whole.shape)
        return values[np.cumsum(counts).astype(int) - 1]
