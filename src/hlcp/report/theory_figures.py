"""Figures on the paper's theory."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from hlcp.methods import theory
from hlcp.report import theory_tables
from hlcp.report.study import Study
from hlcp.report.style import (
    COLOURS,
    LIMIT,
    MOST_LINES,
    Plot,
    canvas,
    labelled,
    legend,
    panels,
    plain,
    size_axis,
    styles,
)


def iterations(study: Study) -> Plot | None:
    rows = study.bounded[(study.bounded["status"] == "solved") & (study.bounded["iterations"] > 0)]
    if rows.empty:
        return None
    rows = labelled(theory_tables.with_limit(rows), study.axes)
    style, (figure, axes) = styles(rows["line"]), panels(rows, "family", "$n$", "factorisations")
    for ax, family in axes:
        for line, group in family.groupby("line", sort=False):
            worst = group.groupby("n")[["iterations", "limit"]].max().astype(float)
            ax.plot(worst.index, worst["iterations"], label=plain(line), **style[line])
            if worst["limit"].notna().any():
                embedded, proven = (group["start"] == "none").all(), group["bound"].notna().any()
                label = "bound with no start" if embedded else r"bound $2\sqrt{n}\,\ln(n\mu_0/\varepsilon)$"
                label = (
                    "supplied bound"
                    if not proven
                    else "bound"
                    if any(axis.startswith("theta") for axis in study.axes)
                    else label
                )
                dashes = {"linestyle": ":"} if embedded or not proven else {}
                ax.plot(
                    worst.index, worst["limit"], label=label, marker="_" if len(worst) == 1 else "", **LIMIT | dashes
                )
        size_axis(ax, family["n"])
    legend(figure)
    return Plot("Factorisations against n, the most over the seeds, with the bound.", figure)


def _samples(study: Study, small: bool) -> list[tuple[str, pd.Series, pd.DataFrame]]:
    """A few runs to draw in full: the first family at several n, or at one n with each method."""
    rows = study.bounded[study.bounded["iterations"] > 0]
    if rows.empty:
        return []
    rows = labelled(rows[rows["family"] == rows["family"].iloc[0]], study.axes)
    if rows["line"].nunique() > 1:
        sizes = rows.groupby("n")["line"].nunique()
        rows = (
            rows[rows["n"] == sizes[sizes == sizes.max()].index[0 if small else -1]]
            .drop_duplicates("line")
            .head(len(COLOURS))
        )
    else:
        rows = rows.drop_duplicates("n").sort_values("n", ascending=False)
        rows = rows.iloc[:: -(-len(rows) // 4)].iloc[::-1].assign(line=lambda f: "n = " + f["n"].astype(str))
    traces = study.traces[study.traces["trial"].isin(rows["trial"])]
    return [(plain(row["line"]), row, traces[traces["trial"] == row["trial"]]) for _, row in rows.iterrows()]


def _sample_plot(
    study: Study, x: str, y: str, small: bool = False
) -> tuple[Axes, list[tuple[dict[str, Any], pd.Series, pd.DataFrame]]] | None:
    if not (samples := _samples(study, small)):
        return None
    sizes, family = {row["n"] for _, row, _ in samples}, plain(samples[0][1]["family"])
    ax = canvas().add_subplot(xlabel=x, ylabel=y, title=family + (f", n = {sizes.pop()}" if len(sizes) == 1 else ""))
    style = styles(label for label, _, _ in samples)
    return ax, [({"label": label, **style[label]}, row, trace) for label, row, trace in samples]


def _done(ax: Axes, caption: str) -> Plot:
    figure = ax.get_figure(root=True)
    assert figure is not None
    legend(figure)
    return Plot(caption, figure)


def gap(study: Study) -> Plot | None:
    if not (found := _sample_plot(study, "iteration $k$", r"gap $x^\top s$")):
        return None
    ax, samples = found
    for style, row, trace in samples:
        ax.semilogy(trace["iteration"], trace["gap"].where(trace["gap"] > 0), markevery=0.15, **style)
        if pd.notna(row["bound"]) and row["start"] == "given":
            k = np.array([1, row["bound"]])
            envelope = trace["gap"].iloc[0] * (1 - row["theta"]) ** (k - 1.0)
            ax.semilogy(k, envelope, label=r"envelope $(1-\theta)^{k-1} n\mu_0$", **LIMIT)
    return _done(ax, "The gap against the envelope that Lemma 5.2 gives it.")


def sigma(study: Study) -> Plot | None:
    if not (found := _sample_plot(study, "iteration $k$", r"proximity $\sigma$ before the step", small=True)):
        return None
    ax, samples = found
    for style, row, trace in samples:
        ax.plot(trace["iteration"] + 1, trace["sigma"].replace(np.inf, np.nan), markevery=0.2, **style)
        ax.axhline(row["tau"], label=r"threshold $\tau$", **LIMIT)
    ax.set(xscale="log", ylim=(0, 1.1 * ax.get_ylim()[1]))
    return _done(ax, "The distance from the central path, in each direction's own measure, against the threshold.")


def quadratic(study: Study) -> Plot | None:
    if "step_sigma" not in study.traces:
        return None
    rows = study.bounded.set_index("trial")
    by_size = "n = " + rows["n"].astype(str)
    groups = rows["series"] if rows["series"].nunique() > 1 else by_size if by_size.nunique() <= 8 else rows["family"]
    steps = pd.DataFrame({"before": study.traces["sigma"].shift(), "after": study.traces["step_sigma"]})
    steps = steps[steps["before"].between(1e-4, 1) & steps["after"].between(1e-6, 10)]
    if steps.empty:
        return None
    figure, style = canvas(), styles(groups)
    ax = figure.add_subplot(
        xscale="log", xlabel=r"$\sigma$ before the full step", yscale="log", ylabel=r"$\sigma$ after it"
    )
    for name, part in list(steps.groupby(study.traces["trial"].map(groups), sort=False))[:MOST_LINES]:
        part = part.loc[(np.log(part) * [60, 12]).round().drop_duplicates().index]  # one point for each spot
        ax.plot(
            part["before"],
            part["after"],
            linestyle="",
            markersize=3.5,
            markeredgewidth=0.7,
            label=plain(name),
            **style[name],
        )
    grid = np.geomspace(steps["before"].min() / 1.2, min(1.0, 1.2 * steps["before"].max()), 100)
    ax.plot(grid, [theory.after_step(value) for value in grid], label=r"Theorem 5.3, for $\sqrt{t}$", **LIMIT)
    ax.xaxis.set_minor_formatter("{x:g}" if grid[-1] < 8 * grid[0] else "")
    legend(figure)
    return Plot("Quadratic convergence: the proximity after each full step against that before it.", figure)


def accuracy(study: Study) -> Plot | None:
    if study.bounded.empty:
        return None
    rows, figure = theory_tables.with_limit(study.bounded), canvas(8.4, 3.9)
    starts = rows["trial"].map(study.traces.groupby("trial")["mu"].first())  # for a family with no parameter mu0
    rows["mu0"] = rows.get("mu0", starts).fillna(starts).map(lambda value: float(f"{value:.3g}"))
    others = ["family", "n"], [axis for axis in study.axes if axis not in ("eps", "mu0")]
    rows = labelled(rows, [name for name in others[0] if rows[name].nunique() > 1] + others[1])
    views = (
        (1 / rows["eps"], "mu0", r"$1/\varepsilon$", r"$\mu_0$"),
        (rows["mu0"], "eps", r"$\mu_0$", r"$\varepsilon$"),
    )
    for ax, (x, by, x_label, symbol) in zip(figure.subplots(1, 2, sharey=True), views, strict=True):
        style = styles(rows[by])
        for (value, line), group in rows.assign(along=x).groupby([by, "line"], sort=False):
            worst = group.groupby("along")[["iterations", "limit"]].max().astype(float)
            suffix = f", {plain(line)}" if rows["line"].nunique() > 1 else ""
            ax.semilogx(worst.index, worst["iterations"], label=f"{symbol} = {value:g}{suffix}", **style[value])
            ax.semilogx(worst.index, worst["limit"], **LIMIT | {"color": style[value]["color"]})
        ax.plot([], [], label="bound", **LIMIT)
        ax.set(xlabel=x_label, ylabel="iterations" if by == "mu0" else "")
        ax.legend(fontsize=8, ncols=2)
    ax.set_ylim(0, 1.2 * ax.get_ylim()[1])
    return Plot("Iterations grow with the logarithm of both the accuracy and the size of the start.", figure)


def theta(study: Study) -> Plot | None:
    if study.bounded.empty:
        return None
    cells, colours = theory_tables.regimes(study), ["#0072B2", "#A6D4EE", "#F0E442", "#D55E00"]
    figure, axes = panels(cells, "family", "$n$", r"$\theta$")
    thetas = np.sort(cells["theta"].unique())
    figure.set_figheight(figure.get_figheight() + 1.0)
    for ax, family in axes:
        grid = family.pivot(index="theta", columns="n", values="regime").reindex(thetas).astype(float)
        x, y = np.arange(grid.shape[1]), np.arange(len(thetas))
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
        ax.plot(x, paper, marker="o", markerfacecolor="white", **LIMIT)
        ax.set_xticks(x, [str(n) for n in grid.columns])
        ax.set_yticks(y, [f"{value:.3g}" for value in thetas])
        ax.grid(False)
    handles = [Patch(color=colour, label=name) for colour, name in zip(colours, theory_tables.REGIMES, strict=True)]
    ax.lines[0].set_label(r"the paper's $1/(2\sqrt{n})$")
    figure.legend(handles=[*handles, ax.lines[0]], loc="outside lower center", ncols=3)
    return Plot("What happens at each theta and n, the worst over the seeds.", figure)
