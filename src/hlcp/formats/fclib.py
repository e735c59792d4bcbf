"""FCLIB's HDF5 files, which hold the same contact and global friction problems as Siconos's text files."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.formats.arrays import hdf5
from hlcp.formats.siconos import frictionless, frictionless_global
from hlcp.formats.source import damage_as_error, note, sparse_matrix
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_vector

KIND = "an FCLIB file"
COMPRESSED = {-1: "csc", -2: "csr"}  # by nz, which otherwise counts triplets


def read_problem(data: bytes) -> Problem:
    file = hdf5.opened(data, KIND)
    with damage_as_error(KIND):
        groups = {name: set(hdf5.member(file, name)) for name in ("fclib_local", "fclib_global") if name in file}
    if not groups:
        raise ValueError("has no group fclib_local or fclib_global: it has rolling friction, or is not FCLIB's")
    group, members = next(iter(groups.items()))
    if members & {"G", "V", "R"}:
        raise ValueError("is a friction problem with equality constraints, which are not supported")

    def load(path: str) -> Any:
        with damage_as_error(KIND):
            return hdf5.values(hdf5.member(file, f"{group}/{path}"), path).ravel()

    def matrix(name: str) -> Any:
        m, n, nz, p, i, x = (load(f"{name}/{part}") for part in ("m", "n", "nz", "p", "i", "x"))
        with damage_as_error(KIND):
            count = p[-1] if nz.item() in COMPRESSED else nz.item()  # the arrays may have room for more
            parts = (i[:count], p) if nz.item() in COMPRESSED else ((i[:count], p[:count]),)
            return sp.csc_array(
                sparse_matrix(COMPRESSED.get(nz.item(), "coo"), (x[:count], *parts), (m.item(), n.item()))
            )

    d = int(as_vector("spacedim", load("spacedim"), 1)[0])
    size = d * np.size(load("vectors/mu"))
    A = matrix("W" if group == "fclib_local" else "H")
    if d not in (2, 3) or A.shape[1] != size or not size:
        raise ValueError(f"has a matrix of {A.shape[1]} columns, which does not fit its contacts in {d} dimensions")
    if group == "fclib_local":
        contents = frictionless(d, A, as_vector("q", load("vectors/q"), size))
    else:
        f = as_vector("f", load("vectors/f"), A.shape[0])
        contents = frictionless_global(d, matrix("M"), A, f, as_vector("w", load("vectors/w"), size))
    note(contents.note)
    return contents.problem
