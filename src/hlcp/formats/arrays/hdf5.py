"""HDF5 by h5py, and MATLAB's v7.3 files, which are HDF5. MATLAB stores by column, so its arrays come transposed."""

import io
from functools import partial
from typing import Any

import numpy as np

from hlcp.formats.arrays.variables import Variables
from hlcp.formats.source import check_expansion, check_shape, damage_as_error, needs_package, sparse_matrix
from hlcp.linalg.arrays import require_memory

KIND = "a MATLAB v7.3 file; if it is one, save it again with '-v7'"
NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def opened(data: bytes, kind: str) -> Any:
    with needs_package("h5py", "reading HDF5"):
        import h5py
    with damage_as_error(kind):
        return h5py.File(io.BytesIO(data), "r")


def member(node: Any, path: str) -> Any:
    """HDF5 can point into other files, which a reader must not follow."""
    import h5py

    for name in path.split("/"):
        if not isinstance(node.get(name, getlink=True), h5py.HardLink):
            raise ValueError(f"{path} is missing, or is a link to other data")
        node = node[name]
    if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
        raise ValueError(f"{path} is a link to other data")
    return node


def values(dataset: Any, name: str) -> Any:
    """A dataset's numbers, after a check of their type and size."""
    with damage_as_error("an HDF5 file"):
        shape, dtype, size = tuple(dataset.shape), dataset.dtype, dataset.nbytes
        stored = dataset.id.get_storage_size()
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} has {'complex' if dtype.names else 'other'} values; only real numbers are allowed")
    if len(shape) > 1:
        check_shape(*shape)
    check_expansion(size, stored)
    require_memory(size / 8, name)
    with damage_as_error("an HDF5 file"):
        return np.asarray(dataset[()])


def matlab_variables(data: bytes) -> Variables:
    """A loader for each of the file's variables."""
    file = opened(data, KIND)
    with damage_as_error(KIND):
        return {name: partial(_load, file, name) for name in file if not name.startswith("#")}  # MATLAB's own start so


def _load(file: Any, name: str) -> Any:
    """A real numeric variable, dense or sparse."""
    with damage_as_error(KIND):
        node = member(file, name)
        attributes = dict(node.attrs)
        kind = np.asarray(attributes.get("MATLAB_class", "double")).astype(str).item()
        parts = {part: member(node, part) for part in node} if "MATLAB_sparse" in attributes else None
    if kind not in NUMERIC or (parts is None and not hasattr(node, "dtype")):
        raise ValueError(f"{name} must be a numeric array, not text, a cell or a struct")
    if attributes.get("MATLAB_empty"):  # what it stores is then its shape
        return np.empty((0, 0))
    if parts is None:
        return values(node, name).T
    # A zero matrix has no "ir" and no "data".
    x, i, p = (values(parts[part], name).ravel() if part in parts else np.zeros(0) for part in ("data", "ir", "jc"))
    with damage_as_error(KIND):
        shape = (int(np.asarray(attributes["MATLAB_sparse"]).item()), len(p) - 1)
        return sparse_matrix("csc", (x, i.astype(np.int64), p.astype(np.int64)), shape)
