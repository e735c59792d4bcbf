"""The space that is searched: a few numbers that describe a problem and a start of any order, within the hypotheses.

All zeros is `M = 0` from `x = s = e`, and each number is of order 1 where it matters.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.worstcase.edge import last_inside
from hlcp.worstcase.search.grouped import GroupedProblem, on_values
from hlcp.worstcase.step import mapping

GROUPS = 4  # the most
WITHIN = 1 - 1e-11  # of tau and the like: so that rounding leaves the hypothesis met
WELL_WITHIN = 0.999  # of zeta, and of kappa in a long run: the audit measures those to few digits
STEEPEST = 7.0  # sinh of this, about 550, bounds an entry of B: beyond it the audit could not tell much from rounding
RIDGE = 1e-10  # of B's largest entry, on its diagonal: so that rounding leaves a singular symmetric part semidefinite
WIDEST = 4.0  # the natural logarithm of the largest factor in mu0, x0/s0, or between the groups' targets
DEPTH = 9.0  # -ln(mu/mu0) at a point midway, give or take 2. The room that W leaves grows as `(1 - sqrt nu)^2`
CHAIN = 0.01  # the eps of the chain LP, whose path turns at `mu = eps^2`

# Each kind of number has GROUPS places, and an entry of B has its row's and its column's.
KINDS = START, TARGET, WEIGHT, SOLUTION, ROW, SINGLE = range(6)
SKEW = slice(len(KINDS), len(KINDS) + GROUPS)
FACTOR = slice(len(KINDS) + GROUPS, len(KINDS) + 2 * GROUPS)
RADIUS, LEVEL, BALANCE, EVENNESS = range(GROUPS)  # the places in the row SINGLE
SHAPE = (len(KINDS) + 2 * GROUPS, GROUPS)
LOWER = np.tri(GROUPS)


class Path(Enum):
    """Where a start lies."""

    CENTRAL = auto()  # within tau of `mu0 e`
    THROUGH_START = auto()  # anywhere, for an algorithm whose weighted path begins at `x0 s0`
    WEIGHTED = auto()  # within tau of a vector mu0
    INFEASIBLE = auto()  # at `x = rho_p e`, `s = rho_d e`
    MIDWAY = auto()  # far along the path from there, which is no start but a short cut for the search
    TO_MIDWAY = auto()  # the same problem from its real start


class Candidate(NamedTuple):
    counts: Any  # the sizes of the groups
    path: Path
    numbers: Matrix  # of the shape SHAPE


@cache
def partitions(n: int) -> list[Any]:
    """The sizes of the groups, fewer if n is small. A step does most harm where it gathers on one coordinate."""
    firsts = [1], [1, 1], [1, n // 2], [n // 2], [1, 1, 1], [1, math.isqrt(n)]
    sizes = (np.diff(np.minimum(np.cumsum([0, *first, n]), n)) for first in firsts)
    return [each[each > 0] for each in sizes]


@dataclass(frozen=True)
class Space:
    """The problems and starts that one theorem is about, at one order."""

    n: int
    kappa: float
    proximity: Callable[[Vector, Vector], float]  # of the vector that repeats each v so many times
    tau: Callable[[GroupedProblem], float] | None  # None if a start must be on the path
    paths: tuple[Path, ...] = (Path.CENTRAL,)
    mu0: float | None = 1.0  # its order of magnitude; None if it is x's/n
    weighted: bool = False
    rho_d: Callable[[GroupedProblem], float] | None = None
    full_steps: bool = False  # they know nothing of units, and their bound covers a neighbourhood in several pieces

    def free(self, candidate: Candidate) -> Matrix:
        """1 at each number that changes this candidate's problem or start, else 0."""
        k = len(candidate.counts)
        path = candidate.path
        off_centre = self.tau is not None and path in (Path.CENTRAL, Path.WEIGHTED)
        planted = path in (Path.INFEASIBLE, Path.MIDWAY, Path.TO_MIDWAY)
        mask = np.zeros(SHAPE)
        mask[SKEW][:k, :k] = 1 - LOWER[:k, :k]
        mask[FACTOR][:k, :k] = LOWER[:k, :k]
        mask[START, :k] = off_centre
        mask[TARGET, :k] = path not in (Path.CENTRAL, Path.INFEASIBLE)
        mask[WEIGHT, :k] = self.weighted
        mask[SOLUTION, :k] = planted
        mask[ROW, :k] = self.kappa > 0
        mask[SINGLE] = [off_centre, not self.full_steps, not (self.full_steps or planted), off_centre]
        return mask

    def arrows(self) -> Iterator[Candidate]:
        """The skew arrow, from the centre and from the edge; one between two single coordinates; and last `M = I`."""
        arrows = (1, (0, 0), 0), (-1, (-1, 0), 0), (1, (-1, 1), 0), (-1, (0, 1), 0), (1, (-1, 0), 1), (0, (0, 0), 0)
        for b, start, partition in arrows:
            numbers = np.zeros(SHAPE)
            numbers[SKEW][0, 1] = math.asinh(b)
            numbers[FACTOR] = 0 if b else math.asinh(1) * np.eye(GROUPS)
            numbers[START, :2] = start
            numbers[SOLUTION, :2] = np.sign(np.add(start, 0.5))
            numbers[ROW, 1] = 1
            yield self._restricted(Candidate(partitions(self.n)[partition], self.paths[0], numbers))

    def chain(self) -> Candidate:
        """The LP with `M[0, 1] = eps^2`, `M[1, 2:] = eps` and `x* = (1, 1, 0, ...)`, or from midway the like of it.

        Late in a run its path turns sharply: x[0] rises from 1 to about n, and x[1] from about 1/n to 1.
        """
        numbers = np.zeros(SHAPE)
        numbers[SKEW][[0, 1], [1, 2]] = np.arcsinh([CHAIN**2, CHAIN * math.sqrt(max(self.n - 2, 0))])
        numbers[[SOLUTION, TARGET], :2] = (2, 2), (2, -2)
        if self.paths[0] is Path.MIDWAY:
            numbers[SKEW] = 0
        return self._restricted(Candidate(partitions(self.n)[1], self.paths[0], numbers))

    def sample(self, rng: np.random.Generator) -> Candidate:
        """Mostly with few numbers that are not zero, since the worst problems are extreme ones."""
        numbers = rng.standard_normal(SHAPE) * (rng.random(SHAPE) < 0.75)
        numbers[SKEW] *= rng.choice([0.5, 1.0, 2.0, 4.0])
        numbers[FACTOR] *= rng.choice([0.0, 0.0, 0.5, 2.0])
        numbers[[SOLUTION, ROW]] *= 3
        numbers[[TARGET, WEIGHT]] *= rng.choice([0.5, 2.0])
        numbers[SINGLE] *= (rng.random(GROUPS) < 0.3) * np.array([0.7, 2.0, 2.0, 2.0])
        counts = partitions(self.n)
        path = self.paths[rng.integers(len(self.paths))]
        return self._restricted(Candidate(counts[rng.integers(len(counts))], path, numbers))

    def _restricted(self, candidate: Candidate) -> Candidate:
        return candidate._replace(numbers=candidate.numbers * self.free(candidate))

    def taking(self, counts: Any, t: Vector, dx: Vector, ds: Vector) -> Candidate:
        """The candidate that starts at `ln v = t`, and whose matrix maps the scaled dx to ds."""
        k = len(counts)
        root = np.sqrt(counts)
        positive = dx * ds > 0
        skew, factor = mapping(root * dx, root * ds * (1 + 4 * self.kappa * positive))
        numbers = np.zeros(SHAPE)
        numbers[START, :k] = t * root / WIDEST
        numbers[ROW, :k] = positive
        numbers[SKEW][:k, :k] = np.arcsinh(skew)
        numbers[FACTOR][:k, 0] = np.arcsinh(factor)
        return self._restricted(Candidate(counts, Path.CENTRAL, numbers))

    def problem(self, candidate: Candidate) -> GroupedProblem | None:
        """None if no such problem meets the hypotheses.

        `K = skew + LL'` is monotone. So with `1 <= d <= 1 + 4 kappa`, K/d row by row is P*(kappa), as in `p_star`.
        """
        counts, path, numbers = candidate
        k = len(counts)
        entries = np.sinh(numbers.clip(-STEEPEST, STEEPEST))
        upper = (entries[SKEW] * (1 - LOWER))[:k, :k]
        L = (entries[FACTOR] * LOWER)[:k, :k].clip(-math.exp(STEEPEST / 2), math.exp(STEEPEST / 2))
        K = upper - upper.T + L @ L.T
        if L.any():
            K += RIDGE * np.abs(K).max() * np.eye(k)
        d = 1 + 4 * self.kappa * numbers[ROW, :k].clip(0, 1)
        if path is Path.INFEASIBLE:
            return self._planted(candidate, K / d[:, None])
        if path in (Path.MIDWAY, Path.TO_MIDWAY):
            return _midway(candidate, K, d)
        return self._feasible(candidate, K / d[:, None])

    def _feasible(self, candidate: Candidate, B: Matrix) -> GroupedProblem:
        """v lies on a ray from e in the logarithms, some share of the way to where the ray leaves tau."""
        counts, path, numbers = candidate
        factors = _factors(candidate)
        level = (self.mu0 or 1.0) * factors[SINGLE, LEVEL]
        balance = factors[SINGLE, BALANCE]
        target = level * factors[TARGET, : len(counts)]
        w = level * _weights(candidate) if self.weighted else None
        mu0 = target if path is Path.WEIGHTED else float(level) if path is Path.CENTRAL and self.mu0 else None

        def started_at(v: Any) -> GroupedProblem:
            x0 = v * np.sqrt(target * balance)
            return GroupedProblem(
                counts, B / balance, (x0 - on_values(B, counts) @ x0) / balance, x0, x0 / balance, mu0, w
            )

        # In a 2-norm a large group can move only by `1/sqrt(size)`. In a wide neighbourhood it can move as far as any.
        ray = WIDEST * numbers[START, : len(counts)] / counts ** (0.5 * (1 - numbers[SINGLE, EVENNESS].clip(0, 1)))
        if self.tau is None or not ray.any():
            return started_at(1.0)
        tau = WITHIN * self.tau(started_at(1.0))

        def excess(share: float) -> float:
            v = np.exp(share * ray)
            return self.proximity(counts, v if mu0 is not None else v / math.sqrt(counts @ (v * v) / self.n)) / tau - 1

        # A proximity can be small again beyond a pole, so the edge is approached from near the path.
        inner, outer = 0.0, 1.0 if self.full_steps else min(0.1 / norm(ray), 1.0)
        while outer < 1 and excess(outer) <= 0:
            inner, outer = outer, min(2 * outer, 1.0)
        edge = last_inside(excess, inner, outer)
        return started_at(np.exp(math.cos(numbers[SINGLE, RADIUS]) ** 2 * edge * ray))

    def _planted(self, candidate: Candidate, B: Matrix) -> GroupedProblem | None:
        """A solution has `x*/rho_p + s*/rho_d <= e`. A rule for rho_d may look at q, which in turn depends on s*."""
        counts = candidate.counts
        rho_p = math.sqrt(_factors(candidate)[SINGLE, LEVEL])
        x, s = _solution(candidate)
        if self.weighted:  # both move off 0, into the room that is left
            lift = (WELL_WITHIN - x - s) * np.minimum(_weights(candidate), 1.0) / 2
            x, s = x + lift, s + lift

        def planted(rho_d: float) -> GroupedProblem:
            q = rho_d * s - on_values(B, counts) @ (rho_p * x)
            w = rho_p * rho_d * x * s if self.weighted else None
            return GroupedProblem(counts, B, q, np.full(len(q), rho_p), np.full(len(q), rho_d), None, w)

        if self.rho_d is None:
            return planted(rho_p)
        for guess in self.rho_d(planted(0.0)), rho_p:
            rho_d = self.rho_d(planted(guess))
            if (x + s * guess / rho_d).max() <= 1:
                return replace(planted(guess), s0=np.full(len(s), rho_d))
        return None


