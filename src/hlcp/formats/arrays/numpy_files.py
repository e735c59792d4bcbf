"""NumPy's `.npy` and `.npz`, which is also the format that problems are saved in. Nothing is ever unpickled."""

import io
import math
import pickletools
import zipfile
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.lib import format as npy

from hlcp.formats.arrays.variables import NAMES, Variables, assemble, only_array
from hlcp.formats.source import check_expansion, damage_as_error, sparse_matrix
from hlcp.problems.lcp import Problem
from hlcp.problems.operator import require_entries
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_vector

FORMAT_VERSION = 3  # in which mu0 may be a vector
SINCE_VERSION_2 = ("lb", "ub", "w", "mu0")  # a reader of version 1 would ignore these, and solve another problem
VERSION_KEY = "hlcp_format"
LONGEST_NONE = 256  # bytes; NumPy pickles it in about 150
LCP_FIELDS = ("M", "N", "q", "x0", "s0", *SINCE_VERSION_2)
QP_FIELDS = ("P", "q", "A", "l", "u", *NAMES)
CSC_PARTS = ("format", "shape", "data", "indices", "indptr")
SPARSE_PARTS = (*CSC_PARTS, "row", "col", "offsets")  # scipy.sparse.save_npz's
PLACES = {"coo": ("row", "col"), "dia": ("offsets",)} | dict.fromkeys(("csc", "csr", "bsr"), ("indices", "indptr"))


def as_npz(problem: Problem | QP) -> bytes:
    """The saved form of a problem, in the first version of the format that holds it, so that most releases open it."""
    arrays: dict[str, Any] = {}
    for name in LCP_FIELDS if isinstance(problem, Problem) else QP_FIELDS:
        value = getattr(problem, name)
        require_entries(value, "save")
        if sp.issparse(value):
            value = sp.csc_array(value)
            arrays |= {f"{name}_{part}": getattr(value, part) for part in CSC_PARTS}
        elif value is not None:
            arrays[name] = value
    if isinstance(problem, QP):
        arrays |= {"r": problem.constant, "maximize": problem.maximize}
    arrays[VERSION_KEY] = 3 if np.ndim(arrays.get("mu0", 0)) else 2 if arrays.keys() & SINCE_VERSION_2 else 1
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def read_problem(data: bytes) -> Problem | QP:
    variables, version = _variables(data)
    return assemble(variables, weighted=version >= 2)


def read_only_array(data: bytes) -> Any:
    return only_array(_variables(data)[0])


def read_array(data: bytes, name: str = "the array") -> Any:
    """The array of a `.npy` file, after a check of its header. A pickled None gives an empty matrix."""
    stream = io.BytesIO(data)
    with damage_as_error("a NumPy file"):
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        if shape == () and _is_none(data[stream.tell() :]):
            return np.empty((0, 0))
        raise ValueError(f"{name} holds pickled objects, which are never loaded; for a sparse matrix use hlcp.save")
    size = math.prod(shape) * dtype.itemsize
    extra = len(data) - stream.tell() - size
    if extra < 0 or min(shape, default=0) < 0:
        raise ValueError(
            f"is truncated or too large: {name} declares shape {shape}, {size:,} bytes, "
            f"beyond the file's limit of {len(data):,}"
        )
    if extra:
        raise ValueError(f"{extra:,} bytes follow {name}: the file seems to hold several arrays; save each in its own")
    with damage_as_error("a NumPy file"):
        return np.load(io.BytesIO(data), allow_pickle=False)


def _is_none(pickled: bytes) -> bool:
    """Whether this is how `np.savez` writes None. The opcodes are listed, never run."""
    if len(pickled) > LONGEST_NONE:
        return False
    with damage_as_error("a NumPy file"):
        codes = [code.name for code, _, _ in pickletools.genops(pickled)]
    codes = [code for code in codes if not code.endswith(("PUT", "MEMOIZE"))]
    return codes[-6:] == ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]


def _variables(data: bytes) -> tuple[Variables, float]:
    """The arrays, and the format's version, which is 0 for a file that `save` did not write."""
    with damage_as_error("a .npz file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
    compressed = [member for member in members.values() if member.file_size > member.compress_size]
    check_expansion(sum(member.file_size for member in compressed), len(data))

    def load(name: str) -> Any:
        with damage_as_error("a .npz file"), archive.open(members[name]) as stream:
            content = stream.read(members[name].file_size)
        return read_array(content, name)

    version = as_vector(VERSION_KEY, load(VERSION_KEY), 1)[0] if VERSION_KEY in members else 0
    if version > FORMAT_VERSION:
        raise ValueError(f"has format version {version:g}, but this hlcp reads up to {FORMAT_VERSION}: upgrade hlcp")
    variables = {}
    plain = set(members) - {VERSION_KEY}  # the members that are no part of a sparse matrix
    for prefix in [name.removesuffix("shape") for name in members if name == "shape" or name.endswith("_shape")]:
        if prefix + "data" in members:
            parts = {part: partial(load, prefix + part) for part in SPARSE_PARTS if prefix + part in members}
            variables[prefix.removesuffix("_") or "matrix"] = partial(_sparse, prefix, parts)
            plain -= {prefix + part for part in parts} | {"_is_array"}
    return {name: partial(load, name) for name in members if name in plain} | variables, version


def _sparse(prefix: str, parts: Variables) -> Any:
    """A sparse matrix from the arrays that SciPy stores it as, whose names start with this prefix."""
    if "format" not in parts:
        raise ValueError(
            f"it is ambiguous whether {prefix}data is stored by rows or columns: add {prefix}format='csr' or 'csc'"
        )
    arrays = {part: load() for part, load in parts.items()}
    shape = tuple(int(size) for size in as_vector(prefix + "shape", arrays["shape"], 2))
    with damage_as_error("a sparse matrix in SciPy's layout"):
        layout = str(arrays["format"].astype(str).item())
        places = [arrays[part] for part in PLACES[layout]]
        return sparse_matrix(layout, (arrays["data"], places) if layout == "coo" else (arrays["data"], *places), shape)
