"""M and q as separate text files, as people really save them."""

import gzip
import pickle
import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest

import hlcp
from formats_support import dumped, labelled, written
from hlcp import formats
from hlcp.formats.tables import text as table
from hlcp.formats.tables.table import Wanted
from truth import full

pytestmark = pytest.mark.filterwarnings("ignore:.* was read ", "ignore:these sheets")
M = np.array([[2.5, 1.0, -0.001], [-1.0, 1200.25, 1.0], [0.5, 1.0, 2.0]])
Q = np.array([-2.5, 1.0, -4.0])
CLEAN = "2.5,1,-0.001\n-1,1200.25,1\n0.5,1,2\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(folder, matrix=CLEAN, vector="-2.5\n1\n-4\n"):
    for name, content in (("M.csv", matrix), ("q.csv", vector)):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return hlcp.read(folder / "M.csv", folder / "q.csv")


FRAME = pd.DataFrame(M)
MATRICES = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": ("Größe\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "trailing tabs": CLEAN.replace(",", "\t").replace("\n", "\t\n"),
    "spaces": " " + CLEAN.replace(",", "   "),
    "spaces and tabs": CLEAN.replace(",", " ").replace("1 ", "1\t"),
    "comma and space": CLEAN.replace(",", ", "),
    "semicolons": EUROPEAN,
    "excel hint": "sep=;\n" + EUROPEAN,
    "thousands": EUROPEAN.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "tabs with decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces with decimal commas": EUROPEAN.replace(";", " "),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.split()),
    "title": "Stiffness, run 7; 3 x 3\n2026-01-31\n\n" + CLEAN,
    "padded title": "Stiffness,,\n,,\n" + CLEAN,
    "comments": "# 1,2,3\n% 4\n" + CLEAN.replace("1\n", "1 # note\n// 5,6\n", 1),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "offset in the sheet": "".join(f",{line}\n" for line in CLEAN.split()),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "fortran": CLEAN.replace("-0.001", "-1.0D-3"),
    "pandas": FRAME.to_csv(),
    "pandas header": FRAME.to_csv(index=False),
    "pandas index": FRAME.to_csv(header=False),
    "pandas named index": FRAME.to_csv(index_label="i"),
    "pandas tabs": FRAME.to_csv(sep="\t"),
    "pandas spaces": FRAME.to_csv(sep=" "),
    "pandas printed": FRAME.to_string(),
    "pandas european": FRAME.to_csv(sep=";", decimal=","),
    "pandas quoted": FRAME.to_csv(quoting=1),
    "pandas names": pd.DataFrame(M, list("abc"), list("xyz")).to_csv(),
    "pandas names and index": pd.DataFrame(M, columns=list("xyz")).to_csv(),
    "pandas row names": pd.DataFrame(M, list("abc")).to_csv(),
    "pandas named row names": pd.DataFrame(M, list("abc")).to_csv(index_label="row"),
    "title over row names": "Example 1\n" + pd.DataFrame(M, list("abc")).to_csv(sep=" ", header=False),
    "counting from one": pd.DataFrame(M, [1, 2, 3], [1, 2, 3]).to_csv(),
    "r": '"V1" "V2" "V3"\n' + pd.DataFrame(M, ['"1"', '"2"', '"3"']).to_csv(sep=" ", header=False, quoting=3),
}
VECTORS = {
    "row": "-2.5,1,-4",
    "labelled row": "q,-2.5,1,-4",
    "european row": "-2,5;1;-4",
    "european column": "-2,5\n1\n-4\n",
    "european column with a header": "q\n-2,5\n1,0\n-4,0\n",
    "european index and spaces": "1 -2,5\n2 1,0\n3 -4,0\n",
    "row under titles with numbers": "n,3\nYear,2026\n-2.5,1,-4",
    "spaces and one unit": "a -2.5 kN\nb 1 kN\nc -4 kN\n\nSource: lab notes, 2024",
    "title": 'Loads for 2026\n""\n-2.5\n1\n-4\n',
    "series": pd.Series(Q).to_csv(),
    "series without index": pd.Series(Q).to_csv(index=False),
    "series without header": pd.Series(Q).to_csv(header=False),
    "named series": pd.Series(Q, name="q").to_csv(),
    "european series": pd.Series(Q).to_csv(sep=";", decimal=","),
    "pandas row": pd.DataFrame([Q]).to_csv(),
    "pandas row without index": pd.DataFrame([Q]).to_csv(index=False),
}


