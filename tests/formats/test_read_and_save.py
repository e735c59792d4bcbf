"""Files that hold a whole problem, binary arrays, and damage to any of them."""

import doctest
import gzip
import io
import pickle
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import hlcp
from formats_support import dumped, mat, written
from hlcp import families
from hlcp.formats import source
from truth import full

pytestmark = pytest.mark.filterwarnings("ignore:these variables are no part", "ignore:the objective is")
M, Q = np.array([[2.0, 1.0], [-3.0, 4.0]]), np.array([-5.0, 6.0])
SICONOS = {
    "dense": "2\n0\n2\n2\n2 2\n2 -3\n1 4\n-5 6\nProse, with 1 number.\n",
    "blocks": "2 1 2 2\n2 2 1\n1 2\n2\n3 2\n0 1 2\n0 0\n0\n2 1\n1\n-3 4\n-5 6\n",
    "sparse": "2\n2\n2\n2\n2\nCSparse Version 3\n2-by-2, nzmax: 4 nnz: 4, 1-norm: 5\n"
    "col 0 : locations 0 to 1\n0 : 2\n1 : -3\ncol 1 : locations 2 to 3\n0 : 1\n1 : 4\n-5 6\n",
}
MARKET = "%%MatrixMarket matrix coordinate real general\n% note\n2 2 4\n1 1 2\n1 2 1\n2 1 -0.3D+1\n2 2 4"
LP = "Maximize\n obj: a - 2 b - [ 2 a^2 ]/2\nSubject To\n c: a + b <= 5\nBounds\n -1 <= a <= 4\n b free\nEnd\n"
MPS = """NAME test
OBJSENSE MAX
ROWS
 N obj
 L less
 G more
 E up
 E down
 N spare
COLUMNS
 a obj 1 less 1
 a more 2 spare 9
 b obj -2 up 3
 c down 4
RHS
 obj -7 less 5
 more 1 up 2
 down 2
RANGES
 r less 2 more -3
 r up 1 down -1
BOUNDS
 MI set a
 UP set a 4
 FR set b
 FX set c 0.5
QUADOBJ
 a a -2
 b a 1
 b b -2
ENDATA
"""


WHOLE = {
    "plain.npz": dumped(np.savez, M=M, q=Q, notes=np.array([{}])),
    "CASE.NPZ": dumped(np.savez_compressed, m=M.astype(np.int8), Q=Q[:, None], n=2),
    "plain.mat": mat(M=M, q=Q, n=2, label="text", options={"a": 1}),
    "sparse.MAT.GZ": gzip.compress(mat(True, M=sp.csc_matrix(M), q=sp.csc_matrix(Q))),
    "version4.mat": dumped(scipy.io.savemat, {"M": M, "q": Q}, format="4"),
    **{f"{storage}.dat": text for storage, text in SICONOS.items()},
}
PARTS = {
    "M.npy": dumped(np.save, M),
    "M.npz": dumped(sp.save_npz, sp.csr_array(M)),
    "coo.npz": dumped(sp.save_npz, sp.coo_matrix(M)),
    "M.mat": mat(anything=M),
    "M.mtx": MARKET,
    "array.mtx.gz": gzip.compress(dumped(scipy.io.mmwrite, M)),
    "M.dat": "2 1\n-3 4\n",
    "M.csv": 'title\n,0,1\n0,"2.0",1\n1,-3,4e0\n',
}


@pytest.mark.parametrize("name", [*WHOLE, *PARTS])
def test_every_format_gives_the_same_problem(tmp_path, name):
    paths = [written(tmp_path, name, (WHOLE | PARTS)[name])]
    problem = hlcp.read(*paths, *[written(tmp_path, "q.txt", "-5 6")] * (name in PARTS))
    assert (full(problem.M).tolist(), problem.q.tolist(), problem.N) == (M.tolist(), Q.tolist(), None)


def test_n_makes_it_horizontal(tmp_path):
    together = hlcp.read(written(tmp_path, "p.mat", mat(M=M, N=-M.T, q=Q, x0=[1, 2], s0=[3, 4])))
    apart = hlcp.read(*(written(tmp_path, f"{k}.npy", dumped(np.save, a)) for k, a in enumerate((M, -M.T, Q))))
    assert together.N.tolist() == apart.N.tolist() == (-M.T).tolist() and together.s0.tolist() == [3, 4]


