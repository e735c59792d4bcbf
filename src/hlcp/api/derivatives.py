"""`sensitivity`: the derivatives of a solution, and an estimate of its error, from the equations of its active set."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from hlcp.api.active_block import ActiveBlock
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.linalg.compressed import with_data
from hlcp.linalg.matrices import columns_of
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_matrix, as_vector
from hlcp.public import PublicClass
from hlcp.result import Result, Status


def sensitivity(problem: Problem, result: Result) -> Sensitivity:
    """How a solution moves with the data, and how far it can be trusted.

    It takes one factorisation of the block of the variables between their bounds. For an operator, and for a sparse
    M that conjugate gradients have solved, each question takes another run of those instead.

    Parameters
    ----------
    problem : Problem
        In any form.
    result : Result
        Its solution, with the status `solved`.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> import hlcp
    >>> problem = hlcp.Problem.standard([[2, 1], [1, 2]], [-2, 1])
    >>> found = hlcp.sensitivity(problem, hlcp.solve(problem))
    >>> print(found.forward([-1, 0]), found.error < 1e-14)
    [0.5 0. ] True
    """
    if not (isinstance(problem, Problem) and isinstance(result, Result)):
        given = f"{type(problem).__name__} and {type(result).__name__}"
        raise ValueError(f"sensitivity takes an LCP's Problem and its Result, not {given}")
    if result.status != Status.SOLVED:
        raise ValueError(f"the result's status is {result.status}: only a solution has a sensitivity")
    if len(result.x) != problem.n:
        raise ValueError(f"the result has {len(result.x)} entries, but the problem has {problem.n}")
    return Sensitivity(ActiveBlock(problem, result))


class Sensitivity(metaclass=PublicClass):
    """The derivatives of x, and its error. From `sensitivity`.

    A variable at a bound is taken to stay there. Where its s is zero too, x has a kink, and these are the derivatives
    of that side. If the block is singular x has none, and `forward` and `adjoint` raise a ValueError.

    Examples
    --------
    >>> import hlcp
    >>> problem = hlcp.Problem.box([[2, 1], [1, 2]], [-9, 0], lb=-1, ub=1)
    >>> found = hlcp.sensitivity(problem, hlcp.solve(problem))
    >>> print(found.forward(dub=1), found.adjoint([0, 1]).ub)
    [ 1.  -0.5] [-0.5  0. ]
    """

    def __init__(self, block: ActiveBlock) -> None:
        self._block = block
        self._sign_of_q = -1.0 if block.problem.N is None else 1.0  # in `Mx + Ns = b`

    @cached_property
    def error(self) -> float:
        """An estimate of `max |x - x*|`, with the data's own rounding. It is infinite if x* is not unique."""
        return self._block.error() if self._block.problem.n else 0.0

    def forward(self, dq: Any = None, *, dM: Any = None, dlb: Any = None, dub: Any = None) -> Vector:
        """The change in x, to first order, for these changes in the data.

        Parameters
        ----------
        dq, dlb, dub : float or array_like, optional
            The changes in q and in the bounds. One number stands for all.
        dM : array_like or sparse matrix or LinearOperator, optional
            The change in M.

        Returns
        -------
        ndarray, shape (n,)
        """
        block = self._block
        problem = block.problem
        if (dlb is not None or dub is not None) and not block.has_bounds:
            raise ValueError("dlb and dub belong to a problem with s = Mx + q and no weights")
        dx = self._vector("dlb", dlb) * block.at_lb + self._vector("dub", dub) * block.at_ub
        load = self._sign_of_q * self._vector("dq", dq) - problem.M @ dx
        if dM is not None:
            dM = dM if isinstance(dM, LinearOperator) else as_matrix("dM", dM)
            if dM.shape != problem.M.shape:
                raise ValueError(f"dM has shape {dM.shape}, but M has shape {problem.M.shape}")
            load -= dM @ block.x
        return np.where(block.free, block.solve(load), dx)

    def adjoint(self, dx: Any) -> Gradient:
        """The gradient of `dx'x` in all the data at once, as backpropagation needs it.

        Parameters
        ----------
        dx : float or array_like
            The gradient of a loss in x.

        Returns
        -------
        Gradient
        """
        block = self._block
        dx = self._vector("dx", dx)
        y = block.solve(dx * block.free, transposed=True)
        if not block.has_bounds:
            return Gradient(self._sign_of_q * y, None, None, block, y)
        pull = dx - block.problem.M.T @ y
        return Gradient(0.0 - y, np.where(block.at_lb, pull, 0.0), np.where(block.at_ub, pull, 0.0), block, y)

    def _vector(self, name: str, value: Any) -> Vector:
        n = self._block.problem.n
        return np.zeros(n) if value is None else as_vector(name, np.full(n, value) if np.isscalar(value) else value, n)


@dataclass(frozen=True, eq=False)
class Gradient(metaclass=PublicClass):
    """The gradient of `dx'x` in a problem's data, from `Sensitivity.adjoint`.

    Attributes
    ----------
    q : ndarray, shape (n,)
        In q.
    lb, ub : ndarray or None
        In the bounds, which in standard form are 0 and infinity. None for a horizontal or weighted problem.

    Examples
    --------
    >>> import hlcp
    >>> problem = hlcp.Problem.standard([[2]], [-4])
    >>> gradient = hlcp.sensitivity(problem, hlcp.solve(problem)).adjoint([1])
    >>> print(gradient.q, gradient.M)
    [-0.5] [[-1.]]
    """

    q: Vector
    lb: Vector | None
    ub: Vector | None
    _block: ActiveBlock = field(repr=False)
    _y: Vector = field(repr=False)

    @cached_property
    def M(self) -> Matrix:
        """In M, and stored as that is: on its pattern if it is sparse, and as an operator of rank one for one."""
        M, x, y = self._block.problem.M, self._block.x, self._y
        if isinstance(M, LinearOperator):
            return LinearOperator(M.shape, lambda v: -y * (x @ v), lambda v: -x * (y @ v), dtype=float)
        return with_data(M, -y[M.indices] * x[columns_of(M)]).copy() if sp.issparse(M) else np.outer(-y, x)
