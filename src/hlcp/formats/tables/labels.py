"""Bring the labelled rows and columns of a problem's tables into one order, that of M's columns.

Two lists of labels that hold the same names are matched by name. Two that share none, such as the names of equations
and of variables, go by position. Anything between is an error.
"""

import re
import unicodedata
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

from hlcp.formats.numbers import counts, is_numbering, listed, quoted
from hlcp.formats.source import naming_errors
from hlcp.formats.tables.cells import UNIT
from hlcp.formats.tables.table import Labels, Table

BRACKETED_UNIT = re.compile(r" [(\[][^0-9].*[)\]]$")


class Axis(NamedTuple):
    """A list of labels."""

    name: str  # such as "M's columns"
    labels: Labels


def in_one_order(tables: dict[str, Table]) -> tuple[dict[str, Table], Labels]:
    """The tables, M first and vectors as columns, with their rows in order; and the names of the variables, if any."""
    variables = _axes("M's columns", tables["M"].columns) if "M" in tables else []
    equations = [] if "N" in tables else variables  # in s = Mx + q, row i belongs to variable i
    ordered: dict[str, Table] = {}
    rows_of_m_moved = False
    for name, table in tables.items():
        what = f"{name}'s {'rows' if name in ('M', 'N') else 'entries'}"
        known = equations if name in ("M", "N", "q") else variables or equations
        with naming_errors(table.source):
            if name == "N":
                table = (_matched(table.transposed(), "N's columns", variables) or table.transposed()).transposed()
            matched = _matched(table, what, known) or _by_position(table, name, known, rows_of_m_moved)
        rows_of_m_moved |= name == "M" and matched.rows != table.rows
        known += _axes(what, matched.rows)
        ordered[name] = matched
    names = [axis.labels for axis in variables if are_names(axis.labels) and not counts(axis.labels)]
    return ordered, max(names, key=names.count, default=())  # names that two tables bear out, before descriptions


def are_names(labels: Labels) -> bool:
    """Whether the labels tell their rows apart, and are not units."""
    return len(set(labels) - {""}) == len(labels) and not all(map(UNIT.fullmatch, labels))


def _axes(name: str, lists: tuple[Labels, ...]) -> list[Axis]:
    """The lists that label most of their rows, unlike a title or a side note."""
    return [Axis(name, labels) for labels in lists if 2 * sum(map(bool, labels)) > len(labels) > 1]


def _matched(table: Table, what: str, known: list[Axis]) -> Table | None:
    """The table with its rows in the order of the known labels; None if no label ties it to them."""
    pairs = [(axis, target) for axis in _axes(what, table.rows) for target in known]
    orders: dict[tuple[bool, bool], tuple[list[int], Axis]] = {}  # names outrank an index, and that outranks units
    for axis, target in pairs:
        ours, theirs = _keys(axis.labels, target.labels)
        if ours == theirs or (counts(ours) and counts(theirs)):
            order = list(range(len(ours)))
        elif set(ours) == set(theirs) and len(set(ours)) == len(ours):
            position = {key: i for i, key in enumerate(ours)}
            order = [position[key] for key in theirs]
        else:
            continue
        rank = are_names(axis.labels), not is_numbering(ours)
        if orders.setdefault(rank, (order, target))[0] != order:
            raise ValueError(f"it is ambiguous how {what} go with {target.name}: their labels give two orders")
    if not any(names for names, _ in orders):
        for axis, target in pairs:
            _check_unrelated(axis, target)
    if not orders:
        return None
    order, target = orders[max(orders)]
    remark = f"with {what} matched by label to the order of {target.name}: {listed(target.labels)}"
    return table if order == sorted(order) else table.with_rows(order).noting(remark)


def _check_unrelated(axis: Axis, target: Axis) -> None:
    """Refuse two lists that cannot be matched though they share labels, or that are alike but in different orders."""
    ours, theirs = _keys(axis.labels, target.labels)
    if ours == theirs or any(all(map(UNIT.fullmatch, each.labels)) for each in (axis, target)):
        return
    failure = f"the labels of {axis.name} cannot be matched with those of {target.name}"
    if set(ours) & set(theirs) - {""}:
        for each in (axis, target):
            label, count = Counter(each.labels).most_common(1)[0]
            if count > 1:
                raise ValueError(f"{failure}: {quoted(label)} occurs {count} times in {each.name}")
        shared = set(ours) & set(theirs)
        extra = [label for label, key in zip(axis.labels, ours, strict=True) if key not in shared]
        missing = [label for label, key in zip(target.labels, theirs, strict=True) if key not in shared]
        raise ValueError(f"{failure}: only the first have {listed(extra)}, and only the second {listed(missing)}")
    ours, theirs = _keys(_stems(axis.labels), _stems(target.labels))
    if ours != theirs and sorted(ours) == sorted(theirs):
        raise ValueError(
            f"{failure}: {listed(axis.labels)} and {listed(target.labels)} are alike, but in different orders; "
            "give them the same labels, or the same order"
        )


def _by_position(table: Table, name: str, known: list[Axis], rows_of_m_moved: bool) -> Table:
    """A table that no label ties to the others, with a note if its order is in doubt. Grave doubt is an error."""
    is_vector = name not in ("M", "N")
    if is_vector and (table.values == table.values[:1]).all():
        return table
    if is_vector and rows_of_m_moved:
        raise ValueError(
            f"M's rows and columns are labelled in different orders, so it is ambiguous which {name} follows: "
            f"give {name} the same labels"
        )
    names = [labels for labels in table.rows if are_names(labels) and not counts(_stems(labels))]
    for labels in filter(_is_shuffled, names if is_vector else []):
        if _stems(labels) not in [_stems(axis.labels) for axis in known]:
            raise ValueError(
                f"its labels {listed(labels)} are out of order and M does not have them, so it is ambiguous which row "
                "of M each belongs to: give M the same labels, or sort these, or delete them"
            )
    if is_vector and any(known or list(labels) != sorted(labels) for labels in names):
        return table.noting("by position, since its labels are not those of M")
    is_shuffled = any(_is_shuffled(axis.labels) for axis in known + _axes(name, table.rows))
    return table.noting("by position, though M's labels are out of order" * is_shuffled)


def _keys(first: Labels, second: Labels) -> tuple[list[str], list[str]]:
    """The labels as they are compared: without regard to spaces, or to letter case unless it tells two apart."""
    exact = [["".join(unicodedata.normalize("NFKC", label).split()) for label in each] for each in (first, second)]
    folded = [[key.casefold() for key in keys] for keys in exact]
    case_matters = any(len(set(a)) != len(set(b)) for a, b in zip(exact, folded, strict=True))
    ours, theirs = exact if case_matters else folded
    return ours, theirs


def _stems(labels: Labels) -> Labels:
    """The labels without a unit in brackets, and without the start and the end that all share."""
    stems = [BRACKETED_UNIT.sub("", label) for label in labels]
    for _ in ("start", "end"):
        shared = next((k for k, letters in enumerate(zip_longest(*stems)) if len(set(letters)) > 1), 0)
        stems = [stem[shared:][::-1] for stem in stems]
    return tuple(stems)


def _is_shuffled(labels: Labels) -> bool:
    """Whether the labels are those of a sequence out of its order, as x2, x3, x1 and b, c, a are."""
    stems = [stem.lstrip("0") or "0" for stem in _stems(labels)]
    numbers = [str(ord(stem.lower()[0]) - ord("a")) if len(stem) == 1 and stem.isalpha() else stem for stem in stems]
    return is_numbering(numbers) and not counts(numbers)
