"""What a solve starts from: a guess, and for a `Solver` whatever is still good of the last solve."""

from typing import NamedTuple

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.compressed import same_pattern, with_data
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.qp import settings
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.scaling import QPScaling
from hlcp.solver.qp.small import QPKernel

REFIT_CHANGE = np.sqrt(2) - 1  # a smaller change in a row, or in P's diagonal, is lost in rounding to a power of two


class Guess(NamedTuple):
    """In the caller's units."""

    x: Vector | None
    y: Vector
    known: int  # the first so many entries of y were guessed, and the others are zero


class Memory:
    """Each thing is kept with the QP that it was made for."""

    def __init__(self, guess: Guess | None = None, *, reusable: bool = False) -> None:
        """`reusable` says that more QPs of the same shape will follow."""
        self.guess = guess
        self.reusable = reusable
        self._kernel: tuple[QP, QPKernel | None] | None = None
        self._fitted: tuple[QP, QPScaling] | None = None
        self._built: tuple[QP, ScaledQP] | None = None

    def kernel(self, qp: QP) -> QPKernel | None:
        if self._kernel is None or not _same_matrices(qp, self._kernel[0]):
            self._kernel = None  # the new one takes its workspace
            self._kernel = qp, QPKernel.of(qp, self.guess.y if self.guess and self.guess.known else None)
        return self._kernel[1]

    def scaling(self, qp: QP) -> QPScaling | None:
        """The last one, if it leaves the matrices of qp nearly as it leaves its own."""
        if self._fitted is None:
            return None
        fitted, scaling = self._fitted
        if _same_matrices(qp, fitted):
            return scaling
        A = qp.by_rows
        if not (same_pattern(A, fitted.by_rows) and (qp.P is fitted.P or _same_entries(qp.P, fitted.P))):
            return None
        equilibration = scaling.equilibration
        change = with_data(A, A.data - fitted.by_rows.data)
        moved = norm(equilibration.rows * product(change, equilibration.columns, magnitudes=True))
        bent = np.count_nonzero(np.abs(qp.diagonal - fitted.diagonal) > REFIT_CHANGE * fitted.diagonal)
        return None if moved > REFIT_CHANGE or bent or not equilibration.rows.all() else scaling

    def scaled(self, qp: QP) -> ScaledQP | None:
        """The last scaled matrices, and with them the last factor, if they serve."""
        if self._built is None:
            return None
        built, scaled = self._built
        return scaled if built is qp or (_same_matrices(qp, built) and scaled.serves(qp)) else None

    def build(self, qp: QP, scaling: QPScaling) -> ScaledQP:
        """New scaled matrices, on the analysis of the last."""
        last = self._built and self._built[1]
        self._built = None  # the new one takes its storage
        scaled = ScaledQP(qp, scaling, far=settings.FAR, reusable=self.reusable, after=last)
        self._built = qp, scaled
        if self._fitted is None or self._fitted[1] is not scaling:
            self._fitted = qp, scaling
        return scaled


def _same_entries(P: Matrix, other: Matrix) -> bool:
    """Whether they couple the same variables. Each independent block has an objective in its own unit."""
    if isinstance(P, np.ndarray) or isinstance(other, np.ndarray):
        return type(P) is type(other) and np.array_equal(P != 0, other != 0)
    return same_pattern(P, other)


def _same_matrices(qp: QP, other: QP) -> bool:
    return qp.P is other.P and qp.A is other.A
