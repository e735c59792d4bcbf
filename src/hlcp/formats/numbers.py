"""Numbers as people and programs write them: one by one, and in a stream of tokens."""

import bisect
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector

SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2011": "-"})
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
NUMERALS = re.compile(r"[+-]?[0-9.][0-9.,' \u00a0\u202f\u2009\u2019]*(?:[eEdD][+-]?[0-9]+)?")  # in any notation
INFINITE = re.compile(r"[+-]?(?:inf|infinity|\u221e)", re.IGNORECASE)
NOT_FINITE = re.compile(r"[+-]?(?:nan|na|inf|infinity|\u221e)|#(?:n/a|nv|[a-z/0]{3,8}[!?])", re.IGNORECASE)
COMPLEX = re.compile(r"\(?[+-]?[0-9.][0-9.eE+\- ]*[ij]\)?")
PLAIN = re.compile(r"[0-9eE+\-.]*")
LISTED = 3  # names in a message


def quoted(token: str) -> str:
    """The token as a message shows it: in quotes, and cut short if it is long."""
    return repr(token if len(token) <= 30 else token[:27] + "...")


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return ", ".join(map(quoted, names[:LISTED])) + more


def number(token: str) -> float:
    """A finite number, also with a Unicode minus or Fortran's D exponent."""
    text = token.translate(SIGNS)
    if NUMBER.fullmatch(text):
        value = float(text.lower().replace("d", "e"))
        if math.isfinite(value):
            return value
    if not text:
        raise ValueError("the cell is empty")
    if NUMBER.fullmatch(text) or NOT_FINITE.fullmatch(text):
        raise ValueError(f"{quoted(token)} is not finite (NaN and infinity are not allowed)")
    raise ValueError(f"{quoted(token)} is {'complex, not a real' if COMPLEX.fullmatch(text) else 'not a'} number")


def bound(token: str) -> float:
    """A number that may be infinite."""
    text = token.translate(SIGNS)
    if INFINITE.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    return number(token)


def is_value(token: str) -> bool:
    """Whether the token is meant as a number, valid or not, rather than as a word."""
    text = token if token.isascii() else token.translate(SIGNS)
    return bool(NUMERALS.fullmatch(text) or NOT_FINITE.fullmatch(text) or COMPLEX.fullmatch(text))


def counts(cells: Sequence[str]) -> bool:
    """Whether these are the labels 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(cells) and cells[0] in ("0", "1") and all(cell == str(k) for k, cell in enumerate(cells, int(cells[0])))


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ... in any order."""
    return counts(sorted(cells, key=lambda cell: (len(cell), cell)))


def numbers(tokens: Sequence[str], place: Callable[[int], str], infinite: bool = False) -> Vector:
    """All the tokens as numbers. `place` describes where the k-th one stands."""
    if PLAIN.fullmatch("".join(tokens)):
        with suppress(ValueError):  # the loop below names the token at fault
            values = np.fromiter(map(float, tokens), float, len(tokens))
            if np.isfinite(values).all():
                return values
    values = np.empty(len(tokens))
    for k, token in enumerate(tokens):
        try:
            values[k] = bound(token) if infinite else number(token)
        except ValueError as error:
            raise ValueError(f"{place(k)}: {error}") from None
    return values


class Tokens:
    """A cursor over white-space separated tokens that knows each token's line.

    Lines that start with # or % are skipped. Each method's `what` names the data for an error.
    """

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
