"""The problems on which path-following papers publish their counts: `q = e - Me`, so that `x = s = e` is centred."""

import numpy as np

from hlcp.families.classics import fathi, murty
from hlcp.families.grids import second_difference
from hlcp.families.instance import Instance
from hlcp.families.seeded import generator, monotone_matrix
from hlcp.linalg.arrays import Matrix, Vector, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_choice, as_count, as_number


def _from_e(M: Matrix, mu0: float, solution: Vector | None = None, **facts: float) -> Instance:
    """A mu0 other than 1 is the start's own: x and s stay at e, as they do in the papers that choose one."""
    e = np.ones(M.shape[0])
    own = None if as_number("mu0", mu0) == 1 else mu0
    return Instance(Problem.standard(M, e - M @ e).with_start(e, e, own), solution, facts=facts)


def classic(n: int, matrix: str = "fathi", mu0: float = 1.0) -> Instance:
    """Fathi's matrix, Murty's, or `tridiag(-2, 4, -2)`."""
    if as_choice("matrix", matrix, ("fathi", "murty", "tridiagonal")) == "tridiagonal":
        return _from_e(2 * second_difference(as_count("n", n)), mu0)
    problem = (fathi if matrix == "fathi" else murty)(n).problem
    assert isinstance(problem, Problem)
    return _from_e(problem.M, mu0)


def csizmadia(n: int, mu0: float = 1.0) -> Instance:
    """1 on the diagonal and -1 below it: a P-matrix whose kappa is exponential in n. The solution is x = 0."""
    require_memory(4 * as_count("n", n) ** 2, f"a dense problem with n={n}")
    return _from_e(np.eye(n) - np.tri(n, k=-1), mu0, np.zeros(n))


def gram(n: int, seed: int = 0, mu0: float = 1.0) -> Instance:
    """`M = BB'/n` for a normal B. Nothing is planted, so its path is less gentle than that of `psd`."""
    return _from_e(monotone_matrix(generator(n, seed), n, cond=None), mu0)


def p_star(n: int, seed: int = 0, kappa: float = 1.0, mu0: float = 1.0) -> Instance:
    """A P*(kappa) matrix `M/d`, row by row: M is monotone, and each d is 1 or `1 + 4 kappa`.

    Dividing by d shrinks a positive term of `u'Mu` by at most `1 + 4 kappa`, and enlarges no negative one.
    """
    rng, kappa = generator(n, seed), as_number("kappa", kappa, closed=True)
    M, d = monotone_matrix(rng, n, skew=4.0), 1 + 4 * kappa * rng.permutation(np.arange(n) % 2)
    return _from_e(M / d[:, None], mu0, known_kappa=kappa)
