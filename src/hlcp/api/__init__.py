"""The entry points. Each checks its arguments and hands over to `hlcp.solver` or `hlcp.methods`. Start at `lcp`.

lcp          `solve`
qp           `solve_qp`
batch        `solve_batch`
repeated     `Solver`
derivatives  `sensitivity`, with the equations of `active_block`
limits       the defaults that they share
"""

from hlcp.api.batch import solve_batch
from hlcp.api.derivatives import sensitivity
from hlcp.api.lcp import METHODS, check_options, solve
from hlcp.api.limits import MAX_ITER, TOL
from hlcp.api.qp import solve_qp
from hlcp.api.repeated import Solver
from hlcp.solver.lcp.solve import DEFAULT_METHOD

__all__ = [
    "DEFAULT_METHOD",
    "MAX_ITER",
    "METHODS",
    "TOL",
    "Solver",
    "check_options",
    "sensitivity",
    "solve",
    "solve_batch",
    "solve_qp",
]
