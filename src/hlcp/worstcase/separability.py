"""Find out whether a direction can be taken one coordinate at a time, as the upper bound needs."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.directions import Direction
from hlcp.worstcase.edge import last_inside
from hlcp.worstcase.step import p_of, proximity_of

AGREEMENT = 1e-8  # relative; a sum of a million terms loses less
PROBED_MUS = [10.0 ** (k / 2) for k in sorted(range(-60, 61), key=abs)]  # the nearest to 1 first
SHORT = 256  # probes up to this length cost next to nothing, so there can be many


class NotSeparable(Exception):
    """The message says what was found."""


@dataclass(frozen=True)
class Separable:
    """A direction with `p(v)_i = p(v_i)` and `proximity(v)^power = sum g(v_i)`, for every n and mu."""

    direction: Direction
    power: float
    known: dict[float, float] = field(default_factory=dict, compare=False)  # g, which costs a call for each value

    def p(self, v: Vector) -> Vector:
        return p_of(self.direction, v)

    def total(self, v: Vector) -> float:
        """`sum g(v_i)`, by one call of the user's function."""
        return float(np.float64(max(proximity_of(self.direction, v), 0.0)) ** self.power)

    def g(self, v: Vector) -> Vector:
        return np.array([self._g(value) if value > 0 else math.inf for value in v.tolist()])

    def _g(self, value: float) -> float:
        if value not in self.known:
            self.known[value] = self.total(np.array([value]))
        return self.known[value]

    def proximity(self, v: Vector, counts: Vector) -> float:
        """Of the vector that repeats each v_i so many times."""
        return float((counts @ self.g(v)) ** (1 / self.power))

    def edge(self, inside: float, outside: float, level: float) -> float:
        """The last v from `inside` towards `outside` with `g(v) <= level`."""
        return last_inside(lambda v: self._g(v) - level, inside, outside, precision=1e-15)

    def reach(self, level: float) -> tuple[float, float]:
        """To a factor of 2, how far ln v can go below and above 0 before g exceeds `level`; at most 1."""
        t = 2.0 ** -np.arange(44)
        below, above = (float(t[np.argmax(self.g(np.exp(sign * t)) <= level)]) for sign in (-1, 1))
        return below, above


def as_separable(direction: Direction, n: int, tau: float) -> Separable:
    """Compare the direction on whole vectors, near and far from the path, with its values one entry at a time."""
    separable = Separable(direction, _power(direction))
    for v, counts in _probes(separable, n, tau):
        _compare(separable, v, counts)
    mu = mu_that_matters(direction)
    if mu is not None:
        raise NotSeparable(f"the scaled direction at mu = {mu:g} is not that at mu = 1")
    return separable


def mu_that_matters(direction: Direction) -> float | None:
    """The mu nearest to 1 at which p is not what it is there."""
    v = np.exp(np.sinh(np.linspace(-7, 7, SHORT)) / 250)
    expected = p_of(direction, v)
    return next((mu for mu in PROBED_MUS if not _agree(p_of(direction, v, mu), expected)), None)


def _power(direction: Direction) -> float:
    """2 for a Euclidean norm, 1 for a barrier: doubling a vector multiplies the proximity by `2^(1/power)`."""
    if not proximity_of(direction, np.ones(1)) <= 1e-12:
        raise NotSeparable("the proximity is not 0 on the central path")
    for v in (1.0625, 0.9375, 2.0):
        one, two = (proximity_of(direction, np.full(length, v)) for length in (1, 2))
        if 0 < 1.05 * one < two < math.inf:
            return round(math.log(2) / math.log(two / one), 6)
    raise NotSeparable("the proximity is not a sum over the coordinates, or it depends on n")


def _probes(separable: Separable, n: int, tau: float) -> Iterator[tuple[Vector, Vector]]:
    """Values and their counts, from near the path to beyond the neighbourhood."""

    def edges(count: int) -> Vector:
        """ln v, below and above 0, at which so many equal coordinates use up tau."""
        return np.log([separable.edge(1.0, far, tau**separable.power / count) for far in (1e-3, 1e3)])

    random = np.random.default_rng(0)
    alone = edges(1)
    length = min(n, SHORT)
    for size, scale in itertools.product(sorted({1, 2, 3, 8, length}), (0.01, 0.3, 0.7, 1, 2, 5)):
        groups = min(size, 8)
        counts = 1 + random.multinomial(size - groups, np.full(groups, 1 / groups)).astype(float)
        yield np.exp(scale * np.abs(alone).min() * random.standard_normal(groups) / math.sqrt(size)), counts
    if n > 1:  # two coordinates may matter to each other only when both are far out
        for pair in itertools.combinations_with_replacement(np.outer([1, 0.85, 0.7, 0.5, 0.2], alone).ravel(), 2):
            yield np.exp([*pair, 0]), np.array([1.0, 1.0, length - 2])
    for t in edges(length):
        yield np.exp([t]), np.array([length], float)
    if n > SHORT:  # one probe of the full length: a few far out, and the rest spread evenly
        yield np.exp([*0.4 * alone, *0.7 * edges(n)]), np.array([1.0, 1.0, n // 2 - 1, n - n // 2 - 1])


def _compare(separable: Separable, v: Vector, counts: Vector) -> None:
    """Raise NotSeparable unless the vector that repeats each v_i so many times behaves as its entries do."""
    v = v[counts > 0]
    counts = counts[counts > 0]
    repeats = counts.astype(int)
    whole = np.repeat(v, repeats)
    if not _agree(separable.p(whole), np.repeat([separable.p(entry)[0] for entry in v[:, None]], repeats)):
        raise NotSeparable("the direction does not act entry by entry, or it depends on n")
    if not _agree(np.array(separable.total(whole)), counts @ separable.g(v), noise=1e-15 * len(whole)):
        raise NotSeparable("the proximity is not a sum over the coordinates, or it depends on n")


def _agree(a: Vector, b: Vector, noise: float = 1e-13) -> bool:
    if np.array_equal(a, b):
        return True
    close = np.abs(a - b) <= AGREEMENT * np.minimum(np.abs(a), np.abs(b)) + noise
    return bool(np.all(close | ~(np.isfinite(a) | np.isfinite(b))))
