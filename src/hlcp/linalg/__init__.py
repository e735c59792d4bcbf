"""Factor and solve Newton systems. `factorizer` picks the routine from the matrix's structure."""

import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix
from hlcp.linalg.dense import DenseCholesky, DenseLU
from hlcp.linalg.interface import Factorizer, SingularError, Solve, SparseFactorizer
from hlcp.linalg.sparse import Banded, SparseLDL, narrow_band
from hlcp.linalg.superlu import SparseLU

__all__ = ["Factorizer", "SingularError", "Solve", "SparseFactorizer", "factorizer", "sparse_factorizer"]


def factorizer(M: Matrix, N: Matrix | None = None, *, symmetric: bool = False) -> Factorizer:
    """Prepare to factor `M - N diag(d)` for many d. N = None stands for -I; only then may M be `symmetric`."""
    if sp.issparse(M):
        return sparse_factorizer(M, N, symmetric=symmetric)
    return DenseCholesky(M) if symmetric else DenseLU(M, N)


def sparse_factorizer(M: Matrix, N: Matrix | None = None, *, symmetric: bool = False) -> SparseFactorizer:
    if N is None and (width := narrow_band(M)) is not None:
        return Banded(M, width, symmetric)
    return SparseLDL(M) if symmetric else SparseLU(M, N)
