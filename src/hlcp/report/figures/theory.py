"""What single runs and steps did, also beside the central path, and the range of theta."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from hlcp.methods import theory
from hlcp.report.figures.style import THEORY_LINE, Plot, by_family, dots, finished, mark_sizes, panels, plain, styles
from hlcp.report.study import Study, counts_differ, with_both_counts
from hlcp.report.tables.theory import REGIMES, orders, regimes

DRAWABLE = 1e60  # the ticks of an axis that reaches further overflow
MOST_SIZES = 4  # drawn for one method: more would hide each other
MOST_GROUPS = 8  # of steps that get a colour by their n
FLATTENING = 20  # a proximity of so many times tau would flatten the other runs on a linear axis
SIGMA_BEFORE = (1e-4, 1)  # the steps drawn: below, the square is near rounding; above, Theorem 5.3 says nothing
SIGMA_AFTER = (1e-12, 10)
RUNAWAY = 1e3  # a proximity of more than so many times tau leaves the top of its figure
PATH = "central-path"  # the solver whose tiny steps trace the path
OUTSIDE = "#e4e4e4"
NEIGHBOURHOOD = "#FBEFC4"


def drawable(values: pd.DataFrame) -> pd.DataFrame:
    """A run that diverges reaches numbers that overflow an axis."""
    return values.where((values.abs() < DRAWABLE) & (values.abs() > 1 / DRAWABLE) | (values == 0))


def _samples(study: Study, small: bool) -> tuple[str, list[tuple[dict[str, Any], pd.Series, pd.DataFrame]]]:
    """A title, and the style, row and trace of a few runs: each method on one problem, or the only one at several n."""
    rows = study.labelled(study.audited[study.audited["iterations"] > 0])
    if rows.empty:
        return "", []
    if rows["line"].nunique() > 1:
        lines = rows.groupby(["family", "n"], sort=False)["line"].nunique()
        best = lines[lines == lines.max()].index
        family = best[0][0]
        n = (min if small else max)(size for name, size in best if name == family)
        elsewhere = (rows["family"] != family) | (rows["n"] != n)
        chosen = pd.concat([rows[~elsewhere], rows[elsewhere]]).drop_duplicates("line").index
        place = (" on " + rows["family"].astype(str) + ", n = " + rows["n"].astype(str)).where(elsewhere, "")
        rows = rows.assign(line=rows["line"] + place).loc[chosen]
        title = f"{family}, n = {n}"
    else:
        rows = rows[rows["family"] == rows["family"].iloc[0]].drop_duplicates("n").sort_values("n", ascending=False)
        stride = math.ceil(len(rows) / MOST_SIZES)
        rows = rows.iloc[::stride].iloc[::-1]
        rows = rows.assign(line="n = " + rows["n"].astype(str))
        title = rows["family"].iloc[0]
    style = {line: {"label": plain(line), **own} for line, own in styles(rows["line"]).items()}
    traces = drawable(study.traces[study.traces["trial"].isin(rows["trial"])].astype(float))
    return title, [(style[row["line"]], row, traces[traces["trial"] == row["trial"]]) for _, row in rows.iterrows()]


def _iteration_numbers(row: pd.Series, trace: pd.DataFrame) -> pd.Series:
    """Of each iterate. A trace's `iteration` counts factorisations, and stands still where the run starts again."""
    if pd.isna(row.get("outer_iterations")) or row["outer_iterations"] == row["iterations"]:
        return trace["iteration"]
    # So does an iteration that factors nothing, but in that one mu falls.
    restarts = trace["iteration"].diff().eq(0) & trace["mu"].diff().ge(0)
    return (~restarts).cumsum() - 1


