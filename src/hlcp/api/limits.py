"""The default tolerance and limits, which all entry points share."""

import math
import time
from typing import Any

from hlcp.problems.validation import as_count, as_number
from hlcp.solver.budget import Budget

TOL = 1e-8
MAX_ITER = 500  # of the default method and of pivoting; the others end by their schedule for mu


def budget_of(
    max_iter: int | None, default: float, time_limit: float | None, verbose: bool, callback: Any = None
) -> Budget:
    """The caller's limits, checked. The clock starts now."""
    seconds = math.inf if time_limit in (None, math.inf) else as_number("time_limit", time_limit, closed=True)
    limit = default if max_iter is None else as_count("max_iter", max_iter, 0)
    if not (callback is None or callable(callback)):
        raise ValueError(f"callback={callback!r} is not valid: give a function of (x, s)")
    return Budget(limit, time.perf_counter() + seconds, bool(verbose), callback=callback)
