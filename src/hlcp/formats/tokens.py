"""A cursor over white-space separated tokens that knows each token's line."""

import bisect
from collections.abc import Iterable
from typing import Any

import numpy as np

from hlcp.formats.numbers import is_value, numbers, quoted
from hlcp.linalg.arrays import Vector


class Tokens:
    """Lines that start with # or % are skipped. Each method's `what` names the data for an error."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.items: list[str] = []
        self.ends: list[int] = []  # how many tokens there are up to the end of each line
        self.position = 0
        for line in lines:
            if not line.lstrip().startswith(("#", "%")):
                self.items += line.split()
            self.ends.append(len(self.items))

    def place(self, position: int) -> str:
        return f"line {bisect.bisect_right(self.ends, position) + 1}"

    def error(self, cause: str) -> ValueError:
        """A complaint about the token last taken."""
        return ValueError(f"{self.place(max(self.position - 1, 0))}: {cause}")

    def take(self, count: int, what: str) -> list[str]:
        left = len(self.items) - self.position
        if count > left:
            where = self.place(max(len(self.items) - 1, 0))
            raise ValueError(f"is truncated: it ends at {where} with {left} of the {count:,} values of {what}")
        self.position += count
        return self.items[self.position - count : self.position]

    def rest_of_line(self, what: str) -> list[str]:
        """Take the tokens up to the end of the next token's line."""
        line = min(bisect.bisect_right(self.ends, self.position), len(self.ends) - 1)
        return self.take(max(self.ends[line] - self.position, 1), what)

    def peek(self, count: int) -> list[str]:
        return self.items[self.position : self.position + count]

    def values_ahead(self) -> int:
        """How many numbers come before the next word or the end."""
        ahead = range(self.position, len(self.items))
        return next((k for k in ahead if not is_value(self.items[k])), len(self.items)) - self.position

    def floats(self, count: int, what: str, infinite: bool = False) -> Vector:
        start = self.position
        return numbers(self.take(count, what), lambda k: f"{self.place(start + k)}, in {what}", infinite)

    def integer(self, what: str, most: float = 1e15) -> int:
        return int(self.integers(1, what, most)[0])

    def integers(self, count: int, what: str, most: float = 1e15) -> Any:
        """Take so many whole numbers, each from 0 to `most`."""
        start = self.position
        values = self.floats(count, what)
        bad = (values != np.floor(values)) | (values < 0) | (values > most)
        if bad.any():
            k = start + int(np.argmax(bad))
            raise ValueError(
                f"{self.place(k)}, in {what}: {quoted(self.items[k])} is not a whole number "
                f"within the limit of {most:,.0f}"
            )
        return values.astype(np.int64)
