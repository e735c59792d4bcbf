"""Iteration counts against their bounds."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hlcp.report.figures.style import THEORY_LINE, Plot, by_family, finished, panels, plain, size_axis, styles
from hlcp.report.study import Study, counts_differ, with_values
from hlcp.report.tables.theory import has_papers_theta, orders, with_limit

PAPERS = r"bound $2\sqrt{n}\,\ln(n\mu_0/\varepsilon)$"
EMBEDDED = "bound with no start"
PROVEN = "bound, in its method's colour"
CLAIMED = "claimed bound, in its method's colour"
DASHES = {EMBEDDED: "-.", CLAIMED: ":"}
MOST_LINES = 8  # that can be told apart by a legend


def iterations(study: Study) -> Plot | None:
    """Each method's count against n, with its bound, in a panel for each family. Many methods are ranked instead."""
    rows = study.labelled(with_limit(study.audited))
    rows["iterations"] = rows["iterations"].where((rows["status"] == "solved") & (rows["iterations"] > 0))
    solved = rows[rows["iterations"].notna()]
    if solved.empty:
        return None
    if rows["line"].nunique() > MOST_LINES:
        return _ranking(study, rows)
    style = styles(rows["line"])
    proven = _bound_label(solved[solved["bound"].notna() & (solved["start"] != "none")])
    for ax, family in by_family(study.look, solved, "factorisations"):
        for line, runs in family.groupby("line", sort=False):
            worst = runs.groupby("n")[["iterations", "limit", "bound"]].max().astype(float)
            ax.plot(worst["iterations"], label=plain(line), **style[line])
            if worst["bound"].notna().any():
                _draw_bound(ax, worst["bound"], EMBEDDED if (runs["start"] == "none").all() else proven, style[line])
            elif worst["limit"].notna().any():
                _draw_bound(ax, worst["limit"], CLAIMED, style[line])
        size_axis(study.look, ax, family["n"])
    for line in rows.loc[~rows["line"].isin(solved["line"]), "line"].unique():
        ax.plot([], [], label=f"{plain(line)}: no count", linestyle="", **style[line])
    drawn = ", with the bounds that the legend names" if solved["limit"].notna().any() else ""
    return finished(study.look, ax, f"Factorisations against n, the most over the solved seeds{drawn}.")


def _draw_bound(ax: Axes, bound: pd.Series, label: str, style: dict[str, str]) -> None:
    """In black if one formula holds for all, and else in its method's colour."""
    line = THEORY_LINE | {"linestyle": DASHES.get(label, "--")}
    ax.plot([], [], label=label, **line)
    if label in (PROVEN, CLAIMED):
        line["color"] = style["color"]
    ax.plot(bound.dropna(), marker="_" if bound.count() == 1 else "", **line)


def _ranking(study: Study, rows: pd.DataFrame) -> Plot:
    """A row for each method, from the cheapest, at the largest of the n that most of the runs share."""
    n = rows.loc[rows["iterations"].notna(), "n"].mode().max()
    worst = rows[rows["n"] == n].groupby(["family", "line"], sort=False)[["iterations", "limit"]].max().astype(float)
    lines = worst["iterations"].groupby("line").median().reindex(rows["line"].unique()).sort_values(kind="stable")
    (ax,) = panels(study.look, [f"n = {n}"], "factorisations", "", ticks=len(lines))
    for family, style in styles(worst.index.unique("family")).items():
        counts = worst.loc[family].reindex(lines.index)
        ax.semilogx(counts["iterations"], range(len(lines)), linestyle="", label=plain(family), **style)
    if worst["limit"].notna().any():
        limits = worst["limit"].groupby("line").max().reindex(lines.index)
        ax.plot(limits, range(len(lines)), "k|", markersize=9, label="largest bound")
    names = [plain(line) + ": no count" * bool(np.isnan(count)) for line, count in lines.items()]
    ax.set_yticks(range(len(lines)), [study.look.label(name) for name in names])
    ax.set_ylim(len(lines) - 0.5, -0.5)
    caption = f"Factorisations at n = {n}, the most over the solved seeds, and each method's proved or claimed bound."
    plot = finished(study.look, ax, caption)
    plot.texts.extend(names)
    return plot


def _bound_label(runs: pd.DataFrame) -> str:
    """The formula of these runs' proven bound, if they share one."""
    if runs.empty:
        return PROVEN
    if has_papers_theta(runs):
        return PAPERS
    theta = runs["theta"].astype(float)
    scaled = theta * np.sqrt(orders(runs))
    formula = r"bound $\ln(n\mu_0/\varepsilon)/\theta$, $\theta"
    if np.allclose(theta, theta.iloc[0]):
        return rf"{formula} = {theta.iloc[0]:.3g}$"
    if np.allclose(scaled, scaled.iloc[0]):
        return rf"{formula} = {scaled.iloc[0]:.3g}/\sqrt{{n}}$"
    return PROVEN


def accuracy(study: Study) -> Plot | None:
    """The count against mu0/eps, whose logarithm it should follow."""
    if study.audited.empty:
        return None
    rows = with_limit(study.audited)
    starts = rows["trial"].map(study.traces.groupby("trial")["mu"].first())  # for a family with no parameter mu0
    rows["mu0"] = rows.get("mu0", starts).fillna(starts).map(lambda value: float(f"{value:.3g}"))
    varied = [name for name in ("family", "n") if rows[name].nunique() > 1]
    rows["line"] = with_values(study.labelled(rows, without=("eps", "mu0"))["line"], rows, varied)
    counted = "factorisations" if counts_differ(rows) else "iterations"
    (ax,) = panels(study.look, [""], r"$\mu_0/\varepsilon$", counted)
    style = styles(zip(rows["mu0"], rows["line"], strict=True))
    for (mu0, line), runs in rows.groupby(["mu0", "line"], sort=False):
        worst = runs.groupby(mu0 / runs["eps"])["iterations"].max().astype(float)
        suffix = f", {plain(line)}" if rows["line"].nunique() > 1 else ""
        ax.semilogx(worst, label=rf"$\mu_0$ = {mu0:g}{suffix}", **style[mu0, line])
    for _, runs in rows[rows["limit"].notna()].groupby("line"):
        label = "bound" if runs["bound"].notna().any() else "claimed bound"
        ax.semilogx(runs.groupby(runs["mu0"] / runs["eps"])["limit"].max(), label=label, **THEORY_LINE)
    ax.set_ylim(bottom=0)
    return finished(study.look, ax, f"{counted.capitalize()} against mu0/eps, the most over the seeds.")
