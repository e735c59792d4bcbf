"""Conjugate gradients, on operators and on large matrices, against planted solutions and the other stages."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import hlcp
from hlcp import Problem
from hlcp.families import large
from hlcp.harness import lcp_peers
from truth import box_error

GRADIENTS = "conjugate gradients"


class Counted(LinearOperator):
    def __init__(self, M):
        super().__init__(float, M.shape)
        self.M, self.products = M, 0

    def _matvec(self, v):
        self.products += 1
        return self.M @ v


def mesh(*sides, ends=2.0):
    M = sp.csr_array((1, 1))
    for k in sides:
        diagonal = np.r_[ends, [2.0] * (k - 2), ends]
        M = sp.kronsum(M, sp.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(k, k)))
    return sp.csr_array(M)


def gram(rows, n):
    rng = np.random.default_rng(0)
    A = sp.random_array((rows, n), density=6 / rows, rng=rng, data_sampler=rng.standard_normal) + sp.eye_array(rows, n)
    return sp.csr_array(A.T @ A)


def planted(M, seed=0):
    """q, lb, ub and x, with bounds of every kind: none, one, two, and equal ones."""
    rng, n = np.random.default_rng(seed), M.shape[0]
    lb, ub = rng.choice([-np.inf, -1, 0.5], n), rng.choice([np.inf, 0.5, 1], n)
    z = rng.standard_normal(n)
    x = np.clip(z, lb, ub)
    return x - z - M @ x, lb, ub, x


MATRICES = {
    "mesh": lambda: mesh(16, 16, 14),
    "plate": lambda: mesh(60, 60) @ mesh(60, 60),
    "floating": lambda: mesh(60, 60, ends=1.0),
    "singular": lambda: gram(2800, 3400),
}


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("kind", [sp.csr_array, aslinearoperator])
@pytest.mark.parametrize("decades", [0, 4])
def test_a_planted_solution_is_found_in_any_units(name, kind, decades):
    M = MATRICES[name]()
    q, lb, ub, x = planted(M)
    c = 10 ** np.random.default_rng(1).uniform(-decades, decades, len(q))
    result = hlcp.solve(Problem.box(kind(c[:, None] * M * c), c * q, lb / c, ub / c))
    assert (result.status, result.found_by) == ("solved", GRADIENTS)
    assert box_error(M, q, lb, ub, np.clip(c * result.x, lb, ub)) < 1e-6
    assert name == "singular" or c * result.x == pytest.approx(x, abs=1e-4)


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_a_large_matrix_is_not_factored(core, kind, monkeypatch):
    monkeypatch.setattr("hlcp.solver.lcp.factors.structured_factorizer", None)
    M = mesh(10, 10, 10).toarray() + np.eye(1000)
    q, lb, ub, x = planted(M)
    result = hlcp.solve(Problem.box(kind(M), q, lb, ub))
    assert result.found_by == GRADIENTS and result.x == pytest.approx(x, abs=1e-6)


def test_a_stalled_run_hands_over_to_a_factorisation():
    M = sp.csr_array(mesh(300, 4, ends=1.0) @ mesh(300, 4, ends=1.0) + 1e-9 * sp.eye_array(1200))
    q = 1e-6 * np.cos(np.linspace(0, 9, 1200))
    result = hlcp.solve(Problem.box(M, q, -1, 1))
    assert result.status == "solved" and result.found_by != GRADIENTS and box_error(M, q, -1, 1, result.x) < 1e-12


def test_the_half_space_takes_about_half_the_products_of_plain_active_sets():
    problem = large.half_space(64**2).problem
    ours, theirs = Counted(problem.M), Counted(problem.M)
    result = hlcp.solve(Problem.standard(ours, problem.q))
    x = lcp_peers._active_set_cg(theirs, problem.q, 1e-8, np.zeros(problem.n))[0]
    assert result.x == pytest.approx(x, abs=1e-7) and ours.products < 0.6 * theirs.products


def test_a_preconditioner_saves_products():
    M = mesh(70, 70)
    q, lb = np.full(4900, -1e-3), np.where(np.arange(4900) == 2485, 9.0, -np.inf)
    plain, helped = Counted(M), Counted(M)
    x = hlcp.solve(Problem.box(plain, q, lb, None)).x
    assert hlcp.solve(Problem.box(helped, q, lb, None), preconditioner=splu(M.tocsc()).solve).x == pytest.approx(x)
    assert helped.products < plain.products / 10


def test_an_operator_may_work_in_place_and_reuse_its_output():
    M, out = mesh(8, 8), np.zeros(64)
    q, lb, ub, x = planted(M)

    def times(v):
        out[:] = M @ v
        v[:] = np.nan
        return out

    assert hlcp.solve(Problem.box(LinearOperator(M.shape, times, dtype=float), q, lb, ub)).x == pytest.approx(
        x, abs=1e-6
    )


def test_a_solver_of_an_operator_starts_from_its_last_answer():
    M = Counted(mesh(60, 60))
    q, lb, ub, x = planted(M.M)
    solver = hlcp.Solver(Problem.box(M, q, lb, ub))
    solver.solve()
    cold = M.products
    assert solver.solve(q=q * (1 + 1e-7)).x == pytest.approx(x, abs=1e-5) and M.products < 1.5 * cold
    assert pickle.loads(pickle.dumps(solver)).solve(M=M.M).status == "solved"


@pytest.mark.parametrize("side", [5, 60])
def test_operators_that_do_not_suit_get_a_status_that_says_why(side):
    M, n = mesh(side, side), side**2

    def solve(M, q=-np.ones(n)):  # noqa: B008
        return hlcp.solve(Problem.standard(aslinearoperator(M), q))

    unsymmetric = solve(M + 0.1 * sp.eye_array(n, k=1))
    assert unsymmetric.status == "numerical_error" and "not symmetric" in unsymmetric.message
    indefinite = solve(M - sp.eye_array(n))
    assert (
        indefinite.status == "not_monotone"
        and indefinite.certificate @ (M - sp.eye_array(n)) @ indefinite.certificate < 0
    )
    floating = solve(mesh(side, side, ends=1.0))
    assert floating.status == "infeasible" if side == 5 else "may be infeasible" in floating.message
    assert floating.residual < 2


def test_a_single_precision_operator_names_the_tol_that_it_can_meet():
    M = mesh(60, 60).astype(np.float32)
    q, lb, ub, _ = planted(M)
    problem = Problem.box(LinearOperator(M.shape, lambda v: M @ v.astype(np.float32), dtype=np.float32), q, lb, ub)
    result = hlcp.solve(problem, tol=1e-10)
    assert result.status == "numerical_error" and "would accept" in result.message
    assert hlcp.solve(problem, tol=1e-5).status == "solved"


def test_what_needs_entries_refuses_an_operator(tmp_path):
    M = aslinearoperator(np.eye(2))
    problem = Problem.standard(M, [-1, 1])
    for call in (
        lambda: hlcp.save(tmp_path / "problem.npz", problem),
        lambda: hlcp.solve(problem, "full-newton"),
        lambda: hlcp.solve(problem, "pivoting"),
        lambda: hlcp.solve_batch(M, [[1, 1]]),
        lambda: hlcp.solve_qp(M, [1, 1]),
        lambda: Problem.horizontal(M, -np.eye(2), [1, 1]),
        lambda: problem.with_weights([1, 1]),
        problem.is_monotone,
    ):
        with pytest.raises(ValueError, match=r"(?i)operator"):
            call()
    assert not any(tmp_path.iterdir())


def test_bad_operators_and_preconditioners_are_named():
    problem = Problem.standard(aslinearoperator(np.eye(2)), [-1, 1])
    for message, call in {
        "must be square": lambda: Problem.standard(aslinearoperator(np.ones((2, 3))), [1, 1]),
        "NaN": lambda: hlcp.solve(Problem.standard(aslinearoperator(np.full((1, 1), np.nan)), [-1])),
        "complex": lambda: hlcp.solve(Problem.standard(aslinearoperator(np.eye(1) + 0j), [-1])),
        "not positive definite": lambda: hlcp.solve(problem, preconditioner=-np.eye(2)),
        "has shape": lambda: hlcp.solve(problem, preconditioner=np.eye(3)),
        "give a LinearOperator": lambda: hlcp.solve(problem, preconditioner="amg"),
        "symmetric M": lambda: hlcp.solve(Problem.standard([[1, 1], [0, 1]], [1, 1]), preconditioner=np.eye(2)),
        "default method": lambda: hlcp.solve(Problem.standard([[1]], [1]), "arc", preconditioner=np.eye(1)),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
