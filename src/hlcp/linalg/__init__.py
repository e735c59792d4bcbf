"""Linear algebra for the solvers and the methods. It knows matrices, and nothing of problems.

Start at `factorizer`, below, which picks a routine for a Newton system from the matrix's structure.

- Factorisations: `interface` says what each offers; then `dense`, `sparse` (bands, and `L D L'` from `ldl/`) and
  `superlu`. `kkt` regularises and factors a QP's saddle-point matrix, and `refine` is iterative refinement.
- Properties of a matrix: `scaling` equilibrates it, `definite` tests its quadratic form, `convexity` accepts a QP's P.
- Helpers: `arrays`, `matrices`, `compressed`, `groups`, `products` and `threads`.

`_core.pyx` gathers the compiled code. A file `_name.pxi` holds the compiled versions of the loops in `name.py`.
"""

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
    """`factorizer` for a sparse M, whose routines can also factor a principal submatrix."""
    width = narrow_band(M) if N is None else None
    if width is not None:
        return Banded(M, width, symmetric)
    return SparseLDL(M) if symmetric else SparseLU(M, N)
