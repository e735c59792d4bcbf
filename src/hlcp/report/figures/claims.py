"""A plug-in's own lemmas against what its runs did."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hlcp.methods.audit.record import LIMIT_OF, OBSERVED_OF
from hlcp.report.figures.style import COLOURS, FEW_DECADES, THEORY_LINE, Plot, dots, finished, panels, plain
from hlcp.report.figures.theory import drawable
from hlcp.report.study import Study
from hlcp.report.tables.theory import closest
from hlcp.result import Verdict

MOST_LEMMAS = 8  # a row of panels each
SIDE_BY_SIDE = 5  # inches, for two panels that each label both their axes
RARE = 0.1  # of the values, as the zeros of a start on the path are
KEPT: Any = {"color": COLOURS[0], "marker": "o", "label": "observed"}
BROKEN: Any = {"color": COLOURS[1], "marker": "x", "markersize": 5, "label": "breaks the claim"}
OFF_SCALE: Any = BROKEN | {"marker": "^", "linestyle": "", "label": "breaks it, off the scale"}


@dataclass(frozen=True, eq=False)
class _Lemma:
    title: str
    steps: pd.DataFrame  # trial, iteration, observed, limit, broken
    closest: pd.Series  # the audit's row, with its problem, for the run that came closest to breaking it


def lemmas(study: Study) -> Plot | None:
    """A row for each lemma: the run that came closest to breaking it, and the steps of all runs."""
    found = _lemmas(study)
    if not found:
        return None
    shown = sorted(found, key=lambda lemma: not lemma.steps["broken"].any())[:MOST_LEMMAS]
    across = 1 if study.look.width and study.look.width < SIDE_BY_SIDE else 2
    axes = panels(study.look, [""] * 2 * len(shown), "", "", share_y=False, across=across)
    for one_run, all_runs, lemma in zip(axes[::2], axes[1::2], shown, strict=True):
        _draw_along_runs(one_run, lemma.steps[lemma.steps["trial"] == lemma.closest["trial"]])
        one_run.set_title(plain(lemma.title), fontweight="bold")
        one_run.set_xlabel(f"factorisations, on {plain(lemma.closest['problem'])}")
        _draw_all_steps(all_runs, lemma.steps)
    caption = (
        "Each claim of a plug-in, 'observed <= limit', at the steps that met its premise: in the run that came closest "
        "to breaking it, and in all runs. A circle above the dashed line is within rounding."
    )
    if len(found) > len(shown):
        caption += f" {len(shown)} of {len(found)} claims are drawn, the broken ones first."
    return finished(study.look, axes[0], caption)


def _lemmas(study: Study) -> list[_Lemma]:
    names = [name.removeprefix(OBSERVED_OF) for name in study.traces if name.startswith(OBSERVED_OF)]
    if not names:
        return []
    checks = study.audit.merge(study.results[["trial", "series", "problem"]], on="trial")
    traces = _without_dropped_runs(study)
    found = []
    for (series, claim), runs in checks[checks["claim"].isin(names)].groupby(["series", "claim"], sort=False):
        within = runs[runs["verdict"] != Verdict.NOT_MET]
        title = f"{series}: {claim}" if len(within) else f"{series}: {claim} (outside the hypotheses)"
        runs = within if len(within) else runs
        sides = {f"{OBSERVED_OF}{claim}": "observed", f"{LIMIT_OF}{claim}": "limit"}
        steps = traces[["trial", "iteration", *sides]].rename(columns=sides).dropna(how="all", subset=[*sides.values()])
        steps = steps.merge(runs[["trial", "verdict", "allowance"]], on="trial")
        beyond = ~(steps["observed"] <= steps["limit"] + steps["allowance"])
        steps["broken"] = beyond & (steps["verdict"] == Verdict.VIOLATED)
        if len(steps):
            found.append(_Lemma(title, steps, closest(runs)))
    return found


def _without_dropped_runs(study: Study) -> pd.DataFrame:
    """Where the audit left out runs from too small a zeta, only the last run of that trial."""
    traces = study.traces
    if not study.has("dropped_runs"):
        return traces
    restarts = (traces["iteration"].diff().eq(0) & traces["mu"].diff().gt(0)).groupby(traces["trial"]).cumsum()
    is_last = restarts == restarts.groupby(traces["trial"]).transform("max")
    return traces[is_last | ~traces["trial"].isin(study.results.loc[study.results["dropped_runs"] > 0, "trial"])]


def _draw_all_steps(ax: Axes, steps: pd.DataFrame) -> None:
    """Against the limit, unless that is one number."""
    runs = steps["trial"].nunique()
    ax.set_title(f"all {len(steps):,} steps of {runs} run{'s' * (runs > 1)}")
    sides, scale = _drawable(steps)
    if sides["limit"].nunique() <= 1:
        _draw_along_runs(ax, steps.sort_values("iteration"))
        return
    ax.set(xlabel="limit", ylabel="observed", xscale=scale, yscale=scale)
    ends = [sides["limit"].min(), sides["limit"].max()]
    ax.plot(ends, ends, **THEORY_LINE)
    _draw_steps(ax, sides["limit"], sides["observed"], steps["broken"])
    ax.xaxis.set_minor_formatter("")


def _draw_along_runs(ax: Axes, steps: pd.DataFrame) -> None:
    sides, scale = _drawable(steps)
    ax.set(xlabel="factorisations", ylabel="observed and limit", yscale=scale)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    marker = "_" if len(steps) == 1 else ""  # a line through one point would not show
    ax.plot(steps["iteration"], sides["limit"], marker=marker, label="limit", **THEORY_LINE)
    _draw_steps(ax, steps["iteration"], sides["observed"], steps["broken"])


def _draw_steps(ax: Axes, x: pd.Series, observed: pd.Series, broken: pd.Series) -> None:
    for chosen, style in (~broken, KEPT), (broken & observed.notna(), BROKEN):
        dots(ax, x[chosen], observed[chosen], **style)
    off_scale = x[broken & observed.isna()].drop_duplicates()
    if len(off_scale):
        ax.plot(off_scale, np.ones(len(off_scale)), transform=ax.get_xaxis_transform(), clip_on=False, **OFF_SCALE)


def _drawable(steps: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Both sides, and their scale. It is logarithmic if they span enough, and then a rare zero is left out."""
    sides = drawable(steps[["observed", "limit"]].astype(float))
    positive = sides.where(sides > 0)
    zeros_are_rare = (sides.notna() & positive.isna()).mean(axis=None) < RARE and not (sides < 0).any(axis=None)
    if zeros_are_rare and positive.max(axis=None) > FEW_DECADES * positive.min(axis=None):
        return positive, "log"
    return sides, "linear"
