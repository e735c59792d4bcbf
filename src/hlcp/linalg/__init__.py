"""Factor and solve Newton systems. `factorizer` picks the routine from the matrix's structure."""

import scipy.sparse as sp

from hlcp.arrays import Matrix
from hlcp.linalg.dense import DenseCholesky, DenseLU
from hlcp.linalg.interface import Factorizer, SingularError, Solve
from hlcp.linalg.sparse import Banded, SparseLDL, SparseLU, narrow_band

__all__ = ["Factorizer", "SingularError", "Solve", "factorizer"]


def factorizer(M: Matrix, N: Matrix | None = None, *, symmetric: bool = False) -> Factorizer:
    """Prepare to factor `M - N diag(d)` for many d. N = None stands for -I; only then may M be `symmetric`."""
    if not sp.issparse(M):
        return DenseCholesky(M) if symmetric else DenseLU(M, N)
    if N is None and (width := narrow_band(M)) is not None:
        return Banded(M, width, symmetric)
    return SparseLDL(M) if symmetric else SparseLU(M, N)
