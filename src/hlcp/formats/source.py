"""From a path to bytes and lines of text, within limits. Every reader starts here."""

import codecs
import gzip
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import scipy.sparse as sp

from hlcp.linalg.arrays import require_memory

MIB = 2**20
MAX_BYTES = 2048 * MIB  # that compressed data may expand to
# Real data compress less than this, except for a dense matrix that is mostly zeros. Data that compress more are
# allowed what their reader gets through in seconds.
MAX_RATIO = 100
MAX_REPETITIVE_ARRAY = 513 * MIB  # a dense 8,192 x 8,192 matrix, and its vectors
MAX_REPETITIVE_TABLE = 128 * MIB
MAX_REPETITIVE_MODEL = 16 * MIB  # these formats are parsed token by token, and need not list zeros
MAX_REPETITIVE = {
    **dict.fromkeys((".npy", ".npz", ".mat", ".hdf5", ".h5"), MAX_REPETITIVE_ARRAY),
    **dict.fromkeys((".mps", ".qps", ".sif", ".lp", ".dat", ".mtx", ".mm", ".xlsx", ".xlsm"), MAX_REPETITIVE_MODEL),
}
MAX_ORDER = 20_000_000  # rows or columns that a header may declare

SIGNATURES = {  # how the binary files start that get mistaken for text
    b"PK\x03\x04": "a zip archive, such as .xlsx, .ods or .npz",
    b"\x93NUMPY": "a NumPy .npy file",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
    b"MATLAB 7.3 MAT": "a MATLAB .mat file",
    b"\x89HDF": "an HDF5 file",
    b"\xd0\xcf\x11\xe0": "an old Office file, such as .xls",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1\x15": "a Parquet file",
    b"ARROW1\0": "an Arrow file",
    b"SQLite format": "an SQLite database",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    **{b"BZh%d1AY" % level: "compressed with bzip2" for level in range(1, 10)},
    **{bytes([0x80, protocol]): "a pickle" for protocol in range(2, 6)},
}
CONTROL = re.compile("[\0-\x08\x0e-\x1a\x1c-\x1f]")  # no text has these; a pasted log may have an escape


class MissingFileError(FileNotFoundError, ValueError):
    """Both, so that one `except ValueError` catches every bad input."""


def note(text: str) -> None:
    """Report a choice that a reader had to make."""
    warnings.warn(text, stacklevel=2)


@contextmanager
def naming_errors(path: Path | str) -> Iterator[None]:
    """Turn whatever goes wrong with a file, or a part of it, into a one-line ValueError that starts with its name."""
    try:
        yield
    except FileNotFoundError:
        raise MissingFileError(f"{path}: no such file") from None
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror or error}") from None
    except MemoryError:
        raise ValueError(f"{path}: does not fit in memory") from None
    except ValueError as error:
        raise ValueError(f"{path}: {' '.join(str(error).split())}") from None


@contextmanager
def needs_package(package: str, purpose: str) -> Iterator[None]:
    """Around the import of an optional package."""
    try:
        yield
    except ImportError:
        raise ValueError(f"{purpose} needs the package {package}: pip install {package}") from None


def extension(path: Path) -> str:
    """In lower case, and that of the file inside if it is gzipped."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def check_expansion(
    size: int, compressed: int, repetitive: int = MAX_REPETITIVE_ARRAY, most: int | None = None
) -> None:
    """Refuse data that expand too far: to `repetitive` bytes they always may, and beyond `most` never."""
    limit = min(max(repetitive, MAX_RATIO * compressed), most or MAX_BYTES)
    if size > limit:
        raise ValueError(
            f"its {compressed:,} bytes of compressed data expand to more than the limit of {limit / MIB:,.0f} MiB; "
            "store so large a matrix as a sparse one, or in an uncompressed .npy file"
        )


def check_shape(*shape: int) -> None:
    """Refuse a declared size before anything of that size is allocated."""
    if not all(0 <= size <= MAX_ORDER for size in shape):
        raise ValueError(
            f"declares a size of {' x '.join(map(str, shape))}; the limit is {MAX_ORDER:,} rows or columns"
        )


def sparse_matrix(layout: str, arrays: Any, shape: tuple[int, ...]) -> Any:
    """The matrix that a file stores in one of SciPy's layouts. SciPy trusts the indices, and bad ones crash it."""
    check_shape(*shape)
    A = getattr(sp, f"{layout}_array")(arrays, shape=shape)
    if layout in ("csc", "csr", "bsr"):
        if (A.indptr[1:] < A.indptr[:-1]).any():
            raise ValueError("its sparse index pointers decrease")
        A.check_format(full_check=True)
    return A


@contextmanager
def damage_as_error(kind: str) -> Iterator[None]:
    """Other libraries' readers raise many types of exception on a damaged file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"is damaged, truncated or not {kind} ({error or type(error).__name__})") from None


def read_bytes(path: Path) -> bytes:
    """The file's content, expanded if it is gzipped. An empty file is an error."""
    require_memory(path.stat().st_size / 8, "reading it")
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, MAX_REPETITIVE.get(extension(path), MAX_REPETITIVE_TABLE))
    if not data:
        raise ValueError("is empty")
    return data


def _gunzip(data: bytes, repetitive: int) -> bytes:
    """The size in the trailer wraps at 4 GiB and is noise in a truncated file, so the limits are checked on the way."""
    expanded = io.BytesIO()
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while True:
            with damage_as_error("a gzip file"):
                if not expanded.write(stream.read(4 * MIB)):
                    return expanded.getvalue()
            check_expansion(expanded.tell(), len(data), repetitive)
            require_memory(expanded.tell() / 8, "expanding it")


def read_lines(data: bytes) -> list[str]:
    """The decoded text, split on any kind of line end."""
    for signature, kind in SIGNATURES.items():
        if data.startswith(signature):
            raise ValueError(
                f"is not a text file: it seems to be {kind}; give it its own extension, or save it as text"
            )
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise ValueError(f"is binary, truncated or not valid {encoding} text at byte {error.start}") from None
        text = data.decode("cp1252", "replace")  # numbers read the same in every legacy code page
    text = text.rstrip("\x1a")  # DOS's end-of-file mark
    control = CONTROL.search(text)
    if control:
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"is not a text file, but a binary one of an unknown kind: line {line} holds {control[0]!r}")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _encoding(data: bytes) -> str:
    """By the byte-order mark, or else by the zero bytes that UTF-16 puts beside each ASCII character."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:400]
    if head.count(0) <= len(head) / 4:
        return "utf-8-sig"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
