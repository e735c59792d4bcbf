"""Decide whether a pair (M, N) is monotone, and produce the evidence when it is not."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hlcp.linalg import SingularError, Solve, factorizer
from hlcp.linalg.arrays import ROUNDING, Matrix, Vector, norm
from hlcp.linalg.definite import negative_direction
from hlcp.linalg.matrices import scaled
from hlcp.linalg.scaling import ROUND_OFF, SIGNIFICANT, pair_scaling

PRODUCT_SIZE = 10.0  # times n: about the size of the sums in `MN'`, and so of their rounding


@dataclass(frozen=True, eq=False)
class Violation:
    """Vectors with `Mu + Nw = 0` and `u'w < 0`."""

    u: Vector
    w: Vector


def find_violation(M: Matrix, N: Matrix | None) -> Violation | None:
    """The pair is monotone exactly when `M - N` is nonsingular and `-MN'` is positive semidefinite.

    Write `u = a + b`, `w = a - b`. Then `Mu + Nw = 0` reads `(M - N) b = -(M + N) a`, and `u'w = |a|^2 - |b|^2`.
    A null vector b of `M - N` is evidence with a = 0; a y with `y'MN'y > 0` gives evidence through `a = (M + N)'y`.
    """
    if N is None:
        u = negative_direction(M, ROUND_OFF)
        return None if u is None else Violation(u, M @ u)
    r, c = pair_scaling(M, N)
    M = scaled(M, r, c)
    N = scaled(N, r, 1 / c)
    n = len(c)
    difference = M - N
    solve = _nudged_solver(difference)
    a = np.zeros(n)
    b = solve(np.random.default_rng(0).standard_normal(n))  # one step of inverse iteration
    if norm(difference @ b) > SIGNIFICANT * norm(b):
        product = -(M @ N.T)
        y = negative_direction(sp.csc_array(product) if sp.issparse(M) else product, ROUND_OFF, noise=PRODUCT_SIZE * n)
        if y is None:
            return None
        a = (M + N).T @ y
        b = -solve((M + N) @ a)
    size = norm(c * (a + b))
    return Violation(c * (a + b) / size, (a - b) / c / size)


def _nudged_solver(A: Matrix) -> Solve:
    """A solver for A, moved off exact singularity if need be."""
    matrix = factorizer(A)
    n = A.shape[0]
    try:
        return matrix.factor(np.zeros(n))
    except SingularError:
        return matrix.factor(ROUNDING * np.random.default_rng(0).uniform(1, 2, n))
