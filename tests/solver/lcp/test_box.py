import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import hlcp
from hlcp import Problem, families
from truth import assert_box_infeasible, box_error, enumerate_box, small_box


@pytest.mark.slow
@pytest.mark.parametrize("method", ["predictor-corrector", "pivoting", "arc"])
def test_agrees_with_enumeration(compiled_core, method):
    for seed in range(100, 125 if method == "arc" else 180):
        M, q, lb, ub = small_box(seed)
        result = hlcp.solve(Problem.box(M, q, lb, ub), method)
        if enumerate_box(M, q, lb, ub):
            assert result.status == "solved", seed
            assert box_error(M, q, lb, ub, result.x) < (2e-4 if method == "arc" else 1e-9)
        else:
            assert result.status == "infeasible", seed
            assert_box_infeasible(M, q, lb, ub, result.certificate)


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
@pytest.mark.parametrize(("n", "rank", "skew"), [(40, 1, 0), (150, 0.5, 0), (150, 0, 1), (320, 1, 1)])
def test_planted_solutions_end_exactly_on_their_bounds(core, kind, n, rank, skew):
    rng, M = np.random.default_rng(n), families.support(n, rank=rank, skew=skew).problem.M
    x, place = rng.standard_normal(n), rng.integers(5, size=n)  # on lb, on ub, fixed, between, free
    lb = x - np.choose(place, [0, np.inf, 0, 1, np.inf])
    ub = x + np.choose(place, [0.5, 0, 0, 2, np.inf])
    s = np.choose(place, [1, -1, rng.standard_normal(n), 0, 0])
    result = hlcp.solve(Problem.box(kind(M), s - M @ x, lb, ub))
    assert result.status == "solved" and box_error(M, s - M @ x, lb, ub, result.x) < 1e-7
    assert (result.x[result.s > 0] == lb[result.s > 0]).all() and (result.x[result.s < 0] == ub[result.s < 0]).all()
    assert result.iterations < 60
    if rank == 1:
        assert result.x == pytest.approx(x, abs=1e-6)


def test_bounded_least_squares_as_scipy_solves_it(core):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((60, 30)), 3 * rng.standard_normal(60)
    expected = scipy.optimize.lsq_linear(A, b, (-0.2, 0.3), method="bvls").x
    assert hlcp.solve(Problem.box(A.T @ A, -A.T @ b, -0.2, 0.3)).x == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
def test_finite_bounds_always_leave_a_solution(core):
    for seed in range(30):
        M, q, lb, ub = small_box(seed, monotone=False)
        lb, ub = np.maximum(lb, -3), np.minimum(ub, 5)
        result = hlcp.solve(Problem.box(M, q, lb, ub))
        assert result.status == "solved" and box_error(M, q, lb, ub, result.x) < 1e-8, seed


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["siconos_relay", "siconos_mlcp"])
def test_siconos_relays_and_circuits(core, data, folder):
    paths = [path for path in sorted((data / folder).glob("*.dat")) if "Rectangular" not in path.name]
    assert paths
    for path in paths:
        p = hlcp.read(path)
        result = hlcp.solve(p)
        assert result.status == "solved", path.name
        assert box_error(p.M, p.q, p.lb, p.ub, result.x) <= 1e-8 * max(1, np.abs(p.q).max())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Problem.box(np.eye(2), [1, 1], [0, 2], [1, 1]), r"lb\[1\] = 2"),
        (lambda: Problem.box(np.eye(2), [1, 1], [0, np.nan], None), r"lb\[1\] is NaN"),
        (lambda: Problem.box(np.eye(2), [1, 1], 0, [1, 1, 1]), "ub has 3 entries"),
        (lambda: Problem.box(np.eye(2), [1, 1], 0, 1).with_weights([1, 1]), "takes no weights"),
        (lambda: hlcp.solve(Problem.box(np.eye(2), [1, 1], 0, 1), "arc", x0=[0.5, 0.5]), "takes no start"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()
