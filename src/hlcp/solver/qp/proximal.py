"""The proximal term, which is the one mechanism for a singular P and for dependent rows.

Along the null space of P nothing in the objective holds x back. The barrier pushes it outwards, and noise in q pushes
it on without end. Where rows are dependent, noise in their bounds does the same to y. So each Newton step pays
`weight (move)^2 / 2` for moving an entry of x or of y, which makes it a step of the proximal method of multipliers.
Each weight is a multiple of the error that the test allows in that entry's equation. Noise that the test forgives then
moves the point by only `noise / weight` in a step, and stays in the residual.

At first the term for x is centred on the origin or the guess. Along the null space the barrier's force `mu / x` then
balances `weight x`, so x shrinks with mu. Once the gap is below the term itself, the centre follows the iterate, so
that the term biases nothing. A step then cuts the error along an eigenvalue by `weight / (weight + eigenvalue)`, and
where that is too slow, the weights fall.
"""

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.solver.qp import settings


class ProximalTerm:
    """In scaled units."""

    def __init__(self, in_gradient: Vector, in_rows: Vector, centre: Vector) -> None:
        """From the errors that are allowed in the gradient, and in the rows of the saddle-point matrix."""
        primal = np.minimum(settings.PROXIMAL_WEIGHT * in_gradient, settings.MOST_PROXIMAL)
        dual = np.minimum(in_rows, settings.MOST_PROXIMAL)
        self.diagonal = np.concatenate([primal, -dual])  # what it adds to that matrix; the next two are views
        self.primal = self.diagonal[: len(centre)]
        self.dual = self.diagonal[len(centre) :]
        self.centre: Vector | None = centre  # None once it follows the iterate
        self.largest = norm(self.diagonal)  # of the weights at the start

    def release_if_small(self, x: Vector, gap: float) -> None:
        if gap <= settings.PROXIMAL_SHARE * x.dot(self.primal * x):
            self.centre = None

    def weaken_if_binding(self, dx: Vector, dy: Vector, residual: float) -> None:
        """A full step leaves `weights * move` in the residual. Weaken the side on which that is much of it."""
        for weights, move in (self.primal, dx), (self.dual, dy):
            if norm(weights * move) > settings.PROXIMAL_SHARE * residual:
                weights /= settings.PROXIMAL_FALL