def _midway(candidate: Candidate, K: Matrix, d: Vector) -> GroupedProblem:
    """A problem whose path from `x = s = e` passes through a chosen point z, at `mu = nu`.

    It does so just if M maps the x part of `W = z - nu e - (1 - nu) z*` to its s part. A monotone M can, if the product
    of those parts is not negative. K then acts on what is orthogonal to W, and so decides the step from z.
    """
    counts, path, numbers = candidate
    nu = math.exp(-DEPTH) / math.sqrt(_factors(candidate)[SINGLE, LEVEL])
    x_star, s_star = _solution(candidate)
    x_blend, s_blend = nu + (1 - nu) * x_star, nu + (1 - nu) * s_star
    # Where x/s is that of the blend, no term of the product is negative. One coordinate can go about n times as far.
    ray = numbers[TARGET, : len(counts)] * math.log(2 * counts.sum())

    def point(share: float) -> tuple[Vector, Vector]:
        x = np.sqrt(nu * x_blend / s_blend) * np.exp(share * ray)
        return x, nu / x

    def excess(share: float) -> float:
        x, s = point(share)
        return -float(counts @ (d * (x - x_blend) * (s - s_blend))) / nu

    x, s = point(last_inside(excess, 0.0, 1.0))
    scale = np.sqrt(s / x)  # as for d_x and d_s
    W_x, W_s = np.sqrt(counts) * [(x - x_blend) * scale, (s - s_blend) / scale]
    skew, factor = mapping(W_x, d * W_s)
    orthogonal = np.eye(len(x)) - np.outer(W_x, W_x) / (W_x @ W_x or 1.0)
    B = (skew + np.outer(factor, factor) + orthogonal @ K @ orthogonal) * np.outer(scale / d, scale)
    start = (x, s, nu) if path is Path.MIDWAY else (np.ones(len(x)), np.ones(len(x)), None)
    return GroupedProblem(counts, B, s_star - on_values(B, counts) @ x_star, *start)


def _factors(candidate: Candidate) -> Matrix:
    return np.exp(candidate.numbers.clip(-WIDEST, WIDEST))


def _weights(candidate: Candidate) -> Vector:
    """In units of mu0. They reach 0, where `xs = w` is complementarity."""
    return np.maximum(_factors(candidate)[WEIGHT, : len(candidate.counts)] - 0.25, 0.0)


def _solution(candidate: Candidate) -> tuple[Vector, Vector]:
    """A complementary pair with entries below 1."""
    signed = WELL_WITHIN * candidate.numbers[SOLUTION, : len(candidate.counts)].clip(-1, 1)
    return np.maximum(signed, 0.0), np.maximum(-signed, 0.0)
