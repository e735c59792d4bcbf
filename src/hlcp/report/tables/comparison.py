"""Counts as papers print them: a row for each problem, and a column for each method, direction or theta."""

import math
from typing import Any

import pandas as pd

from hlcp.report.study import Study, cell, counts_differ, with_both_counts, with_values
from hlcp.report.tables.table import FAILED, Table
from hlcp.report.tables.theory import with_limit
from hlcp.result import ANSWERS

# The axes that tell methods apart, with their names in a heading. Any other tells problems apart.
OF_A_METHOD = {name: name for name in ("theta", "tau", "order", "update", "stop", "kappa", "zeta")}
OF_A_METHOD |= {"theta_rule": "theta", "tau_rule": "tau"}
MOST_WITH_BOUNDS = 3  # columns; more, each with its bound beside it, would not fit a page


def comparison(study: Study) -> Table | None:
    """The factorisations of every audited method."""
    return _pivot(study, _runs(study))


def comparison_iterations(study: Study) -> Table | None:
    """The same with each method's own iterations, where those are not its factorisations. Bounds count the latter."""
    rows = _runs(study)
    if not counts_differ(rows):
        return None
    return _pivot(study, with_both_counts(rows).assign(limit=math.nan), "Iterations")


def full_steps(study: Study) -> Table | None:
    """The comparison of `full-newton`'s directions alone."""
    rows = _runs(study)
    return _pivot(study, rows[rows["solver"] == "full-newton"])


def other_algorithms(study: Study) -> Table | None:
    """The comparison of everything but `full-newton`."""
    rows = _runs(study)
    return _pivot(study, rows[rows["solver"] != "full-newton"])


def compares(study: Study) -> bool:
    """Whether there is more than one column."""
    return not study.audited.empty and _headings(study, _runs(study))[0].nunique() > 1


def _runs(study: Study) -> pd.DataFrame:
    """The audited methods' trials, with those that raised or were killed before there was an audit."""
    rows = study.results
    audited = rows["solver"].isin(study.audited["solver"])
    audited |= rows["algorithm"].notna() if "algorithm" in rows else False
    return with_limit(rows[audited & (rows["status"] != "not_applicable")])


def _headings(study: Study, rows: pd.DataFrame) -> tuple[pd.Series, str]:
    """Each row's column, and what all the columns have in common, which the caption says once."""
    heading = rows["series"]
    common = ""
    if heading.nunique() == 1:
        common = heading.iloc[0]
        heading = heading.str[:0]
    elif rows["solver"].nunique() == 1 and heading.str.fullmatch(r"[\w-]+ \(.*\)").all():
        common = heading.iloc[0].partition(" (")[0]  # the headings are "solver (direction)", with one solver
        heading = heading.str.partition(" (")[2].str[:-1]
    axes = [axis for axis in study.axes if axis in OF_A_METHOD and rows[axis].nunique() > 1]
    heading = with_values(heading, rows[axes].rename(columns=OF_A_METHOD), [OF_A_METHOD[axis] for axis in axes])
    return heading.str.removeprefix(", ").replace("", "factorisations" if counts_differ(rows) else "iterations"), common


def _pivot(study: Study, rows: pd.DataFrame, counted: str = "Factorisations") -> Table | None:
    """The rows' worst counts by problem and method, with one bound for all or, if there is room, one for each."""
    if rows.empty:
        return None
    heading, common = _headings(study, rows)
    columns = list(heading.unique())
    keys = ["family", "n", *(axis for axis in study.axes if axis not in OF_A_METHOD)]
    if rows["seed"].isna().all() and rows.groupby(keys)["problem"].nunique().max() > 1:
        keys.append("problem")  # files of one size are different problems, not seeds of one
    problems = rows.groupby(keys, sort=False, dropna=False).ngroup()
    cells = rows.groupby([problems, heading])
    count, bound = (pd.Series({at: worst(runs) for at, runs in cells}, dtype=object) for worst in (_count, _bound))
    count, bound = (each.unstack()[columns] for each in (count, bound))
    parts = [rows[keys].drop_duplicates(ignore_index=True), count]
    caption = f"{counted}{' of ' + cell(common) if common else ''}, the most over the seeds."
    if rows["limit"].notna().all() and (bound.nunique(axis="columns") == 1).all():
        parts.append(bound.max(axis="columns").rename("bound").to_frame())
    elif len(columns) <= MOST_WITH_BOUNDS:
        parts.append(bound.dropna(axis="columns", how="all").add_suffix(" bound"))
    if (count == FAILED).any(axis=None):
        caption += f" '{FAILED}': some seed ended without an answer."
    if count.isna().any(axis=None):
        caption += " Blank: not run."
    if "eps" in rows and rows["eps"].nunique() == 1:
        caption += f" eps = {rows['eps'].dropna().iloc[0]:g}."
    frame = pd.concat(parts, axis="columns")
    frame.columns = pd.Index(_distinct(list(frame.columns)))
    names = rows.reindex(columns=["series", "direction", "kernel"]).stack().dropna()
    return Table(caption, frame, frozenset(map(cell, names)))


def _count(runs: pd.DataFrame) -> Any:
    return int(runs["iterations"].max()) if runs["status"].isin(ANSWERS).all() else FAILED


def _bound(runs: pd.DataFrame) -> Any:
    return math.ceil(runs["limit"].max()) if runs["limit"].notna().all() else math.nan


def _distinct(names: list[str]) -> list[str]:
    """A user's direction may be called `n` or `bound`."""
    return [name + "'" * names[:i].count(name) for i, name in enumerate(names)]
