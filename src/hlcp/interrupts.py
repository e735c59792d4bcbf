"""Let long computations honour the caller's time limit and Ctrl-C, without knowing of either.

A solve puts its watch in `WATCH`. Compiled loops call `checkpoint` many times a second, which also lets Python act on
signals. A library routine cannot do that, so `require_time` is called before it starts.
"""

import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache

import numpy as np
from scipy.linalg import blas

# It is given the seconds that the next step will take, and raises if there are not so many left.
WATCH: ContextVar[Callable[[float], None] | None] = ContextVar("watch", default=None)
BRIEF = 1e9  # flops, which no machine takes a second for


def checkpoint(seconds: float = 0.0) -> None:
    """Raise if the solve is out of time, or will be after so many more seconds."""
    watch = WATCH.get()
    if watch is not None:
        watch(seconds)


def require_time(flops: float) -> None:
    """Raise if there is no time left for so many flops, even at the full speed of BLAS."""
    if flops > BRIEF and WATCH.get() is not None:
        checkpoint(flops / _flops_per_second())


@cache
def _flops_per_second() -> float:
    A = np.ones((400, 400), order="F")
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        blas.dgemm(1.0, A, A)
        seconds.append(time.perf_counter() - start)
    return 2 * len(A) ** 3 / min(seconds)
