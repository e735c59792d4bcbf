"""Turn the gradient on a face into a direction z, which is zero off the face, and give Mz with it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dsymv

from hlcp import compiled
from hlcp.linalg.arrays import Mask, Matrix, Vector
from hlcp.linalg.dense import lower_block
from hlcp.solver.gradients import settings

Direction: TypeAlias = Callable[[Vector, Mask], tuple[Vector, Vector]]
Product: TypeAlias = Callable[[Vector], Vector]


def direction_for(M: Matrix, diagonal: Vector, preconditioner: Product | None) -> Direction:
    """By the caller's approximate inverse of M; or else by symmetric over-relaxation; or else by the diagonal.

    The sweeps of over-relaxation go one entry at a time, so they need a sparse matrix and the compiled core.
    """
    core = compiled.load("hlcp.solver._core")
    if preconditioner is None and core and sp.issparse(M):
        arrays = M.data, M.indices.astype(np.intc, copy=False), M.indptr.astype(np.intc, copy=False)
        return lambda s, free: core.relax(*arrays, diagonal, settings.RELAXATION, s, free)

    on_face = _FaceBlock(M) if isinstance(M, np.ndarray) else lambda z, free: M @ z

    def direction(s: Vector, free: Mask) -> tuple[Vector, Vector]:
        residual = s * free
        if preconditioner is None:
            z = residual / diagonal
        else:
            z = preconditioner(residual) * free
            if residual.any() and not 0 < residual @ z < np.inf:
                raise ValueError("the preconditioner is not positive definite: it must approximate the inverse of M")
        return z, on_face(z, free)

    return direction


class _FaceBlock:
    """Mz for a dense M, in the free rows alone. A product waits on memory, and their block may fit in the cache.

    The other rows then learn of a round's step only from the gradient that ends it.
    """

    def __init__(self, M: Matrix) -> None:
        self.M = M
        self.free: Mask | None = None

    def __call__(self, z: Vector, free: Mask) -> Vector:
        if free is not self.free:
            self.free = free
            self.block = lower_block(self.M, np.flatnonzero(free))
        Mz = np.zeros(len(z))
        if len(self.block):
            Mz[free] = dsymv(1.0, self.block, z[free], lower=1)
        return Mz
