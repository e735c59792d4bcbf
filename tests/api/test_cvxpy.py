"""CVXPY's own standard cases, and models compared with Clarabel."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests.solver_test_helpers import StandardTestInfeasibleProblems, StandardTestLPs, StandardTestQPs

import hlcp
from hlcp.cvxpy import HLCP

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:cvxpy")  # it multiplies infinite bounds by zero
STANDARD = [
    *(getattr(StandardTestLPs, f"test_lp_{case}") for case in (*range(7), "bound_attr")),  # 7 is for SDPA alone
    *(getattr(StandardTestQPs, name) for name in dir(StandardTestQPs) if name.startswith("test_")),
    StandardTestInfeasibleProblems.test_lp_ineq_constraints,
    StandardTestInfeasibleProblems.test_lp_eq_constraints,
]


@pytest.mark.parametrize("case", STANDARD, ids=lambda case: case.__name__)
def test_standard_case(case):
    case(HLCP())


def models():
    rng = np.random.default_rng(0)
    A, b, x, X = rng.normal(size=(8, 4)), rng.normal(size=8), cp.Variable(4), cp.Variable((2, 3), bounds=[-1, 0.4])
    w = cp.Variable(4, nonneg=True)
    return {
        "least squares": cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) + 7)),
        "lasso": cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) + cp.norm1(x)), [cp.sum(x) == 1, x <= 0.3]),
        "huber": cp.Problem(cp.Minimize(cp.sum(cp.huber(A @ x - b, 0.5))), [x >= 0.1]),
        "chebyshev": cp.Problem(cp.Minimize(cp.norm_inf(A @ x - b)), [x[0] == x[1], x[2] <= np.inf]),
        "portfolio": cp.Problem(cp.Maximize(b[:4] @ w - cp.quad_form(w, A.T @ A)), [cp.sum(w) == 1]),
        "matrix": cp.Problem(cp.Minimize(cp.sum_squares(X - A[:2, :3])), [X[:, :2] >= -0.05, cp.sum(X, axis=1) == 0.5]),
    }


@pytest.mark.parametrize("name", models())
def test_values_and_duals_agree_with_clarabel(name):
    ours, theirs = models()[name], models()[name]
    assert ours.solve(solver=HLCP()) == pytest.approx(theirs.solve(solver="CLARABEL"), abs=1e-6)
    assert ours.status == "optimal" and ours.solution.opt_val == pytest.approx(ours.value, abs=1e-6)
    assert ours.variables()[0].value == pytest.approx(theirs.variables()[0].value, abs=1e-4)
    for a, b in zip(ours.constraints, theirs.constraints, strict=True):
        assert a.dual_value == pytest.approx(b.dual_value, abs=1e-4)


def test_options_and_statistics(capsys):
    problem = models()["chebyshev"]
    problem.solve(solver=HLCP(), verbose=True, tol=1e-10, rtol=0)
    stats = problem.solver_stats
    assert stats.solver_name == "HLCP" and stats.solve_time > 0 and "iteration" in capsys.readouterr().out
    assert isinstance(stats.extra_stats, hlcp.QPResult) and stats.extra_stats.residual <= 1e-10
    assert stats.num_iters == stats.extra_stats.iterations > 1
    for limit in ({"max_iter": 1}, {"time_limit": 0}):
        with pytest.warns(UserWarning, match="inaccurate"):
            problem.solve(solver=HLCP(), **limit)
        assert problem.status == "user_limit"
    with pytest.raises(TypeError, match="no option 'eps'"):
        problem.solve(solver=HLCP(), eps=1)
    with pytest.raises(cp.SolverError, match="numerical_error"):
        problem.solve(solver=HLCP(), tol=1e-300, rtol=0)


def test_a_model_with_parameters_is_compiled_once():
    x, target = cp.Variable(), cp.Parameter()
    problem, chains = cp.Problem(cp.Minimize(cp.square(x - target)), [x >= 0]), []
    for target.value, expected in ((2, 2), (-1, 0)):
        problem.solve(solver=HLCP())
        assert x.value == pytest.approx(expected, abs=1e-6)
        chains.append(problem.get_problem_data(HLCP())[1])
    assert chains[0] is chains[1]


def test_infeasible_against_a_bound_and_unbounded():
    x = cp.Variable(2, bounds=[0, None])
    infeasible, unbounded = cp.Problem(cp.Minimize(0), [cp.sum(x) <= -1]), cp.Problem(cp.Maximize(cp.sum(x)))
    assert (infeasible.solve(solver=HLCP()), infeasible.status) == (np.inf, "infeasible")
    assert infeasible.constraints[0].dual_value > 0
    assert (unbounded.solve(solver=HLCP()), unbounded.status) == (np.inf, "unbounded")


@pytest.mark.parametrize("objective", [cp.norm2(cp.Variable(2) - 1), cp.abs(cp.Variable(integer=True) - 0.5)])
def test_other_models_are_refused(objective):
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(objective)).solve(solver=HLCP())


@pytest.mark.parametrize("case", ["bounds", "constraint", "equality"])
def test_bounds_that_leave_no_room_are_infeasible(case):
    x = cp.Variable(2, nonneg=True, bounds=[-3, -1]) if case == "bounds" else cp.Variable(2, nonneg=True)
    constraints = {"bounds": [], "constraint": [x[0] <= -np.inf], "equality": [x[0] == np.inf]}[case]
    problem = cp.Problem(cp.Minimize(cp.sum(x)), constraints)
    assert (problem.solve(solver=HLCP()), problem.status) == (np.inf, "infeasible")


@pytest.mark.parametrize("weight", [1e-9, 1, 1e4])
@pytest.mark.parametrize("P", [np.diag([1e-3, -5e-11]), [[1e-3, 0], [0, 0]] + 2e-11 * np.array([[0, 1], [1, -1]])])
def test_a_p_that_cvxpy_takes_for_convex_is_accepted(P, weight):
    x = cp.Variable(2)
    cp.Problem(cp.Minimize(weight * cp.quad_form(x, P) + cp.sum(x)), [x >= -1, x <= 1]).solve(solver=HLCP())
    assert x.value == pytest.approx([-min(1, 500 / weight), -1])


def test_a_p_that_is_wrongly_vouched_for_is_a_solver_error():
    x = cp.Variable(2, bounds=[-1, 1])
    with pytest.raises(cp.SolverError, match="not convex"):
        cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(np.diag([1.0, -1.0]))))).solve(solver=HLCP())


def tracking():
    """A model whose parameters are in its cost, its matrix and its bounds."""
    x = cp.Variable(200, bounds=[-1, 1])
    target, gain = cp.Parameter(200, value=2 * np.sin(np.arange(200) / 9)), cp.Parameter(value=1.0)
    steps = gain * cp.diff(x) <= 0.1
    return cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [steps]), gain


def test_a_warm_start_saves_factorisations_and_changes_no_answer():
    (warm, gain), (cold, cold_gain) = tracking(), tracking()
    warm.solve(solver=HLCP())
    for gain.value in 1.01, 1.02:
        cold_gain.value = gain.value
        assert warm.solve(solver=HLCP()) == pytest.approx(cold.solve(solver=HLCP(), warm_start=False))
        assert warm.constraints[0].dual_value == pytest.approx(cold.constraints[0].dual_value, abs=1e-4)
        assert warm.solver_stats.extra_stats.z == pytest.approx(cold.solver_stats.extra_stats.z, abs=1e-4)
        assert warm.solver_stats.num_iters < cold.solver_stats.num_iters


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_solved_problem_can_be_copied(copied):
    problem, _ = tracking()
    value = problem.solve(solver=HLCP())
    twin = copied(problem)
    assert twin.value == value
    if copied is not copy.deepcopy:  # CVXPY cannot solve a deep copy of a solved problem, whatever the solver
        assert twin.solve(solver=HLCP()) == pytest.approx(value)


def test_threads_that_share_a_cache_get_their_own_answers():
    problem, gain = tracking()
    models = []
    for gain.value in np.linspace(1, 3, 9):
        models.append(copy.deepcopy(problem.get_problem_data(HLCP())[0]))
    cache = {}
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda data: HLCP().solve_via_data(data, True, False, {}, cache)[0], models))
    for data, result in zip(models, results, strict=True):
        assert result.objective == pytest.approx(HLCP().solve_via_data(data, False, False, {})[0].objective)
