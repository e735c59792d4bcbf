"""Derivatives against finite differences, and the estimate of the error against planted solutions."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import hlcp
from hlcp import Problem

N = 12


def data(seed, skew=1.0):
    rng = np.random.default_rng(seed)
    A, B = rng.standard_normal((2, N, N)) * (rng.random((2, N, N)) < 0.3)
    return rng, A @ A.T + skew * (B - B.T) + np.eye(N), 3 * rng.standard_normal(N)


def found_for(problem):
    return hlcp.sensitivity(problem, hlcp.solve(problem))


def difference(make, h=1e-5):
    ahead, behind = (hlcp.solve(make(t), tol=1e-13).x for t in (h, -h))
    return (ahead - behind) / (2 * h)


@pytest.mark.parametrize(("kind", "skew"), [(np.array, 1), (sp.csc_array, 1), (sp.csc_array, 0), (aslinearoperator, 0)])
def test_a_box_in_both_modes(core, kind, skew):
    rng, M, q = data(0, skew)
    lb, ub = np.r_[-np.inf, 0.2, np.full(N - 2, -0.5)], np.r_[np.inf, 0.2, np.full(N - 2, 0.5)]
    dq, dlb, dub, weights = rng.standard_normal((4, N))
    dub[1] = dlb[1]
    dM = rng.standard_normal((N, N)) * (M != 0)
    found = found_for(Problem.box(kind(M), q, lb, ub))
    dx = found.forward(dq, dM=kind(dM), dlb=dlb, dub=dub)
    expected = difference(lambda t: Problem.box(M + t * dM, q + t * dq, lb + t * dlb, ub + t * dub))
    assert dx == pytest.approx(expected, abs=1e-6)
    gradient = found.adjoint(weights)
    assert gradient.lb.any() and gradient.ub.any()
    change = gradient.q @ dq + np.sum((gradient.M @ np.eye(N)) * dM) + gradient.lb @ dlb + gradient.ub @ dub
    assert change == pytest.approx(weights @ expected, abs=1e-6)
    assert kind is not sp.csc_array or gradient.M.nnz == np.count_nonzero(M)


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
@pytest.mark.parametrize("form", ["standard", "minus identity", "horizontal"])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_other_forms(kind, form, weighted):
    rng, M, q = data(1)
    dq, weights = rng.standard_normal((2, N))
    dM = rng.standard_normal((N, N)) * (M != 0)
    R = np.eye(N) + (form == "horizontal") * 0.2 * rng.standard_normal((N, N))
    w = rng.random(N) * (rng.random(N) < 0.5)

    def make(t):
        moved = kind(R @ M + t * dM), q + t * dq
        problem = Problem.standard(*moved) if form == "standard" else Problem.horizontal(moved[0], kind(-R), moved[1])
        return problem.with_weights(w) if weighted else problem

    found, expected = found_for(make(0)), difference(make)
    assert found.forward(dq, dM=dM) == pytest.approx(expected, abs=1e-5)
    gradient = found.adjoint(weights)
    assert gradient.q @ dq + (gradient.M * dM).sum() == pytest.approx(weights @ expected, abs=1e-5)
    assert found.error < 1e-7


@pytest.mark.parametrize("size", [1e-12, 1e-8, 1e-4])
@pytest.mark.parametrize("kind", [np.array, sp.csc_array, aslinearoperator])
def test_a_known_error_is_found_within_a_factor_of_two(kind, size):
    rng, M, z = data(2, skew=0)
    x = np.maximum(z, 0)
    problem = Problem.standard(kind(M), np.maximum(-z, 0) - M @ x)
    off = x + size * rng.standard_normal(N) * (x > 0)
    error = hlcp.sensitivity(problem, replace(hlcp.solve(problem), x=off)).error
    assert 0.5 < error / np.abs(off - x).max() < 2


@pytest.mark.parametrize("width", [1, 2, 3, 5, 7, 10])
def test_deconvolution_is_trusted_just_as_far_as_it_is_right(width):
    A = np.exp(-0.5 * (np.subtract.outer(np.arange(100), np.arange(100)) / width) ** 2)
    x = np.zeros(100)
    x[[20, 45, 52, 80]] = 1, 0.5, 0.8, 0.3
    problem = Problem.standard(A.T @ A, -A.T @ (A @ x))
    result = hlcp.solve(problem)
    error = hlcp.sensitivity(problem, result).error
    assert error > 0.3 * np.abs(result.x - x).max() and (width > 2 or error < 1e-3)


def test_an_algorithms_interior_point_has_its_distance_as_its_error():
    problem = Problem.standard([[2, 1], [1, 2]], [-2, 1])
    result = hlcp.solve(problem, "full-newton", tol=1e-5)
    assert hlcp.sensitivity(problem, result).error == pytest.approx(np.abs(result.x - [1, 0]).max(), rel=0.1)


@pytest.mark.parametrize("form", ["dense", "sparse", "operator", "horizontal"])
@pytest.mark.parametrize(
    ("M", "x", "s", "unique"),
    [
        ([[1, 1], [1, 1]], [0.5, 0.5], [0, 0], False),
        ([[1, 1], [1, 1]], [1, 0], [0, 0], False),  # its block is regular, but x can leave its bound
        ([[1, 1], [1, 1]], [1, 0], [0, 1], True),
        ([[1, 1], [1, 1]], [0, 0], [0, 0], True),  # singular, but the null vector leaves the orthant
        ([[1, -1], [-1, 1]], [0, 0], [0, 0], False),
        ([[2, 1], [1, 2]], [1, 0], [0, 0], True),
    ],
)
def test_the_error_is_infinite_just_if_the_solution_is_not_unique(form, M, x, s, unique):
    M, x, s = (np.array(each, float) for each in (M, x, s))
    kind = {"sparse": sp.csc_array, "operator": aslinearoperator}.get(form, np.array)
    problem = Problem.standard(kind(M), s - M @ x)
    if form == "horizontal":
        problem = Problem.horizontal(2 * M, -2 * np.eye(2), 2 * (M @ x - s))
    error = hlcp.sensitivity(problem, hlcp.Result(hlcp.Status.SOLVED, x, s, 0, 0.0)).error
    assert error < 1e-13 if unique else error == np.inf


def test_what_has_no_derivative_is_refused():
    singular = Problem.box([[1, 1], [1, 1]], [-1, -1], None, None)
    regular = Problem.horizontal([[1]], [[-2]], [1])
    infeasible = Problem.standard([[0]], [-1])
    for message, call in {
        "not unique": lambda: found_for(singular).forward(1),
        "status is infeasible": lambda: found_for(infeasible),
        "has 2 entries": lambda: hlcp.sensitivity(regular, hlcp.solve(singular)),
        "dlb and dub": lambda: found_for(regular).forward(dlb=1),
        "dq has 2": lambda: found_for(regular).forward([1, 2]),
        "dM has shape": lambda: found_for(regular).forward(dM=np.eye(2)),
        "QPResult": lambda: hlcp.sensitivity(regular, hlcp.solve_qp([[1]], [1])),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_order_zero():
    found = found_for(Problem.standard(np.zeros((0, 0)), []))
    assert found.error == 0 and found.forward([]).shape == found.adjoint([]).q.shape == (0,)
