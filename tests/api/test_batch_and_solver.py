"""`solve_batch` and `Solver`."""

import _thread
import signal
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import QP, Problem, families
from truth import assert_optimal, box_error


def planted(k, n, **options):
    instances = [families.support(n, seed, **options) for seed in range(k)]
    return tuple(
        np.stack(parts) for parts in zip(*((i.problem.M, i.problem.q, i.solution) for i in instances), strict=True)
    )


def test_one_bad_problem_spoils_no_other(core):
    M, q, x = planted(8, 2)
    M[1, 0, 1], q[3, 0], (M[4], q[4]), (M[6], q[6]) = np.nan, np.inf, (0, -1), ([[0, 1], [0, 1]], [-1, 1])
    result, good = hlcp.solve_batch(M, q), [0, 2, 5, 7]
    assert result.status[[1, 3, 4, 6]].tolist() == ["numerical_error", "numerical_error", "infeasible", "not_monotone"]
    assert "M[0, 1] is NaN" in result.messages[1] and sorted(result.messages) == [1, 3, 4, 6]
    assert (result.status[good] == "solved").all() and result.x[good] == pytest.approx(x[good])
    assert result.s[good] == pytest.approx((M[good] @ x[good, :, None])[..., 0] + q[good], abs=1e-12)
    assert result.residual[good].max() < 1e-12


@pytest.mark.parametrize("shared", [False, True])
def test_threads_change_no_digit(compiled_core, shared):
    M, q, _ = planted(200, 50, rank=0.7)
    if shared:
        M, q = M[0], np.random.default_rng(0).random((200, 50)).round() @ -M[0]
    one, three = (hlcp.solve_batch(M, q, threads) for threads in (1, 3))
    assert (one.status == "solved").all() and (one.x == three.x).all() and (one.s == three.s).all()
    assert np.abs(np.minimum(one.x, (M @ one.x[..., None])[..., 0] + q)).max() < 1e-7


def test_a_batch_keeps_to_its_limits(core):
    M, q, _ = planted(3, 6)
    assert hlcp.solve_batch(M, q, time_limit=0).status.tolist() == ["time_limit"] * 3
    assert hlcp.solve_batch(M, q, max_iter=0).status.tolist() == ["iteration_limit"] * 3
    assert hlcp.solve_batch(M[:0], q[:0]).x.shape == (0, 6)


