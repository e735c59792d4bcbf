"""Rows and columns that are labelled in different orders."""

import numpy as np
import pytest

from formats_support import labelled, read_tables

M = np.array([[4, 1, 0], [-1, 5, 2], [3, -2, 6]])
N = np.array([[-1, 7, 0], [0, -2, 8], [9, 0, -3]])
Q = np.array([-2, 1, -4])
SAME, CYCLE, SWAP = [0, 1, 2], [2, 0, 1], [1, 0, 2]


def matrix(A, rows=SAME, columns=SAME, names="abc", column_names=None, corner=None):
    column_names = column_names or names
    return labelled(A[rows][:, columns].tolist(), [names[i] for i in rows], [column_names[j] for j in columns], corner)


def vector(v, order=SAME, names="abc", title="value"):
    return labelled(np.array(v)[order, None].tolist(), [names[i] for i in order], [title])


@pytest.mark.parametrize("names", ["abc", [0, 1, 2], [10, 20, 30], ["node 1", "node 2", "Größe"], ["x", "X", "y"]])
@pytest.mark.parametrize("corner", [None, "node"])
@pytest.mark.parametrize("kind", ["xlsx", ","])
def test_everything_follows_the_columns_of_m(tmp_path, kind, names, corner):
    problem, notes = read_tables(
        tmp_path,
        kind,
        M=matrix(M, SWAP, names=names, corner=corner),
        q=vector(Q, CYCLE, names),
        lb=vector([-1, -2, -3], SWAP, names),
        ub=vector([5, 6, 7], CYCLE, names),
    )
    assert (problem.M.tolist(), problem.q.tolist()) == (M.tolist(), Q.tolist())
    assert (problem.lb.tolist(), problem.ub.tolist()) == ([-1, -2, -3], [5, 6, 7])
    assert notes.count("matched by label") == 4


@pytest.mark.parametrize(
    "tables",
    [
        {"q": [["c", "a", "b"], [-4, -2, 1]]},
        {"q": [[-4, "c"], [-2, "a"], [1, "b"]]},
        {"q": [["kN", -4, "c"], ["kN", -2, "a"], ["kN", 1, "b"]]},
        {"q": [["desc", "name", "q"], ["right", "c", -4], ["left", "a", -2], ["middle", "b", 1]]},
        {"q": [["right", -4, "c"], ["left", -2, "a"], ["middle", 1, "b"]]},
        {"q": [list("cab"), ["right", "left", "middle"], [-4, -2, 1]]},
        {"M": [["desc", *matrix(M)[0]], *([text, *row] for text, row in zip("xyz", matrix(M, SWAP)[1:], strict=True))]},
        {"M": [[i or None, *row] for i, row in enumerate(matrix(M))], "q": [[1, "c", -4], [2, "a", -2], [3, "b", 1]]},
        {"q": vector(Q, CYCLE, ["A ", "B", "C"])},
        {"M": [list("abc"), *M.tolist()]},
        {"M": matrix(M)[1:]},
        {"M": ["Stiffness", [], matrix(M)[0], [None, "kN", "kN", "kN"], *matrix(M, SWAP)[1:]]},
        {"M": [list("abc"), *matrix(M, SWAP)[1:]]},
        {"M": matrix(M, names="rst", column_names="abc")},
        {"M": matrix(M, column_names="xyz")},
    ],
)
def test_labels_are_found_wherever_they_stand(tmp_path, tables):
    problem, notes = read_tables(tmp_path, ",", **{"M": matrix(M), "q": vector(Q, CYCLE)} | tables)
    assert (problem.M.tolist(), problem.q.tolist()) == (M.tolist(), Q.tolist())
    assert "matched by label" in notes


def test_the_horizontal_form_matches_equations_and_variables_apart(tmp_path):
    names = {"names": "rst", "column_names": "abc"}
    tables = {"M": matrix(M, **names), "N": matrix(N, CYCLE, SWAP, **names), "q": vector(Q, SWAP, "rst")}
    problem, _ = read_tables(tmp_path, ",", **tables)
    assert (problem.M.tolist(), problem.N.tolist(), problem.q.tolist()) == (M.tolist(), N.tolist(), Q.tolist())


def test_bounds_follow_q_if_m_has_no_labels(tmp_path):
    problem, _ = read_tables(tmp_path, ",", M=M.tolist(), q=vector(Q), ub=vector([5, 6, 7], CYCLE))
    assert problem.ub.tolist() == [5, 6, 7]


@pytest.mark.parametrize(("of_m", "of_q"), [("abc", "xyz"), ("aab", "aab"), ([0, 1, 2], [1, 2, 3])])
def test_labels_that_cannot_disagree_go_by_position(tmp_path, of_m, of_q):
    problem, notes = read_tables(tmp_path, ",", M=matrix(M, names=of_m), q=vector(Q, names=of_q))
    assert problem.q.tolist() == Q.tolist() and "matched" not in notes


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"q": vector(Q, names="abd")}, "only the first have 'd', and only the second 'c'"),
        ({"M": matrix(M, column_names="bcd")}, "M's rows cannot be matched with those of M's columns"),
        ({"ub": vector(Q, names="aab")}, "'a' occurs 2 times in ub's entries"),
        ({"M": matrix(M, names="aab"), "q": vector(Q, names="aba")}, "occurs 2 times"),
        ({"M": matrix(M, CYCLE, column_names=["a (kN)", "b (m)", "c [s]"])}, "different orders"),
        ({"q": vector(Q, SWAP, ["load_a", "load_b", "load_c"])}, "different orders"),
        ({"q": [["a", "b", -2], ["b", "a", 1], ["c", "c", -4]]}, "their labels give two orders"),
        ({"q": [["left", "a", -2], ["middle", "d", 1], ["right", "c", -4]]}, "only the first have 'd'"),
        ({"M": M.tolist(), "q": vector(Q, CYCLE, ["x1", "x2", "x3"])}, "'x3', 'x1', 'x2' are out of order"),
        ({"M": M.tolist(), "q": vector(Q, CYCLE)}, "'c', 'a', 'b' are out of order"),
        ({"q": vector(Q, SWAP, [0, 1, 2])}, "'1', '0', '2' are out of order"),
        ({"M": matrix(M, CYCLE), "q": Q.tolist()}, "ambiguous which q follows"),
        ({"M": matrix(M, names=["x1", "x2", "x3"]), "q": vector(Q, SWAP, ["q1", "q2", "q3"])}, "different orders"),
    ],
)
def test_labels_that_cannot_be_matched_are_refused(tmp_path, tables, words):
    with pytest.raises(ValueError, match=words):
        read_tables(tmp_path, ",", **{"M": matrix(M), "q": vector(Q)} | tables)


@pytest.mark.parametrize(
    "tables",
    [
        {"q": vector(Q, names=["north", "east", "south"])},
        {"M": matrix(M, names=["x2", "x3", "x1"])},
        {"M": [["x2", "x3", "x1"], *M.tolist()]},
        {"M": matrix(M, names="bca")[1:]},
    ],
)
def test_labels_on_one_side_in_no_plain_order_are_said(tmp_path, tables):
    problem, notes = read_tables(tmp_path, ",", **{"M": M.tolist(), "q": Q.tolist()} | tables)
    assert (problem.M.tolist(), problem.q.tolist()) == (M.tolist(), Q.tolist()) and "by position" in notes