@pytest.mark.parametrize("name", MATRICES)
def test_matrix(tmp_path, name):
    assert read(tmp_path, MATRICES[name]).M.tolist() == M.tolist()


@pytest.mark.parametrize("name", VECTORS)
def test_vector(tmp_path, name):
    assert read(tmp_path, vector=VECTORS[name]).q.tolist() == Q.tolist()


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
def test_data_that_look_like_labels(tmp_path, n, index, header):
    A, b = np.add.outer(np.arange(n), np.arange(n)), -np.arange(1, n + 1)
    texts = (pd.DataFrame(values * 1.0).to_csv(index=index, header=header) for values in (A, b))
    problem = read(tmp_path, *texts)
    assert (problem.M.tolist(), problem.q.tolist()) == (A.tolist(), b.tolist())


def test_counting_numbers_are_data_if_the_shape_fits(tmp_path):
    problem = read(tmp_path, "0,1,2\n1,2,3\n2,3,4\n", "0\n1\n2\n")
    assert (problem.M[0].tolist(), problem.q.tolist()) == ([0, 1, 2], [0, 1, 2])


def test_dropping_a_row_of_numbers_is_said(tmp_path):
    with pytest.warns(UserWarning, match="M.csv was read with line 1 as a header"):
        read(tmp_path, MATRICES["pandas header"])


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"matrix": "1,2,3\n4,5\n6,7,8"}, "M.csv: line 2 has 2 cells"),
        ({"matrix": "1,2,3\n4,5,6\n7"}, "M.csv: line 3 has 1 cells"),
        ({"matrix": "1,2,3\n4,,6\n7,8,9"}, "line 2, column 2: the cell is empty"),
        ({"matrix": "1\t2\t3\n4\t\t6\n7\t8\t9"}, "line 2, column 2: the cell is empty"),
        ({"matrix": "1,x,3\n4,5,6\n7,8,9"}, "line 1, column 2: 'x' is not a number"),
        ({"matrix": "1,2,3\n4,5,6\n7,8,nan"}, "line 3, column 3: 'nan' is not finite"),
        ({"matrix": "1,2,3\n4,1e999,6\n7,8,9"}, "'1e999' is not finite"),
        ({"matrix": "1,2,3\n4,1+2j,6\n7,8,9"}, "is complex"),
        ({"matrix": "1,2,3\n4,1_0,6\n7,8,9"}, "'1_0' is not a number"),
        ({"matrix": "1,2,3\n4,5,6"}, "2 x 3 values, but M must be a square"),
        ({"matrix": "1,5;2.5;3\n4;5;6\n7;8;9"}, "decimal mark is ambiguous"),
        ({"matrix": "1,234\t2\t3\n4\t5\t6\n7\t8\t9"}, "'1,234' is ambiguous"),
        ({"matrix": "0,1,2\n1.0,2.0,3.0\n4.0,5.0,6.0"}, "line 1 is ambiguous"),
        ({"matrix": "1,nan\n0,1", "vector": "1\n2"}, "M.csv: line 1, column 2: 'nan' is not finite"),
        ({"matrix": "x,1\n5,1", "vector": "1"}, "M.csv: line 1, column 1: 'x' is not a number"),
        ({"matrix": "1,#N/A\n0,1", "vector": "1"}, "M.csv: line 1, column 2"),
        ({"matrix": dumped(np.save, M)}, "seems to be a NumPy"),
        ({"matrix": pickle.dumps(M)}, "seems to be a pickle"),
        ({"matrix": b"\x01\x02\xfe head\n" + CLEAN.encode()}, "binary one of an unknown kind"),
        ({"matrix": M.tobytes()}, "binary"),
        ({"matrix": "# name: M\n# type: sparse matrix\n1 1 5\n2 2 5\n3 3 5"}, "Octave"),
        ({"matrix": ""}, "M.csv: is empty"),
        ({"vector": "0,5\n1,25\n2,75"}, "q.csv: is ambiguous"),
        ({"vector": "Load, in kN\n1,5\n2,5\n3,5"}, "q.csv: is ambiguous"),
        ({"vector": "a -2,25\nb 1,5\nc 3,5"}, "q.csv: is ambiguous"),
        ({"vector": "0,1,-2.25,n/a"}, "column 4: 'n/a' is not a number"),
        ({"vector": "1 kN\n500 N\n2 kN"}, "'1 kN' is not a number"),
        ({"vector": "-1.500\n-250\n3"}, "may mark thousands"),
        ({"vector": "1\n#WERT!\n2\n3"}, "line 2, column 1: '#WERT!'"),
        *(
            ({"vector": f"{a}\n{b}\n{a}"}, words)
            for a, b, words in [
                ("- 2", "- 7", "line 1, column 1: '-' is ambiguous"),
                ("\u2212 2", "+ 7", "line 1, column 1: '-' is ambiguous"),
                ("a;-;2", "b;;7", "line 1, column 2: '-' is ambiguous"),
                ("a - 2", "b - 7", "line 1, column 2: '-' is ambiguous"),
                ("- 2", "7", "line 2"),
                ("2,-", "7,+", "line 1, column 2: '-' is ambiguous"),
                ("( 2 )", "( 7 )", "line 1, column 1: '.' is ambiguous"),
                ("2 e3", "7 e3", "line 1, column 1: '2 e3' is not a number"),
                ("2 x 10^3", "7 x 10^3", "line 1, column 1: '2 x' is not a number"),
                ("a 2,75", "b 2,25", "is ambiguous: line 3"),
                ("4,5 first one", "2,25 second one", "is ambiguous: line 3"),
            ]
        ),
        ({"vector": "1 000\n2 000\n3 000"}, "from '1' in line 1 to '000' in line 3"),
        ({"vector": "1.500\n0\n250"}, "line 1, column 1: '1.500' is ambiguous"),
        ({"vector": "Example 1\nx1 2,75\nx2 -2,25\nx3 -4,25"}, "is ambiguous: line 4"),
        ({"matrix": "4 - 1 0\n- 1 5 2\n0 2 6"}, "line [12]"),
        ({"matrix": EUROPEAN, "vector": "-2.000\n0\n-3.125"}, "q.csv: line 1, column 1: '-2.000' is ambiguous.*M.csv"),
        ({"matrix": "4.125;1.250\n1.250;5.125", "vector": "-2,5\n1,25"}, "M.csv: .*'1.250' is ambiguous.*q.csv"),
        ({"vector": "1\n2\n3\n4"}, "q must be 3 values"),
        ({"vector": pd.Series([np.nan, 1, 2]).to_csv(index=False)}, "line 2, column 1: the cell is empty"),
        ({"vector": gzip.compress(b"1\n2\n3\n")[:-6]}, "q.csv: is damaged, truncated"),
    ],
)
def test_faults_are_named(tmp_path, files, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, **files)


