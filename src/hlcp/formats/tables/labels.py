"""Bring labelled rows and columns into one order.

Two lists of labels that hold the same names are matched by name. Two that share none, such as the names of equations
and of variables, go by position. Anything between is an error.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from hlcp.formats.numbers import counts, listed, quoted
from hlcp.formats.tables.table import LabelledTable, Labels

BRACKETED_UNIT = re.compile(r" [(\[][^0-9].*[)\]]$")


class Axis(NamedTuple):
    """Labels in the order that the problem has them."""

    name: str  # such as "M's columns"
    labels: Labels


def with_rows_matched(table: LabelledTable, what: str, axes: list[Axis]) -> LabelledTable:
    """The table with its rows in the order of the first axis that shares a label with them. `what` names the rows."""
    axes = [axis for axis in axes if any(axis.labels)]
    if not any(table.rows) or not axes:
        return table
    for axis in axes:
        ours, theirs = _keys(table.rows, axis.labels)
        if ours == theirs or (counts(ours) and counts(theirs)):  # counting from 0 or from 1
            return table
        if set(ours) & set(theirs) - {""}:
            order = _permutation(Axis(what, table.rows), axis)
            matched = replace(table, values=table.values[order], rows=axis.labels)
            return matched.noting(f"with {what} matched by label to the order of {axis.name}: {listed(axis.labels)}")
    if _stems_disagree(table.rows, axes[0].labels):
        raise ValueError(
            f"it is ambiguous how {what} ({listed(table.rows)}) go with {axes[0].name} ({listed(axes[0].labels)}): "
            "they are alike, but in different orders; give them the same labels, or the same order"
        )
    return table


def share_a_label(first: Labels, second: Labels) -> bool:
    ours, theirs = _keys(first, second)
    return bool(set(ours) & set(theirs) - {""})


def _keys(first: Labels, second: Labels) -> tuple[list[str], list[str]]:
    """The labels as they are compared: without regard to spaces, or to letter case unless it tells two apart."""
    exact = [["".join(unicodedata.normalize("NFKC", label).split()) for label in each] for each in (first, second)]
    folded = [[key.casefold() for key in keys] for keys in exact]
    case_matters = any(len(set(a)) != len(set(b)) for a, b in zip(exact, folded, strict=True))
    ours, theirs = exact if case_matters else folded
    return ours, theirs


def _permutation(axis: Axis, target: Axis) -> list[int]:
    """Where each of the target's labels stands in the axis."""
    ours, theirs = _keys(axis.labels, target.labels)
    failure = f"the labels of {axis.name} cannot be matched with those of {target.name}"
    for each, keys in ((axis, ours), (target, theirs)):
        key, count = Counter(keys).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{failure}: {quoted(each.labels[keys.index(key)])} occurs {count} times in {each.name}")
    position = {key: i for i, key in enumerate(ours)}
    missing = [label for label, key in zip(target.labels, theirs, strict=True) if key not in position]
    if missing:
        extra = [axis.labels[i] for i in sorted(position[key] for key in position.keys() - set(theirs))]
        raise ValueError(f"{failure}: only the first have {listed(extra)}, and only the second {listed(missing)}")
    return [position[key] for key in theirs]


def _stems_disagree(first: Labels, second: Labels) -> bool:
    """Whether the labels differ only in their affixes and their order, as q2, q1 and x1, x2 do."""
    ours, theirs = _keys(_stems(first), _stems(second))
    return ours != theirs and sorted(ours) == sorted(theirs)


def _stems(labels: Labels) -> Labels:
    """The labels without a unit in brackets, and without the start and the end that all share."""
    stems = [BRACKETED_UNIT.sub("", label) for label in labels]
    start = _shared_start(stems)
    end = _shared_start([stem[start:][::-1] for stem in stems])
    return tuple(stem[start : len(stem) - end] for stem in stems)


def _shared_start(texts: list[str]) -> int:
    """How many leading characters all the texts have in common."""
    shortest = min(map(len, texts))
    return next((k for k in range(shortest) if len({text[k] for text in texts}) > 1), shortest)
