"""Proofs in the harness: the verdict, the tables and the certificates."""

import pandas as pd
import pytest

from hlcp import cli
from running import hlcp, results

MINE = """
import hlcp

def steps(a=0.5):
    step = (lambda v, theta: 2 * (1 - v), lambda theta: 1 - theta)
    return hlcp.Algorithm.from_steps("mine", [step], lambda v: ((1 - v) @ (1 - v)) ** 0.5, 0.5, lambda n: a / n**0.5)
"""
RUN = ("run", "solver=mine.steps", "problem=psd", "seeds=1", "sigma0=0", "eps=1", "out=o", "report=false")


@pytest.mark.slow
def test_a_plugin_that_is_stated_as_steps_is_proved_or_refuted(work):
    (work / "mine.py").write_text(MINE)
    out = hlcp(*RUN, "n=4", "theta=[0.1,0.3]").stdout
    assert "Proved: with the stated tau" in out and "covers the parameters of 1 of its 2 runs" in out
    [certificate] = work.glob("o/certificates/*.json")
    assert certificate.name in out and cli.main(["verify", str(certificate)]) == 0

    bounds = results("o")["bound"]
    assert results("o")["iterations"][0] <= bounds[0] and pd.isna(bounds[1])  # theta = 0.3 is not covered

    # The proof from n = 2 covers the runs at n = 4 too.
    out = hlcp(*RUN, "n=[2,4]", "theta='0.4/sqrt(n)'", "prove=true").stdout
    assert out.count("Proved: with the given tau") == 1 and "order n >= 2" in out and "That covers" not in out
    assert (results("o")["iterations"] <= results("o")["bound"]).all()

    # 0.8 is false at n = 4, and true from n = 32 on.
    assert "order n >= 32" in hlcp(*RUN, "n=32", "+solver.mine_steps.method.a=0.8").stdout
    assert "REFUTED" in hlcp(*RUN, "n=4", "+solver.mine_steps.method.a=0.8", code=1).stdout
    assert results("o")["proof"].tolist() == ["violated"] and not list(work.glob("o/certificates/*"))


@pytest.mark.slow
def test_the_experiment_brackets_the_sharp_theta_and_compares_the_preset(work):
    both = "[{_target_:hlcp.methods.catalogue.DARVAY},{_target_:hlcp.methods.catalogue.DARVAY_PROVED}]"
    hlcp("run", "experiment=proofs", "solver=full-newton", f"solver.full-newton.direction={both}", "n=4", "out=o")
    limits = pd.read_csv("o/tables/proved_theta.csv")
    sharp = [0.72, 0.919]  # by the closed form
    assert (limits["largest proved"] <= sharp).all() and (limits["smallest refuted"] >= sharp).all()
    assert (limits["smallest refuted"] - limits["largest proved"] < 0.005).all()
    counts = pd.read_csv("o/tables/proved_counts.csv").iloc[0]
    assert counts["proved"] <= counts["proved bound"] < counts["stated"] <= counts["stated bound"]
    assert cli.main(["verify", *map(str, work.glob("o/certificates/*.json"))]) == 0


def test_a_bad_choice_names_the_good_ones(work):
    assert "choose from null, false, true, limits" in hlcp("run", "prove=all", code=2).stderr
