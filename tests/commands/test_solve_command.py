import csv
import json
import time

import numpy as np
import openpyxl
import pytest
import scipy.io

import hlcp
from hlcp import families
from hlcp.cli import main
from running import ROOT

EXAMPLE = [str(ROOT / "examples/M.csv"), str(ROOT / "examples/q.csv")]


def test_the_summary_states_the_equation(capsys, work):
    assert main(["solve", *EXAMPLE]) == 0
    out = capsys.readouterr().out
    assert "s = Mx + q" in out and "x           1 0 2" in out
    hlcp.save("p.npz", families.paper_example().problem)
    assert main(["solve", "p.npz", "--method", "full-newton"]) == 0
    out = capsys.readouterr().out
    assert "Mx + Ns = q" in out and "90 (full-newton)" in out


def test_json_is_alone_on_stdout(capsys):
    assert main(["solve", str(ROOT / "examples/workshop.mps"), "--json", "--verbose"]) == 0
    out, err = capsys.readouterr()
    answer = json.loads(out)
    assert answer["status"] == "solved" and "iteration" in err
    assert [*answer["x"], answer["objective"]] == pytest.approx([16, 6, 780])


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("x.json", lambda path: json.loads(path.read_text())["x"]),
        ("x.csv", lambda path: np.loadtxt(path, delimiter=",", skiprows=1)[:, 0]),
        ("x.txt", lambda path: np.loadtxt(path)[:, 0]),
        ("x.npz", lambda path: np.load(path)["x"]),
        ("x.npy", np.load),
        ("x.mat", lambda path: scipy.io.loadmat(path)["x"].ravel()),
    ],
)
def test_output(work, name, load):
    assert main(["solve", *EXAMPLE, "--output", name]) == 0
    assert load(work / name) == pytest.approx([1, 0, 2])


