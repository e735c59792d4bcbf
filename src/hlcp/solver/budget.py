"""Count factorisations and time against the caller's limits, and keep the iteration log."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from hlcp.interrupts import WATCH
from hlcp.linalg.arrays import Vector
from hlcp.result import Status, Trace


class OutOfBudget(Exception):
    """A limit was reached. `status` says which."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass
class Budget:
    """One solve's limits and hooks, and what it has spent. All of its attempts share one.

    Inside `with budget:`, orderings and factorisations watch the deadline too, so any of them may raise `OutOfBudget`.
    """

    max_iter: float = math.inf
    deadline: float = math.inf  # on time.perf_counter's clock
    verbose: bool = False
    iterations: int = 0
    trace: Trace = field(default_factory=list)
    callback: Callable[[Vector, Vector], Any] | None = None
    preconditioner: Callable[[Vector], Vector] | None = None  # the caller's, for conjugate gradients

    def __enter__(self) -> Self:
        self._outer = WATCH.set(self.watch if self.deadline < math.inf else WATCH.get())
        return self

    def __exit__(self, *_: object) -> None:
        WATCH.reset(self._outer)

    def watch(self, seconds: float = 0.0) -> None:
        """Raise unless so many seconds are left."""
        if time.perf_counter() + seconds > self.deadline:
            raise OutOfBudget(Status.TIME_LIMIT)

    def spend(self, factorisations: int = 1) -> None:
        """Pay for a factorisation. With 0, only make sure that one more could be paid for."""
        if self.iterations >= self.max_iter:
            raise OutOfBudget(Status.ITERATION_LIMIT)
        self.watch()
        self.iterations += factorisations

    def record(self, row: dict[str, float], note: str = "") -> None:
        """Add a row to the trace, and print it with the note if `verbose`."""
        if self.verbose:
            shown = [name for name in ("mu", "gap", "sigma", "residual") if name in row]
            if not self.trace:
                print("iteration" + "".join(f"{name:>11}" for name in shown))
            print(f"{self.iterations:9d}" + "".join(f"{row[name]:11.3e}" for name in shown) + f"  {note}".rstrip())
        self.trace.append({"iteration": self.iterations, **row})

    def show(self, x: Vector, s: Vector) -> None:
        """Give the caller's `callback` its own copy of a point in the caller's units."""
        if self.callback is not None:
            self.callback(x.copy(), s.copy())
