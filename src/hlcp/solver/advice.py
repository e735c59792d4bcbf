"""What to tell a caller whose problem was not solved, but nearly."""

import math

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix
from hlcp.solver import settings

SINGLE_PRECISION = "The data look rounded to single precision, which leaves errors of 1e-7 in them."


def tol_advice(error: float) -> str:
    """For a returned point that passes at a tol of `error`. Nothing if that is too loose to be an answer."""
    if not 0 < error <= settings.LOOSEST_ADVISED_TOL:
        return ""
    return f"tol={accepting_tol(error):.0e} would accept the x that is returned."


def accepting_tol(error: float) -> float:
    """Twice the error, since a solve at that tol stops at a slightly different point, rounded up to one digit."""
    decade = 10.0 ** math.floor(math.log10(2 * error))
    return math.ceil(2 * error / decade) * decade


def rounding_note(error: float, *data: Matrix) -> str:
    """Names single precision as the cause of an error that it could explain."""
    return SINGLE_PRECISION if error <= settings.MOST_NOISE and any(map(_looks_single, data)) else ""


def _looks_single(data: Matrix) -> bool:
    """Whether every entry is a float32, and some need nearly all of its digits, as whole numbers and halves do not."""
    fractions = np.frexp(data.data if sp.issparse(data) else data)[0]
    beyond_single = np.ldexp(fractions, 24) % 1
    beyond_short = np.ldexp(fractions, 18) % 1
    return bool(beyond_short.any() and not beyond_single.any())
