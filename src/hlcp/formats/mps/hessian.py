"""The quadratic term of a QPS file. QMATRIX lists the whole matrix, and QUADOBJ or QSECTION one triangle."""

import scipy.sparse as sp

from hlcp.formats.mps.program import from_entries
from hlcp.formats.source import note
from hlcp.linalg.arrays import Matrix
from hlcp.linalg.convexity import convex

QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX")
ADVICE = "QUADOBJ takes one triangle, QMATRIX both"


class Hessian:
    """Collects the entries of P."""

    def __init__(self) -> None:
        self.entries: dict[tuple[int, int], float] = {}
        self.mirrored: set[tuple[int, int]] = set()  # the entries that the file implies, but has not stated
        self.both_triangles = False  # whether it has stated one that it had implied

    def add(self, i: int, j: int, value: float, mirror: bool) -> None:
        """Enter P[i, j], and with `mirror` also P[j, i]."""
        if (i, j) in self.mirrored and self.entries[i, j] == value:
            self.mirrored.remove((i, j))
            self.both_triangles = True
        elif (i, j) in self.entries or (mirror and (j, i) in self.entries):
            raise ValueError(f"this quadratic entry is given twice: {ADVICE}")
        else:
            self.entries[i, j] = value
            if mirror and i != j:
                self.entries[j, i] = value
                self.mirrored.add((j, i))

    def matrix(self, n: int, maximize: bool) -> Matrix:
        """P itself. Both triangles under QUADOBJ are read only if adding them up would not be convex."""
        P = from_entries(self.entries, (n, n))
        if self.both_triangles:
            # COIN-OR's share2qp means the whole matrix by this, but HiGHS and Gurobi add the triangles up.
            added = 2 * P - sp.diags_array(P.diagonal())
            if self.mirrored or _is_convex(-added if maximize else added):
                raise ValueError(f"quadratic entries are given twice, and it is ambiguous if they add up: {ADVICE}")
            note("QUADOBJ lists both triangles, and is read as the whole matrix: added up, they would not be convex")
        return P


def _is_convex(P: Matrix) -> bool:
    try:
        convex(sp.csc_array(P))
    except ValueError:
        return False
    return True
