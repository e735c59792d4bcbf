"""The worst runs of any algorithm: first of one iteration, then short ones, then whole ones.

The effort is counted in Newton systems. The clock only ends a search whose algorithm is stuck or very slow.
"""

import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.audit.record import Run
from hlcp.methods.rules import asks
from hlcp.methods.runner.starts import rho_d_of
from hlcp.worstcase.search.candidates import DEPTH, WELL_WITHIN, Candidate, Path, Space, partitions
from hlcp.worstcase.search.climb import search
from hlcp.worstcase.search.grouped import GroupedProblem
from hlcp.worstcase.search.guard import RunFailed, Stalled, guarded
from hlcp.worstcase.search.replay import MOST_REPLAYS, Example, refutes
from hlcp.worstcase.search.steps import DOUBLING_ORDER
from hlcp.worstcase.search.trial import BOUND, Subject, Trial
from hlcp.worstcase.step import proximity_of

T = TypeVar("T")

THOROUGH = 20_000  # Newton systems of a small order: a few seconds
BRIEF = 600
SETTING_UP = 3  # what a run costs before its first step, in Newton systems
FEWEST = 0.004  # of the effort, however dear a step is
LONGEST = 2.0  # times the effort: a run that is expected to refute a claim may take so many. Any other takes a half
SCOUTING_ORDER = 1000  # at which most of the search is done, above DOUBLING_ORDER
PROMISING = 0.6  # of a limit. A run from the start lags behind the path, and so can do worse than one from midway
SHORT_RUN = 8  # iterations
LONGEST_MEDIUM_RUN = 100

CENTRED = 1e-9  # in the proximity, for an algorithm that states no neighbourhood
FAR = 100.0  # a neighbourhood that holds this multiple of e says nothing of how mu compares with the gap
MARGIN = 2.0  # times the allowance for rounding, which differs a little in a replay
NUDGE = 1e-10  # of each number: enough to change every rounding error, and nothing else
SHAKE = 1e-6  # enough to leave a degenerate problem, on which the user's formula may read 0/0

STALL_SECONDS = 5.0  # with no Newton system solved, after which the search is given up; more at a large order
SEARCH_SECONDS = 90.0  # of CPU, so that a busy machine gives the same answer
REPLAY_SECONDS = 300.0


class _Over(Exception):
    """The search has what was asked, or cannot go on."""


