"""M and q as separate text files, as people really save them."""

import gzip
import pickle
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import hlcp
from formats_support import dumped, written
from hlcp import formats
from hlcp.formats.tables import text as table
from hlcp.formats.tables.table import Wanted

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
        ({"vector": "1\n2\n3\n4"}, "q must be 3 values"),
        ({"vector": pd.Series([np.nan, 1, 2]).to_csv(index=False)}, "line 2, column 1: the cell is empty"),
        ({"vector": gzip.compress(b"1\n2\n3\n")[:-6]}, "q.csv: is damaged, truncated"),
    ],
)
def test_faults_are_named(tmp_path, files, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, **files)


def test_a_skipped_line_of_numbers_is_said(tmp_path):
    with pytest.warns(UserWarning, match="line 1 as a title or header, though it holds numbers"):
        read(tmp_path, "q,7,8,9\n" + CLEAN)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", ", "])
@pytest.mark.parametrize("options", [{}, {"newline": "\r\n", "fmt": "%g"}, {"header": "a b c", "fmt": "%.3f"}])
def test_a_clean_table_is_never_split_into_cells(tmp_path, monkeypatch, delimiter, options):
    monkeypatch.delattr(table, "read_lines")
    content = dumped(np.savetxt, M[::-1] + 1000, delimiter=delimiter, **options)
    assert pytest.approx(M[::-1] + 1000, rel=1e-5) == read(tmp_path, b"\xef\xbb\xbf" + content).M


@pytest.mark.filterwarnings("ignore:.*as a header")
@pytest.mark.parametrize("labels", [None, list("abc")])
@pytest.mark.parametrize("options", [{}, {"index": False}, {"sep": "\t"}, {"index": False, "float_format": "%.3f"}])
def test_nor_is_one_from_pandas(tmp_path, monkeypatch, labels, options):
    monkeypatch.delattr(table, "read_lines")
    assert read(tmp_path, pd.DataFrame(M, labels, labels).to_csv(**options)).M.tolist() == M.tolist()


def test_nor_one_from_r_or_one_whose_first_row_counts(tmp_path, monkeypatch):
    monkeypatch.delattr(table, "read_lines")
    for text in ('"","V1","V2","V3"\n"1",2,1,1\n"2",1,2,2\n"3",1,2,3\n', "1,2,3\n1,2,2\n1,2,3\n"):
        assert read(tmp_path, text).M[1:].tolist() == [[1, 2, 2], [1, 2, 3]]


@dataclass(frozen=True)
class Shaped(Wanted):
    shape: tuple = ()

    def fits(self, shape):
        return shape == self.shape


def test_the_short_cut_changes_no_reading(monkeypatch):
    def outcome(content, wanted):
        try:
            found = table.read_table(content, wanted)
        except ValueError as error:
            return str(error)
        return found.values.tolist(), found.rows, found.columns, found.notes

    rng, cases = np.random.default_rng(0), []
    cells = ["0", "1", "2", "-250", "1.500", "2.5", "1e3", ".5", "+3", "007"] * 4 + [
        "",
        "1,5",
        "nan",
        "1_0",
        "-",
        "1 2",
    ]
    headers = ["x y z w", " e nan x", " 0 1 2", "0 1 2 3", '"" "a" "b.1" c', " a b c", *[None] * 3]
    for _ in range(800):
        (m, n), mark, header = rng.integers(1, 5, 2), rng.choice([",", ";", "\t", " "]), headers[rng.integers(9)]
        rows = rng.choice(cells[: rng.choice([10, 99])], (m, n)).tolist()
        labels = header.split(" ")[:n] if header else []
        if indexed := labels[:1] in ([""], ['""']):
            index = ["0 1 2 3", "a e1 b c", '"1" "2" "3" "4"', "1 #2 nan x"][rng.integers(4)].split()
            rows = [[label, *row[1:]] for label, row in zip(index, rows, strict=False)]
        content = rng.choice(["\n", "\r\n", "\n\n", "\r", " \n"]).join(map(mark.join, [labels] * bool(labels) + rows))
        shape = (m + (header == "0 1 2 3" and rng.random() < 0.5), n - indexed)
        cases.append((content.encode(), Shaped("M", shape=shape)))
    assert sum(table.read_clean(*case) is not None for case in cases) > 100
    fast = [outcome(*case) for case in cases]
    monkeypatch.setattr(table, "read_clean", lambda data, wanted: None)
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
    assert formats.read_with_bounds([path, path], {"lb": 0.5}).lb.tolist() == [0.5] * 3
    with pytest.raises(ValueError, match="sheet N would be left out"):
        hlcp.read(workbook(tmp_path, **parts, N=(-M, BARE)), path)
    assert hlcp.read(path, path, path).N.tolist() == (-M).tolist()
