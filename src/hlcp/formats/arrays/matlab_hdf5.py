"""MATLAB's v7.3 files, which are HDF5 and read by h5py. MATLAB stores by column, so every array comes transposed."""

import io
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.formats.arrays.variables import Variables, check_structure
from hlcp.formats.source import check_expansion, check_shape, damage_as_error, needs_package
from hlcp.linalg.arrays import require_memory

KIND = "a MATLAB v7.3 file; if it is one, save it again with '-v7'"
NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def variables(data: bytes) -> Variables:
    """A loader for each of the file's variables."""
    with needs_package("h5py", "reading a MATLAB v7.3 file"):
        import h5py
    with damage_as_error(KIND):
        file = h5py.File(io.BytesIO(data), "r")
        return {name: partial(_load, file, name) for name in file if not name.startswith("#")}  # MATLAB's own start so


def _load(file: Any, name: str) -> Any:
    """A real numeric variable, dense or sparse."""
    with damage_as_error(KIND):
        node = _member(file, name)
        attributes = dict(node.attrs)
        kind = np.asarray(attributes.get("MATLAB_class", "double")).astype(str).item()
        parts = {part: _member(node, part) for part in node} if "MATLAB_sparse" in attributes else None
    if kind not in NUMERIC or (parts is None and not hasattr(node, "dtype")):
        raise ValueError(f"{name} must be a numeric array, not text, a cell or a struct")
    if attributes.get("MATLAB_empty"):  # what it stores is then its shape
        return np.empty((0, 0))
    if parts is None:
        return _values(node, name).T
    arrays = {part: _values(member, name).ravel() for part, member in parts.items()}
    with damage_as_error(KIND):
        pointers = arrays["jc"].astype(np.int64)
        rows = arrays.get("ir", np.zeros(0)).astype(np.int64)  # a zero matrix has no "ir" and no "data"
        height = int(np.asarray(attributes["MATLAB_sparse"]).item())
        shape = (height, len(pointers) - 1)
        check_shape(*shape)
        A = sp.csc_array((arrays.get("data", np.zeros(0)), rows, pointers), shape=shape)
        check_structure(A)
        return A


def _member(group: Any, name: str) -> Any:
    """HDF5 can point into other files, which MATLAB never does and which a reader must not follow."""
    import h5py

    if isinstance(group.get(name, getlink=True), h5py.HardLink):
        node = group[name]
        if not isinstance(node, h5py.Dataset) or not (node.external or node.is_virtual):
            return node
    raise ValueError(f"{name} is a link to other data")


def _values(dataset: Any, name: str) -> Any:
    """A dataset's numbers, after a check of their type and size."""
    with damage_as_error(KIND):
        shape = tuple(dataset.shape)
        dtype = dataset.dtype
        size = dataset.nbytes
        stored = dataset.id.get_storage_size()
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} has {'complex' if dtype.names else 'other'} values; only real numbers are allowed")
    if len(shape) > 1:
        check_shape(*shape)
    check_expansion(size, stored)
    require_memory(size / 8, name)
    with damage_as_error(KIND):
        return np.asarray(dataset[()])
