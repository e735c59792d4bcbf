"""Monotone linear complementarity problems. The names listed here are the public surface; see docs/library.md."""

from hlcp.api import solve, solve_qp
from hlcp.formats import read, save
from hlcp.methods.directions import Direction
from hlcp.problem import Problem
from hlcp.qp import QP
from hlcp.result import QPResult, Result, Status

__all__ = ["QP", "Direction", "Problem", "QPResult", "Result", "Status", "read", "save", "solve", "solve_qp"]
