"""Take a box problem through an equivalent standard one, for the methods that know only `x, s >= 0`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector, dense
from hlcp.problems.lcp import Problem
from hlcp.result import Result, Status
from hlcp.solver.lcp.certificates import with_violation

LOST = "The equivalent standard problem was solved, but its answer is too inexact for the box: is a bound huge?"


def through_standard_form(
    box: Problem, solve: Callable[[Problem, dict[str, Any]], Result], options: dict[str, Any], tol: float
) -> Result:
    """The trace, the bound and the audit speak of the standard problem; x, s and the certificate of the box."""
    standard, base, T = _standard_form(box)

    def in_box(z: Vector) -> tuple[Vector, Vector]:
        x = np.clip(base + T @ z[: T.shape[1]], *box.bounds)
        return x, box.M @ x + box.q

    callback = options.get("callback")
    if callback:
        options = options | {"callback": lambda z, _: callback(*in_box(z))}
    result = solve(standard, options)
    x, s = in_box(result.x)
    result = replace(result, x=x, s=s, residual=box.residual(x, s))
    if result.status is Status.INFEASIBLE and result.certificate is not None:
        return replace(result, certificate=T @ result.certificate[: T.shape[1]])
    if result.status is Status.NOT_MONOTONE:
        return with_violation(box, result)
    # A gap below tol leaves each of a variable's two pairs within sqrt(tol) of complementarity.
    if result.status is Status.SOLVED and not result.residual <= 2 * max(tol, tol**0.5):
        return replace(result, status=Status.NUMERICAL_ERROR, message=LOST)
    return result


def _standard_form(box: Problem) -> tuple[Problem, Vector, Matrix]:
    """`x = base + Tz` with `z >= 0`: the distance from a bound, or the two halves of a free x.

    Where both bounds are finite, a further pair holds the multiplier of ub and the distance from it. The matrix is
    `[[T'MT, E], [-E', 0]]`, which is monotone if M is.
    """
    lb, ub = (np.asarray(bound) for bound in box.bounds)
    base = np.where(np.isfinite(lb), lb, np.where(np.isfinite(ub), ub, 0.0))
    up = np.flatnonzero(np.isfinite(lb) | (ub == np.inf))  # the variables that go up from their base
    down = np.flatnonzero(lb == -np.inf)
    identity = sp.eye_array(box.n, format="csc")
    T = sp.hstack([identity[:, up], -identity[:, down]], format="csc")
    width = (ub - lb)[np.r_[up, down]]
    capped = np.flatnonzero(np.isfinite(width))
    E = sp.eye_array(T.shape[1], format="csc")[:, capped]
    M = sp.block_array([[T.T @ sp.csc_array(box.M) @ T, E], [-E.T, None]], format="csc")
    q = np.r_[T.T @ (box.M @ base + box.q), width[capped]]
    return Problem.standard(M if sp.issparse(box.M) else dense(M), q), base, T
