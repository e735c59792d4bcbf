"""What single runs and steps did, and the range of theta."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from hlcp.methods import theory
from hlcp.report.figures.style import THEORY_LINE, TWO_PANELS, Plot, canvas, labelled, legend, panels, plain, styles
from hlcp.report.study import Study, counts_differ
from hlcp.report.tables import theory as theory_tables
from hlcp.report.tables.theory import orders

DRAWABLE = 1e60  # the ticks of an axis that reaches further overflow
MOST_SIZES = 4  # drawn for one method: more would hide each other
MOST_GROUPS = 8  # of steps that get a colour by their n
FLATTENING = 20  # a proximity of so many times tau would flatten the other runs on a linear axis
SIGMA_BEFORE = (1e-4, 1)  # the steps drawn: below, the square is near rounding; above, Theorem 5.3 says nothing
SIGMA_AFTER = (1e-12, 10)
SPOTS = [60, 12]  # distinct points to a unit of ln(sigma), before and after: about what the markers can resolve
RUNAWAY = 1e3  # a proximity of more than so many times tau leaves the top of its figure


def _samples(study: Study, small: bool) -> list[tuple[str, pd.Series, pd.DataFrame]]:
    """A few runs to draw in full: each method on one problem, or the only method at several n."""
    rows = labelled(study.audited[study.audited["iterations"] > 0], study.axes)
    if rows.empty:
        return []
    if rows["line"].nunique() > 1:
        lines = rows.groupby(["family", "n"], sort=False)["line"].nunique()
        best = lines[lines == lines.max()].index
        family = best[0][0]
        n = (min if small else max)(size for name, size in best if name == family)
        elsewhere = (rows["family"] != family) | (rows["n"] != n)
        chosen = pd.concat([rows[~elsewhere], rows[elsewhere]]).drop_duplicates("line").index
        place = (" on " + rows["family"].astype(str) + ", n = " + rows["n"].astype(str)).where(elsewhere, "")
        rows = rows.assign(line=rows["line"] + place).loc[chosen]
    else:
        rows = rows[rows["family"] == rows["family"].iloc[0]].drop_duplicates("n").sort_values("n", ascending=False)
        stride = math.ceil(len(rows) / MOST_SIZES)
        rows = rows.iloc[::stride].iloc[::-1]
        rows = rows.assign(line="n = " + rows["n"].astype(str))
    traces = study.traces[study.traces["trial"].isin(rows["trial"])]
    return [(plain(row["line"]), row, traces[traces["trial"] == row["trial"]]) for _, row in rows.iterrows()]


def _sample_plot(
    study: Study, x: str, y: str, small: bool = False
) -> tuple[Axes, list[tuple[dict[str, Any], pd.Series, pd.DataFrame]]] | None:
    """Empty axes, and the look, row and trace of each run to draw in them."""
    samples = _samples(study, small)
    if not samples:
        return None
    label, first, _ = samples[0]
    title = plain(first["family"]) + ("" if label.startswith("n = ") else f", n = {first['n']}")
    ax = canvas().add_subplot(xlabel=x, ylabel=y, title=title)
    style = styles(label for label, _, _ in samples)
    return ax, [({"label": label, **style[label]}, row, trace) for label, row, trace in samples]


def _done(ax: Axes, caption: str) -> Plot:
    figure = ax.get_figure(root=True)
    assert figure is not None
    legend(figure)
    return Plot(caption, figure)


def _drawable(values: pd.Series) -> pd.Series:
    """A run that diverges reaches numbers that overflow an axis."""
    return values.where(values.between(1 / DRAWABLE, DRAWABLE) | (values == 0))


def _iteration_numbers(row: pd.Series, trace: pd.DataFrame) -> pd.Series:
    """Of each iterate. A trace's `iteration` counts factorisations, and stands still where the run starts again."""
    if pd.isna(row.get("outer_iterations")) or row["outer_iterations"] == row["iterations"]:
        return trace["iteration"]
    # So does an iteration that factors nothing, but in that one mu falls.
    restarts = trace["iteration"].diff().eq(0) & trace["mu"].diff().ge(0)
    return (~restarts).cumsum() - 1


def gap(study: Study) -> Plot | None:
    """The gap of a few runs, under the envelope that the theory gives it."""
    found = _sample_plot(study, "iteration $k$", r"gap $x^\top s$")
    if not found:
        return None
    ax, samples = found
    caption = "The gap at each iterate."
    by_cost = _cost_panel(ax) if counts_differ(study.audited) else None
    for style, row, trace in samples:
        gaps = _drawable(trace["gap"].where(trace["gap"] > 0))
        ax.semilogy(_iteration_numbers(row, trace), gaps, markevery=0.15, **style)
        if by_cost is not None:
            by_cost.semilogy(trace["iteration"], gaps, markevery=0.15, **style)
        if pd.notna(row["bound"]) and row["start"] == "given":
            k = np.linspace(1, max(row["bound"], 1), 200)
            envelope = orders(row.to_frame().T).iloc[0] * trace["mu"].iloc[0] * (1 - row["theta"]) ** (k - 1)
            ax.semilogy(k, envelope, label=r"envelope $(1-\theta)^{k-1} n\mu_0$", **THEORY_LINE)
            caption = "The gap, with the envelope that Lemma 5.2 gives each run that has the paper's bound."
    if by_cost is not None:
        caption += " On the right, against the cost: an iteration may take several factorisations."
    return _done(ax, caption)


