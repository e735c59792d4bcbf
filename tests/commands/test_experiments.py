"""Every experiment at a tiny size, and what a run does with bad settings."""

import json
import shutil
import sys
from dataclasses import replace

import pandas as pd
import pytest

import hlcp
from hlcp import families
from hlcp.cli import main
from hlcp.harness.peers import lemke
from hlcp.report import build
from hlcp.report.build import render
from hlcp.report.layouts import GENERAL, LAYOUTS
from running import ROOT, results, undrawn, without_timings

EXPERIMENTS = sorted(path.stem for path in (ROOT / "conf/experiment").glob("*.yaml"))
TINY = {"theta": ["theta=[0.1,0.4,0.9]"], "families": ["n=4"]}
TINY |= {"worst_case": ["solver=full-newton", "n=4"], "batch": ["problem.batch.count=5", "repeats=2"]}
TINY |= {"warm_start": ["problem.american_put.steps=5", "repeats=2"], "speed_sparse": ["skip=[]", "n=9"]}
TINY |= {"literature": ["n=3", "eps=1"], "methods": ["n=4", "eps=1e-3"], "directions": ["eps=1e-3"]}
TINY |= {"accuracy": ["eps=[1e-2,1e-5]", "mu0=[1,100]"], "sharp": ["repeats=2"], "speed": ["n=6", "repeats=2"]}
TINY |= {"mpc_loop": ["problem.car.horizon=10", "problem.car.steps=3"]}
TINY |= {"pile": [f"problem.pile_{size}.{key}=3" for size in (20, 48, 120) for key in ("discs", "steps")]}
TINY |= {"robustness": ["problem.exact.kind=[lasso,portfolio]", "problem.exact.dirt=[clean,guess]"]}
TINY |= {"proofs": ["n=4", "prove=true"]}  # test_proof_runs.py has the search for the limits
LARGE = "elastic_block", "liquid", "half_space", "half_space_matrix", "spatial_prices"
TINY |= {"large": [f"problem.{family}.n=64" for family in LARGE]}
# Between them, every kind of figure but that of central_path, which test_packaging.py draws in both formats.
DRAWN = "scaling", "accuracy", "theta", "worst_case", "netlib"


def run(*overrides, code=0):
    assert main(["run", *overrides]) == code


@pytest.fixture
def suites(work):
    for folder in ("siconos_lcp", "siconos_contact", "siconos_relay", "maros_meszaros", "netlib", "mpc"):
        (work / "data" / folder).mkdir(parents=True)
    for folder in ("siconos_lcp", "siconos_contact"):
        (work / "data" / folder / f"{folder}.dat").write_text("2 0 2 2 2 2 2 1 1 2 -5 -6")
    (work / "data/siconos_relay/relay.dat").write_text("2 0 2 2 2 2 2 1 1 2 -5 -6 -1 -1 1 1")
    for name in ("maros_meszaros/qp", *(f"mpc/WALK{k}" for k in range(10))):
        hlcp.save(work / f"data/{name}.npz", families.qp(9).program.qp)
    shutil.copy(ROOT / "examples/workshop.mps", work / "data/netlib")
    (work / "data/netlib/none.mps").write_text("ROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\nRHS\n b r -1\nENDATA")


