"""Count factorisations and time against the caller's limits, and keep the iteration log."""

import math
import time
from dataclasses import dataclass, field

from hlcp.result import Status, Trace


class OutOfBudget(Exception):
    """A limit was reached. `status` says which."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass
class Budget:
    """One solve's limits, and what it has spent. All of its attempts share one."""

    max_iter: float = math.inf
    deadline: float = math.inf  # on time.perf_counter's clock
    verbose: bool = False
    iterations: int = 0
    trace: Trace = field(default_factory=list)

    def spend(self, factorisations: int = 1) -> None:
        """Pay for a factorisation. With 0, only make sure that one more could be paid for."""
        if self.iterations >= self.max_iter:
            raise OutOfBudget(Status.ITERATION_LIMIT)
        if time.perf_counter() > self.deadline:
            raise OutOfBudget(Status.TIME_LIMIT)
        self.iterations += factorisations

    def record(self, row: dict[str, float], note: str = "") -> None:
        """Add a row to the trace, and print it with the note if `verbose`."""
        if self.verbose:
            shown = [name for name in ("mu", "gap", "sigma", "residual") if name in row]
            if not self.trace:
                print("iteration" + "".join(f"{name:>11}" for name in shown))
            print(f"{self.iterations:9d}" + "".join(f"{row[name]:11.3e}" for name in shown) + f"  {note}".rstrip())
        self.trace.append({"iteration": self.iterations, **row})