def test_a_contact_file_gives_its_frictionless_part_and_says_so(tmp_path):
    text = "2 2 0 4 4 4 4 " + " ".join(map(str, range(16))) + " 20 21 22 23 0.3 0.3"
    with pytest.warns(UserWarning, match="frictionless"):
        problem = hlcp.read(written(tmp_path, "contact.dat", text))
    assert (problem.M.tolist(), problem.q.tolist()) == ([[0, 8], [2, 10]], [20, 22])


def test_mps_ranges_bounds_constant_and_maximisation(tmp_path):
    qp = hlcp.read(written(tmp_path, "p.QPS", MPS))
    assert qp.l.tolist() == [3, 1, 2, 1, -np.inf, -np.inf, 0.5] and qp.u.tolist() == [5, 4, 3, 2, 4, np.inf, 0.5]
    assert qp.objective(np.array([1.0, 2.0, 0.0])) == 7 + (1 - 4) + (-1 + 2 - 4)
    assert full(qp.P)[:2, :2].tolist() == [[2, -1], [-1, 2]]


def test_pulps_comment_sets_the_sense(tmp_path):
    assert hlcp.read(written(tmp_path, "p.mps", "*SENSE:Maximize\n" + MPS.replace("OBJSENSE MAX", ""))).maximize


def test_fixed_mps_may_have_spaces_in_names(tmp_path):
    text = "NAME\nROWS\n N  COST\n G  ROW 1\nCOLUMNS\n    X 1       COST      2.             ROW 1     3.\n"
    qp = hlcp.read(written(tmp_path, "p.mps", text + "RHS\n              ROW 1     6.\nENDATA\n"))
    assert (qp.q.tolist(), full(qp.A).tolist(), qp.l.tolist()) == ([2], [[3], [1]], [6, 0])


def test_crossed_bounds_in_mps_are_proved_infeasible(tmp_path):
    qp = hlcp.read(written(tmp_path, "p.mps", "ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n LO b x 2\n UP b x 1\nENDATA"))
    assert hlcp.solve_qp(qp.P, qp.q, qp.A, qp.l, qp.u).status == "infeasible"


def assert_same(a, b):
    for name in a.__dataclass_fields__:
        first, second = getattr(a, name), getattr(b, name)
        assert sp.issparse(first) == sp.issparse(second)
        plain = first is None or isinstance(first, tuple)
        assert first == second if plain else np.array_equal(full(first), full(second))


def test_saved_problems_come_back_exactly(tmp_path):
    problems = families.psd(5).problem, families.singular_n(4).problem, families.obstacle(9).problem
    for problem in (*problems, hlcp.read(written(tmp_path, "p.mps", MPS))):
        hlcp.save(tmp_path / "saved.npz", problem)
        assert_same(problem, hlcp.read(tmp_path / "saved.npz"))


def test_a_problem_saved_in_format_1_still_opens():
    expected = hlcp.Problem.horizontal(sp.csc_array(M), -sp.csc_array(M.T), Q).with_start([1, 2], [3, 4])
    assert_same(expected, hlcp.read(Path(__file__).parents[1] / "stored/v1/problem.npz"))


