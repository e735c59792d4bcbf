"""Named arrays: bounds, the qpsolvers layout, MATLAB's two kinds of file, and what `save` keeps."""

import io
import struct
import sys
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import hlcp
from formats_support import dumped, mat, optimum, written
from running import ROOT
from truth import full

M, Q = np.array([[2.0, 1.0], [-3.0, 4.0]]), np.array([-5.0, 6.0])


def v73(**variables):
    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            if isinstance(value, h5py.ExternalLink):
                file[name] = value
                continue
            if sp.issparse(value):
                node = file.create_group(name)
                node.update(data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
                node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                node = file.create_dataset(name, data=[0, 0] if value is None else np.atleast_2d(value).T)
                node.attrs.update({"MATLAB_empty": 1} if value is None else {})
            node.attrs["MATLAB_class"] = np.bytes_("char" if name == "N" else "double")
    return b"MATLAB 7.3 MAT-file".ljust(512) + buffer.getvalue()[512:]


WRITERS = {
    "p.npz": lambda **variables: dumped(np.savez, **variables),
    "p.mat": lambda **variables: mat(**{name: [] if value is None else value for name, value in variables.items()}),
    "v73.mat": v73,
}


@pytest.fixture(params=WRITERS)
def read(request, tmp_path):
    return lambda **variables: hlcp.read(written(tmp_path, request.param, WRITERS[request.param](**variables)))


def test_bounds_make_a_box_problem(read):
    box = read(M=M, q=Q, LB=[-np.inf, -1], ub=2)
    assert (box.M.tolist(), box.lb.tolist(), box.ub.tolist()) == (M.tolist(), [-np.inf, -1], [2, 2])
    assert read(M=M, q=Q, lb=[1, 2], ub=None).ub.tolist() == [np.inf] * 2
    with pytest.warns(UserWarning, match="x >= 0 stays"):
        assert read(M=M, q=Q, ub=[1, 2]).lb.tolist() == [0, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("parts", "value"),
    [
        ({}, -4),
        ({"G": [1, 1], "h": [2]}, -3),
        ({"A": [[1, -1]], "b": [2]}, -3),
        ({"ub": [1, np.inf]}, -3.5),
        ({"G": [[0, 1], [1, 0]], "h": [0, np.inf], "A": [[1, 1]], "b": [1], "lb": [2, -9], "ub": None}, 0.5),
        ({"A": [[1, 0]], "l": [-9], "u": [1], "lb": [-9, 3]}, -3),
        ({"A": np.eye(2), "l": -9, "u": 1}, -3),
        ({"G": np.eye(2), "h": 1}, -3),
        ({"C": [[1, 0]], "l": [-np.inf], "u": [1], "A": [[0, 1]], "b": [3]}, -3),
        ({"C": np.eye(2), "l": [3, -9], "u": [9, 9], "A": None, "b": None, "u_box": [9, 0]}, -1.5),
        ({"A": [[1, 0]], "l": [-9], "u": [1], "G": [[0, 1]], "h": [0]}, -1.5),
    ],
)
def test_every_part_of_a_qp_counts(read, parts, value):
    absent = dict.fromkeys(["G", "h", "A", "b", "lb", "ub"]) if "l" not in parts else {}
    assert optimum(read(P=np.eye(2), q=[-2, -2], **absent | parts)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"M": M, "l": Q, "u": Q}, "constraints in l and u"),
        ({"M": M, "x_max": Q}, "constraints in x_max"),
        ({"P": np.eye(2), "Aeq": M, "beq": Q}, "constraints in Aeq"),
        ({"P": np.eye(2), "A_ub": M, "b_ub": Q}, "constraints in A_ub"),
        ({"M": M, "lower_bound": Q}, "constraints in lower_bound"),
        ({"M": M, "G": M, "h": Q}, "constraints in G and h"),
        ({"P": np.eye(2), "lb": Q, "x_l": Q}, "constraints in x_l"),
        ({"P": np.eye(2), "G": M, "h": Q, "h_u": Q}, "constraints in h_u"),
        ({"P": np.eye(2), "G": M}, "has G but no variable h"),
        ({"P": np.eye(2), "A": M, "lb": Q}, "has A but no variable b"),
        ({"P": np.eye(2), "G": np.eye(3), "h": [1, 2, 3]}, "G has 3 columns"),
        ({"M": M, "n": M, "lb": Q}, "with N"),
    ],
)
def test_constraints_are_not_left_out(read, variables, words):
    with pytest.raises(ValueError, match=words):
        read(q=Q, **variables)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("P", [[[2, 1], [1, 2]], [[2, 1], [0, 2]]])
def test_the_names_of_piqp(read, P):
    qp = read(P=P, c=[1, 2], A=[[1, 1]], b=[3], G=[[1, -1]], h_l=[-4], h_u=[5], x_l=[-6, -np.inf], x_u=[7, 1e30])
    assert (full(qp.P).tolist(), qp.q.tolist()) == ([[2, 1], [1, 2]], [1, 2])
    assert full(qp.A).tolist() == [[1, -1], [1, 1], [1, 0], [0, 1]]
    assert (qp.l.tolist(), qp.u.tolist()) == ([-4, 3, -6, -np.inf], [5, 3, 7, np.inf])
    older = read(P=P, c=[1, 2], A=None, b=None, G=[[1, -1]], h=[5], x_lb=[-6, 0], x_ub=[7, 8])
    assert (older.l.tolist(), older.u.tolist()) == ([-np.inf, -6, 0], [5, 7, 8])