def test_a_point_that_cannot_mark_thousands_goes_with_decimal_commas(tmp_path):
    assert read(tmp_path, EUROPEAN, "-2.000\n0.125\n3.000").q.tolist() == [-2, 0.125, 3]
    assert read(tmp_path, CLEAN, "-2.000\n0\n3.000").q.tolist() == [-2, 0, 3]


def test_a_skipped_line_of_numbers_is_said(tmp_path):
    with pytest.warns(UserWarning, match="line 1 as a title or header, though it holds numbers"):
        read(tmp_path, "q,7,8,9\n" + CLEAN)


LARGE = np.random.default_rng(0).integers(-99, 99, (12, 12)) / 8
LETTERS = list("abcdefghijkl")
TIDY = {
    **{f"savetxt {mark!r}": dumped(np.savetxt, LARGE, delimiter=mark) for mark in (",", ";", "\t", " ", ", ")},
    "savetxt with a header": b"\xef\xbb\xbf" + dumped(np.savetxt, LARGE, "%.3f", newline="\r\n", header="a b c"),
    **{f"pandas {k}": pd.DataFrame(LARGE, *[names] * 2).to_csv(**options)
       for k, (names, options) in enumerate(product([None, LETTERS], [{}, {"index": False}, {"sep": "\t"}]))},
    "r": pd.DataFrame(LARGE, list(map(str, range(1, 13))), LETTERS).to_csv(quoting=2),
    "triplets": "row,col,value\n" + "".join(f"{i},{j},{LARGE[i, j]}\n" for i, j in np.ndindex(12, 12)),
    "bare triplets": dumped(np.savetxt, [(i + 1, j + 1, LARGE[i, j]) for i, j in np.ndindex(12, 12)]),
}  # fmt: skip


