import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from running import ROOT

PROGRAM = """
import numpy as np, scipy.sparse as sp, hlcp, hlcp.families
assert "site" in hlcp.__file__.split("/")
M, q = np.array([[2.0, 1], [1, 2]]), np.array([-2.0, 1])
results = [
    hlcp.solve(hlcp.Problem.standard(M, q)),
    hlcp.solve(hlcp.Problem.box(M, q, 0, 5), "pivoting"),
    hlcp.Solver(hlcp.Problem.standard(M, -q)).solve(q),
    hlcp.solve_qp(sp.csc_array(M), q, lb=0),
    hlcp.solve_batch(M, [q]),
]
assert all(np.all(result.status == "solved") and np.allclose(result.x, [1, 0], atol=1e-7) for result in results)
assert hlcp.solve(hlcp.families.obstacle(400).problem).status == "solved"
"""


@pytest.mark.slow
def test_the_install_succeeds_and_says_once_that_it_is_slower(work):
    for folder in ("src", "conf"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("*.so", "*.built", "__pycache__"))
    for name in ("pyproject.toml", "hatch_build.py", "README.md"):
        shutil.copy(ROOT / name, name)
    environment = {name: value for name, value in os.environ.items() if name != "HLCP_CORE"}
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel"]
    subprocess.run(build, env=environment | {"CC": "no-such-compiler"}, check=True)
    zipfile.ZipFile(next(work.glob("dist/*-none-any.whl"))).extractall("site")
    environment["PYTHONPATH"] = str(work / "site")
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("without its compiled core") == 1
    assert "'no-such-compiler' was not found" in done.stderr and "--no-cache-dir" in done.stderr
