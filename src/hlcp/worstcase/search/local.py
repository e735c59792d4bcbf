"""Take a step that meets the hypotheses from a pattern of a few equal groups of coordinates, and improve on it."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Mask, Vector
from hlcp.worstcase.question import Question
from hlcp.worstcase.separability import Separable
from hlcp.worstcase.step import Pattern, WorstStep, p_of, proximity_of

WITHIN = 1 - 1e-11  # a start uses this much of tau, and a step this much of its w: rounding must not undo them
NEAR_THE_EDGE = 1e-8  # a start that is pulled inside ends within this share of tau, if it can
MOST_SECANT_POINTS = 24
FINEST_STRIDE = 1e-3  # of the compass search


class FoundStep(NamedTuple):
    value: float  # the question's measure after it
    pattern: Pattern
    stepper: "Stepper"


@dataclass(frozen=True)
class Stepper:
    """Takes steps with the user's functions: on one entry of each group if they separate, else on whole vectors."""

    question: Question
    separable: Separable | None = None
    mu: float = 1.0  # the step's target

    def take(self, pattern: Pattern, yielding: int | None = None) -> FoundStep | None:
        """Shrink t (of the group `yielding`, or of all) and w until the hypotheses are met, and take the step."""
        q = self.question
        groups = len(pattern.counts)
        movable = np.ones(groups, bool) if yielding is None else np.arange(groups) == yielding
        present = pattern.counts > 0
        counts, t, w = (values[present] for values in pattern)
        inside = self._pulled_inside(counts, t, movable[present])
        if inside is None:
            return None
        weights, v, each_w = self._entries(counts, q.cut_before * np.exp(inside), w)
        p = p_of(q.direction, v, self.mu)
        share = self._affordable(weights, p, each_w) if np.isfinite(p).all() else 0.0
        if q.measure == "gap":
            value = float(np.nan_to_num(weights @ ((v + p / 2) ** 2 - 1 - share * each_w / 4), nan=np.inf))
        else:
            z = q.arrival(v, p, share * each_w)
            value = self._proximity(z, weights) if np.isfinite(z).all() else math.inf
        return FoundStep(value, Pattern(counts, inside, share * w), self)

    def step(self, pattern: Pattern) -> WorstStep:
        """The pattern written out. `q = d_x - d_s` gets the sign that makes dx the larger, so that M can map it."""
        question = self.question
        repeats = pattern.counts.astype(int)
        v = np.repeat(question.cut_before * np.exp(pattern.t), repeats)
        p = p_of(question.direction, v, self.mu)
        q = np.copysign(np.repeat(np.sqrt(pattern.w), repeats), p)
        root = math.sqrt(self.mu)
        return WorstStep(root * v, self.mu * question.cut_before**2, root * (p + q) / 2, root * (p - q) / 2)

    def proximity_before(self, counts: Vector, t: Vector) -> float:
        """Of the start that has these groups."""
        if self.separable:
            return self.separable.proximity(np.exp(t), counts)
        return proximity_of(self.question.direction, np.repeat(np.exp(t), counts.astype(int)))

    def _proximity(self, z: Vector, weights: Vector) -> float:
        return self.separable.proximity(z, weights) if self.separable else proximity_of(self.question.direction, z)

    def _entries(self, counts: Vector, v: Vector, w: Vector) -> tuple[Vector, Vector, Vector]:
        """The entries that the user's functions are given: how many coordinates each stands for, and its v and w."""
        if self.separable:
            return counts, v, w
        repeats = counts.astype(int)
        return np.ones(repeats.sum()), np.repeat(v, repeats), np.repeat(w, repeats)

    def _pulled_inside(self, counts: Vector, t: Vector, movable: Mask) -> Vector | None:
        """By the secant method, kept within a bracket. The proximity is nearly linear along a ray from the path."""

        def excess(share: float) -> float:
            return self.proximity_before(counts, np.where(movable, share * t, t)) / (WITHIN * self.question.tau) - 1

        at_high = excess(1.0)
        if at_high <= 0:
            return t
        at_low = excess(0.0)
        if at_low > 0:
            return None
        low, high = 0.0, 1.0
        points = [(low, at_low), (high, at_high)]
        while at_low < -NEAR_THE_EDGE and high - low > 1e-12 and len(points) < MOST_SECANT_POINTS:
            (a, at_a), (b, at_b) = points[-2:]
            share = b - (at_b + 1e-9) * (b - a) / (at_b - at_a) if at_a != at_b else low  # it aims just inside
            if not low < share < high:
                share = (low + high) / 2
            value = excess(share)
            points.append((share, value))
            if value <= 0:
                low, at_low = share, value
            else:
                high = share
        return np.where(movable, low * t, t)

    def _affordable(self, weights: Vector, p: Vector, w: Vector) -> float:
        """The largest share of w, up to 1, that P*(kappa) allows.

        The sum in that inequality is convex in the share, so Newton's method stays below its root. It is linear if
        kappa = 0.
        """
        kappa = self.question.kappa
        share = 0.0
        for _ in range(5 if kappa else 1):
            slope = weights @ (w * (1 + 4 * kappa * (share * w < p * p))) / 4
            change = float(weights @ self.question.p_star_terms(p, share * w) / slope) if slope > 0 else math.inf
            share += change
            if WITHIN * share >= 1 or change <= 1e-12 * share:
                break
        return min(1.0, WITHIN * share)


def ranked(found: Iterable[FoundStep | None]) -> list[FoundStep]:
    """The worst first."""
    return sorted(filter(None, found), key=lambda each: -each.value)


def from_hints(stepper: Stepper, hints: list[Pattern]) -> list[FoundStep]:
    """A rounded count can overspend tau. Each group in turn, and all together, may make room."""
    return ranked(stepper.take(hint, group) for hint in hints for group in (*range(len(hint.counts)), None))


def polished(found: FoundStep, steps: int, goal: float = math.inf) -> FoundStep:
    """Compass search: keep any small change that makes the step worse, and halve the stride when none does."""
    stride = 0.5
    while stride > FINEST_STRIDE:
        before = found.value
        for change in itertools.product(range(len(found.pattern.counts)), ("t", "w", "count"), (stride, -stride)):
            if steps <= 0 or found.value >= goal:
                return found
            pattern = _changed(found, *change)
            if pattern is None:
                continue
            steps -= 1
            other = found.stepper.take(pattern)
            if other and other.value > found.value:
                found = other
        if not found.value > before + 1e-6 * abs(before):
            stride /= 2
    return found


def _changed(found: FoundStep, group: int, what: str, stride: float) -> Pattern | None:
    """The pattern with one group's t, w or count moved by the stride, relative to its own size."""
    counts, t, w = (values.copy() for values in found.pattern)
    if group >= len(counts):  # an earlier change emptied a group
        return None
    unit = min(found.stepper.question.tau, 1.0) / math.sqrt(counts[group])
    if what == "t":
        t[group] += stride * max(abs(t[group]), unit)
        w *= 2  # it is cut back to what the new p allows
    elif what == "w":
        w[group] = max(0.0, w[group] + 2 * stride * max(counts @ w / counts[group], unit**2))
    else:
        largest = counts.argmax()
        moved = math.copysign(math.ceil(abs(stride) * counts[group]), stride)
        if group == largest or moved > counts[largest]:
            return None
        counts[group] += moved
        counts[largest] -= moved
    return Pattern(counts, t, w)
