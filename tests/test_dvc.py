"""The stages of dvc.yaml, against what their commands import and write."""

import ast
import re
import shutil
from functools import cache
from pathlib import Path

import pytest
import yaml

from running import ROOT, hlcp, results

TEXT = (ROOT / "dvc.yaml").read_text().replace("${item}", "central_path")
for key, value in yaml.safe_load((ROOT / "params.yaml").read_text()).items():
    TEXT = TEXT.replace(f"${{{key}}}", str(value))
STAGES = {name: stage.get("do", stage) for name, stage in yaml.safe_load(TEXT)["stages"].items()}
# The modules that a command can import but that these stages do not: other commands, and what report=false leaves out.
NOT_REACHED = {"hlcp.commands.solve", "hlcp.commands.verify", "hlcp.report.build"}


@cache
def source_of(module):
    stem = ROOT / "src" / module.replace(".", "/")
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)


@cache
def imported_by(module):
    """Its package, and every name in its import statements, those inside functions included."""
    names = {module.rpartition(".")[0]}
    for node in ast.walk(ast.parse(source_of(module).read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names


def sources(modules, without):
    """The files of ours that these modules import, directly or not."""
    found = set()
    while modules := {name for name in modules if name and source_of(name)} - found - without:
        found |= modules
        modules = set().union(*map(imported_by, modules))
    return {source_of(name).relative_to(ROOT) for name in found}


@pytest.mark.slow
@pytest.mark.parametrize("name", STAGES)
def test_a_stage_lists_all_that_it_depends_on(name):
    stage = STAGES[name]
    script = stage["cmd"].split()[0]
    targets = re.findall(r"_target_: (hlcp[\w.]*)\.\w+", "".join(map(Path.read_text, ROOT.glob("conf/**/*.yaml"))))
    needed = sources({"run", *targets}, NOT_REACHED) if script == "scripts/run" else sources({"hlcp.cli"}, set())
    needed |= {Path(script), Path("scripts/env.sh"), Path("scripts/bootstrap.py"), Path("constraints.txt")}
    assert Path("src/hlcp/public.py") in needed
    assert [path for path in needed if not any(path.is_relative_to(each) for each in stage["deps"])] == []
    assert [each for each in stage["deps"] if not (ROOT / each).exists()] == []


def test_a_change_to_a_figure_or_a_table_solves_nothing():
    drawing = "src/hlcp/report/figures/style.py", "src/hlcp/report/tables/latex.py", "conf/figure/one-column.yaml"
    assert not any(Path(path).is_relative_to(each) for path in drawing for each in STAGES["solve"]["deps"])


@pytest.mark.slow
def test_the_stages_write_their_outputs_again_after_dvc_has_removed_them(work):
    folder = "runs/published/central_path"
    shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("trials", "tables", "figures"))
    for stage, command in (STAGES["solve"], ["run"]), (STAGES["report"], []):
        outputs = [
            work / path for kind in ("outs", "metrics", "plots") for each in stage.get(kind, []) for path in each
        ]
        for path in outputs:
            path.unlink(missing_ok=True)
        hlcp(*command, *stage["cmd"].split()[1:])
        assert all(path.exists() for path in outputs)
    assert results(folder)["iterations"].equals(results(ROOT / folder)["iterations"])
