"""Decide for a whole table whether its decimal mark is the point or the comma."""

import re
from collections.abc import Callable

from hlcp.formats.numbers import quoted

SPACES = "[ '\u00a0\u202f\u2009\u2019]"
LEAD = "[+-]?[1-9][0-9]{0,2}"
SPACED = re.compile(rf"{LEAD}(?:{SPACES}[0-9]{{3}})+(?:[.,][0-9]+)?")
GROUPED = re.compile(rf"{LEAD}(?:\.[0-9]{{3}})*")
EXPONENT = "(?:[eEdD][+-]?[0-9]+)?"
STYLES = {  # by decimal mark: plain, or with the other mark between thousands
    ".": re.compile(rf"[+-]?[0-9]*(?:\.[0-9]*)?{EXPONENT}|{LEAD}(?:,[0-9]{{3}})+(?:\.[0-9]+)?"),
    ",": re.compile(rf"[+-]?[0-9]+(?:,[0-9]+)?{EXPONENT}|{LEAD}(?:\.[0-9]{{3}})+(?:,[0-9]+)?"),
}


def point_notation(cells: list[str], delimiter: str, place: Callable[[int], str]) -> list[str]:
    """The cells with a decimal point and no marks between thousands."""
    if not re.search(f",|{SPACES}", "".join(cells)):
        _check_points(cells, place)
        return cells
    cells = [re.sub(SPACES, "", cell) if SPACED.fullmatch(cell) else cell for cell in cells]
    with_comma = next((k for k, cell in enumerate(cells) if "," in cell), None)
    if with_comma is None:
        return cells
    proofs: dict[str, int] = {}  # for each mark, the first cell that can be read with no other
    for k, cell in enumerate(cells):
        marks = [mark for mark, style in STYLES.items() if style.fullmatch(cell)]
        if len(marks) == 1:
            proofs.setdefault(marks[0], k)
    # Semicolons go with decimal commas, so there a comma is never taken for a thousands mark on a point's word alone.
    if delimiter == ";" and "." not in cells[with_comma] and cells[with_comma].count(",") == 1:
        proofs.setdefault(",", with_comma)
    if len(proofs) == 2:
        a, b = sorted(proofs.values())
        raise ValueError(
            f"{place(b)}: the decimal mark is ambiguous: {quoted(cells[b])} here, {quoted(cells[a])} at {place(a)}"
        )
    if not proofs and STYLES[","].fullmatch(cells[with_comma]):
        cell = cells[with_comma]
        readings = f"{cell.replace(',', '.')} or {cell.replace(',', '')}"
        raise ValueError(
            f"{place(with_comma)}: {quoted(cell)} is ambiguous ({readings}): write a decimal point and no other mark"
        )
    mark = next(iter(proofs), ".")
    other = "," if mark == "." else "."
    return [cell.replace(other, "").replace(mark, ".") if STYLES[mark].fullmatch(cell) else cell for cell in cells]


def _check_points(cells: list[str], place: Callable[[int], str]) -> None:
    """Refuse 1.500 beside 250: a fixed format gives every cell three decimals, and a free one no trailing zero."""
    if not all(map(GROUPED.fullmatch, cells)) or all("." in cell for cell in cells):
        return
    for k, cell in enumerate(cells):
        if "." in cell and cell.endswith("0"):
            raise ValueError(f"{place(k)}: {quoted(cell)} is ambiguous: its point may mark thousands")
