"""Random monotone problems, with a solution and a start near the central path planted together, in closed form.

Take d > 0 and its image g, the change in s when x changes by d. We want `x0 - x* = d`, `s0 - s* = g` and given
products `x0 s0 = p`. An index with x* = 0 has `x0 = d`, `s* = p/d - g`. One with s* = 0 has `s0 = g`, `x* = p/g - d`,
which needs g > 0. Both come out positive once d is scaled so that `dg < p`.
"""

from dataclasses import dataclass

import numpy as np

from hlcp.families.instance import Instance
from hlcp.families.parameters import documented
from hlcp.linalg.arrays import Mask, Matrix, Vector, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number

LARGEST_SIGMA0 = 0.95  # below 1, so that every product is positive
LEAST_IMAGE = 0.15  # of the largest |g|, where x* is positive: x* is about p/g, and should be of the others' size


def generator(n: int, seed: int, least: int = 1) -> np.random.Generator:
    """The random numbers of a dense instance, after checking that n is at least `least` and fits in memory."""
    require_memory(6 * as_count("n", n, least) ** 2, f"a dense problem with n={n}")
    return np.random.default_rng([as_count("seed", seed, 0), n])


def orthonormal(rng: np.random.Generator, n: int, k: int) -> Matrix:
    """k random orthonormal columns of length n."""
    return np.linalg.qr(rng.standard_normal((n, k)))[0]


def monotone_matrix(
    rng: np.random.Generator, n: int, rank: float = 1.0, cond: float | None = 100.0, skew: float = 0.0
) -> Matrix:
    """A semidefinite matrix of rank `rank * n`, plus a skew matrix of norm about `skew`.

    Its nonzero eigenvalues fall geometrically from 1 to 1/cond. With `cond=None` it is `BB'/n` for normal B.
    """
    k = round(as_number("rank", rank, 0, 1, closed=True) * n)
    if cond is None:
        B = rng.standard_normal((n, k)) / np.sqrt(n)
    else:
        B = orthonormal(rng, n, k) * np.geomspace(1, as_number("cond", cond, 1, closed=True) ** -0.5, k)
    M = B @ B.T
    if as_number("skew", skew, closed=True):
        K = rng.standard_normal((n, n))
        M += skew * (K - K.T) / np.sqrt(8 * n)
    return M


@dataclass(frozen=True, eq=False)
class Planted:
    """A strictly feasible start (x0, s0) and a solution (x, s) of one problem."""

    x0: Vector
    s0: Vector
    x: Vector
    s: Vector


def products(rng: np.random.Generator, n: int, mu0: float, sigma0: float) -> Vector:
    """`x0 s0` with mean mu0 and proximity sigma0 (0 if n = 1, where every point is centred)."""
    mu0 = as_number("mu0", mu0)
    sigma0 = as_number("sigma0", sigma0, 0, LARGEST_SIGMA0, closed=True)
    z = rng.standard_normal(n)
    if n == 1:
        return np.full(1, mu0)
    z -= z.mean()
    along = sigma0**2 / (2 * n)  # v = (1 - along) e + across z has ||v||^2 = n and ||e - v|| = sigma0
    v = 1 - along + np.sqrt(sigma0**2 - n * along**2) * z / np.linalg.norm(z)
    return mu0 * v * v


def choose_support(rng: np.random.Generator, g: Vector, count: int) -> Mask:
    """Up to `count` indices at which x* may be positive. A small g would make x* needlessly large."""
    eligible = np.flatnonzero(g > LEAST_IMAGE * np.abs(g).max(initial=0.0))
    basic = np.zeros(len(g), bool)
    basic[rng.permutation(eligible)[:count]] = True
    return basic


def plant(d: Vector, g: Vector, basic: Mask, p: Vector) -> Planted:
    """The start with products p and the solution with support `basic` that differ by a multiple of (d, g)."""
    scale = np.sqrt(0.5 / ((d * np.abs(g) / p).max() or 1.0))  # so that dg is at most p/2
    d = scale * d
    g = scale * g
    x0 = np.where(basic, p / np.where(basic, g, 1.0), d)
    s0 = p / x0
    return Planted(x0, s0, np.where(basic, x0 - d, 0.0), np.where(basic, 0.0, s0 - g))


