"""Each kind of Siconos file is told from the others by its numbers alone."""

import numpy as np
import pytest

import hlcp
from formats_support import written
from hlcp.formats.siconos import identify
from truth import full

LCP = "2\n0 2 2 2 2\n2 -3 1 4\n-5 6\n"
MLCP = "1 1 1 1\n0 1 2\n0 1\n0 2 2 2 2\n2 -3 1 4\n-5 6\n2 4 1 -3 -5 6\n"
CONTACT = "2 1\n0 2 2 2 2\n2 -3 1 4\n-5 6\n0.3\n"


def stored(A, storage):
    (m, n), values = A.shape, " ".join(map(str, A.ravel("F")))
    if storage == "dense":
        return f"0 {m} {n} {m} {n} {values}\n"
    if storage == "blocks":
        return f"1 {m} {n} 1 1 1 {m} {n} 2 1 0 1 0 0 {values}\n"
    if storage == "triplets":  # each entry in two halves, which add up
        lines = [f"{i} {j} : {A[i, j] / 2}\n" for i, j in np.ndindex(m, n)] * 2
        return f"2 {m} {n} 1\nCSparse\ntriplet: {m}-by-{n}, nzmax: 99 nnz: {2 * m * n}\n" + "".join(lines)
    columns = (
        f"col {j} : locations {j * m} to {j * m + m - 1}\n" + "".join(f"{i} : {A[i, j]}\n" for i in range(m))
        for j in range(n)
    )
    return f"2 {m} {n} 2\nCSparse\n{m}-by-{n}, nzmax: 99 nnz: {m * n}, 1-norm: 1\n" + "".join(columns)


def text(*vectors):
    return "".join(" ".join(map(str, v)) + "\n" for v in vectors)


STORAGES = ["dense", "blocks", "triplets", "columns"]


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("n", [1, 2, 3])
def test_bounds_make_a_relay_problem(storage, n):
    M, q, lb, ub = np.arange(1.0, n * n + 1).reshape(n, n), np.ones(n), np.r_[-np.inf, -np.ones(n - 1)], np.ones(n)
    lcp = f"{n}\n{stored(M, storage)}{text(q)}"
    plain, relay = (identify(content.encode()) for content in (lcp + "Example 4", lcp + text(lb, ub) + "Example 4"))
    assert (plain.kind, plain.problem.lb, relay.kind) == ("lcp", None, "relay")
    assert full(plain.problem.M).tolist() == full(relay.problem.M).tolist() == M.tolist()
    assert (relay.problem.lb.tolist(), relay.problem.ub.tolist()) == (lb.tolist(), ub.tolist())


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize(("d", "c", "m"), [(2, 1, 1), (2, 1, 2), (3, 1, 3), (2, 2, 4), (3, 2, 5)])
def test_a_global_problem_is_the_contact_problem_left_without_its_velocities(storage, d, c, m):
    rng = np.random.default_rng(0)
    M, H, f, b = np.eye(m) + rng.random((m, m)), rng.random((m, d * c)), rng.random(m), rng.random(d * c)
    W, q, mu = H.T @ np.linalg.solve(M, H), H.T @ np.linalg.solve(M, f) + b, [0.3] * c
    files = {"global": stored(M, storage) + stored(H, storage) + text(f, b), "contact": stored(W, storage) + text(q)}
    for (kind, body), flag in zip(files.items(), ("0", "1"), strict=True):
        reading = identify(f"{d} {c}\n{body}{text(mu)}{flag}".encode())
        assert reading.kind == kind and "frictionless" in reading.note
        assert full(reading.problem.M) == pytest.approx(W[::d, ::d]) and reading.problem.q == pytest.approx(q[::d])


@pytest.mark.parametrize(
    ("content", "lb"),
    [
        (MLCP, [-np.inf, 0]),
        (MLCP + "0.5 1", [-np.inf, 0]),
        ("0 1 1 1\n2 4 1 -3 -5 6", [-np.inf, 0]),
        ("1 0 1 1\n0 1 2\n1 0\n0 2 2 2 2\n2 -3 1 4\n-5 6", [0, -np.inf]),
        ("1 0 0 2\n0 0 2\n0 1\n0 2 2 2 2\n2 -3 1 4\n-5 6", [0, 0]),
    ],
)
def test_an_mlcp_is_a_box_problem(content, lb):
    kind, problem, note = identify(content.encode())
    assert (kind, note, problem.M.tolist(), problem.q.tolist()) == ("mlcp", "", [[2, 1], [-3, 4]], [-5, 6])
    assert problem.lb.tolist() == lb and np.isinf(problem.ub).all()


def test_two_copies_that_differ_are_noted():
    assert "copies differ" in identify(MLCP.replace("2 4 1", "2 5 1").encode()).note


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LCP + "0 0 1", "line 5: 3 more numbers .* LCP.* relay"),
        (LCP + "0 0 1 1 7", "1 more numbers .* relay"),
        (LCP + "bounds\n0 0\n1 1", "line 6: more numbers"),
        (LCP + LCP, "more numbers"),
        (CONTACT + "0.01", "rolling friction"),
        (CONTACT + "1 2 3 4 5 6 7", "neither a Siconos contact problem .* nor a global"),
        ("5 1 0 5 5 5 5" + " 1" * 32, "rolling-friction"),
        ("2 1 0 1 1 1 1 0 0 1 2 1 2 1 0 -1 0 0 0.3", "singular mass"),
        ("2 0 0 1 1 1 1 4 0 1 0 1 0 -1", "friction problem with no contacts"),
        ("2\n2 2 2 4\nCSparse\ntriplet: 2-by-2, nzmax: 1 nnz: 1\n1 0 : 1\n1 1", "sub-type 4"),
        (MLCP + "1 2 3 4", "4 more numbers .* MLCP"),
        ("1 0 1 1 0 1 2 0 1 0 3 2 3 2" + " 1" * 9, "rectangular MLCP"),
    ],
)
def test_what_is_left_over_is_named(tmp_path, content, words):
    with pytest.raises(ValueError, match=words):
        hlcp.read(written(tmp_path, "p.dat", content))


def test_the_public_files_are_of_their_folders_kind(data):
    files = [path for kind in ("relay", "mlcp", "global") for path in data.glob(f"siconos_{kind}/*.dat")]
    assert files
    for path in (path for path in files if not path.name.startswith("Rectangular")):
        assert "siconos_" + identify(path.read_bytes()).kind == path.parent.name
