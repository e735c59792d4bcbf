"""A matrix as a list of its entries, and arrays copied from a console."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from formats_support import read_tables, read_with_notes, written
from truth import full

M = np.array([[4.0, 1, 0], [-1, 5, 2.5], [0, 2, 6]])
Q = np.array([-2.0, -7, -3])
ENTRIES = [[int(i), int(j), M.item(i, j)] for i, j in zip(*M.nonzero(), strict=True)]
FROM_ONE = [[i + 1, j + 1, value] for i, j, value in ENTRIES]
FRAME = pd.DataFrame(ENTRIES, columns=["row", "col", "value"])


def read(folder, matrix, vector="-2\n-7\n-3"):
    problem, notes = read_with_notes(written(folder, "M.txt", matrix), written(folder, "q.txt", vector))
    return full(problem.M).tolist(), problem.q.tolist(), notes


@pytest.mark.parametrize(
    ("kind", "header"), [(" ", []), ("xlsx", [["row", "col", "value"]]), (",", [["Stiffness"], ["from", "to", "k"]])]
)
@pytest.mark.parametrize(("entries", "base"), [(ENTRIES, 0), (FROM_ONE[3:] + FROM_ONE[:3], 1)])
def test_triplets_are_a_sparse_matrix(tmp_path, kind, header, entries, base):
    problem, notes = read_tables(tmp_path, kind, M=header + entries, N=header + entries, q=Q.tolist())
    assert sp.issparse(problem.M) and full(problem.M).tolist() == full(problem.N).tolist() == M.tolist()
    assert f"count from {base}" in notes


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(),
        FRAME.to_csv(sep=";", decimal=",", index=False),
        FRAME[["value", "col", "row"]].to_csv(index=False),
        FRAME[["col", "row", "value"]].to_csv(header=["j", "i", "x"], index=False),
        FRAME.to_csv(index_label="id"),
        FRAME.to_string(),
        FRAME.to_csv(float_format="%.3f"),
    ],
)
def test_a_header_names_the_columns_in_any_order(tmp_path, text):
    assert read(tmp_path, text)[0] == M.tolist()


@pytest.mark.parametrize(
    ("text", "vector", "matrix", "said"),
    [
        ("row,col,value\n1,1,4\n2,2,5\n3,3,6", "1 2 3", np.diag([4, 5, 6]), "as triplets"),
        ("1 1 4\n1 2 1\n2 2 5", "7 8", [[4, 1], [0, 5]], "not mirrored"),
        ("1 1 4\n1 2 1\n2 1 1\n2 2 5\n3 3 0", "1 2 3", [[4, 1, 0], [1, 5, 0], [0, 0, 0]], "as triplets"),
        ("1 1 1\n1 2 3\n1 3 6", "1 2 3", [[1, 1, 1], [1, 2, 3], [1, 3, 6]], "not as triplets"),
        ("i,j,k\n2,1,0\n1,2,1\n0,1,2", "1 2 3", [[2, 1, 0], [1, 2, 1], [0, 1, 2]], ""),
        ("a,1,1,4\nb,2,2,5\nc,3,3,6", "1 2 3", [[1, 1, 4], [2, 2, 5], [3, 3, 6]], ""),
    ],
)
def test_the_header_or_q_tells_short_lists_from_dense_matrices(tmp_path, text, vector, matrix, said):
    found, _, notes = read(tmp_path, text, vector)
    assert np.array_equal(found, matrix) and said in notes and bool(said) == bool(notes)


WIDE = np.arange(400.0).reshape(20, 20) / 8 - 7
R_WRAPPED = (
    "> M\n     [,1] [,2]\n[1,]    4    1\n[2,]   -1    5\n[3,]    0    2\n     [,3]\n[1,]  0.0\n[2,]  2.5\n[3,]  6.0\n"
)


@pytest.mark.parametrize(
    "show", [str, repr, lambda A: repr(A.astype("f4")), lambda A: json.dumps(A.tolist(), indent=1)]
)
def test_numpy_wraps_long_rows(tmp_path, show):
    assert read(tmp_path, show(WIDE), show(WIDE[3]))[:2] == (WIDE.tolist(), WIDE[3].tolist())


@pytest.mark.parametrize(
    ("matrix", "vector"),
    [
        (f">>> M\n{M!r}\n>>> ", f"Out[2]: {Q[:, None]!r}"),
        (f"M = np.array({M.tolist()})", f"q = {Q.tolist()}"),
        ("M = [4 1 0; -1 5 2.5; 0 2 6];", "q = [-2; -7; -3]"),
        ("[4, 1, 0\n-1, 5, 2.5\n0, 2, 6]", "q <- c(-2, -7,\n  -3)"),
        ("[1] 4 1 0\n[2] -1 5 2.5\n[3] 0 2 6", "[3] -3\n[1] -2\n[2] -7"),
        (R_WRAPPED, "> q\n[1] -2 -7\n[3] -3\n> "),
        (R_WRAPPED.replace("[,1] [,2]", "a b").replace("[,3]", "c"), " c  a  b\n-3 -2 -7"),
        ("  [,1] [,2] [,3]\na 4 1 0\nb -1 5 2.5\nc 0 2 6", "     [,1]\n[1,]   -2\n[2,]   -7\n[3,]   -3"),
    ],
)
def test_arrays_as_they_are_printed_or_typed(tmp_path, matrix, vector):
    assert read(tmp_path, matrix, vector)[:2] == (M.tolist(), Q.tolist())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 1 4\n2 2 5\n3 3 6", "line 1 is ambiguous"),
        ("from,to,k\n2,2,6\n0,0,4\n1,1,5", "line 2 is ambiguous"),
        ("3 3 3\n1 1 4\n2 2 5\n3 1 6", "line 1 is ambiguous: if it gives the size"),
        ("1 1 4\n2 2 5\n3 3 6\n2 2 1", "line 4: this entry is given twice"),
        ("row,col,value\n1,1,4\n2,2.5,5\n3,3,6", "line 3: a row and a column must be whole"),
        ("row,col,value\n1,1,4\n2,2,5\n3,1e12,6", "line 4: a row and a column must be whole"),
        ("row,col,value\n1,1,n/a\n2,2,5\n3,3,6", "line 2, column 3: 'n/a'"),
        ("1,1,4\n2,2,5\n3,3,6\n1,2,1\n2,1,tbd", "line 5, column 3: 'tbd'"),
        ("1,1,tbd\n2,2,5\n3,3,6\n1,2,1\n2,1,1", "line 1, column 3: 'tbd'"),
        ("1,1,tbd\n2,2,5\n3,3,6\n1,2,1", "line 1, column 3: 'tbd'"),
        ("row,col,re,im\n1,1,4,0\n2,2,5,0\n3,3,6,1\n1,2,1,1", "several columns of values"),
        ("row,col,value\n1,1,4\n2,2,5", "q must be 2 values.* makes the order 2"),
        ("row;col;value\n1;1;4.500\n2;2;250\n3;3;6", "line 2, column 3: '4.500' is ambiguous"),
        ("1,2,1\n0,1,2", "2 x 3 values"),
        (str(np.eye(40)), "'...' in place of entries"),
        ("[[4. 1. 0.]\n [1. nan 2.]\n [0. 2. 6.]]", "line 2, column 2: 'nan'"),
        ("[[4. 1. 0.]\n [1. 2.]\n [0. 2. 6.]]", "line 2 has 2 cells"),
        ("[4 - 1 0; 1 5 2; 0 2 6]", "line 1"),
        (R_WRAPPED.replace("2.5", "NA"), "'NA' is not finite"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_faults_are_named(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text)
