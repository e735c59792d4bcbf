"""Figures on the worst case over all problems, with a panel for each direction."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hlcp.methods import theory
from hlcp.report.figures.style import THEORY_LINE, Plot, legend, panel_grid, plain, styles
from hlcp.report.study import Study
from hlcp.report.verdict.worst_case import DirectionAtOrder, cases

SIGMA_SPAN = 100  # the curves run from tau over this up to tau
SPOTS = 12  # observed steps drawn to a unit of ln(sigma): about what the markers can resolve


def _surveyed(study: Study) -> list[DirectionAtOrder]:
    """The cases whose safe region was mapped."""
    return [case for case in cases(study) if case.details.get("survey", {}).get("region")]


def _panels(found: list[DirectionAtOrder], x: str, y: str) -> tuple[Figure, list[tuple[Axes, list[DirectionAtOrder]]]]:
    """Each has its own scales, since each direction has its own measure of proximity."""
    titles = list(dict.fromkeys(case.title for case in found))
    figure, axes = panel_grid(len(titles), x, y, share_y=False)
    filled = []
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(plain(title))
        filled.append((ax, [case for case in found if case.title == title]))
    return figure, filled


def _colours(found: list[DirectionAtOrder]) -> dict[int, Any]:
    return styles(sorted({case.details["n"] for case in found}))


def safe_region(study: Study) -> Plot | None:
    """The pairs (tau, theta) that keep the invariant on every problem."""
    found = _surveyed(study)
    if not found:
        return None
    style = _colours(found)
    figure, axes = _panels(found, r"$\tau$", r"$\theta\sqrt{n}$")
    for ax, same in axes:
        for case in same:
            n = case.details["n"]
            region = np.array([(0, 0, 0), *case.details["survey"]["region"]])
            tau = region[:, 0]
            least, largest = region[:, 1:].T * math.sqrt(n)
            safe = (largest > 0) | (tau == 0)
            ax.fill_between(tau, least, largest, safe.tolist(), color=style[n]["color"], alpha=0.13, linewidth=0)
            ax.plot(tau, np.where(safe, largest, np.nan), color=style[n]["color"], label=f"safe, n = {n}")
            lower_edge = safe & ((least > 0) | (np.append(least[1:], 0) > 0))  # from where it leaves the axis
            ax.plot(tau, np.where(lower_edge, least, np.nan), color=style[n]["color"])
            stated = case.details["tau"], case.details["theta"] * math.sqrt(n)
            label = f"{'stated' if case.details['stated'] else 'default'}, n = {n}"
            ax.plot(*stated, linestyle="", markersize=7, markeredgewidth=1.4, label=label, clip_on=False, **style[n])
        ax.set(xlim=(0, None), ylim=(0, None))
    legend(figure)
    caption = "Where one iteration keeps positivity and proximity <= tau on every problem, by the numerical upper bound"
    return Plot(f"{caption}, with the stated parameters marked.", figure)


def _steps(study: Study, case: DirectionAtOrder) -> pd.DataFrame:
    """Those of the runs on problems that met the hypothesis: sigma before, and sigma and gap/mu - n after."""
    unmet = case.rows["unmet"].fillna("") if "unmet" in case.rows else pd.Series("", case.rows.index)
    rows = case.rows[~unmet.astype(str).str.contains("monotone|kappa|feasible")]
    if case.details["update"] == "before" or "step_sigma" not in study.traces:  # a trace has sigma at the old mu
        rows = rows.iloc[:0]
    trace = study.traces[study.traces["trial"].isin(rows["trial"])].reindex(
        columns=["sigma", "step_sigma", "gap", "mu"]
    )
    steps = {"before": trace["sigma"].shift(), "proximity": trace["step_sigma"]}
    frame = pd.DataFrame(steps | {"gap": trace["gap"] / trace["mu"].shift() - case.details["n"]}).dropna()
    return frame[frame["before"].between(case.details["tau"] / SIGMA_SPAN, case.details["tau"])]


def _curves(study: Study, measure: str, y: str, finish: Callable[[Axes, DirectionAtOrder], None]) -> Figure | None:
    """The worst and the observed `measure` after a full step. `finish` completes each panel."""
    found = _surveyed(study)
    if not found:
        return None
    style = _colours(found)
    figure, axes = _panels(found, r"$\sigma$ before the full step", y)
    for ax, same in axes:
        for width, case in zip(np.linspace(1.5, 3.2, len(same))[::-1], same, strict=True):  # the curves often coincide
            n = case.details["n"]
            points = np.array(case.details["survey"]["curves"])
            values = points[:, 1 if measure == "proximity" else 2]
            ax.plot(points[:, 0], values, color=style[n]["color"], linewidth=width, label=f"worst, n = {n}")
            steps = _steps(study, case)
            steps = steps.loc[(np.log(steps["before"]) * SPOTS).round().drop_duplicates().index]  # one for each spot
            ax.plot(steps["before"], steps[measure], linestyle="", markersize=4, label=f"observed, n = {n}", **style[n])
        finish(ax, same[0])
    legend(figure)
    return figure


def sharp_curve(study: Study) -> Plot | None:
    """The worst proximity after a full step, against that before."""

    def finish(ax: Axes, case: DirectionAtOrder) -> None:
        sigma = np.geomspace(case.details["tau"] / SIGMA_SPAN, min(case.details["tau"], 1), 100)
        ax.plot(
            sigma, [theory.after_step(value) for value in sigma], label=r"Theorem 5.3, for $\sqrt{t}$", **THEORY_LINE
        )
        ax.set(xscale="log", yscale="log")

    figure = _curves(study, "proximity", r"$\sigma$ after it", finish)
    caption = "The most that the proximity can be after a full step, on any problem, beside Theorem 5.3 and the runs."
    return Plot(caption, figure) if figure else None


def sharp_gap(study: Study) -> Plot | None:
    """The worst excess of the gap over n mu after a full step, against the proximity before."""

    def finish(ax: Axes, case: DirectionAtOrder) -> None:
        low, high = ax.get_ylim()
        least = case.details["tau"] ** 2 / 10  # or a curve at 0 would be drawn as its rounding errors
        ax.set(xlim=(0, None), ylim=(min(low, -least), max(high, least)))

    figure = _curves(study, "gap", r"$x^\top s/\mu - n$ after it", finish)
    caption = "The most that the gap can exceed n mu after a full step, on any problem, beside the runs."
    return Plot(caption, figure) if figure else None
