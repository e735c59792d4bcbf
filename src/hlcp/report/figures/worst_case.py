"""Figures on the worst case over all problems, with a panel for each direction. Directions with one step share it."""

import math
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hlcp.methods import theory
from hlcp.report.figures.style import THEORY_LINE, Plot, dots, finished, panels, plain, styles
from hlcp.report.study import Study
from hlcp.report.verdict.worst_case import DirectionAtOrder, cases

SIGMA_SPAN = 100  # the curves run from tau over this up to tau
SAME_REGION = 0.01  # relative: one region, mapped at other values of tau, differs by less

Panel: TypeAlias = tuple[Axes, list[tuple[DirectionAtOrder, dict[str, Any]]]]  # with each case in it, and its style


def _same_region(one: DirectionAtOrder, other: DirectionAtOrder) -> bool:
    """They are compared at the best tau and below it, where the edge is smooth enough to be interpolated."""
    surveys = [case.details["survey"] for case in (one, other)]
    taus = np.linspace(0.5, 0.9, 5) * surveys[0]["best"][0]
    first, second = ([*each["best"], *np.interp(taus, *np.array(each["region"]).T[::2])] for each in surveys)
    return one.details["n"] == other.details["n"] and np.allclose(first, second, rtol=SAME_REGION)


def _panels(study: Study, x: str, y: str) -> list[Panel]:
    """One for each safe region that was mapped, with its own scales: each direction measures proximity in its way."""
    found = [case for case in cases(study) if case.details.get("survey", {}).get("region")]
    style = styles(sorted({case.details["n"] for case in found}))
    groups: dict[str, list[DirectionAtOrder]] = {}  # under the title of the first direction in each
    for title, group in groupby(found, key=lambda case: case.title):
        own = list(group)
        alike = (first for first, same in groups.items() if all(any(_same_region(a, b) for b in same) for a in own))
        groups.setdefault(next(alike, title), []).extend(own)
    titles = [", ".join(dict.fromkeys(case.title for case in same)) for same in groups.values()]
    styled = [[(case, style[case.details["n"]]) for case in same] for same in groups.values()]
    return list(zip(panels(study.look, titles, x, y, share_y=False), styled, strict=True)) if groups else []


def safe_region(study: Study) -> Plot | None:
    """The pairs (tau, theta) that keep the invariant on every problem."""
    axes = _panels(study, r"$\tau$", r"$\theta\sqrt{n}$")
    for ax, same in axes:
        points: dict[tuple[float, float], list[str]] = {}
        for case, style in same:
            n = case.details["n"]
            if case.title == same[0][0].title:
                _draw_region(ax, case, style["color"])
            stated = case.details["tau"], case.details["theta"] * math.sqrt(n)
            label = f"{'stated' if case.details['stated'] else 'default'}, n = {n}"
            ax.plot(*stated, linestyle="", markersize=7, markeredgewidth=1.4, label=label, clip_on=False, **style)
            if n == same[0][0].details["n"]:
                points.setdefault(stated, []).append(study.look.label(plain(case.title)))
        for point, names in points.items() if len(points) > 1 else ():
            ax.annotate("\n".join(names), point, (0, -6), textcoords="offset points", ha="center", va="top")
        ax.set(xlim=(0, None), ylim=(0, None))
    caption = "Where one iteration keeps positivity and proximity <= tau on every problem, by the numerical upper bound"
    return finished(study.look, ax, f"{caption}, with the stated parameters marked.") if axes else None


def _draw_region(ax: Axes, case: DirectionAtOrder, colour: str) -> None:
    region = np.array([(0, 0, 0), *case.details["survey"]["region"]])
    tau = region[:, 0]
    least, largest = region[:, 1:].T * math.sqrt(case.details["n"])
    safe = (largest > 0) | (tau == 0)
    ax.fill_between(tau, least, largest, safe.tolist(), color=colour, alpha=0.13, linewidth=0)
    ax.plot(tau, np.where(safe, largest, np.nan), color=colour, label=f"safe, n = {case.details['n']}")
    lower_edge = safe & ((least > 0) | (np.append(least[1:], 0) > 0))  # from where it leaves the axis
    ax.plot(tau, np.where(lower_edge, least, np.nan), color=colour)


def _steps(study: Study, case: DirectionAtOrder) -> pd.DataFrame:
    """Those of the runs on problems that met the hypothesis: sigma before, and sigma and gap/mu - n after."""
    rows = case.rows.reindex(columns=["trial", "unmet"])
    rows = rows[~rows["unmet"].astype("string").str.contains("monotone|kappa|feasible", na=False)]
    comparable = study.traces["trial"].isin(rows["trial"]) & (case.details["update"] == "after")  # else sigma lags mu
    trace = study.traces[comparable].reindex(columns=["sigma", "step_sigma", "gap", "mu"])
    steps = {"before": trace["sigma"].shift(), "proximity": trace["step_sigma"]}
    frame = pd.DataFrame(steps | {"gap": trace["gap"] / trace["mu"].shift() - case.details["n"]}).dropna()
    return frame[frame["before"].between(case.details["tau"] / SIGMA_SPAN, case.details["tau"])]


def _curves(study: Study, measure: str, y: str, scale: str) -> list[tuple[Axes, float]]:
    """Draw the worst and the observed `measure` after a full step. Return each panel with its largest tau."""
    axes = _panels(study, r"$\sigma$ before the full step", y)
    for ax, same in axes:
        ax.set(xscale=scale, yscale=scale)
        for case, style in same:
            n = case.details["n"]
            width = 3 if n == same[0][0].details["n"] else 1.3  # the curves often coincide
            points = np.array(case.details["survey"]["curves"])
            values = points[:, 1 if measure == "proximity" else 2]
            ax.plot(points[:, 0], values, color=style["color"], linewidth=width, label=f"worst, n = {n}")
            steps = _steps(study, case)
            dots(ax, steps["before"], steps[measure], label=f"observed, n = {n}", **style)
    return [(ax, max(case.details["tau"] for case, _ in same)) for ax, same in axes]


def sharp_curve(study: Study) -> Plot | None:
    """The worst proximity after a full step, against that before."""
    axes = _curves(study, "proximity", r"$\sigma$ after it", "log")
    for ax, tau in axes:
        sigma = np.geomspace(tau / SIGMA_SPAN, min(tau, 1), 100)
        ax.plot(sigma, list(map(theory.after_step, sigma)), label=r"Theorem 5.3, for $\sqrt{t}$", **THEORY_LINE)
    caption = "The most that the proximity can be after a full step, on any problem, beside Theorem 5.3 and the runs."
    return finished(study.look, ax, caption) if axes else None


def sharp_gap(study: Study) -> Plot | None:
    """The worst excess of the gap over n mu after a full step, against the proximity before."""
    axes = _curves(study, "gap", r"$x^\top s/\mu - n$ after it", "linear")
    for ax, tau in axes:
        low, high = ax.get_ylim()
        least = tau**2 / 10  # or a curve at 0 would be drawn as its rounding errors
        ax.set(xlim=(0, None), ylim=(min(low, -least), max(high, least)))
    caption = "The most that the gap can exceed n mu after a full step, on any problem, beside the runs."
    return finished(study.look, ax, caption) if axes else None
