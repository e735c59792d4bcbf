"""Guesses for `solve_qp`, and new matrices and bounds for `Solver`."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import QP
from hlcp.linalg.sparse import SparseLDL
from truth import assert_optimal

N = 160  # too many for pivoting
ROWS = 60


def data(seed=0, curvature=1.0):
    rng = np.random.default_rng(seed)
    P = curvature * sp.diags_array([-0.4, 1, -0.4], offsets=[-1, 0, 1], shape=(N, N), format="csc")
    A = sp.csc_array(rng.standard_normal((ROWS, N)) * (rng.random((ROWS, N)) < 0.03) + np.eye(ROWS, N))
    l = np.where(np.arange(ROWS) < 20, 0.0, -0.3)
    return P, rng.standard_normal(N), A, l, -l


def with_values(A, values):
    return sp.csc_array((values, A.indices, A.indptr), shape=A.shape)


@pytest.fixture
def analyses(monkeypatch):
    """The orders of the saddle-point matrices that are analysed."""
    orders = []

    class Counted(SparseLDL):
        def __init__(self, M):
            orders.append(M.shape[0])
            super().__init__(M)

    monkeypatch.setattr("hlcp.linalg.kkt.SparseLDL", Counted)
    return orders


def assert_solves(result, P, q, A, l, u, lb=-1, ub=1):
    assert_optimal(QP.checked(P, q, A, l, u, lb=lb, ub=ub), result)


@pytest.mark.parametrize("curvature", [0, 1])
@pytest.mark.parametrize("given", ["x", "x, y", "x, y, z", "y, z"])
@pytest.mark.parametrize("change", [0, 1e-3])
def test_a_good_guess_saves_factorisations(core, curvature, given, change):
    P, q, A, l, u = data(curvature=curvature)
    first = hlcp.solve_qp(P, q, A, l, u, lb=-1, ub=1)
    x0 = first.x if "x" in given else None
    y0 = np.r_[first.y, first.z] if "z" in given else first.y if "y" in given else None
    q = q + change * np.cos(np.arange(N))
    cold = hlcp.solve_qp(P, q, A, l, u, lb=-1, ub=1)
    warm = hlcp.solve_qp(P, q, A, l, u, lb=-1, ub=1, x0=x0, y0=y0)
    assert warm.status == "solved" and warm.objective == pytest.approx(cold.objective, rel=1e-7)
    assert warm.iterations <= (cold.iterations // 2 if change else 2)
    assert warm.x is not x0


@pytest.mark.parametrize("size", [1, 1e6, 1e200])
@pytest.mark.parametrize("n", [5, N])
def test_a_bad_guess_changes_no_answer(size, n):
    P, q, A, l, u = data()
    problem = P[:n, :n], q[:n], A[:3, :n], l[-3:], u[-3:]
    rng = np.random.default_rng(0)
    result = hlcp.solve_qp(*problem, lb=-1, ub=1, x0=size * rng.standard_normal(n), y0=size * rng.standard_normal(3))
    assert result.status == "solved" and result.x == pytest.approx(hlcp.solve_qp(*problem, lb=-1, ub=1).x, abs=1e-6)


def test_a_guess_hides_no_certificate():
    assert hlcp.solve_qp(None, [1, 1], [[1, 1], [1, 1]], [2, -9], [9, 1], x0=[1e20, -1e20]).status == "infeasible"
    assert hlcp.solve_qp(None, [-1, 1], lb=0, x0=[5, 0]).status == "unbounded"


@pytest.mark.parametrize(
    ("guess", "words"),
    [
        ({"x0": [1]}, "x0 has 1 entries"),
        ({"x0": [1, np.nan]}, r"x0\[1\] is NaN"),
        ({"y0": [1, 2]}, "must have 1, .* or 3"),
    ],
)
def test_a_malformed_guess_is_named(guess, words):
    with pytest.raises(ValueError, match=words):
        hlcp.solve_qp(np.eye(2), [1, 1], [1, 1], u=1, lb=0, **guess)


def test_new_values_keep_the_analysis(core, analyses):
    P, q, A, l, u = data()
    rng = np.random.default_rng(1)
    off_diagonal = P.data < 0
    solver = hlcp.Solver(
        QP.checked(with_values(P, P.data * ~off_diagonal), q, with_values(A, A.data * (A.data > 0)), l, u, lb=-1, ub=1)
    )
    solver.solve()
    for step in range(6):
        new_P = with_values(P, np.where(off_diagonal, -0.1 * (step % 3), 1.0 + step))
        new_A = with_values(A, A.data * rng.uniform(0.5, 2, A.nnz) * (rng.random(A.nnz) < [1, 0.5, 0.1][step % 3]))
        if step > 2:
            new_P = sp.csr_array(new_P.toarray())
            new_A = sp.coo_array(new_A.toarray())
        ub = rng.uniform(0.5, 1, N)
        assert_solves(solver.solve(P=new_P, A=new_A, ub=ub), new_P, q, new_A, l, u, ub=ub)
    assert len(analyses) == 1


@pytest.mark.parametrize("kind", [sp.csc_array, np.asarray])
@pytest.mark.parametrize("n", [8, N])
def test_a_new_pattern_and_new_units_work(core, kind, n):
    def problem(seed):
        P, q, A, l, u = data(seed, curvature=seed % 3)
        cost = 1e3 ** (seed - 2)
        return kind(cost * P.toarray()[:n, :n]), cost * q[:n], kind(A.toarray()[:, :n]), l, u

    solver = hlcp.Solver(QP.checked(*problem(1), lb=-1, ub=1))
    for seed in range(5):
        P, q, A, l, u = problem(seed)
        result = solver.solve(q=q, P=P, A=A)
        assert_solves(result, P, q, A, l, u)
        assert result.objective == pytest.approx(hlcp.solve_qp(P, q, A, l, u, lb=-1, ub=1).objective, rel=1e-6)


def test_bounds_may_come_apart_from_the_rows_or_with_them():
    solver = hlcp.Solver(QP.checked(np.eye(2), [-4, -4], [1, 1], None, 5, lb=0))
    assert solver.solve(ub=[1, np.inf]).x == pytest.approx([1, 4])
    assert solver.solve(u=[3]).x == pytest.approx([1, 2])
    assert solver.solve(u=[3, 9, 1]).x == pytest.approx([2, 1])
    assert solver.solve(A=[1, 2], lb=[-9, 1]).x == pytest.approx([1, 1])
    assert solver.solve(A=[[2, 2], [1, 0], [0, 1]]).x == pytest.approx([0.5, 1])
    assert solver.solve(A=[0, 0], l=[1]).status == "infeasible"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"P": np.eye(3)}, r"must keep the shape \(2, 2\)"),
        ({"P": -np.eye(2)}, "not convex"),
        ({"P": [[1, 1], [0, 1]]}, r"upper triangle.* P \+ P' - diag"),
        ({"P": [[2, 1], [0.5, 2]]}, r"not symmetric.*\)/2"),
        ({"P": [[1, 1.000004], [1.000004, 1]], "lb": -np.inf, "u": np.inf}, "not convex"),
        ({"A": np.ones((2, 2))}, r"must keep the shape \(1, 2\)"),
        ({"A": [1, np.inf]}, r"A\[0, 1\] is infinite"),
        ({"ub": -1}, r"lb\[0\] = 0 and ub\[0\] = -1"),
        ({"lb": [1, 2, 3]}, "lb has 3 entries"),
        ({"u": [1, 2]}, "must have 1, or 3"),
    ],
)
def test_bad_input_leaves_the_solver_as_it_was(change, words):
    solver = hlcp.Solver(QP.checked(np.eye(2), [-4, -4], [1, 1], None, 5, lb=0))
    with pytest.raises(ValueError, match=words):
        solver.solve(q=[1, -1], **change)
    assert solver.solve().x == pytest.approx([2.5, 2.5])


@pytest.mark.parametrize("A", [[1, 1], np.eye(2), [[1, 1], [1, 0], [0, 1]]])
def test_bounds_need_a_qp_that_has_them(A):
    with pytest.raises(ValueError, match="built with them"):
        hlcp.Solver(QP.checked(np.eye(2), [1, 1], A, 0, 1)).solve(lb=0)


def test_a_saved_qp_still_has_its_bounds(tmp_path):
    hlcp.save(tmp_path / "qp.npz", QP.checked(np.eye(2), [-5, -5], [1, 1], None, 9, ub=1))
    assert hlcp.Solver(hlcp.read(tmp_path / "qp.npz")).solve(ub=3).x == pytest.approx([3, 3])


@pytest.mark.parametrize("kind", [sp.csc_array, np.asarray])
@pytest.mark.parametrize("n", [8, N])
def test_matrices_that_are_edited_in_place(kind, n):
    qp = QP.checked(kind(np.eye(n)), -np.ones(n), kind(np.ones((1, n))), None, n / 2)
    solver = hlcp.Solver(qp)
    assert solver.solve().x == pytest.approx(0.5)
    for matrix, factor in (qp.P, 4), (qp.A, 8):
        (matrix.data if sp.issparse(matrix) else matrix)[...] *= factor
    assert solver.solve().x == pytest.approx(0.5)  # what is left out stays as it was given
    assert solver.solve(P=qp.P).x == pytest.approx(1 / 4)
    assert solver.solve(A=qp.A).x == pytest.approx(1 / 16)
    assert hlcp.Solver(qp).solve().x == pytest.approx(1 / 16)
