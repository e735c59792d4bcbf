"""Monotone linear complementarity problems. The names listed here are the public surface: see docs/reference/."""

from hlcp.api import Solver, sensitivity, solve, solve_batch, solve_qp
from hlcp.formats import read, save
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.claims import Claim
from hlcp.methods.directions import Direction
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.result import QPResult, Result, Status
from hlcp.worstcase.curves import sharp_curves
from hlcp.worstcase.invariant import largest_theta, worst_case
from hlcp.worstcase.lemmas import check_lemma
from hlcp.worstcase.proof.prove import Proof, prove
from hlcp.worstcase.result import WorstCase

__version__ = "0.3.0"  # pyproject.toml reads it here, and CITATION.cff repeats it

__all__ = [
    "QP",
    "Algorithm",
    "Claim",
    "Direction",
    "Problem",
    "Proof",
    "QPResult",
    "Result",
    "Solver",
    "Status",
    "WorstCase",
    "check_lemma",
    "largest_theta",
    "prove",
    "read",
    "save",
    "sensitivity",
    "sharp_curves",
    "solve",
    "solve_batch",
    "solve_qp",
    "worst_case",
]
