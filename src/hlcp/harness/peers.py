"""QP and LP solvers called directly, as their own users call them. PIQP and DAQP come with the `peers` extra.

The clock runs from the data in the solver's own format to its result. A `max_iter` here is the solver's own default,
which the harness lifts when it is in the way.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.families import Instance
from hlcp.harness import stepping
from hlcp.harness.answer import CAPPED, PLENTY, Answer, NotApplicable, library, timed
from hlcp.harness.formulation import Rows, classify, multipliers, through_qp
from hlcp.harness.lcp_peers import lemke as lemke  # its `_target_` is in this module
from hlcp.harness.lcp_peers import plain_lcp
from hlcp.linalg.arrays import Vector, dense
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_choice
from hlcp.result import PROOFS

INFEASIBLE = 1e-8  # a looser tolerance for infeasibility only makes a solver give up on problems that it can solve
DAQP_EQUALITY = 5  # its `sense` for a row that is active and stays so
DAQP_INFINITY = 1e30  # its value for a missing bound
HIGHS_TIGHTEST = 1e-10  # it refuses a smaller feasibility tolerance


def clarabel_settings(time_limit: float, eps: float, rtol: float | None) -> dict[str, Any]:
    settings = {"tol_feas": eps, "tol_gap_abs": eps, "tol_gap_rel": eps if rtol is None else rtol}
    settings |= {"tol_infeas_abs": min(eps, INFEASIBLE), "tol_infeas_rel": min(eps, INFEASIBLE)}
    return settings | {"max_iter": PLENTY, "time_limit": time_limit}


def osqp_settings(time_limit: float, eps: float, rtol: float | None) -> dict[str, Any]:
    settings = {"eps_abs": eps, "eps_rel": eps if rtol is None else rtol, "eps_prim_inf": eps, "eps_dual_inf": eps}
    return settings | {"polishing": True, "max_iter": PLENTY, "time_limit": time_limit}


def scs_settings(time_limit: float, eps: float, rtol: float | None) -> dict[str, Any]:
    settings = {"eps_abs": eps, "eps_rel": eps if rtol is None else rtol, "eps_infeas": eps}
    return settings | {"max_iters": PLENTY, "time_limit_secs": time_limit}


def piqp_settings(eps: float | None, rtol: float | None) -> dict[str, Any]:
    """With no eps, its own tolerances."""
    if eps is None:
        return {}
    settings = dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), eps)
    settings |= dict.fromkeys(("eps_rel", "eps_duality_gap_rel"), eps if rtol is None else rtol)
    return settings | dict.fromkeys(("eps_primal_inf", "eps_dual_inf"), min(eps, INFEASIBLE))


def _answer(
    claimed: str, x: Any, y: Vector, iterations: int, seconds: float, again: Callable[[], Any] | None
) -> Answer:
    """For a solver that returns a certificate in the place of y or x."""
    x = np.array(x)
    certificate = {"infeasible": y, "unbounded": x}.get(claimed)
    return Answer(claimed, x, y, iterations, seconds, certificate=certificate, again=again)


def _box(qp: QP, rows: Rows) -> tuple[Vector, Vector]:
    """The bounds on x that the rows hold."""
    low = np.full(qp.n, -np.inf)
    high = np.full(qp.n, np.inf)
    low[rows.columns] = qp.l[rows.bounds]
    high[rows.columns] = qp.u[rows.bounds]
    return low, high


def _conic(qp: QP) -> tuple[Any, Vector, int, Callable[[Any], Vector]]:
    """A and b of `Ax <= b`, how many of its first rows are equalities, and the map from its multipliers to y."""
    rows = classify(qp)
    above = np.r_[rows.equal, rows.upper]
    A = sp.csc_matrix(sp.vstack([rows.A[above], -rows.A[rows.lower]]))
    b = np.r_[qp.u[above], -qp.l[rows.lower]]

    def to_y(z: Any) -> Vector:
        return multipliers(qp, (above, np.array(z[: len(above)])), (rows.lower, -np.array(z[len(above) : len(b)])))

    return A, b, len(rows.equal), to_y


def piqp(
    instance: Instance,
    time_limit: float,
    eps: float | None,
    rtol: float | None,
    storage: str,
    max_iter: int = 250,
    settings: dict[str, Any] | None = None,
) -> Answer:
    """PIQP has no clock, so the harness ends it. `settings` are its own, by their names."""
    sparse = as_choice("storage", storage, ("sparse", "dense")) == "sparse"
    new_solver = _piqp_maker(sparse, piqp_settings(eps, rtol) | {"max_iter": max_iter} | (settings or {}))

    def run(qp: QP) -> Answer:
        rows = classify(qp)
        data = list(_piqp_data(qp, rows, sparse).values())

        def solve() -> Any:
            solver = new_solver()
            solver.setup(*data)
            solver.solve()
            return solver

        solver, seconds = timed(solve)
        return replace(_piqp_answer(solver.result, qp, rows, seconds), again=solve)

    return through_qp(instance, run)


@stepping.takes_all_steps
def piqp_update(
    instance: Instance,
    time_limit: float,
    eps: float | None,
    rtol: float | None,
    settings: dict[str, Any] | None = None,
) -> Answer:
    """One sparse PIQP solver for all the QPs of a simulation: a `setup`, and then an `update` with what has changed."""
    qps = stepping.qps_of_one_shape(instance)
    new_solver = _piqp_maker(True, piqp_settings(eps, rtol) | (settings or {}))
    rows = [classify(qp) for qp in qps]
    data = [_piqp_data(qp, its_rows, sparse=True) for qp, its_rows in zip(qps, rows, strict=True)]
    if len({_piqp_pattern(each) for each in data}) > 1:
        raise NotApplicable("PIQP's update needs one sparsity pattern, and each row of one kind, at every step")
    updates = stepping.updates(data)

    def loop(read: Callable[[int, Any], Any]) -> list[Any]:
        solver = new_solver()
        solver.setup(**data[0])
        results = []
        for step, update in enumerate(updates):
            if update:
                solver.update(**update)
            solver.solve()
            results.append(read(step, solver.result))
        return results

    def as_a_controller() -> list[Any]:
        return loop(lambda step, result: result.x.copy())

    # Each step overwrites the last one's multipliers. To convert them off the clock takes a second, equal loop.
    _, seconds = timed(as_a_controller)
    answers = loop(lambda step, result: _piqp_answer(result, qps[step], rows[step], seconds / len(qps)))
    return stepping.summed(answers, as_a_controller)


def _piqp_pattern(data: dict[str, Any]) -> tuple[Any, ...]:
    """Where its matrices have entries."""
    matrices = [data[name] for name in ("P", "A", "G")]
    return tuple(None if A is None else (A.shape, A.indptr.tobytes(), A.indices.tobytes()) for A in matrices)


def _piqp_maker(sparse: bool, settings: dict[str, Any]) -> Callable[[], Any]:
    """A function that returns a new solver with these settings. `kkt_solver` is given by its name."""
    module = library("piqp")
    kind = module.SparseSolver if sparse else module.DenseSolver
    if "kkt_solver" in settings:
        choices = module.KKTSolver.__members__
        settings = settings | {"kkt_solver": choices[as_choice("kkt_solver", settings["kkt_solver"], choices)]}

    def new_solver() -> Any:
        solver = kind()
        own = solver.settings
        for name, value in settings.items():
            setattr(own, name, value)
        return solver

    return new_solver


def _piqp_data(qp: QP, rows: Rows, sparse: bool) -> dict[str, Any]:
    """The arguments of its `setup` and `update`, in their order: `Ax = b`, `h_l <= Gx <= h_u`, `x_l <= x <= x_u`."""
    convert: Any = sp.csc_matrix if sparse else lambda A: np.asfortranarray(dense(A))
    data = {"P": convert(qp.P), "c": qp.q} | dict.fromkeys(("A", "b", "G", "h_l", "h_u", "x_l", "x_u"))
    if len(rows.equal):
        data |= {"A": convert(rows.A[rows.equal]), "b": qp.u[rows.equal]}
    if len(rows.general):
        data |= {"G": convert(rows.A[rows.general]), "h_l": qp.l[rows.general], "h_u": qp.u[rows.general]}
    if len(rows.bounds):
        data["x_l"], data["x_u"] = _box(qp, rows)
    return data


def _piqp_answer(result: Any, qp: QP, rows: Rows, seconds: float) -> Answer:
    of_bounds = (result.z_bu - result.z_bl)[rows.columns]
    y = multipliers(qp, (rows.equal, result.y), (rows.general, result.z_u - result.z_l), (rows.bounds, of_bounds))
    word = result.info.status.name.removeprefix("PIQP_").lower()
    words = {"primal_infeasible": "infeasible", "dual_infeasible": "unbounded", "max_iter_reached": CAPPED}
    return _answer(words.get(word, word), result.x, y, result.info.iter, seconds, None)


def _daqp(qp: QP, eps: float, **options: Any) -> Answer:
    """DAQP takes the bounds on all the variables, or on none, as its first constraints."""
    module = library("daqp")
    rows = classify(qp)
    others = np.r_[rows.general, rows.equal]
    boxed = qp.n if len(rows.bounds) else 0
    low, high = (
        np.clip(np.r_[box[:boxed], side[others]], -DAQP_INFINITY, DAQP_INFINITY)
        for box, side in zip(_box(qp, rows), (qp.l, qp.u), strict=True)
    )
    sense = np.r_[np.zeros(boxed + len(rows.general)), np.full(len(rows.equal), DAQP_EQUALITY)].astype(np.intc)
    P = np.array(dense(qp.P), order="C")
    A = np.array(dense(rows.A[others]), order="C")
    q = np.array(qp.q)
    solve = partial(module.solve, P, q, A, high, low, sense, primal_tol=eps, iter_limit=PLENTY, **options)
    (x, _, flag, info), seconds = timed(solve)
    lam = np.asarray(info["lam"])
    y = multipliers(qp, (rows.bounds, lam[rows.columns]), (others, lam[boxed:]))
    claimed = {1: "solved", -1: "infeasible", -3: "unbounded"}.get(flag, f"exit_flag_{flag}")
    return Answer(claimed, np.array(x), y, info["iterations"], seconds, again=solve)


def daqp(instance: Instance, time_limit: float, eps: float, rtol: float | None = None) -> Answer:
    """DAQP has no relative tolerance: rtol only tells the judge which residual the experiment means."""
    return through_qp(instance, lambda qp: _daqp(qp, eps))


def daqp_avi(instance: Instance, time_limit: float, eps: float) -> Answer:
    """DAQP's method for affine variational inequalities, which takes an unsymmetric M as it is."""
    p = plain_lcp(instance, "DAQP's method for variational inequalities", box=True)
    if p.pair.symmetric:
        raise NotApplicable("this is DAQP's method for an unsymmetric M")
    lb, ub = (np.full(p.n, side) for side in p.bounds)
    answer = _daqp(QP(p.M, -p.pair.b, sp.eye_array(p.n, format="csc"), lb, ub), eps, is_avi=True)
    return replace(answer, dual=p.M @ answer.x - p.pair.b)


