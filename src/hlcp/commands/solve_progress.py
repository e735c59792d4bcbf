"""One line on a terminal, which shows that a long solve is alive and how far it has come."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import hlcp
from hlcp.linalg.arrays import Vector

REFRESH = 0.5  # seconds; a shorter solve prints nothing
CLEAR = "\r\033[K"


@contextmanager
def progress(problem: hlcp.Problem | hlcp.QP) -> Iterator[Callable[[Vector, Vector], None]]:
    """Keep the line on stderr until the block ends. It yields the `callback` from which an LCP's residual is shown."""
    start = time.perf_counter()
    done = threading.Event()
    latest: list[tuple[Vector, Vector]] = []

    def keep(x: Vector, s: Vector) -> None:
        latest[:] = [(x, s)]

    def refresh() -> None:
        shown = False
        while not done.wait(REFRESH):
            residual = f", residual {problem.residual(*latest[0]):.1e}" if latest else ""
            print(f"{CLEAR}solving: {time.perf_counter() - start:.0f} s{residual}", end="", file=sys.stderr, flush=True)
            shown = True
        print(CLEAR * shown, end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=refresh, daemon=True)
    ticker.start()
    try:
        yield keep
    finally:
        done.set()
        ticker.join()
