"""`solve_batch`."""

from typing import Any

from hlcp.api.limits import MAX_ITER, TOL, budget_of
from hlcp.problems.validation import as_count, as_number, as_stack
from hlcp.solver.lcp.batch import BatchResult, solve_each


def solve_batch(
    M: Any,
    q: Any,
    threads: int | None = None,
    *,
    tol: float = TOL,
    max_iter: int | None = None,
    time_limit: float | None = None,
) -> BatchResult:
    """Solve `s = M[i] x + q[i]` for each i. M may also be one matrix for all.

    >>> result = solve_batch([[2, 1], [1, 2]], [[-2, 1], [-3, -3]])
    >>> print(result.status, result.x.round(12).tolist())
    ['solved' 'solved'] [[1.0, 0.0], [1.0, 1.0]]

    `threads` defaults to all cores, and does not change the answers. `time_limit` is for the whole batch.
    """
    M, q = as_stack("M", M), as_stack("q", q)
    if q.ndim != 2:
        raise ValueError(f"q must have shape (k, n), one row for each problem, but has shape {q.shape}")
    k, n = q.shape
    if M.shape not in ((k, n, n), (n, n)):
        raise ValueError(f"M has shape {M.shape}, but q of shape {q.shape} calls for {(k, n, n)} or {(n, n)}")
    threads = None if threads is None else as_count("threads", threads)
    limits = budget_of(max_iter, MAX_ITER, time_limit, False)
    return solve_each(M if M.ndim == 3 else M[None], q, as_number("tol", tol), threads, limits)
