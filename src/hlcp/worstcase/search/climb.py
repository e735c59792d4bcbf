"""Sample candidates, then climb from the best of them towards the limit of each claim in turn.

The draws are seeded and the effort is a count, so the answer does not depend on the speed of the machine.
"""

import itertools
import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Protocol

import numpy as np
import scipy

from hlcp.linalg.arrays import Vector
from hlcp.worstcase.search.candidates import Candidate, Space

SAMPLING = 0.35  # of the effort. The rest goes into climbing
CLIMBERS = (4, 2, 1)  # for each claim, in the successive rounds
HIGHEST = 1e12  # of the scores that L-BFGS is told, as it needs finite ones


class Target(Protocol):
    """What is searched. It keeps whatever it needs of the candidates that it is shown."""

    space: Space
    spent: float  # the effort so far

    def scores(self, candidate: Candidate) -> dict[str, float]:
        """For each claim that the candidate tests: the larger, the nearer it comes to failing."""

    def is_open(self, claim: str) -> bool:
        """Whether more could be learned of the claim."""


def search(target: Target, leads: Iterable[Candidate], effort: float, leads_are_close: bool = False) -> None:
    """Try the leads, and then spend about this much more: all on the best of them, if they are known to be close."""
    rng = np.random.default_rng(int(target.spent))
    best: dict[str, dict[tuple[object, ...], _Climber]] = {}  # by claim, and by what climbing does not change

    def sample(candidates: Iterable[Candidate], until: float) -> None:
        for candidate in candidates:
            if target.spent >= until or (best and not any(map(target.is_open, best))):
                return
            for claim, score in target.scores(candidate).items():
                shape = (*candidate.counts, candidate.path)
                if shape not in best.setdefault(claim, {}) or score > best[claim][shape].score:
                    best[claim][shape] = _Climber(target, claim, candidate, score)

    sample(leads, math.inf)
    end = target.spent + effort
    samples = (target.space.sample(rng) for _ in itertools.count())
    rounds = CLIMBERS[-1:] if leads_are_close and best else CLIMBERS
    sample(itertools.chain(target.space.arrows(), samples), target.spent + SAMPLING * effort * (rounds == CLIMBERS))
    claims = list(filter(target.is_open, best))
    for done, claim in enumerate(claims):
        each_round = (end - target.spent) / (len(claims) - done) / len(rounds)
        climbers = list(best[claim].values())
        for count in rounds:
            climbers = sorted(climbers, key=lambda climber: -climber.score)[:count]
            for climber in climbers:
                climber.climb(
                    min(target.spent + each_round / count, end),
                    rng,
                    polish=target.space.full_steps and count < CLIMBERS[0],
                )


class _Climber:
    """The best candidate so far of one shape, for one claim."""

    def __init__(self, target: Target, claim: str, candidate: Candidate, score: float) -> None:
        self.score = score
        self._candidate = candidate
        self._target = target
        self._claim = claim
        self._until = 0.0

    def climb(self, until: float, rng: np.random.Generator, polish: bool) -> None:
        """A (1+1) evolution strategy, with Rechenberg's one-fifth rule. Half of its moves change few numbers.

        It crosses flats and kinks, but closes in on a summit slowly. So on full steps, which are smooth and cheap,
        L-BFGS can go first to `polish`.
        """
        self._until = until
        free = np.flatnonzero(self._target.space.free(self._candidate))

        def loss(values: Vector) -> float:
            return -min(self._try(free, values), HIGHEST)

        with suppress(StopIteration):
            if polish:
                options = {"eps": 1e-6, "ftol": 1e-9, "gtol": 1e-8}
                scipy.optimize.minimize(loss, self._candidate.numbers.flat[free], method="L-BFGS-B", options=options)
            stride = 0.4
            while True:
                moved = free if rng.random() < 0.5 else rng.choice(free, 2)
                change = stride * rng.standard_normal(len(moved)) / math.sqrt(len(moved) / 2)
                before = self.score
                self._try(moved, self._candidate.numbers.flat[moved] + change)
                stride = min(1.5 * stride, 2.0) if self.score > before else max(stride / 1.5**0.25, 0.01)

    def _try(self, places: Any, values: Vector) -> float:
        """The score with these numbers changed. They are kept if it is the best."""
        if self._target.spent >= self._until or not self._target.is_open(self._claim):
            raise StopIteration
        candidate = self._candidate._replace(numbers=self._candidate.numbers.copy())
        candidate.numbers.flat[places] = values
        score = self._target.scores(candidate).get(self._claim, self.score - 1)
        if score > self.score:
            self._candidate, self.score = candidate, score
        return score
