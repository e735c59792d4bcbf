"""Many problems as one instance, for timing `solve_batch` and `Solver`."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg import solve_banded

from hlcp.families.instance import Instance
from hlcp.families.parameters import documented
from hlcp.families.seeded import generator, monotone_matrix
from hlcp.linalg.arrays import Matrix, Vector, dense, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch(Instance):
    """The standard problems `s = M[i] x + q[i]`, of which `problem` is the first. M may be one matrix for all."""

    M: Matrix
    q: Vector

    @property
    def dense(self) -> Vector:
        return dense(self.M)

    def slacks(self, x: Vector) -> Vector:
        """Each problem's s, for one row of x each."""
        return self.q + (np.einsum("kij,kj->ki", self.M, x) if self.M.ndim == 3 else (self.M @ x.T).T)

    def residual(self, x: Vector, ignore_bounds: bool = False) -> float:
        """The largest of the problems' residuals."""
        errors = self.slacks(x) if ignore_bounds else np.minimum(x, self.slacks(x))
        return float((np.abs(errors).max(axis=1) / np.maximum(1.0, np.abs(self.q).max(axis=1))).max())


@documented()
def batch(n: int, seed: int = 0, count: int = 5000, rank: float = 1.0) -> Batch:
    """Many problems like those of `support`, each with its own matrix.

    Parameters
    ----------
    n : int
        The order of each.
    count : int
        How many there are.

    Returns
    -------
    Batch
        All of them, as arrays.

    Examples
    --------
    >>> batch(4, count=3).M.shape
    (3, 4, 4)
    """
    rng = generator(n, seed)
    require_memory(2 * as_count("count", count) * n * n, f"a batch of {count} problems with n={n}")
    M = np.array([monotone_matrix(rng, n, rank, None) for _ in range(count)])
    basic = rng.random((count, n)) < 0.5
    sizes = rng.random((count, n))
    q = ~basic * sizes - np.einsum("kij,kj->ki", M, basic * sizes)
    return Batch(Problem.standard(M[0], q[0]), M=M, q=q)


def american_put(n: int, steps: int = 500, rate: float = 0.05, volatility: float = 0.2) -> Batch:
    """The implicit Euler steps of the Black-Scholes equation for a put with strike 1 and one year to run.

    x is the value above the payoff. Each q depends on the answer before it, so the steps are solved here once, by
    policy iteration; every solver then gets the same sequence.

    Parameters
    ----------
    n : int
        The number of prices in the grid, which runs from 0 to 4.
    steps : int
        The number of time steps.
    rate : float
        The interest rate, for a year.
    volatility : float
        The price's volatility, for a year.

    Returns
    -------
    Batch
        One tridiagonal M and a q for each step, with the put's value at the strike as the fact `price`.

    Examples
    --------
    >>> round(american_put(200, steps=50).facts["price"], 2)
    0.06
    """
    n = as_count("n", n, 2)
    dt = 1 / as_count("steps", steps)
    j = np.arange(n)
    payoff = np.maximum(1 - 4 * j / n, 0)
    diffusion = dt * (as_number("volatility", volatility) * j) ** 2 / 2
    drift = dt * as_number("rate", rate) * j
    # Upwind, which makes it an M-matrix.
    below = -diffusion
    diagonal = 1 + dt * rate + 2 * diffusion + drift
    above = -diffusion - drift
    M = sp.diags_array([below[1:], diagonal, above[:-1]], offsets=[-1, 0, 1], format="csc")
    q = np.empty((steps, n))
    x = np.zeros(n)
    held = payoff == 0  # the prices at which the put is kept, not exercised
    for step in range(steps):
        q[step] = M @ payoff - (payoff + x)
        for _ in range(n + 1):  # enough for an M-matrix
            bands = [np.roll(above * held, 1), np.where(held, diagonal, 1.0), np.roll(below * held, -1)]
            x = solve_banded((1, 1), np.array(bands), -q[step] * held)
            before = held
            held = M @ x + q[step] <= x
            if (held == before).all():
                break
    return Batch(Problem.standard(M, q[0]), facts={"price": float(np.interp(1, 4 * j / n, payoff + x))}, M=M, q=q)
