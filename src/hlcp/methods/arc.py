"""Damped high-order steps from one factorisation, with the paper's step as the safeguard. Proof: docs/methods.md."""

import numpy as np

from hlcp.arrays import Matrix
from hlcp.methods.adaptive import adaptive, least_mu
from hlcp.methods.loop import Parameters, Point, Step

# Step lengths t, tried from the longest, as log(t / (1 - t)): dense near both 0 and 1.
LOGITS = np.linspace(9.0, -6.0, 21)
BISECTIONS = 6


def arc(step: Step, p: Parameters) -> Point:
    best = adaptive(step, p)
    X, S = _taylor_series(step, p.order)
    ceiling = len(best.x) * step.point.mu  # Lemma 5.2's limit on the gap

    def point_at(logit: float) -> Point | None:
        powers = (1 / (1 + np.exp(-logit))) ** np.arange(len(X))
        x, s = np.einsum("k,kn->n", powers, X), np.einsum("k,kn->n", powers, S)
        mu = least_mu(x, s, p)
        return Point(x, s, mu) if mu < best.mu and x @ s <= ceiling else None

    too_far = LOGITS[0]
    for logit in LOGITS:
        if found := point_at(logit):
            best = found
            for _ in range(BISECTIONS):
                middle = (logit + too_far) / 2
                if found := point_at(middle):
                    best, logit = found, middle
                else:
                    too_far = middle
            break
        too_far = logit
    return best


def _taylor_series(step: Step, order: int) -> tuple[Matrix, Matrix]:
    """Coefficients of the curve with `x(t) s(t) = (1-t)^2 xs + t (1-t) mean(xs) e`, which centres as it descends.

    Matching powers of t gives `s x_k + x s_k = h_k - sum(x_j s_(k-j), 0 < j < k)`: one more solve for each k.
    """
    x, s, _ = step.point
    xs = x * s
    h = {1: xs.mean() - 2 * xs, 2: xs - xs.mean()}
    X, S = np.empty((2, order + 1, len(x)))
    X[0], S[0] = x, s
    for k in range(1, order + 1):
        c = h.get(k, 0.0) - (X[1:k] * S[k - 1 : 0 : -1]).sum(axis=0)
        X[k], S[k] = step.solve(step.r if k == 1 else np.zeros_like(step.r), c)
    return X, S
