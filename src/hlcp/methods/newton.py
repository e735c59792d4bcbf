"""The Newton solver that an iteration is handed. It counts factorisations and keeps what the audit needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from hlcp.linalg.arrays import EPS, Vector, norm
from hlcp.methods.parameters import Parameters
from hlcp.methods.step import MAX_ALLOWANCE, MeasuredPoint, Step, least_kappa, length, mean, measured, proximity_error
from hlcp.public import PublicClass
from hlcp.result import Status
from hlcp.solver.budget import Budget

NewtonSolve: TypeAlias = Callable[[Vector, Vector], tuple[Vector, Vector]]  # (r, c) -> (dx, ds)

MOST_SOLVES = 2000  # in one iteration: an inner loop that needs more is not converging
MOVE_ROUNDING = 1e3 * EPS  # of the point's length: a move is a difference, and both ends miss the equations a little


class NewtonSystem(Protocol):
    """`M dx + N ds = r` and `s dx + x ds = c`, for a problem or for its embedding."""

    def residual(self, x: Vector, s: Vector) -> Vector:
        """`q - Mx - Ns`."""

    def noise(self, x: Vector, s: Vector) -> float:
        """The size of residual that rounding alone explains, at a positive point."""

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        """Of a residual that is noise beside the largest row, the part that is to be removed all the same."""

    def length(self, x: Vector, s: Vector) -> float:
        """The 2-norm of (x, s), in the scaling that equilibrates the matrices."""

    def factor(self, x: Vector, s: Vector) -> NewtonSolve:
        """The solver of the system at this point."""

    def step_error(self, x: Vector, s: Vector, dx: Vector, ds: Vector, r: Vector) -> float:
        """How far a step from (x, s) misses `M dx + N ds = r` in the caller's own data; 0 if only by rounding."""


class Breakdown(Exception):
    """Ends a run. It is the algorithm's `fault` unless rounding explains it."""

    def __init__(self, status: Status, cause: str, fault: bool) -> None:
        self.status = status
        self.cause = cause
        self.fault = fault


class _Factored(NamedTuple):
    solve: NewtonSolve
    residual: Vector  # the part of it that a step removes
    size: float  # the length of the point
    point: MeasuredPoint


class _FirstSolve(NamedTuple):
    point: MeasuredPoint
    dx: Vector
    ds: Vector
    rounding: float
    removed: Vector | float = 0.0  # of the residual, by the full step


