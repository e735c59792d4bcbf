"""Directions from the literature: feasible full-step methods, which step and then cut mu, and kernel functions.

The ideas are their authors'. The constants were not compared with the printed papers, and the lemmas and bounds are
derived in docs/reference/algorithms.md: hlcp checks what is written here, which may differ from what was published.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector, least
from hlcp.methods import theory
from hlcp.methods.claims import Claim
from hlcp.methods.directions import CLASSICAL, SQRT, T_SQRT, Direction
from hlcp.methods.step import Step, length
from hlcp.problems.validation import as_choice


def _within_one(k: Step) -> bool:
    return k.before.sigma < 1


def _gap_lemma(c: float) -> Claim:
    factor = "" if c == 1 else f"{c:g} "
    name = f"gap <= mu (n + {factor}sigma^2)" if c else "gap <= n mu"
    return Claim(name, lambda k: k.full.gap / k.before.mu, lambda k: k.n + c * k.before.sigma**2, _within_one)


def iterations(gap: float, eps: float, theta: float) -> int:
    """If the first step leaves at most `gap`, and each further one `1 - theta` times as much."""
    return 1 if gap < eps else 1 + max(1, math.ceil((math.log(gap) - math.log(eps)) / theta))


def _method(base: Direction, name: str, c: float, *claims: Claim, **parameters: Any) -> Direction:
    """The method whose full step leaves `gap <= mu (n + c sigma^2)`, with the bound that follows from that."""

    def bound(n: int, mu0: float, eps: float, theta: float, tau: float) -> int:
        return iterations(mu0 * (n + c * tau**2), eps, theta)

    return replace(base, name=name, bound=bound, claims=(_gap_lemma(c), *claims), update="after", **parameters)


def _quadratic(spread: Callable[[Step], float]) -> Claim:
    """For the classical direction, where the negative terms of `d_x d_s` sum to at most `spread(k) sigma^2`."""

    def limit(k: Step) -> float:
        square = k.before.sigma**2
        return square * math.hypot(1, spread(k)) / (2 * math.sqrt(1 - spread(k) * square))

    return Claim("quadratic convergence", lambda k: k.full.sigma, limit, lambda k: k.before.sigma < spread(k) ** -0.5)


def _darvay_takacs(v: Vector) -> Vector:
    return (v - v**3) / (2 * v * v - 1)


def _darvay_takacs_proximity(v: Vector) -> float:
    return length(_darvay_takacs(v)) / 2 if least(v) > math.sqrt(0.5) else math.inf  # p has a pole there


DARVAY = replace(SQRT, name="darvay", theta=theory.paper_theta)
ACHACHE = _method(
    CLASSICAL, "achache", 1, _quadratic(lambda k: 1), tau=1 / math.sqrt(2), theta=lambda n: 1 / math.sqrt(2 * (n + 1))
)
DARVAY_PAPP_TAKACS = _method(T_SQRT, "darvay-papp-takacs", 2, tau=1 / 2, theta=lambda n: 1 / (27 * math.sqrt(n)))
DARVAY_TAKACS = _method(
    Direction.from_p("", _darvay_takacs, proximity=_darvay_takacs_proximity),
    "darvay-takacs",
    9,
    tau=1 / 10,
    theta=lambda n: 1 / (12 * math.sqrt(n)),
)
GRIMES_ACHACHE = _method(
    Direction.from_p("", lambda v: 2 / 5 * (v**-4 - v), proximity=lambda v: length(v**-4 - v)),
    "grimes-achache",
    1,
    tau=1 / 4,
    theta=lambda n: 1 / (35 * math.sqrt(2 * n)),
)
KHEIRFAM_HAGHIGHI = _method(
    Direction.from_p("", lambda v: 1 - v * v, proximity=lambda v: length(1 - v * v)),
    "kheirfam-haghighi",
    0,
    tau=lambda kappa: 1 / (2 * (1 + 2 * kappa)),
    theta=lambda n, kappa: 1 / ((4 + 7 * kappa) * math.sqrt(n)),
)
CLASSICAL_KAPPA = _method(
    CLASSICAL,
    "classical-kappa",
    1,
    _quadratic(lambda k: 1 + 4 * k.kappa),
    tau=lambda kappa: 1 / (math.sqrt(2) * (1 + 4 * kappa)),
    theta=lambda n, kappa: 1 / ((1 + 4 * kappa) * math.sqrt(2 * (n + 1))),
)
# The paper's theorem, extended to P*(kappa) problems. Its lemmas and (20) are on monotone ones, so this is not SQRT.
SQRT_KAPPA = _method(
    Direction.from_p("", lambda v: 2 * (1 - v)),
    "sqrt-kappa",
    0,
    tau=lambda kappa: 1 / (2 * (1 + 4 * kappa)),
    theta=lambda n, kappa: 1 / (2 * (1 + 4 * kappa) * math.sqrt(n)),
)
# Zhang and Xu's own algorithm, with the largest theta that keeps the invariant at the best tau for large n.
SHARP = replace(SQRT, name="sqrt-sharp", tau=theory.SHARP_TAU, theta=lambda n, tau: theory.sharp_theta(n, tau))

CATALOGUE = (
    DARVAY,
    ACHACHE,
    DARVAY_PAPP_TAKACS,
    DARVAY_TAKACS,
    GRIMES_ACHACHE,
    KHEIRFAM_HAGHIGHI,
    CLASSICAL_KAPPA,
    SQRT_KAPPA,
)


def proved_theta(a: float) -> Callable[[int], float]:
    """`a/sqrt n` is proved from PROVED_FROM on. A smaller order keeps the theta of that one."""
    return lambda n: a / math.sqrt(max(n, PROVED_FROM))


def _proved(stated: Direction, a: float) -> Direction:
    """The method on monotone problems, with its own tau and the largest theta that `experiment=proofs` proves."""
    _, tau = stated.parameters(PROVED_FROM)
    return replace(stated, name=f"{stated.name}-proved", tau=tau, theta=proved_theta(a))


PROVED_FROM = 4
DARVAY_PROVED = _proved(DARVAY, 0.719)
ACHACHE_PROVED = _proved(ACHACHE, 0.862)
DARVAY_PAPP_TAKACS_PROVED = _proved(DARVAY_PAPP_TAKACS, 0.683)
DARVAY_TAKACS_PROVED = _proved(DARVAY_TAKACS, 0.179)
GRIMES_ACHACHE_PROVED = _proved(GRIMES_ACHACHE, 0.095)
KHEIRFAM_HAGHIGHI_PROVED = _proved(KHEIRFAM_HAGHIGHI, 0.399)
PRESETS = (
    DARVAY_PROVED,
    ACHACHE_PROVED,
    DARVAY_PAPP_TAKACS_PROVED,
    DARVAY_TAKACS_PROVED,
    GRIMES_ACHACHE_PROVED,
    KHEIRFAM_HAGHIGHI_PROVED,
)
DIRECTIONS = {direction.name: direction for direction in (SQRT, CLASSICAL, T_SQRT, SHARP, *CATALOGUE, *PRESETS)}

# The kernels of `large-update`: convex, zero at 1, and unbounded towards 0 and infinity.
LOG = Direction.from_kernel("log", lambda t: (t * t - 1) / 2 - np.log(t), lambda t: t - 1 / t)
# Peng, Roos and Terlaky's family, with a barrier term of degree 3.
SELF_REGULAR = Direction.from_kernel("self-regular", lambda t: (t - 1 / t) ** 2 / 2, lambda t: t - t**-3)
# After Bai, El Ghami and Roos.
EXPONENTIAL = Direction.from_kernel(
    "exponential", lambda t: (t * t - 1) / 2 + np.exp(1 / t - 1) - 1, lambda t: t - np.exp(1 / t - 1) / (t * t)
)
KERNELS = {kernel.name: kernel for kernel in (LOG, SELF_REGULAR, EXPONENTIAL)}


def as_direction(direction: Any, what: str = "direction", choices: dict[str, Direction] = DIRECTIONS) -> Direction:
    """A Direction as it is, or the one of `choices` that a name stands for."""
    return direction if isinstance(direction, Direction) else choices[as_choice(what, direction, choices)]
