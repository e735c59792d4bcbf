"""The worst case in the harness: the verdict, the counterexample and its replay, and the experiment."""

import re
import shlex

import pandas as pd
import pytest

from hlcp import read
from running import hlcp, results

PLUGIN = """
import hlcp

def direction(cut):
    lemma = hlcp.Claim("quadratic", lambda k: k.full.sigma, lambda k: k.before.sigma**2 * 0.7)
    return hlcp.Direction.from_p("mine", lambda v: 2 * (1 - v), tau=0.95, theta=lambda n: cut / n**0.5, claims=[lemma])

def false():
    return direction(1.3)

def true():
    return hlcp.Direction.from_p("mine", lambda v: 2 * (1 - v), tau=0.5, theta=lambda n: 0.5 / n**0.5)
"""


@pytest.mark.slow
def test_a_claim_that_every_run_keeps_is_refuted_and_replayed(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    out, run = tmp_path / "out", ["run", "solver=full-newton", "n=36", "out=out"]
    printed = hlcp(
        *run, "problem=psd", "seeds=1", "direction._target_=mine.false", "report=false", code=1, cwd=tmp_path
    )
    rows = results(out)
    assert rows["audit"].eq("holds").all() and rows["worst_case"].eq("violated").all()
    assert "REFUTED over all problems: quadratic" in printed.stdout
    assert [read(out / name).is_monotone() for name in re.findall(r"saved as (\S+)", printed.stdout)] == [True, True]
    command = re.search(r"Replay it: hlcp (.*)", printed.stdout)[1].replace("FOLDER", "out")
    assert re.search(r"broken +sigma <= tau", hlcp(*shlex.split(command), code=1, cwd=tmp_path).stdout)

    # Once the claim is mended, the folder no longer holds a refutation.
    printed = hlcp(*run, "experiment=worst_case", "direction._target_=mine.true", cwd=tmp_path)
    assert "not a proof" in printed.stdout and not list(out.glob("counterexample-*"))
    [row] = pd.read_csv(out / "tables" / "safe_theta.csv").to_dict("records")
    assert (row["stated"], row["verdict"]) == (0.5, "holds")
    # By the closed form.
    assert (row["largest safe"], row["best tau"]) == (pytest.approx(0.8875, abs=2e-4), pytest.approx(0.87, abs=0.02))
    assert {"safe_region", "sharp_curve", "sharp_gap"} <= {path.stem for path in out.glob("figures/*.png")}
