"""Which sheets of a workbook are read, and cells that have no usable value."""

import datetime

import pytest

from formats_support import labelled, read_with_notes, rewritten, workbook, written

M = [[4, 1, 0], [1, 5, 2], [0, 2, 6]]
Q = [-2, 1, -4]
CELLS = {f"{'ABC'[j]}{i + 1}": M[i][j] for i in range(3) for j in range(3)}
NO_VALUE = rb"</f><v ?/>|</f><v></v>"


@pytest.mark.parametrize("times", [1, 2])
def test_one_workbook_holds_the_whole_problem(tmp_path, times):
    sheets = {"About": ["Run 7", "=TODAY()"], "Q": Q, " m ": M, "UB": [1, 2, 3], "n": [3], "lb": []}
    problem, notes = read_with_notes(*[workbook(tmp_path, **sheets)] * times)
    assert (problem.M.tolist(), problem.q.tolist(), problem.ub.tolist()) == (M, Q, [1, 2, 3])
    assert "were not read: About, n, lb" in notes


def test_weights_are_matched_by_label(tmp_path):
    path = workbook(tmp_path, M=labelled(M, "abc", "abc"), q=Q, W=[["c", 3], ["a", 1], ["b", 2]])
    problem, notes = read_with_notes(path)
    assert problem.w.tolist() == [1, 2, 3] and "holds weights" in notes


@pytest.mark.parametrize(("title", "times"), [("q", 1), ("LB", 2), ("N", 2), ("w", 1)])
@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=1/4", "the formula '=1/4' has no stored value"),
        ("#DIV/0!", "holds the error #DIV/0!"),
        ("0.25 kN", "'0.25 kN' is not a number"),
        (True, "'True' is not a number"),
        (datetime.date(2026, 1, 4), "'2026-01-04 00:00:00' is not a number"),
    ],
)
def test_a_named_sheet_is_never_passed_over(tmp_path, times, title, cell, cause):
    path = workbook(tmp_path, **{"M": M, "loads": Q, "q": Q} | {title: [cell] * 3})
    with pytest.raises(ValueError, match=f"sheet {title}: .*cell A[13].*{cause}"):
        read_with_notes(*[path] * times)


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"loads": [2, -1, 4], "q": ["=-loads!A1"] * 3}, "sheet q: cell A1: the formula"),
        ({"Sheet1": [[1, "=1-3"], [2, "=1"], [3, "=-4"]]}, "cell B1: the formula"),
        ({"loads": [2, -1, 4], "negated": ["=-loads!A1"] * 3}, "ambiguous which of the sheets"),
        ({"loads": [2, -1, 4], "q": []}, "sheet q: holds no rows of numbers"),
    ],
)
def test_nothing_stands_in_for_q(tmp_path, sheets, words):
    with pytest.raises(ValueError, match=words):
        read_with_notes(written(tmp_path, "M.csv", "4,1,0\n1,5,2\n0,2,6"), workbook(tmp_path, **sheets))


def test_a_stored_value_is_read_but_not_a_placeholder(tmp_path):
    def with_stored(value):
        return rewritten(workbook(tmp_path, M=M, q=Q, ub=["=1/4"] * 3), NO_VALUE, b"</f><v>%b</v>" % value)

    assert read_with_notes(with_stored(b"0.25"))[0].ub.tolist() == [0.25] * 3
    with pytest.raises(ValueError, match="no stored value"):
        read_with_notes(with_stored(b"0"))  # as XlsxWriter leaves it
    calculated = rewritten(with_stored(b"0"), b'fullCalcOnLoad="1"', b"")
    assert read_with_notes(calculated)[0].ub.tolist() == [0] * 3


def test_sum_formulas_mark_totals(tmp_path):
    path = workbook(tmp_path, M=M, q=[*Q, "=SUM(A1:A3)"])
    problem, notes = read_with_notes(rewritten(path, NO_VALUE, b"</f><v>-5</v>"))
    assert problem.q.tolist() == Q and "row of totals" in notes


@pytest.mark.parametrize("address", ["XFD1048576", "XFD2", "A1048576", "H20", "B9"])
def test_a_stray_number_is_named(tmp_path, address):
    with pytest.raises(ValueError, match=f"sheet M: cell {address}, .*stands apart"):
        read_with_notes(workbook(tmp_path, M=CELLS | {address: 1}, q=Q))


def test_stray_text_is_a_note(tmp_path):
    problem, notes = read_with_notes(workbook(tmp_path, M=CELLS | {"XFD9000": "x"}, q=Q))
    assert problem.M.tolist() == M and "XFD9000" in notes


def test_a_workbook_alone_must_name_its_sheets(tmp_path):
    with pytest.raises(ValueError, match="has no sheet q, only 'M', 'loads'"):
        read_with_notes(workbook(tmp_path, M=M, loads=Q))


def test_two_sheets_for_one_bound_are_ambiguous(tmp_path):
    paths = workbook(tmp_path, "a.xlsx", M=M, ub=[1, 2, 3]), workbook(tmp_path, "b.xlsx", q=Q, ub=[4, 5, 6])
    with pytest.raises(ValueError, match="ambiguous whether its sheet ub"):
        read_with_notes(*paths)
