"""Iteration counts against their bounds. Each legend names the bound that was drawn."""

import numpy as np
import pandas as pd

from hlcp.report.figures.style import (
    THEORY_LINE,
    TWO_PANELS,
    Plot,
    canvas,
    labelled,
    legend,
    panels,
    plain,
    size_axis,
    styles,
)
from hlcp.report.study import Study, counts_differ
from hlcp.report.tables.theory import has_papers_theta, orders, with_limit

PAPERS = r"bound $2\sqrt{n}\,\ln(n\mu_0/\varepsilon)$"
EMBEDDED = "bound with no start"
CLAIMED = "claimed bound, in its method's colour"


def iterations(study: Study) -> Plot | None:
    """Each method's count against n, with its bound, in a panel for each family."""
    rows = labelled(with_limit(study.audited), study.axes)
    solved = (rows["status"] == "solved") & (rows["iterations"] > 0)
    if not solved.any():
        return None
    style = styles(rows["line"])
    missing = [line for line in rows["line"].unique() if line not in set(rows["line"][solved])]
    rows = rows[solved]
    proven = {line: _bound_label(line, runs) for line, runs in rows[rows["bound"].notna()].groupby("line", sort=False)}
    # One bound is drawn in black. Several each take the colour of the first line that has them.
    several = len(set(proven.values()) - {EMBEDDED}) > 1
    colours = {label: style[line]["color"] for line, label in reversed(proven.items()) if several and label != EMBEDDED}
    figure, axes = panels(rows, "family", "$n$", "factorisations")
    for ax, family in axes:
        for line, runs in family.groupby("line", sort=False):
            worst = runs.groupby("n")[["iterations", "limit", "bound"]].max().astype(float)
            ax.plot(worst.index, worst["iterations"], label=plain(line), **style[line])
            bound = worst["bound"].dropna()
            claimed = worst["limit"].dropna()
            if bound.size:
                label = EMBEDDED if (runs["start"] == "none").all() else proven[line]
                look = {
                    "color": colours.get(label, THEORY_LINE["color"]),
                    "linestyle": "-." if label == EMBEDDED else "--",
                }
                ax.plot(bound.index, bound, label=label, marker="_" if len(bound) == 1 else "", **THEORY_LINE | look)
            elif claimed.size:
                look = {"color": style[line]["color"], "linestyle": ":"}
                ax.plot(claimed.index, claimed, marker="_" if len(claimed) == 1 else "", **THEORY_LINE | look)
                ax.plot([], [], label=CLAIMED, **THEORY_LINE | {"linestyle": ":"})
        size_axis(ax, family["n"])
    for line in missing:
        figure.axes[0].plot([], [], label=f"{plain(line)}: no count", linestyle="", **style[line])
    legend(figure)
    drawn = ", with the bounds that the legend names" if rows["limit"].notna().any() else ""
    return Plot(f"Factorisations against n, the most over the solved seeds{drawn}.", figure)


def _bound_label(line: str, runs: pd.DataFrame) -> str:
    """The formula of these runs' proven bound, as simple as their theta allows."""
    runs = runs[runs["start"] != "none"]
    if runs.empty:
        return EMBEDDED
    if has_papers_theta(runs):
        return PAPERS
    theta = runs["theta"].astype(float)
    scaled = theta * np.sqrt(orders(runs))
    formula = r"bound $\ln(n\mu_0/\varepsilon)/\theta$, $\theta"
    if np.allclose(theta, theta.iloc[0]):
        return rf"{formula} = {theta.iloc[0]:.3g}$"
    if np.allclose(scaled, scaled.iloc[0]):
        return rf"{formula} = {scaled.iloc[0]:.3g}/\sqrt{{n}}$"
    return f"{formula}$ of {plain(line)}"


def accuracy(study: Study) -> Plot | None:
    """The count against 1/eps, and against mu0."""
    if study.audited.empty:
        return None
    rows = with_limit(study.audited)
    figure = canvas(TWO_PANELS, 3.9)
    starts = rows["trial"].map(study.traces.groupby("trial")["mu"].first())  # for a family with no parameter mu0
    rows["mu0"] = rows.get("mu0", starts).fillna(starts).map(lambda value: float(f"{value:.3g}"))
    varied = [name for name in ("family", "n") if rows[name].nunique() > 1]
    rows = labelled(rows, varied + [axis for axis in study.axes if axis not in ("eps", "mu0")])
    counted = "factorisations" if counts_differ(rows) else "iterations"
    views = (
        (1 / rows["eps"], "mu0", r"$1/\varepsilon$", r"$\mu_0$"),
        (rows["mu0"], "eps", r"$\mu_0$", r"$\varepsilon$"),
    )
    for ax, (x, by, x_label, symbol) in zip(figure.subplots(1, 2, sharey=True), views, strict=True):
        style = styles(zip(rows[by], rows["line"], strict=True))
        for (value, line), group in rows.assign(along=x).groupby([by, "line"], sort=False):
            worst = group.groupby("along")[["iterations", "limit"]].max().astype(float)
            suffix = f", {plain(line)}" if rows["line"].nunique() > 1 else ""
            ax.semilogx(worst.index, worst["iterations"], label=f"{symbol} = {value:g}{suffix}", **style[value, line])
            ax.semilogx(worst.index, worst["limit"], **THEORY_LINE | {"color": style[value, line]["color"]})
        if rows["limit"].notna().any():
            ax.plot([], [], label="bound" if rows["bound"].notna().any() else "claimed bound", **THEORY_LINE)
        ax.set(xlabel=x_label, ylabel=counted if by == "mu0" else "")
        ax.legend(fontsize=8, ncols=2)
    ax.set_ylim(0, 1.2 * ax.get_ylim()[1])
    return Plot(
        f"{counted.capitalize()} grow with the logarithm of both the accuracy and the size of the start.", figure
    )
