"""The saddle-point matrix `[[P + diag(top), A'], [A, -diag(bottom)]]`: regularised to factor, refined to solve."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from hlcp.arrays import Matrix, Vector, norm
from hlcp.linalg.dense import DenseCholesky, DenseLU
from hlcp.linalg.interface import Factorizer, SingularError, Solve
from hlcp.linalg.matrices import times
from hlcp.linalg.refine import probe, refine
from hlcp.linalg.sparse import SparseLDL

LEAST_SHIFT = 1e-12  # on an equilibrated matrix


class KKT:
    def __init__(self, P: Matrix, A: Matrix, *, dense: bool) -> None:
        """With `dense`, LAPACK takes the matrix if it is full enough."""
        self.K = sp.block_array([[sp.csc_array(P), A.T], [A, None]], format="csc")
        self.signs = np.r_[np.ones(A.shape[1]), -np.ones(A.shape[0])]
        self.matrix: Factorizer
        if dense and self.K.nnz > 0.2 * len(self.signs) ** 2:
            self.K = self.K.toarray()
            self.matrix = DenseLU(self.K) if A.shape[0] else DenseCholesky(self.K)
        else:
            self.matrix, self.K = SparseLDL(self.K), self.K.T  # by rows, products are faster
        self.shift, self.probe = LEAST_SHIFT, probe(len(self.signs))

    def factor(self, top: Vector, bottom: Vector, spend: Callable[[], None]) -> Solve:
        """Factor with the least shift that is stable without pivoting. `spend` is called before each attempt."""
        d = np.concatenate([top, -bottom])
        # Residuals are weighed as if the matrix were equilibrated, or rows with a huge diagonal would drown the rest.
        weight = 1 / np.sqrt(1 + np.abs(d))
        self.shift = max(LEAST_SHIFT, self.shift / 3)
        spend()
        while (solve := self._stable(d + self.shift * self.signs, weight)) is None:
            if self.shift > 1e-3:
                raise SingularError("the saddle-point matrix has no stable factorisation")
            self.shift *= 100
            spend()

        def multiply(z: Vector) -> Vector:
            return weight * (times(self.K, z) + d * z)

        return lambda b: refine(multiply, lambda r: solve(r / weight), weight * b, 1e-6, 6)

    def _stable(self, d: Vector, weight: Vector) -> Solve | None:
        try:
            solve = self.matrix.factor(d)
        except SingularError:
            return None
        z = weight * self.probe
        b = times(self.K, z) + d * z
        z = solve(b)
        return solve if norm(weight * (times(self.K, z) + d * z - b)) < 1e-2 * norm(weight * b) else None
