"""CSV in which text stays text: a spreadsheet would run a cell that starts with `=`, `+`, `-` or `@`."""

import io
from collections.abc import Iterable
from typing import Any

import pandas as pd

GUARD = "'"
RISKY = ("=", "+", "-", "@", "\t", "\r", "\n", GUARD)  # the guard is guarded too, so that reading undoes writing


def _guarded(value: Any) -> Any:
    return GUARD + value if isinstance(value, str) and value.startswith(RISKY) else value


def text_columns(frame: pd.DataFrame) -> list[str]:
    mixed = (name for name in frame if not pd.api.types.is_numeric_dtype(frame[name]))
    return [name for name in mixed if any(isinstance(value, str) for value in frame[name].unique())]


def to_csv(frame: pd.DataFrame, float_format: str | None = None) -> str:
    safe = frame.assign(**{name: frame[name].map(_guarded) for name in text_columns(frame)}).rename(columns=_guarded)
    # A bare carriage return in a cell is quoted only if it is part of the line terminator.
    return safe.to_csv(index=False, float_format=float_format, lineterminator="\r\n")


def from_csv(content: bytes, text: Iterable[str] = ()) -> pd.DataFrame:
    """The `text` columns stay text even if they hold `007` or `NA`."""
    types = dict.fromkeys(text, str)
    frame = pd.read_csv(io.BytesIO(content), dtype=types, keep_default_na=False, na_values=[""])
    return frame.assign(
        **{name: frame[name].str.removeprefix(GUARD) for name in types if name in frame and frame[name].notna().any()}
    )
