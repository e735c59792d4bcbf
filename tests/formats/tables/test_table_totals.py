"""Totals are left out, and variables never."""

import numpy as np
import pytest

from formats_support import labelled, read_tables

pytestmark = pytest.mark.parametrize("kind", ["xlsx", ","])
M = [[4, 1, 0], [1, 5, 2], [0, 2, 6]]
Q = [-2, 1, -4]
SUMMED = [[4, 1, 0, 5], [1, 5, 2, 8], [0, 2, 6, 8], [5, 8, 8, 21]]
TOTAL = [*"abc", "Total"]
BOTH = labelled(SUMMED, TOTAL, TOTAL)


def column(values, names):
    return labelled([[value] for value in values], names, ["q"])


@pytest.mark.parametrize(
    "tables",
    [
        {"M": BOTH},
        {"M": BOTH, "q": column([*Q, -5], TOTAL), "ub": column([1, 2, 3, 6], TOTAL)},
        {"M": BOTH, "q": [*Q, -5]},
        {"M": [*BOTH[:-1], BOTH[-1][:-1], [], "Source: lab notes"]},
        {"M": BOTH[:-1]},
        {"M": [row[:-1] for row in BOTH]},
        {"M": labelled(SUMMED, [*"abc", "Summe"], [*"abc", "GRAND TOTAL:"], "name")},
        {"M": labelled(SUMMED, [1, 2, 3, "Sum"], [1, 2, 3, "Sum"])},
        {"M": labelled(SUMMED, [*"abc", None], [*"abc", None])},
        {"M": labelled(np.roll(SUMMED, 1, (0, 1)).tolist(), ["All", *"abc"], ["All", *"abc"])},
        {"M": SUMMED},
        {"M": SUMMED[:3]},
        {"M": SUMMED, "q": column([*Q, -5], TOTAL)},
        {"q": column([*Q, -5], TOTAL)},
        {"q": [[None, -2], [None, 1], [None, -4], ["Total", -5]]},
        {"q": [TOTAL, [*Q, -5]]},
        {"q": column([*Q, -5], [1, 2, 3, "Total"])},
    ],
)
def test_totals_are_left_out(tmp_path, kind, tables):
    problem, notes = read_tables(tmp_path, kind, **{"M": M, "q": Q} | tables)
    assert (problem.M.tolist(), problem.q.tolist()) == (M, Q)
    assert "of totals" in notes


def test_a_first_entry_of_zero_is_no_header_where_there_is_a_total(tmp_path, kind):
    problem, _ = read_tables(tmp_path, kind, M=M, q=column([0, 1, 2, 3], TOTAL))
    assert problem.q.tolist() == [0, 1, 2]


def test_totals_may_be_rounded(tmp_path, kind):
    thirds = np.round(np.array(SUMMED) / 3, 2)
    problem, _ = read_tables(tmp_path, kind, M=labelled(thirds.tolist(), TOTAL, TOTAL), q=Q)
    assert problem.M.tolist() == thirds[:3, :3].tolist()


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"M": SUMMED, "q": [*Q, -5]}, "label them Total"),
        ({"M": labelled(SUMMED, "abcd", "abcd"), "q": column([*Q, -5], "abcd")}, "label them Total"),
        ({"M": BOTH, "q": column([*Q, 7], TOTAL)}, "'Total' as a variable"),
        ({"M": labelled((SUMMED + np.eye(4)).tolist(), TOTAL, TOTAL), "q": [*Q, -5]}, "'Total' as a variable"),
        ({"M": np.eye(4).tolist(), "q": column([*Q, -5], TOTAL)}, "'Total' as a variable"),
    ],
)
def test_a_variable_is_never_dropped(tmp_path, kind, tables, said):
    problem, notes = read_tables(tmp_path, kind, **tables)
    assert problem.n == 4 and said in notes


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"q": [*Q, -5]}, "if the last is a total, label it"),
        ({"q": column([*Q, -6], TOTAL)}, "'Total' is not the sum"),
        ({"M": labelled(SUMMED, "abcd", "abcd")}, "q must be 4 values"),
    ],
)
def test_a_doubtful_total_is_refused(tmp_path, kind, tables, words):
    with pytest.raises(ValueError, match=words):
        read_tables(tmp_path, kind, **{"M": M, "q": Q} | tables)
