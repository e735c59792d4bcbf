"""Numbers as people and programs write them."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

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
