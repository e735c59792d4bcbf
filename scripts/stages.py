"""Switch off each stage of the default method for LCPs in turn, and count the answers that are lost.

The problems are the LCPs of `experiment=robustness`, those of order 2 to 7 with small whole numbers and any signs, and
the Siconos files in $HLCP_DATA. Conjugate gradients run on none of them: `experiment=large` shows what they are for.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import cast
from unittest.mock import patch

import numpy as np

import hlcp
from hlcp.families.applications import KINDS
from hlcp.families.dirty import DIRTS, dirty
from hlcp.solver.lcp import solve
from hlcp.solver.lcp.driver import DEFAULT_STAGES

SEEDS = 30
SMALL = 500
TOLERANCES = {"float32": 1e-5, "printed": 1e-4}  # as in conf/problem/dirty.yaml


def problems() -> Iterator[tuple[hlcp.Problem, float]]:
    """Each with the tol that its dirt allows."""
    for kind, dirt, seed in product(KINDS, DIRTS, range(SEEDS)):
        problem = dirty(kind.__name__, dirt, seed).problem
        if isinstance(problem, hlcp.Problem):
            yield problem, TOLERANCES.get(dirt, 1e-8)
    rng = np.random.default_rng(0)
    for n in rng.integers(2, 8, SMALL):
        yield hlcp.Problem.standard(rng.integers(-2, 3, (n, n)), rng.integers(-2, 3, n)), 1e-8
    for path in sorted(Path(os.environ.get("HLCP_DATA", "data")).glob("siconos_*/*.dat")):
        with suppress(ValueError):  # one is rectangular
            yield cast(hlcp.Problem, hlcp.read(path)), 1e-8


def is_solved(problem: hlcp.Problem, tol: float, without: str) -> bool:
    stages = {name: stage for name, stage in DEFAULT_STAGES.items() if name != without}
    kernel = (lambda *_: None) if without == "pivoting" else solve.first_kernel
    with patch.multiple(solve, DEFAULT_STAGES=stages, first_kernel=kernel):
        return hlcp.Solver(problem, tol).solve().status == "solved"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = list(problems())
    solved = [case for case in cases if is_solved(*case, without="")]
    print(f"{len(solved)} of {len(cases)} are solved")
    for name in DEFAULT_STAGES:
        print(f"without {name}: {sum(not is_solved(*case, without=name) for case in solved)} lost")
