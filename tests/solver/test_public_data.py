"""Real problems against published values. The largest ones belong to the benchmarks."""

import csv
import shutil

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

import hlcp
from truth import assert_infeasible, assert_optimal, assert_qp_infeasible, assert_solves, full

pytestmark = pytest.mark.filterwarnings("ignore:this is a .-D friction problem")
SLOW = ("BOYD", "CONT-2", "CONT-3", "CVXQP1_L", "CVXQP2_L", "CVXQP3_L")


def table(path):
    if not path.exists():
        pytest.skip(f"{path.name}, the table of published values, is not in HLCP_DATA")
    return list(csv.DictReader(path.read_text().splitlines()))


def solve(qp, **options):
    return hlcp.solve_qp(qp.P, qp.q, qp.A, qp.l, qp.u, **options)


@pytest.mark.parametrize("method", ["predictor-corrector", "full-newton", "adaptive", "arc"])
def test_siconos_lcp(data, method):
    for facts in table(data / "siconos_lcp/facts.csv"):
        problem = hlcp.read(data / "siconos_lcp" / facts["file"])
        result = hlcp.solve(problem, method)
        assert (problem.n, str(problem.is_monotone())) == (int(facts["n"]), facts["monotone"])
        if facts["solvable"] == "False":
            assert_infeasible(problem, result)
        elif problem.is_monotone() or result.status != "not_monotone":
            assert_solves(problem, result, paper=result.audit is not None)
        if result.audit and problem.is_monotone():
            assert result.audit.verdict == "holds" and result.iterations <= result.bound


def test_siconos_contact(data):
    files = sorted((data / "siconos_contact").glob("*.dat"))
    assert files
    for path in files:
        assert_solves(problem := hlcp.read(path), hlcp.solve(problem))


def test_netlib(data):
    for row in table(data / "netlib/optima.csv"):
        qp = hlcp.read(data / "netlib" / row["file"])
        result = solve(qp)
        if row["published_status"] == "infeasible":
            assert_qp_infeasible(qp, result)
        else:
            assert_optimal(qp, result)
            assert result.objective + qp.constant == pytest.approx(float(row["highs_objective"]), rel=1e-6)


# The rounding of these objectives, or of the sums in their gaps, is above the absolute tolerance.
UNSOLVED = {1e-6: {"HUESTIS", "POWELL20", "QGFRDXPN"}}
UNSOLVED[1e-9] = UNSOLVED[1e-6] | {
    *("AUG2D", "AUG2DC", "AUG2DQP", "Q25FV47", "QCAPRI", "QGROW15", "QGROW7", "QISRAEL", "QPCBOEI1", "QPCBOEI2"),
    *("QPILOTNO", "QSCAGR25", "QSCFXM1", "QSCFXM2", "QSIERRA", "QSTAIR", "STADAT1"),
}


def maros_meszaros(data, tol):
    for row in table(data / "maros_meszaros/objectives.csv"):
        if not row["name"].startswith(SLOW) and row["name"] not in UNSOLVED[tol]:
            yield row["name"], hlcp.read(data / f"maros_meszaros/{row['name']}.mat"), float(row["published_objective"])


@pytest.mark.slow
@pytest.mark.parametrize("tol", UNSOLVED)
def test_maros_meszaros(data, tol):
    for name, qp, published in maros_meszaros(data, tol):
        result = solve(qp, tol=tol, rtol=0)
        assert result.status == "solved", name
        assert_optimal(qp, result, tol, 0)
        if not name.startswith(("LISWET", "YAO")):  # there a residual of 1e-6 moves the optimum far
            assert qp.objective(result.x) == pytest.approx(published, rel=1e-5, abs=1e-5), name


@pytest.mark.slow
def test_maros_meszaros_with_noise_in_zero_right_hand_sides(data):
    for name, qp, published in maros_meszaros(data, 1e-6):
        if name.startswith("Q"):
            noise = 1e-13 * np.random.default_rng(0).normal(size=len(qp.l)) * ((qp.l == 0) | (qp.u == 0))
            noise[-qp.n :] = 0
            result = hlcp.solve_qp(qp.P, qp.q, qp.A, qp.l + noise, qp.u + noise)
            assert result.status == "solved", name
            assert qp.objective(result.x) == pytest.approx(published, rel=1e-5, abs=1e-5), name


def test_model_predictive_control(data):
    files = sorted((data / "mpc").glob("*.npz"))
    if not files:
        pytest.skip("the mpc problems are not in HLCP_DATA")
    for path in files:
        assert_optimal(qp := hlcp.read(path), solve(qp))


def test_mps_reader_agrees_with_highs(data, tmp_path):
    files = [*data.glob("netlib/*/*.mps"), *data.glob("maros_meszaros/qps/*.QPS")]
    assert files
    for path in files:
        qp, highs = hlcp.read(path), highspy.Highs()
        highs.silent()
        highs.readModel(str(shutil.copyfile(path, tmp_path / "model.mps")))
        model = highs.getModel()
        lp, a, h = model.lp_, model.lp_.a_matrix_, model.hessian_
        A = sp.csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_))
        assert (sp.vstack([A, sp.eye_array(qp.n)]) != qp.A).nnz == 0
        assert (qp.q == lp.col_cost_).all() and qp.constant == lp.offset_
        assert qp.l == pytest.approx(np.r_[lp.row_lower_, lp.col_lower_])
        assert qp.u == pytest.approx(np.r_[lp.row_upper_, lp.col_upper_])
        if h.dim_:
            assert (np.tril(full(qp.P)) == full(sp.csc_array((h.value_, h.index_, h.start_), shape=qp.P.shape))).all()
