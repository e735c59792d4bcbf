"""Find a ray of a cone, that is, a certificate of infeasibility or unboundedness, good to rounding."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Vector, norm
from hlcp.linalg.kkt import FULL, KKT
from hlcp.linalg.matrices import columns_of, scaled
from hlcp.linalg.scaling import power_of_two, ruiz
from hlcp.problems.cones import Cone
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import iterate
from hlcp.solver.qp.form import Form
from hlcp.solver.qp.scaling import Units
from hlcp.solver.qp.system import LEAST_GAP, QPSystem

NEARLY = 1e-4  # a vector that breaks the balanced cone by more is not worth cleaning up
THRESHOLDS = (1e-9, 1e-12, 1e-7, 1e-5)  # below which an entry, or a row's value, is meant to be zero; likeliest first
BOXES = (1.0, 1e3, 1e6)  # a barely feasible cone has huge multipliers, which a larger box balances
AIM, SETTLED = 1e-11, 1e-9  # errors of the auxiliary LP, over the box: asked for, and enough to rule out a ray


def find_ray(cone: Cone, budget: Budget, hint: Vector | None = None, *, search: bool = True) -> Vector | None:
    """Clean up the `hint`, a runaway iterate; or else a minimiser of the cost on the cone cut to a box.

    Without `search`, only the hint is tried.
    """
    size = len(cone.cost)
    if not cone.cost.any():
        return None
    # A row with one entry only fixes a sign. It says nothing of that entry's scale, and goes into the box.
    G = cone.G.tocsr()
    single = np.diff(G.indptr) == 1
    signs, low, high = G[single], -np.ones(size), np.ones(size)
    up, floor, ceiling = signs.data > 0, cone.floor[single], cone.ceiling[single]
    low[signs.indices[np.where(up, floor, ceiling)]] = 0.0
    high[signs.indices[np.where(up, ceiling, floor)]] = 0.0
    general = ~single & (cone.floor | cone.ceiling)
    G = sp.csc_array(G[general])
    rows, columns = np.ones(G.shape[0]), np.ones(size)
    ruiz(G.indices.astype(np.intp), columns_of(G).astype(np.intp), np.abs(G.data), np.zeros(size), rows, columns)
    rows, columns = power_of_two(rows), power_of_two(columns)
    cost = columns * cone.cost
    balanced = Cone(scaled(G, rows, columns), cone.floor[general], cone.ceiling[general], cost / norm(cost))

    def purify(y: Vector) -> Vector | None:
        y = np.clip(y / (norm(y) or 1.0), low, high)
        if not (balanced.cost @ y < 0 and norm(balanced.excess(y)) < NEARLY):
            return None
        for threshold in THRESHOLDS:
            candidate = y
            for attempt in range(3):
                if attempt:
                    candidate = np.clip(_project(balanced, candidate, threshold, budget), 2 * low, 2 * high)
                candidate = np.where(np.abs(candidate) > threshold, candidate, 0.0)
                if cone.is_ray(ray := columns * candidate):
                    return ray / norm(ray)
        return None

    if hint is not None and (ray := purify(hint / columns)) is not None:
        return ray
    if not search:
        return None
    A = sp.vstack([balanced.G, sp.eye_array(size)], format="csc")
    l, u = np.r_[np.where(balanced.floor, 0, -np.inf), low], np.r_[np.where(balanced.ceiling, 0, np.inf), high]
    P = np.zeros((size, size)) if G.nnz > FULL * size**2 else sp.csc_array((size, size))
    for box in BOXES:
        lp = QP(P, balanced.cost, A, box * l, box * u)
        form = Form(lp, Units(np.ones(len(l)), np.ones(size)))
        system = QPSystem(lp, form, partial(lp.residual, relative=0.0), AIM * box, LEAST_GAP * AIM * box)
        outcome = iterate(system, system.start(budget), AIM * box, budget)
        if outcome.limit:
            raise OutOfBudget(outcome.limit)
        y = form.unscale(outcome.best)[0]
        if (ray := purify(y)) is not None or outcome.error < SETTLED * box:
            return ray
    return None


def _project(cone: Cone, y: Vector, threshold: float, budget: Budget) -> Vector:
    """The nearest vector with y's zeros that meets the nearly active rows exactly."""
    support = np.flatnonzero(y)
    G = cone.G[:, support]
    terms, Gy = abs(G) @ np.abs(y[support]), G @ y[support]
    active = (terms > 0) & ((np.abs(Gy) <= threshold * norm(y)) | (cone.excess(y) > 0))
    if not active.any():
        return y
    G, k, y = sp.csc_array(G[active]), len(support), y.copy()
    try:
        solve = KKT(sp.csc_array((k, k)), G.tocsr(), G.shape[0], may_be_dense=True).factor(
            np.ones(k), np.zeros(G.shape[0]), budget.spend
        )
    except SingularError:
        return y
    for _ in range(3):
        y[support] -= solve(np.r_[np.zeros(k), G @ y[support]])[:k]
    return y
