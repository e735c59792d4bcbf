"""Turn what callers pass into checked float64 arrays of our own, or say what is wrong with it."""

import copy
import math
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from hlcp import compiled
from hlcp.linalg.arrays import Mask, Matrix, Vector, dense
from hlcp.linalg.compressed import stored_as

T = TypeVar("T")

FLOAT = np.dtype(float)
INFINITY = 9e19  # files and other solvers write 1e20, sometimes rounded, for "no bound"


def unchecked(kind: type[T], **values: Any) -> T:
    """A frozen dataclass, in a quarter of its constructor's time. Give every field that has no plain default."""
    instance = object.__new__(kind)
    object.__setattr__(instance, "__dict__", values)
    return instance


def _all(mask: Mask) -> bool:
    """`mask.all()`, in a quarter of its time on short arrays."""
    return bool(np.count_nonzero(mask) == mask.size)


def _require_real(name: str, dtype: np.dtype[Any]) -> None:
    if dtype.kind == "c":
        raise ValueError(f"{name} has complex values; only real ones are allowed")
    if dtype.kind not in "biufO":
        raise ValueError(f"{name} must hold numbers, not {'text' if dtype.kind in 'US' else dtype}")


def _floats(name: str, value: Any) -> Vector:
    if type(value) is np.ndarray and value.dtype == FLOAT:
        return value.copy("K")
    if value is None:
        raise ValueError(f"{name} is missing (None)")
    if isinstance(value, LinearOperator):
        raise ValueError(f"{name} is a LinearOperator, which only the M of Problem.standard and Problem.box may be")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    _require_real(name, array.dtype)
    try:
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold real numbers only") from None


def _not_finite(name: str, place: Any, value: float) -> ValueError:
    index = ", ".join(str(int(i)) for i in place)
    return ValueError(f"{name}[{index}] is {'NaN' if np.isnan(value) else 'infinite'}; entries must be finite")


def _csc_copy(A: Matrix) -> Matrix:
    if A.format == "csr" and A.dtype == FLOAT:
        return stored_as("csc", A)
    if type(A) is not sp.csc_array or A.dtype != FLOAT:
        return sp.csc_array(A, dtype=float, copy=True)
    A = copy.copy(A)  # SciPy's constructor would take longer than all the other checks of a small problem
    A.data = A.data.astype(float)
    A.indices = A.indices.copy()
    A.indptr = A.indptr.copy()
    return A


def as_matrix(name: str, value: Any, *, row: bool = False, keep_zeros: bool = False) -> Matrix:
    """A finite float64 copy of `value`, sparse if it was sparse. With `row`, a 1-D array is one row."""
    sparse = type(value) is not np.ndarray and sp.issparse(value)
    if sparse:
        _require_real(name, value.dtype)
        A = value
    else:
        A = _floats(name, value)
        A = A.reshape(A.size, A.size) if A.size <= 1 and A.ndim < 2 else A
    if row and A.ndim == 1:
        A = A.reshape(1, -1)
    if A.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {A.shape}")
    if sparse:
        A = _csc_copy(A)
        A.sum_duplicates()
        if not _all(np.isfinite(A.data)):
            entries = A.tocoo()
            k = np.argmin(np.isfinite(entries.data))
            raise _not_finite(name, (entries.row[k], entries.col[k]), entries.data[k])
        if not keep_zeros:
            A.eliminate_zeros()
    elif not _all(np.isfinite(A)):
        place = tuple(np.argwhere(~np.isfinite(A))[0])
        raise _not_finite(name, place, A[place])
    return A


def as_vector(name: str, value: Any, size: int | None = None, *, infinite: bool = False) -> Vector:
    """A float64 copy of a row or column, flattened."""
    v = _floats(name, dense(value, name))
    if v.ndim > 2 or (v.ndim == 2 and min(v.shape) > 1):
        raise ValueError(f"{name} must be a vector (one row or one column), but has shape {v.shape}")
    v = v.ravel()
    if size is not None and v.size != size:
        raise ValueError(f"{name} has {v.size} entries, but the matrix calls for {size}")
    good = v == v if infinite else np.isfinite(v)
    if not _all(good):
        k = np.argmin(good)
        raise _not_finite(name, (k,), v[k])
    return v


def as_stack(name: str, value: Any) -> Vector:
    """Float64 in any shape, copied only if it has to be. The entries are left for each problem to check."""
    if type(value) is np.ndarray and value.dtype == float and value.flags.aligned:
        return value
    return _floats(name, dense(value, name))


def with_infinities(bounds: Vector) -> Vector:
    return np.where(np.abs(bounds) > INFINITY, np.copysign(np.inf, bounds), bounds)


def as_bounds(names: tuple[str, str], lower: Any, upper: Any, size: int) -> tuple[Vector, Vector]:
    """Lower and upper bounds. None or a magnitude above `INFINITY` is no bound; one number stands for all."""

    def side(name: str, value: Any, missing: float) -> Vector:
        if type(value) is np.ndarray and value.shape == (size,):
            return _floats(name, value)
        if value is None:
            return np.full(size, missing)
        return as_vector(name, np.full(size, value) if np.isscalar(value) else value, size, infinite=True)

    low, high = names
    l = side(low, lower, -np.inf)
    u = side(high, upper, np.inf)
    core = compiled.load("hlcp.linalg._core")
    if core and core.settle_bounds(l, u, INFINITY):
        return l, u
    l = with_infinities(as_vector(low, l, infinite=True))
    u = with_infinities(as_vector(high, u, infinite=True))
    crossed = (l > u) | (l == np.inf) | (u == -np.inf)
    if crossed.any():
        i = np.argmax(crossed)
        raise ValueError(f"{low}[{i}] = {l[i]:g} and {high}[{i}] = {u[i]:g} leave no room: {low} <= {high} must hold")
    return l, u


def as_number(name: str, value: Any, low: float = 0.0, high: float = math.inf, *, closed: bool = False) -> float:
    """A number strictly between `low` and `high`; with `closed`, either end may be met if it is finite."""
    if isinstance(value, float | Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and math.isfinite(number) and number in (low, high)):
            return number
    less = "<=" if closed else "<"
    allowed = f"{low:g} {less} {name} {less} {high:g}" if high < math.inf else f"{name} >{less[1:]} {low:g}"
    raise ValueError(f"{name}={value!r} is not valid: give a number with {allowed}")


def as_count(name: str, value: Any, low: int = 1) -> int:
    if isinstance(value, int | Integral) and not isinstance(value, bool) and int(value) >= low:
        return int(value)
    raise ValueError(f"{name}={value!r} is not valid: give a whole number with {name} >= {low}")


def as_choice(name: str, value: Any, choices: Any) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name}={value!r} is not valid: choose from {', '.join(choices)}")