class Runs:
    """The `Target`. Call `explore`, and then read its attributes. Claims that are `settled` are left alone."""

    def __init__(self, subject: Subject, effort: float, settled: Collection[str] = (), one_is_enough: bool = False):
        self.subject = subject
        self.refuted: dict[str, Trial] = {}  # by claim, in the order in which they fell
        self.nearest: dict[str, tuple[float, Trial, Candidate]] = {}  # by claim
        self.runs = 0  # within the hypotheses
        self.failures: list[str] = []  # what each run that gave no result did instead
        self.cut_short = False
        self.spent = 0.0
        self.space = _space_of(subject)
        self._effort = effort
        self._allowed = effort * max(1 / (1 + subject.n / DOUBLING_ORDER), FEWEST)
        self._settled = settled
        self._one_is_enough = one_is_enough
        self._scouting = False  # then a failure is only a lead
        self._iterations: float = 1  # of each run in the present stage
        self._most_solves = self._allowed / 2
        self._latest: Run | None = None
        self._replays: Counter[str] = Counter()
        self._deadline = time.process_time() + SEARCH_SECONDS

    def explore(self) -> None:
        """Where any point within tau is a start, one iteration shows most. Otherwise bad points must be reached."""
        with suppress(_Over):
            self.space = self._guarded(lambda: _with_its_paths(self.space, self.subject)) or self.space
            if self.space.tau and self.space.paths == (Path.CENTRAL,):
                self._stage(1, 0.65, self._from_a_smaller_order())
                self._stage(SHORT_RUN, 0.2)
            else:
                self._stage(2, 0.4, self._from_a_smaller_order())
                if Path.INFEASIBLE in self.space.paths and not self._scouting:
                    self._far_along_the_path()
                self._stage(min(max(SHORT_RUN, self._iterations_to(2.0)), LONGEST_MEDIUM_RUN), 0.4)
            # Only whole runs test a bound, and a lemma whose premise holds only late.
            bound = self._latest.claimed_bound if self._latest else None
            if self.is_open(BOUND) and bound is not None and bound < LONGEST * self._allowed:
                self._long_run(next(self.space.arrows()), math.inf, most_solves=1.5 * bound + 1)
            untested = any(claim.name not in self.nearest for claim in self.subject.theorem.claims)
            self._stage(math.inf, 0.75 if untested else 0.15)

    def is_open(self, claim: str) -> bool:
        return claim not in self.refuted and claim not in self._settled

    def scores(self, candidate: Candidate) -> dict[str, float]:
        trial = self._trial(candidate, self._iterations)
        if trial is None:
            return {}
        self._latest = trial.run
        scores = {claim: trial.nearness(claim) for claim in trial.checks}
        for claim, score in scores.items():
            if claim not in self.nearest or score > self.nearest[claim][0]:
                self.nearest[claim] = score, trial, candidate
        for claim in filter(self.is_open, () if self._scouting else trial.broken):
            self._examine(candidate, trial, claim)
        return scores

    def _stage(self, iterations: float, share: float, leads: Collection[Candidate] = ()) -> None:
        self._iterations, self._most_solves = iterations, self._allowed / 2
        end = self.spent + share * self._allowed
        affordable = itertools.takewhile(lambda _: self.spent < end, [*leads, *self._leads()])
        search(self, affordable, share * self._allowed)

    def _leads(self, above: float = -math.inf) -> list[Candidate]:
        """The candidates that came nearest to breaking an open claim, the nearest first."""
        found = sorted(filter(self.is_open, self.nearest), key=lambda claim: -self.nearest[claim][0])
        return list(
            {id(lead): lead for score, _, lead in map(self.nearest.__getitem__, found) if score > above}.values()
        )

    def _iterations_to(self, depth: float) -> float:
        """How many take `ln(mu0/mu)` to this depth. Without a theta, SHORT_RUN are taken to do for each unit."""
        theta = self._latest.parameters.theta if self._latest else math.nan
        return depth * SHORT_RUN if math.isnan(theta) else depth / theta

    def _scout(self, n: int, share: float) -> "Runs":
        subject = Subject(self.subject.algorithm, n, self.subject.options)
        scout = Runs(subject, share * self._effort, [*self._settled, *self.refuted, BOUND])
        scout._scouting = True
        return scout

    def _from_a_smaller_order(self) -> list[Candidate]:
        """A candidate means much the same at any large order, so the worst at a cheaper one are the leads."""
        if self.subject.n <= DOUBLING_ORDER:
            return []
        scout = self._scout(SCOUTING_ORDER, 0.5)
        scout.explore()
        grown = dict(zip(map(tuple, partitions(SCOUTING_ORDER)), partitions(self.subject.n), strict=True))
        return [lead._replace(counts=grown[tuple(lead.counts)]) for lead in scout._leads()]

    def _far_along_the_path(self) -> None:
        """From an infeasible start the worst comes late. Short runs from midway say which long ones to make."""
        iterations = self._iterations_to(DEPTH + 2)
        most_solves = LONGEST * self._allowed
        if iterations < self._allowed / 2:
            self._long_run(self.space.chain(), iterations, most_solves)
        if iterations > most_solves or self.space.weighted or self.space.rho_d:
            return
        scout = self._scout(self.subject.n, 1.0)
        scout.space = replace(scout.space, paths=(Path.MIDWAY,))
        with suppress(_Over):
            scout._stage(3, 0.3, [scout.space.chain()])
        for lead in scout._leads(above=PROMISING):
            self._long_run(lead._replace(path=Path.TO_MIDWAY), iterations, most_solves)

    def _long_run(self, candidate: Candidate, iterations: float, most_solves: float) -> None:
        self._iterations, self._most_solves = iterations, most_solves
        self.scores(candidate)

    def _trial(self, candidate: Candidate, iterations: float) -> Trial | None:
        """None if it is outside the hypotheses."""
        subject = self.subject

        def run() -> Trial | None:
            grouped = self.space.problem(candidate)
            trial = grouped and subject.trial(grouped, iterations, self._most_solves)
            most = math.inf if self.space.tau else subject.theorem.proximity(np.ones(subject.n)) + CENTRED
            return trial if trial and trial.checks and not trial.run.trace[0]["sigma"] > most else None

        trial = self._guarded(run)
        self.spent += SETTING_UP + max(subject.budget.iterations, len(subject.budget.trace) - 1)
        self.runs += trial is not None
        return trial

    def _examine(self, candidate: Candidate, trial: Trial, claim: str) -> None:
        """A search finds whatever makes a check fail, rounding included. This decides what counts."""
        check = trial.checks[claim]
        if check.observed <= check.limit + MARGIN * check.allowance or self._replays[claim] == MOST_REPLAYS:
            return
        iterations = sum(row["iteration"] <= check.iteration for row in trial.run.trace)
        suspects = [self._if_real(candidate, claim, iterations)]
        if suspects[0] is None:
            return
        if np.count_nonzero(candidate.numbers) * (check.iteration + SETTING_UP) < self._allowed / 4:
            suspects.insert(0, self._if_real(self._simplified(candidate, trial, claim, iterations), claim, iterations))
        self._replays[claim] += 1
        for suspect in filter(None, suspects):
            with suppress(RunFailed):
                if guarded(partial(refutes, self.subject, suspect, Example(suspect.grouped), claim), REPLAY_SECONDS):
                    self.refuted[claim] = suspect
                    break
        if self.refuted and self._one_is_enough:
            raise _Over

    def _if_real(self, candidate: Candidate, claim: str, iterations: float) -> Trial | None:
        """Its trial, if the claim fails on neighbouring problems too, and on the very nearest by the same amount."""
        changes = self.space.free(candidate) * np.random.default_rng(0).standard_normal((3, *candidate.numbers.shape))
        trials: list[Trial] = []
        for size, change in zip((0, NUDGE, SHAKE), changes, strict=True):
            trial = self._trial(candidate._replace(numbers=candidate.numbers + size * change), iterations)
            if trial is None or claim not in trial.broken:
                return None
            trials.append(trial)
        return trials[0] if math.isclose(_excess(trials[0], claim), _excess(trials[1], claim), rel_tol=0.01) else None

    def _simplified(self, candidate: Candidate, trial: Trial, claim: str, iterations: float) -> Candidate:
        """With each number set to 0 if the claim still fails clearly: a counterexample is there to be understood."""
        for place in reversed(np.flatnonzero(candidate.numbers)):
            simpler = candidate._replace(numbers=candidate.numbers.copy())
            simpler.numbers.flat[place] = 0
            other = self._trial(simpler, iterations)
            if other and claim in other.broken and _excess(other, claim) >= min(_excess(trial, claim), 1) / 2:
                candidate = simpler
        return candidate

    def _guarded(self, work: Callable[[], T]) -> T | None:
        if self.cut_short or time.process_time() > self._deadline:
            self.cut_short = True
            raise _Over
        try:
            return guarded(work, STALL_SECONDS * (1 + self.subject.n / 1e5), lambda: self.subject.budget.iterations)
        except RunFailed as failure:
            self.failures.append(str(failure))
            self.cut_short = isinstance(failure, Stalled)
            return None


