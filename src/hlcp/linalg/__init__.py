"""Linear algebra for the solvers and the methods. It knows matrices, and nothing of problems.

Start at `factorizer`, below, which picks a routine for a Newton system from the matrix's structure.

- Factorisations: `interface` says what each offers; then `dense`, `sparse` (from `ldl/`), `superlu` and `structured`,
  which picks among those. `kkt` regularises and factors a QP's saddle-point matrix; `refine` is iterative refinement.
- Properties of a matrix: `scaling` equilibrates it, `definite` tests its quadratic form, `convexity` accepts a QP's P.
- Helpers: `arrays`, `matrices`, `compressed`, `groups`, `products` and `threads`.

`_core.pyx` gathers the compiled code. A file `_name.pxi` holds the compiled versions of the loops in `name.py`.
"""

import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix
from hlcp.linalg.dense import DenseCholesky, DenseLU
from hlcp.linalg.interface import Factorizer, SingularError, Solve, SparseFactorizer
from hlcp.linalg.sparse import SparseLDL
from hlcp.linalg.superlu import SparseLU

__all__ = ["Factorizer", "SingularError", "Solve", "SparseFactorizer", "factorizer"]


def factorizer(M: Matrix, N: Matrix | None = None, *, symmetric: bool = False) -> Factorizer:
    """Prepare to factor `M - N diag(d)` for many d. N = None stands for -I; only then may M be `symmetric`."""
    if sp.issparse(M):
        return SparseLDL(M) if symmetric else SparseLU(M, N)
    return DenseCholesky(M) if symmetric else DenseLU(M, N)