def test_a_file_of_piqps_own(data):
    piqp = pytest.importorskip("piqp")
    path = data / "peers/scenario_mpc_small.mat"
    file = {
        name: value if sp.issparse(value) else value.ravel() * 1.0
        for name, value in scipy.io.loadmat(path).items()
        if name[0] != "_"
    }
    solver = piqp.SparseSolver()
    solver.setup(file["P"], file["c"], file["A"], file["b"], x_l=file["x_l"], x_u=file["x_u"])
    solver.solve()
    assert optimum(hlcp.read(path)) == pytest.approx(solver.result.info.primal_obj, rel=1e-6)


def test_the_earliest_hdf5_files_call_themselves_version_7(tmp_path):
    content = v73(M=M, q=Q).replace(b"MATLAB 7.3", b"MATLAB 7.0")
    assert hlcp.read(written(tmp_path, "p.mat", content)).M.tolist() == M.tolist()


@pytest.mark.parametrize("symmetry", ["symmetric", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.array, sp.coo_array])
def test_matrix_market_stores_one_triangle(tmp_path, symmetry, form):
    A = np.arange(16.0).reshape(4, 4) ** 2
    A = A + A.T if symmetry == "symmetric" else A - A.T
    path = written(tmp_path, "M.mtx", dumped(scipy.io.mmwrite, form(A), symmetry=symmetry))
    assert full(hlcp.read(path, written(tmp_path, "q", "5 6 7 8")).M).tolist() == A.tolist()


def test_gravity_a_step_and_an_empty_matrix_are_no_constraints(read):
    with pytest.warns(UserWarning, match="not read: Aeq, g, h"):
        assert read(M=M, q=Q, Aeq=None, g=9.81, h=0.01).M.tolist() == M.tolist()


def test_a_foreign_w_is_noted_and_is_no_weight(read):
    with pytest.warns(UserWarning, match="not read: w"):
        assert read(M=M, q=Q, w=[1, 1]).w is None


@pytest.mark.parametrize("value", [{"a": None}, sp.eye_array(2), [None], 0])
def test_only_none_is_taken_for_none(tmp_path, value):
    (pickled := np.empty((), object))[()] = value
    with pytest.raises(ValueError, match="pickled"):
        hlcp.read(written(tmp_path, "p.npz", dumped(np.savez, P=np.eye(2), q=Q, lb=pickled)))


def test_v73_sparse_text_and_links(tmp_path, monkeypatch):
    path = written(tmp_path, "p.mat", v73(M=sp.csc_array(M), q=Q))
    assert full(hlcp.read(path).M).tolist() == M.tolist()
    for extra, words in (({"N": M}, "numeric array"), ({"lb": h5py.ExternalLink(path.name, "q")}, "link")):
        with pytest.raises(ValueError, match=words):
            hlcp.read(written(tmp_path, "bad.mat", v73(M=M, q=Q, **extra)))
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match=r"pip install h5py"):
        hlcp.read(path)


def test_a_stream_that_matlab_flushed_but_never_closed(tmp_path):
    def flushed(cut):
        content = mat()
        for variable in ({"M": M}, {"q": Q}):
            deflater = zlib.compressobj()
            body = deflater.compress(mat(**variable)[128:cut]) + deflater.flush(zlib.Z_SYNC_FLUSH)
            content += struct.pack("<II", 15, len(body)) + body
        return written(tmp_path, "p.mat", content)

    assert hlcp.read(flushed(None)).M.tolist() == M.tolist()
    with pytest.raises(ValueError, match="truncated"):
        hlcp.read(flushed(-8))


@pytest.mark.parametrize("name", ["M.mtx", "M.txt"])
@pytest.mark.parametrize("form", [np.array, sp.coo_array])
def test_unsigned_matrix_market(tmp_path, name, form):
    path = written(tmp_path, name, dumped(scipy.io.mmwrite, form(abs(M).astype(np.uint64))))
    assert "unsigned-integer" in path.read_text()
    assert full(hlcp.read(path, written(tmp_path, "q", "1 2")).M).tolist() == abs(M).tolist()


def test_a_second_array_in_an_npy_file_is_not_dropped(tmp_path):
    with pytest.raises(ValueError, match="several arrays"):
        hlcp.read(written(tmp_path, "M.npy", dumped(np.save, M) * 2), written(tmp_path, "q", "1 2"))


STANDARD = hlcp.Problem.standard(M, Q)
VERSION_2 = {
    "box": hlcp.Problem.box(sp.csc_array(M), Q, [-np.inf, -1], [2, np.inf]),
    "weighted": STANDARD.with_weights([1, 2]).with_start([1, 2], [3, 4], 0.1),
}


def contents(problem):
    values = {name: getattr(problem, name) for name in ("M", "N", "q", "x0", "s0", "w", "lb", "ub")}
    return {name: full(value).tolist() for name, value in values.items() if value is not None} | {"mu0": problem.mu0}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("problem", "version"),
    [
        (STANDARD.with_start([1, 2]), 1),
        (STANDARD.with_start([1, 2], mu0=0.1), 2),
        (STANDARD.with_weights([0, 2]), 2),
        (hlcp.Problem.box([[1]], [1], None, None), 2),
        (VERSION_2["box"], 2),
    ],
)
def test_what_version_1_would_misread_is_saved_as_version_2(tmp_path, problem, version):
    hlcp.save(path := tmp_path / "p.npz", problem)
    assert np.load(path)["hlcp_format"] == version and contents(hlcp.read(path)) == contents(problem)


@pytest.mark.parametrize("name", VERSION_2)
def test_a_problem_saved_in_format_2_still_opens(name):
    assert contents(hlcp.read(ROOT / f"tests/stored/v2/{name}.npz")) == contents(VERSION_2[name])
