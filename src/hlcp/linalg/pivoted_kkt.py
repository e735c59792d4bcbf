"""The saddle-point matrix by LU with pivoting, which is dearer than `L D L'` but stable with almost no shift."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.interface import Solve
from hlcp.linalg.kkt import KKT, assemble
from hlcp.linalg.sparse import SparseLDL
from hlcp.linalg.superlu import SparseLU

SLIGHT = 1e-8  # the share of the usual shift that is left, for dependent rows


class PivotedKKT(KKT):
    def __init__(self, P: Matrix, A: Matrix, rows: int, *, may_be_dense: bool) -> None:
        super().__init__(P, A, rows, may_be_dense=may_be_dense)
        if isinstance(self.matrix, SparseLDL):
            self.matrix = SparseLU(assemble(sp.csc_array(P), A, rows))

    def factor(
        self, top: Vector, bottom: Vector, spend: Callable[[], None], shares: Vector | None = None, lean: float = 1.0
    ) -> Solve:
        """`shares` and `lean` soften the harm of a shift, and this one does next to none."""
        return super().factor(top, bottom, spend, np.full(len(self.signs), SLIGHT))
