"""Small problems as applications make them: singular, degenerate or ill-conditioned, but with a modest solution.

Each kind draws its own size, and gives plain arrays, for `dirty` to spoil.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hlcp.linalg.arrays import Matrix, Vector


class Data(NamedTuple):
    """The box LCP `s = Mx + q`; or, with rows, the QP `min x'Mx/2 + q'x` subject to `l <= Ax <= u` and the box."""

    M: Matrix
    q: Vector
    lb: Vector
    ub: Vector
    A: Matrix
    l: Vector
    u: Vector


def _data(M: Matrix, q: Vector, ub: float = np.inf, rows: tuple[Matrix, Vector, Vector] | None = None) -> Data:
    n = len(q)
    return Data(M, q, np.zeros(n), np.full(n, ub), *(rows or (np.zeros((0, n)), np.zeros(0), np.zeros(0))))


def _some(rng: Generator, shape: int | tuple[int, int], share: float) -> Matrix:
    """Zeros, but for this share of entries between 0.2 and 2."""
    return rng.uniform(0.2, 2, shape) * (rng.random(shape) < share)


def _planted(rng: Generator, M: Matrix, strict: float = 0.8) -> Data:
    """With a solution that is half zeros. At the share `strict` of those s is positive, and at the others zero too."""
    x = _some(rng, len(M), 0.5)
    s = np.where(x == 0, np.abs(M).max() * _some(rng, len(M), strict), 0.0)
    return _data(M, s - M @ x)


def svm(rng: Generator) -> Data:
    """The dual of a linear support vector machine with no bias, on a few features that are far from centred."""
    labels = rng.choice([-1.0, 1.0], (rng.integers(40, 200), 1))
    features = rng.normal(rng.uniform(0, 20) + labels / 2, size=(len(labels), rng.integers(2, 12)))
    signed = labels * features
    return _data(signed @ signed.T, -np.ones(len(labels)), ub=rng.choice([0.1, 1.0, 10.0]))


def contacts(rng: Generator) -> Data:
    """Bodies of unequal mass with more contacts than freedoms. A fifth of the contacts oppose others."""
    bodies = rng.integers(2, 9)
    touched = np.array([rng.permutation(bodies) < 2 for _ in range(rng.integers(12, 60))])
    J = touched.repeat(3, axis=1) * rng.normal(size=(len(touched), 3 * bodies))
    J = np.vstack([J, -J[::4]])
    masses = 100 ** rng.random(bodies)
    return _planted(rng, J / masses.repeat(3) @ J.T, strict=0.2)


def springs(rng: Generator) -> Data:
    """A chain of unequal springs over an obstacle. Nothing holds its ends, so M is singular."""
    stretch = np.diff(np.eye(int(rng.integers(20, 200))), axis=0)
    return _planted(rng, stretch.T * rng.uniform(1, 10, len(stretch)) @ stretch)


def production(rng: Generator) -> Data:
    """The optimality conditions of a sparse LP with as many rows as variables: M is skew."""
    k = int(rng.integers(4, 30))
    A = _some(rng, (k, k), 0.3) + np.eye(k)[rng.permutation(k)]
    return _planted(rng, np.block([[0 * A, -A.T], [A, 0 * A]]))


def traffic(rng: Generator) -> Data:
    """Flows on routes that share a few links, each slowed by the next link's flow too: unsymmetric and singular."""
    links = int(rng.integers(5, 25))
    uses = rng.random((links, rng.integers(30, 100))) < 0.3
    delays = np.diag(rng.uniform(1, 5, links)) + 0.8 * np.eye(links, k=1)
    return _planted(rng, uses.T @ delays @ uses)


def deblurring(rng: Generator) -> Data:
    """Nonnegative least squares for spikes under a Gaussian blur, whose eigenvalues fall to rounding level."""
    t = np.arange(rng.integers(30, 120))
    blur = np.exp(-((np.subtract.outer(t, t) / rng.uniform(2, 8)) ** 2))
    seen = blur @ _some(rng, len(t), 0.1) + rng.normal(0, 0.01, len(t))
    return _data(blur.T @ blur, -blur.T @ seen)


def lasso(rng: Generator) -> Data:
    """A lasso with fewer samples than features. x holds the positive and the negative parts of the weights."""
    features = int(rng.integers(20, 80))
    X = rng.normal(size=(features // 2, features))
    y = X @ (_some(rng, features, 0.2) - _some(rng, features, 0.2)) + rng.normal(0, 0.1, len(X))
    both = np.hstack([X, -X])
    fit = both.T @ y
    return _data(both.T @ both, rng.uniform(0.02, 0.5) * fit.max() - fit)


def blending(rng: Generator) -> Data:
    """An LP whose balances `Ax = 0` are dependent, and hold some variables at their bounds."""
    n = int(rng.integers(20, 50))
    blend = np.append(1.0, _some(rng, n - 1, 0.6))
    A = np.round(rng.normal(size=(n // 4, n)), 1) * (rng.random((n // 4, n)) < 0.25)
    A[:, 0] -= A @ blend
    A = np.vstack([A, A[:2] - A[-2:], np.eye(n)[blend == 0][:3]])
    return _data(np.zeros((n, n)), rng.normal(size=n), ub=10.0, rows=(A, np.zeros(len(A)), np.zeros(len(A))))


def transport(rng: Generator) -> Data:
    """An LP in which supply meets demand exactly, so one equality is redundant. Whole costs leave many ties."""
    plan = rng.uniform(0, 2, rng.integers(3, 12, 2))
    sources, sinks = plan.shape
    A = np.vstack([np.eye(sources).repeat(sinks, axis=1), np.tile(np.eye(sinks), sources)])
    totals = A @ plan.ravel()
    return _data(np.zeros((plan.size, plan.size)), np.ceil(rng.uniform(0, 5, plan.size)), rows=(A, totals, totals))


def portfolio(rng: Generator) -> Data:
    """A QP with a covariance from too few days, a budget, and limits on five sectors."""
    assets = rng.integers(20, 120)
    market = rng.normal(size=assets // 2)
    returns = 0.15 * rng.normal(market, size=(assets, len(market)))
    A = np.vstack([np.ones(assets), np.eye(5)[:, np.arange(assets) % 5]])
    limits = np.array([1.0, *[0.1] * 5]), np.array([1.0, *[0.3] * 5])
    return _data(np.cov(returns), -rng.uniform(0, 0.01, assets), ub=1.0, rows=(A, *limits))


KINDS = (svm, contacts, springs, production, traffic, deblurring, lasso, blending, transport, portfolio)
