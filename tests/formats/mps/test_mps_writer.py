"""What `save` writes as MPS or QPS, read back by hlcp and by HiGHS."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

import hlcp
from formats_support import optimum
from truth import full

INF = np.inf
LIMITS = [(-INF, INF), (-INF, -0.3), (-INF, 0.0), (0.0, INF), (-1 / 3, INF), (-2.7, -0.1), (0.1, 1e9), (0.7, 0.7)]


def planted(seed, curved):
    """A QP with every kind of row and bound, built around its solution; and its optimum."""
    rng = np.random.default_rng(seed)
    lb, ub = rng.permutation(LIMITS).T
    x = np.clip(rng.normal(size=8), lb, ub)
    A, B = rng.normal(size=(2, 6, 8)) * (rng.random((2, 6, 8)) < 0.6)
    l, u = A @ x + np.array([[-INF, 0, -INF, 0, -1 / 3, 0], [INF, 0, 0, INF, 0, 2 / 7]])
    y = rng.random(6) * [0, -1, 1, -1, 1, -1]
    z = rng.random(8) * ((x == ub) * 1.0 - (x == lb))
    P = B.T @ B * curved
    qp = hlcp.QP.checked(P, -P @ x - A.T @ y - z, A, l, u, rng.normal(), maximize=bool(seed % 2), lb=lb, ub=ub)
    return qp, qp.objective(x)


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_every_digit_comes_back_and_highs_finds_the_optimum(tmp_path, seed, curved):
    qp, value = planted(seed, curved)
    hlcp.save(qp, tmp_path / "p.mps")
    hlcp.save(tmp_path / "p.QPS", qp)
    back = hlcp.read(tmp_path / "p.QPS")
    for name in ("P", "q", "A", "constant", "maximize"):
        assert np.array_equal(full(getattr(back, name)), full(getattr(qp, name)))
    np.testing.assert_array_max_ulp(np.r_[back.l, back.u], np.r_[qp.l, qp.u], 2)  # a range is a difference
    assert by_highs(tmp_path / "p.mps") == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(("A", "u", "value"), [(None, None, -2.5), ([[1, 1]], -5, -1.5), (np.eye(2), -3, 0)])
def test_variables_without_bounds_stay_free(tmp_path, A, u, value):
    hlcp.save(tmp_path / "p.mps", hlcp.QP.checked(np.eye(2), [1, 2], A, None, u))
    assert (optimum(hlcp.read(tmp_path / "p.mps")), by_highs(tmp_path / "p.mps")) == pytest.approx(
        [value] * 2, abs=1e-6
    )


@pytest.mark.filterwarnings("ignore:MPS cannot hold")
@pytest.mark.parametrize(
    ("name", "kept"),
    [("a b", "a_b"), ("größe[1]", "größe[1]"), *((name, "x1") for name in ("y", "RHS", "*", "_set", ""))],
)
def test_names_are_kept_where_the_format_can_hold_them(tmp_path, name, kept):
    qp = hlcp.QP.checked(None, [-1, -2], [[1, 1]], None, 4, lb=0, ub=3)
    hlcp.save(tmp_path / "p.mps", replace(qp, variable_names=(name, "y"), row_names=(name, "-", "-")))
    back = hlcp.read(tmp_path / "p.mps")
    assert back.variable_names[0] == kept and optimum(back) == pytest.approx(-7) == by_highs(tmp_path / "p.mps")


def test_an_lcp_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(ValueError, match="for a QP in"):
        hlcp.save(tmp_path / "p.mps", hlcp.Problem.standard([[1]], [1]))
    assert not list(tmp_path.iterdir())