class NewtonSolver(metaclass=PublicClass):
    """The first argument of an `Algorithm`'s iteration, `newton`. Call it for a Newton step.

    Each call is one factorisation, and counts as one in the result and against `max_iter`. The runner makes it; an
    iteration uses the call, `again`, `proximity` and `residual`.

    Examples
    --------
    >>> import hlcp
    >>> def one_step(newton, x, s, mu):
    ...     dx, ds = newton(x, s, mu, rhs=-x * s)
    ...     print(dx.round(6), newton.again(-2 * x * s)[0].round(6))
    ...     print(newton.proximity(x, s, mu), abs(newton.residual(x, s)))
    ...     yield x + dx, s + ds, mu
    >>> hlcp.solve(hlcp.Problem.standard([[1]], [0]).with_start([2]), one_step).iterations
    [-1.] [-2.]
    0.0 [0.]
    1
    """

    def __init__(self, system: NewtonSystem, p: Parameters, budget: Budget, infeasible: bool) -> None:
        self._system = system
        self._p = p
        self._budget = budget
        self._infeasible = infeasible
        # Of the last point seen:
        self._key: tuple[bytes, bytes] | None = None
        self._point: MeasuredPoint | None = None
        self._residual = np.zeros(p.n)
        self.residual_size = 0.0
        # Of the last call:
        self._factored: _Factored | None = None
        self._rounding = 0.0
        # Of the iteration under way:
        self._first: _FirstSolve | None = None
        self._solves = 0
        self.kappa_needed = math.nan
        # Of the whole run:
        self.first_vector_target: Vector | None = None
        self.errors: list[float] = []  # for each factorisation, the largest `step_error` up to its last solve

    def __call__(
        self, x: Vector, s: Vector, mu: Any, rhs: Vector | None = None, share: float = 1.0
    ) -> tuple[Vector, Vector]:
        """Factor the Newton matrix at (x, s), and solve ``M dx + N ds = share (q - Mx - Ns)``, ``s dx + x ds = rhs``.

        Parameters
        ----------
        x, s : ndarray
            A positive point. Any other ends the run as ``lost_positivity``.
        mu : float or ndarray
            The target of ``xs``, at which the claims see this step.
        rhs : ndarray or float, optional
            The default is that of the algorithm's direction at mu.
        share : float, optional
            How much of the residual the full step removes.

        Returns
        -------
        dx, ds : ndarray
        """
        p, system = self._p, self._system
        point = self.measure(x, s, mu)
        x, s = point.x, point.s
        self.require_interior(point)
        if self._solves == MOST_SOLVES:
            raise self._breakdown(Status.NUMERICAL_ERROR, f"An inner loop did not end in {MOST_SOLVES} steps")
        rhs = _as_right_side(p.direction.rhs(x * s, mu) if rhs is None else rhs, p.n)
        self._budget.spend()
        self._solves += 1

        # (22) carries the residual. Mere rounding noise is left out, as in (9): it could outweigh a tiny s.
        carried = share != 0 and self.residual_size > min(system.noise(x, s), p.slack / 10)
        kept = self._residual if carried else system.significant(x, s, self._residual)
        r = np.zeros(p.n) if kept is None else kept
        solve = system.factor(x, s)
        size = system.length(x, s)
        self._factored = _Factored(solve, r, size, point)
        dx, ds = solve(r if share == 1 else share * r, rhs)
        self.errors.append(max([*self.errors[-1:], system.step_error(x, s, dx, ds, share * r)]))
        if not math.isfinite(dx @ ds):
            fault = not np.isfinite(rhs).all()
            cause = "The direction returned NaN or infinity" if fault else "The Newton step overflowed"
            raise Breakdown(Status.NUMERICAL_ERROR, cause, fault)

        # A step longer than the point is the direction's doing, and must not pass for noise.
        uncertainty = EPS * size * min(size, system.length(dx, ds))
        self._rounding = uncertainty / mean(point.mu)
        if p.kappa or not carried:  # P*(kappa) speaks of null directions: the step less what removes the residual
            null_x, null_s = solve(np.zeros(p.n), rhs) if carried else (dx, ds)
            self._note_null_direction(null_x, null_s, uncertainty)
        if self._first is None:
            self._first = _FirstSolve(point, dx.copy(), ds.copy(), self._rounding, share * r)
        return dx, ds

    def again(self, rhs: Vector, share: float = 0.0) -> tuple[Vector, Vector]:
        """Solve for another right-hand side at the point of the last call, with no new factorisation.

        Parameters
        ----------
        rhs : ndarray or float
            The right-hand side of ``s dx + x ds``.
        share : float, optional
            How much of the residual the full step removes. By default none, as befits a correction.

        Returns
        -------
        dx, ds : ndarray
        """
        if self._factored is None:
            raise ValueError("newton.again reuses a factorisation: call newton(x, s, mu) first")
        solve, r, size, point = self._factored
        rhs = _as_right_side(rhs, self._p.n)
        dx, ds = solve(share * r, rhs)
        self.errors[-1] = max(self.errors[-1], self._system.step_error(point.x, point.s, dx, ds, share * r))
        carried = share != 0 and r.any()
        if self._p.kappa or not carried:
            null_x, null_s = solve(np.zeros_like(r), rhs) if carried else (dx, ds)
            step_size = self._system.length(null_x, null_s)
            self._note_null_direction(null_x, null_s, EPS * max(size, step_size) * step_size)
        return dx, ds

    def proximity(self, x: Vector, s: Vector, mu: Any) -> float:
        """The distance of a point from the path, in the algorithm's own measure.

        Parameters
        ----------
        x, s : ndarray
            Any point.
        mu : float or ndarray
            The target of ``xs``.

        Returns
        -------
        float
            Infinite outside the positive orthant.
        """
        return measured(x, s, mu, self._p.direction.proximity).sigma

    def residual(self, x: Vector, s: Vector) -> Vector:
        """The residual of the equations.

        Parameters
        ----------
        x, s : ndarray
            Any point.

        Returns
        -------
        ndarray
            ``q - Mx - Ns`` for a horizontal problem, and ``s - Mx - q`` for a standard one.
        """
        self._visit(x, s)
        return self._residual.copy()

    _INTERNAL = True  # what follows serves the package, and is not part of the public surface

    def done(self, x: Vector, s: Vector, mu: Any) -> bool:
        """The stopping test."""
        p = self._p
        error = p.error(x, s) if p.stop == "gap" else p.path_error(mu)
        if not error < p.eps:
            return False
        self._visit(x, s)
        if self._infeasible:  # such papers test the 2-norm, which rounding may keep above a tiny slack
            return length(self._residual) < p.slack or self.residual_size <= self._system.noise(x, s)
        return self.residual_size <= p.slack

    def measure(self, x: Vector, s: Vector, mu: Any) -> MeasuredPoint:
        """The point, as a copy that the algorithm cannot change in place."""
        x_bytes, s_bytes = self._visit(x, s)
        mu = mu.copy() if isinstance(mu, np.ndarray) and mu.ndim else float(mu)
        if self.first_vector_target is None and isinstance(mu, np.ndarray):
            self.first_vector_target = mu
        point = self._point
        if point is None or not (isinstance(mu, float) and isinstance(point.mu, float) and point.mu == mu):
            x, s = np.frombuffer(x_bytes), np.frombuffer(s_bytes)
            point = measured(x, s, mu, self._p.direction.proximity, self._residual.copy())
        self._point = point
        return point

    def require_interior(self, point: MeasuredPoint) -> None:
        if not math.isfinite(point.gap):
            raise self._breakdown(Status.NUMERICAL_ERROR, "An iterate has NaN or infinite entries")
        if point.least <= 0:
            raise self._breakdown(Status.LOST_POSITIVITY, "A step lost positivity")
        if not 0 < mean(point.mu) < math.inf:
            raise self._breakdown(Status.NUMERICAL_ERROR, f"mu became {mean(point.mu):g}")

    def close_iteration(
        self, start: MeasuredPoint, previous: MeasuredPoint, after: MeasuredPoint, notes: dict[str, float]
    ) -> tuple[Step, float]:
        """The iteration that ends at `after`, and the least kappa that its directions needed."""
        p = self._p
        if p.kappa:
            self._note_move(previous, after)
        before, dx, ds, rounding, removed = self._first or _FirstSolve(previous, np.zeros(p.n), np.zeros(p.n), 0.0)
        proximity = p.direction.proximity
        full = measured(before.x + dx, before.s + ds, before.mu, proximity, before.residual - removed)
        points = previous, before, full, after
        step = Step(p.n, p.theta, p.tau, p.kappa, proximity, *points, dx, ds, rounding, self._solves, notes, p.w, start)
        kappa = self.kappa_needed
        self._first = None
        self._solves = 0
        self.kappa_needed = math.nan
        return step, kappa

    def _note_null_direction(self, dx: Vector, ds: Vector, uncertainty: float) -> None:
        """Raise the kappa needed to that of this direction, unless rounding explains its `dx'ds < 0`."""
        self._need_kappa(least_kappa(dx, ds) if dx @ ds < -16 * uncertainty else 0.0)

    def _note_move(self, previous: MeasuredPoint, after: MeasuredPoint) -> None:
        """The move between two feasible iterates is a null direction too, whatever steps it was combined from."""
        system = self._system
        for point in (previous, after):
            if not (point.least > 0 and norm(system.residual(point.x, point.s)) <= system.noise(point.x, point.s)):
                return
        dx, ds = after.x - previous.x, after.s - previous.s
        size = max(system.length(previous.x, previous.s), system.length(after.x, after.s))
        self._need_kappa(least_kappa(dx, ds, MOVE_ROUNDING * size * system.length(dx, ds)))

    def _need_kappa(self, kappa: float) -> None:
        if not self.kappa_needed > kappa:  # it is NaN at first
            self.kappa_needed = kappa

    def _breakdown(self, status: Status, cause: str) -> Breakdown:
        """It is the algorithm's fault if the last step was more than rounding noise."""
        return Breakdown(status, cause, fault=proximity_error(self._rounding) < MAX_ALLOWANCE)

    def _visit(self, x: Vector, s: Vector) -> tuple[bytes, bytes]:
        """One product with M serves the stopping test, the trace and the next step. Bytes compare fastest."""
        x, s = np.asarray(x, float), np.asarray(s, float)
        key = x.tobytes(), s.tobytes()
        if key != self._key:
            if not x.shape == s.shape == (self._p.n,):
                raise ValueError(f"x and s must be vectors of length {self._p.n}, not {x.shape} and {s.shape}")
            self._key = key
            self._point = None
            self._residual = self._system.residual(x, s)
            self.residual_size = norm(self._residual)
        return key


def _as_right_side(rhs: Any, n: int) -> Vector:
    if getattr(rhs, "shape", None) == (n,):
        return rhs
    if rhs is None or np.shape(rhs) not in ((), (n,)):
        found = "None" if rhs is None else f"of shape {np.shape(rhs)}"
        raise ValueError(f"the right side of s dx + x ds must be a vector of length {n}, but is {found}")
    return np.full(n, rhs, float)
