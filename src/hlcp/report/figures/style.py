"""One look for all figures: the Okabe-Ito colours, which colour-blind readers can tell apart, doubled by markers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import getp
from matplotlib.axes import Axes
from matplotlib.colors import hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator

from hlcp.report.labels import cell, with_values

COLOURS: tuple[str, ...] = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
# After those, from Paul Tol's schemes. Black is kept for what the theory allows.
COLOURS += ("#332288", "#999933", "#882255", "#44AA99", "#EE3377", "#663300", "#AA44DD", "#88CC00", "#AAAAAA")
MARKERS = "os^DvPX<>"
RC: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 5,
    "lines.markerfacecolor": "none",  # so that coinciding lines all show
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 170,
    "text.usetex": False,
}
THEORY_LINE: Any = {"color": "black", "linestyle": "--", "linewidth": 1.0}  # for what the theory allows
TWO_PANELS = 8.4  # inches, the width of two full-sized panels
FEW_DECADES = 50  # a logarithmic axis that spans a smaller factor has too few powers of ten to be read by
MOST_TICKS = 8  # so many sizes can each be labelled
MOST_LEGEND_COLUMNS = 5
LEGEND_ROW = 0.18  # inches


@dataclass(frozen=True, eq=False)
class Plot:
    caption: str
    figure: Figure


def plain(text: Any) -> str:
    """A user's text, which matplotlib would take for mathematics if it had a $, or hide if it began with _."""
    escaped = cell(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def styles(names: Iterable[Any]) -> dict[Any, Any]:
    """A colour of its own for each name, however many there are."""
    names = list(dict.fromkeys(names))
    colours = list(COLOURS)
    if len(names) > len(colours):
        hues = np.linspace(0, 1, len(names), endpoint=False)
        colours = [to_hex(tuple(hsv_to_rgb([hue, 0.9, (0.9, 0.7, 0.5)[i % 3]]))) for i, hue in enumerate(hues)]
    return {name: {"color": colours[i], "marker": MARKERS[i % len(MARKERS)]} for i, name in enumerate(names)}


def canvas(width: float = 5.4, height: float = 3.8) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def panel_grid(count: int, x: str, y: str, *, share_y: bool) -> tuple[Figure, list[Axes]]:
    """So many panels in up to three columns, with x under the lowest and y beside the leftmost."""
    columns = 2 if count == 4 else min(count, 3)
    lines = math.ceil(count / columns)
    figure = canvas() if count == 1 else canvas(2.9 * columns + 0.8, 2.4 * lines + 0.8)
    axes: list[Axes] = []
    for i in range(count):
        ax = figure.add_subplot(lines, columns, i + 1, sharey=axes[0] if share_y and axes else None)
        ax.set(xlabel=x if i + columns >= count else "", ylabel="" if i % columns else y)
        axes.append(ax)
    return figure, axes


def panels(rows: pd.DataFrame, by: str, x: str, y: str) -> tuple[Figure, Iterator[tuple[Axes, pd.DataFrame]]]:
    """One panel for each value of the column `by`, with shared axes labelled x and y."""
    groups = list(rows.groupby(by, sort=False))
    figure, axes = panel_grid(len(groups), x, y, share_y=True)
    for ax, (title, _) in zip(axes, groups, strict=True):
        ax.set_title(plain(title))
    return figure, zip(axes, (group for _, group in groups), strict=True)


def size_axis(ax: Axes, sizes: Iterable[int]) -> None:
    """Logarithmic axes, with a tick at each n that was run."""
    ax.set(xscale="log", yscale="log")
    bottom, top = ax.get_ylim()
    if top < FEW_DECADES * bottom:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
    ticks = sorted(set(sizes))
    if len(ticks) <= MOST_TICKS:
        ax.set_xticks(ticks, [f"{n:,}" if n > 9999 else str(n) for n in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
    if len(ticks) == 1:
        ax.set_xlim(ticks[0] / 2, ticks[0] * 2)
    ax.xaxis.set_minor_formatter(NullFormatter())


def legend(figure: Figure) -> None:
    """One legend under the panels, with the theory's black lines last."""
    found = {label: handle for ax in figure.axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    labels = sorted(found, key=lambda label: getp(found[label], "color") == THEORY_LINE["color"])
    for columns in range(min(len(labels), MOST_LEGEND_COLUMNS), 0, -1):
        box = figure.legend([found[label] for label in labels], labels, loc="outside lower center", ncols=columns)
        if columns == 1 or box.get_window_extent().width < 0.97 * figure.bbox.width:
            extra_rows = math.ceil(len(labels) / columns) - 1
            figure.set_figheight(figure.get_figheight() + LEGEND_ROW * extra_rows)
            return
        box.remove()


def labelled(rows: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """The rows with a column `line`: the series and whatever else was varied."""
    return rows.assign(line=with_values(rows["series"], rows, axes))
