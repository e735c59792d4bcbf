"""runs/published: what git keeps of it, and that the rest follows from the rows."""

import re
import subprocess

import pytest

from hlcp.cli import main
from hlcp.report import build
from latex import too_wide
from running import ROOT

PAGES = "".join(page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
SHOWN = set(re.findall(r"runs/published/(\w+/(?:tables|figures)/\w+\.\w+)", PAGES))
RUNS = sorted(ROOT.glob("runs/published/*"))


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rebuilt")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "_plots", lambda study, layout: {})
        assert [main(["report", str(run), "--out", str(folder / run.name)]) for run in RUNS] == [0] * len(RUNS)
    return folder


def test_git_keeps_the_tables_and_figures_that_the_docs_show_and_no_others():
    listed = subprocess.run(["git", "ls-files"], cwd=ROOT / "runs/published", capture_output=True, text=True)
    if not listed.stdout:
        pytest.skip("this is not a git checkout")
    assert {name for name in listed.stdout.split() if re.search("/tables/|/figures/|html$", name)} == SHOWN
    assert set(re.findall(r"^!/published/(.+)", (ROOT / "runs/.gitignore").read_text(), re.MULTILINE)) == SHOWN


@pytest.mark.slow
def test_the_tables_that_the_docs_show_follow_from_the_rows(rebuilt):
    tables = {name: (ROOT / "runs/published" / name).read_bytes() for name in SHOWN if "/tables/" in name}
    assert tables and [name for name, text in tables.items() if text != (rebuilt / name).read_bytes()] == []


@pytest.mark.slow
def test_every_latex_table_fits_an_article(rebuilt):
    tables = [path.read_text("utf-8") for path in rebuilt.glob("*/tables/*.tex")]
    assert len(tables) > 3 * len(RUNS) and too_wide("\n\n".join(tables), rebuilt, "booktabs") == []