def _cost_panel(ax: Axes) -> Axes:
    """A second panel beside the first."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.set_figwidth(TWO_PANELS)
    grid = figure.add_gridspec(1, 2)
    ax.set_subplotspec(grid[0])
    return figure.add_subplot(grid[1], sharey=ax, xlabel="factorisations", title=ax.get_title())


def sigma(study: Study) -> Plot | None:
    """The proximity of a few runs, under their threshold tau."""
    found = _sample_plot(study, "iteration $k$", r"proximity $\sigma$ as it begins", small=True)
    if not found:
        return None
    ax, samples = found
    taus = {row["tau"] for _, row, _ in samples if pd.notna(row.get("tau"))}
    for style, row, trace in samples:
        ax.plot(_iteration_numbers(row, trace) + 1, _drawable(trace["sigma"]), markevery=0.2, **style)
        if pd.notna(row.get("tau")):
            ax.axhline(row["tau"], **THEORY_LINE | ({"color": style["color"]} if len(taus) > 1 else {}))
    if taus:
        ax.plot([], [], label=r"threshold $\tau$" + ", in its method's colour" * (len(taus) > 1), **THEORY_LINE)
    ax.set(xscale="log", ylim=(0, 1.1 * ax.get_ylim()[1]))
    if taus and ax.get_ylim()[1] > FLATTENING * min(taus):  # or one run far off the path would flatten the rest
        ax.set_yscale("symlog", linthresh=min(taus))
        ax.set_ylim(0, min(ax.get_ylim()[1], RUNAWAY * max(taus)))
        ax.yaxis.set_major_formatter("{x:g}")
    return _done(ax, "The distance from the central path, in each method's own measure, against the threshold.")


def quadratic(study: Study) -> Plot | None:
    """The proximity after each full step against that before, under Theorem 5.3's curve."""
    if "step_sigma" not in study.traces:
        return None
    rows = labelled(study.audited, [a for a in study.axes if a != "theta"]).set_index("trial")
    traces = study.traces
    by_size = "n = " + rows["n"].astype(str)
    groups = rows["line"]
    if groups.nunique() <= 1:
        groups = by_size if by_size.nunique() <= MOST_GROUPS else rows["family"]
    before = traces["sigma"].shift()  # in format 1, where every step aimed at the last iterate's mu
    steps = pd.DataFrame({"before": traces.get("aim_sigma", before).fillna(before), "after": traces["step_sigma"]})
    steps = steps[steps["before"].between(*SIGMA_BEFORE) & steps["after"].between(*SIGMA_AFTER)]
    if steps.empty:
        return None
    figure = canvas()
    style = styles(groups)
    ax = figure.add_subplot(
        xscale="log", xlabel=r"$\sigma$ before the full step", yscale="log", ylabel=r"$\sigma$ after it"
    )
    for name, part in steps.groupby(traces["trial"].map(groups), sort=False):
        part = part[part["after"] >= min(1e-6, part["after"].max() / 100)]  # the rest would only stretch the axis
        part = part.loc[(np.log(part) * SPOTS).round().drop_duplicates().index]  # one point for each spot
        look = {"linestyle": "", "markersize": 3.5, "markeredgewidth": 0.7, **style[name]}
        ax.plot(part["before"], part["after"], label=plain(name), **look)
    grid = np.geomspace(steps["before"].min() / 1.2, min(1.0, 1.2 * steps["before"].max()), 100)
    ax.plot(grid, [theory.after_step(value) for value in grid], label=r"Theorem 5.3, for $\sqrt{t}$", **THEORY_LINE)
    ax.xaxis.set_minor_formatter("{x:g}" if grid[-1] < 8 * grid[0] else "")
    legend(figure)
    return Plot("Quadratic convergence: the proximity after each full step against that before it.", figure)


def theta(study: Study) -> Plot | None:
    """A map of the regimes over n and theta, in a panel for each case."""
    if not study.has("audit", "theta", "worst_sigma"):
        return None
    cells = theory_tables.regimes(study)
    colours = ["#0072B2", "#A6D4EE", "#F0E442", "#D55E00"]
    figure, axes = panels(cells, "family", "$n$", r"$\theta$")
    thetas = np.sort(cells["theta"].unique())
    figure.set_figheight(figure.get_figheight() + 1.0)
    for ax, family in axes:
        grid = family.pivot(index="theta", columns="n", values="regime").reindex(thetas).astype(float)
        x = np.arange(grid.shape[1])
        y = np.arange(len(thetas))
        ax.pcolormesh(
            np.r_[x, len(x)] - 0.5,
            np.r_[y, len(y)] - 0.5,
            grid,
            cmap=ListedColormap(colours),
            vmin=-0.5,
            vmax=3.5,
            edgecolors="white",
        )
        paper = np.interp([theory.paper_theta(n) for n in grid.columns], thetas, y, np.nan, np.nan)
        ax.plot(x, paper, marker="o", markerfacecolor="white", **THEORY_LINE)
        ax.set_xticks(x, [str(n) for n in grid.columns])
        ax.set_yticks(y, [f"{value:.3g}" for value in thetas])
        ax.grid(False)
    handles = [Patch(color=colour, label=name) for colour, name in zip(colours, theory_tables.REGIMES, strict=True)]
    ax.lines[0].set_label(r"the paper's $1/(2\sqrt{n})$")
    figure.legend(handles=[*handles, ax.lines[0]], loc="outside lower center", ncols=3)
    return Plot("What happens at each theta and n, the worst over the seeds.", figure)