def _excess(trial: Trial, claim: str) -> float:
    excess = trial.checks[claim].observed - trial.checks[claim].limit
    return math.inf if math.isnan(excess) else excess


def _space_of(subject: Subject) -> Space:
    algorithm = subject.algorithm

    def proximity(counts: Any, v: Vector) -> float:
        return proximity_of(subject.theorem, v.repeat(counts))

    def rho_d(grouped: GroupedProblem) -> float:
        M = grouped.problem().M if asks(algorithm.rho_d, "M") else None
        return rho_d_of(algorithm, grouped.x0[0], M, grouped.whole(grouped.q))

    tau = (lambda grouped: subject.parameters(grouped).tau) if subject.theorem.states_tau else None
    paths = (Path.INFEASIBLE if algorithm.start == "infeasible" else Path.CENTRAL,)
    kappa = WELL_WITHIN * subject.kappa
    return Space(subject.n, kappa, proximity, tau, paths, None, algorithm.weighted, algorithm.rho_d and rho_d)


def _with_its_paths(space: Space, subject: Subject) -> Space:
    """Which feasible starts a theorem is about is not declared, but shows in the first targets that are yielded."""
    *_, identity = space.arrows()
    probe = space.problem(identity)
    if subject.algorithm.start == "infeasible" or probe is None:
        return space
    run, shifted = (subject.trial(replace(probe, mu0=mu0)).run for mu0 in (None, 1.0001))
    mu = run.point.mu
    paths = [Path.CENTRAL, Path.THROUGH_START] if np.ndim(mu) else [Path.CENTRAL]
    if subject.algorithm.takes_mu0(np.ones(2)) and subject.rules_ask("mu0"):  # a rule for a number raises on a vector
        paths.append(Path.WEIGHTED)
    moved = len(run.trace) > 1
    ignores_mu0 = not subject.algorithm.takes_mu0(1.0) or (moved and np.array_equal(mu, shifted.point.mu))
    mu_is_mean = moved and np.allclose(mu, run.point.gap / space.n, rtol=1e-12, atol=0)
    one_sided = proximity_of(subject.theorem, np.full(space.n, FAR)) <= run.parameters.tau
    return replace(space, paths=tuple(paths), mu0=None if ignores_mu0 or mu_is_mean or one_sided else 1.0)
