"""Mend a QP's solution that is right but for rounding.

Where large multipliers cancel, one unit in their last place can exceed the tolerance, and no Newton step helps.
"""

from collections.abc import Iterator

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.linalg.products import product
from hlcp.problems.qp import QP
from hlcp.solver.qp.scaling import Units

BITS = (53, 47, 41, 35)  # the precisions tried: all of it, then ever less
DUST = 1e-13  # in the QP's own units, a smaller entry of x or y is probably meant to be zero


def tidied(qp: QP, units: Units, x: Vector, y: Vector) -> Iterator[tuple[Vector, Vector]]:
    """Candidates with fewer digits, in which terms that nearly cancel or vanish do so exactly."""
    for bits in BITS:
        short_y = _shortened(y, bits)
        for candidate in x, _shortened(x, bits):
            yield candidate, _absorbed(qp, candidate, short_y)
    yield _swept(x, units.columns), _swept(y, units.rows / units.cost)


def _swept(v: Vector, unit: Vector) -> Vector:
    return np.where(np.abs(v) > DUST * unit, v, 0.0)


def _shortened(v: Vector, bits: int) -> Vector:
    fraction, exponent = np.frexp(v)
    return np.ldexp(np.rint(np.ldexp(fraction, bits)), exponent - bits)


def _absorbed(qp: QP, x: Vector, y: Vector) -> Vector:
    """y, with what is left of each variable's gradient on its strongest bound alone, if the sign allows."""
    A, bounds = qp.by_rows, np.flatnonzero((qp.row_counts == 1) & (y != 0))
    bounds = bounds[np.argsort(-np.abs(y[bounds] * A.data[A.indptr[bounds]]))]
    columns, first = np.unique(A.indices[A.indptr[bounds]], return_index=True)
    strongest, mended = bounds[first], y.copy()
    mended[bounds] = 0.0  # left in the sum, a small multiplier would be rounded like the large terms
    gradient = product(qp.P, x) + qp.q + product(qp.A, mended, transposed=True)
    needed = -gradient[columns] / A.data[A.indptr[strongest]]
    mended[strongest] = np.where((needed * y[strongest] > 0) | (qp.l == qp.u)[strongest], needed, 0.0)
    return mended
