"""Files that are empty, or expand beyond any real use."""

import gzip

import numpy as np
import pytest

import hlcp
from formats_support import dumped, rewritten, workbook, written
from hlcp.formats import source
from hlcp.formats.tables import text

MIB = 2**20


@pytest.mark.parametrize(("name", "mebibytes"), [("M.csv.gz", 1024), ("p.mps.gz", 20), ("p.dat.gz", 20)])
def test_a_gzip_bomb_is_refused_unparsed(tmp_path, name, mebibytes):
    path = written(tmp_path, name, gzip.compress(b"0\n" * (MIB // 2)) * mebibytes)
    with pytest.raises(ValueError, match="more than the limit"):
        hlcp.read(*[path] * (2 if "csv" in name else 1))


def test_so_is_one_in_a_workbook(tmp_path):
    path = rewritten(workbook(tmp_path, M=[1], q=[1]), b"</sheetData>", b"<row/>" * 2 * MIB + b"</sheetData>")
    with pytest.raises(ValueError, match="more than the limit"):
        hlcp.read(path)


def test_the_limit_grows_with_the_file():
    source.check_expansion(1000 * MIB, compressed=100 * MIB)
    with pytest.raises(ValueError, match="more than the limit"):
        source.check_expansion(1000 * MIB, compressed=MIB)


@pytest.mark.parametrize("unit", [b"0\n", b"0,", b"x\n", b"a;1\n"])
def test_a_table_far_too_large_for_its_array_is_refused_unparsed(tmp_path, unit):
    large, small = written(tmp_path, "large.csv", unit * 2 * MIB), written(tmp_path, "small.csv", "1")
    for paths in ((large, small), (small, large)):
        with pytest.raises(ValueError, match="is too large"):
            hlcp.read(*paths)


def test_cells_beyond_the_limit_are_not_taken_one_by_one(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_CELLS", 5)
    with pytest.raises(ValueError, match="more than 5 cells"):
        hlcp.read(written(tmp_path, "M.csv", "a,2,1\nb,1,2"), written(tmp_path, "q.csv", "1,2"))


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_LINES"])
def test_a_sheet_beyond_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f"hlcp.formats.tables.workbook.{limit}", 1)
    with pytest.raises(ValueError, match=r"sheet M: row \d is beyond the limit"):
        hlcp.read(workbook(tmp_path, M=[[2, 1], [1, 2]], q=[1, 2]))


def test_an_lp_without_variables_is_refused(tmp_path):
    with pytest.raises(ValueError, match="holds no variables"):
        hlcp.read(written(tmp_path, "p.lp", "Minimize\n obj: 3\nSubject To\nEnd\n"))


def test_a_long_list_of_triplets_is_real_use(tmp_path):
    n = 40_000
    M = written(tmp_path, "M.csv", "".join(f"{i},{i},2.000000000000000000e+00\n" for i in range(n)))
    with pytest.warns(UserWarning, match="triplets"):
        assert hlcp.read(M, written(tmp_path, "q.csv", "-1\n" * n)).M.sum() == 2 * n > 0
    assert M.stat().st_size > text.PROSE_BYTES


def test_a_million_empty_rows_from_a_spreadsheet_are_real_use(tmp_path):
    M = written(tmp_path, "M.csv", "2,1\r\n1,2\r\n" + ",\r\n" * (MIB - 2))
    assert hlcp.read(M, written(tmp_path, "q.csv", "1,2")).M.tolist() == [[2, 1], [1, 2]]


def test_a_dense_table_of_mostly_zeros_is_real_use(tmp_path):
    M = written(tmp_path, "M.csv.gz", gzip.compress(dumped(np.savetxt, np.eye(400), delimiter=",")))
    assert np.array_equal(hlcp.read(M, written(tmp_path, "q.csv", "1\n" * 400)).M, np.eye(400))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((f"p.{kind}", "") for kind in ("csv", "npz", "mat", "dat", "mps", "lp", "xlsx", "mtx", "npy")),
        ("p.csv", "\n\n"),
        ("p.csv", "a,b\n"),
        ("p.csv.gz", gzip.compress(b"")),
        ("p.npy", dumped(np.save, np.empty((0, 0)))),
        ("p.npz", dumped(np.savez)),
        ("p.dat", "0 0 0 0 0 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_empty_file_is_no_problem_of_order_zero(tmp_path, name, content):
    path = written(tmp_path, name, content)
    for paths in ([path], [path, path]):
        with pytest.raises(ValueError, match=name):
            hlcp.read(*paths)
