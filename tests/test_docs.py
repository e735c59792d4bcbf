"""Run the examples of the README, docs/ and the docstrings. Blocks marked `shell` need more than a test has."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from hlcp.api import batch, lcp, qp, repeated
from hlcp.problems import lcp as problem
from running import ROOT, hlcp, results

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, work):
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in blocks(page):
        if named := re.match(r"# (\w+\.py)\n", code):
            (work / named[1]).write_text(code)
        elif language == "python":
            printed = subprocess.check_output([sys.executable, "-c", code], text=True)
            assert printed.splitlines() == re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE)
        else:
            for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
                words = {"scripts/run": ["run", *words], "scripts/hlcp": words, "hlcp": words}[program]
                tiny = [
                    setting
                    for setting in ("n=[4,6]", "seeds=1")
                    if not any(word.startswith(setting[:2]) for word in words)
                ]
                assert hlcp(*words, *tiny * (words[0] == "run")).stdout
    for folder in work.glob("runs/**/results.csv"):
        assert results(folder.parent)["status"].isin(["solved", *["lost_positivity"] * (page.stem == "paper")]).all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("module", [batch, lcp, qp, repeated, problem])
def test_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
