"""Many problems as one instance, for timing `solve_batch` and `Solver`."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg import solve_banded

from hlcp.families.instance import Instance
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
        return self.q + (np.einsum("kij,kj->ki", self.M, x) if self.M.ndim == 3 else (self.M @ x.T).T)

    def residual(self, x: Vector, ignore_bounds: bool = False) -> float:
        """The largest of the problems' residuals."""
        errors = self.slacks(x) if ignore_bounds else np.minimum(x, self.slacks(x))
        return float((np.abs(errors).max(axis=1) / np.maximum(1.0, np.abs(self.q).max(axis=1))).max())


def batch(n: int, seed: int = 0, count: int = 5000, rank: float = 1.0) -> Batch:
    """`count` problems of the family `support`, each with its own matrix."""
    rng = generator(n, seed)
    require_memory(2 * as_count("count", count) * n * n, f"a batch of {count} problems with n={n}")
    M = np.array([monotone_matrix(rng, n, rank, None) for _ in range(count)])
    basic, sizes = rng.random((count, n)) < 0.5, rng.random((count, n))
    q = ~basic * sizes - np.einsum("kij,kj->ki", M, basic * sizes)
    return Batch(Problem.standard(M[0], q[0]), M=M, q=q)


def american_put(n: int, steps: int = 500, rate: float = 0.05, volatility: float = 0.2) -> Batch:
    """The implicit Euler steps of the Black-Scholes equation for a put with strike 1 and one year to run.

    The grid has n prices from 0 to 4, and x is the value above the payoff. Each q depends on the answer before it, so
    the steps are solved here once, by policy iteration; every solver then gets the same sequence.
    """
    n, dt = as_count("n", n, 2), 1 / as_count("steps", steps)
    j = np.arange(n)
    payoff = np.maximum(1 - 4 * j / n, 0)
    diffusion, drift = dt * (as_number("volatility", volatility) * j) ** 2 / 2, dt * as_number("rate", rate) * j
    # Upwind, which makes it an M-matrix.
    below, diagonal, above = -diffusion, 1 + dt * rate + 2 * diffusion + drift, -diffusion - drift
    M = sp.diags_array([below[1:], diagonal, above[:-1]], offsets=[-1, 0, 1], format="csc")
    q, x, held = np.empty((steps, n)), np.zeros(n), payoff == 0
    for step in range(steps):
        q[step] = M @ payoff - (payoff + x)
        for _ in range(n + 1):  # enough for an M-matrix
            bands = [np.roll(above * held, 1), np.where(held, diagonal, 1.0), np.roll(below * held, -1)]
            x = solve_banded((1, 1), np.array(bands), -q[step] * held)
            before, held = held, M @ x + q[step] <= x
            if (held == before).all():
                break
    return Batch(Problem.standard(M, q[0]), facts={"price": float(np.interp(1, 4 * j / n, payoff + x))}, M=M, q=q)