def clarabel(instance: Instance, time_limit: float, eps: float, rtol: float | None, max_iter: int = 200) -> Answer:
    """Clarabel's interior-point method, with the rows as a zero and a nonnegative cone."""
    module = library("clarabel")
    settings = module.DefaultSettings()
    for name, value in (clarabel_settings(time_limit, eps, rtol) | {"verbose": False, "max_iter": max_iter}).items():
        setattr(settings, name, value)

    def run(qp: QP) -> Answer:
        P = sp.csc_matrix(sp.triu(qp.P))
        (A, b, equalities, to_y) = _conic(qp)
        cones = [module.ZeroConeT(equalities), module.NonnegativeConeT(len(b) - equalities)]

        def solve() -> Any:
            return module.DefaultSolver(P, qp.q, A, b, cones, settings).solve()

        r, seconds = timed(solve)
        words = {"Solved": "solved", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
        words |= {"MaxIterations": CAPPED}
        return _answer(words.get(str(r.status), str(r.status)), r.x, to_y(r.z), r.iterations, seconds, solve)

    return through_qp(instance, run)


def osqp(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    """OSQP's operator splitting, with polishing."""
    module = library("osqp")
    settings = osqp_settings(time_limit, eps, rtol)
    algebra = module.default_algebra()  # else each solver would search for it among the installed modules

    def run(qp: QP) -> Answer:
        P = sp.csc_matrix(sp.triu(qp.P))
        A = sp.csc_matrix(qp.A)

        def solve() -> Any:
            solver = module.OSQP(algebra=algebra)
            solver.setup(P, qp.q, A, qp.l, qp.u, verbose=False, **settings)
            return solver.solve(raise_error=False)

        r, seconds = timed(solve)
        claimed = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}.get(r.info.status, r.info.status)
        x = r.dual_inf_cert if claimed == "unbounded" else r.x
        y = r.prim_inf_cert if claimed == "infeasible" else r.y
        return _answer(claimed, x, np.array(y), r.info.iter, seconds, solve)

    return through_qp(instance, run)


def scs(instance: Instance, time_limit: float, eps: float, rtol: float | None) -> Answer:
    """SCS's operator splitting, with the rows as a zero and a nonnegative cone."""
    module = library("scs")
    settings = scs_settings(time_limit, eps, rtol)

    def run(qp: QP) -> Answer:
        A, b, equalities, to_y = _conic(qp)
        if not len(b):  # it needs a constraint: 0 <= 1
            A = sp.csc_matrix((1, qp.n))
            b = np.ones(1)
        P = sp.csc_matrix(sp.triu(qp.P))
        data = {"P": P if P.nnz else None, "A": A, "b": b, "c": qp.q}
        cones = {"z": equalities, "l": len(b) - equalities}

        def solve() -> Any:
            return module.SCS(data, cones, verbose=False, **settings).solve()

        r, seconds = timed(solve)
        return _answer(r["info"]["status"], r["x"], to_y(r["y"]), r["info"]["iter"], seconds, solve)

    return through_qp(instance, run)


def highs(instance: Instance, time_limit: float, eps: float, rtol: float | None = None) -> Answer:
    """HiGHS on an LP, by the method that it chooses. The clock includes its search for a ray, where one is due.

    It has no relative tolerance: rtol only tells the judge which residual the experiment means.
    """
    module = library("highspy")
    options = dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), max(eps, HIGHS_TIGHTEST))
    options |= {"output_flag": False, "time_limit": float(time_limit)}
    statuses = module.HighsModelStatus
    words = {statuses.kOptimal: "solved", statuses.kInfeasible: "infeasible", statuses.kUnbounded: "unbounded"}

    def run(qp: QP) -> Answer:
        if abs(qp.P).sum():
            raise NotApplicable("HiGHS is a peer for LPs only")
        rows = classify(qp)
        others = np.union1d(rows.general, rows.equal)
        lp = _highs_lp(module, qp, rows, others)

        def solve() -> tuple[Any, str, Vector | None]:
            solver = module.Highs()
            for name, value in options.items():
                solver.setOptionValue(name, value)
            solver.passModel(lp)
            solver.run()
            status = solver.getModelStatus()
            claimed = words.get(status) or solver.modelStatusToString(status)
            if claimed not in PROOFS:
                return solver, claimed, None
            _, found, ray = solver.getDualRay() if claimed == "infeasible" else solver.getPrimalRay()
            return solver, claimed, ray if found else None

        def to_y(by_row: Vector, by_column: Vector) -> Vector:
            """Its multipliers have the other sign."""
            return -multipliers(qp, (others, by_row), (rows.bounds, by_column[rows.columns]))

        (solver, claimed, ray), seconds = timed(solve)
        info = solver.getInfo()
        solution = solver.getSolution()
        iterations = max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0)
        if claimed == "infeasible" and ray is not None:  # it leaves out the bounds' part, which makes A'y = 0
            ray = to_y(ray, -(rows.A[others].T @ ray))
        if claimed in PROOFS or not (solution.value_valid and solution.dual_valid):
            return Answer(claimed, None, None, iterations, seconds, certificate=ray, again=solve)
        y = to_y(np.array(solution.row_dual), np.array(solution.col_dual))
        return Answer(claimed, np.array(solution.col_value), y, iterations, seconds, again=solve)

    return through_qp(instance, run)


def _highs_lp(module: Any, qp: QP, rows: Rows, others: Any) -> Any:
    """The rows that bound one variable become its bounds, and the `others` the matrix."""
    A = sp.csc_array(rows.A[others])
    lp = module.HighsLp()
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_ = qp.q
    lp.col_lower_, lp.col_upper_ = _box(qp, rows)
    lp.row_lower_ = qp.l[others]
    lp.row_upper_ = qp.u[others]
    lp.a_matrix_.start_ = A.indptr
    lp.a_matrix_.index_ = A.indices
    lp.a_matrix_.value_ = A.data
    return lp
