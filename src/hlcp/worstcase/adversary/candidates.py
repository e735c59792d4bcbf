"""The space that is searched: a few numbers that describe a problem and a start of any order, within the hypotheses.

All zeros is `M = 0` from `x = s = e`, and each number is of order 1 where it matters.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, Self

import numpy as np
import scipy  # it loads scipy.optimize on first use, which would slow `import hlcp` by a fifth

from hlcp.linalg.arrays import Vector, norm

GROUPS = 4  # the most
WITHIN = 1 - 1e-6  # of tau, zeta and the like: so that rounding leaves the hypothesis met
WITHIN_KAPPA = 0.999  # the audit measures kappa on the last steps of a run too, which have few correct digits
STEEPEST = 7.0  # sinh of this, about 550, bounds an entry of B: beyond it the audit could not tell much from rounding
RIDGE = 1e-10  # of B's largest entry, on its diagonal: so that rounding leaves a singular symmetric part semidefinite
NEAR_ZERO = 0.05  # a shorter ray goes less far from the centre
WIDEST = 4.0  # the natural logarithm of the largest factor in mu0, x0/s0, or between the groups' targets

# Each kind of number has GROUPS places, and an entry of B has its row's and its column's.
KINDS = ("start", "target", "weight", "solution", "row", "single")
START, TARGET, WEIGHT, SOLUTION, ROW, SINGLE = range(len(KINDS))
SKEW = slice(len(KINDS), len(KINDS) + GROUPS)
FACTOR = slice(len(KINDS) + GROUPS, len(KINDS) + 2 * GROUPS)
RADIUS, LEVEL, BALANCE, EVENNESS = range(GROUPS)  # the places in the row SINGLE
SHAPE = (len(KINDS) + 2 * GROUPS, GROUPS)

# The sizes of all groups but the last, which has the rest. A step does most harm where it gathers on one coordinate.
PARTITIONS: tuple[Callable[[int], list[int]], ...] = (
    lambda n: [1],
    lambda n: [1, 1],
    lambda n: [n // 2],
    lambda n: [1, n // 2],
    lambda n: [1, 1, 1],
    lambda n: [1, math.isqrt(n)],
)


class Path(Enum):
    """Where a start lies."""

    CENTRAL = auto()  # within tau of `mu0 e`
    THROUGH_START = auto()  # anywhere, for an algorithm whose weighted path begins at `x0 s0`
    WEIGHTED = auto()  # within tau of a vector mu0
    INFEASIBLE = auto()  # at `x = rho_p e`, `s = rho_d e`


@dataclass(frozen=True, eq=False)
class Challenge:
    """`numbers` has the shape SHAPE. `partition` is an index into PARTITIONS."""

    partition: int
    path: Path
    numbers: Vector

    def counts(self, n: int) -> Any:
        """The sizes of the groups: fewer of them if n is small."""
        ends = np.minimum(np.cumsum([0, *PARTITIONS[self.partition](n), n]), n)
        sizes = np.diff(ends)
        return sizes[sizes > 0]

    def moved(self, change: Vector) -> Self:
        return replace(self, numbers=self.numbers + change)

    def matrix(self, k: int, kappa: float) -> Vector:
        """`B = (K - K' + LL')/d` row by row, with `1 <= d <= 1 + 4 kappa`: monotone or P*(kappa), as in `p_star`."""
        entries = np.sinh(self.numbers.clip(-STEEPEST, STEEPEST))
        K = np.triu(entries[SKEW][:k, :k], 1)
        L = np.tril(entries[FACTOR][:k, :k].clip(-math.exp(STEEPEST / 2), math.exp(STEEPEST / 2)))
        B = K - K.T + L @ L.T
        if L.any():
            B += RIDGE * np.abs(B).max() * np.eye(k)
        d = 1 + 4 * WITHIN_KAPPA * kappa * self.numbers[ROW, :k].clip(0, 1)
        return B / d[:, None]

    def factors(self, kind: int) -> Vector:
        """The numbers of this kind as positive factors."""
        return np.exp(self.numbers[kind].clip(-WIDEST, WIDEST))

    def weights(self, k: int) -> Vector:
        """In units of mu0. They reach 0, where `xs = w` is complementarity."""
        return np.maximum(self.factors(WEIGHT)[:k] - 0.25, 0.0)

    def solution(self, k: int) -> tuple[Vector, Vector]:
        """A complementary pair with entries up to 1."""
        signed = WITHIN * self.numbers[SOLUTION, :k].clip(-1, 1)
        return np.maximum(signed, 0.0), np.maximum(-signed, 0.0)

    def scaled_start(self, counts: Vector, proximity: Callable[[Vector], float], tau: float) -> Vector:
        """v, on a ray from e in the logarithms, some share of the way to where the ray first leaves tau."""
        numbers = self.numbers[SINGLE]
        # In a 2-norm a large group can move only by `1/sqrt(size)`. In a wide neighbourhood it can move as far as any.
        ray = self.numbers[START, : len(counts)] / counts ** (0.5 * (1 - numbers[EVENNESS].clip(0, 1)))
        share = math.cos(numbers[RADIUS]) ** 2
        share *= min(norm(self.numbers[START]) / NEAR_ZERO, 1.0)  # or the start would jump as the ray leaves 0
        if not (ray.any() and share):
            return np.ones(len(counts))
        ray = ray / norm(ray)

        def excess(t: float) -> float:
            value = proximity(np.exp(t * ray)) / (WITHIN * tau) - 1
            return value if value < 1 else 1.0  # also for NaN

        return np.exp(share * _first_root(excess, counts.sum()) * ray)


def _first_root(excess: Callable[[float], float], n: int) -> float:
    """Approached from 0 by doubling, since a proximity can be small again beyond a pole. 0 if it is not negative."""
    farthest = WIDEST / 2 + math.log(n) / 2  # one coordinate then holds nearly all of the gap
    inner = 0.0
    outer = 0.1 / math.sqrt(n)
    while excess(outer) < 0:
        if outer >= farthest:
            return outer
        inner = outer
        outer = min(2 * outer, farthest)
    if not inner and excess(0.0) >= 0:
        return 0.0
    return WITHIN * float(scipy.optimize.brentq(excess, inner, outer, xtol=1e-14, rtol=1e-8))


@dataclass(frozen=True)
class Space:
    """The numbers that matter for one algorithm at one order."""

    n: int
    paths: tuple[Path, ...]
    has_neighbourhood: bool
    weighted: bool
    with_kappa: bool

    def free(self, candidate: Challenge) -> Vector:
        """1 at each number that changes this candidate's problem or start, else 0."""
        k = len(candidate.counts(self.n))
        path = candidate.path
        off_centre = self.has_neighbourhood and path in (Path.CENTRAL, Path.WEIGHTED)
        mask = np.zeros(SHAPE)
        mask[SKEW][:k, :k] = 1 - np.tri(k)
        mask[FACTOR][:k, :k] = np.tri(k)
        mask[START, :k] = off_centre
        mask[TARGET, :k] = path in (Path.THROUGH_START, Path.WEIGHTED)
        mask[WEIGHT, :k] = self.weighted
        mask[SOLUTION, :k] = path is Path.INFEASIBLE
        mask[ROW, :k] = self.with_kappa
        mask[SINGLE] = [off_centre, True, path is not Path.INFEASIBLE, off_centre]
        return mask

    def arrows(self) -> Iterator[Challenge]:
        """The skew arrow, from the centre and from the edge of the neighbourhood; and `M = I`."""
        for b, start in (1.0, (0, 0)), (-1.0, (-1, 0)), (1.0, (-1, 1)), (-1.0, (0, 1)), (0.0, (0, 0)):
            numbers = np.zeros(SHAPE)
            numbers[SKEW][0, 1] = math.asinh(b)
            numbers[FACTOR] = 0 if b else math.asinh(1) * np.eye(GROUPS)
            numbers[START, :2] = start
            numbers[SOLUTION, :2] = np.sign(np.add(start, 0.5))
            numbers[ROW, 1] = 1
            yield self._restricted(Challenge(0, self.paths[0], numbers))

    def sample(self, rng: np.random.Generator) -> Challenge:
        """Mostly with few numbers that are not zero, since the worst problems are extreme ones."""
        numbers = rng.standard_normal(SHAPE) * (rng.random(SHAPE) < 0.75)
        numbers[SKEW] *= rng.choice([0.5, 1.0, 2.0, 4.0])
        numbers[FACTOR] *= rng.choice([0.0, 0.0, 0.5, 2.0])
        numbers[[SOLUTION, ROW]] *= 3
        numbers[[TARGET, WEIGHT]] *= rng.choice([0.5, 2.0])
        numbers[SINGLE] *= (rng.random(GROUPS) < 0.3) * np.array([0.7, 2.0, 2.0, 2.0])
        path = self.paths[rng.integers(len(self.paths))]
        return self._restricted(Challenge(int(rng.integers(len(PARTITIONS))), path, numbers))

    def _restricted(self, candidate: Challenge) -> Challenge:
        return replace(candidate, numbers=candidate.numbers * self.free(candidate))