def test_ctrl_c_ends_a_batch_and_its_threads(compiled_core):
    p, before = families.support(200, rank=0.5).problem, threading.active_count()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    timer = threading.Timer(0.1, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        hlcp.solve_batch(p.M, np.broadcast_to(p.q, (100_000, 200)), 2)
    timer.join()
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hlcp.solve_batch(np.eye(2), [1, 1]), r"q must have shape \(k, n\)"),
        (lambda: hlcp.solve_batch(np.ones((3, 2, 2)), np.ones((4, 2))), r"calls for \(4, 2, 2\)"),
        (lambda: hlcp.solve_batch(np.eye(2), [[1, 1]], 0), "threads=0"),
        (lambda: hlcp.Solver(np.eye(2)), "must be a Problem or a QP"),
        (lambda: hlcp.Solver(Problem.standard(np.eye(2), [1, 1])).solve([1, 2, 3]), "q has 3 entries"),
        (lambda: hlcp.Solver(Problem.standard(np.eye(2), [1, 1])).solve([1, np.nan]), r"q\[1\] is NaN"),
        (lambda: hlcp.Solver(Problem.standard(np.eye(2), [1, 1])).solve(l=[0, 0]), "belong to a QP"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


MATRICES = {
    "dense": lambda: families.support(30).problem.M,
    "large dense": lambda: families.support(320, skew=1.0).problem.M,
    "band": lambda: families.tridiagonal(500).problem.M,
    "sparse": lambda: families.obstacle(400).problem.M / 441,
}


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("form", ["standard", "box", "horizontal"])
def test_an_lcp_again_and_again(core, kind, form):
    M, rng = MATRICES[kind](), np.random.default_rng(0)
    n = M.shape[0]
    q, lb, ub = rng.standard_normal(n), *((-0.1, 0.4) if form == "box" else (0, np.inf))
    factor = -2 if form == "horizontal" else 1
    solver = hlcp.Solver(
        {
            "standard": lambda: Problem.standard(M, q),
            "box": lambda: Problem.box(M, q, lb, ub),
            "horizontal": lambda: Problem.horizontal(
                2 * M, -2 * (sp.eye_array(n) if sp.issparse(M) else np.eye(n)), -2 * q
            ),
        }[form]()
    )
    for change in (0, 1e-9, 0.02, 3, 1e-9):
        q = q + change * rng.standard_normal(n)
        result = solver.solve(q=factor * q)
        assert result.status == "solved" and box_error(M, q, lb, ub, result.x) < 1e-9
        assert result.iterations == 0 or change != 1e-9  # the factor is kept while the active set is
        result.x[:] = np.nan  # the answer is the caller's to change


def test_a_failure_does_not_linger(core):
    solver = hlcp.Solver(Problem.standard([[1, -1], [-1, 1]], [-1, 2]))
    statuses = [solver.solve(q).status for q in (None, [-1, 0.5], None, [2, -1])]
    assert statuses == ["solved", "infeasible", "infeasible", "solved"]


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
@pytest.mark.parametrize(("n", "rank"), [(10, 1), (30, 0.5), (160, 1)])
def test_a_qp_again_and_again(core, kind, n, rank):
    rng = np.random.default_rng(n)
    P, A = kind(families.support(n, rank=rank).problem.M), kind(np.r_[rng.standard_normal((5, n)), np.eye(n)])
    q, l, u = rng.standard_normal(n), -np.ones(n + 5), np.ones(n + 5)
    solver = hlcp.Solver(QP.checked(P, q, A, l, u))
    for step in range(5):
        q, u = q + 0.1 * rng.standard_normal(n), u + 0.05 * rng.standard_normal(n + 5)
        l = np.where(np.arange(n + 5) == 0, [-1, -1, u[0], -np.inf, -1][step], l)
        result = solver.solve(q=q, l=l, u=u)
        assert_optimal(QP(P, q, A, l, u), result)
        assert result.objective == pytest.approx(hlcp.solve_qp(P, q, A, l, u).objective, rel=1e-7)


@pytest.mark.parametrize("kind", [*MATRICES, "contacts"])
def test_an_lcp_whose_matrix_and_bounds_change(core, kind):
    rng = np.random.default_rng(0)
    B = sp.random_array((90, 90), density=0.03, rng=rng) + sp.eye_array(90)
    M = sp.csc_array(B @ B.T) if kind == "contacts" else MATRICES[kind]()
    n = M.shape[0]
    q = rng.standard_normal(n)
    current = {"M": M, "q": q, "lb": 0, "ub": np.inf}
    solver = hlcp.Solver(Problem.standard(M, q))
    D = sp.diags_array(rng.uniform(0.5, 2, n))
    corner = sp.coo_array(([0.01, 0.01], ([0, n - 1], [n - 1, 0])), shape=(n, n))
    for new in {}, {"M": D @ M @ D}, {"ub": 0.3}, {"M": M + corner, "lb": -0.2}, {"M": M}, {"q": -q, "ub": np.inf}:
        current |= new
        result = solver.solve(**new)
        assert result.status == "solved" and box_error(*current.values(), result.x) < 1e-8


@pytest.mark.parametrize("n", [90, 3600])
def test_the_analysis_is_kept_while_the_pattern_stays(compiled_core, monkeypatch, n):
    M = families.obstacle(n).problem.M
    M = sp.csc_array(M @ M / M.max() ** 2 + 0.1 * sp.eye_array(M.shape[0]))
    q = np.random.default_rng(0).standard_normal(M.shape[0])
    solver = hlcp.Solver(Problem.standard(M, q))
    solver.solve()
    monkeypatch.delattr("hlcp.linalg.ldl.supernodal.analyse")
    fewer = M.copy()
    fewer[0, 1] = fewer[1, 0] = 0
    for changed in 2 * M + 0.1 * sp.eye_array(len(q)), fewer:
        assert box_error(changed, q, 0, np.inf, solver.solve(M=changed).x) < 1e-8


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"M": np.eye(3)}, r"M has shape \(3, 3\)"),
        ({"q": [5, 5], "M": [[1, np.nan], [0, 1]]}, r"M\[0, 1\] is NaN"),
        ({"M": 9 * np.eye(2), "ub": -1}, "leave no room"),
        ({"P": np.eye(2)}, "belong to a QP"),
    ],
)
def test_a_bad_change_leaves_the_solver_as_it_was(change, words):
    solver = hlcp.Solver(Problem.standard(np.eye(2), [-1, 1]))
    with pytest.raises(ValueError, match=words):
        solver.solve(**change)
    assert solver.solve().x == pytest.approx([1, 0])


@pytest.mark.parametrize("shared", [False, True])
def test_a_batch_with_bounds(core, shared):
    M, q, _ = planted(12, 6, rank=0.7)
    M = M[0] if shared else M
    lb, ub = -np.random.default_rng(0).random((12, 6)), np.r_[0.1, 0.2, 0.3, 0.4, 1e20, np.inf]
    lb[3, 0], lb[5, 1] = 1, np.nan
    result = hlcp.solve_batch(M, q, lb=lb, ub=ub)
    assert "leave no room" in result.messages[3] and "NaN" in result.messages[5] and len(result.messages) == 2
    for i in set(range(12)) - {3, 5}:
        assert box_error(M if shared else M[i], q[i], lb[i], ub, result.x[i]) < 1e-9
    assert hlcp.solve_batch(np.eye(2), [[1, -1]], ub=0.5).x.tolist() == [[-1, 0.5]]
    with pytest.raises(ValueError, match="lb has shape"):
        hlcp.solve_batch(M, q, lb=[0, 0])
