"""Sphinx's settings, for `scripts/docs`.

The pages are plain Markdown that GitHub shows too, so what only Sphinx needs is added here as they are read. The source
folder is the top of the checkout, which makes README.md the front page and lets every relative link stay as it is.
"""

import re
from pathlib import Path

import hlcp

ROOT = Path(__file__).parents[1]

# The sidebar. A pattern adds the pages that are not yet listed.
SECTIONS = {
    "Tutorials": ["docs/tutorials/*"],
    "How to": ["docs/how-to/files", "docs/how-to/cvxpy", "docs/how-to/sweeps", "docs/how-to/*", "examples/README"],
    "Theory": ["docs/theory/paper", "docs/theory/methods", "docs/theory/worst-case", "docs/theory/proofs"],
    "Results": ["docs/benchmarks"],
    "Reference": ["docs/reference/glossary", "docs/reference/library", "docs/reference/research", "docs/reference/*"],
    "Internals": ["docs/internals/development", "docs/internals/*"],
}


def linked_tables() -> list[str]:
    """The published tables that some page links to. They become pages too."""
    text = "".join(page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    return sorted(set(re.findall(r"(runs/published/[\w/]+\.md)\)", text)))


project = "hlcp"
release = hlcp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

root_doc = "README"
include_patterns = ["README.md", "examples/README.md", "docs/**.md", *linked_tables()]
exclude_patterns = [".*", "build", "data", "src", "tests", "runs/*/trials"]  # not worth searching

myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only: the mark in x's is a transpose

default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # or each word of "shape (n,)" would be looked up as a type
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"hlcp {release}"
html_show_copyright = False
html_copy_source = False


def complete_page(app, name, source):
    """Give the front page the table of contents, and a published table a title."""
    if name == root_doc:
        for caption, pages in SECTIONS.items():
            options = f":caption: {caption}\n:hidden:\n:glob:"
            source[0] += f"\n```{{toctree}}\n{options}\n\n" + "\n".join(pages) + "\n```\n"
    elif name.startswith("runs/"):
        *_, experiment, _, table = name.split("/")
        source[0] = f"---\norphan: true\n---\n# Table `{table}` of `experiment={experiment}`\n\n{source[0]}"


def skip_internal(app, what, name, member, skip, options):
    """Leave out the members that `help` leaves out."""
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    owner_name = getattr(function, "__qualname__", "").partition(".")[0]
    owner = getattr(function, "__globals__", {}).get(owner_name)
    return skip or (isinstance(owner, type) and name not in dir(owner))


def link_pages(app, what, name, thing, options, lines):
    """Make a link of each page that a docstring names."""
    lines[:] = [re.sub(r"\b(docs/[\w/-]+)\.md", r":doc:`/\1`", line) for line in lines]


def write_index(app, exception):
    """A web server looks for index.html."""
    if exception is None:
        Path(app.outdir, "index.html").write_text(f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n')


def setup(app):
    app.connect("source-read", complete_page)
    app.connect("autodoc-skip-member", skip_internal)
    app.connect("autodoc-process-docstring", link_pages)
    app.connect("build-finished", write_index)
