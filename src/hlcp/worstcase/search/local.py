"""The lower bound: search among steps that meet the hypotheses. Their coordinates fall into a few equal groups."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.worstcase.separability import Entrywise
from hlcp.worstcase.step import Question, WorstStep, p_of, proximity_of

WITHIN = 1 - 1e-11  # a start uses this much of tau, and a step this much of its w: rounding must not undo them
FINEST_STRIDE = 1e-3


class Pattern(NamedTuple):
    """`counts[j]` coordinates start at `u = exp(t[j])` and have `w[j]`."""

    counts: Vector
    t: Vector
    w: Vector


class Found(NamedTuple):
    value: float
    pattern: Pattern
    trial: "Trial"


@dataclass(frozen=True)
class Trial:
    """Takes steps with the user's functions: on one entry for each group if there is a model, else on whole vectors."""

    question: Question
    model: Entrywise | None = None
    mu: float = 1.0  # the step's target

    def take(self, pattern: Pattern, yielding: int | None = None) -> Found | None:
        """Shrink t (of the group `yielding`, or of all) and w until the hypotheses are met, and take the step."""
        q, counts = self.question, pattern.counts
        movable = np.ones(len(counts), bool) if yielding is None else np.arange(len(counts)) == yielding
        counts, t, w, movable = (values[counts > 0] for values in (*pattern, movable))
        if (inside := self._pulled_inside(counts, t, movable)) is None:
            return None
        weights, v, each_w = self._spread(counts, q.cut_before * np.exp(inside), w)
        p = p_of(q.direction, v, self.mu)
        share = self._affordable(weights, p, each_w) if np.isfinite(p).all() else 0.0
        if q.measure == "gap":
            value = float(np.nan_to_num(weights @ ((v + p / 2) ** 2 - 1 - share * each_w / 4), nan=np.inf))
        else:
            z = q.arrival(v, p, share * each_w)
            value = self._proximity(z, weights) if np.isfinite(z).all() else math.inf
        return Found(value, Pattern(counts, inside, share * w), self)

    def step(self, pattern: Pattern) -> WorstStep:
        """The pattern written out, with the sign of q that makes dx the larger, so that some M maps it to ds."""
        question, repeats = self.question, pattern.counts.astype(int)
        v = np.repeat(question.cut_before * np.exp(pattern.t), repeats)
        p = p_of(question.direction, v, self.mu)
        q, root = np.copysign(np.repeat(np.sqrt(pattern.w), repeats), p), math.sqrt(self.mu)
        return WorstStep(root * v, self.mu * question.cut_before**2, root * (p + q) / 2, root * (p - q) / 2)

    def proximity_before(self, counts: Vector, t: Vector) -> float:
        return self.model.proximity(np.exp(t), counts) if self.model else self._whole(np.exp(t), counts)

    def _whole(self, v: Vector, counts: Vector) -> float:
        return proximity_of(self.question.direction, np.repeat(v, counts.astype(int)))

    def _proximity(self, z: Vector, weights: Vector) -> float:
        return self.model.proximity(z, weights) if self.model else proximity_of(self.question.direction, z)

    def _spread(self, counts: Vector, v: Vector, w: Vector) -> tuple[Vector, Vector, Vector]:
        repeats = counts.astype(int)
        return (counts, v, w) if self.model else (np.ones(repeats.sum()), np.repeat(v, repeats), np.repeat(w, repeats))

    def _pulled_inside(self, counts: Vector, t: Vector, movable: Vector) -> Vector | None:
        """By the secant method, kept within a bracket. The proximity is nearly linear along a ray from the path."""

        def excess(share: float) -> float:
            return self.proximity_before(counts, np.where(movable, share * t, t)) / (WITHIN * self.question.tau) - 1

        if (outer := excess(1.0)) <= 0:
            return t
        if (inner := excess(0.0)) > 0:
            return None
        low, high, points = 0.0, 1.0, [(0.0, inner), (1.0, outer)]
        while inner < -1e-8 and high - low > 1e-12 and len(points) < 24:
            (a, at_a), (b, at_b) = points[-2:]
            share = b - (at_b + 1e-9) * (b - a) / (at_b - at_a) if at_a != at_b else low
            share = share if low < share < high else (low + high) / 2
            points.append((share, value := excess(share)))
            low, high, inner = (share, high, value) if value <= 0 else (low, share, inner)
        return np.where(movable, low * t, t)

    def _affordable(self, weights: Vector, p: Vector, w: Vector) -> float:
        """The largest share of w, up to 1, that P*(kappa) allows. The credit is convex in it, so Newton stays below."""
        share, kappa = 0.0, self.question.kappa
        for _ in range(5 if kappa else 1):
            slope = weights @ (w * (1 + 4 * kappa * (share * w < p * p))) / 4
            change = float(weights @ self.question.credit(p, share * w) / slope) if slope > 0 else math.inf
            share += change
            if WITHIN * share >= 1 or change <= 1e-12 * share:
                break
        return min(1.0, WITHIN * share)


def ranked(found: Iterable[Found | None]) -> list[Found]:
    return sorted(filter(None, found), key=lambda each: -each.value)


def from_hints(trial: Trial, hints: list[Pattern]) -> list[Found]:
    """A rounded count can overspend tau. Each group in turn, and all together, may make room."""
    return ranked(trial.take(hint, group) for hint in hints for group in (*range(len(hint.counts)), None))


def polished(found: Found, steps: int, goal: float = math.inf) -> Found:
    """Compass search: keep any small change that makes the step worse, and halve the stride when none does."""
    stride = 0.5
    while stride > FINEST_STRIDE:
        before = found.value
        for change in itertools.product(range(len(found.pattern.counts)), ("t", "w", "count"), (stride, -stride)):
            if steps <= 0 or found.value >= goal:
                return found
            if (pattern := _changed(found, *change)) is not None:
                steps -= 1
                if (other := found.trial.take(pattern)) and other.value > found.value:
                    found = other
        stride /= 1 if found.value > before + 1e-6 * abs(before) else 2
    return found


def _changed(found: Found, j: int, what: str, stride: float) -> Pattern | None:
    counts, t, w = (values.copy() for values in found.pattern)
    if j >= len(counts):
        return None
    unit = min(found.trial.question.tau, 1.0) / math.sqrt(counts[j])
    if what == "t":
        t[j] += stride * max(abs(t[j]), unit)
        w *= 2  # it is cut back to what the new p allows
    elif what == "w":
        w[j] = max(0.0, w[j] + 2 * stride * max(counts @ w / counts[j], unit**2))
    else:
        largest, moved = counts.argmax(), math.copysign(math.ceil(abs(stride) * counts[j]), stride)
        if j == largest or moved > counts[largest]:
            return None
        counts[j], counts[largest] = counts[j] + moved, counts[largest] - moved
    return Pattern(counts, t, w)
