"""Formulas for theta and tau, typed as in a shell."""

import json
import shlex

import pytest

from hlcp import families, save
from hlcp.cli import main
from hlcp.harness.config.compose import parse
from hlcp.harness.config.quoting import with_formulas_quoted
from running import results

RUN = "run", "problem=psd", "solver=full-newton", "n=[4,16]", "seeds=1", "eps=1e-2", "report=false"


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("theta=0.5/sqrt(n)", ["0.5/sqrt(n)"]),
        ("++solver.arc.tau=1 / (2 * (1 + 4*kappa))", ["1 / (2 * (1 + 4*kappa))"]),
        ("theta=0.1,min(0.2,1/n),n^-1", [0.1, "min(0.2,1/n)", "n^-1"]),
        ("theta=[0.1, 1/sqrt(n)]", [[0.1, "1/sqrt(n)"]]),
        ("theta=choice(0.1,(1/n))", [0.1, "(1/n)"]),
        ("theta=${c}/sqrt(n)", ["${c}/sqrt(n)"]),
        ("theta='min(0.2,1/n)',1/(n)", ["min(0.2,1/n)", "1/(n)"]),
        ("theta=range(0.25,0.75,0.25)", [0.25, 0.5]),
        ("theta={_target_:mine.rule,c:float(2)}", [{"_target_": "mine.rule", "c": 2.0}]),
    ],
)
def test_hydra_reads_what_was_meant(typed, values):
    (override,) = parse([with_formulas_quoted(typed)])
    each = map(str, override.sweep_string_iterator()) if override.is_sweep_override() else None
    assert ([parse([f"a={text}"])[0].value() for text in each] if each else [override.value()]) == values


@pytest.mark.slow
def test_a_sweep_over_formulas_and_the_command_that_it_records(work):
    assert main([*RUN, "-m", "theta=0.5/sqrt(n),1/8", "tau=1/(2*(1+4*kappa))", "kappa=0.25", "out=o"]) == 0
    rows = results("o")
    assert rows["theta"].tolist() == [0.25, 0.125, 0.125, 0.125] and rows["tau"].eq(0.25).all()
    assert rows["theta_rule"].tolist() == ["0.5/sqrt(n)"] * 2 + ["0.125"] * 2
    job = work / "o" / rows["job"][0]
    assert main([*shlex.split(json.loads((job / "run.json").read_text())["command"])[1:], "report=false", "out=a"]) == 0
    assert results("a")["iterations"].tolist() == rows["iterations"][:2].tolist()


@pytest.mark.slow
def test_only_a_changed_formula_is_run_again(work, capsys):
    main([*RUN, "theta=[0.5/sqrt(n),0.4/sqrt(n)]", "out=o"])
    main([*RUN, "theta=[0.5/sqrt(n),0.3/sqrt(n)]", "out=o"])
    assert "2 of 4 trials are already stored" in capsys.readouterr().out
    assert results("o")["theta"].tolist() == [0.25, 0.15, 0.125, 0.075]


@pytest.mark.parametrize(("typed", "cause"), [("theta=0.5/sqrt(n", "brackets"), ("theta=3/2", "0 < theta < 1")])
def test_a_bad_formula_is_one_line_before_any_work(typed, cause, work, capsys):
    assert main([*RUN, typed]) == 2
    err = capsys.readouterr().err
    assert cause in err and err.count("\n") == 1 and not list(work.iterdir())


def test_hlcp_solve_takes_formulas(work, capsys):
    save("p.npz", families.psd(4, 0).problem)
    counts = []
    for theta, tau in ("0.25/sqrt(n)", "1/(2+kappa)"), ("0.125", "0.5"):
        assert main(["solve", "p.npz", "--method", "full-newton", "--theta", theta, "--tau", tau, "--json"]) == 0
        counts.append(json.loads(capsys.readouterr().out)["iterations"])
    assert counts[0] == counts[1]
    assert main(["solve", "p.npz", "--method", "full-newton", "--theta", "1/sqt(n)"]) == 2
    assert "sqt(n) is unknown" in capsys.readouterr().err
