"""Problems from the literature, built from their formulas."""

import json
import math

import numpy as np

from hlcp.families.grids import second_difference
from hlcp.families.instance import Instance
from hlcp.families.parameters import documented
from hlcp.families.seeded import generator
from hlcp.linalg.arrays import Matrix, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_choice, as_count


def paper_example(version: str = "printed") -> Instance:
    """The example in Section 6 of Zhang and Xu (2010), of order 6, in the paper's horizontal form.

    Parameters
    ----------
    version : {"printed", "repaired"}
        As printed, M is not monotone. The repaired one has row 6 agree with column 6.

    Returns
    -------
    Instance
        With the paper's start `x = s = e`, which is not feasible, and the fact `least_eigenvalue` of M's symmetric
        part.

    Examples
    --------
    >>> paper_example().problem.is_monotone(), paper_example("repaired").problem.is_monotone()
    (False, True)
    """
    M = np.array(
        [
            [0.0368, 0.0188, 0.0920, 0.0211, 0.0332, 0.0162],
            [0.0188, 0.0393, 0.0634, 0.0176, 0.0300, 0.0248],
            [0.0920, 0.0634, 0.4293, 0.0617, 0.1355, 0.1124],
            [0.0211, 0.0176, 0.0617, 0.0203, 0.0239, 0.0107],
            [0.0332, 0.0300, 0.1355, 0.0239, 0.0513, 0.0480],
            [0.0162, 0.1248, 0.0124, 0.0107, 0.0480, 0.0824],
        ]
    )
    if as_choice("version", version, ("printed", "repaired")) == "repaired":
        M[5] = M[:, 5]
    problem = Problem.horizontal(M, -np.eye(6), [0.1630, -0.2820, 0.4500, -0.3560, 0.2420, -0.2489])
    facts = {"least_eigenvalue": float(np.linalg.eigvalsh((M + M.T) / 2)[0])}
    return Instance(problem.with_start(np.ones(6), np.ones(6)), facts=facts)


def planar() -> Instance:
    """A monotone problem of two variables, to be drawn.

    Returns
    -------
    Instance
        With its `solution`, and a start on the central path at mu = 3.

    Examples
    --------
    >>> problem = planar().problem
    >>> print(planar().solution, problem.x0 * problem.s0)
    [2. 0.] [3. 3.]
    """
    M = [[0.5, 1.0], [-1.0, 0.05]]
    q = [-1.0, 2.4]
    x0 = np.array([1.0, 2.0])
    for _ in range(20):  # Newton's method on x (Mx + q) = 3 e, which needs far fewer steps
        s0 = M @ x0 + q
        x0 += np.linalg.solve(M + np.diag(s0 / x0), 3 / x0 - s0)
    facts = {"M": json.dumps(M), "q": json.dumps(q)}
    return Instance(Problem.standard(M, q).with_start(x0), np.array([2.0, 0.0]), facts=facts)


def _murty_matrix(n: int) -> Matrix:
    require_memory(4 * as_count("n", n) ** 2, f"a dense problem with n={n}")
    return np.eye(n) + np.triu(np.full((n, n), 2.0), 1)


@documented()
def murty(n: int) -> Instance:
    """Murty's triangular P-matrix with `q = -e`, on which pivoting methods can take exponentially many steps.

    Returns
    -------
    Instance
        With its `solution`, the last unit vector. No start.

    Examples
    --------
    >>> murty(3).problem.M.tolist()
    [[1.0, 2.0, 2.0], [0.0, 1.0, 2.0], [0.0, 0.0, 1.0]]
    """
    return Instance(Problem.standard(_murty_matrix(n), -np.ones(n)), np.eye(n)[-1])


@documented()
def fathi(n: int) -> Instance:
    """Fathi's symmetric definite hard case for pivoting: `M = U'U` for Murty's U, and `q = -e`.

    Returns
    -------
    Instance
        With its `solution`, the first unit vector. No start.

    Examples
    --------
    >>> fathi(3).problem.M.tolist()
    [[1.0, 2.0, 2.0], [2.0, 5.0, 6.0], [2.0, 6.0, 9.0]]
    """
    U = _murty_matrix(n)
    return Instance(Problem.standard(U.T @ U, -np.ones(n)), np.eye(n)[0])


@documented()
def tridiagonal(n: int, seed: int = 0, load: str = "normal") -> Instance:
    """The sparse `M = tridiag(-1, 4, -1)`.

    Parameters
    ----------
    load : {"normal", "constant"}
        The right-hand side q: standard normal, or the textbook's `-e`, which leaves no bound active.

    Returns
    -------
    Instance
        No known solution, and no start.

    Examples
    --------
    >>> print(tridiagonal(3, load="constant").problem.q)
    [-1. -1. -1.]
    """
    rng = np.random.default_rng([as_count("seed", seed, 0), as_count("n", n)])
    q = rng.standard_normal(n) if as_choice("load", load, ("normal", "constant")) == "normal" else -np.ones(n)
    return Instance(Problem.standard(second_difference(n, 4.0), q))


@documented()
def fisher(n: int, seed: int = 0) -> Instance:
    """Fisher's market of k buyers and k goods, with linear utilities and a planted equilibrium.

    These are the optimality conditions of Eisenberg and Gale.
    With one unit of each good, prices p, the price y_i that buyer i pays for a unit of utility, and purchases X::

        x          s                     xs
        p_j        1 - sum_i X_ij        0          a good with a price is sold out
        y_i        sum_j U_ij X_ij       budget_i   each buyer spends all
        X_ij       p_j - U_ij y_i        0          and only on the best bargains

    Parameters
    ----------
    n : int
        About the order, which is `k^2 + 2k`.

    Returns
    -------
    Instance
        A weighted problem with its `solution`, whose first k entries are the prices, a strictly feasible start, and
        k as the fact `goods`.

    Examples
    --------
    >>> market = fisher(15)
    >>> market.problem.n, market.facts
    (15, {'goods': 3})
    """
    k = max(1, round(math.sqrt(as_count("n", n) + 1)) - 1)
    rng = generator(k * k + 2 * k, seed)
    prices = rng.uniform(0.5, 2, k)
    y = rng.uniform(0.5, 2, k)
    kept = np.append(rng.uniform(0.3, 0.7, k - 1), 1.0)
    X = np.diag(kept) + np.diag(1 - kept[:-1], -1)  # buyers j and j + 1 share good j: a tree, so X is unique
    U = np.where(X > 0, 1.0, rng.uniform(0.1, 0.8, (k, k))) * prices / y[:, None]

    A = np.vstack([-np.tile(np.eye(k), k), np.kron(np.eye(k), np.ones(k)) * U.ravel()])
    M = np.block([[np.zeros((2 * k, 2 * k)), A], [-A.T, np.zeros((k * k, k * k))]])
    q = np.r_[np.ones(k), np.zeros(k + k * k)]
    w = np.r_[np.zeros(k), X @ prices, np.zeros(k * k)]
    x0 = np.r_[np.full(k, 2 * k * U.max()), np.full(k, float(k)), np.full(k * k, 1 / (k + 1))]
    problem = Problem.standard(M, q).with_weights(w).with_start(x0)
    return Instance(problem, np.r_[prices, y, X.ravel()], facts={"goods": k})
