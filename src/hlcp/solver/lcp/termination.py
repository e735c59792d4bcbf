"""What `solved` means for an LCP. This is the only test, whichever stage found the point.

x and s are exactly complementary, so all of the error is in the equations.

1. In the caller's units, `problem.residual(x, s) <= tol`.
2. In equilibrated units, each row's error is at most `tol * load + rounding`.

A row's load is the largest |q_j| that reaches it. So tol multiplies data only: the terms `|M||x| + |N||s|` grow with x
and may cancel, and excuse no more than their own rounding.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.linalg.scaling import SIGNIFICANT
from hlcp.problems.lcp import Problem
from hlcp.solver import settings
from hlcp.solver.lcp.coupling import Coupling


@dataclass(frozen=True, eq=False)
class Criteria:
    """The test for one problem and tol. Points come in the caller's units; sizes are equilibrated."""

    problem: Problem
    tol: float
    coupling: Coupling  # it holds the equilibrating factors of the rows and columns
    rhs: Vector  # each row's residual at `problem.origin`, which in standard form is -q
    violation: Vector  # for each independent block, how far the origin is from solving it

    _last: list[Vector] = field(default_factory=list)  # x, s and their residual, which is asked for several times

    @classmethod
    def of(cls, problem: Problem, tol: float, coupling: Coupling) -> Self:
        origin = problem.origin
        pair = problem.pair
        rhs = coupling.rows * (pair.residual(origin, 0 * origin) if origin.any() else pair.b)
        unmet = rhs
        if pair.N is None:  # s takes up what presses x against a bound
            lb, ub = problem.bounds
            unmet = np.clip(rhs, (lb - origin) / coupling.columns, (ub - origin) / coupling.columns)
        violation = coupling.blocks.largest(np.abs(unmet))
        violation[_at_rest(violation, unmet != 0, rhs, tol, coupling)] = 0.0
        if problem.w is not None:
            np.maximum.at(violation, coupling.blocks.pairs, np.sqrt(problem.w))
        return cls(problem, tol, coupling, rhs, violation)

    def error(self, x: Vector, s: Vector) -> float:
        """At most tol exactly if the complementary point is `solved`. If it is not, the least tol at which it is."""
        in_callers_units = self.problem.relative_residual(x, s, self.residual(x, s))
        errors = self.errors(x, s)
        worst = norm(errors / self.own_loads)
        if worst > self.tol:  # each further step takes longer, and can only lower it
            worst = norm(errors / self._coupled_loads(s))
        if worst > self.tol:
            worst = norm(np.maximum(errors - self.rounding(x, s), 0.0) / self._loads(x, s))
        if self.problem.w is not None:
            w = self.problem.w
            worst = max(worst, norm((x * s)[w > 0] / w[w > 0] - 1))
        return max(worst, in_callers_units) if np.isfinite(worst + in_callers_units) else np.inf

    def shortfall(self, x: Vector, s: Vector) -> Vector:
        """The error of each row that is worth more work; zero for the others.

        The loads of other rows are there to forgive noise in q. A stage aims higher, at tol times a row's own terms,
        so that a huge force at one end of a chain leaves the other end accurate.
        """
        errors = self.errors(x, s)
        met = np.abs(self.residual(x, s)) <= self.tol * max(1.0, norm(self.problem.q))
        if not (errors <= self.tol * self.own_loads).all():
            loads = np.minimum(self._loads(x, s), self.own_loads + self.terms(x, s))
            met &= errors <= self.tol * loads + self.rounding(x, s)
        return np.where(met, 0.0, errors)

    def residual(self, x: Vector, s: Vector) -> Vector:
        """Of the equations, in the caller's units. The solver never changes a point in place."""
        if not (self._last and self._last[0] is x and self._last[1] is s):
            self._last[:] = x, s, self.problem.pair.residual(x, s)
        return self._last[2]

    def errors(self, x: Vector, s: Vector) -> Vector:
        return self.coupling.rows * np.abs(self.residual(x, s))

    def terms(self, x: Vector, s: Vector) -> Vector:
        M, N = self.coupling.magnitudes
        return self.coupling.rows * (M @ np.abs(x) + (np.abs(s) if N is None else N @ np.abs(s)))

    def rounding(self, x: Vector, s: Vector) -> Vector:
        """That of each row's terms, capped beside its block's data, or a runaway x could excuse anything.

        In a block at rest it is also that of q.
        """
        blocks = self.coupling.blocks
        most = settings.MOST_ROUNDING * blocks.largest(self.own_loads)[blocks.rows]
        rounding = np.minimum(settings.ROUNDING * self.terms(x, s), most)
        return rounding + _round_off(self.rhs, self.tol, self.coupling) * (self.violation == 0)[blocks.rows]

    @cached_property
    def own_loads(self) -> Vector:
        """|rhs|. A row in which that is zero, or noise, has the least true one of its block.

        Noise is what is far below tol beside the block's violation, and below tol in the caller's units too.
        """
        coupling, blocks = self.coupling, self.coupling.blocks
        sizes = np.abs(self.rhs)
        if self.problem.w is not None:
            sizes = np.maximum(sizes, np.sqrt(self.problem.w))
        floor = np.minimum(settings.SMALL_ROWS * self.violation[blocks.rows] * coupling.row_sizes, coupling.rows)
        true = sizes > self.tol * floor
        if not true.all():
            least = np.where(self.violation > 0, self.violation, sizes[sizes > 0].min(initial=np.inf))
            np.minimum.at(least, blocks.rows[true], sizes[true])
            sizes = np.where(true, sizes, least[blocks.rows] * coupling.row_sizes)
        return np.maximum(sizes, floor)

    def _coupled_loads(self, s: Vector) -> Vector:
        """A row passes on only the part of its rhs that s does not take up: a wide gap loosens no other row."""
        shared = np.abs(self.rhs)
        if self.problem.pair.N is None:
            shared = np.minimum(shared, np.abs(self.rhs + self.coupling.rows * s))
        return np.maximum(self.own_loads, self.coupling.largest_coupled(shared))

    def _loads(self, x: Vector, s: Vector) -> Vector:
        """With those of the coupled rows, and with a row's terms as far as the data could have given rise to them."""
        most_terms = np.minimum(self.violation[self.coupling.blocks.rows], self.own_loads / settings.NEGLIGIBLE)
        return np.maximum(self._coupled_loads(s), np.minimum(self.terms(x, s), most_terms))


def _at_rest(violation: Vector, unmet: Mask, rhs: Vector, tol: float, coupling: Coupling) -> Mask:
    """The blocks that the origin would solve but for round-off in the zeros of q."""
    suspect = (violation > 0) & (violation < SIGNIFICANT * norm(rhs))
    if not suspect.any():
        return suspect
    return coupling.blocks.largest(unmet * np.abs(rhs) - _round_off(rhs, tol, coupling)) <= 0


def _round_off(rhs: Vector, tol: float, coupling: Coupling) -> Vector:
    """What a pipeline may leave of a zero beside the block's largest entry, if it is negligible beside tol too."""
    largest = coupling.blocks.largest(np.abs(rhs))[coupling.blocks.rows]
    return np.minimum(SIGNIFICANT * largest * coupling.row_sizes, settings.NEGLIGIBLE * tol * coupling.rows)
