"""Problem generators. An instance depends on its own parameters and seed, and on nothing else."""

from hlcp.families.classics import fathi, murty, obstacle, paper_example, planar, tridiagonal
from hlcp.families.files import file
from hlcp.families.instance import Instance
from hlcp.families.programs import lp, qp, qp_equality
from hlcp.families.seeded import badly_scaled, degenerate, gaussian, infeasible, psd, singular_n, support

__all__ = [
    "Instance",
    "badly_scaled",
    "degenerate",
    "fathi",
    "file",
    "gaussian",
    "infeasible",
    "lp",
    "murty",
    "obstacle",
    "paper_example",
    "planar",
    "psd",
    "qp",
    "qp_equality",
    "singular_n",
    "support",
    "tridiagonal",
]
