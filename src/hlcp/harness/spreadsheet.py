"""CSV in which text stays text: a spreadsheet would run a cell that starts with `=`, `+`, `-` or `@`."""

import io
from collections.abc import Iterable
from typing import Any

import pandas as pd

GUARD = "'"
RISKY = ("=", "+", "-", "@", "\t", "\r", "\n", GUARD)  # the guard is guarded too, so that reading undoes writing
NEWLINE = "\r\n"  # a bare carriage return in a cell is quoted only if it is part of the line terminator


def _guarded(value: Any) -> Any:
    return GUARD + value if isinstance(value, str) and value.startswith(RISKY) else value


def text_columns(frame: pd.DataFrame) -> list[str]:
    """Those that hold any text."""
    mixed = (name for name in frame if not pd.api.types.is_numeric_dtype(frame[name]))
    return [name for name in mixed if any(isinstance(value, str) for value in frame[name].unique())]


def to_csv(frame: pd.DataFrame, float_format: str | None = None) -> str:
    """The frame as CSV, with a guard before each text that a spreadsheet would run."""
    safe = frame.assign(**{name: frame[name].map(_guarded) for name in text_columns(frame)}).rename(columns=_guarded)
    if float_format and safe.shape[1] > 1 and all(str(dtype) in ("int64", "float64") for dtype in safe.dtypes):
        return to_csv(frame.head(0)) + _numeric_rows(safe, float_format)
    return safe.to_csv(index=False, float_format=float_format, lineterminator=NEWLINE)


def _numeric_rows(frame: pd.DataFrame, float_format: str) -> str:
    """What pandas writes, in a third of the time: it formats cell by cell, and traces have millions."""
    line = ",".join("%d" if dtype.kind == "i" else float_format for dtype in frame.dtypes) + NEWLINE
    return "".join(line % row for row in frame.itertuples(index=False, name=None)).replace("nan", "")


def from_csv(content: bytes, text: Iterable[str] = ()) -> pd.DataFrame:
    """The `text` columns stay text even if they hold `007` or `NA`."""
    types = dict.fromkeys(text, str)
    frame = pd.read_csv(io.BytesIO(content), dtype=types, keep_default_na=False, na_values=[""])
    return frame.assign(
        **{name: frame[name].str.removeprefix(GUARD) for name in types if name in frame and frame[name].notna().any()}
    )
