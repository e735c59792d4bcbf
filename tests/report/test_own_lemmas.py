"""A plug-in's report draws its own lemmas, and its LaTeX tables have our formulas as mathematics."""

import sys

import pandas as pd
import pytest

from hlcp.cli import main
from hlcp.report.figures import claims
from hlcp.report.study import load_study
from hlcp.report.tables.table import Table

PAPER = """
import hlcp

def one_step(newton, x, s, mu, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, share=theta)
        x, s, mu = x + dx, s + ds, (1 - theta) * mu
        yield x, s, mu

late = hlcp.Claim("=mu <= $tau$", lambda k: k.after.mu, lambda k: k.before.mu, when=lambda k: k.after.mu < 0.7)
false = hlcp.Claim("007", lambda k: 0.1, lambda k: k.after.mu)
algorithm = hlcp.Algorithm("tau", one_step, theta=0.2, tau=0.9, claims=[late, false])
large = hlcp.Claim("large start", lambda k: 5, lambda k: k.start.x[0])
infeasible = hlcp.Algorithm("infeasible", one_step, theta=0.2, start="infeasible", claims=[large])
"""


@pytest.fixture
def run(work, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    (work / "own.py").write_text(PAPER)

    def run(*overrides):
        main(["run", "problem=arrow", "n=4", "eps=0.1", "out=o", *overrides])
        return claims.lemmas(load_study([work / "o"])).figure.axes

    yield run
    sys.modules.pop("own", None)


def drawn(ax):
    return {line.get_label(): list(line.get_ydata()) for line in ax.lines}


@pytest.mark.slow
def test_each_lemma_is_drawn_against_its_limit_and_its_name_stays_text(run, work):
    false, _, late, _ = run("solver=[own.algorithm,full-newton]")
    mu = [0.8**k for k in range(1, len(drawn(false)["limit"]) + 1)]
    assert false.get_title() == "tau: 007" and drawn(false)["limit"] == pytest.approx(mu)
    assert len(drawn(false)["breaks the claim"]) == sum(value < 0.1 for value in mu) > 0
    assert late.get_title() == r"tau: =mu <= \$tau\$" and drawn(late)["observed"] == pytest.approx(mu[1:])
    assert "breaks the claim" not in drawn(late) and (work / "o/figures/lemmas.pdf").exists()

    audit = (work / "o/tables/audit.tex").read_text()
    assert r"& $\sigma \le \tau$ &" in audit and r"tau & =mu \textless{}= \$tau\$ &" in audit
    assert "family & $n$ & tau & full-newton" in (work / "o/tables/comparison.tex").read_text()
    assert {"'=mu <= $tau$", "007", "sigma <= tau"} <= set(pd.read_csv("o/tables/audit.csv")["claim"])
    assert "<td>=mu &lt;= $tau$</td>" in (work / "o/report.html").read_text()


@pytest.mark.slow
def test_runs_that_the_audit_dropped_are_not_drawn(run):
    closest, _ = run("solver=own.infeasible", "+solver.own_infeasible.zeta=0.6", "report=false")
    assert set(drawn(closest)["limit"]) == {6} and "breaks the claim" not in drawn(closest)


def test_settings_in_headings_are_mathematics():
    headings = ["worst sigma", "n = 16", "a_b, theta=0.1, tau=0.5", "theta=0.1 bound", "tau=1", "theta=x"]
    expected = [r"worst $\sigma$", "$n = 16$", r"a\_b, $\theta = 0.1$, $\tau = 0.5$", r"$\theta = 0.1$ bound"]
    tables = [Table("", pd.DataFrame({heading: [0]}), names=frozenset(["tau=1"])) for heading in headings]
    assert [table.latex().splitlines()[4] for table in tables] == [rf"{text} \\" for text in [*expected, *headings[4:]]]
