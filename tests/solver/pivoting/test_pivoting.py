import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem, compiled, families
from hlcp.solver.pivoting.kernel import Effort
from truth import assert_optimal, assert_solves, box_error, enumerate_box, small_box

pytestmark = pytest.mark.usefixtures("compiled_core")


@pytest.mark.parametrize("method", ["predictor-corrector", "pivoting"])
@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_a_solution_that_lemkes_path_misses(core, method, kind):
    result = hlcp.solve(Problem.standard(kind([[0, 0, 0], [-2, 0, 2], [1, 0, -1]]), [1, -1, 1]), method)
    assert result.status == "solved" and result.x == pytest.approx([0, 0, 1])


def test_lemke_alone_agrees_with_enumeration_through_all_ties():
    """A zero on the diagonal keeps block pivoting from going first."""
    solve_once = compiled.load("hlcp.solver._core").solve_once
    for seed in range(300):
        M, q, lb, ub = small_box(seed, bounds=seed % 2)
        padded = np.pad(M, (0, 1)), np.r_[q, 0], np.r_[lb, 0], np.r_[ub, np.inf]
        point, _, _ = solve_once(*padded, 1e-8, Effort(sweeps=0, patience=-1, paths=1, pivots=50), 500)
        assert (point is not None) == bool(enumerate_box(M, q, lb, ub)), seed
        assert point is None or box_error(M, q, lb, ub, point[0][:-1]) < 1e-12


def test_kostrevas_example_does_not_cycle():
    """M. M. Kostreva, "Cycling in linear complementarity problems" (1979), behind a zero that sends it to Lemke."""
    M = np.pad([[1.0, 2, 0], [0, 1, 2], [2, 0, 1]], (0, 1))
    result = hlcp.solve(Problem.standard(M, [-1, -1, -1, 1]), "pivoting")
    assert result.x == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0]) and result.iterations <= 2


@pytest.mark.parametrize("options", [{}, {"rank": 0.5}, {"cond": 1e8}, {"skew": 2.0}, {"rank": 0.0, "skew": 1.0}])
@pytest.mark.parametrize("n", [20, 110, 320])
def test_planted_solutions(n, options):
    problem = families.support(n, 2, **options).problem
    result = hlcp.solve(problem, "pivoting")
    assert_solves(problem, result)
    assert result.iterations < 25 and result.residual == pytest.approx(problem.residual(result.x, result.s), abs=1e-13)


@pytest.mark.parametrize("family", [families.murty, families.fathi])
def test_problems_that_make_pivoting_exponential(family):
    instance = family(60)
    assert hlcp.solve(instance.problem).x == pytest.approx(instance.solution, abs=1e-8)


@pytest.mark.parametrize("n", [12, 30, 60])
def test_singular_matrices_rounded_to_six_digits(n):
    for seed in range(15):
        p = families.support(n, seed, rank=0.7).problem
        problem = Problem.standard(*(np.vectorize(lambda v: float(f"{v:.6g}"))(data) for data in (p.M, p.q)))
        assert_solves(problem, hlcp.solve(problem))


@pytest.mark.parametrize("width", [1, 2, 4])
def test_band_matrices(width):
    rng, n = np.random.default_rng(width), 400
    offsets = range(-width, width + 1)
    M = sp.diags_array(
        [rng.uniform(-1, 1, n - abs(k)) + 2 * width * (k == 0) + (k == 0) for k in offsets], offsets=offsets
    )
    q, lb, ub = 5 * rng.standard_normal(n), -rng.random(n), rng.random(n)
    result = hlcp.solve(Problem.box(M, q, lb, ub))
    assert result.status == "solved" and box_error(M, q, lb, ub, result.x) < 1e-12 and len(result.trace) == 1


@pytest.mark.parametrize("method", ["predictor-corrector", "pivoting"])
def test_limits(method):
    problem = families.support(60, rank=0.5).problem
    stopped = hlcp.solve(problem, method, max_iter=0)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 0)
    assert hlcp.solve(problem, method, time_limit=0).status == "time_limit"


def test_what_it_cannot_take_is_refused():
    with pytest.raises(ValueError, match="not a horizontal pair"):
        hlcp.solve(families.singular_n(4).problem, "pivoting")


def odd_copies(A):
    """The same values behind other strides, types and alignments."""
    wide = np.zeros([2 * size for size in A.shape])
    every_other = wide[(slice(None, None, -2),) * A.ndim]
    every_other[...] = A
    unaligned = np.frombuffer(b"\0" + A.tobytes(), float, offset=1).reshape(A.shape)
    types = ">f8", np.dtype(float).newbyteorder("<"), np.float32, np.int16
    return [np.asfortranarray(A), every_other, unaligned, *(A.astype(float).astype(kind).view(kind) for kind in types)]


@pytest.mark.parametrize("n", [1, 2, 7, 33, 70])
def test_odd_shapes_strides_and_types(n):
    rng = np.random.default_rng(n)
    B = rng.integers(-2, 3, (n, n))
    M, q, A = 1.0 * (B @ B.T + np.eye(n)), 1.0 * rng.integers(-5, 3, n), 1.0 * rng.integers(-2, 3, (n + 2, n))
    x, qp_x = hlcp.solve(Problem.standard(M, q)).x, hlcp.solve_qp(M, q, A, u=np.ones(n + 2)).x
    stack, loads = np.stack([M] * 3), np.stack([q] * 3)
    for odd_M, odd_q, odd_A, odd_stack, odd_loads in zip(*map(odd_copies, (M, q, A, stack, loads)), strict=True):
        assert hlcp.solve(Problem.standard(odd_M, odd_q)).x == pytest.approx(x)
        assert hlcp.solve_batch(odd_stack, odd_loads).x[2] == pytest.approx(x)
        assert hlcp.Solver(Problem.standard(odd_M, -q)).solve(odd_q).x == pytest.approx(x)
        assert hlcp.solve_qp(odd_M, odd_q, odd_A, u=np.ones(n + 2)).x == pytest.approx(qp_x)


def test_small_qps_with_planted_solutions_in_any_units():
    pivoted = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(1, 12), rng.integers(0, 25)
        B, A, x = rng.integers(-2, 3, (n, n)), 1.0 * rng.integers(-1, 2, (m, n)), 1.0 * rng.integers(-2, 3, n)
        place = rng.choice(4, m, p=[0.2, 0.2, 0.1, 0.5])  # on l, on u, an equality, between
        l, u = A @ x - np.choose(place, [0, np.inf, 0, 1]), A @ x + np.choose(place, [2, 0, 0, 1e15])
        P, y = B @ B.T + np.eye(n), np.choose(place, [-1, 1, 1, 0]) * rng.integers(0, 3, m)
        c, r, a = 2.0 ** rng.integers(-20, 21, n), 2.0 ** rng.integers(-20, 11, m), 2.0 ** rng.integers(-40, 41)
        data = a * c[:, None] * P * c, -a * c * (P @ x + A.T @ y), r[:, None] * A * c, r * l, r * u
        result = hlcp.solve_qp(*data)
        assert_optimal(hlcp.QP(*data), result)
        assert result.x * c == pytest.approx(x, abs=1e-6), seed
        pivoted += len(result.trace) == 1
    assert pivoted > 100
