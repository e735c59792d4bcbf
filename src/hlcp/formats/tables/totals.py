"""Rows and columns of totals.

A variable can be the sum of the others, as a redundant contact is, and it can be called "total". So neither the
numbers nor the label settle it alone. A row is left out only if it adds up, and if also its label says so or the
problem has no room for it.
"""

import re
from dataclasses import replace

import numpy as np

from hlcp.formats.numbers import quoted
from hlcp.formats.tables.table import Table, Wanted
from hlcp.linalg.arrays import Matrix

TOTAL = "Total"
TOTAL_WORDS = re.compile(
    r"(?<![^\W_])(?:(?:row|col|column|grand|sub)?(?:total[es]?|sums?)|totaal|totaux|summen?|gesamt\w*|insgesamt"
    r"|somme|somma|suma|soma|итого|всего|сумма|合计|合計|总计)(?![^\W_])|^(?:all|tot\.?|[Σ∑])$",
    re.IGNORECASE,
)
STATISTICS = re.compile(r"mean|average|avg\.?|median|mittelwert|moyenne", re.IGNORECASE)
RELATIVE_ERROR = 1e-5  # of a sum whose terms were printed with six digits, as %g does
MAX_ROUNDING = 0.01  # the share of a sum that may be put down to terms printed with few decimals


def names_a_total(label: str) -> bool:
    return bool(TOTAL_WORDS.search(label))


def labelled(table: Table) -> list[str]:
    """The labels that name a total."""
    return [
        label for labels in table.rows + table.columns if len(labels) > 1 for label in labels if names_a_total(label)
    ]


def readings(table: Table, wanted: Wanted) -> list[Table]:
    """The table without a row of totals, a column of totals or both, where that gives it the wanted shape."""
    height, width = table.values.shape
    unlabelled_too = wanted.is_matrix or wanted.totals_likely  # one number is a sum too easily, as in 1, 2, 3
    found = []
    for row, column, what in ((1, 0, "row"), (0, 1, "column"), (1, 1, "row and column")):
        if wanted.fits((height - row, width - column)):
            rows = _terms(table, unlabelled_too) if row else list(range(height))
            columns = _terms(table.transposed(), unlabelled_too) if column else list(range(width))
            if rows and columns:
                smaller = table.with_rows(rows).transposed().with_rows(columns).transposed()
                found.append(replace(smaller, had_totals=True).noting(f"without its {what} of totals"))
    return found


def doubt(table: Table) -> str:
    """What to tell the user if a variable may have been meant as a total."""
    statistics = [label for labels in table.rows + table.columns for label in labels if STATISTICS.fullmatch(label)]
    for label in labelled(table) + statistics:
        return f"with {quoted(label)} as a variable: a total is left out only if it is the sum in every array"
    last = min(table.values.shape) - 1
    if last >= 2 and _is_sum(table.values, last) and _is_sum(table.values.T, last):
        return (
            f"with a last variable that is the sum of the others; if its row and column are totals, label them {TOTAL}"
        )
    return ""


def advice(table: Table, wanted: Wanted) -> list[str]:
    """Why no total was left out of a table that has a row or a column too many."""
    height, width = table.values.shape
    if not wanted.fits((height - 1, width)) and not wanted.fits((height, width - 1)):
        return []
    unequal = [f"{quoted(label)} is not the sum of the others" for label in labelled(table)]
    return unequal[:1] or [f"if the last is a total, label it {TOTAL}"]


def _terms(table: Table, unlabelled_too: bool) -> list[int]:
    """The rows but their total: one that is labelled so, or else a last one with no label. None without a total."""
    last = len(table.values) - 1
    named = [i for labels in table.rows for i, label in enumerate(labels) if names_a_total(label)]
    sums = [i for i in named if _is_sum(table.values, i, rounded=True)]
    has_name = any(labels[last] not in ("", *labels[:last]) for labels in table.rows)
    if unlabelled_too and last >= 2 and not has_name and _is_sum(table.values, last):
        sums.insert(0, last)
    return [i for i in range(last + 1) if i != sums[-1]] if sums else []


def _is_sum(values: Matrix, i: int, rounded: bool = False) -> bool:
    """Whether row i is the sum of the others. `rounded` allows for terms that were rounded for display."""
    total = values[i]
    if not (rounded or total.any()):
        return False
    terms = np.delete(values, i, axis=0)
    size = np.abs(terms).sum(axis=0, where=np.isfinite(terms))
    tolerance = RELATIVE_ERROR * size
    decimals = next((k for k in range(7) if (np.round(values, k) == values).all()), 0) if rounded else 0
    if decimals:  # whole numbers count as exact
        tolerance += np.minimum(len(values) * 0.5 * 10.0**-decimals, MAX_ROUNDING * size)
    with np.errstate(invalid="ignore"):  # bounds may be infinite
        sums = terms.sum(axis=0)
        return bool(((sums == total) | (np.abs(sums - total) <= tolerance)).all())
