"""The lines of MPS and QPS files, free or in fixed columns: which are comments, which headers and which data.

Any word can be a name, ENDATA and # too, so a line that has the shape of data is data.

HiGHS's reader is not used: it drops an entry whose row is misspelt and still reports success.
The tests compare this reader with it on well-formed files.
"""

import re
from contextlib import suppress

from hlcp.formats.mps.sections import QUADRATIC, SECTIONS, Model
from hlcp.formats.numbers import is_value, quoted
from hlcp.formats.source import read_lines
from hlcp.problems.qp import QP

FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))  # the columns of the fixed layout
CARD = 72  # columns; in the fixed layout, the rest of a line may number it
OUTSIDE = ("NAME", "ENDATA")  # what follows these is prose
WITH_ARGUMENT = (*OUTSIDE, "OBJSENSE", "OBJNAME", "QSECTION")
UNSUPPORTED = ("SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS", "LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ")


def read_problem(data: bytes) -> QP:
    """Try the free layout, then the fixed one. If both fail, the one that came further names the fault."""
    lines = read_lines(data)
    failures = []
    for fixed in (False, True):  # only fixed columns allow a space in a name
        reader = _Reader(fixed)
        try:
            reader.read([line[:CARD] for line in lines] if fixed else lines)
        except ValueError as error:
            failures.append((reader.line, f"line {reader.line}: {error}"))
        else:
            return reader.model.build()
    raise ValueError(max(failures, key=lambda failure: failure[0])[1])


def read_sif(data: bytes) -> QP:
    """QPS is a part of CUTEst's SIF. The rest is a modelling language."""
    section = re.search(rb"^(?:GROUPS|VARIABLES|ELEMENT (?:TYPE|USES)|GROUP (?:TYPE|USES))\s*$", data, re.MULTILINE)
    if section:
        raise ValueError(f"has a section {section[0].decode().strip()}: of SIF, only the part that is QPS can be read")
    return read_problem(data)


def _fixed_fields(line: str) -> list[str]:
    """The fields that are not blank, cut from their columns."""
    gaps = zip((0, *(end for _, end in FIELDS)), (*(start for start, _ in FIELDS), CARD), strict=True)
    if any(line[start:end].strip() for start, end in gaps):
        raise ValueError("the fields are not in their columns")
    fields = [line[start:end].strip() for start, end in FIELDS]
    return [field for field in fields if field]


class _Reader:
    """One pass over the lines in one layout, which hands each line of data to the model."""

    def __init__(self, fixed: bool) -> None:
        self.fixed = fixed
        self.model = Model()
        self.line = 0
        self.section = "NAME"
        self.ended = False  # whether an ENDATA has gone by
        self.indented = True  # whether the lines of data are, as they should be

    def read(self, lines: list[str]) -> None:
        for number, raw in enumerate(lines, 1):
            self.line = number
            if raw.upper().startswith("*SENSE:MAX"):  # PuLP records the sense nowhere else
                self.model.maximize = True
            line = self._before_comment(raw) if "$" in raw or "*" in raw else raw
            words = line.split()
            if not words or self._is_comment(line, words):
                continue
            if self._is_header(line, words):
                self._start_section(words[0].upper(), words[1:])
            elif self.section in OUTSIDE:
                self._check_prose(line, words)
            else:
                self._take_data(line, words)
        if not self.ended or self.section not in OUTSIDE:
            raise ValueError("the file ends without ENDATA: it is truncated or not MPS")
        if not self.model.columns:
            raise ValueError("the file ends with no columns")

    def _before_comment(self, line: str) -> str:
        """A field that starts with $ or * starts a comment, unless it names something."""
        new_names = 2 if self.section in ("ROWS", "BOUNDS") else 1  # so many fields may bring a name not yet seen
        for k, word in enumerate(re.finditer(r"\S+", line)):
            if k >= new_names and word[0][0] in "$*" and not self.model.knows(word[0]):
                if word[0][0] == "*" and is_value(line[word.start() + 1 :].strip()):
                    break  # a product, which is a fault
                return line[: word.start()]
        return line

    def _is_entry(self, line: str) -> bool:
        """Whether the line, split in either way, is a name and one or two pairs of a known name and a value."""
        splits = [line.split()]
        with suppress(ValueError):
            splits.append(_fixed_fields(line))
        return self.section in ("COLUMNS", "RHS", "RANGES", *QUADRATIC) and any(
            len(fields) in (3, 5) and is_value(fields[2]) and any(map(self.model.knows, fields[:2] + fields[3:4]))
            for fields in splits
        )

    def _is_comment(self, line: str, words: list[str]) -> bool:
        """A line that starts with *, # or $ is a comment, unless it has the shape of data."""
        if words[0][0] not in "*#$":
            return False
        if line[0] == "*" or (self.indented and not line[0].isspace()):
            return True
        if words[0].strip("*#$") and len(words) in (3, 5) and is_value(words[2]) and self.section not in OUTSIDE:
            return False  # a name such as #1, even if the rest of the line is at fault
        return not self._is_entry(line)

    def _is_header(self, line: str, words: list[str]) -> bool:
        """A section's keyword opens that section, unless it is a name on a line of data."""
        key = words[0].upper()
        if key not in SECTIONS and key not in OUTSIDE and key not in UNSUPPORTED:
            return False
        takes_more = key in WITH_ARGUMENT or key in UNSUPPORTED
        return len(words) == 1 or (takes_more and not line[0].isspace() and not self._is_entry(line))

    def _start_section(self, section: str, arguments: list[str]) -> None:
        if section in UNSUPPORTED:
            raise ValueError(f"the section {section} is not supported: only LPs and convex QPs are")
        if self.ended and section not in (*OUTSIDE, *QUADRATIC):
            raise ValueError(
                f"{section} follows ENDATA: the file seems to hold a second model; only a quadratic term may follow"
            )
        if section == "QSECTION" and arguments not in ([], [self.model.objective]):
            raise ValueError("quadratic constraints are not supported")
        if section.startswith("OBJ") and arguments:
            self.model.take(section, arguments)
        self.section = section
        if section == "ENDATA":
            self.ended = True

    def _check_prose(self, line: str, words: list[str]) -> None:
        """Refuse a line outside the sections if it seems to be data, which would be lost."""
        if words[0].upper() in ("MAX", "MAXIMIZE", "MAXIMISE", "OBJSENSE"):
            raise ValueError("the sense of the objective belongs in a section OBJSENSE")
        begun = self.ended or bool(self.model.row_types)
        named = any(map(self.model.knows, words[:3]))
        numeric = 2 <= len(words) <= 5 and is_value(words[-1])
        if begun and ((numeric and named) or (line[0].isspace() and len(words) <= 5 and (numeric or named))):
            raise ValueError(f"data follow {self.section}, outside any section; if this is a comment, start it with *")

    def _take_data(self, line: str, words: list[str]) -> None:
        one_word = self.section.startswith("OBJ")
        if len(words) == 1 and not one_word and not line[0].isspace():
            raise ValueError(f"the section {quoted(words[0])} is unknown")
        fields = _fixed_fields(line) if self.fixed and not one_word else words
        if self.section == "ROWS":
            self.indented = line[0].isspace()
        if self.fixed and self.section == "COLUMNS" and self.model.columns and not line[: FIELDS[1][1]].strip():
            fields = [next(reversed(self.model.columns)), *fields]  # a blank name repeats the one above
        self.model.take(self.section, fields)
