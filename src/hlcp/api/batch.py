"""`solve_batch`."""

from typing import Any

import numpy as np

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.linalg.arrays import Vector
from hlcp.problems.validation import as_count, as_number, as_stack, with_infinities
from hlcp.solver.lcp.batch import BatchResult, Stack, solve_each


def solve_batch(
    M: Any,
    q: Any,
    threads: int | None = None,
    *,
    lb: Any = None,
    ub: Any = None,
    tol: float = TOL,
    max_iter: int | None = None,
    time_limit: float | None = None,
) -> BatchResult:
    """Solve many small LCPs `s = M[i] x + q[i]` at once.

    A problem with bad data, such as a NaN or crossed bounds, gets `numerical_error` and spoils no other.

    Parameters
    ----------
    M : array_like, shape (k, n, n) or (n, n)
        A matrix for each problem, or one for all.
    q : array_like, shape (k, n)
        One row for each problem.
    threads : int, optional
        All cores by default. The answers do not depend on it. Threads serve the problems that pivoting solves,
        which is nearly all up to n = 300; the rest follow one by one.
    lb, ub : float or array_like, shape (n,) or (k, n), optional
        Bounds on x, as in `Problem.box`. With neither, `x >= 0`. With one, the other side is open.
    tol : float, default 1e-8
        As in `solve`.
    max_iter : int, default 500
        The most factorisations for each problem.
    time_limit : float, optional
        Seconds for the whole batch.

    Returns
    -------
    BatchResult
        The arrays `x`, `s`, `status` and `residual`, with one row for each problem; and `messages`, by index, for
        the problems that are not solved.

    Examples
    --------
    >>> import hlcp
    >>> result = hlcp.solve_batch([[2, 1], [1, 2]], [[-2, 1], [-3, -3]])
    >>> print(result.status, result.x.round(12).tolist())
    ['solved' 'solved'] [[1.0, 0.0], [1.0, 1.0]]
    >>> hlcp.solve_batch([[2, 1], [1, 2]], [[-2, 1], [-3, -3]], lb=0, ub=0.5).x.tolist()
    [[0.5, 0.0], [0.5, 0.5]]
    """
    M = as_stack("M", M)
    q = as_stack("q", q)
    if q.ndim != 2:
        raise ValueError(f"q must have shape (k, n), one row for each problem, but has shape {q.shape}")
    k, n = q.shape
    if M.shape not in ((k, n, n), (n, n)):
        raise ValueError(f"M has shape {M.shape}, but q of shape {q.shape} calls for {(k, n, n)} or {(n, n)}")
    if lb is not None or ub is not None:
        lb = _bounds("lb", -np.inf if lb is None else lb, k, n)
        ub = _bounds("ub", np.inf if ub is None else ub, k, n)
    threads = None if threads is None else as_count("threads", threads)
    limits = budget_of(max_iter, MAX_ITER, time_limit, False)
    return solve_each(Stack(M if M.ndim == 3 else M[None], q, lb, ub), as_number("tol", tol), threads, limits)


def _bounds(name: str, value: Any, k: int, n: int) -> Vector:
    bounds = as_stack(name, value)
    if bounds.shape not in ((), (n,), (k, n)):
        raise ValueError(f"{name} has shape {bounds.shape}, but q calls for one number, {(n,)} or {(k, n)}")
    return np.broadcast_to(with_infinities(bounds), (k, n))
