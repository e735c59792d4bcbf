"""Write a study's tables, figures, metrics and page into a folder."""

import base64
import io
import json
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import matplotlib
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from hlcp.formats.atomic import write_atomically
from hlcp.harness.store import PAGE
from hlcp.report.figures.style import RC, Plot
from hlcp.report.figures.theory import PATH
from hlcp.report.layouts import GENERAL, LAYOUTS, Layout, layout_of
from hlcp.report.study import Study
from hlcp.report.tables.table import Table
from hlcp.report.verdict.summary import Summary
from hlcp.result import Verdict

METRICS = "metrics.json"
PAGE_ROWS = 1000  # of one table; its files hold them all
WIDE = 6  # inches: a wider figure has several panels, and gets the page's whole width
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = {"csv": Table.csv, "md": Table.markdown, "tex": Table.latex}
LOADER = PackageLoader("hlcp.report", "")
JINJA = Environment(loader=LOADER, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def build_report(study: Study, summary: Summary, folder: Path, figures: bool) -> str:
    """Write the tables and figures of the study's layout, the metrics and the page. Return the tables to print."""
    layout = layout_of(study)
    names = layout.table_names if len(study.results) else []
    tables = {name: table for name in names if (table := _maker("tables", name)(study))}
    contents: dict[str, bytes] = {}
    for name, table in tables.items():
        contents |= {f"tables/{name}.{kind}": text(table).encode() for kind, text in TABLE_FORMATS.items()}
    with matplotlib.rc_context(RC | {"font.size": study.look.font_size}):
        plots = _plots(study, layout) if figures and len(study.results) else {}
        for name, plot in plots.items():
            contents |= {f"figures/{name}.{kind}": render(plot.figure, kind) for kind in FIGURE_FORMATS}
    pictures = [(plot, base64.b64encode(contents[f"figures/{name}.png"]).decode()) for name, plot in plots.items()]
    _replace_files(folder, contents)
    write_atomically(folder / METRICS, json.dumps(_metrics(study.results), indent=2) + "\n")
    page = _page(study=study, summary=summary, tables=tables, pictures=pictures, drawn=figures)
    write_atomically(folder / PAGE, page)
    printed = [tables[name] for name in layout.printed.split() if name in tables]
    return "".join(f"{table.caption}\n{table.text()}\n\n" for table in printed)


def _maker(kind: str, name: str) -> Callable[[Study], Any]:
    """The function of this name in the package `tables` or `figures`. It returns None if it has nothing to show."""
    package = import_module(f"hlcp.report.{kind}")
    modules = (import_module(f"{package.__name__}.{each.name}") for each in iter_modules(package.__path__))
    return next(getattr(module, name) for module in modules if callable(getattr(module, name, None)))


def _plots(study: Study, layout: Layout) -> dict[str, Plot]:
    """The layout's figures, of the series that the look names by their label, solver or direction."""
    look = study.look
    if look.series:
        names = study.labelled(study.results).reindex(columns=["line", "series", "solver", "direction"])
        unknown = [name for name in look.series if not names.eq(name).any(axis=None)]
        if unknown:
            choices = "; ".join(names.stack().dropna().unique())
            raise ValueError(f"figure.series names {unknown[0]}, which was not run: choose from {choices}")
        study = study.only(names.isin([*look.series, PATH]).any(axis="columns"))
    plots = {name: plot for name in layout.figure_names if (plot := _maker("figures", name)(study))}
    unused = look.unused_labels([text for plot in plots.values() for text in plot.texts])
    if unused:
        print(f"Note: figure.labels names {', '.join(unused)}, which no figure shows.", file=sys.stderr)
    return plots


def _metrics(results: pd.DataFrame) -> dict[str, dict[str, float]]:
    """A few numbers for each series, for `dvc metrics`. None is a time, so they change only when the results do."""
    counts = results[["verified", "iterations"]].assign(violated=results["audit"] == Verdict.VIOLATED, trials=1)
    share = results["iterations"].astype(float) / results["bound"].astype(float).clip(lower=1)
    sums = counts.groupby(results["series"], sort=False).sum().astype(int).to_dict("index")
    for series, most in share.groupby(results["series"]).max().dropna().items():
        sums[series]["share_of_bound"] = round(most, 4)
    return sums


def _replace_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write these, and remove the tables and figures that only an earlier report had. A user's own files stay."""
    layouts = [*LAYOUTS.values(), GENERAL]
    ours = {f"tables/{name}.{kind}" for each in layouts for name in each.table_names for kind in TABLE_FORMATS}
    ours |= {f"figures/{name}.{kind}" for each in layouts for name in each.figure_names for kind in FIGURE_FORMATS}
    for name in ours:
        if name in contents:
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, contents[name])
        else:
            (folder / name).unlink(missing_ok=True)


def _page(**content: object) -> str:
    return JINJA.get_template("page.html").render(content, most=PAGE_ROWS, wide=WIDE)


def render(figure: Figure, kind: str) -> bytes:
    """The figure as the bytes of a `png` or `pdf` file, with no date in them."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    figure.set_layout_engine("none")  # laying it out is half the work, and holds for the next format too
    return buffer.getvalue()
