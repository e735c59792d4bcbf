"""Time an iteration of full-newton against LAPACK's bare factor-and-solve of a matrix of the same kind and order."""

import time
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import threadpool_limits

import hlcp
from hlcp import families

N, STEPS = 1000, 60


def ratio(problem: hlcp.Problem, symmetric: bool) -> float:
    """The two are timed in turn, so that the machine's moods affect both alike."""
    matrix = np.asfortranarray(problem.M + (np.eye(N) if problem.N is None else -problem.N))
    ours, bare, resumed = [], [], [0.0]

    def between_iterations(x: object, s: object) -> None:
        ours.append(time.perf_counter() - resumed[0])
        work, start = matrix.copy(order="F"), time.perf_counter()
        if symmetric:
            lapack.dpotrs(lapack.dpotrf(work, lower=1, overwrite_a=1, clean=0)[0], problem.q, lower=1)
        else:
            lapack.dgesv(work, problem.q, overwrite_a=1)
        resumed[0] = time.perf_counter()
        bare.append(resumed[0] - start)

    hlcp.solve(problem, "full-newton", max_iter=STEPS, callback=between_iterations)
    return float(np.median(ours[2:]) / np.median(bare[2:]))


def ratios() -> list[tuple[str, float, float]]:
    """For a symmetric, an unsymmetric and a horizontal family: from its start, and with no start."""
    rows = []
    with threadpool_limits(1):
        for name in ("psd", "qp", "qp_equality"):
            started = getattr(families, name)(N).problem
            given, embedded = (ratio(p, name == "psd") for p in (started, replace(started, x0=None, s0=None)))
            rows.append((name, given, embedded))
    return rows


if __name__ == "__main__":
    for row in ratios():
        print("{:12} from its start {:.2f}, with no start {:.2f}".format(*row))
