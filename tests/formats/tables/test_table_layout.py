"""What people put around a table: titles, footers, side notes and units."""

import pytest

from formats_support import labelled, read_tables

pytestmark = pytest.mark.parametrize("kind", ["xlsx", ",", ";", "\t"])
M = [[4, 1, 0], [1, 5, 2], [0, 2, 6]]
Q = [-2, 1, -4]
NAMED = labelled(M, "abc", "abc")


def beside(rows, *extras):
    return [row + extra for row, extra in zip(rows, extras, strict=True)]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"M": [*M, [], "Source: lab notes"]}, "footer"),
        ({"M": [*M, "Confidential"]}, "footer"),
        ({"M": [*NAMED, [], ["Source: lab notes, 2024; page 3"], ["Year", 2024], ["2026-01-31"]]}, "footer"),
        ({"M": [*NAMED, [], "Total stiffness, in kN/m"]}, "footer"),
        ({"q": [*Q, "Loads in kN", "checked"]}, "footer"),
        ({"q": [Q, ["kN"] * 3]}, "footer"),
        ({"M": beside(M, [None, "check this"], [], [])}, "'check this'"),
        ({"M": beside(M, [], ["measured twice"], [])}, "'measured twice'"),
        ({"M": beside(NAMED, [None, "Notes"], [None, "scale", 1000], [], [])}, "'scale'"),
        ({"M": [["Stiffness", *M[0]], [None, *M[1]], [None, *M[2]]]}, "'Stiffness'"),
        ({"q": [[-2, "estimate"], 1, -4]}, "'estimate'"),
        ({"q": [["name", "q", "unit"], ["a", -2, "kN"], ["b", 1, "1/s"], ["c", -4, "-"]]}, "'kN'"),
        ({"q": [["a", "kN", -2], ["b", "kN", 1], ["c", "kN", -4]]}, "'kN'"),
        ({"q": [[None, "name", "q"], [0, "a", -2], [1, "b", 1], [2, "c", -4]]}, ""),
        ({"q": [["node", "q"], [10, -2], [20, 1], [30, -4]]}, ""),
        ({"M": [NAMED[0], [None, "kN", "kN", "kN"], *NAMED[1:]]}, ""),
        ({"q": ["-200%", "100 %", "-400%"]}, "percentages"),
    ],
)
def test_an_ordinary_table_is_read(tmp_path, kind, tables, said):
    problem, notes = read_tables(tmp_path, kind, **{"M": M, "q": Q} | tables)
    assert (problem.M.tolist(), problem.q.tolist()) == (M, Q)
    assert said in notes


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"ub": ["0.25 kN"] * 2 + ["250 N"]}, "line 1, column 1: '0.25 kN' is not a number"),
        ({"ub": [1, "$2", 3]}, r"line 2, column 1: '\$2' is not a number"),
        ({"ub": [1, 2, "none"]}, "line 3, column 1: 'none' is not a number"),
        ({"ub": [1, 2, "3 kN"]}, "'3 kN' is not a number"),
        ({"M": [NAMED[0], ["a", "four", 1, 0.5], *NAMED[2:]]}, "line 2, column 2: 'four' is not a number"),
        ({"q": [["name", "q"], ["a", "n/a"], ["b", 1], ["c", -4]]}, "line 2, column 2: 'n/a' is not a number"),
        ({"ub": ["none"] * 3}, "'none' is not a number"),
        ({"q": [[1, "-2 kN"], [2, "1 kN"], [3, "-4 kN"]]}, "line 1, column 2: '-2 kN' is not a number"),
        ({"q": [[1, "tbd"], [2, "tbd"], [3, "tbd"]]}, "look like an index"),
        ({"q": [["i", "q"], [10, None], [20, None], [30, None]]}, "line 2, column 2: the cell is empty"),
        ({"q": [[None, "load"], [0, None], [1, None], [2, None]]}, "line 2, column 2: the cell is empty"),
        ({"q": [[-2, None, 7], [1, None, 8], [-4, None, 9]]}, "a second table"),
        ({"M": beside(M, [], [None, 7], [])}, "line 2, column 5: '7' stands apart"),
        ({"M": beside(M, [], [7], [])}, "line 2, column 4: .*ragged"),
        ({"M": [*M[:2], [0, "two", 6]]}, "line 3, column 2: 'two' is not a number"),
        ({"M": [*M[:2], ["see note", 2, 6]]}, "line 3, column 1: 'see note' is not a number"),
    ],
)
def test_a_fault_is_named(tmp_path, kind, tables, words):
    with pytest.raises(ValueError, match=words):
        read_tables(tmp_path, kind, **{"M": M, "q": Q} | tables)


@pytest.mark.parametrize("rows", [[1.5], ["ub", 1.5], [["upper bound", 1.5]]])
def test_one_number_is_a_bound_for_all(tmp_path, kind, rows):
    problem, notes = read_tables(tmp_path, kind, M=M, q=Q, ub=rows)
    assert problem.ub.tolist() == [1.5] * 3 and "one bound for all" in notes


@pytest.mark.parametrize("rows", [[["b", 1.5]], [1.5, "none", "none"], ["tbd", "tbd", 1.5]])
def test_but_not_if_it_is_one_variables(tmp_path, kind, rows):
    with pytest.raises(ValueError, match=r"ub must be 3 values|is not a number"):
        read_tables(tmp_path, kind, M=NAMED, q=Q, ub=rows)


def test_a_percentage_is_the_nearest_float(tmp_path, kind):
    problem, _ = read_tables(tmp_path, kind, M=M, q=Q, ub=["0.7%", "25%", 3])
    assert problem.ub.tolist() == [0.007, 0.25, 3]