def gap(study: Study) -> Plot | None:
    """The gap of a few runs, under the envelope that the theory gives it."""
    title, samples = _samples(study, small=False)
    if not samples:
        return None
    caption = "The gap at each iterate."
    ax, *by_cost = panels(study.look, [title] * (1 + counts_differ(study.audited)), "", r"gap $x^\top s$")
    ax.set_xlabel("iteration $k$")
    for style, row, trace in samples:
        gaps = trace["gap"].where(trace["gap"] > 0)
        ax.semilogy(_iteration_numbers(row, trace), gaps, markevery=0.15, **style)
        if by_cost:
            by_cost[0].semilogy(trace["iteration"], gaps, markevery=0.15, **style)
        if pd.notna(row["bound"]) and row["start"] == "given":
            k = np.linspace(1, max(row["bound"], 1), 200)
            envelope = orders(row.to_frame().T).iloc[0] * trace["mu"].iloc[0] * (1 - row["theta"]) ** (k - 1)
            ax.semilogy(k, envelope, label=r"envelope $(1-\theta)^{k-1} n\mu_0$", **THEORY_LINE)
            caption = "The gap, with the envelope that Lemma 5.2 gives each run that has the paper's bound."
    if by_cost:
        by_cost[0].set_xlabel("factorisations")
        caption += " The second panel has the cost: an iteration may take several factorisations."
    return finished(study.look, ax, caption)


def sigma(study: Study) -> Plot | None:
    """The proximity of a few runs, under their threshold tau."""
    title, samples = _samples(study, small=True)
    if not samples:
        return None
    (ax,) = panels(study.look, [title], "iteration $k$", r"proximity $\sigma$ as it begins")
    taus = {row["tau"] for _, row, _ in samples if pd.notna(row.get("tau"))}
    for style, row, trace in samples:
        ax.plot(_iteration_numbers(row, trace) + 1, trace["sigma"], markevery=0.2, **style)
        if pd.notna(row.get("tau")):
            ax.axhline(row["tau"], **THEORY_LINE | ({"color": style["color"]} if len(taus) > 1 else {}))
    if taus:
        ax.plot([], [], label=r"threshold $\tau$" + ", in its method's colour" * (len(taus) > 1), **THEORY_LINE)
    ax.set(xscale="log", ylim=(0, 1.1 * ax.get_ylim()[1]))
    if taus and ax.get_ylim()[1] > FLATTENING * min(taus):  # or one run far off the path would flatten the rest
        ax.set_yscale("symlog", linthresh=min(taus))
        ax.set_ylim(0, min(ax.get_ylim()[1], RUNAWAY * max(taus)))
        ax.yaxis.set_major_formatter("{x:g}")
    return finished(study.look, ax, "The distance from the central path, in each method's own measure, against tau.")


def quadratic(study: Study) -> Plot | None:
    """The proximity after each full step against that before, under Theorem 5.3's curve."""
    if "step_sigma" not in study.traces:
        return None
    rows = study.labelled(study.audited, without=("theta",)).set_index("trial")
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
    style = styles(groups)
    (ax,) = panels(study.look, [""], r"$\sigma$ before the full step", r"$\sigma$ after it")
    ax.set(xscale="log", yscale="log")
    for name, part in steps.groupby(traces["trial"].map(groups), sort=False):
        part = part[part["after"] >= min(1e-6, part["after"].max() / 100)]  # the rest would only stretch the axis
        dots(ax, part["before"], part["after"], label=plain(name), **style[name])
    grid = np.geomspace(steps["before"].min() / 1.2, min(1.0, 1.2 * steps["before"].max()), 100)
    ax.plot(grid, [theory.after_step(value) for value in grid], label=r"Theorem 5.3, for $\sqrt{t}$", **THEORY_LINE)
    ax.xaxis.set_minor_formatter("{x:g}" if grid[-1] < 8 * grid[0] else "")
    return finished(study.look, ax, "Quadratic convergence: the proximity after each full step against that before it.")


