"""An M that is known only by its products, and what a few random ones tell of it."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from hlcp.interrupts import checkpoint
from hlcp.linalg.arrays import Mask, Matrix, Vector, norm

NOISE = float(np.sqrt(np.finfo(np.float32).eps))  # a flaw beyond this share is no rounding, even in single precision
UNEVEN = 20  # the spread of the rows' sizes from which equilibration repays its products
# Of equilibration, each with as many probes. A pass halves the exponent of the imbalance, so these undo any.
PASSES = int(np.log2(np.finfo(float).maxexp))


class Operator(LinearOperator):
    """The caller's `LinearOperator`. It gets and gives copies, so it may work in place or reuse its output."""

    def __init__(self, given: LinearOperator) -> None:
        super().__init__(float, given.shape)
        self.given: LinearOperator = given.given if isinstance(given, Operator) else given

    def _matvec(self, v: Vector) -> Vector:
        product = self.given.matvec(np.array(v, float).ravel())
        if np.iscomplexobj(product):
            raise ValueError("the operator gives complex values; take the real part after an inverse FFT")
        return np.array(product, float)

    def _adjoint(self) -> LinearOperator:
        return self if self.symmetric else self.given.H

    def __abs__(self) -> LinearOperator:
        """In place of `|M|`: it gives the size of the terms of a product, which in equilibrated units is that of v."""
        c = self.scaling
        return LinearOperator(self.shape, lambda v: norm(v / c) / c, dtype=float)

    def toarray(self) -> Matrix:
        """By one product for each column."""
        n = self.shape[0]
        M = np.empty((n, n), order="F")
        for j in range(n):
            checkpoint()
            M[:, j] = self @ np.eye(1, n, j)[0]
        return M

    @cached_property
    def symmetric(self) -> bool:
        """Whether `u'Mv = v'Mu` for two random vectors, in equilibrated units."""
        (u, v), (Mu, Mv) = self._survey[1:]
        return bool(abs(u @ Mv - v @ Mu) <= NOISE * np.linalg.norm([u * Mv, v * Mu]))

    @property
    def scaling(self) -> Vector:
        """Factors c that give the rows of `diag(c) M diag(c)` a length near 1."""
        return self._survey[0]

    @property
    def filled(self) -> Mask:
        """The rows that are not zero."""
        return self._survey[2].any(axis=0)

    @cached_property
    def _survey(self) -> tuple[Vector, Matrix, Matrix]:
        """The scaling, and two probes with their images. Only uneven rows cost more than those two products.

        The mean square of a row's product with normal vectors is its squared length. Ruiz's iteration on such
        estimates is the idea of Bradley and Murray.
        """
        n = self.shape[0]
        rng = np.random.default_rng(0)
        c = np.ones(n)
        probes = rng.standard_normal((2, n))
        images = np.array([self._probed(z) for z in probes])
        squares = np.sort(np.mean(images**2, axis=0)[images.any(axis=0)])
        # Of rows that are all alike, chance alone makes the k-th least of n about k/n of the usual size.
        if (UNEVEN**2 * squares >= squares.max(initial=0) * np.arange(1, len(squares) + 1) / n).all():
            return c / (squares.mean() ** 0.25 if len(squares) else 1.0), probes, images
        for _ in range(PASSES):
            squares = np.mean([(c * self._probed(c * rng.standard_normal(n))) ** 2 for _ in range(PASSES)], axis=0)
            c = c / np.where(squares > 0, squares, 1.0) ** 0.25
        c[squares == 0] = np.median(c[squares > 0])  # an empty row has no units
        return c, c * probes, np.array([self._probed(c * z) for z in probes])

    def _probed(self, v: Vector) -> Vector:
        checkpoint()
        product = self @ v
        if not np.isfinite(product).all():
            raise ValueError("the operator M gives NaN or infinite values for a finite vector")
        return product


def require_entries(M: Any, what: str) -> None:
    """Refuse an operator, for a use that reads M's entries."""
    if isinstance(M, LinearOperator):
        raise ValueError(f"{what} needs the entries of M, not a LinearOperator: give an array or a sparse matrix")
