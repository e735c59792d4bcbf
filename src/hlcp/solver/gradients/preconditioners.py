"""Turn the gradient on a face into a direction z, which is zero off the face, and give Mz with it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from hlcp import compiled
from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.solver.gradients import settings

Direction: TypeAlias = Callable[[Vector, Mask], tuple[Vector, Vector]]
Product: TypeAlias = Callable[[Vector], Vector]


def direction_for(M: Matrix, times: Product, diagonal: Vector, preconditioner: Product | None) -> Direction:
    """By the caller's approximate inverse of M; or else by symmetric over-relaxation; or else by the diagonal.

    The sweeps of over-relaxation go one entry at a time, so they need a sparse matrix and the compiled core.
    """
    core = compiled.load("hlcp.solver._core")
    if preconditioner is None and core and sp.issparse(M):
        arrays = M.data, M.indices.astype(np.intc, copy=False), M.indptr.astype(np.intc, copy=False)
        return lambda s, free: core.relax(*arrays, diagonal, settings.RELAXATION, s, free)

    def direction(s: Vector, free: Mask) -> tuple[Vector, Vector]:
        residual = s * free
        if preconditioner is None:
            z = residual / diagonal
        else:
            z = preconditioner(residual) * free
            if residual.any() and not 0 < residual @ z < np.inf:
                raise ValueError("the preconditioner is not positive definite: it must approximate the inverse of M")
        return z, times(z)

    return direction
