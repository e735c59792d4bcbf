import os
import subprocess
import sys
import tarfile
import zipfile

import pytest
import yaml

from hlcp import __version__
from running import ROOT, hlcp, results


@pytest.mark.slow
def test_the_wheel_runs_an_experiment_in_any_folder(work):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", work], cwd=ROOT, check=True)
    zipfile.ZipFile(next(work.glob("*.whl"))).extractall("site")
    code = "import sys, hlcp.cli; assert 'site' in hlcp.__file__.split('/'); sys.exit(hlcp.cli.main())"
    command = [sys.executable, "-c", code, "run", "experiment=central_path", "out=o"]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(work / "site")}, check=True)
    assert results("o")["status"].eq("solved").all() and (work / "o/report.html").exists()
    assert [(work / f"o/figures/central_path.{kind}").read_bytes()[1:4] for kind in ("png", "pdf")] == [b"PNG", b"PDF"]


@pytest.mark.slow
def test_the_sdist_has_no_runs_and_all_that_a_wheel_needs(work):
    build = [sys.executable, "-m", "hatchling", "build", "-d", work, "-t"]
    subprocess.run([*build, "sdist"], cwd=ROOT, check=True)
    with tarfile.open(f"hlcp-{__version__}.tar.gz") as archive:
        archive.extractall(filter="data")
    source = work / f"hlcp-{__version__}"
    assert (source / "CITATION.cff").exists() and not (source / "runs").exists() and not list(source.rglob("*.so"))
    subprocess.run([*build, "wheel"], cwd=source, env=os.environ | {"CC": "no-such-compiler"}, check=True)
    packed = set(zipfile.ZipFile(f"hlcp-{__version__}-py3-none-any.whl").namelist())
    sources = {str(path.relative_to(ROOT / "src")) for path in (ROOT / "src/hlcp").rglob("*.p[xy]*")}
    assert {name for name in sources if "__pycache__" not in name} | {"hlcp/conf/config.yaml"} <= packed


@pytest.mark.slow
def test_the_command_and_the_citation_give_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
    assert hlcp("--version").stdout == f"hlcp {__version__}\n"


@pytest.mark.slow
def test_the_checkouts_entry_point(tmp_path):
    command = [sys.executable, "-m", "src.run", "n=4", "seeds=1", "solver=arc", "report=false", f"out={tmp_path}"]
    subprocess.run(command, cwd=ROOT, check=True)
    assert len(results(tmp_path)) == 4


def test_an_unsupported_python_is_named_plainly():
    done = subprocess.run([ROOT / "scripts/run"], env=os.environ | {"PYTHON": "false"}, capture_output=True, text=True)
    assert done.returncode == 2 and "need Python 3.11 to 3.14" in done.stderr
