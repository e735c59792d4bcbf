"""Compile LaTeX in the article class."""

import re
import shutil
import subprocess

import pytest


def installed(*packages):
    """pdflatex alone does not bring them."""
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        return False
    return all(subprocess.run(["kpsewhich", f"{name}.sty"], capture_output=True).returncode == 0 for name in packages)


def too_wide(body, folder, *packages):
    """The lines of the source that overflow the text, with by how much. The test is skipped without the packages."""
    if not installed(*packages):
        pytest.skip(f"pdflatex with {', '.join(packages)} is not installed")
    source = rf"\documentclass{{article}}\usepackage{{{','.join(packages)}}}\begin{{document}}" + f"\n{body}\n"
    (folder / "all.tex").write_text(source + r"\end{document}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "all.tex"]
    done = subprocess.run(
        command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-800:]
    found = re.findall(r"Overfull \\hbox \((\S+) too wide\).* lines? (\d+)", done.stdout)
    return [(excess, source.splitlines()[int(line) - 1][:150]) for excess, line in found]
