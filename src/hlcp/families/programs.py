"""LCPs that are the optimality conditions of a random quadratic or linear program."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from hlcp.families.instance import Instance, Program
from hlcp.families.parameters import documented
from hlcp.families.seeded import choose_support, generator, monotone_matrix, plant, products
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP


def program_of(M: Matrix, q: Vector, k: int, lb: Vector | float = 0.0, ub: Vector | float = np.inf) -> Program:
    """The QP in the first k entries of x whose optimality conditions are this LCP. The others are its multipliers."""
    m = len(q) - k
    P = M[:k, :k]
    A = sp.vstack([sp.csc_array(M[k:, :k]), sp.eye_array(k)], format="csc")
    l = np.r_[-q[k:], np.full(len(q), lb)[:k]]
    u = np.r_[np.full(m, np.inf), np.full(len(q), ub)[:k]]

    def lift(z: Vector, y: Vector) -> tuple[Vector, Vector]:
        x = np.r_[z, -y[:m]]
        return x, M @ x + q

    return Program(QP((P + P.T) / 2, q[:k], A if sp.issparse(M) or not m else A.toarray(), l, u), lift)


@documented()
def qp(n: int, seed: int = 0, cond: float = 100.0, mu0: float = 1.0, sigma0: float = 0.0) -> Instance:
    """The optimality conditions of `min z'Pz/2 + c'z` subject to `Az >= b`, `z >= 0`.

    Parameters
    ----------
    n : int
        The order: two thirds are variables, and the rest are rows of A.
    cond : float
        The condition number of P.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start. Its x is z followed by the multipliers, and its
        `program` is the QP.

    Examples
    --------
    >>> instance = qp(9)
    >>> instance.problem.n, instance.program.qp.n
    (9, 6)
    """
    rng = generator(n, seed)
    return _with_inequalities(rng, monotone_matrix(rng, n - (n + 1) // 3, cond=cond), n, mu0, sigma0)


@documented()
def lp(n: int, seed: int = 0, mu0: float = 1.0, sigma0: float = 0.0) -> Instance:
    """The optimality conditions of `min c'z` subject to `Az >= b`, `z >= 0`, whose M is skew.

    Parameters
    ----------
    n : int
        The order: half are variables, and half are rows of A.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start. Its x is a vertex z followed by the multipliers,
        and its `program` is the LP.

    Examples
    --------
    >>> M = lp(6).problem.M
    >>> print((M == -M.T).all())
    True
    """
    return _with_inequalities(generator(n, seed), np.zeros((n - n // 2, n - n // 2)), n, mu0, sigma0)


def _with_inequalities(rng: np.random.Generator, P: Matrix, n: int, mu0: float, sigma0: float) -> Instance:
    """Complete P to an LCP of order n with random rows `Az >= b`, and plant its solution."""
    k = len(P)
    m = n - len(P)
    A = rng.standard_normal((m, k)) / np.sqrt(n)
    d = rng.uniform(0.5, 1.5, n)
    M = np.block([[P, -A.T], [A, np.zeros((m, m))]])
    g = M @ d
    variables = choose_support(rng, g[:k], (k + 1) // 2)
    rows = choose_support(rng, g[k:], min((m + 1) // 2, int(variables.sum())))  # more would leave y not unique
    if not P.any():
        variables[np.flatnonzero(variables)[rows.sum() :]] = False  # a vertex
    planted = plant(d, g, np.r_[variables, rows], products(rng, n, mu0, sigma0))
    q = planted.s - M @ planted.x
    return Instance(Problem.standard(M, q).with_start(planted.x0, planted.s0), planted.x, program_of(M, q, k))


@documented()
def qp_equality(n: int, seed: int = 0, cond: float = 100.0, mu0: float = 1.0, sigma0: float = 0.0) -> Instance:
    """The optimality conditions of `min x'Px/2 + c'x` subject to `Ax = b`, `x >= 0`: a pair with singular N.

    With Z a basis of A's null space they are `Ax = b` and `Z'(Px + c - s) = 0`.

    Parameters
    ----------
    n : int
        The order, and the number of variables. A has about n/8 rows.
    cond : float
        The condition number of P.

    Returns
    -------
    Instance
        With the planted `solution`, and a strictly feasible start. Its `program` is the QP.

    Examples
    --------
    >>> print(np.linalg.matrix_rank(qp_equality(16).problem.N))
    14
    """
    rng = generator(n, seed)
    P = monotone_matrix(rng, n, cond=cond)
    d = rng.uniform(0.5, 1.5, n)
    m = (n + 6) // 8
    A = rng.standard_normal((m, n)) / np.sqrt(n)
    A -= np.outer(A @ d, d) / (d @ d)  # the start and the solution differ by a multiple of d
    g = P @ d
    planted = plant(d, g, choose_support(rng, g, (n + 1) // 2), products(rng, n, mu0, sigma0))
    b = A @ planted.x
    c = planted.s - P @ planted.x + A.T @ rng.standard_normal(m)
    Z = scipy.linalg.qr(A.T)[0][:, m:]
    problem = Problem.horizontal(np.vstack([A, Z.T @ P]), np.vstack([np.zeros((m, n)), -Z.T]), np.r_[b, -Z.T @ c])
    program = QP.checked(P, c, np.vstack([A, np.eye(n)]), np.r_[b, np.zeros(n)], np.r_[b, np.full(n, np.inf)])
    return Instance(problem.with_start(planted.x0, planted.s0), planted.x, Program(program, lambda x, y: (x, -y[m:])))
