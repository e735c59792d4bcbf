"""Arrays as NumPy, R or MATLAB print them, or as their source code has them, rewritten with a line for each row."""

import re
from typing import TypeAlias

Lines: TypeAlias = list[tuple[int, str]]  # each with its number

OPENING = re.compile(r"^[ \t]*(?:Out\[[0-9]+\]: *)?(?:\w+ *(?:=|<-) *)?(?:c(?=\()|(?:[\w.]+\()?(?=\[))", re.MULTILINE)
ENTRIES = r"(?:[-+0-9e.,;\s\[\]]|inf|nan)*"
BRACKETED = re.compile(rf"(?:\(({ENTRIES})\)|(\[{ENTRIES}\])(?:,\s*\w+=[\w.=(),\s]+|\))?)[;\s]*", re.IGNORECASE)
R_LABEL = re.compile(r"\s*\[([0-9]+)(,?)\]\s+")  # [7] before a vector's seventh entry, [7,] before a row


def from_brackets(lines: Lines, is_matrix: bool) -> Lines:
    """`[[1. 2.] [3. 4.]]`, `array([1, 2])`, `M = [1 2; 3 4]` or `c(1, 2)`, perhaps under a title; else nothing."""
    text = "\n".join(text for _, text in lines)
    opening = OPENING.search(text)
    array = BRACKETED.fullmatch(text, opening.end()) if opening else None
    if not array:
        return []
    entries = array[1] or array[2] or ""
    if "..." in entries:
        raise ValueError("has '...' in place of entries, as a large array is printed: save it with numpy.savetxt")
    # NumPy wraps a long row, but within MATLAB's single pair of brackets a new line starts a new row.
    ends = r";\]\n" if is_matrix and entries.count("[") == 1 else r";\]"
    at = text.count("\n", 0, array.start())
    rows = lines[:at]
    for gap, row in re.findall(rf"([\s,;\[\]]*+)([^{ends}]+)", entries):
        at += gap.count("\n")
        rows.append((lines[at][0], re.sub(r"\s*,\s*|\s+", "\t", row.strip())))
        at += row.count("\n")
    return rows


def from_r(lines: Lines) -> Lines:
    """What R prints, with the pieces that it wrapped joined up; else nothing."""
    if not any(text.lstrip().startswith(("[1]", "[1,]", "[,1]")) for _, text in lines):
        return []
    rows: dict[str, tuple[int, list[str]]] = {}
    for (number, text), (_, below) in zip(lines, [*lines[1:], (0, "")], strict=True):
        label = R_LABEL.match(text)
        if label:
            key = f"row {label[1]}" if label[2] else "the vector"
            if not label[2] and label[1] != str(len(rows.get(key, (0, []))[1]) + 1):
                return []  # these are the user's own labels
        else:
            key = "the header" if below.lstrip().startswith("[1,]") else f"line {number}"
        cells = text[label.end() :].split() if label else re.sub(r"\[,[0-9]+\]", "", text).split()
        rows.setdefault(key, (number, []))[1].extend(cells)
    return [(number, "\t".join(cells)) for number, cells in rows.values() if cells]
