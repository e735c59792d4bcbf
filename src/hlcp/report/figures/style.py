"""One look for all figures: the Okabe-Ito colours, which colour-blind readers can tell apart, doubled by markers.

A figure begins with `panels` and ends with `finished`, which between them apply the user's `Look`.
"""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from hlcp.report.look import Look
from hlcp.report.study import cell

COLOURS: tuple[str, ...] = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
# After those, from Paul Tol's schemes. Black is kept for what the theory allows.
COLOURS += ("#332288", "#999933", "#882255", "#44AA99", "#EE3377", "#663300", "#AA44DD", "#88CC00", "#AAAAAA")
MARKERS = "os^DvPX<>"
RC: Any = {
    "font.size": Look.font_size,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "lines.markerfacecolor": "none",  # so that coinciding lines all show
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "pdf.fonttype": 42,
    "savefig.dpi": 170,
    "text.usetex": False,
}
THEORY_LINE: Any = {"color": "black", "linestyle": "--", "linewidth": 1.0}  # for what the theory allows
DOT: Any = {"linestyle": "", "markersize": 3.5, "markeredgewidth": 0.7}
FEW_DECADES = 50  # a logarithmic axis that spans a smaller factor has too few powers of ten to be read by
MOST_LEGEND_COLUMNS = 5
MOST_SIZES = 9  # with more, the powers of ten are the clearer ticks
SPOTS = 150  # along an axis: about what the markers can resolve
# Lengths in ems, so that a figure keeps its proportions at any font size.
NATURAL_WIDTHS = (43, 62, 76)  # of a figure with one, two and three columns of panels
NARROWEST = 15  # panel, with its ticks
TALLEST = 27
ROW = 1.5  # of text
LETTER = 0.6


@dataclass(frozen=True, eq=False)
class Plot:
    caption: str
    figure: Figure
    texts: list[str]  # its titles, axes and legend, before the user's labels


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


def panels(
    look: Look, titles: Sequence[Any], x: str, y: str, *, share_y: bool = True, across: int = 3, ticks: int = 0
) -> list[Axes]:
    """A new figure's panels, as many side by side as fit. Each has room for so many `ticks` on its y axis."""
    em = look.font_size / 72
    count = len(titles)
    columns = min(count, across, 2 if count == 4 else 3)
    width = look.width / em if look.width else NATURAL_WIDTHS[columns - 1]
    columns = max(1, min(columns, int(width / NARROWEST)))
    lines = math.ceil(count / columns)
    height = max(min(0.6 * width / columns + 3 * ROW, TALLEST), ROW * (ticks + 2))
    figure = Figure(figsize=(width * em, (lines * height + ROW) * em), layout="constrained")
    axes: list[Axes] = []
    for i, title in enumerate(titles):
        ax = figure.add_subplot(lines, columns, i + 1, sharey=axes[0] if share_y and axes else None)
        ax.set(title=plain(title), xlabel=x if i + columns >= count else "", ylabel="" if i % columns else y)
        ax.tick_params(labelleft=not (share_y and i % columns))
        axes.append(ax)
    return axes


def by_family(look: Look, rows: pd.DataFrame, y: str, **options: Any) -> list[tuple[Axes, pd.DataFrame]]:
    """A panel of y against n for each family, with its rows."""
    names, groups = zip(*rows.groupby("family", sort=False), strict=True)
    return list(zip(panels(look, names, "$n$", y, **options), groups, strict=True))


def dots(ax: Axes, x: pd.Series, y: pd.Series, **style: Any) -> None:
    """A marker at each point. Those that would hide each other on the axes' scales are drawn once."""
    places = pd.DataFrame(ax.transScale.transform(np.column_stack([x, y]).astype(float)))
    distinct = ~(places * SPOTS / (places.max() - places.min()).replace(0, 1)).round().duplicated().to_numpy()
    if distinct.any():
        ax.plot(x[distinct], y[distinct], **DOT | style)


def size_axis(look: Look, ax: Axes, sizes: Iterable[int]) -> None:
    """Logarithmic axes, with ticks at the n that were run."""
    ax.set(xscale="log", yscale="log")
    bottom, top = ax.get_ylim()
    if top < FEW_DECADES * bottom:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
    ticks = sorted(set(sizes))
    if ticks[-1] < FEW_DECADES * ticks[0] or len(ticks) <= MOST_SIZES:
        mark_sizes(look, ax, ticks, ticks)
    if len(ticks) == 1:
        ax.set_xlim(ticks[0] / 2, ticks[0] * 2)


def mark_sizes(look: Look, ax: Axes, places: Sequence[float], sizes: Sequence[int]) -> None:
    """Name the sizes at their places on the x axis: every one, or every second, and so on, as there is room."""
    stride = math.ceil(len(sizes) * len(str(sizes[-1])) / _letters(look, ax))
    ax.set_xticks(places[::stride], [str(n) for n in sizes[::stride]])
    ax.xaxis.set_minor_locator(NullLocator())


def _letters(look: Look, ax: Any) -> int:
    """How many fit across the panel, beside its ticks."""
    ems = ax.figure.get_figwidth() * 72 / look.font_size / ax.get_gridspec().ncols
    return max(8, int((ems - 2 * ROW) / LETTER))


def finished(look: Look, ax: Any, caption: str, *extra: Any) -> Plot:
    """The figure of this panel, with the user's labels and one legend: its lines, the `extra` keys and the theory."""
    figure = ax.figure
    texts = [text for each in figure.axes for text in (each.title, each.xaxis.label, each.yaxis.label)]
    keys = {key.get_label(): key for each in figure.axes for key in (*each.get_legend_handles_labels()[0], *extra)}
    plot = Plot(caption, figure, [*(text.get_text() for text in texts), *keys])
    for text in texts:
        text.set_text(_wrapped(look.label(text.get_text()), _letters(look, ax)))
    names = sorted(keys, key=lambda name: keys[name] in extra or keys[name].get_color() == THEORY_LINE["color"])
    labels = [_wrapped(look.label(name), _letters(look, ax) * ax.get_gridspec().ncols) for name in names]
    for columns in range(min(len(names), MOST_LEGEND_COLUMNS), 0, -1):
        box = figure.legend([keys[name] for name in names], labels, loc="outside lower center", ncols=columns)
        size = box.get_window_extent()
        if columns == 1 or size.width < 0.97 * figure.bbox.width:
            figure.set_figheight(figure.get_figheight() + size.height / figure.dpi)
            break
        box.remove()
    return plot


def _wrapped(text: str, letters: int) -> str:
    """A formula stays whole."""
    return text if "$" in text.replace(r"\$", "") else textwrap.fill(text, letters, break_on_hyphens=False, max_lines=4)
