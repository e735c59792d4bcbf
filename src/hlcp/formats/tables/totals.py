"""Rows and columns of totals.

A variable can be the sum of the others, as a redundant contact is, and it can be called "total". So neither the
numbers nor the label settle it alone. A row is left out only if it adds up, and if also its label says so or the
problem has no room for it.
"""

import re
from dataclasses import replace

import numpy as np

from hlcp.formats.numbers import quoted
from hlcp.formats.tables.table import LabelledTable, Labels, Wanted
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


def fit_without_totals(table: LabelledTable, wanted: Wanted) -> LabelledTable | None:
    """The table without a row of totals, a column of totals or both, if that gives it the wanted shape."""
    height, width = table.values.shape
    # One number is the sum of the others too easily, as in 1, 2, 3.
    unlabelled_too = wanted.is_matrix or wanted.totals_likely
    for rows, columns in ((1, 0), (0, 1), (1, 1)):
        if wanted.fits((height - rows, width - columns)):
            return without_totals(table, bool(rows), bool(columns), unlabelled_too)
    return None


def without_totals(table: LabelledTable, row: bool, column: bool, unlabelled_too: bool) -> LabelledTable | None:
    """The table without its row or column of totals, or both; None if it has no such thing."""
    i = _total_row(table, unlabelled_too) if row else None
    j = _total_row(table.transposed(), unlabelled_too) if column else None
    if (row and i is None) or (column and j is None):
        return None
    if i is not None:
        table = _without_row(table, i)
    if j is not None:
        table = _without_row(table.transposed(), j).transposed()
    what = "row and column" if row and column else "row" if row else "column"
    return replace(table, had_totals=True).noting(f"without its {what} of totals")


def has_total_label(table: LabelledTable) -> bool:
    return any(map(names_a_total, table.rows + table.columns))


def doubt_about_totals(M: LabelledTable) -> str:
    """What to tell the user if a variable of a square table may have been meant as a total."""
    for label in M.rows + M.columns:
        if names_a_total(label) or STATISTICS.fullmatch(label):
            return f"with {quoted(label)} as a variable: a total is left out only if it is the sum in every array"
    last = len(M.values) - 1
    if last >= 2 and _is_sum(M.values, last) and _is_sum(M.values.T, last):
        return (
            "with its last row and column as a variable, though they are the sums of the others; "
            f"if they are totals, label them {TOTAL}"
        )
    return ""


def explain_misfit(table: LabelledTable, wanted: Wanted) -> list[str]:
    """Why what looks like a total was not left out of a table that has the wrong shape."""
    for oriented in (table, table.transposed()):
        height, width = oriented.values.shape
        for i, label in enumerate(oriented.rows):
            if names_a_total(label) and not _is_sum(oriented.values, i, rounded=True):
                return [f"{quoted(label)} is not the sum of the others"]
        if height > 2 and wanted.fits((height - 1, width)) and _is_sum(oriented.values, height - 1):
            return [f"if the last is a total, label it {TOTAL}"]
    return []


def _total_row(table: LabelledTable, unlabelled_too: bool) -> int | None:
    """The row that adds up and is labelled as a total, or else a last one that adds up and has no label."""
    last = len(table.values) - 1
    for i in reversed(range(len(table.rows))):
        if last and names_a_total(table.rows[i]) and _is_sum(table.values, i, rounded=True):
            return i
    if unlabelled_too and last >= 2 and not any(table.rows[last:]) and _is_sum(table.values, last):
        return last
    return None


def _is_sum(values: Matrix, i: int, rounded: bool = False) -> bool:
    """Whether row i is the sum of the others. `rounded` allows for terms that were rounded for display."""
    total = values[i]
    if not (rounded or total.any()):
        return False
    terms = np.delete(values, i, axis=0)
    size = np.abs(terms).sum(axis=0, where=np.isfinite(terms))
    tolerance = RELATIVE_ERROR * size
    if rounded:
        tolerance += np.minimum(len(values) * _rounding_error(values), MAX_ROUNDING * size)
    with np.errstate(invalid="ignore"):  # bounds may be infinite
        sums = terms.sum(axis=0)
        return bool(((sums == total) | (np.abs(sums - total) <= tolerance)).all())


def _rounding_error(values: Matrix) -> float:
    """Half a unit of the last decimal place in use. Whole numbers count as exact."""
    for decimals in range(7):
        if (np.round(values, decimals) == values).all():
            return 0.5 * 10.0**-decimals if decimals else 0.0
    return 0.0


def _without_row(table: LabelledTable, i: int) -> LabelledTable:
    labels: Labels = table.rows[:i] + table.rows[i + 1 :]
    return replace(table, values=np.delete(table.values, i, axis=0), rows=labels if any(labels) else ())
