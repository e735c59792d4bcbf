"""Lay a claim on one full step against the sharp curves."""

import itertools
import math
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hlcp.linalg.arrays import EPS, Matrix, Vector
from hlcp.methods.claims import Claim
from hlcp.worstcase.curves import Curves
from hlcp.worstcase.step import Question

# Where the curves are first computed, as shares of the largest sigma. Below the first they are extended as powers.
SHARES = (1e-3, 4e-3, 0.016, 0.05, 0.12, 0.25, 0.4, 0.55, 0.7, 0.82, 0.92, 0.98, 1.0)
BETWEEN = np.union1d(np.geomspace(SHARES[0], 1, 200), np.linspace(0.1, 1, 200))  # where the claim is evaluated
MORE_POINTS = 14  # of the curves, added where the claim is closest to failing
CLOSE_ENOUGH = 0.01  # a sharp claim meets the curve at every point, and may miss the estimate between them by this
FARTHEST = 8.0  # a premise that holds up to this sigma is taken to set no limit
MUS = (1.0, 1e-4, 1e4)  # a claim that forgets a factor of mu is true at mu = 1 only
MU_RANGE = (1e-30, 1e30)  # a claim is screened at each power of ten in this range, the nearest to 1 first
ALL_MUS = tuple(10.0**power for power in sorted(range(-30, 31), key=abs))
PREMISE_SIGMAS = np.append(np.geomspace(1e-6, FARTHEST, 400), np.geomspace(FARTHEST, 1e12, 40)[1:])


@dataclass(frozen=True)
class Lemma:
    """A claim as a function of sigma before the step, sigma after it, and `gap/mu - n` after it.

    Its methods raise AttributeError if the claim speaks of anything else.
    """

    claim: Claim
    question: Question
    mus: tuple[float, ...] = MUS  # at which it is tried in full

    def sides(self, sigma: float, after: float, gap: float, mu: float = 1.0) -> tuple[float, float] | None:
        q, (sigma, after, gap) = self.question, np.array([sigma, after, mu * (self.question.n + gap)])
        k: Any = SimpleNamespace(n=q.n, theta=q.theta, tau=q.tau, kappa=q.kappa)
        k.before, k.full = SimpleNamespace(mu=mu, sigma=sigma), SimpleNamespace(mu=mu, sigma=after, gap=gap)
        k.after = SimpleNamespace(gap=gap)  # the cut in mu leaves it as it is
        try:
            return self.claim.sides(k)
        except (ArithmeticError, ValueError):  # outside the domain of its formula
            return math.nan, math.nan

    def excess(self, sigma: float, after: float, gap: float, mu: float = 1.0) -> float:
        """Positive if the claim fails. It is relative, so that small and large sigma can be compared."""
        if (sides := self.sides(sigma, after, gap, mu)) is None:
            return -math.inf
        observed, limit = sides
        share = (observed - limit) / (max(abs(observed), abs(limit)) or 1.0) - 4 * EPS
        return share if not math.isnan(share) else -1.0 if observed <= limit else 1.0

    def extent(self) -> tuple[float, str]:
        """The largest sigma that the claim speaks of. Failing that tau, and why the claim cannot be found to hold."""
        tau = self.question.tau
        if self.claim.when is None:
            return tau, "mu is cut first, so it needs a premise `when`" * (self.question.update == "before")

        def met(sigma: float) -> bool:
            return any(self.sides(sigma, after, 0.0, mu) for after in (0.0, sigma) for mu in ALL_MUS)

        if not (inside := [sigma for sigma in PREMISE_SIGMAS if met(sigma)]):
            return tau, "its premise was met nowhere"
        if inside[-1] >= FARTHEST:
            return tau, "its premise sets no limit on the proximity, such as `k.before.sigma < 1`"
        low, high = inside[-1], 1.05 * inside[-1]
        while high - low > 1e-9 * low:
            low, high = (middle, high) if met(middle := (low + high) / 2) else (low, middle)
        return float(f"{low:.8g}") * (1 - 1e-6), ""  # at the very end, a limit is often 0/0


def with_hardest_mu(lemma: Lemma, curves: Curves) -> Lemma:
    """The lemma, to be tried also at the power of ten where it first fails on the curves, or comes nearest to that."""
    sigmas = [share * curves.question.tau for share in SHARES]
    corners = [
        (sigma, *corner)
        for sigma, (after, gap) in zip(sigmas, _lowered(curves, sigmas), strict=True)
        for corner in ((after, gap), (1e-9 * after, min(gap, -lemma.question.n / 2)))
    ]
    excess = {mu: max(lemma.excess(*corner, mu) for corner in corners) for mu in ALL_MUS}
    failing = [mu for mu in ALL_MUS if excess[mu] > 0]
    hardest = max(ALL_MUS, key=lambda mu: round(excess[mu], 9))
    # Where it first fails it may do so by less than rounding, so the next ones are tried too.
    extra = [*failing[:1], *failing[2:3], hardest]
    return replace(lemma, mus=tuple(dict.fromkeys([1.0, *extra, *MUS])))


