"""The types of vectors and matrices, and the few helpers that every package uses on them."""

import math
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Any  # a two-dimensional ndarray or a scipy.sparse.csc_array; SciPy ships no types

EPS = float(np.finfo(float).eps)
ROUNDING = 64 * EPS  # the share of its terms that a sum, a product like Q D Q' or a refined solve can leave
MARGIN = 1e-10  # in equilibrated units, the least that is surely not a rounded zero
SURELY_FITS = 1e7  # floats, 80 MB: for fewer, asking the system how much is free would only cost time


def norm(v: Vector) -> float:
    """The infinity norm: 0 for an empty vector, NaN if any entry is."""
    size = np.abs(v)
    return size.item(size.argmax()) if size.size else 0.0  # on short vectors, a third of the time of max()


def least(v: Vector) -> float:
    """`v.min()`, as fast as `norm`."""
    return v.item(v.argmin())


def require_memory(entries: float, what: str) -> None:
    """Refuse, before allocating them, `entries` floats that this machine cannot hold."""
    if entries < SURELY_FITS:
        return
    import psutil

    free = psutil.virtual_memory().available
    if 8 * entries > free:
        raise ValueError(f"{what} needs {8e-9 * entries:,.1f} GB of memory, but {1e-9 * free:.1f} GB is free")


def dense(A: Matrix, name: str = "the matrix") -> Matrix:
    """A as an ndarray, copied only if it is sparse. `name` is for the error if the copy would not fit."""
    if type(A) is np.ndarray or not sp.issparse(A):
        return A
    require_memory(math.prod(A.shape), f"a dense copy of {name} ({' x '.join(map(str, A.shape))})")
    return A.toarray()