@pytest.mark.draws
def test_not_solved_exits_1_and_still_plots(work, capsys):
    hlcp.save("p.npz", families.infeasible(4).problem)
    assert main(["solve", "p.npz", "--plot", "c.png"]) == 1
    assert "certificate" in capsys.readouterr().out and (work / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.npz"], "missing.npz: no such file"),
        (EXAMPLE[::-1], "M must be a square matrix"),
        ([*EXAMPLE, "--lb", "2", "--ub", "1"], "leave no room"),
        ([*EXAMPLE, "--lb", EXAMPLE[0]], "lb must be 3 values"),
        ([*EXAMPLE, "--ub", "0,5"], "--ub '0,5' is neither a file nor a number"),
        ([*EXAMPLE, "--method", "newton"], "choose from"),
        ([*EXAMPLE, "--theta", "0.1"], "theta is an option of"),
        ([*EXAMPLE, "--method", "arc", "--direction", "absent.mine"], "cannot be loaded"),
        ([str(ROOT / "examples/workshop.mps"), "--ub", "1"], "states its own bounds"),
        ([str(ROOT / "examples/workshop.mps"), "--kappa", "1"], "without --kappa"),
        ([*EXAMPLE, "--tol", "0"], "tol=0"),
        ([*EXAMPLE, "--output", EXAMPLE[1]], "would overwrite an input"),
        ([*EXAMPLE, "--plot", "nowhere/c.png"], "does not exist"),
        ([str(ROOT / "examples/workshop.mps"), "--method", "arc"], "is a QP"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(arguments, words, capsys):
    assert main(["solve", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out and words in err and err.count("\n") == 1


def answer_of(capsys, *arguments, code=0):
    assert main(["solve", *arguments, "--json"]) == code
    return json.loads(capsys.readouterr().out)


def test_bounds_from_files_and_from_numbers(work, capsys):
    for name, text in {"M.csv": "2,0\n0,2", "q.csv": "-10,3", "lb.csv": "lb\n-1\n-Inf", "ub.csv": "2,inf"}.items():
        (work / name).write_text(text)
    for flags, x in (("--lb lb.csv --ub ub.csv", [2, -1.5]), ("--lb -inf --ub=1e3", [5, -1.5]), ("--ub 1", [1, 0])):
        answer = answer_of(capsys, "M.csv", "q.csv", *flags.split())
        assert answer["x"] == pytest.approx(x) and "lb <= x <= ub" in answer["equation"]
    assert main(["solve", "M.csv", "q.csv", "--ub", "ub.csv", "--output", "ub.csv"]) == 2


def test_x_is_printed_beside_the_labels_of_the_tables(work, capsys):
    (work / "M.csv").write_text(",left,right\nleft,2,0\nright,0,2\n")
    (work / "q.csv").write_text("desc,name,q\nthe wall,right,3\nthe floor,left,-10\n")
    assert main(["solve", "M.csv", "q.csv", "--output", "x.csv"]) == 0
    assert "x           left   5\n            right  0\ns           left   0\n" in capsys.readouterr().out
    assert np.loadtxt("x.csv", delimiter=",", skiprows=1) == pytest.approx(np.array([[5, 0], [0, 3]]))
    assert answer_of(capsys, "M.csv", "q.csv")["variable_names"] == ["left", "right"]


def test_options_reach_the_method(work, capsys):
    hlcp.save("p.npz", problem := families.paper_example().problem)
    options = {"direction": "darvay", "theta": 0.1, "tau": 0.4, "update": "before", "stop": "mu", "kappa": 0.5}
    flags = [f"--{name}={value}" for name, value in options.items()]
    answer, result = (
        answer_of(capsys, "p.npz", "--m", "full-newton", *flags),
        hlcp.solve(problem, "full-newton", **options),
    )
    assert (answer["x"], answer["audit"]) == (result.x.tolist(), result.audit.verdict)


def test_a_users_false_claim_is_shown_and_exits_1(work, capsys):
    (work / "overclaim.py").write_text(
        "from dataclasses import replace\nfrom hlcp.methods.directions import SQRT\n"
        "direction = replace(SQRT, name='mine', tau=0.01, theta=0.3, claims=())\n"
    )
    hlcp.save("p.npz", hlcp.Problem.standard(np.eye(3), np.zeros(3)).with_start(np.ones(3), mu0=1.001))
    assert main(["solve", "p.npz", "--method", "full-newton", "--direction", "overclaim.direction"]) == 1
    out = capsys.readouterr().out
    assert "status      solved" in out and "audit       violated" in out and "broken      sigma <= tau" in out


NAMED = "ROWS\n N c\n G @need\nCOLUMNS\n =1+1 c 3 @need 1\n größe c 5 @need 1\nRHS\n r @need 2\nENDATA\n"
VARIABLES, ROWS = ["=1+1", "größe"], ["@need", "=1+1 (bound)", "größe (bound)"]


def test_an_answer_carries_the_names(work, capsys):
    (work / "p.mps").write_text(NAMED, "utf-8")
    answer = answer_of(capsys, "p.mps")
    assert (answer["variable_names"], answer["row_names"]) == (VARIABLES, ROWS)
    for kind in ("csv", "xlsx", "txt", "npz", "mat"):
        assert main(["solve", "p.mps", "--output", f"x.{kind}"]) == 0
    assert "x           =1+1   2\n" in (out := capsys.readouterr().out) and "y           @need          -3\n" in out
    rows = list(csv.DictReader((work / "x.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", "größe", "'@need", "'=1+1 (bound)", "größe (bound)"]
    assert [float(row["x"] or row["y"]) for row in rows] == pytest.approx([2, 0, -3, 0, -2], abs=1e-7)
    cells = openpyxl.load_workbook("x.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in VARIABLES + ROWS]
    assert np.loadtxt("x.txt").tolist() == answer["x"] and "@need" in (work / "x.txt").read_text("utf-8")
    assert np.load("x.npz")["row_names"].tolist() == scipy.io.loadmat("x.mat", squeeze_me=True)["row_names"].tolist()


def test_a_name_that_no_cell_can_hold_is_still_written(work):
    (work / "p.mps").write_text(NAMED.replace("@", "\x1b"), "utf-8")
    assert main(["solve", "p.mps", "--output", "x.xlsx"]) == 0
    assert openpyxl.load_workbook("x.xlsx").active["A4"].value == "\ufffdneed"


def test_a_certificate_names_the_rows_that_clash(work, capsys):
    (work / "p.lp").write_text("Minimize\n x\nSubject To\n low: x >= 2\n high: x <= 1\nEnd\n")
    assert main(["solve", "p.lp", "--output", "x.csv"]) == 1
    assert "certificate low " in capsys.readouterr().out
    ray = {row["name"]: row["certificate"] for row in csv.DictReader((work / "x.csv").read_text().splitlines())}
    assert float(ray["low"]) < 0 < float(ray["high"]) and not ray["x"]


@pytest.mark.parametrize(
    ("M", "warning"),
    [([[2, 1], [1, 2]], None), ([[1, 1], [1, 1]], "not unique"), ([[1, 1], [1, 1 + 1e-9]], "three digits")],
)
def test_an_answer_with_few_true_digits_gets_a_warning(capsys, work, M, warning):
    hlcp.save("p.npz", hlcp.Problem.standard(M, -np.array(M) @ [1, 2]))
    assert main(["solve", "p.npz"]) == 0
    out = capsys.readouterr().out
    assert warning in out if warning else "warning" not in out


def test_a_terminal_is_shown_the_progress(capsys, monkeypatch):
    def slow(problem, *args, callback, **options):
        callback(np.zeros(3), np.zeros(3))
        time.sleep(0.1)
        return solve(problem)

    solve = hlcp.solve
    monkeypatch.setattr("hlcp.commands.solve_output.REFRESH", 0.001)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(hlcp, "solve", slow)
    assert main(["solve", *EXAMPLE, "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["error"] < 1e-12 and "residual 1.0e+00" in err and err.endswith("\r\033[K")
