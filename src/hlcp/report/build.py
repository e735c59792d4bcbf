"""Write a study's tables, figures and page into a folder."""

import base64
import io
import warnings
from importlib.resources import files
from pathlib import Path

import jinja2
import matplotlib
from matplotlib.figure import Figure

from hlcp.formats.atomic import write_atomically
from hlcp.harness.store import PAGE
from hlcp.report.figures.style import RC, Plot
from hlcp.report.layouts import FIGURES, TABLES, Layout, layout_of
from hlcp.report.study import Study
from hlcp.report.tables.table import Table
from hlcp.report.verdict.summary import summarise

PAGE_ROWS = 1000  # of one table; its files hold them all
WIDE = 6  # inches: a wider figure has several panels, and gets the page's whole width
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = {"csv": Table.csv, "md": Table.markdown, "tex": Table.latex}


def build_report(study: Study, folder: Path) -> str:
    """Write the tables and figures of the study's layout, and the page. Return the tables to print, as text."""
    layout = Layout("", "", "") if study.results.empty else layout_of(study)
    tables = _tables(study, layout)
    contents = {
        f"tables/{name}.{kind}": text(table).encode()
        for name, table in tables.items()
        for kind, text in TABLE_FORMATS.items()
    }
    pictures = []
    with matplotlib.rc_context(RC):
        for name in ["lemmas", *layout.figures.split()]:  # a plug-in's own come first, in any experiment
            plot = FIGURES[name](study)
            if plot:
                contents |= {f"figures/{name}.{kind}": render(plot.figure, kind) for kind in FIGURE_FORMATS}
                pictures.append(_picture(plot, contents[f"figures/{name}.png"]))
    _replace_files(folder, contents)
    write_atomically(folder / PAGE, _page(study, tables, pictures))
    printed = [tables[name] for name in layout.printed.split() if name in tables]
    return "".join(f"{table.caption}\n{table.text()}\n\n" for table in printed)


def _tables(study: Study, layout: Layout) -> dict[str, Table]:
    """Those of the layout for which the study has rows, and always the failures."""
    if study.results.empty:
        return {}
    names = [*layout.printed.split(), *layout.tables.split(), "failures"]
    if "comparison" in names:
        names.insert(names.index("comparison") + 1, "comparison_iterations")
    tables = {name: TABLES[name](study) for name in names}
    return {name: table for name, table in tables.items() if table}


def _picture(plot: Plot, png: bytes) -> dict[str, object]:
    """A figure as the page's template takes it."""
    return {"caption": plot.caption, "png": base64.b64encode(png).decode(), "wide": plot.figure.get_figwidth() > WIDE}


def _replace_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write these, and remove the tables and figures that only an earlier report had. A user's own files stay."""
    ours = [f"tables/{name}.{kind}" for name in TABLES for kind in TABLE_FORMATS]
    ours += [f"figures/{name}.{kind}" for name in FIGURES for kind in FIGURE_FORMATS]
    for name in ours:
        if name in contents:
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, contents[name])
        else:
            (folder / name).unlink(missing_ok=True)


def _page(study: Study, tables: dict[str, Table], pictures: list[dict[str, object]]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files("hlcp.report") / "page.html").read_text("utf-8"))
    return template.render(study=study, summary=summarise(study), tables=tables, pictures=pictures, most=PAGE_ROWS)


def render(figure: Figure, kind: str) -> bytes:
    """The figure as the bytes of a `png` or `pdf` file, with no date in them."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    figure.set_layout_engine("none")  # laying it out is half the work, and holds for the next format too
    return buffer.getvalue()
