"""Iterative refinement: make the solver of a nearby matrix solve the true one."""

import math

import numpy as np

from hlcp.linalg.arrays import MARGIN, Vector
from hlcp.linalg.interface import Solve

STABLE = 1e-2  # the relative residual on a test vector from which refinement can still recover
REFINEMENTS = 1 + round(math.log(MARGIN, STABLE))  # the steps that then reach MARGIN, and one to spare
STALLED = 0.8  # a step that leaves more than this share of the residual is the last: more would gain little


def probe(n: int) -> Vector:
    """A fixed vector with no structure, to test a factorisation on."""
    return np.cos(np.arange(n) ** 2.0)


def refine(
    multiply: Solve, solve: Solve, b: Vector, tolerance: float, steps: int, first: Vector | None = None
) -> Vector:
    """Solve `multiply(z) = b` to a relative residual of `tolerance`, with at most `steps` extra solves.

    `first` is `solve(b)`, if the caller has it already.

    Each correction is combined with the earlier ones to minimise the residual (the GCR method). Plain refinement
    stalls on eigenvalues below the regularisation; this removes about one of them per step.
    """
    z = solve(b) if first is None else first
    r = b - multiply(z)
    size = math.sqrt(b @ b)
    error = math.sqrt(r @ r)
    basis: list[tuple[Vector, Vector]] = []  # corrections, and their images, which are orthonormal
    while error > tolerance * size and len(basis) < steps:
        correction = solve(r)
        image = multiply(correction)
        for earlier, its_image in basis:
            weight = image @ its_image
            correction -= weight * earlier
            image -= weight * its_image
        length = math.sqrt(image @ image)
        if not 0 < length < np.inf:
            break
        basis.append((correction / length, image / length))
        trial = z + (r @ image) / length**2 * correction
        trial_r = b - multiply(trial)
        trial_error = math.sqrt(trial_r @ trial_r)
        previous = error
        if trial_error < error:
            z = trial
            r = trial_r
            error = trial_error
        if not trial_error < STALLED * previous:
            break
    return z
