"""Damped high-order steps from one factorisation, safeguarded by the paper's step. See docs/theory/methods.md."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.algorithms.adaptive import least_mu
from hlcp.methods.directions import SQRT, Direction
from hlcp.methods.newton import NewtonSolver

# Step lengths t, tried from the longest, as log(t / (1 - t)): dense near both 0 and 1.
LOGITS = np.linspace(9.0, -6.0, 21)
BISECTIONS = 6  # between the first of those that is accepted and the one before it


class _Candidate(NamedTuple):
    x: Vector
    s: Vector
    mu: float


def arc(
    newton: NewtonSolver,
    x: Vector,
    s: Vector,
    mu: float,
    direction: Direction,
    theta: float,
    tau: float,
    done: Done,
    order: int = 8,
) -> Iterates:
    cut = partial(least_mu, direction=direction, tau=tau)
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, direction.rhs(x * s, mu))
        safeguard = _Candidate(x + dx, s + ds, min((1 - theta) * mu, cut(x + dx, s + ds)))  # the step of `adaptive`
        X, S = _taylor_series(newton, x, s, order)
        better = _search(X, S, cut, beat=safeguard.mu, ceiling=len(x) * mu)
        x, s, mu = better or safeguard
        yield x, s, mu, {"safeguard": float(better is None)}


def _taylor_series(newton: NewtonSolver, x: Vector, s: Vector, order: int) -> tuple[Matrix, Matrix]:
    """Coefficients of the curve with `x(t) s(t) = (1-t)^2 xs + t (1-t) mean(xs) e`, which centres as it descends.

    Matching powers of t gives `s x_k + x s_k = h_k - sum(x_j s_(k-j), 0 < j < k)`: one more solve for each k.
    """
    xs = x * s
    h = {1: xs.mean() - 2 * xs, 2: xs - xs.mean()}
    X, S = np.empty((2, order + 1, len(x)))
    X[0], S[0] = x, s
    for k in range(1, order + 1):
        c = h.get(k, 0.0) - (X[1:k] * S[k - 1 : 0 : -1]).sum(axis=0)
        X[k], S[k] = newton.again(c, share=float(k == 1))
    return X, S


def _search(
    X: Matrix, S: Matrix, cut: Callable[[Vector, Vector], float], beat: float, ceiling: float
) -> _Candidate | None:
    """The furthest point found on the curve that has a mu below `beat` and Lemma 5.2's `ceiling` on the gap."""

    def point_at(logit: float, beat: float) -> _Candidate | None:
        powers = (1 / (1 + np.exp(-logit))) ** np.arange(len(X))
        x, s = np.einsum("k,kn->n", powers, X), np.einsum("k,kn->n", powers, S)
        mu = cut(x, s)
        return _Candidate(x, s, mu) if mu < beat and x @ s <= ceiling else None

    too_far = LOGITS[0]
    for logit in LOGITS:
        best = point_at(logit, beat)
        if best is not None:
            break
        too_far = logit
    else:
        return None
    for _ in range(BISECTIONS):
        middle = (logit + too_far) / 2
        found = point_at(middle, best.mu)
        if found is None:
            too_far = middle
        else:
            best = found
            logit = middle
    return best


ARC = Algorithm("arc", arc, direction=SQRT, full_step=True)