@documented()
def psd(
    n: int,
    seed: int = 0,
    rank: float = 1.0,
    cond: float | None = 100.0,
    skew: float = 0.0,
    mu0: float = 1.0,
    sigma0: float = 0.0,
) -> Instance:
    """A random monotone matrix: semidefinite, plus a skew part.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start.

    Examples
    --------
    >>> import hlcp
    >>> instance = psd(8)
    >>> np.allclose(hlcp.solve(instance.problem).x, instance.solution, atol=1e-6)
    True
    """
    rng = generator(n, seed)
    M = monotone_matrix(rng, n, rank, cond, skew)
    d = rng.uniform(0.5, 1.5, n)
    planted = plant(d, M @ d, choose_support(rng, M @ d, (n + 1) // 2), products(rng, n, mu0, sigma0))
    return Instance(Problem.standard(M, planted.s - M @ planted.x).with_start(planted.x0, planted.s0), planted.x)


@documented()
def degenerate(n: int, seed: int = 0, share: float = 0.25, mu0: float = 1.0, sigma0: float = 0.0) -> Instance:
    """A definite matrix whose only solution is not strictly complementary.

    Parameters
    ----------
    share : float
        The share of the indices at which `x_i = s_i = 0`, up to 0.6.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start.

    Examples
    --------
    >>> instance = degenerate(8)
    >>> x = instance.solution
    >>> s = instance.problem.M @ x + instance.problem.q
    >>> print((x + s < 1e-12).sum())
    2
    """
    rng = generator(n, seed)
    M = monotone_matrix(rng, n)
    d = rng.uniform(0.5, 1.5, n)
    planted = plant(d, M @ d, choose_support(rng, M @ d, n // 3), products(rng, n, mu0, sigma0))
    count = int(np.ceil(as_number("share", share, 0, 0.6, closed=True) * n))
    tied = rng.permutation(np.flatnonzero(planted.x == 0))[:count]
    # Where x* is 0, raising M's diagonal moves s0 - s* alone: raise it until s* is 0 too.
    M[tied, tied] += planted.s[tied] / planted.x0[tied]
    planted.s[tied] = 0.0
    return Instance(Problem.standard(M, planted.s - M @ planted.x).with_start(planted.x0, planted.s0), planted.x)


@documented()
def badly_scaled(n: int, seed: int = 0, decades: float = 6.0, mu0: float = 1.0, sigma0: float = 0.0) -> Instance:
    """`psd` with each variable in a unit of its own.

    Parameters
    ----------
    decades : float
        How many powers of ten the units span. M's diagonal spans twice as many.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start.

    Examples
    --------
    >>> diagonal = badly_scaled(20).problem.M.diagonal()
    >>> print(diagonal.max() / diagonal.min() > 1e8)
    True
    """
    base = psd(n, seed, mu0=mu0, sigma0=sigma0)
    problem = base.problem
    assert isinstance(problem, Problem) and base.solution is not None
    assert problem.x0 is not None and problem.s0 is not None
    decades = as_number("decades", decades, closed=True)
    units = 10 ** (decades * np.random.default_rng([seed, n, 1]).uniform(-0.5, 0.5, n))
    rescaled = Problem.standard(np.outer(units, units) * problem.M, units * problem.q)
    return Instance(rescaled.with_start(problem.x0 / units, units * problem.s0), base.solution / units)


@documented()
def singular_n(n: int, seed: int = 0, mu0: float = 1.0, sigma0: float = 0.0) -> Instance:
    """A monotone pair with M and N both singular, so that it has no standard form without a change of variables.

    Parameters
    ----------
    n : int
        The order, at least 2.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start.

    Examples
    --------
    >>> problem = singular_n(6).problem
    >>> print(np.linalg.matrix_rank(problem.M), np.linalg.matrix_rank(problem.N))
    5 5
    """
    rng = generator(n, seed, least=2)
    S = monotone_matrix(rng, n, skew=1.0)
    half = n // 2
    # Zero blocks on the diagonal make both sides singular once x and s swap names in the first half.
    for i, block in ((0, slice(0, half)), (n - 1, slice(half, n))):
        S[i, :] = -S[:, i]
        S[i, block] = S[block, i] = 0.0
    d = rng.uniform(0.5, 1.5, n)
    planted = plant(d, S @ d, choose_support(rng, S @ d, (n + 1) // 2), products(rng, n, mu0, sigma0))
    swap = np.arange(n) < half
    T = orthonormal(rng, n, n)
    M = np.where(swap, -T, T @ S)
    N = np.where(swap, T @ S, -T)
    start = np.where(swap, planted.s0, planted.x0), np.where(swap, planted.x0, planted.s0)
    problem = Problem.horizontal(M, N, T @ (S @ planted.x - planted.s))
    return Instance(problem.with_start(*start), np.where(swap, planted.s, planted.x))


@documented()
def support(n: int, seed: int = 0, rank: float = 1.0, cond: float | None = None, skew: float = 0.0) -> Instance:
    """A random monotone matrix, with a solution that is positive on a random half of the indices.

    Returns
    -------
    Instance
        With the planted `solution`. No start.

    Examples
    --------
    >>> instance = support(8)
    >>> x, problem = instance.solution, instance.problem
    >>> problem.residual(x, problem.M @ x + problem.q) < 1e-12
    True
    """
    rng = generator(n, seed)
    M = monotone_matrix(rng, n, rank, cond, skew)
    basic = rng.random(n) < 0.5
    sizes = rng.random(n)
    return Instance(Problem.standard(M, ~basic * sizes - M @ (basic * sizes)), basic * sizes)


@documented()
def gaussian(n: int, seed: int = 0, scale: float = 1.0) -> Instance:
    """`M = BB'/n` and q, with B and q normal.

    Parameters
    ----------
    scale : float
        The standard deviation of q.

    Returns
    -------
    Instance
        With the start `x = s = e` of the paper's Section 6, which is not feasible.

    Examples
    --------
    >>> print(gaussian(3).problem.x0)
    [1. 1. 1.]
    """
    rng = generator(n, seed)
    M = monotone_matrix(rng, n, cond=None)
    q = as_number("scale", scale) * rng.standard_normal(n)
    return Instance(Problem.standard(M, q).with_start(np.ones(n), np.ones(n)))


@documented()
def infeasible(n: int, seed: int = 0, skew: float = 0.0) -> Instance:
    """A monotone problem with no solution, as a planted y > 0 with `M'y = 0` and `q'y < 0` proves.

    Returns
    -------
    Instance
        No solution, and no start.

    Examples
    --------
    >>> import hlcp
    >>> print(hlcp.solve(infeasible(5).problem).status)
    infeasible
    """
    rng = generator(n, seed)
    y = rng.uniform(0.5, 1.5, n)
    projector = np.eye(n) - np.outer(y, y) / (y @ y)
    M = projector @ monotone_matrix(rng, n, skew=skew) @ projector if n > 1 else np.zeros((1, 1))
    return Instance(Problem.standard(M, projector @ rng.standard_normal(n) - y / np.linalg.norm(y)))
