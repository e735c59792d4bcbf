"""What a linear complementarity problem is, and the checks that any answer to one must pass."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from hlcp import compiled
from hlcp.linalg.arrays import Matrix, Vector, dense, norm
from hlcp.linalg.matrices import is_symmetric, times
from hlcp.problems.cones import ROUNDING, Cone
from hlcp.problems.monotonicity import Violation, find_violation
from hlcp.problems.operator import Operator, require_entries
from hlcp.problems.pair import Pair
from hlcp.problems.validation import as_bounds, as_matrix, as_number, as_vector, unchecked
from hlcp.public import PublicClass


@dataclass(frozen=True, eq=False, repr=False)
class Problem(metaclass=PublicClass):
    """A linear complementarity problem: find `x, s >= 0` with `xs = 0` that satisfy linear equations.

    Build one with `standard`, `horizontal` or `box`, which check and copy the data, and pass it to `solve`. The data
    may be lists, arrays or `scipy.sparse`, and q may be a row or a column. Bad data raise a ValueError that names the
    argument. A problem of order 0, as in a time step with no contacts, is allowed.

    Attributes
    ----------
    M : ndarray or scipy.sparse.csc_array or LinearOperator, shape (n, n)
        The matrix of x.
    N : ndarray or scipy.sparse.csc_array or None
        The matrix of s in `Mx + Ns = q`; None for `s = Mx + q`.
    q : ndarray, shape (n,)
        The right-hand side.
    x0, s0 : ndarray or None
        The start that an algorithm takes if `solve` is given none. See `with_start`.
    mu0 : float or ndarray or None
        That start's first target for `xs`; None means `x0's0/n`.
    w : ndarray or None
        The weights in `xs = w`. See `with_weights`.
    lb, ub : ndarray or None
        The bounds of a box problem.

    Examples
    --------
    >>> import hlcp
    >>> hlcp.Problem.standard([[2, 1], [1, 2]], [-5, -6])
    Problem(s = Mx + q, n=2, dense)
    """

    M: Matrix
    N: Matrix | None
    q: Vector
    x0: Vector | None = None
    s0: Vector | None = None
    mu0: float | Vector | None = None
    w: Vector | None = None
    lb: Vector | None = None
    ub: Vector | None = None

    @classmethod
    def standard(cls, M: Any, q: Any) -> Self:
        """The form `s = Mx + q`, as in textbooks, Siconos and QuantEcon.

        Parameters
        ----------
        M : array_like or sparse matrix or LinearOperator, shape (n, n)
            The matrix. An operator must be symmetric and semidefinite, and is not copied.
        q : array_like, shape (n,)
            The right-hand side.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import hlcp
        >>> print(hlcp.solve(hlcp.Problem.standard([[2, 1], [1, 2]], [-2, 1])).x)
        [1. 0.]
        """
        core = compiled.load("hlcp.linalg._core")
        copies = core and core.finite_copies(M, q)
        if copies:
            return unchecked(cls, M=copies[0], N=None, q=copies[1])
        M = _square("M", M, operator=True)
        return cls(M, None, as_vector("q", q, M.shape[0]))

    @classmethod
    def horizontal(cls, M: Any, N: Any, q: Any) -> Self:
        """The paper's form `Mx + Ns = q`. Mind the sign: with `N = -I` this is `s = Mx - q`.

        Parameters
        ----------
        M, N : array_like or sparse matrix, shape (n, n)
            The matrices of x and of s.
        q : array_like, shape (n,)
            The right-hand side.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import hlcp
        >>> print(hlcp.solve(hlcp.Problem.horizontal([[2, 1], [1, 2]], [[-1, 0], [0, -1]], [2, -1])).x)
        [1. 0.]
        """
        M = _square("M", M)
        N = _square("N", N)
        if M.shape != N.shape:
            raise ValueError(f"N has shape {N.shape}, but M has shape {M.shape}")
        if sp.issparse(M) != sp.issparse(N):
            M, N = sp.csc_array(M), sp.csc_array(N)
        return cls(M, N, as_vector("q", q, M.shape[0]))

    @classmethod
    def box(cls, M: Any, q: Any, lb: Any, ub: Any) -> Self:
        """`s = Mx + q` with `lb <= x <= ub`: `s >= 0` where x = lb, `s <= 0` where x = ub, and `s = 0` between.

        A mixed LCP is the case in which the free variables have no bounds.

        Parameters
        ----------
        M : array_like or sparse matrix or LinearOperator, shape (n, n)
            The matrix. An operator must be symmetric and semidefinite, and is not copied.
        q : array_like, shape (n,)
            The right-hand side.
        lb, ub : float or array_like or None
            The bounds. One number stands for all. None, or a size of 1e20 or more, is no bound.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import hlcp
        >>> print(hlcp.solve(hlcp.Problem.box([[2, 1], [1, 2]], [-9, 0], lb=-1, ub=1)).x)
        [ 1.  -0.5]
        """
        M = _square("M", M, operator=True)
        lb, ub = as_bounds(("lb", "ub"), lb, ub, M.shape[0])
        return cls(M, None, as_vector("q", q, M.shape[0]), lb=lb, ub=ub)

    def with_weights(self, w: Any) -> Self:
        """The same problem with `xs = w` in place of `xs = 0`.

        Parameters
        ----------
        w : array_like, shape (n,)
            The weights, none of them negative. A box problem takes none.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import hlcp
        >>> print(hlcp.solve(hlcp.Problem.standard([[1]], [0]).with_weights([4])).x.round(6))
        [2.]
        """
        if self.lb is not None:
            raise ValueError("a box problem takes no weights: xs = w needs x, s >= 0")
        require_entries(self.M, "a problem with weights")
        w = as_vector("w", w, self.n)
        if w.min(initial=0.0) < 0:
            raise ValueError(f"w[{w.argmin()}] = {w.min():g}, but the weights must not be negative")
        return replace(self, w=w)

    def with_start(self, x0: Any, s0: Any = None, mu0: Any = None) -> Self:
        """The same problem, carrying a start for the algorithms.

        Parameters
        ----------
        x0 : array_like, shape (n,)
            The start of x.
        s0 : array_like, shape (n,), optional
            The start of s. It is `M x0 + q` by default, but a horizontal problem needs it.
        mu0 : float or array_like, optional
            The first target of `xs`, which is `x0's0/n` by default. A vector gives a weighted path.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import hlcp
        >>> print(hlcp.Problem.standard([[2, 1], [1, 2]], [-2, -2]).with_start([1, 1]).s0)
        [1. 1.]
        """
        if x0 is None:
            raise ValueError("s0 was given without x0: give both")
        x0 = as_vector("x0", x0, self.n)
        s0 = self.slack_at(x0) if s0 is None else as_vector("s0", s0, self.n)
        return replace(self, x0=x0, s0=s0, mu0=None if mu0 is None else _as_target(mu0, self.n))

    @property
    def n(self) -> int:
        """The order, which is the number of entries of x."""
        return len(self.q)

    @property
    def equation(self) -> str:
        """The form of the problem, as text."""
        form = "s = Mx + q" if self.N is None else "Mx + Ns = q"
        return form + ", lb <= x <= ub" * (self.lb is not None) + ", xs = w" * (self.w is not None)

    def __repr__(self) -> str:
        storage = "operator" if isinstance(self.M, Operator) else "sparse" if sp.issparse(self.M) else "dense"
        return f"Problem({self.equation}, n={self.n}, {storage})"

    def is_monotone(self) -> bool:
        """Whether `Mu + Nw = 0` implies `u'w >= 0`, to within rounding. This is the paper's (2).

        In standard form it says that `M + M'` is positive semidefinite. A monotone problem that is feasible has a
        solution.

        Returns
        -------
        bool

        Examples
        --------
        >>> import hlcp
        >>> hlcp.Problem.standard([[0, 1], [-1, 0]], [1, 1]).is_monotone()
        True
        """
        require_entries(self.M, "is_monotone")
        return self.violation is None

    def residual(self, x: Vector, s: Vector) -> float:
        """How far a point is from a solution, whoever found it.

        Parameters
        ----------
        x, s : ndarray, shape (n,)
            The point.

        Returns
        -------
        float
            The larger of `max |min(x, s)|` and the largest error in the equations, over `max(1, max |q|)`. For a box,
            `x - clip(x - s, lb, ub)` takes the place of `min(x, s)`. Where a weight is positive, `(xs - w)/max(1, w)`
            does.

        Examples
        --------
        >>> import numpy as np
        >>> import hlcp
        >>> hlcp.Problem.standard([[2, 1], [1, 2]], [-2, 1]).residual(np.array([1.0, 0]), np.array([0, 1.5]))
        0.25
        """
        return self.relative_residual(x, s, self.pair.residual(x, s))

    _INTERNAL = True  # what follows serves the package, and is not part of the public surface

    def relative_residual(self, x: Vector, s: Vector, equations: Vector) -> float:
        """`residual`, given that of the equations."""
        error = np.maximum(norm(self.natural_residual(x, s)), norm(equations))
        return float(error) / max(1.0, norm(self.q))

    @property
    def weighted(self) -> bool:
        return self.w is not None and bool(self.w.any())

    @property
    def bounds(self) -> tuple[Vector | float, Vector | float]:
        return (0.0, np.inf) if self.lb is None or self.ub is None else (self.lb, self.ub)

    @property
    def origin(self) -> Vector:
        """The x within the bounds that is nearest to zero."""
        return np.clip(np.zeros(self.n), *self.bounds)

    def slack_at(self, x0: Vector) -> Vector:
        """The s that the equations give x0."""
        if self.N is None:
            return times(self.M, x0) + self.q
        if self.pair.N is not None:
            raise ValueError("x0 was given without s0: a horizontal problem needs both")
        return times(self.M, x0) - self.q

    def natural_residual(self, x: Vector, s: Vector) -> Vector:
        """It is zero exactly where x and s have the right signs and are complementary."""
        if self.lb is not None and self.ub is not None:
            return np.clip(s, x - self.ub, x - self.lb)  # in this form a huge x cannot swallow s
        smaller = np.minimum(x, s)
        if self.w is None:
            return smaller
        return np.where(self.w > 0, np.maximum(np.abs(x * s - self.w) / np.maximum(1.0, self.w), -smaller), smaller)

    def rebuilt(self) -> Problem:
        """The same data checked and copied again, as by a caller, with no start and nothing cached."""
        if self.lb is not None:
            return self.box(self.M, self.q, self.lb, self.ub)
        copy = self.standard(self.M, self.q) if self.N is None else self.horizontal(self.M, self.N, self.q)
        return copy if self.w is None else copy.with_weights(self.w)

    @cached_property
    def pair(self) -> Pair:
        N = None if self.N is None or _is_minus_identity(self.N) else self.N
        symmetric = self.M.symmetric if isinstance(self.M, Operator) else N is None and is_symmetric(self.M)
        return Pair(self.M, N, -self.q if self.N is None else self.q, symmetric)

    @cached_property
    def violation(self) -> Violation | None:
        return find_violation(self.M, self.pair.N) if self.n else None

    def with_q(self, q: Vector) -> Problem:
        """The same matrices with another, already checked, q. What is known of the matrices is kept."""
        if q is self.q:
            return self
        copy = unchecked(Problem, **vars(self))
        vars(copy)["q"] = q
        if "pair" in vars(self):
            pair = self.pair
            vars(copy)["pair"] = Pair(pair.M, pair.N, -q if self.N is None else q, pair.symmetric)
        return copy

    def changed(self, q: Any, M: Any, lb: Any, ub: Any) -> Problem:
        """With these data, checked and copied, in place of the old. None leaves a part as it is."""
        problem = self if q is None else self.with_q(as_vector("q", q, self.n))
        if M is None and lb is None and ub is None:
            return problem
        new: dict[str, Any] = {}
        if M is not None:
            M = _square("M", M, operator=self.N is None and self.w is None)
            if M.shape != self.M.shape:
                raise ValueError(f"M has shape {M.shape}, but the problem's M has shape {self.M.shape}")
            if self.N is not None:  # the two are stored alike
                M = sp.csc_array(M) if sp.issparse(self.N) else dense(M, "M")
            new["M"] = M
        if lb is not None or ub is not None:
            if self.N is not None or self.w is not None:
                raise ValueError("lb and ub belong to a problem with s = Mx + q and no weights")
            old_lb, old_ub = self.bounds
            lb = old_lb if lb is None else lb
            ub = old_ub if ub is None else ub
            new["lb"], new["ub"] = as_bounds(("lb", "ub"), lb, ub, self.n)
        changed = replace(problem, **new)
        if M is None:
            vars(changed)["pair"] = problem.pair
        return changed

    def rescaled(self, rows: Vector, columns: Vector) -> Problem:
        """With the equations times `rows`, and x in units of `columns`."""
        pair = self.pair.scaled(rows, columns)
        if self.lb is None or self.ub is None:
            return Problem(pair.M, pair.N, -pair.b if pair.N is None else pair.b)
        return Problem(pair.M, None, -pair.b, lb=self.lb / columns, ub=self.ub / columns)

    def infeasibility_cone(self) -> Cone:
        """Its rays are the certificates: `M'y <= 0`, `N'y <= 0`, `b'y > 0` contradict `Mx + Ns = b` for x, s >= 0.

        For a box, y is a direction in which the box has no end, so that `y's >= 0`, and yet `y'(Mx + q) < 0` all over
        the box. A ray is then y followed by the multipliers of the finite bounds: see `as_ray`.
        """
        n = self.n
        identity = sp.eye_array(n, format="csc")
        if self.lb is None or self.ub is None:
            N = -identity if self.N is None else self.N
            return Cone.stacked([self.M.T, N.T], np.zeros(2 * n, bool), np.ones(2 * n, bool), -self.pair.b)
        lower = np.isfinite(self.lb)
        upper = np.isfinite(self.ub)
        balance = sp.hstack([sp.csc_array(self.M.T), identity[:, lower], -identity[:, upper]])
        k = balance.shape[1] - n
        # The rows are the balance, which is zero; y, whose signs the bounds set; and the multipliers.
        nonnegative = np.r_[np.ones(n), lower, np.ones(k)] > 0
        nonpositive = np.r_[np.ones(n), upper, np.zeros(k)] > 0
        cost = np.r_[self.q, -self.lb[lower], self.ub[upper]]
        return Cone.stacked([balance, sp.eye_array(n + k)], nonnegative, nonpositive, cost)

    def as_ray(self, y: Vector) -> Vector:
        """A certificate as a vector of `infeasibility_cone`'s space."""
        if self.lb is None or self.ub is None:
            return y
        g = self.M.T @ y
        g[np.abs(g) <= ROUNDING * (abs(self.M.T) @ np.abs(y))] = 0.0  # or a far bound would magnify the noise
        return np.r_[y, np.maximum(-g, 0)[np.isfinite(self.lb)], np.maximum(g, 0)[np.isfinite(self.ub)]]


def wrong_signed(x: Vector, s: Vector, lb: Vector | float, ub: Vector | float) -> Vector:
    """The part of s that x's place does not allow: all of it, unless it presses x against a bound."""
    return np.where(np.where(s > 0, x == lb, x == ub), 0.0, s)


def _square(name: str, value: Any, *, operator: bool = False) -> Matrix:
    A = Operator(value) if operator and isinstance(value, LinearOperator) else as_matrix(name, value)
    if A.shape[0] != A.shape[1]:
        raise ValueError(f"{name} must be square, but has shape {A.shape}")
    return A


def _as_target(mu0: Any, n: int) -> float | Vector:
    if np.ndim(mu0) == 0:
        return as_number("mu0", mu0)
    target = as_vector("mu0", mu0, n)
    if target.min() <= 0:
        raise ValueError(f"mu0[{target.argmin()}] = {target.min():g}, but the target of xs must be positive")
    return target if n > 1 else target.item()


def _is_minus_identity(N: Matrix) -> bool:
    entries = N.nnz if sp.issparse(N) else np.count_nonzero(N)
    return bool(entries == N.shape[0] and (N.diagonal() == -1).all())
