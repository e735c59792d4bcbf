"""Sample candidates, then climb from the best of them towards the limit of each claim in turn.

The effort is counted in Newton systems, so the answer does not depend on the machine. The clock only ends a search
whose algorithm is stuck or very slow.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from hlcp.worstcase.adversary.candidates import Challenge
from hlcp.worstcase.adversary.confirm import audit_confirms, is_real, simplified
from hlcp.worstcase.adversary.guard import RunFailed, Stalled, guarded
from hlcp.worstcase.adversary.trial import Subject, TrialRun

T = TypeVar("T")

THOROUGH = 20_000  # Newton systems of a small order: a few seconds
BRIEF = 600
SETTING_UP = 3  # what a run costs before its first step, in Newton systems
DOUBLING_ORDER = 3000  # at which the passes over the vectors cost as much as the rest of a step
FEWEST = 0.004  # of the effort, however dear a step is
SCOUTED_ABOVE = 3000  # the order above which most of the search is done at SCOUTING_ORDER
SCOUTING_ORDER = 1000
SAMPLING = 0.35  # of a stage's effort. The rest goes into climbing
CLIMBERS = (4, 2, 1)  # for each claim, in the successive rounds
SHORT_RUN = 8  # iterations
LONGEST_MEDIUM_RUN = 100
MARGIN = 2.0  # times the allowance for rounding, which differs a little in a replay
MOST_REPLAYS = 5
REPLAYED_BEYOND = 0.05  # of the effort: a replay goes on for so long after the failure, and must stay in the hypotheses

STALL_SECONDS = 2.0  # with no Newton system solved, after which a run is given up
SOLVE_SECONDS = 0.002  # are added for each small Newton system that it has to solve: ten times what one takes
REPLAY_SECONDS = 30.0
SEARCH_SECONDS = 60.0
MOST_STALLS = 2
HOPELESS = 20  # runs that raise before any has ended


@dataclass(frozen=True, eq=False)
class Refutation:
    claim: str
    trial: TrialRun

    @property
    def solves(self) -> int:
        """The Newton systems up to the failure."""
        return max(self.trial.checks[self.claim].iteration, 1)


class _Over(Exception):
    """The search has its counterexample, or cannot go on."""


class Search:
    """`run` it, and then read `refutation`, `nearest`, `runs`, `failures` and `cut_short`."""

    def __init__(self, subject: Subject, effort: int, scouting: bool = False) -> None:
        self.subject = subject
        self.refutation: Refutation | None = None
        self.nearest: dict[str, TrialRun] = {}  # for each claim
        self.runs = 0  # within the hypotheses
        self.failures: list[RunFailed] = []
        self.cut_short = False
        self._effort = effort
        self._scouting = scouting  # then a failure is only a lead, and ends nothing
        self._price = 1 + subject.n / DOUBLING_ORDER
        self._allowed = effort * max(1 / self._price, FEWEST)
        self._attempts = 0
        self._replays = 0
        self._rng = np.random.default_rng(0)
        self._deadline = time.monotonic() + SEARCH_SECONDS

    def run(self) -> None:
        with suppress(_Over):
            self._guarded(self.subject.learn_its_path)
            leads = self._scouted()
            for iterations, share in self._stages():
                self._stage(iterations, share * self._allowed, leads)
                leads = self._leads()

    def _stages(self) -> Iterator[tuple[float, float]]:
        """The length of each stage's runs, and its share of the effort.

        Where any point of a neighbourhood is a start, one iteration shows most. Otherwise the bad points must be
        reached. Only whole runs test a bound, and claims on the end of a run.
        """
        subject = self.subject
        if subject.algorithm.start == "feasible" and subject.space.has_neighbourhood and len(subject.space.paths) == 1:
            yield 1, 0.65
            yield SHORT_RUN, 0.2
        else:
            yield 2, 0.4
            yield self._medium_run(), 0.45
        untested = any(claim.name not in self.nearest for claim in subject.theorem.claims)
        yield math.inf, 0.75 if untested else 0.15  # its premise may hold only late in a run

    def _medium_run(self) -> float:
        """Long enough for mu to fall to about a tenth."""
        theta = next((trial.parameters.theta for trial in self.nearest.values()), math.nan)
        return SHORT_RUN if math.isnan(theta) else min(max(2 / theta, SHORT_RUN), LONGEST_MEDIUM_RUN)

    def _scouted(self) -> list[Challenge]:
        """A candidate means much the same at any large order, so the worst at a cheaper one are the leads."""
        subject = self.subject
        if subject.n <= SCOUTED_ABOVE:
            return []
        scout = Search(Subject(subject.algorithm, SCOUTING_ORDER, subject.options), self._effort // 2, scouting=True)
        scout.run()
        return scout._leads()

    def _leads(self) -> list[Challenge]:
        claims = sorted(self.nearest, key=lambda claim: -self.nearest[claim].nearness(claim))
        return list(dict.fromkeys(self.nearest[claim].candidate for claim in claims))

    @property
    def _spent(self) -> float:
        return self.subject.spent + SETTING_UP * self._attempts

    def _stage(self, iterations: float, effort: float, leads: list[Challenge]) -> None:
        space = self.subject.space
        end = self._spent + effort
        samples = iter(partial(space.sample, self._rng), None)
        trials = self._sample(chain(leads, space.arrows(), samples), iterations, self._spent + SAMPLING * effort)
        claims = list(dict.fromkeys(claim for trial in trials for claim in trial.checks))
        for done, claim in enumerate(claims):
            each_round = (end - self._spent) / (len(claims) - done) / len(CLIMBERS)
            climbers = _best_of_each_shape(trials, claim)
            for count in CLIMBERS:
                climbers = sorted(climbers, key=lambda trial: -trial.nearness(claim))[:count]
                climbers = [self._climb(each, claim, iterations, each_round / count, end) for each in climbers]

    def _sample(self, candidates: Iterable[Challenge], iterations: float, until: float) -> list[TrialRun]:
        trials = []
        for candidate in candidates:
            trials.append(self._try(candidate, iterations))
            if self._spent >= until:
                break
        return [trial for trial in trials if trial is not None]

    def _climb(self, best: TrialRun, claim: str, iterations: float, effort: float, end: float) -> TrialRun:
        """A (1+1) evolution strategy, with Rechenberg's one-fifth rule. Half of its moves change few numbers."""
        rng = self._rng
        free = self.subject.space.free(best.candidate)
        until = min(self._spent + effort, end)
        stride = 0.4
        while self._spent < until:
            moved = free if rng.random() < 0.5 else free * (rng.random(free.shape) < 2 / free.sum())
            if not moved.any():
                continue
            change = stride * moved * rng.standard_normal(free.shape) / math.sqrt(moved.sum() / 2)
            trial = self._try(best.candidate.moved(change), iterations)
            if trial is not None and trial.nearness(claim) > best.nearness(claim):
                best = trial
                stride = min(1.5 * stride, 2.0)
            else:
                stride = max(stride / 1.5**0.25, 0.01)
        return best

    def _try(self, candidate: Challenge, iterations: float) -> TrialRun | None:
        """Run it and keep what it shows. A failure that is confirmed ends the search."""
        trial = self._attempt(candidate, iterations)
        if trial is None:
            return None
        for claim in trial.checks:
            if claim not in self.nearest or trial.nearness(claim) > self.nearest[claim].nearness(claim):
                self.nearest[claim] = trial
        if not self._scouting:
            for claim in trial.broken:
                self._examine(trial, claim, min(iterations, trial.iterations + 1))
        return trial

    def _attempt(self, candidate: Challenge, iterations: float) -> TrialRun | None:
        self._attempts += 1
        trial = self._guarded(lambda: self.subject.attempt(candidate, iterations, most_solves=self._allowed / 2))
        self.runs += trial is not None
        return trial

    def _examine(self, trial: TrialRun, claim: str, iterations: float) -> None:
        space = self.subject.space
        rerun = partial(self._attempt, iterations=iterations)
        check = trial.checks[claim]
        marginal = check.observed <= check.limit + MARGIN * check.allowance
        if marginal or self._replays == MOST_REPLAYS or not is_real(trial, claim, space, rerun):
            return
        suspects = [trial]
        if np.count_nonzero(trial.candidate.numbers) * (trial.solves + SETTING_UP) < self._allowed / 2:
            simple = simplified(trial, claim, rerun)
            if simple is not trial and is_real(simple, claim, space, rerun):
                suspects.insert(0, simple)
        self._replays += 1
        for suspect in suspects:
            refutation = Refutation(claim, suspect)
            if self._replayed(refutation):
                self.refutation = refutation
                raise _Over

    def _replayed(self, refutation: Refutation) -> bool:
        """If the algorithm raises some time after its claim has failed, the replay stops at the failure."""
        failure = refutation.solves
        for beyond in dict.fromkeys([int(REPLAYED_BEYOND * self._effort / self._price**2), 0]):
            with suppress(RunFailed):
                replay = partial(audit_confirms, self.subject, refutation.trial, refutation.claim, failure + beyond)
                return guarded(replay, STALL_SECONDS + self._seconds(10 * (failure + beyond)))
        return False

    def _seconds(self, solves: float) -> float:
        return min(SOLVE_SECONDS * self._price * solves, REPLAY_SECONDS)

    def _guarded(self, work: Callable[[], T]) -> T | None:
        stalls = sum(isinstance(failure, Stalled) for failure in self.failures)
        hopeless = not self.runs and len(self.failures) >= HOPELESS
        if stalls >= MOST_STALLS or hopeless or time.monotonic() > self._deadline:
            self.cut_short = True
            raise _Over
        try:
            return guarded(work, STALL_SECONDS + self._seconds(10), lambda: self.subject.budget.iterations)
        except RunFailed as failure:
            self.failures.append(failure)
            return None


def _best_of_each_shape(trials: list[TrialRun], claim: str) -> list[TrialRun]:
    """Climbing changes neither the partition nor the kind of start."""
    tested = sorted((trial for trial in trials if claim in trial.checks), key=lambda trial: trial.nearness(claim))
    return list({(trial.candidate.partition, trial.candidate.path): trial for trial in tested}.values())
