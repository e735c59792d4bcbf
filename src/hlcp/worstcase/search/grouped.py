"""Problems whose coordinates fall into a few groups of equal ones. Then a small matrix stands for M, whatever n is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.newton import NewtonSolve
from hlcp.methods.runner.equations import RESIDUAL_ROUNDING
from hlcp.problems.lcp import Problem

DENSE_UP_TO = 256  # the order up to which M is a plain array, which is easier to inspect
UNEQUAL = 1e-9  # of xs: a right-hand side that differs by more within a group does not do so by rounding


@dataclass(frozen=True, eq=False)
class GroupedProblem:
    """`s = Mx + q` with a start. Each vector has one entry for each group, and `counts` has the groups' sizes.

    M maps vectors that are constant on each group to such vectors. B is that map in an orthonormal basis of them.
    """

    counts: Any
    B: Vector
    q: Vector
    x0: Vector
    s0: Vector
    mu0: Any = None
    w: Vector | None = None

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    def whole(self, values: Any) -> Any:
        """The vector of order n with these values on the groups. None and a number stay as they are."""
        return values.repeat(self.counts) if isinstance(values, np.ndarray) else values

    @property
    def start(self) -> tuple[Vector, Vector, Any]:
        """x0, s0 and mu0, written out."""
        x0, s0 = self.whole(self.x0), self.whole(self.s0)
        return x0, s0, float(x0 @ s0) / self.n if self.mu0 is None else self.whole(self.mu0)

    def problem(self, dense_up_to: int = DENSE_UP_TO) -> Problem:
        """Written out. M has at most `m_i + m_j` entries in the block between two groups of those sizes.

        Let group i cut [0, 1] into m_i equal cells, and let the isometry E_i make a step function of a vector on it.
        The block is `B_ij E_i'E_j`. So `u'Mu` is the integral of `f'Bf` with `f_i = E_i u_i`, and M is monotone or
        P*(kappa) with B. Two groups of sizes 1 and n - 1 give an arrow.
        """
        sizes = self.counts.tolist()
        blocks = [[self.B[i, j] * _overlaps(m, k) for j, k in enumerate(sizes)] for i, m in enumerate(sizes)]
        M = sp.block_array(blocks, format="csc")
        M.eliminate_zeros()
        problem = Problem.standard(M.toarray() if self.n <= dense_up_to else M, self.whole(self.q))
        if self.w is not None:
            problem = problem.with_weights(self.whole(self.w))
        return problem.with_start(self.whole(self.x0), self.whole(self.s0), self.whole(self.mu0))


def on_values(B: Vector, counts: Any) -> Vector:
    """The matrix that takes the groups' values in x to those in Mx."""
    roots = np.sqrt(counts)
    return B * roots / roots[:, None]


def _overlaps(m: int, k: int) -> Any:
    """`E_i'E_j` for groups of m and k cells. Lengths are counted in units of `1/(mk)`."""
    edges = np.union1d(np.arange(m + 1, dtype=np.int64) * k, np.arange(k + 1, dtype=np.int64) * m)
    left = edges[:-1]
    return sp.coo_array((np.diff(edges) / math.sqrt(m * k), (left // k, left // m)), shape=(m, k))


class Ungrouped(Exception):
    """The algorithm treats equal coordinates differently, and so needs the whole matrix."""


class GroupedSystem:
    """The `NewtonSystem` of a grouped problem, at the cost of a few passes over the vectors."""

    def __init__(self, grouped: GroupedProblem) -> None:
        self._grouped = grouped
        self._A = on_values(grouped.B, grouped.counts)
        self._first = np.cumsum(grouped.counts) - grouped.counts
        self._M_norm = float(np.abs(self._A).sum(axis=1).max())
        self._q_norm = norm(grouped.q)

    def residual(self, x: Vector, s: Vector) -> Vector:
        return s - self._grouped.whole(self._A @ x[self._first] + self._grouped.q)

    def noise(self, x: Vector, s: Vector) -> float:
        return RESIDUAL_ROUNDING * (self._M_norm * norm(x[self._first]) + norm(s[self._first]) + self._q_norm)

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        return None

    def length(self, x: Vector, s: Vector) -> float:
        return math.sqrt(x @ x + s @ s)

    def factor(self, x: Vector, s: Vector) -> NewtonSolve:
        first = self._first
        whole = self._grouped.whole
        x, s = x[first], s[first]
        matrix = self._A + np.diag(s / x)

        def newton(r: Vector, rhs: Vector) -> tuple[Vector, Vector]:
            c = rhs[first]
            if norm(rhs - whole(c)) > UNEQUAL * (x @ s):
                raise Ungrouped
            try:
                dx = np.linalg.solve(matrix, r[first] + c / x)
            except np.linalg.LinAlgError:
                raise SingularError from None
            return whole(dx), whole((c - s * dx) / x)

        return newton
