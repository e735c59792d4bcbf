"""FCLIB's HDF5 files give the frictionless part of their problems."""

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from truth import full

pytestmark = pytest.mark.filterwarnings("ignore:.*frictionless")
RNG = np.random.default_rng(0)
M, H, F, B = np.eye(4) + RNG.random((4, 4)), RNG.random((4, 6)), RNG.random(4), RNG.random(6)
W, Q = H.T @ np.linalg.solve(M, H), H.T @ np.linalg.solve(M, F) + B


def stored(name, A, layout="csr"):
    """The arrays have room for one more entry, as FCLIB allows."""
    A = sp.coo_array(A).asformat(layout)
    nz, i, p = (A.nnz, A.row, A.col) if layout == "coo" else (-2 if layout == "csr" else -1, A.indices, A.indptr)
    parts = {"m": [A.shape[0]], "n": [A.shape[1]], "nz": [nz], "p": p, "i": np.r_[i, 99], "x": np.r_[A.data, 99]}
    return {f"{name}/{part}": value for part, value in parts.items()}


def read(folder, group, datasets):
    with h5py.File(folder / "p.hdf5", "w") as file:
        for name, value in ({"spacedim": [3], "vectors/mu": [0.3, 0.3]} | datasets).items():
            file[f"{group}/{name}"] = value
    return hlcp.read(folder / "p.hdf5")


LOCAL = stored("W", W) | {"vectors/q": Q}


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_a_global_problem_and_its_local_form_agree(tmp_path, layout):
    both = {
        "fclib_local": LOCAL | stored("W", W, layout),
        "fclib_global": stored("M", M, layout) | stored("H", H, layout) | {"vectors/f": F, "vectors/w": B},
    }
    for group, datasets in both.items():
        with pytest.warns(UserWarning, match="frictionless"):
            problem = read(tmp_path, group, datasets)
        assert full(problem.M) == pytest.approx(W[::3, ::3]) and problem.q == pytest.approx(Q[::3])


@pytest.mark.parametrize(
    ("group", "changes", "words"),
    [
        ("fclib_local_rolling", {}, "rolling friction"),
        ("fclib_global", {}, "H/m is missing"),
        ("fclib_local", stored("V", H.T), "equality constraints"),
        ("fclib_local", {"spacedim": [2]}, "does not fit"),
        ("fclib_local", {"vectors/q": F}, "q has 4 entries"),
        ("fclib_local", {"W/i": np.full(36, 6)}, "damaged"),
        ("fclib_local", {"W/x": h5py.SoftLink("/fclib_local/vectors/q")}, "link"),
    ],
)
def test_faults_are_named(tmp_path, group, changes, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, group, LOCAL | changes)


def test_the_public_files(data):
    assert hlcp.read(data / "peers/LMGC_100_PR_PerioBox-i00361-60-03000.hdf5").n == 60
    problem = hlcp.read(data / "peers/Box_Stacks-i0122-82-5.hdf5")
    assert problem.n == 82 and problem.is_monotone() and hlcp.solve(problem).status == "solved"
