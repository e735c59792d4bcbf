"""From a path to bytes and lines of text, within limits. Every reader starts here."""

import codecs
import gzip
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hlcp.linalg.arrays import require_memory

MAX_BYTES = 2**31  # that compressed data may expand to
MAX_ORDER = 20_000_000  # rows or columns that a header may declare

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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
    pass


def note(text: str) -> None:
    """Report a choice that a reader had to make."""
    warnings.warn(text, stacklevel=2)


@contextmanager
def needs_extra(purpose: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ValueError(
            f"{purpose} needs the extra 'files' ({error.name or error} is missing): pip install 'hlcp[files]'"
        ) from None


def extension(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def check_expansion(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"its compressed data expand to more than the limit of {MAX_BYTES // 2**30} GiB")


def check_shape(*shape: int) -> None:
    if not all(0 <= size <= MAX_ORDER for size in shape):
        raise ValueError(
            f"declares a size of {' x '.join(map(str, shape))}; the limit is {MAX_ORDER:,} rows or columns"
        )


@contextmanager
def damage_as_error(kind: str) -> Iterator[None]:
    """Other libraries' readers raise many types of exception on a damaged file."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"is damaged, truncated or not {kind} ({error or type(error).__name__})") from None


def read_bytes(path: Path) -> bytes:
    require_memory(path.stat().st_size / 8, "reading it")
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if not data:
        raise ValueError("is empty")
    return data


def _gunzip(data: bytes) -> bytes:
    # The size in the trailer wraps at 4 GiB and is noise in a truncated file, so measure, keeping nothing.
    size = 0
    if 1032 * len(data) > MAX_BYTES:  # deflate's greatest ratio
        size = int.from_bytes(data[-4:], "little")
        if size > MAX_BYTES:
            raise ValueError(f"is truncated, or expands to more than the limit of {MAX_BYTES // 2**30} GiB")
        size = 0
        with damage_as_error("a gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while size <= MAX_BYTES and (chunk := stream.read(2**22)):
                size += len(chunk)
    check_expansion(size)
    with damage_as_error("a gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        return stream.read()


def read_lines(data: bytes) -> list[str]:
    """Decode by the byte-order mark, or by where the zero bytes are, and split on any kind of line end."""
    if kind := next((kind for start, kind in SIGNATURES.items() if data.startswith(start)), None):
        raise ValueError(f"is not a text file: it seems to be {kind}; give it its own extension, or save it as text")
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and (head := data[:400]).count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise ValueError(f"is binary, truncated or not valid {encoding} text at byte {error.start}") from None
        text = data.decode("cp1252", "replace")  # numbers read the same in every legacy code page
    if control := CONTROL.search(text := text.rstrip("\x1a")):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"is not a text file, but a binary one of an unknown kind: line {line} holds {control[0]!r}")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").split("\n")
