"""Fisher's market with linear utilities, as a weighted problem: the optimality conditions of Eisenberg and Gale."""

from __future__ import annotations

import math

import numpy as np

from hlcp.families.instance import Instance
from hlcp.families.seeded import generator
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count


def fisher(n: int, seed: int = 0) -> Instance:
    """A market of k buyers and k goods, with a planted equilibrium.

    With one unit of each good, prices p, the price y_i that buyer i pays for a unit of utility, and purchases X::

        x          s                     xs
        p_j        1 - sum_i X_ij        0          a good with a price is sold out
        y_i        sum_j U_ij X_ij       budget_i   each buyer spends all
        X_ij       p_j - U_ij y_i        0          and only on the best bargains

    Parameters
    ----------
    n : int
        About the order, which is `k^2 + 2k`.
    seed : int
        With the other parameters, it decides the instance.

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
