"""A full step with no matrix in it, and a problem on which it happens."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.methods.directions import Direction
from hlcp.problems.lcp import Problem
from hlcp.public import PublicClass


class Pattern(NamedTuple):
    """A step in a few equal groups: `counts[j]` coordinates start at `u = exp(t[j])` and have `w[j]`."""

    counts: Vector
    t: Vector
    w: Vector


def p_of(direction: Direction, v: Vector, mu: float = 1.0) -> Vector:
    """The direction as `d_x + d_s = p(v)`."""
    return np.asarray(direction.rhs(mu * v * v, mu), float) / (mu * v)


def proximity_of(direction: Direction, v: Vector) -> float:
    """Infinite where it is undefined: such a point is in no neighbourhood."""
    try:
        value = float(direction.proximity(v.copy()))
    except (ArithmeticError, AssertionError, ValueError):  # as from math.log, or a check of the domain
        return math.inf
    return math.inf if math.isnan(value) else value


def mapping(a: Vector, b: Vector) -> tuple[Matrix, Vector]:
    """A skew S and a vector f such that the monotone matrix `S + ff'` maps a to b, given that `a'b >= 0`."""
    length = np.linalg.norm(a)
    if not 0 < length < math.inf:  # there is no step, or it is NaN, whatever the matrix is
        return np.zeros((len(a), len(a))), np.zeros(len(a))
    a, b = a / length, b / length
    return np.outer(b, a) - np.outer(a, b), math.sqrt(max(float(a @ b), 0.0)) * a


def tolerance_for(gap: float) -> float:
    """A `tol` for `solve` that is below this gap, so that a step is taken."""
    return min(1e-8, 10.0 ** math.floor(math.log10(gap) - 2))


@dataclass(frozen=True, eq=False)
class WorstStep(metaclass=PublicClass):
    """A full Newton step with no matrix in it: the `step` of a `WorstCase`.

    Attributes
    ----------
    x0 : ndarray
        The start is ``x = s = x0``.
    mu0 : float
        Its target.
    dx, ds : ndarray
        The step from there.

    Examples
    --------
    >>> import hlcp
    >>> step = hlcp.worst_case("sqrt", 4).step
    >>> problem = step.problem()
    >>> print(problem.is_monotone(), np.allclose(problem.M @ step.dx, step.ds))
    True True
    """

    x0: Vector
    mu0: float
    dx: Vector
    ds: Vector

    @property
    def tolerance(self) -> float:
        """A `tol` for `solve` that is below the start's gap, so that the step is taken."""
        return tolerance_for(float(self.x0 @ self.x0))

    def problem(self, kappa: float = 0.0) -> Problem:
        """A dense problem ``s = Mx + q`` that has this start and this step.

        Parameters
        ----------
        kappa : float, optional
            The problem is P*(kappa) if the step allows it.

        Returns
        -------
        Problem

        Notes
        -----
        `DM` is monotone, for a diagonal D with entries 1 and `1 + 4 kappa`. Its symmetric part is the identity except
        along dx, and its skew part, of rank two, turns dx into `D ds`.
        """
        M = np.eye(len(self.x0))
        length = np.linalg.norm(self.dx)
        if 0 < length < np.inf:  # else there is no step, or it is NaN, whatever M is
            D = np.where(self.dx * self.ds > 0, 1 + 4 * kappa, 1.0)
            e = self.dx / length
            image = D * self.ds / length
            M += np.outer(image, e) - np.outer(e, image) + (e @ image - 1) * np.outer(e, e)
            M /= D[:, None]
        return Problem.standard(M, self.x0 - M @ self.x0).with_start(self.x0, self.x0, self.mu0)
