"""MATLAB `.mat` files, read by SciPy after a check of their sizes and type codes, which it trusts."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import scipy.io
import scipy.sparse as sp

from hlcp.formats.arrays import hdf5
from hlcp.formats.arrays.variables import Variables
from hlcp.formats.source import check_expansion, check_shape, damage_as_error, sparse_matrix

KIND = "a MATLAB file"
HEADER_BYTES = 128
# The type codes of data elements
MATRIX = 14
COMPRESSED = 15
NUMERIC = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
# In a matrix's flags, whose lowest byte is its class
SPARSE_CLASS = 5
NUMERIC_CLASSES = range(5, 16)
COMPLEX_FLAG = 0x800


def variables(data: bytes) -> Variables:
    """A loader for each variable, in any version of the format."""
    if data.startswith(b"MATLAB 7"):  # the earliest of these files call themselves 7.0
        return hdf5.matlab_variables(data)
    if data.startswith((b"\x89HDF", b"# Created by Octave")):  # plain HDF5 does not say whether it is transposed
        raise ValueError("is plain HDF5 or in Octave's own format: save it again with save('file.mat', '-v7')")
    if 0 in data[:4]:  # version 4 has no compression, and SciPy checks its sizes against the file
        return _by_scipy(data)
    if data[126:128] not in (b"IM", b"MI"):
        raise ValueError(f"is truncated or not {KIND}")
    return _version_5_variables(data, "<" if data[126:128] == b"IM" else ">")


def _version_5_variables(data: bytes, byte_order: str) -> Variables:
    """Each variable is a matrix element, perhaps compressed, whose parts are its flags, shape, name and values."""
    found = {}
    expanded = 0
    for code, body in _elements(data, HEADER_BYTES, byte_order):
        if code == COMPRESSED:
            with damage_as_error(KIND):
                code, size = struct.unpack(byte_order + "II", zlib.decompressobj().decompress(body, 8))
            expanded += size
            check_expansion(expanded, len(data))
            with damage_as_error(KIND):
                # MATLAB may flush a stream and never close it, so only the length tells whether all is there.
                body = zlib.decompressobj().decompress(body, size + 16)[8:]
                if not size <= len(body) < size + 8:
                    raise EOFError("a compressed variable does not have the size that it declares")
        parts = list(_elements(body, 0, byte_order)) if code == MATRIX else []
        if len(parts) < 3 or len(parts[0][1]) != 8:
            raise ValueError(f"is damaged or not {KIND}")
        name = parts[2][1].decode("latin-1")
        if name:
            alone = data[:HEADER_BYTES] + struct.pack(byte_order + "II", MATRIX, len(body)) + body
            found[name] = partial(_load_checked, alone, name, parts, byte_order)
    return found


def _elements(data: bytes, at: int, byte_order: str) -> Iterator[tuple[int, bytes]]:
    """The type code and the content of each data element from this byte on."""
    while at + 8 <= len(data):
        code, size = struct.unpack_from(byte_order + "II", data, at)
        if code >> 16:  # up to four bytes share the tag's eight
            yield code & 0xFFFF, data[at + 4 : at + 4 + min(code >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError(f"is truncated: a variable declares {size:,} bytes, beyond the limit of the file")
        yield code, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if code == COMPRESSED else -size % 8)
    if any(data[at:]):
        raise ValueError("is truncated: it ends in the header of a variable")


def _load_checked(data: bytes, name: str, parts: list[tuple[int, bytes]], byte_order: str) -> Any:
    """The variable of a file that holds only it, if it is a real numeric array."""
    (flags,) = struct.unpack_from(byte_order + "I", parts[0][1])
    if flags & 0xFF not in NUMERIC_CLASSES:
        raise ValueError(f"{name} must be a numeric array, not text, a cell or a struct")
    if flags & COMPLEX_FLAG:
        raise ValueError(f"{name} has complex values; only real ones are allowed")
    if len(parts) != (6 if flags & 0xFF == SPARSE_CLASS else 4) or any(code not in NUMERIC for code, _ in parts[3:]):
        raise ValueError(f"is damaged in the variable {name}")
    return next(iter(_by_scipy(data).values()))()


def _by_scipy(data: bytes) -> Variables:
    """A loader for each variable that SciPy finds."""
    with damage_as_error(KIND), warnings.catch_warnings(action="error"):
        return {name: partial(_load, data, name, shape) for name, shape, _ in scipy.io.whosmat(io.BytesIO(data))}


def _load(data: bytes, name: str, shape: tuple[int, ...]) -> Any:
    check_shape(*shape)
    with damage_as_error(KIND), warnings.catch_warnings(action="error"):
        value = scipy.io.loadmat(io.BytesIO(data), variable_names=[name], spmatrix=False)[name]
        return sparse_matrix(value.format, value, shape) if sp.issparse(value) else value
