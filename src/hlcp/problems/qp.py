"""What a convex quadratic program is, and the checks that any answer to one must pass."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.convexity import convex, not_convex
from hlcp.linalg.products import product, row_maxima, sum_maxima
from hlcp.problems.cones import Cone
from hlcp.problems.validation import as_bounds, as_matrix, as_number, as_vector


@dataclass(frozen=True, eq=False, repr=False)
class QP:
    """Minimise `x'Px/2 + q'x + constant` subject to `l <= Ax <= u`.

    `maximize` records that a file asked for the maximum of the negative of this objective.
    """

    P: Matrix
    q: Vector
    A: Matrix
    l: Vector
    u: Vector
    constant: float = 0.0
    maximize: bool = False
    variable_names: tuple[str, ...] | None = None
    row_names: tuple[str, ...] | None = None

    @classmethod
    def checked(
        cls,
        P: Any,
        q: Any,
        A: Any,
        l: Any,
        u: Any,
        constant: Any = 0.0,
        maximize: bool = False,
        *,
        lb: Any = None,
        ub: Any = None,
    ) -> Self:
        """Check and copy the data. None stands for a zero P, no constraints, or no bound on one side.

        If lb or ub is given, the bounds become n further rows of A.
        """
        q = as_vector("q", q)
        n = len(q)
        P = sp.csc_array((n, n)) if P is None else as_matrix("P", P)
        if A is None:
            A = np.zeros((0, n)) if isinstance(P, np.ndarray) else sp.csc_array((0, n))
        else:
            A = as_matrix("A", A, row=True)
        if P.shape != (n, n):
            raise ValueError(f"P has shape {P.shape}, but q has {n} entries")
        if A.shape[1] != n:
            raise ValueError(f"A has {A.shape[1]} columns, but q has {n} entries")
        l, u = as_bounds(("l", "u"), l, u, A.shape[0])
        if lb is not None or ub is not None:
            lb, ub = as_bounds(("lb", "ub"), lb, ub, n)
            A = sp.vstack([A, sp.eye_array(n)], format="csc") if sp.issparse(A) else np.vstack([A, np.eye(n)])
            l, u = np.concatenate([l, lb]), np.concatenate([u, ub])
        return cls(convex(P) if n else P, q, A, l, u, as_number("constant", constant, -math.inf), maximize)

    @property
    def n(self) -> int:
        return len(self.q)

    @property
    def equation(self) -> str:
        return "min x'Px/2 + q'x subject to l <= Ax <= u"

    def __repr__(self) -> str:
        return f"QP(n={self.n}, m={len(self.l)})"

    def objective(self, x: Vector) -> float:
        """The objective as its author stated it: with the constant, and with the sign of a maximisation."""
        value = float(x @ product(self.P, x) / 2 + self.q @ x + self.constant)
        return -value if self.maximize else value

    def residual(self, x: Vector, y: Vector, relative: float = 1.0) -> float:
        """The largest of primal residual, dual residual and duality gap, each over `1 + relative * (largest term)`.

        With `relative = rtol / tol` this is at most tol exactly when all three are at most `tol + rtol * term`.
        """
        return norm(self.residuals(x, y, relative))

    # The rest serves the methods and is not part of the public surface.

    def with_vectors(self, q: Vector, l: Vector, u: Vector) -> Self:
        """The same matrices, and what has been derived from them, with other vectors. These are not checked."""
        other = replace(self, q=q, l=l, u=u)
        for name in "by_rows", "row_counts", "diagonal":
            vars(other)[name] = getattr(self, name)
        return other

    def residuals(self, x: Vector, y: Vector, relative: float) -> Vector:
        x, y, q, l, u = [np.asarray(v, float) for v in (x, y, self.q, self.l, self.u)]
        Ax, Px, Aty = product(self.A, x), product(self.P, x), product(self.A, y, transposed=True)
        (primal, primal_size, stray), (dual, dual_size) = row_maxima(Ax, y, l, u), sum_maxima(Px, q, Aty)
        lower, upper = self._sides
        terms = float(x @ Px), float(self.q @ x), float(upper @ np.maximum(y, 0) + lower @ np.minimum(y, 0))
        size = max(map(abs, terms))
        gap = abs(sum(terms)) + math.ulp(size)  # a zero below the rounding of its terms would be luck
        errors = (primal, primal_size), (max(dual, stray), dual_size), (gap, size)
        return np.array([error / (1 + relative * term) for error, term in errors])

    def require_convex_at(self, x: Vector, tol: float) -> None:
        """P was allowed to be slightly indefinite. If that is what shaped the answer x, it is only a saddle point."""
        curvature, size = float(x @ product(self.P, x)), np.abs(x)
        if curvature < -tol - 1e-4 * abs(self.q @ x) and curvature < -1e-12 * (size @ (abs(self.P) @ size)):
            raise not_convex(curvature)

    @cached_property
    def by_rows(self) -> Matrix:
        """A in compressed rows, with no stored zeros."""
        A = self.A.tocsr(copy=True) if sp.issparse(self.A) else sp.csr_array(self.A)
        A.eliminate_zeros()
        return A

    @cached_property
    def row_counts(self) -> Any:
        return np.diff(self.by_rows.indptr)

    @cached_property
    def diagonal(self) -> Vector:
        """Of P, without the rounding errors that may have made an entry negative."""
        return np.maximum(self.P.diagonal(), 0.0)

    @cached_property
    def _sides(self) -> tuple[Vector, Vector]:
        return np.where(np.isfinite(self.l), self.l, 0.0), np.where(np.isfinite(self.u), self.u, 0.0)

    def infeasibility_cone(self) -> tuple[Cone, Matrix]:
        """A cone and a matrix S: `y = Sz` has `A'y = 0` and `u'max(y, 0) + l'min(y, 0) < 0` for each ray z.

        z has one entry for each equality, which is free, and one for each finite side of another row.
        """
        equal = self.l == self.u
        upper, lower = np.flatnonzero(np.isfinite(self.u)), np.flatnonzero(np.isfinite(self.l) & ~equal)
        rows, signs = np.r_[upper, lower], np.r_[np.ones(len(upper)), -np.ones(len(lower))]
        k = len(rows)
        S = sp.csc_array((signs, (rows, np.arange(k))), shape=(len(equal), k))
        blocks, always = [sp.csc_array(self.A.T) @ S, sp.eye_array(k)], np.ones(self.n, bool)
        cost = np.r_[self.u[upper], -self.l[lower]]
        return Cone.stacked(blocks, np.r_[always, ~equal[rows]], np.r_[always, np.zeros(k, bool)], cost), S

    def recession_cone(self) -> Cone:
        """Its rays d have `Pd = 0` and `q'd < 0`, and lead from a feasible point to feasible points only."""
        always = np.ones(self.n, bool)
        return Cone.stacked(
            [self.P, self.A], np.r_[always, np.isfinite(self.l)], np.r_[always, np.isfinite(self.u)], self.q
        )
