"""The worst iteration of full steps. They are taken on the groups alone, so the order n costs little or nothing."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hlcp.linalg.arrays import Vector, least
from hlcp.worstcase.edge import last_inside
from hlcp.worstcase.question import Question
from hlcp.worstcase.search.candidates import WIDEST, WITHIN, Candidate, Space, partitions
from hlcp.worstcase.search.climb import search
from hlcp.worstcase.search.grouped import GroupedProblem, on_values
from hlcp.worstcase.separability import Separable, mu_that_matters
from hlcp.worstcase.step import Pattern, p_of, proximity_of
from hlcp.worstcase.upper_bound.program import UpperBound

ONE_STEP = 250  # the candidates that are tried beyond the leads, which usually come close
SEVERAL_STEPS = 1000
DOUBLING_ORDER = 3000  # at which the passes over whole vectors cost as much as the rest of a step
FEWEST = 30  # candidates, however dear each is
FEW_CORNERS_ABOVE = 200_000  # the order beyond which only those of two groups are tried
NEAR_ENOUGH = 1e-4  # a step within this share of the bound ends the search
BROKEN = 1e6  # the score of a step that just reaches the boundary. One that goes beyond it is the better example


class Found(NamedTuple):
    score: float
    value: float  # the question's measure after the iteration; infinite if that breaks down
    grouped: GroupedProblem


def worst_steps(stages: Sequence[Question], separable: Separable | None, bound: UpperBound) -> list[Found]:
    """The worst first. Each stage is one step and its cut in mu; the first has the neighbourhood."""
    question = stages[0]
    mus = [1.0]  # which stands for all, unless the scaled direction depends on mu
    with suppress(Exception):  # a direction that is made for order n alone
        mu = None if separable else mu_that_matters(question.direction)
        mus += [mu, 1e-6, 1e6] if mu else []
    effort = ONE_STEP if len(stages) == 1 else SEVERAL_STEPS
    if not separable:
        effort = max(FEWEST, effort * DOUBLING_ORDER // (DOUBLING_ORDER + question.n))
    goal = bound.value - NEAR_ENOUGH * abs(bound.value) - bound.margin if bound.value < BROKEN else 1.01 * BROKEN
    found: list[Found] = []
    for mu in mus:
        target = _Iteration(stages, separable, mu, goal)
        search(target, target.hinted(bound.hints) if bound.hints else target.corners(), effort, len(stages) == 1)
        found += target.found
    return sorted(found, key=lambda each: -each.score)


class _Iteration:
    """The `Target`. The user's functions see one entry of each group if they separate, and else whole vectors."""

    def __init__(self, stages: Sequence[Question], separable: Separable | None, mu: float, goal: float) -> None:
        q = self._question = stages[0]
        self.space = Space(
            q.n, WITHIN * q.kappa, self._proximity, lambda _: q.tau, mu0=mu * q.cut_before**2, full_steps=True
        )
        self.spent = 0.0
        self.found: list[Found] = []  # each worse than the last
        self._stages = stages
        self._separable = separable
        self._mu = mu
        self._goal = goal

    def is_open(self, claim: str) -> bool:
        return not (self.found and self.found[-1].score >= self._goal)

    def scores(self, candidate: Candidate) -> dict[str, float]:
        self.spent += 1
        grouped = self.space.problem(candidate)
        if grouped is None or self._proximity(grouped.counts, grouped.x0 / math.sqrt(grouped.mu0)) > self._question.tau:
            return {}
        found = Found(*self._take(grouped), grouped)
        if not self.found or found.score > self.found[-1].score:
            self.found.append(found)
        return {self._question.measure: found.score}

    def hinted(self, hints: list[Pattern]) -> Iterator[Candidate]:
        """A rounded count can overspend tau. Then all groups together, and each in turn, may make room."""
        for hint in hints:
            counts, t, w = (values[hint.counts > 0] for values in hint)
            yield self._lead(counts.astype(int), self._pulled_inside(counts, t), w)
            for movable in np.eye(len(t)) if self._excess(counts, t) > 0 else ():
                yield self._lead(counts.astype(int), self._pulled_inside(counts, t, movable), w)

    def corners(self) -> Iterator[Candidate]:
        """The usual worst steps: each group on the path or at an edge, and one coordinate with all of w or none."""
        n = self._question.n
        for counts in partitions(n)[: 1 if n > FEW_CORNERS_ABOVE else 3]:
            alone = np.eye(len(counts))
            places = [
                [0.0, *(self._pulled_inside(counts, far * one) @ one for far in (-WIDEST, WIDEST))] for one in alone
            ]
            for t in itertools.product(*places):
                inside = self._pulled_inside(counts, np.array(t))
                yield from (self._lead(counts, inside, w * alone[0]) for w in (1e3 * n, 0.0))

    def _excess(self, counts: Any, t: Vector) -> float:
        return self._proximity(counts, np.exp(t)) / (WITHIN * self._question.tau) - 1

    def _pulled_inside(self, counts: Any, t: Vector, movable: Any = 1.0) -> Vector:
        share = last_inside(lambda share: self._excess(counts, t * (1 - movable + share * movable)), 0.0, 1.0)
        return t * (1 - movable + share * movable)

    def _lead(self, counts: Any, t: Vector, w: Vector) -> Candidate:
        """The first step starts at `ln u = t`, with as much of w as P*(kappa) allows."""
        q = self._question
        p = np.nan_to_num(self._p(q, counts, q.cut_before * np.exp(t), self._mu), posinf=0, neginf=0)
        w = WITHIN * w * last_inside(lambda share: -float(counts @ q.p_star_terms(p, share * w)), 0.0, 1.0)
        difference = np.copysign(np.sqrt(w), p)  # d_x - d_s, with the sign that makes d_x the larger
        if self._excess(counts, t) > -1e-9:  # it is pulled back to the edge, and from out there can move along it
            t = t / min(1.0, np.linalg.norm(t * np.sqrt(counts)) / WIDEST)
        return self.space.taking(counts, t, p + difference, p - difference)

    def _take(self, grouped: GroupedProblem) -> tuple[float, float]:
        """The score and the value."""
        counts, x, s, mu = grouped.counts, grouped.x0, grouped.s0, grouped.mu0
        M = on_values(grouped.B, counts)
        for stage in self._stages:
            target = mu / stage.cut_before**2
            v = np.sqrt(x * s / target)
            dx = np.linalg.solve(np.diag(s) + x[:, None] * M, target * v * self._p(stage, counts, v, target))
            ds = M @ dx
            shrink = -min(least(dx / x), least(ds / s))
            x, s, mu = x + dx, s + ds, (1 - stage.theta) * mu
            if not (shrink < 1 and mu > 0):
                return BROKEN * (shrink if 1 <= shrink < 2 else 2), math.inf
        if self._question.measure == "gap":
            value = float(counts @ (x * s / mu - 1))
        else:
            value = self._proximity(counts, np.sqrt(x * s / mu))
        return min(value, 2 * BROKEN), value

    def _p(self, stage: Question, counts: Any, v: Vector, mu: float) -> Vector:
        if self._separable:
            return p_of(stage.direction, v, mu)
        return p_of(stage.direction, v.repeat(counts), mu)[np.cumsum(counts) - 1]

    def _proximity(self, counts: Any, v: Vector) -> float:
        if self._separable:
            return self._separable.proximity(v, counts)
        return proximity_of(self._question.direction, v.repeat(counts.astype(int)))
