"""Find a ray of a cone, that is, a certificate of infeasibility or unboundedness, good to rounding."""

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import EPS, MARGIN, Vector, norm
from hlcp.linalg.compressed import identity, line_counts, stack_rows, stored_as, take_lines, zero_matrix
from hlcp.linalg.kkt import FULL, KKT
from hlcp.linalg.matrices import columns_of, scaled
from hlcp.linalg.products import product
from hlcp.linalg.scaling import power_of_two, ruiz
from hlcp.problems.cones import Cone
from hlcp.problems.qp import QP
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import iterate
from hlcp.solver.qp import settings
from hlcp.solver.qp.scaled import ScaledQP
from hlcp.solver.qp.scaling import Equilibration, QPScaling, ScaleFactors, Units
from hlcp.solver.qp.system import QPSystem
from hlcp.solver.qp.termination import QPCriteria


def find_ray(cone: Cone, budget: Budget, hint: Vector | None = None, *, search: bool = True) -> Vector | None:
    """Clean up the `hint`, a runaway iterate; or else a minimiser of the cost on the cone cut to a box.

    Without `search`, only the hint is tried.
    """
    if not cone.cost.any():
        return None
    boxed = _BoxedCone(cone)
    ray = None if hint is None else boxed.purified(hint / boxed.columns, budget)
    if ray is not None or not search:
        return ray
    for box in settings.RAY_BOXES:
        y, error = boxed.minimiser(box, budget)
        ray = boxed.purified(y, budget)
        if ray is not None or error < EPS**0.5 * box:
            return ray
    return None


class _BoxedCone:
    """A cone's general rows, equilibrated as `balanced`, and the unit box `[low, high]` that its other rows cut."""

    def __init__(self, cone: Cone) -> None:
        self.cone = cone
        size = len(cone.cost)
        G = stored_as("csr", cone.G)

        # A row with one entry only fixes a sign. It says nothing of that entry's scale, and goes into the box.
        single = line_counts(G) == 1
        signs = take_lines(G, single.nonzero()[0])
        positive = signs.data > 0
        floor = cone.floor[single]
        ceiling = cone.ceiling[single]
        self.low = -np.ones(size)
        self.high = np.ones(size)
        self.low[signs.indices[np.where(positive, floor, ceiling)]] = 0.0
        self.high[signs.indices[np.where(positive, ceiling, floor)]] = 0.0

        general = (~single & (cone.floor | cone.ceiling)).nonzero()[0]
        G = stored_as("csc", take_lines(G, general))
        rows = np.ones(len(general))
        columns = np.ones(size)
        ruiz(G.indices.astype(np.intp), columns_of(G).astype(np.intp), np.abs(G.data), np.zeros(size), rows, columns)
        self.columns = power_of_two(columns)
        G = scaled(G, power_of_two(rows), self.columns)
        cost = self.columns * cone.cost
        self.balanced = Cone(G, cone.floor[general], cone.ceiling[general], cost / norm(cost))

    def purified(self, y: Vector, budget: Budget) -> Vector | None:
        """A ray of the caller's cone near y, which is nearly one of the balanced cone."""
        y = np.clip(y / (norm(y) or 1.0), self.low, self.high)
        if not (self.balanced.cost @ y < 0 and norm(self.balanced.excess(y)) < settings.MOST_ROUNDING):
            return None
        for zero in settings.RAY_ZEROS:
            candidate = y
            for projections in range(settings.RAY_STEPS):
                if projections:
                    # Twice the box keeps the signs, and leaves the largest entry room to move.
                    candidate = np.clip(self._projected(candidate, zero, budget), 2 * self.low, 2 * self.high)
                candidate = np.where(np.abs(candidate) > zero, candidate, 0.0)
                ray = self.columns * candidate
                if self.cone.is_ray(ray):
                    return ray / norm(ray)
        return None

    def minimiser(self, box: float, budget: Budget) -> tuple[Vector, float]:
        """Of the cost on the balanced cone within this multiple of the box, and its error as that LP's solution."""
        G = self.balanced.G
        cost = self.balanced.cost
        size = len(cost)
        P = np.zeros((size, size)) if len(G.data) > FULL * size**2 else zero_matrix(size, size)
        l = np.concatenate([np.where(self.balanced.floor, 0, -np.inf), box * self.low])
        u = np.concatenate([np.where(self.balanced.ceiling, 0, np.inf), box * self.high])
        lp = QP(P, cost, stored_as("csc", stack_rows([G, identity(size)])), l, u)
        tol = MARGIN * box  # by which a ray must descend
        rows = np.ones(len(l))
        columns = np.ones(size)
        factors = ScaleFactors(rows, columns, columns, rows)
        criteria = QPCriteria(lp, tol, 0.0)
        criteria.scaling = QPScaling(Equilibration(rows, columns), factors, Units(rows, columns))
        unscaled = ScaledQP(lp, criteria.scaling)
        system = QPSystem(criteria, unscaled)
        outcome = iterate(system, system.start(budget), tol, budget)
        if outcome.limit:
            raise OutOfBudget(outcome.limit)
        return unscaled.x_of(outcome.best), outcome.error

    def _projected(self, y: Vector, zero: float, budget: Budget) -> Vector:
        """The nearest vector with y's zeros that meets the nearly active rows exactly."""
        cone = self.balanced
        terms = product(cone.G, np.abs(y), magnitudes=True)
        active = (terms > 0) & ((np.abs(product(cone.G, y)) <= zero * norm(y)) | (cone.excess(y) > 0))
        if not active.any():
            return y
        support = y.nonzero()[0]
        G = take_lines(stored_as("csr", take_lines(cone.G, support)), active.nonzero()[0])
        rows, size = G.shape
        try:
            kkt = KKT(zero_matrix(size, size), G, rows, may_be_dense=True)
            solve = kkt.factor(np.concatenate([np.ones(size), np.zeros(rows)]), budget.spend)
        except SingularError:
            return y
        y = y.copy()
        for _ in range(settings.RAY_STEPS):
            y[support] -= solve(np.concatenate([np.zeros(size), product(G, y[support])]))[:size]
        return y
