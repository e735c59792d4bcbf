"""The text by which tables and figures show a value, and the name by which they tell solvers apart."""

import math
from numbers import Integral
from typing import Any

import pandas as pd

from hlcp.harness.plugins import solver_name

PLAIN_FROM = 1e-3  # a smaller number is shorter with an exponent,
PLAIN_BELOW = 1e5  # and so is a larger one
DEFAULT_CHOICES = {"direction": "sqrt", "kernel": "log"}  # a series names these only if another was run


def cell(value: Any) -> str:
    """A value on one line: text as it is, nothing for a missing value, and a float to four digits."""
    if isinstance(value, str):
        return " ".join(value.split())
    if pd.isna(value):
        return ""
    if isinstance(value, Integral) or not isinstance(value, float):
        return str(value)
    if value == 0 or not math.isfinite(value) or PLAIN_FROM <= abs(value) < PLAIN_BELOW:
        return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"  # from five digits on, `g` writes an exponent
    return f"{value:.1e}"


def with_values(labels: pd.Series, rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Each label followed by its row's values in these columns, as in `arc, order=4`."""
    for name in columns:
        suffixes = ["" if pd.isna(value) else f", {name}={cell(value)}" for value in rows[name].astype(object)]
        labels = labels + pd.Series(suffixes, rows.index, dtype=object).astype(str)
    return labels


def series_names(results: pd.DataFrame) -> pd.Series:
    """Each row's solver, with its direction, kernel and start wherever those tell it from another."""
    series = results["solver"].astype(str)
    if "algorithm" in results:
        series = _with_plugin_names(series, results)
    if {"direction", "direction._target_"} <= set(results):  # swept directions that were given the same name
        shared = results.groupby("direction")["direction._target_"].transform("nunique") > 1
        results = results.assign(direction=results["direction"].mask(shared, results["direction._target_"]))
    for name, default in DEFAULT_CHOICES.items():
        if name in results:
            other = results[name].notna() & (results[name] != default)
            named = other.groupby(series).transform("any")
            series += (" (" + results[name].astype("string") + ")").where(named).fillna("").astype(str)
    if "start" in results:
        with_and_without = results["start"].groupby([results["family"], results["solver"]]).transform("nunique") > 1
        named = with_and_without.groupby(results["solver"]).transform("any")
        series += results["start"].map({"none": ", no start"}).where(named).fillna("").astype(str)
    return series


def _with_plugin_names(series: pd.Series, results: pd.DataFrame) -> pd.Series:
    """A plug-in goes by its algorithm's name, unless the user named its entry; with its target if others do so too."""
    plugin = results["plugin"].fillna("").astype(str) if "plugin" in results else pd.Series("", results.index)
    unnamed = (series == "custom") | (series == plugin.map(lambda text: solver_name(text.partition(" ")[0])))
    series = series.mask(unnamed & results["algorithm"].notna(), results["algorithm"].astype(str))
    shared = plugin.groupby(series).transform("nunique") > 1
    return series.mask(shared & (plugin != ""), series + " [" + plugin + "]")
