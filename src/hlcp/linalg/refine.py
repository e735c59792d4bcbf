"""Iterative refinement: make the solver of a nearby matrix solve the true one."""

import math

import numpy as np

from hlcp.compiled import compiled_in
from hlcp.linalg.arrays import Vector
from hlcp.linalg.interface import Solve

SLOW = 0.8  # a step that leaves more than this share of the residual is the last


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
    return improve(multiply, solve, b.astype(float), solve(b) if first is None else first, tolerance, steps, SLOW)


@compiled_in("hlcp.linalg._core")
def improve(multiply: Solve, solve: Solve, b: Vector, z: Vector, tolerance: float, steps: int, slow: float) -> Vector:
    r = b - multiply(z)
    size, error = math.sqrt(b @ b), math.sqrt(r @ r)
    basis: list[tuple[Vector, Vector]] = []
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
        previous, trial_error = error, math.sqrt(trial_r @ trial_r)
        if trial_error < error:
            z, r, error = trial, trial_r, trial_error
        if not trial_error < slow * previous:
            break
    return z