@pytest.mark.parametrize("name", TIDY)
def test_a_large_tidy_table_is_never_split_into_cells(name):
    content = TIDY[name].encode() if isinstance(TIDY[name], str) else TIDY[name]
    (found,) = table.read_clean(content, Wanted("M"))
    assert full(found.values).tolist() == LARGE.tolist()


def test_the_short_cut_changes_no_reading(monkeypatch):
    def outcome(content, wanted):
        try:
            found = table.read_table(content, wanted)[0]
        except ValueError as error:
            return str(error)
        return found.values.tolist(), found.rows, found.columns, found.notes, found.doubtful_point

    rng, cases = np.random.default_rng(0), []
    pools = [["0", "1", "-250"], ["1.500", "250", "0"], ["2.125", "1.001"], ["2.5", "1e3", ".5", "+3", "007"]]
    names = [list(map(str, range(10))), list(map(str, range(1, 11))), LETTERS[:10], [*LETTERS[:9], "Total"]]
    for _ in range(150):
        rows = rng.choice(pools[rng.integers(4)], (10, 10)).tolist()
        if rng.random() < 0.2:
            rows[rng.integers(10)][rng.integers(10)] = rng.choice(["", "1,5", "nan", "1_0", "-", "1 2"])
        labels, layout = names[rng.integers(4)], rng.integers(4)
        layouts = [rows, [labels, *rows], [labels, *rows[1:]], labelled(rows, labels, labels, "")]
        content = rng.choice(["\n", "\r\n", "\n\n"]).join(map(rng.choice(list(",;\t ")).join, layouts[layout]))
        cases.append((content.encode(), Wanted("M")))
    assert sum(bool(table.read_clean(*case)) for case in cases) > 20
    fast = [outcome(*case) for case in cases]
    monkeypatch.setattr(table, "read_clean", lambda data, wanted: [])
    for case, expected in zip(cases, fast, strict=True):
        assert outcome(*case) == expected, case[0]


def workbook(folder, **sheets):
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        for title, (values, options) in sheets.items():
            pd.DataFrame(values).to_excel(book, sheet_name=title, **options)
    return folder / "book.xlsx"


BARE = {"index": False, "header": False}


@pytest.mark.parametrize("options", [{}, BARE, {"index": False}, BARE | {"startrow": 2, "startcol": 1}])
def test_a_sheet_is_a_table(tmp_path, options):
    path = workbook(tmp_path, notes=([["About"]], BARE), data=(M / 3, options))
    assert pytest.approx(M / 3, rel=1e-15) == hlcp.read(path, written(tmp_path, "q", "1 2 3")).M


def test_sheets_are_chosen_by_name_or_not_at_all(tmp_path, monkeypatch):
    path = workbook(tmp_path, q=(Q, BARE), M=(pd.DataFrame(M, list("abc"), list("xyz")), {}))
    with pytest.warns(UserWarning, match="from the sheet"):
        problem = hlcp.read(path, path)
    assert (problem.M.tolist(), problem.q.tolist()) == (M.tolist(), Q.tolist())
    with pytest.raises(ValueError, match="ambiguous which of the sheets a, b"):
        hlcp.read(workbook(tmp_path, a=(M, BARE), b=(M, BARE)), path)
    with pytest.raises(ValueError, match="line 4, column 1: the cell is empty"):
        hlcp.read(workbook(tmp_path, a=([[1, 2], [None, 3]], BARE | {"startrow": 2})), path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match=r"pip install openpyxl"):
        hlcp.read(path, path)


@pytest.mark.filterwarnings("ignore:.*from the sheet")
def test_no_sheet_of_a_workbooks_problem_is_left_out(tmp_path):
    parts = {"M": (M, BARE), "q": (Q, BARE)}
    path = workbook(tmp_path, **parts, LB=([-1, -2, -3], BARE), ub=([1, 2, np.inf], BARE))
    box = hlcp.read(path, path)
    assert (box.lb.tolist(), box.ub.tolist()) == ([-1, -2, -3], [1, 2, np.inf])
    assert formats.read_with_bounds([path, path], {"lb": 0.5})[0].lb.tolist() == [0.5] * 3
    with pytest.raises(ValueError, match="sheet N would be left out"):
        hlcp.read(workbook(tmp_path, **parts, N=(-M, BARE)), path)
    assert hlcp.read(path, path, path).N.tolist() == (-M).tolist()
