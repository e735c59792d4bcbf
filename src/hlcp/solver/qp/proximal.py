"""The proximal term `weight (x - centre)' D (x - centre) / 2`, with D the diagonal of P, which keeps x modest.

Along the null space of P nothing in the objective holds x back. The barrier pushes it outwards, and noise in q pushes
it on without end. The term answers both, in two phases.

Anchored: the centre is the origin or the guess. Along the null space the barrier's force `mu / x` then balances
`weight x`, so x shrinks with mu, like `sqrt(mu / weight)`. Once the gap is below the term itself, that part of x is
smaller than the rest.

Released: the centre is the current point. The term then has no gradient, so the residual is the QP's own, and each
Newton step is one of the proximal-point method. It moves x by only `noise / weight` along the null space, and cuts
the error along an eigenvalue by `weight / (weight + eigenvalue)`. Where that is too slow, the weight falls.
"""

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.solver import settings


class ProximalTerm:
    """In scaled units."""

    def __init__(self, diagonal: Vector, accuracy: float, centre: Vector | None = None) -> None:
        weight = min(settings.QP_PROXIMAL_PER_ACCURACY * accuracy, settings.QP_MOST_PROXIMAL)
        self.weights = weight * diagonal
        self.centre: Vector | None = np.zeros(len(diagonal)) if centre is None else centre  # None once released

    def release_if_small(self, x: Vector, gap: float) -> None:
        if gap <= settings.QP_PROXIMAL_RELEASE * x.dot(self.weights * x):
            self.centre = None

    def weaken(self) -> None:
        self.weights = self.weights / settings.QP_PROXIMAL_FALL
