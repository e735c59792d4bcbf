"""What a convex quadratic program is, and the checks that any answer to one must pass."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.compressed import (
    compressed,
    identity,
    line_counts,
    padded,
    same_pattern,
    stack_rows,
    stored_as,
    take_lines,
    transpose,
    with_data,
    without_zeros,
    zero_matrix,
)
from hlcp.linalg.convexity import convex
from hlcp.linalg.products import product
from hlcp.problems.cones import Cone
from hlcp.problems.validation import as_bounds, as_matrix, as_number, as_vector, unchecked
from hlcp.public import PublicClass

# What is derived from each matrix, and so is good for as long as that stays.
_FROM_P = ("P_pattern", "diagonal", "is_curved", "is_separable")
_FROM_A = ("A_pattern", "by_rows", "row_counts")


@dataclass(frozen=True, eq=False, repr=False)
class QP(metaclass=PublicClass):
    """A convex quadratic program: minimise `x'Px/2 + q'x + constant` subject to `l <= Ax <= u`.

    Build one with `QP.checked`, or get one from `hlcp.read`. The plain constructor checks and copies nothing.

    Attributes
    ----------
    P : (n, n) ndarray or scipy.sparse.csc_array
        Symmetric and positive semidefinite, with both triangles. It is zero in a linear program.
    q : (n,) ndarray
        The linear cost.
    A : (m, n) ndarray or scipy.sparse.csc_array
        The constraints. Bounds on the variables, if there are any, are its last n rows.
    l, u : (m,) ndarray
        The rows' bounds: equal in an equality, and infinite where a side is missing.
    constant : float
        Added to the objective.
    maximize : bool
        Whether a file asked for the maximum of the negative of this objective.
    variable_names, row_names : tuple of str, or None
        As a file gave them.

    See Also
    --------
    solve_qp : Solve one from its arrays.
    Solver : Solve one again and again with new data.

    Examples
    --------
    >>> qp = QP.checked([[2, 0], [0, 2]], [-2, -4], [1, 1], None, 1, lb=0)
    >>> qp
    QP(n=2, m=3)
    >>> x, y = np.array([0.0, 1.0]), np.array([2.0, 0.0, 0.0])
    >>> qp.objective(x), qp.residual(x, y) < 1e-12
    (-3.0, True)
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
        """Build a QP from a checked copy of the data.

        Parameters
        ----------
        P, q, A, l, u : array_like, sparse matrix or None
            As in `solve_qp`. None stands for a zero P, no constraints, or no bound on one side.
        constant : float, default 0
            Added to the objective.
        maximize : bool, default False
            Whether `objective` reports the negative. The problem is a minimisation either way.
        lb, ub : float or array_like, optional
            Bounds on x. If either is given, they become n further rows of A.

        Returns
        -------
        QP

        Raises
        ------
        ValueError
            For bad data, naming the cause.
        """
        q = as_vector("q", q)
        n = len(q)
        P = zero_matrix(n, n) if P is None else as_matrix("P", P, keep_zeros=True)
        if A is None:
            A = np.zeros((0, n)) if isinstance(P, np.ndarray) else zero_matrix(0, n)
        else:
            A = as_matrix("A", A, row=True, keep_zeros=True)
        if P.shape != (n, n):
            raise ValueError(f"P has shape {P.shape}, but q has {n} entries")
        if A.shape[1] != n:
            raise ValueError(f"A has {A.shape[1]} columns, but q has {n} entries")
        l, u = as_bounds(("l", "u"), l, u, A.shape[0])
        has_bounds = lb is not None or ub is not None
        if has_bounds:
            lb, ub = as_bounds(("lb", "ub"), lb, ub, n)
            A = _above_identity(A)
            l = np.concatenate([l, lb])
            u = np.concatenate([u, ub])
        constant = as_number("constant", constant, -math.inf)
        matrices = _fields_of_P(P) | _fields_of_A(A)
        return unchecked(cls, **matrices, q=q, l=l, u=u, constant=constant, maximize=maximize, has_bounds=has_bounds)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.q)

    @property
    def equation(self) -> str:
        """The form of the problem, as text."""
        return "min x'Px/2 + q'x subject to l <= Ax <= u"

    def __repr__(self) -> str:
        return f"QP(n={self.n}, m={len(self.l)})"

    def objective(self, x: Vector) -> float:
        """The objective as its author stated it: with the constant, and with the sign of a maximisation.

        Parameters
        ----------
        x : ndarray, shape (n,)
            Any point.

        Returns
        -------
        float
        """
        value = float(x @ product(self.P, x) / 2 + self.q @ x + self.constant)
        return -value if self.maximize else value

    def residual(self, x: Vector, y: Vector, relative: float = 1.0) -> float:
        """The largest of primal residual, dual residual and duality gap, each over `1 + relative * (largest term)`.

        Parameters
        ----------
        x : ndarray, shape (n,)
            The point.
        y : ndarray, shape (m,)
            The multipliers of all the rows of A.
        relative : float, default 1
            With `rtol / tol`, the result is at most tol exactly when all three are at most `tol + rtol * term`.

        Returns
        -------
        float
        """
        primal, dual, gap = self.residuals(x, y, relative)
        return math.nan if math.isnan(primal + dual + gap) else max(primal, dual, gap)

    _INTERNAL = True  # what follows serves the package, and is not part of the public surface

    # The matrices as they were given, if they had stored zeros. A `Solver` leaves room there for later entries.
    P_pattern: ClassVar[Matrix | None] = None
    A_pattern: ClassVar[Matrix | None] = None

    def copy(self) -> Self:
        """With arrays of its own, checked as they are now."""
        P = self.P if self.P_pattern is None else padded(self.P, self.P_pattern)
        A = self.A if self.A_pattern is None else padded(self.A, self.A_pattern)
        qp = self.checked(P, self.q, A, self.l, self.u, self.constant, self.maximize)
        return unchecked(type(self), **vars(qp) | {"has_bounds": self.has_bounds})

    def changed(self, q: Any, l: Any, u: Any, lb: Any, ub: Any, P: Any, A: Any) -> Self:
        """With these data, checked, in place of its own. None keeps what there is, and the shapes stay.

        A, l and u may leave out the last n rows where those are the bounds.
        """
        n = self.n
        fields = vars(self) | {"has_bounds": self.has_bounds}
        if q is not None:
            fields["q"] = as_vector("q", q, n)
        if any(bound is not None for bound in (l, u, lb, ub)):
            fields["l"], fields["u"] = self._changed_bounds(l, u, lb, ub)
        if P is not None:
            P = as_matrix("P", P, keep_zeros=True)
            if P.shape != (n, n):
                raise ValueError(f"P has shape {P.shape}, but must keep the shape {(n, n)}")
            if not _equal(P, self.P):
                fields = {name: fields[name] for name in fields.keys() - _FROM_P} | _fields_of_P(P)
        if A is not None:
            A = as_matrix("A", A, row=True, keep_zeros=True)
            if A.shape != self.A.shape:
                shape = (len(self.l) - n, n) if self.has_bounds else self.A.shape
                if A.shape != shape:
                    raise ValueError(f"A has shape {A.shape}, but must keep the shape {shape}")
                A = _above_identity(A)
            elif self.has_bounds:  # for as long as the new last rows are the identity
                del fields["has_bounds"]
            if not _equal(A, self.A):
                fields = {name: fields[name] for name in fields.keys() - _FROM_A} | _fields_of_A(A)
        return unchecked(type(self), **fields)

    def _changed_bounds(self, l: Any, u: Any, lb: Any, ub: Any) -> tuple[Vector, Vector]:
        m = len(self.l)
        only_rows = lb is None and ub is None
        if not (only_rows or self.has_bounds):
            raise ValueError("lb and ub can change only in a QP that was built with them; they may be infinite")
        if only_rows and (all(v is None or getattr(v, "shape", None) == (m,) for v in (l, u)) or not self.has_bounds):
            return as_bounds(("l", "u"), self.l if l is None else l, self.u if u is None else u, m)
        rows = m - self.n
        lower = self.l.copy()
        upper = self.u.copy()
        for name, given, new in ("l", l, lower), ("u", u, upper):
            if given is not None:
                values = as_vector(name, np.full(m, given) if np.isscalar(given) else given, infinite=True)
                if len(values) not in (rows, m):
                    raise ValueError(f"{name} has {len(values)} entries, but must have {rows}, or {m} with the bounds")
                new[: len(values)] = values
        if not only_rows:
            lb = lower[rows:] if lb is None else lb
            ub = upper[rows:] if ub is None else ub
            lower[rows:], upper[rows:] = as_bounds(("lb", "ub"), lb, ub, self.n)
        return as_bounds(("l", "u"), lower, upper, m)

    def residuals(self, x: Vector, y: Vector, relative: float) -> tuple[float, float, float]:
        """The three of `residual`."""
        x = np.asarray(x, float)
        y = np.asarray(y, float)
        if self.A.shape != (len(y), len(x)):
            raise ValueError(f"x and y have {len(x)} and {len(y)} entries, but A has shape {self.A.shape}")
        Ax = product(self.A, x)
        Px = product(self.P, x)
        Aty = product(self.A, y, transposed=True)
        bound = np.where(y > 0, self.u, self.l)
        absent = np.isinf(bound)  # a multiplier there is an error in itself
        objectives = float(x @ Px), float(self.q @ x), float(np.where(absent, 0.0, bound) @ y)
        gap_size = max(map(abs, objectives))
        gap = abs(objectives[0] + objectives[1] + objectives[2]) + math.ulp(
            gap_size
        )  # a zero below its terms' rounding would be luck
        return (
            norm(Ax - np.clip(Ax, self.l, self.u)) / (1 + relative * norm(Ax)),
            norm(np.r_[Px + self.q + Aty, y[absent]]) / (1 + relative * norm(np.r_[Px, self.q, Aty])),
            gap / (1 + relative * gap_size),
        )

    @cached_property
    def by_rows(self) -> Matrix:
        """A in compressed rows, with no stored zeros."""
        return without_zeros(stored_as("csr", self.A))

    @cached_property
    def row_counts(self) -> Any:
        return line_counts(self.by_rows)

    @cached_property
    def has_bounds(self) -> bool:
        """Whether the last n rows of A are lb and ub. `checked` knows; otherwise they are if they are the identity."""
        m = len(self.l)
        return m >= self.n and _equal(take_lines(self.by_rows, np.arange(m - self.n, m)), identity(self.n))

    @cached_property
    def diagonal(self) -> Vector:
        """Of P, without the rounding errors that may have made an entry negative."""
        return np.maximum(self.P.diagonal(), 0.0) if self.P.size else np.zeros(self.n)

    @cached_property
    def is_curved(self) -> bool:
        """Whether this is more than a linear program."""
        return bool(np.count_nonzero(self.diagonal))

    @cached_property
    def is_separable(self) -> bool:
        """Whether P is diagonal."""
        entries = np.count_nonzero(self.P if isinstance(self.P, np.ndarray) else self.P.data)
        return bool(entries <= np.count_nonzero(self.diagonal))

    def infeasibility_cone(self) -> tuple[Cone, Matrix]:
        """A cone and a matrix S: `y = Sz` has `A'y = 0` and `u'max(y, 0) + l'min(y, 0) < 0` for each ray z.

        z has one entry for each equality, which is free, and one for each finite side of another row.
        """
        equal = self.l == self.u
        upper = np.isfinite(self.u).nonzero()[0]
        lower = (np.isfinite(self.l) & ~equal).nonzero()[0]
        rows = np.concatenate([upper, lower])
        k = len(rows)
        signs = np.ones(k)
        signs[len(upper) :] = -1.0
        S = compressed("csc", signs, rows.astype(np.intc), np.arange(k + 1, dtype=np.intc), (len(equal), k))
        sides = take_lines(self.by_rows, rows)
        AtS = transpose(with_data(sides, sides.data * signs.repeat(line_counts(sides))))
        always = np.ones(self.n, bool)
        floor = np.concatenate([always, ~equal[rows]])
        ceiling = np.concatenate([always, np.zeros(k, bool)])
        cost = np.concatenate([self.u[upper], -self.l[lower]])
        return Cone.stacked([AtS, identity(k)], floor, ceiling, cost), S

    def recession_cone(self) -> Cone:
        """Its rays d have `Pd = 0` and `q'd < 0`, and lead from a feasible point to feasible points only."""
        always = np.ones(self.n, bool)
        floor = np.concatenate([always, np.isfinite(self.l)])
        ceiling = np.concatenate([always, np.isfinite(self.u)])
        return Cone.stacked([self.P, self.by_rows], floor, ceiling, self.q)


def _fields_of_P(P: Matrix) -> dict[str, Matrix]:
    if isinstance(P, np.ndarray):
        return {"P": convex(P) if len(P) else P}
    P = stored_as("csc", P)
    nonzero = without_zeros(P)
    return {"P": convex(nonzero), "P_pattern": None if nonzero is P else P}


def _fields_of_A(A: Matrix) -> dict[str, Matrix]:
    if isinstance(A, np.ndarray):
        return {"A": A}
    A = stored_as("csc", A)
    nonzero = without_zeros(A)
    return {"A": A} if nonzero is A else {"A": nonzero, "A_pattern": A}


def _above_identity(A: Matrix) -> Matrix:
    n = A.shape[1]
    if isinstance(A, np.ndarray):
        return np.concatenate([A, np.eye(n)])
    return stored_as("csc", stack_rows([A, identity(n)]))


def _equal(A: Matrix, B: Matrix) -> bool:
    """Whether they are stored alike, and hold the same."""
    if isinstance(A, np.ndarray) or isinstance(B, np.ndarray):
        return type(A) is type(B) and np.array_equal(A, B)
    return A.format == B.format and same_pattern(A, B) and not np.count_nonzero(A.data != B.data)