@pytest.mark.parametrize("name", EXPERIMENTS)
@pytest.mark.slow
def test_experiment(name, work, suites, capsys, monkeypatch):
    if name in DRAWN:
        monkeypatch.setattr(build, "render", lambda figure, kind: (render if kind == "pdf" else undrawn)(figure, kind))
    if "lemke" in (ROOT / f"conf/experiment/{name}.yaml").read_text():
        lemke(families.murty(2), 60)  # loaded once here, and not again in each forked worker
    run(f"experiment={name}", "n=[4,9]", "seeds=1", "repeats=1", "data_dir=data", "out=o", *TINY.get(name, []))
    assert "Run folder: o" in (out := capsys.readouterr().out) and "Verdict" in out
    rows, layout = results("o"), LAYOUTS.get(name, GENERAL)
    assert " ".join(rows.columns[:10]) == "problem family n seed solver status iterations bound residual seconds"
    if name == "siconos":  # Lemke's method takes no box
        rows = rows.query("family != 'siconos_relay' or solver != 'lemke'")
    if name == "pile":  # PIQP may miss the threshold on some steps
        rows = rows.query("solver != 'piqp-tight' or status != 'inaccurate'")
    assert set(rows["status"]) <= {"solved", "infeasible", *["lost_positivity"] * (name in ("paper", "theta"))}
    assert not (rows["iterations"] > rows["bound"]).any()
    expected = [f"figures/{figure}.{kind}" for figure in layout.figures.split() for kind in ("png", "pdf")]
    expected += [f"tables/{table}.{kind}" for table in layout.printed.split() for kind in ("csv", "md", "tex")]
    if name == "proofs":
        expected = [file for file in expected if "proved_theta" not in file]  # which shows the limits
    assert [
        file for file in [*expected, "report.html", "config.yaml", "traces.csv.gz"] if not (work / "o" / file).exists()
    ] == []
    if name == "paper":
        measured = set(pd.read_csv("o/tables/findings.csv")["measured"].str.lstrip("'"))
        assert {"46; 2.43", "-0.0218; 90", "+0.00132; 90", "0.52; 100", "15; 14; 15", "0.500; 0.500; holds"} <= measured
    if name == "proofs":
        assert rows["proof"].dropna().eq("proved").all() and rows["proof"].count() > len(rows) / 3
    if name == "mpc":
        assert pd.read_csv("o/tables/time_ratios.csv")["problems"].tolist()[:4] == ["all", "all", "WALK", "WALK"]
    if name == "scaling":
        assert rows["distance"].max() < 1e-4 and rows["planted_error"].max() < 1e-4
        assert rows.groupby("problem")["objective"].std().max() < 1e-6
        assert {"commit", "cpu", "blas", "threads", "versions"} <= set(
            json.loads((work / "o/run.json").read_text())["provenance"]
        )


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("experiment=scalling", "unknown experiment 'scalling' (did you mean scaling?): choose from accuracy"),
        ("solver=[arc,newton]", "unknown solver 'newton'"),
        ("thetta=0.1", "did you mean theta?"),
        ("+thetta=0.1", "did you mean theta?"),
        ("problem.psd.rnk=1", "problem.psd.rank"),
        ("+problem.psd.colour=1", "takes n, seed, rank"),
        ("problem.psd.rank=2", "0 <= rank <= 1"),
        ("n=0", "n=0 is not valid"),
        ("n=[4,x]", "n='x' is not valid"),
        ("theta=2", "0 < theta < 1"),
        ("eps=-1", "eps=-1 is not valid"),
        ("start=cold", "choose from given, none"),
        ("fresh=maybe", "choose from true, false"),
        ("direction._target_=nowhere.phi", "No module named 'nowhere'"),
        ("theta=0.1,0.2", "add -m"),
        ("-m theta=0.1,2", "0 < theta < 1"),
        ("n=[4", "cannot read 'n=[4'"),
        ("direction=[sqrt,classical]", "write -m direction=a,b"),
        ("skip=[{solvr:arc}]", "skip names solvr"),
        ("+problem.psd.options=3", "it can set eps"),
        ("--quick", "unknown flag --quick"),
        ("--config-dir nowhere", "no such folder"),
        ("out=", "out= is empty"),
        ("scaling", "write key=value"),
        ("problem=file", "needs path="),
        ("experiment=netlib data_dir=nowhere", "scripts/fetch_data.py"),
    ],
)
def test_a_mistake_is_one_line_before_any_work(overrides, words, work, capsys):
    run(*overrides.split(), code=2)
    err = capsys.readouterr().err
    assert words in err and err.count("\n") == 1 and not list(work.iterdir())


@pytest.mark.slow
def test_an_instance_and_its_folder_depend_on_their_own_settings_only(work):
    common = "solver=arc", "report=false"
    run(*common, "problem=[psd,lp]", "n=[4,8]", "seeds=2")
    (first,) = (work / "runs").iterdir()
    run(*common, "problem=lp", "n=8", "seeds=1", "seed=1", "save_problems=true")
    (second,) = set((work / "runs").iterdir()) - {first}
    among, alone = (without_timings(folder).query("problem == 'lp n=8 seed=1'") for folder in (first, second))
    assert among["x"].item() == alone["x"].item()
    (saved,) = (second / "problems").iterdir()
    assert hlcp.solve(hlcp.read(saved), "arc").x.tolist() == json.loads(alone["x"].item())


@pytest.mark.parametrize("sweep", [[], ["-m", "order=2,4"]])
def test_a_folder_of_somebody_elses_is_not_overwritten(work, capsys, sweep):
    (work / "results.csv").write_text("mine")
    run(*sweep, "out=.", code=2)
    assert "choose another folder" in capsys.readouterr().err and (work / "results.csv").read_text() == "mine"


@pytest.mark.slow
def test_files_as_a_family_and_references_that_do_not_apply(work):
    hlcp.save("printed.npz", families.paper_example().problem)
    hlcp.save("singular.npz", families.psd(8, rank=0.5).problem)
    hlcp.save("pair.npz", families.singular_n(8).problem)
    shutil.copy(ROOT / "examples/workshop.mps", ".")
    (work / "broken.dat").write_text("2 0 2 2 2 2 1")
    run("problem=file", "path=.", "solver=[arc,cvxpy-clarabel,cvxpy-scs]", "out=o")
    rows = results("o").set_index(["problem", "solver"])
    assert rows.loc[["singular", "pair"], "status"].eq("solved").all()
    assert rows.loc["printed", "status"].tolist() == ["solved", "not_applicable", "not_applicable"]
    assert rows.loc["workshop", "status"].tolist() == ["not_applicable", "solved", "solved"]
    assert rows.loc["broken", "message"].str.contains("truncated").all()


