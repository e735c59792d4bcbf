"""Solvers and results shared between threads, and sent to other processes."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from threadpoolctl import threadpool_info, threadpool_limits

import hlcp
from hlcp import QP, Problem, families
from truth import box_error

COPIES = [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]


@pytest.fixture
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("kind", ["dense", "sparse", "small QP", "sparse QP"])
def test_one_solver_serves_several_threads(frequent_switches, kind):
    M = families.obstacle(225).problem.M / 256 if "sparse" in kind else families.support(60).problem.M
    n = M.shape[0]
    right_sides = np.random.default_rng(0).standard_normal((30 if "sparse" in kind else 300, n))
    problem = Problem.standard(M, right_sides[0])
    solver = hlcp.Solver(QP.checked(M, problem.q, None, None, None, lb=0) if "QP" in kind else problem)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(solver.solve, right_sides))
    for q, result in zip(right_sides, results, strict=True):
        assert result.status == "solved" and box_error(M, q, 0, np.inf, result.x) < 1e-7


def test_overlapping_batches_give_blas_its_threads_back(frequent_switches):
    p = families.support(30).problem
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        list(pool.map(lambda k: hlcp.solve_batch(p.M, np.tile(p.q, (50 * k, 1)), 1), range(1, 17)))
        assert threadpool_info() == before


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
@pytest.mark.parametrize("form", ["standard", "box", "horizontal", "QP"])
@pytest.mark.parametrize("n", [4, 320])
def test_a_copied_solver_has_the_last_data_and_shares_nothing(copied, kind, form, n):
    M = kind(2 * np.eye(n))
    q = np.ones(n)
    problem = {
        "standard": lambda: Problem.standard(M, q),
        "box": lambda: Problem.box(M, q, 0, 9),
        "horizontal": lambda: Problem.horizontal(-M, M, q),
        "QP": lambda: QP.checked(M, q, None, None, None, lb=0),
    }[form]()
    solver = hlcp.Solver(problem)
    solver.solve(q=-4 * q)
    twin = copied(solver)
    assert solver.solve(q=-6 * q).x == pytest.approx(3 * q)
    assert twin.solve().x == pytest.approx(2 * q)


@pytest.mark.parametrize("copied", COPIES)
def test_results_survive_a_copy(copied):
    M, q = np.array([[2.0, 1], [1, 2]]), np.array([-2.0, 1])
    results = [
        hlcp.solve(Problem.standard(M, q)),
        hlcp.solve(Problem.standard(0 * M, q)),
        hlcp.solve_qp(M, q, lb=0),
        hlcp.solve_qp(None, q),
        hlcp.solve_batch(M, [q]),
    ]
    for result in results:
        assert repr(copied(result)) == repr(result)