def theta(study: Study) -> Plot | None:
    """A map of the regimes over n and theta, in a panel for each case."""
    if not study.has("audit", "theta", "worst_sigma"):
        return None
    cells = regimes(study)
    colours = ["#0072B2", "#A6D4EE", "#F0E442", "#D55E00"]
    thetas = np.sort(cells["theta"].unique())
    y = np.arange(len(thetas))
    for ax, family in by_family(study.look, cells, r"$\theta$", ticks=len(thetas)):
        grid = family.pivot(index="theta", columns="n", values="regime").reindex(thetas).astype(float)
        x = list(range(grid.shape[1]))
        edges = np.arange(len(x) + 1) - 0.5, np.arange(len(y) + 1) - 0.5
        ax.pcolormesh(*edges, grid, cmap=ListedColormap(colours), vmin=-0.5, vmax=3.5, edgecolors="white")
        paper = np.interp([theory.paper_theta(n) for n in grid.columns], thetas, y, np.nan, np.nan)
        ax.plot(x, paper, marker="o", markerfacecolor="white", label=r"the paper's $1/(2\sqrt{n})$", **THEORY_LINE)
        mark_sizes(study.look, ax, x, list(grid.columns))
        ax.set_yticks(y, [f"{value:.3g}" for value in thetas])
        ax.grid(False)
    keys = [Patch(color=colour, label=name) for colour, name in zip(colours, REGIMES, strict=True)]
    return finished(study.look, ax, "What happens at each theta and n, the worst over the seeds.", *keys)


def central_path(study: Study) -> Plot | None:
    """A two-variable problem with its central path, the neighbourhood `sigma <= tau` and each method's iterates."""
    if not study.has("M", "q", "audit") or "x1" not in study.traces:
        return None
    rows = study.audited[study.audited["M"].notna()]
    M = np.array(json.loads(rows["M"].iloc[0]))
    q = np.array(json.loads(rows["q"].iloc[0]))
    tau = rows["tau"].iloc[0]
    path = study.traces[study.traces["trial"].isin(rows.loc[rows["solver"] == PATH, "trial"].head(1))]
    methods = with_both_counts(rows[rows["solver"] != PATH].drop_duplicates("series"))
    if methods.empty:
        return None
    drawn = study.traces[study.traces["trial"].isin(rows["trial"])]
    x = np.stack(np.meshgrid(*(np.linspace(0, 1.15 * drawn[name].max(), 500) for name in ("x1", "x2"))), axis=-1)
    s = x @ M.T + q
    sigma = _least_proximity(x, s)

    style = styles(methods["series"])
    titles = [f"{row.series}: {row.iterations} iterations" for row in methods.itertuples()]
    axes = panels(study.look, titles, "$x_1$", "$x_2$")
    for ax, row in zip(axes, methods.itertuples(), strict=True):
        ax.contourf(x[..., 0], x[..., 1], s.min(-1), [-np.inf, 0], colors=[OUTSIDE])
        ax.contourf(x[..., 0], x[..., 1], sigma, [-1, min(tau, 0.99)], colors=[NEIGHBOURHOOD])
        trace = study.traces[study.traces["trial"] == row.trial]
        ax.plot(path["x1"], path["x2"], color="black", linewidth=0.9, label="central path")
        ax.plot(trace["x1"], trace["x2"], linewidth=0.9, clip_on=False, **style[row.series])
        end = trace[["x1", "x2"]].iloc[-1]
        ax.plot(*end, "k*", markersize=10, markerfacecolor="black", clip_on=False, zorder=5, label="solution")
        ax.annotate("start", tuple(trace[["x1", "x2"]].iloc[0]), xytext=(5, -3), textcoords="offset points")
        ax.grid(False)
    near = Patch(color=NEIGHBOURHOOD, label=r"$\sigma \leq \tau$ for some $\mu$")
    outside = Patch(color=OUTSIDE, label=r"infeasible: $s \ngeq 0$")
    caption = "The central path of a two-variable problem, the paper's neighbourhood, and each method's iterates."
    return finished(study.look, ax, caption, near, outside)


def _least_proximity(x: np.ndarray, s: np.ndarray) -> np.ndarray:
    """The least `||e - w/sqrt(mu)||` over mu, for `w = sqrt(xs)` along the last axis; 1 outside the interior."""
    w = np.sqrt(np.maximum(x * s, 1e-300))  # positive, so that the quotient exists outside too
    sigma = np.sqrt(np.maximum(2 - w.sum(-1) ** 2 / (w * w).sum(-1), 0))  # the distance from e to the line through w
    sigma[(s <= 0).any(-1) | (x <= 0).any(-1)] = 1.0
    return sigma
