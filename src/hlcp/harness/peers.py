"""Solvers called directly, for the speed benchmarks. All but Clarabel come with the `peers` extra."""

import importlib
import time
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.arrays import Vector, dense
from hlcp.families import Instance
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.harness.formulation import Rows, classify, multipliers, through_qp
from hlcp.qp import QP


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise NotApplicable(f"{name} is not installed: pip install '.[peers]'") from None


def _box(qp: QP, rows: Rows) -> tuple[Vector, Vector]:
    low, high = np.full(qp.n, -np.inf), np.full(qp.n, np.inf)
    low[rows.columns], high[rows.columns] = qp.l[rows.bounds], qp.u[rows.bounds]
    return low, high


def piqp(instance: Instance, time_limit: float, eps: float, rtol: float | None, storage: str) -> Answer:
    library = _library("piqp")
    convert: Any = sp.csc_matrix if storage == "sparse" else lambda A: np.asfortranarray(dense(A))

    def run(qp: QP) -> Answer:
        rows = classify(qp)
        equalities = convert(rows.A[rows.equal]), qp.u[rows.equal]
        inequalities = convert(rows.A[rows.general]), qp.l[rows.general], qp.u[rows.general]
        data, start = (convert(qp.P), qp.q, *equalities, *inequalities, *_box(qp, rows)), time.perf_counter()
        solver = library.SparseSolver() if storage == "sparse" else library.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = eps
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = eps if rtol is None else rtol
        solver.setup(*data)
        status = solver.solve().name.removeprefix("PIQP_").lower()
        seconds, r = time.perf_counter() - start, solver.result
        y = multipliers(
            qp, (rows.equal, r.y), (rows.general, r.z_u - r.z_l), (rows.bounds, (r.z_bu - r.z_bl)[rows.columns])
        )
        claimed = {"primal_infeasible": "infeasible", "dual_infeasible": "unbounded"}.get(status, status)
        return Answer(
            claimed, np.array(r.x), y, r.info.iter, seconds, certificate=y if claimed == "infeasible" else None
        )

    return through_qp(instance, run)


def daqp(instance: Instance, time_limit: float, eps: float) -> Answer:
    library = _library("daqp")

    def run(qp: QP) -> Answer:
        rows = classify(qp)
        (low, high), others = _box(qp, rows), np.r_[rows.general, rows.equal]
        sense = np.r_[np.zeros(qp.n + len(rows.general)), np.full(len(rows.equal), 5)].astype(np.intc)
        limits = (np.clip(np.r_[box, side[others]], -1e30, 1e30) for box, side in ((high, qp.u), (low, qp.l)))
        P, A = (np.ascontiguousarray(dense(matrix)) for matrix in (qp.P, rows.A[others]))
        solve, start = partial(library.solve, P, qp.q, A, *limits, sense), time.perf_counter()
        x, _, flag, info = solve(primal_tol=eps, iter_limit=10**6)
        seconds, lam = time.perf_counter() - start, np.asarray(info["lam"])
        y = multipliers(qp, (rows.bounds, lam[rows.columns]), (others, lam[qp.n :]))
        claimed = {1: "solved", -1: "infeasible", -3: "unbounded"}.get(flag, f"exit_flag_{flag}")
        return Answer(claimed, np.array(x), y, info["iterations"], seconds)

    return through_qp(instance, run)


def clarabel(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    library = _library("clarabel")

    def run(qp: QP) -> Answer:
        rows, settings = classify(qp), library.DefaultSettings()
        settings.verbose, settings.time_limit = False, time_limit
        settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = eps, eps, eps if rtol is None else rtol
        above = np.r_[rows.equal, rows.upper]
        P, A = sp.csc_matrix(sp.triu(qp.P)), sp.csc_matrix(sp.vstack([rows.A[above], -rows.A[rows.lower]]))
        cones = [library.ZeroConeT(len(rows.equal)), library.NonnegativeConeT(len(rows.upper) + len(rows.lower))]
        b, start = np.r_[qp.u[above], -qp.l[rows.lower]], time.perf_counter()
        solution = library.DefaultSolver(P, qp.q, A, b, cones, settings).solve()
        seconds, x, z = time.perf_counter() - start, np.array(solution.x), np.array(solution.z)
        y = multipliers(qp, (above, z[: len(above)]), (rows.lower, -z[len(above) :]))
        words = {"Solved": "solved", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
        claimed = words.get(str(solution.status), str(solution.status))
        return Answer(
            claimed, x, y, solution.iterations, seconds, certificate={"infeasible": y, "unbounded": x}.get(claimed)
        )

    return through_qp(instance, run)


def lemke(instance: Instance, time_limit: float) -> Answer:
    """QuantEcon's pivoting method, on the LCP itself."""
    solve, problem = _library("quantecon.optimize").lcp_lemke, instance.problem
    if isinstance(problem, QP) or problem.pair.N is not None:
        raise NotApplicable("Lemke's method takes a standard LCP")
    M, q = np.ascontiguousarray(dense(problem.M)), -problem.pair.b
    start = time.perf_counter()
    result = solve(M, q)
    seconds = time.perf_counter() - start
    return Answer(
        ("solved", "iteration_limit", "secondary_ray")[result.status],
        result.z,
        M @ result.z + q,
        result.num_iter,
        seconds,
    )
