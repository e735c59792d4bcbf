import json

import numpy as np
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


def test_not_solved_exits_1_and_still_plots(work, capsys):
    hlcp.save("p.npz", families.infeasible(4).problem)
    assert main(["solve", "p.npz", "--plot", "c.png"]) == 1
    assert "certificate" in capsys.readouterr().out and (work / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.npz"], "missing.npz: no such file"),
        (EXAMPLE[::-1], "M must be a square matrix"),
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
