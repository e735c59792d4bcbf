"""Lay a claim on one full step against the sharp curves.

A step from a proximity sigma ends at or below both curves: in the proximity after it, and in `gap/mu - n`. So a claim
that speaks of these three numbers alone holds if it does throughout that rectangle, for every sigma and mu.
"""

import itertools
import math
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hlcp.linalg.arrays import EPS, Matrix, Vector
from hlcp.methods.claims import Claim
from hlcp.worstcase.curves import Curves
from hlcp.worstcase.edge import last_inside
from hlcp.worstcase.question import Question

# Where the curves are first computed, as shares of the largest sigma. Below the first they are extended as powers.
SHARES = (1e-3, 4e-3, 0.016, 0.05, 0.12, 0.25, 0.4, 0.55, 0.7, 0.82, 0.92, 0.98, 1.0)
BETWEEN = np.union1d(np.geomspace(SHARES[0], 1, 200), np.linspace(0.1, 1, 200))  # where the claim is evaluated
MORE_POINTS = 14  # of the curves, added where the claim is closest to failing
CLOSE_ENOUGH = 0.01  # a sharp claim meets the curve at every point, and may miss the estimate between them by this
LARGEST_PREMISE = 8.0  # a premise that holds at this sigma, or beyond it, is taken to set no limit
PREMISE_SIGMAS = np.append(np.geomspace(1e-6, LARGEST_PREMISE, 400), np.geomspace(LARGEST_PREMISE, 1e12, 40)[1:])
OTHER_MUS = (1e-4, 1e4)  # a claim that forgets a factor of mu is true at mu = 1 only
MU_RANGE = (1e-30, 1e30)
SCREENED_MUS = tuple(10.0**power for power in sorted(range(-30, 31), key=abs))  # that range, the nearest to 1 first


@dataclass(frozen=True)
class Lemma:
    """A claim as a function of sigma before the step, sigma after it, `gap/mu - n` after it, and mu.

    Its methods raise AttributeError if the claim speaks of anything else.
    """

    claim: Claim
    question: Question
    mus: tuple[float, ...] = (1.0, *OTHER_MUS)  # at which it is tried in full

    def sides(self, sigma: float, after: float, gap: float, mu: float = 1.0) -> tuple[float, float] | None:
        """The observed value and the limit, or None where the premise is false."""
        q = self.question
        # As NumPy's numbers, which give NaN where Python's would raise or turn complex.
        sigma, after, gap = np.array([sigma, after, mu * (q.n + gap)])
        k: Any = SimpleNamespace(n=q.n, theta=q.theta, tau=q.tau, kappa=q.kappa)
        k.before = SimpleNamespace(mu=mu, sigma=sigma)
        k.full = SimpleNamespace(mu=mu, sigma=after, gap=gap)
        k.after = SimpleNamespace(gap=gap)  # the cut in mu leaves it as it is
        try:
            return self.claim.sides(k)
        except (ArithmeticError, ValueError):  # outside the domain of its formula
            return math.nan, math.nan

    def excess(self, sigma: float, after: float, gap: float, mu: float = 1.0) -> float:
        """Positive if the claim fails. It is relative, so that small and large sigma can be compared."""
        sides = self.sides(sigma, after, gap, mu)
        if sides is None:
            return -math.inf
        observed, limit = sides
        share = (observed - limit) / (max(abs(observed), abs(limit)) or 1.0) - 4 * EPS
        if math.isnan(share):
            return -1.0 if observed <= limit else 1.0
        return share

    def extent(self) -> tuple[float, str]:
        """The largest sigma that the claim speaks of. Failing that tau, and why the claim cannot be found to hold."""
        tau = self.question.tau
        if self.claim.when is None:
            return tau, "mu is cut first, so it needs a premise `when`" if self.question.update == "before" else ""
        inside = [sigma for sigma in PREMISE_SIGMAS if self._premise_met(sigma)]
        if not inside:
            return tau, "its premise was met nowhere"
        if inside[-1] >= LARGEST_PREMISE:
            return tau, "its premise sets no limit on the proximity, such as `k.before.sigma < 1`"
        low = last_inside(lambda sigma: -1 if self._premise_met(sigma) else 1, inside[-1], 1.05 * inside[-1], 1e-9)
        return float(f"{low:.8g}") * (1 - 1e-6), ""  # at the very end, a limit is often 0/0

    def _premise_met(self, sigma: float) -> bool:
        return any(self.sides(sigma, after, 0.0, mu) for after in (0.0, sigma) for mu in SCREENED_MUS)


def with_hardest_mu(lemma: Lemma, curves: Curves) -> Lemma:
    """The lemma, to be tried also at the power of ten where it first fails on the curves, or comes nearest to that."""
    sigmas = [share * curves.question.tau for share in SHARES]
    corners = []
    for sigma, (after, gap) in zip(sigmas, _lowered(curves, sigmas), strict=True):
        corners += [(sigma, after, gap), (sigma, 1e-9 * after, min(gap, -lemma.question.n / 2))]
    excess = {mu: max(lemma.excess(*corner, mu) for corner in corners) for mu in SCREENED_MUS}
    failing = [mu for mu in SCREENED_MUS if excess[mu] > 0]
    hardest = max(SCREENED_MUS, key=lambda mu: round(excess[mu], 9))
    # Where it first fails it may do so by less than rounding, so a later one is tried too.
    telling = [*failing[:1], *failing[2:3], hardest]
    return replace(lemma, mus=tuple(dict.fromkeys([1.0, *telling, *OTHER_MUS])))


