"""The paper's parameters and bounds, as formulas. Numbers in brackets are its equations."""

import math

TAU = 0.5
SHARP_TAU = math.sqrt(3) / 2  # as n grows, the tau that allows the largest theta


def after_step(sigma: float) -> float:
    """Theorem 5.3: the most that the proximity can be after a full step."""
    return sigma**2 / (1 + math.sqrt(1 - sigma**2))


def after_update(sigma: float, theta: float, n: int) -> float:
    """Lemma 5.4: the most that it can be once mu has shrunk too. At sigma = tau, the left side of (20)."""
    return (theta * math.sqrt(n) + sigma**2) / (1 - theta + math.sqrt((1 - theta) * (1 - sigma**2)))


def meets_20(theta: float, tau: float, n: int) -> bool:
    return tau < 1 and after_update(tau, theta, n) <= tau * (1 + 1e-14)


def largest_theta(n: int, tau: float = TAU) -> float:
    """The theta that makes (20) an equality, which is a quadratic equation in `sqrt(1 - theta)`."""
    a = math.sqrt(n) + tau
    b = tau * math.sqrt(1 - tau**2)
    c = math.sqrt(n) + tau**2
    return 1 - ((math.sqrt(b * b + 4 * a * c) - b) / (2 * a)) ** 2


def sharp_theta(n: int, tau: float = TAU, update: str = "after") -> float:
    """The largest theta that keeps `sigma <= tau` on every monotone problem, less a margin for rounding."""
    return _sharp_limit(n, tau, update) * (1 - 1e-9)


def keeps_invariant(theta: float, tau: float, n: int, update: str = "after") -> bool:
    """The closed form: exactly when the step and the cut keep `sigma <= tau`. (20) is only sufficient."""
    return tau < 1 and theta <= _sharp_limit(n, tau, update) * (1 + 1e-14)


def _sharp_limit(n: int, tau: float, update: str) -> float:
    """In terms of `u = 1/sqrt(1 - theta) - 1`. docs/theory/worst-case.md has the proof."""
    if update == "before":  # the cut leaves sigma at most `tau + u (sqrt n + tau)`, and then Theorem 5.3 is sharp
        u = (math.sqrt(tau * (2 - tau)) - tau) / (math.sqrt(n) + tau)
    else:  # `n u^2 <= tau^2` and `(n - 1) u^2 + (1 - (1 + u) a)^2 <= tau^2`
        a = math.sqrt(1 - tau**2)
        drop = after_step(tau)  # 1 - a, without its cancellation
        # The second is the quadratic `square u^2 - 2 half u <= tau^2 - drop^2`.
        square = n - 1 + a * a
        half = a * drop
        u = min(tau / math.sqrt(n), (half + math.sqrt(half * half + square * (tau**2 - drop**2))) / square)
    return u * (2 + u) / (1 + u) ** 2


def paper_theta(n: int) -> float:
    """(21)."""
    return 1 / (2 * math.sqrt(n))


def default_theta(n: int, tau: float = TAU) -> float:
    """The paper's theta where it meets (20), as it does for n >= 4 at tau = 1/2; else the largest one that does."""
    theta = paper_theta(n)
    return theta if tau >= 1 or meets_20(theta, tau, n) else largest_theta(n, tau) * (1 - 1e-9)


def log_factor(n: int, mu0: float, eps: float) -> float:
    """`ln(n mu0/eps)`."""
    return math.log(n * mu0) - math.log(eps)


def stated_bound(n: int, mu0: float, eps: float, theta: float) -> int:
    """Lemma 5.5 as printed."""
    return max(0, math.ceil(log_factor(n, mu0, eps) / theta))


def corrected_bound(n: int, mu0: float, eps: float, theta: float) -> int:
    """Mu shrinks after the step, so k steps leave a gap of at most `(1 - theta)^(k-1) n mu0`."""
    L = log_factor(n, mu0, eps)
    return 0 if L < 0 else math.floor(L / -math.log1p(-theta)) + 2
