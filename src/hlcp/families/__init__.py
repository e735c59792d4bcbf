"""Problem generators. Each returns an `Instance`, which depends on its parameters and seed alone. Start at `psd`.

seeded      random monotone problems, with a planted solution and start
programs    the optimality conditions of random QPs and LPs
classics    problems from the literature, of which Fisher's market has weights
unit_start  those on which papers publish their counts, from `x = s = e`
grids       sparse problems on a grid
large       problems in three dimensions, or with an operator
dirty       small problems from `applications`, with the errors of real data
contact     rigid bodies in contact
control     a loop of model predictive control
workloads   many problems as one instance
files       problem files
parameters  what n, seed, mu0 and the other shared parameters mean
"""

from hlcp.families.classics import fathi, fisher, murty, paper_example, planar, tridiagonal
from hlcp.families.contact import friction
from hlcp.families.files import file
from hlcp.families.grids import laplacian, obstacle, two_sided_obstacle
from hlcp.families.instance import Instance
from hlcp.families.programs import lp, qp, qp_equality
from hlcp.families.seeded import badly_scaled, degenerate, gaussian, infeasible, psd, singular_n, support
from hlcp.families.unit_start import arrow, classic, csizmadia, gram, p_star

__all__ = [
    "Instance",
    "arrow",
    "badly_scaled",
    "classic",
    "csizmadia",
    "degenerate",
    "fathi",
    "file",
    "fisher",
    "friction",
    "gaussian",
    "gram",
    "infeasible",
    "laplacian",
    "lp",
    "murty",
    "obstacle",
    "p_star",
    "paper_example",
    "planar",
    "psd",
    "qp",
    "qp_equality",
    "singular_n",
    "support",
    "tridiagonal",
    "two_sided_obstacle",
]