def npz_declaring(shape):
    header = dumped(np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("M.npy", header)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("p.npz", dumped(np.savez, M=M, b=Q), r"no variable q \(found: M, b\)"),
        ("p.mat", mat(H=M, q=Q, A=M, l=Q, u=Q), r"no variable P \(found: H"),
        ("p.npz", dumped(np.savez, M=M, q=Q, n="two"), "n must hold numbers"),
        ("p.npz", dumped(np.savez, M=M * 1j, q=Q), "M has complex"),
        ("p.npz", dumped(np.savez, M=sp.csr_matrix(M), q=Q), "pickled"),
        ("p.npz", pickle.dumps(M), "not a .npz"),
        ("p.npz", dumped(np.savez, M=M, q=Q, hlcp_format=4), "upgrade hlcp"),
        ("p.npz", npz_declaring((10**6, 10**6)), "too large"),
        ("p.mat", b"MATLAB 7.3 MAT-file".ljust(600), "'-v7'"),
        ("p.mat", mat(M="text", q=Q), "M must be a numeric"),
        ("p.mat", mat(M=M, q=Q)[:-9], "truncated"),
        ("p.mat", mat(M=M, q=[1, 2, 3]), "q has 3 entries"),
        ("p.dat", SICONOS["dense"][:18], "truncated"),
        ("p.dat", SICONOS["dense"].replace("-3", "nan"), "line 6, in the matrix: 'nan'"),
        ("p.dat", "900000000 0 900000000 900000000 900000000 900000000", "limit"),
        ("p.dat", "90000 0 90000 90000 90000 90000 1", "truncated"),
        ("p.mps", MPS.replace(" c down", " m 'MARKER' 'INTORG'\n c down"), "line 14: integer variables"),
        ("p.mps", MPS.replace("FR set", "BV set"), "integer variables"),
        ("p.mps", MPS.replace("up 3", "up 3,5"), "line 13: '3,5' is not a number"),
        ("p.mps", MPS.replace("c down", "c dawn"), "'dawn' is not in ROWS"),
        ("p.mps", MPS.replace("OBJSENSE MAX", ""), "not convex"),
        ("p.mps", MPS.replace("ENDATA", ""), "truncated"),
        ("p.csv", "1,2\n3,4", "two files"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_faults_are_named(tmp_path, name, content, words):
    with pytest.raises(ValueError, match=f"{name}: .*{words}"):
        hlcp.read(written(tmp_path, name, content))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MARKET.replace("2 2 4\n1", "9999999999 2 4\n1"), "limit"),
        (MARKET.replace("general", "symmetric"), "one triangle"),
        (MARKET.replace("real", "complex"), "complex"),
        (MARKET.replace("1 2 1", "0 2 1"), "line 5.*indices start at 1"),
        (MARKET + "\n1 1 1", "more values"),
    ],
)
def test_matrix_market_faults(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        hlcp.read(written(tmp_path, "M.mtx", text), written(tmp_path, "q.txt", "1 2"))


def test_compressed_data_beyond_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    big, squeezed = np.zeros((100, 100)), gzip.compress(b"0 " * 10_000)
    lying = squeezed + gzip.compress(b"0")  # the trailer gives only the last part's size
    assert struct.unpack("<I", lying[-4:]) == (1,)
    files = {
        "a.dat.gz": squeezed,
        "b.dat.gz": lying,
        "c.npz": dumped(np.savez_compressed, M=big),
        "d.mat": mat(True, M=big),
    }
    for name, content in files.items():
        with pytest.raises(ValueError, match="more than the limit"):
            hlcp.read(written(tmp_path, name, content))


def test_a_dense_copy_that_cannot_fit_is_refused():
    with pytest.raises(ValueError, match="GB of memory"):
        hlcp.Problem.standard(np.eye(2), sp.coo_array((10**7, 10**7)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", [*WHOLE, *PARTS, "p.qps", "sparse.mat", "p.lp"])
def test_a_damaged_file_gives_a_problem_or_a_value_error(tmp_path, name):
    original = (WHOLE | PARTS | {"p.qps": MPS, "p.lp": LP, "sparse.mat": mat(M=sp.csc_matrix(M), q=Q)})[name]
    original = original.encode() if isinstance(original, str) else original
    rng, q, refused = np.random.default_rng(0), written(tmp_path, "q.txt", "-5 6"), 0
    pieces = [b"", b"\n", b" ", b"-", b"0", b"9" * 12, b"1e400", b",", b'"', b";", b"\xff", b"nan", b"\t"]
    for _ in range(tries := 40):
        content = bytearray(original)
        for _ in range(rng.integers(1, 4)):
            at, how = rng.integers(len(content) + 1), rng.integers(8)
            if how == 0:
                del content[at:]
            elif how < 4:
                content[at : at + 1] = rng.bytes(1)
            else:
                content[at : at + rng.integers(4)] = pieces[rng.integers(len(pieces))]
        try:
            problem = hlcp.read(written(tmp_path, name, bytes(content)), *[q] * (name in PARTS))
        except ValueError as error:
            assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
            refused += 1
        else:
            assert np.isfinite(problem.q).all()
    assert refused > tries / 4


@pytest.mark.parametrize("function", [hlcp.read, hlcp.save])
def test_the_examples_in_the_docstrings(work, function):
    (example,) = doctest.DocTestFinder().find(function, globs={})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def test_a_problem_stored_in_format_3_still_opens():
    problem = hlcp.read(Path(__file__).parents[1] / "stored/v3/weighted_path.npz")
    assert problem.M.tolist() == [[2, 1], [1, 2]] and problem.q.tolist() == [-2, 1] and problem.w.tolist() == [1, 2]
    assert (problem.x0.tolist(), problem.s0.tolist(), problem.mu0.tolist()) == ([2, 1], [3, 5], [6, 5])
