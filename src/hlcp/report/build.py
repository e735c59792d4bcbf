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
from hlcp.report.figures.style import RC
from hlcp.report.layouts import FIGURES, TABLES, layout_of
from hlcp.report.study import Study
from hlcp.report.tables.table import Table
from hlcp.report.verdict.summary import summarise

PAGE_ROWS = 1000  # of one table; its files hold them all
TABLE_FORMATS = {"csv": Table.csv, "md": Table.markdown, "tex": Table.latex}


def build_report(study: Study, folder: Path) -> str:
    """Return what to print."""
    layout, empty = layout_of(study), study.results.empty
    names = [] if empty else [*layout.printed.split(), *layout.tables.split(), "failures"]
    if "comparison" in names:
        names.insert(names.index("comparison") + 1, "comparison_iterations")
    tables = {name: table for name in names if (table := TABLES[name](study))}
    written = {
        f"tables/{name}.{kind}": text(table).encode()
        for name, table in tables.items()
        for kind, text in TABLE_FORMATS.items()
    }
    pictures = []
    with matplotlib.rc_context(RC):
        for name in [] if empty else layout.figures.split():
            if plot := FIGURES[name](study):
                written |= {f"figures/{name}.{kind}": render(plot.figure, kind) for kind in ("png", "pdf")}
                image = base64.b64encode(written[f"figures/{name}.png"]).decode()
                pictures.append({"caption": plot.caption, "png": image, "wide": plot.figure.get_figwidth() > 6})

    ours = [f"tables/{name}.{kind}" for name in TABLES for kind in TABLE_FORMATS]
    for name in ours + [f"figures/{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")]:
        if name in written:
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, written[name])
        else:
            (folder / name).unlink(missing_ok=True)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files("hlcp.report") / "page.html").read_text("utf-8"))
    page = template.render(study=study, summary=summarise(study), tables=tables, pictures=pictures, most=PAGE_ROWS)
    write_atomically(folder / PAGE, page)
    return "".join(
        f"{tables[name].caption}\n{tables[name].text()}\n\n" for name in layout.printed.split() if name in tables
    )


def render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    figure.set_layout_engine("none")  # laying it out is half the work, and holds for the next format too
    return buffer.getvalue()