@pytest.mark.slow
def test_a_solvers_own_word_does_not_count(work):
    loose = "problem=degenerate", "n=12", "seeds=1", "solver=clarabel", "eps=1e-2", "accept=1e-6", "out=o"
    run(*loose, "tighten=false")
    assert results("o")[["claimed", "status", "verified"]].values.tolist() == [["solved", "inaccurate", False]]
    assert pd.read_csv("o/tables/outcomes.csv")[["false claims", "inaccurate"]].values.tolist() == [[0, 1]]
    assert pd.read_csv("o/tables/failures.csv")["status"].item() == "inaccurate"
    run(*loose, "report=false")
    assert results("o")["verified"].item() and results("o")["solver_eps"].item() < 1e-2


def test_a_loose_eps_is_still_a_success(work):
    run(
        "problem=degenerate", "n=12", "seeds=1", "solver=[arc,predictor-corrector]", "eps=1e-4", "report=false", "out=o"
    )
    assert results("o")["verified"].all() and results("o")["residual"].max() > 1e-4


@pytest.mark.parametrize(
    ("target", "code", "place"),
    [
        ("direction", "def made():\n    raise KeyError('oops')", "2: KeyError: 'oops'"),
        ("direction", "\n\ndef made(:", "3: "),
        ("problem.custom", "def made(n):\n\n    return 1 / 0", "3: building the problem: ZeroDivisionError"),
        ("problem.custom", "\ndef made(n):\n    return 7", "2: building the problem: TypeError"),
    ],
)
def test_a_plugins_exception_is_shown_with_its_place(work, capsys, monkeypatch, target, code, place):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (work / f"faulty{len(code)}.py").write_text(code)
    problem = "problem=custom" if target == "problem.custom" else "problem=psd"
    run(problem, f"{target}._target_=faulty{len(code)}.made", "n=4", "solver=adaptive", "report=false", code=1)
    assert f"faulty{len(code)}.py:{place}" in "".join(capsys.readouterr())


def test_peers_agree_on_a_qp_with_every_kind_of_row(work):
    A = [[1, 1, 1], [1, -1, 0], [0, 1, 0], [0, 0, 2], [1, 0, 0]]
    qp = hlcp.QP.checked([[2, 1, 0], [1, 2, 0], [0, 0, 1]], [-9, 1, -9], A, [3, -1, 0.5, -1e20, 0], [3, 1, 4, 2, 1e20])
    hlcp.save("qp.npz", qp)
    run(
        "problem=file",
        "path=qp.npz",
        "solver=[predictor-corrector,piqp-dense,piqp-sparse,daqp,clarabel,cvxpy-osqp]",
        "report=false",
        "out=o",
    )
    assert results("o")["verified"].all() and results("o")["objective"].std() < 1e-6


@pytest.mark.slow
def test_axes_that_only_some_solvers_have(work):
    solvers = "solver=[predictor-corrector,full-newton]"
    run("problem=psd", "n=[4,16]", "seeds=1", solvers, "theta=[null,0.1]", "eps=[1e-2,1e-10]", "out=o")
    table = pd.read_csv("o/tables/iterations.csv")
    assert (table.groupby("eps")["agreement"].max() < [1e-9, 1e-1]).all() and table["agreement"].max() > 1e-5
    fits = pd.read_csv("o/tables/exponent.csv").query("eps < 1e-9").set_index("method")["exponent"]
    assert fits.to_dict() == pytest.approx(
        {"full-newton, theta_rule=default": 0.5, "full-newton, theta_rule=0.1": 0}, abs=0.07
    )


@pytest.mark.slow
def test_the_theta_table_proves_nothing_of_another_direction(work):
    run("experiment=theta", "problem=psd", "solver=directions", "n=4", "seeds=1", "theta=[0.2,0.9]", "out=o")
    table = pd.read_csv("o/tables/theta.csv")
    assert len(table) == 6 and table["proved up to"].notna().equals(table["family"].str.endswith("=sqrt"))


def test_files_of_one_name_in_two_suites_are_two_problems(work):
    for folder, text in (("siconos_lcp", "2 0 2 2 2 2 2 1 1 2 -5 -6"), ("siconos_contact", "1 0 1 1 1 1 2 -4")):
        (work / folder).mkdir()
        (work / folder / "a.dat").write_text(text)
    solvers = "solver=[predictor-corrector,pivoting]"
    run("problem=[siconos_lcp,siconos_contact]", solvers, "data_dir=.", "save_problems=true", "report=false", "out=o")
    assert results("o")["problem"].unique().tolist() == ["siconos_lcp/a", "siconos_contact/a"]
    assert results("o")["distance"].max() < 1e-8 and len(list(work.glob("o/problems/*"))) == 2


def test_a_row_says_which_way_found_the_answer(work, monkeypatch):
    for name in ("solve", "solve_qp"):
        real = getattr(hlcp, name)
        labelled = lambda *given, real=real, name=name, **options: replace(real(*given, **options), found_by=name)  # noqa: E731
        monkeypatch.setattr(f"hlcp.harness.solvers.{name}", labelled)
    hlcp.save("lcp.npz", families.qp(9).problem)
    hlcp.save("qp.npz", families.qp(9).program.qp)
    run("problem=file", "path=.", "solver=[predictor-corrector,clarabel]", "report=false", "out=o")
    assert results("o")["found_by"].fillna("").tolist() == ["solve", "", "solve_qp", ""]
