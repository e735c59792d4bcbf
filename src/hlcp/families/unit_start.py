"""The problems on which path-following papers publish their counts: `q = e - Me`, so that `x = s = e` is centred."""

import math

import numpy as np
import scipy.sparse as sp

from hlcp.families.classics import fathi, murty
from hlcp.families.grids import second_difference
from hlcp.families.instance import Instance
from hlcp.families.parameters import OWN_MU, documented
from hlcp.families.seeded import generator, monotone_matrix
from hlcp.linalg.arrays import Matrix, Vector, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_choice, as_count, as_number


def _from_e(M: Matrix, mu0: float, solution: Vector | None = None, **facts: float) -> Instance:
    """A mu0 other than 1 is the start's own: x and s stay at e, as they do in the papers that choose one."""
    e = np.ones(M.shape[0])
    own = None if as_number("mu0", mu0) == 1 else mu0
    return Instance(Problem.standard(M, e - M @ e).with_start(e, e, own), solution, facts=facts)


@documented(mu0=OWN_MU)
def arrow(n: int, b: float = 1.0, mu0: float = 1.0) -> Instance:
    """The skew arrow `M[0, 1:] = -M[1:, 0] = b/sqrt(n - 1)`, on which a step's `dx ds` gathers on one coordinate.

    That is what a proof has to allow for, and what random matrices almost never do.

    Parameters
    ----------
    n : int
        The order, at least 2.
    b : float
        The 2-norm of M, with either sign. Near 1 a predictor step from e does most harm.

    Returns
    -------
    Instance
        Sparse and monotone, with `q = e - Me` and the feasible start `x = s = e`.

    Examples
    --------
    >>> print(arrow(5).problem.q)
    [-1.   1.5  1.5  1.5  1.5]
    """
    require_memory(16 * as_count("n", n, 2), f"an arrow with n={n}")
    row = np.full((1, n - 1), as_number("b", b, -math.inf) / math.sqrt(n - 1))
    return _from_e(sp.block_array([[None, sp.csr_array(row)], [sp.csc_array(-row.T), None]], format="csc"), mu0)


@documented(mu0=OWN_MU)
def classic(n: int, matrix: str = "fathi", mu0: float = 1.0) -> Instance:
    """One of three matrices that papers use, with `q = e - Me`.

    Parameters
    ----------
    matrix : {"fathi", "murty", "tridiagonal"}
        Fathi's, Murty's, or the sparse `tridiag(-2, 4, -2)`.

    Returns
    -------
    Instance
        With the feasible start `x = s = e`.

    Examples
    --------
    >>> print(classic(3, "murty").problem.q)
    [-4. -2.  0.]
    """
    if as_choice("matrix", matrix, ("fathi", "murty", "tridiagonal")) == "tridiagonal":
        return _from_e(2 * second_difference(as_count("n", n)), mu0)
    problem = (fathi if matrix == "fathi" else murty)(n).problem
    assert isinstance(problem, Problem)
    return _from_e(problem.M, mu0)


@documented(mu0=OWN_MU)
def csizmadia(n: int, mu0: float = 1.0) -> Instance:
    """Csizmadia's P-matrix, with 1 on the diagonal and -1 below it, whose kappa is exponential in n.

    Returns
    -------
    Instance
        With the feasible start `x = s = e`, and the `solution` x = 0.

    Examples
    --------
    >>> print(csizmadia(4).problem.q)
    [0. 1. 2. 3.]
    """
    require_memory(4 * as_count("n", n) ** 2, f"a dense problem with n={n}")
    return _from_e(np.eye(n) - np.tri(n, k=-1), mu0, np.zeros(n))


@documented(mu0=OWN_MU)
def gram(n: int, seed: int = 0, mu0: float = 1.0) -> Instance:
    """`M = BB'/n` for a normal B. Nothing is planted, so its path is less gentle than that of `psd`.

    Returns
    -------
    Instance
        With the feasible start `x = s = e`.

    Examples
    --------
    >>> problem = gram(3).problem
    >>> print(problem.M @ problem.x0 + problem.q)
    [1. 1. 1.]
    """
    return _from_e(monotone_matrix(generator(n, seed), n, cond=None), mu0)


@documented(mu0=OWN_MU)
def p_star(n: int, seed: int = 0, kappa: float = 1.0, mu0: float = 1.0) -> Instance:
    """A P*(kappa) matrix `M/d`, row by row: M is monotone, and each d is 1 or `1 + 4 kappa`.

    Dividing by d shrinks a positive term of `u'Mu` by at most `1 + 4 kappa`, and enlarges no negative one.

    Parameters
    ----------
    kappa : float
        An upper bound on the matrix's handicap. With 0 it is monotone.

    Returns
    -------
    Instance
        With the feasible start `x = s = e`, and the fact `known_kappa`, which the audited methods take as their
        hypothesis.

    Examples
    --------
    >>> instance = p_star(4, kappa=2.0)
    >>> instance.problem.is_monotone(), instance.facts
    (False, {'known_kappa': 2.0})
    """
    rng = generator(n, seed)
    kappa = as_number("kappa", kappa, closed=True)
    M = monotone_matrix(rng, n, skew=4.0)
    d = 1 + 4 * kappa * rng.permutation(np.arange(n) % 2)
    return _from_e(M / d[:, None], mu0, known_kappa=kappa)