def against_the_curves(lemma: Lemma, curves: Curves) -> tuple[list[float], str]:
    """The sigmas at which the bounds do not keep the claim, the most telling first, and why it is then in doubt."""
    end, shape = curves.question.tau, curves.examiner.shape
    sigmas = new = [share * end for share in SHARES]
    smooth, fine = shape is not None and shape.is_smooth(end), end * BETWEEN
    while True:
        if doubts := [bound.doubt for sigma in new for bound in curves.bounds(sigma) if bound.doubt]:
            return _failing(lemma, curves, new), doubts[0]
        if failing := _failing(lemma, curves, new):
            return failing, f"the upper bound does not keep it at a proximity of {failing[0]:.4g}"
        estimates = _between(fine, np.array(sigmas), _lowered(curves, sigmas), smooth)
        mus = [mu for mu in lemma.mus if mu not in MUS[1:]]
        excess = [
            max(lemma.excess(sigma, after, gap, mu) for mu in mus)
            for sigma, (after, gap) in zip(fine, estimates, strict=True)
        ]
        new = [float(fine[np.argmax(excess)])]
        if max(excess) <= 0 or new[0] in sigmas or len(sigmas) == len(SHARES) + MORE_POINTS:
            break
        sigmas = sorted(sigmas + new)
    if max(excess) > (CLOSE_ENOUGH if smooth else 0):
        return new, f"the curves are not known well enough near a proximity of {new[0]:.4g}"
    if _fails_near_the_path(lemma, np.array(sigmas[:2]), _lowered(curves, sigmas[:2])):
        return sigmas[:1], "it seems to fail closer to the path than rounding lets a step show"
    return [], ""


def _lowered(curves: Curves, sigmas: list[float]) -> Matrix:
    """The bounds less twice their margins, so that a claim which is exactly sharp is not charged with those."""
    return np.array([[bound.value - 2 * bound.margin for bound in curves.bounds(sigma)] for sigma in sigmas])


def _failing(lemma: Lemma, curves: Curves, sigmas: list[float]) -> list[float]:
    """A step can end anywhere below the curves, so the claim is tried across that whole box."""
    n, failing = lemma.question.n, []
    for sigma, (after, gap) in zip(sigmas, _lowered(curves, sigmas), strict=True):
        afters = max(after, 0) * np.array([1, 0.75, 0.5, 0.25, 1e-9])
        gaps = np.clip([gap, gap - sigma**2 / 2, gap - sigma**2, -n / 2, -n], -0.999 * n, gap)
        if any(lemma.excess(sigma, *point) > 0 for point in itertools.product(afters, gaps, lemma.mus)):
            failing.append(sigma)
    # The larger sigma, the larger the excess over rounding; but a step that stays positive makes a better example.
    failing.sort(key=lambda sigma: (math.isinf(curves.bounds(sigma)[0].value), -sigma))
    return failing[:: 1 + len(failing) // 5]


def _between(fine: Vector, sigmas: Vector, values: Matrix, smooth: bool) -> Matrix:
    """Upper estimates of both curves. They rise with sigma, so the next point is one; smooth curves allow a chord."""
    right = np.clip(np.searchsorted(sigmas, fine), 1, len(sigmas) - 1)
    if not smooth:
        return values[right]
    x, y, at = np.log(sigmas), np.log(values), np.log(fine)[:, None]
    slopes = np.diff(y, axis=0) / np.diff(x)[:, None]
    bends = np.pad(np.abs(np.diff(slopes, axis=0)) / (x[2:] - x[:-2])[:, None], ((1, 1), (0, 0)), "edge")
    near, far = at - x[right - 1, None], x[right, None] - at
    error = 2 * np.maximum(bends[right - 1], bends[right]) * near * far
    return np.fmin(np.exp(y[right - 1] + slopes[right - 1] * near + error), values[right])


def _fails_near_the_path(lemma: Lemma, sigmas: Vector, values: Matrix) -> bool:
    """Extend the curves towards 0 as powers of sigma, and halve them. A claim of too high an order still fails."""
    powers = np.diff(np.log(values), axis=0)[0] / np.diff(np.log(sigmas))[0]
    for share in np.geomspace(1e-12, 1, 25):
        after, gap = np.minimum(np.nan_to_num(values[0] * share**powers / 2), values[0])
        if any(lemma.excess(share * sigmas[0], after, gap, mu) > 0 for mu in lemma.mus):
            return True
    return False
