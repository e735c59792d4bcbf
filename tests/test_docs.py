"""The manual is true: its examples run and print what it shows, its links lead somewhere, and its lists are complete.

docs/internals/development.md says how a page marks its examples.
"""

import doctest
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from hlcp import Status
from hlcp.api import METHODS
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.report.study import load_study
from hlcp.report.tables.theory import iterations
from hlcp.report.verdict.summary import summarise
from running import ROOT, hlcp, results

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^```(\S*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
SMALL_RUN = {"n": "4", "seeds": "1", "report": "false"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def prose_of(page):
    return FENCE.sub("", text_of(page))


def examples_of(page):
    """The language and code of each block that is run, and the output that is shown after it."""
    return [block for block in FENCE.findall(text_of(page)) if block[0] in ("python", "sh", "yaml")]


def matches(shown, printed):
    """Line breaks do not count, and `...` stands for anything."""
    return doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)


def run_command(line, shrink):
    program, *words = shlex.split(line, comments=True)
    words = {"scripts/run": ["run", *words], "scripts/hlcp": words, "hlcp": words}[program]
    given = {word.partition("=")[0] for word in words}
    if words[0] == "run" and shrink:
        words += [f"{key}={value}" for key, value in SMALL_RUN.items() if key not in given]
    return hlcp(*words).stdout


@pytest.fixture
def reader(work, monkeypatch):
    """A folder with the example files, whose modules can be imported and are forgotten afterwards."""
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.syspath_prepend(work)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for name in ("mine", "paper"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    yield work
    for module in work.glob("*.py"):
        sys.modules.pop(module.stem, None)


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=name_of)
@pytest.mark.slow
def test_examples(page, reader, capsys):
    tables = re.findall(r"^```latex\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)
    session = {}
    for language, code, shown in examples_of(page):
        file = re.search(r"^# ([\w/]+\.(?:py|yaml))$", code, re.MULTILINE)
        if file:
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(code)
        elif language == "python":
            exec(code, session)
            commented = re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE)
            printed = capsys.readouterr().out
            assert matches("\n".join([*commented, shown]), printed), printed
        else:
            printed = "".join(run_command(line, shrink=not tables) for line in code.splitlines())
            assert printed and matches(shown or "...", printed), printed

    allowed = ["solved", "lost_positivity"] if page.stem == "paper" else ["solved"]
    for table in reader.glob("runs/**/results.csv"):
        assert results(table.parent)["status"].isin(allowed).all()
    for path in re.findall(r"`(runs/(?!published)\S+\.\w+)`", prose_of(page)):
        assert Path(path).exists()
    for shown in tables:
        assert any(matches(shown, table.read_text()) for table in reader.glob("runs/*/tables/*.tex"))
    for picture in re.findall(r"!\[.*\]\(([\w-]+\.png)\)", prose_of(page)):
        assert Path(picture).exists(), "a picture beside a page is drawn by that page's code"
        if os.environ.get("HLCP_REDRAW"):
            shutil.copy(picture, page.parent)


def test_the_readme_shows_what_the_main_job_prints():
    shown = re.search(r"```text\n(.*?)```", text_of("README.md"), re.DOTALL)[1]
    table, verdict = shown.split("Verdict:")
    study = load_study([ROOT / "runs/published/scaling"])
    rows = [row.split() for row in iterations(study).text(most=1000).splitlines()]
    for row in filter(str.strip, table.replace("...", "").splitlines()):
        assert any(row.split() == each[:-1] for each in rows), row  # the last column depends on rounding
    assert matches(verdict, "\n".join(summarise(study).sentences))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose_of(page), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def leads_somewhere(link, folder, page=None):
    path, _, anchor = link.partition("#")
    target = folder / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    links = re.findall(r"\]\(([^):\s]+)\)", prose_of(page))
    assert [link for link in links if not leads_somewhere(link, page.parent, page)] == []


def test_every_page_can_be_reached_from_another():
    links = {(page, link) for page in PAGES for link in re.findall(r"\]\(([^):#]+\.md)", prose_of(page))}
    reached = {(page.parent / link).resolve() for page, link in links}
    assert [name_of(page) for page in PAGES[1:] if page.resolve() not in reached] == []


def test_pages_that_the_code_mentions_exist():
    files = [path for pattern in ("src/**/*.py", "src/**/*.pxi", "conf/**/*.yaml") for path in ROOT.glob(pattern)]
    mentions = {link for path in files for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", text_of(path))}
    assert mentions and [link for link in mentions if not leads_somewhere(link, ROOT)] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_inline_mathematics_survives_markdown(page):
    """GitHub applies Markdown first: it eats a backslash before punctuation, and takes a star for emphasis."""
    formulas = re.findall(r"\$([^$\n]+)\$", re.sub(r"`[^`]*`", "", prose_of(page)))
    assert [formula for formula in formulas if re.search(r"\\[^a-zA-Z ]|\*", formula)] == []


def options_of(command):
    return set(re.findall(r"--[a-z-]+", hlcp(command, "--help").stdout)) - {"--help"}


def configs(group):
    return [path.stem for path in ROOT.glob(f"conf/{group}/*.yaml")]


ALGORITHMS = set(METHODS) - {"predictor-corrector", "pivoting"}
LISTS = {
    "statuses.md": lambda: list(Status),
    "commands.md": lambda: options_of("solve") | options_of("report"),
    "config.md": lambda: yaml.safe_load(text_of("conf/config.yaml")).keys() - {"defaults", "hydra"},
    "experiments.md": lambda: {*configs("experiment"), *configs("solver")} - ALGORITHMS,
    "families.md": lambda: configs("problem"),
    "algorithms.md": lambda: {*ALGORITHMS, *DIRECTIONS},
}


@pytest.mark.parametrize("page", LISTS)
@pytest.mark.slow
def test_the_reference_lists_all_there_is(page):
    text = text_of(f"docs/reference/{page}")
    assert [name for name in LISTS[page]() if not re.search(rf"`{name}[` ]", text)] == []
