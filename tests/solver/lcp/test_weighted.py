"""The default method on `xs = w`."""

import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from hlcp import Problem, families
from truth import assert_infeasible


@pytest.mark.parametrize("form", ["dense", "sparse", "horizontal"])
@pytest.mark.parametrize("options", [{}, {"rank": 0.5}, {"rank": 0.0, "skew": 1.0}])
@pytest.mark.parametrize("decades", [0, 4])
def test_planted_solutions(form, options, decades):
    for seed in range(4):
        rng, M = np.random.default_rng(seed), families.support(30, seed, **options).problem.M
        x, s = 10 ** rng.uniform(-decades / 2, decades / 2 + 0.3, (2, 30))
        place = rng.integers(3 if seed else 1, size=30)
        x[place == 1], s[place == 2] = 0, 0
        if form == "horizontal":
            problem = Problem.horizontal(-2 * np.eye(30), 2 * M, 2 * (M @ x - s))
        else:
            problem = Problem.standard(sp.csc_array(M) if form == "sparse" else M, s - M @ x)
        result = hlcp.solve(problem.with_weights(x * s))
        assert result.status == "solved" and result.iterations < 60
        assert result.x * result.s == pytest.approx(x * s, rel=1e-8, abs=0)
        found = result.s if form == "horizontal" else result.x
        assert found[place == 0] == pytest.approx(x[place == 0], rel=1e-4)  # which monotonicity makes unique


def test_weights_that_span_twenty_decades():
    for seed in range(5):
        M, (x, s) = families.support(20, seed).problem.M, 10 ** np.random.default_rng(seed).uniform(-5, 5, (2, 20))
        result = hlcp.solve(Problem.standard(M, s - M @ x).with_weights(x * s))
        assert result.status == "solved" and result.x * result.s == pytest.approx(x * s, rel=1e-8, abs=0)


def test_infeasible():
    problem = families.infeasible(6).problem.with_weights(np.ones(6))
    assert_infeasible(problem, hlcp.solve(problem))


@pytest.mark.parametrize("M", [[[0, 0], [0, 1]], [[1, -1], [-1, 1]]])
def test_a_problem_that_is_only_solved_at_infinity_is_not_solved(M):
    assert hlcp.solve(Problem.standard(M, [0, 0]).with_weights([1, 1])).status == "numerical_error"


def test_zero_weights_are_the_ordinary_problem():
    assert hlcp.solve(Problem.standard([[2, 1], [1, 2]], [-2, 1]).with_weights([0, 0])).x == pytest.approx([1, 0])


def test_a_negative_weight_is_refused():
    with pytest.raises(ValueError, match=r"w\[1\] = -1"):
        Problem.standard(np.eye(2), [1, 1]).with_weights([1, -1])