def compare_with_curves(lemma: Lemma, curves: Curves) -> tuple[list[float], str]:
    """The sigmas at which the bounds do not keep the claim, the most telling first, and why it is then in doubt.

    The curves are computed at a few points, and then at each place between them where the claim looks weakest.
    """
    end = curves.question.tau
    scan = curves.scan
    smooth = scan is not None and scan.is_smooth(end)
    fine = end * BETWEEN
    mus = [mu for mu in lemma.mus if mu not in OTHER_MUS]
    sigmas = new = [share * end for share in SHARES]
    while True:
        failing = _failing(lemma, curves, new)
        doubts = [bound.doubt for sigma in new for bound in curves.bounds(sigma) if bound.doubt]
        if doubts:
            return failing, doubts[0]
        if failing:
            return failing, f"the upper bound does not keep it at a proximity of {failing[0]:.4g}"
        estimates = _between(fine, np.array(sigmas), _lowered(curves, sigmas), smooth)
        excess = [
            max(lemma.excess(sigma, after, gap, mu) for mu in mus)
            for sigma, (after, gap) in zip(fine, estimates, strict=True)
        ]
        weakest = float(fine[np.argmax(excess)])
        if max(excess) <= 0 or weakest in sigmas or len(sigmas) == len(SHARES) + MORE_POINTS:
            break
        new = [weakest]
        sigmas = sorted(sigmas + new)
    if max(excess) > (CLOSE_ENOUGH if smooth else 0):
        return [weakest], f"the curves are not known well enough near a proximity of {weakest:.4g}"
    if _fails_near_the_path(lemma, np.array(sigmas[:2]), _lowered(curves, sigmas[:2])):
        return sigmas[:1], "it seems to fail closer to the path than rounding lets a step show"
    return [], ""


def _lowered(curves: Curves, sigmas: list[float]) -> Matrix:
    """The bounds less twice their margins, so that a claim which is exactly sharp is not charged with those."""
    return np.array([[bound.value - 2 * bound.margin for bound in curves.bounds(sigma)] for sigma in sigmas])


def _failing(lemma: Lemma, curves: Curves, sigmas: list[float]) -> list[float]:
    """A step can end anywhere below the curves, so the claim is tried across that whole rectangle."""
    n = lemma.question.n
    failing = []
    for sigma, (after, gap) in zip(sigmas, _lowered(curves, sigmas), strict=True):
        afters = max(after, 0) * np.array([1, 0.75, 0.5, 0.25, 1e-9])
        gaps = np.clip([gap, gap - sigma**2 / 2, gap - sigma**2, -n / 2, -n], -0.999 * n, gap)
        if any(lemma.excess(sigma, *point) > 0 for point in itertools.product(afters, gaps, lemma.mus)):
            failing.append(sigma)
    # The larger sigma, the larger the excess over rounding; but a step that stays positive makes a better example.
    failing.sort(key=lambda sigma: (math.isinf(curves.bounds(sigma)[0].value), -sigma))
    return failing[:: 1 + len(failing) // 5]


def _between(fine: Vector, sigmas: Vector, values: Matrix, smooth: bool) -> Matrix:
    """Upper estimates of both curves. They rise with sigma, so the next point is one.

    A smooth curve allows better: the chord in log-log, plus twice the error that its second differences suggest.
    """
    right = np.clip(np.searchsorted(sigmas, fine), 1, len(sigmas) - 1)
    if not smooth:
        return values[right]
    left = right - 1
    x, y = np.log(sigmas), np.log(values)
    slopes = np.diff(y, axis=0) / np.diff(x)[:, None]
    bends = np.pad(np.abs(np.diff(slopes, axis=0)) / (x[2:] - x[:-2])[:, None], ((1, 1), (0, 0)), "edge")
    from_left = (np.log(fine) - x[left])[:, None]
    to_right = (x[right] - np.log(fine))[:, None]
    error = 2 * np.maximum(bends[left], bends[right]) * from_left * to_right
    return np.fmin(np.exp(y[left] + slopes[left] * from_left + error), values[right])


def _fails_near_the_path(lemma: Lemma, sigmas: Vector, values: Matrix) -> bool:
    """Extend the curves towards 0 as powers of sigma, and halve them. A claim of too high an order still fails."""
    powers = np.diff(np.log(values), axis=0)[0] / np.diff(np.log(sigmas))[0]
    for share in np.geomspace(1e-12, 1, 25):
        after, gap = np.minimum(np.nan_to_num(values[0] * share**powers / 2), values[0])
        if any(lemma.excess(share * sigmas[0], after, gap, mu) > 0 for mu in lemma.mus):
            return True
    return False
