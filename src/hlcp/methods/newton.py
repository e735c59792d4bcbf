"""The Newton solver that an algorithm is handed. It counts factorisations and keeps what the audit needs."""

import math
from typing import Any, NamedTuple

import numpy as np

from hlcp.linalg.arrays import EPS, Vector, norm
from hlcp.methods.parameters import Parameters
from hlcp.methods.runner.equations import Equations, NewtonSolve
from hlcp.methods.step import NOISE, Point, Step, least_kappa, length, measured
from hlcp.result import Status
from hlcp.solver.budget import Budget

MOST_SOLVES = 2000  # in one iteration: an inner loop that needs more is not converging
MOVE_ROUNDING = 1e3 * EPS  # of the point's length: a move is a difference, and both ends miss the equations a little


class Breakdown(Exception):
    """Ends a run. It is the algorithm's `fault` unless rounding explains it."""

    def __init__(self, status: Status, cause: str, fault: bool) -> None:
        self.status, self.cause, self.fault = status, cause, fault


class Solved(NamedTuple):
    point: Point
    dx: Vector
    ds: Vector
    rounding: float


class Newton:
    """`dx, ds = newton(x, s, mu)` solves `M dx + N ds = share (q - Mx - Ns)` and `s dx + x ds = rhs`.

    mu is the target, and rhs defaults to that of the algorithm's direction. Each call is one factorisation.
    """

    def __init__(self, equations: Equations, p: Parameters, budget: Budget, infeasible: bool) -> None:
        self._equations, self._p, self._budget, self._infeasible = equations, p, budget, infeasible
        self._key: tuple[bytes, bytes] | None = None
        self._point: Point | None = None
        self._factors: tuple[NewtonSolve, Vector, float] | None = None  # with the residual, and the point's length
        self._first: Solved | None = None
        self._solves, self._kappa, self._rounding = 0, math.nan, 0.0
        self.first_vector_target: Vector | None = None

    def __call__(
        self, x: Vector, s: Vector, mu: Any, rhs: Vector | None = None, share: float = 1.0
    ) -> tuple[Vector, Vector]:
        p, equations, point = self._p, self._equations, self.measure(x, s, mu)
        x, s = point.x, point.s
        self.require_interior(point)
        if self._solves == MOST_SOLVES:
            raise Breakdown(Status.NUMERICAL_ERROR, f"An inner loop did not end in {MOST_SOLVES} steps", self._sharp())
        rhs = p.direction.rhs(x * s, mu) if rhs is None else rhs
        if getattr(rhs, "shape", None) != x.shape:
            rhs = _as_right_side(rhs, p.n)
        self._budget.spend()
        self._solves += 1
        # (22) carries the residual. Mere rounding noise is left out, as in (9): it could outweigh a tiny s.
        carried = share != 0 and self._size > min(equations.noise(x, s), p.slack / 10)
        kept = self._r if carried else equations.significant(x, s, self._r)
        solve, r = equations.factor(x, s), np.zeros(p.n) if kept is None else kept
        size = equations.length(x, s)
        self._factors = solve, r, size
        dx, ds = solve(r if share == 1 else share * r, rhs)
        if not math.isfinite(dx @ ds):
            fault = not np.isfinite(rhs).all()
            cause = "The direction returned NaN or infinity" if fault else "The Newton step overflowed"
            raise Breakdown(Status.NUMERICAL_ERROR, cause, fault)
        # A step longer than the point is the direction's doing, and must not pass for noise.
        uncertainty = EPS * size * min(size, equations.length(dx, ds))
        self._rounding = uncertainty / mean(point.mu)
        if p.kappa or not carried:  # P*(kappa) speaks of null directions: the step less what removes the residual
            self._note_kappa(*(solve(np.zeros(p.n), rhs) if carried else (dx, ds)), uncertainty)
        if self._first is None:
            self._first = Solved(point, dx.copy(), ds.copy(), self._rounding)
        return dx, ds

    def again(self, rhs: Vector, share: float = 0.0) -> tuple[Vector, Vector]:
        """Another right side at the point of the last call, with no new factorisation."""
        if self._factors is None:
            raise ValueError("newton.again reuses a factorisation: call newton(x, s, mu) first")
        solve, r, size = self._factors
        if getattr(rhs, "shape", None) != r.shape:
            rhs = _as_right_side(rhs, self._p.n)
        dx, ds = solve(share * r, rhs)
        carried = share != 0 and r.any()
        if self._p.kappa or not carried:
            null_x, null_s = solve(np.zeros_like(r), rhs) if carried else (dx, ds)
            step_size = self._equations.length(null_x, null_s)
            self._note_kappa(null_x, null_s, EPS * max(size, step_size) * step_size)
        return dx, ds

    def proximity(self, x: Vector, s: Vector, mu: Any) -> float:
        """In the algorithm's own measure. Infinite outside the positive orthant."""
        return measured(x, s, mu, self._p.direction.proximity).sigma

    def residual(self, x: Vector, s: Vector) -> Vector:
        """`q - Mx - Ns`."""
        self._visit(x, s)
        return self._r.copy()

    # The rest serves the loop.

    def done(self, x: Vector, s: Vector, mu: Any) -> bool:
        """The stopping test."""
        p = self._p
        if not (p.error(x, s) if p.stop == "gap" else p.schedule(mu)) < p.eps:
            return False
        self._visit(x, s)
        if self._infeasible:  # such papers test the 2-norm, which rounding may keep above a tiny slack
            return length(self._r) < p.slack or self._size <= self._equations.noise(x, s)
        return self._size <= p.slack

    def measure(self, x: Vector, s: Vector, mu: Any) -> Point:
        """The point, as a copy that the algorithm cannot change in place."""
        x_bytes, s_bytes = self._visit(x, s)
        mu = mu.copy() if isinstance(mu, np.ndarray) and mu.ndim else float(mu)
        if self.first_vector_target is None and isinstance(mu, np.ndarray):
            self.first_vector_target = mu
        known = self._point
        if known is None or not (isinstance(mu, float) and isinstance(known.mu, float) and known.mu == mu):
            known = measured(np.frombuffer(x_bytes), np.frombuffer(s_bytes), mu, self._p.direction.proximity)
        self._point = known
        return known

    def require_interior(self, point: Point) -> None:
        if not math.isfinite(point.gap):
            raise Breakdown(Status.NUMERICAL_ERROR, "An iterate has NaN or infinite entries", self._sharp())
        if point.least <= 0:
            raise Breakdown(Status.LOST_POSITIVITY, "A step lost positivity", self._sharp())
        if not 0 < mean(point.mu) < math.inf:
            raise Breakdown(Status.NUMERICAL_ERROR, f"mu became {mean(point.mu):g}", self._sharp())

    def close_iteration(self, previous: Point, after: Point, notes: dict[str, float]) -> tuple[Step, float]:
        """The iteration that ends at `after`, and the least kappa that its directions needed."""
        p, zero = self._p, np.zeros(0 if self._first else self._p.n)
        before, dx, ds, rounding = self._first or Solved(previous, zero, zero, 0.0)
        if p.kappa:
            self._note_move(previous, after)
        proximity, kappa = p.direction.proximity, self._kappa
        full = measured(before.x + dx, before.s + ds, before.mu, proximity)
        points = previous, before, full, after
        step = Step(p.n, p.theta, p.tau, p.kappa, proximity, *points, dx, ds, rounding, self._solves, notes, p.w)
        self._first, self._solves, self._kappa = None, 0, math.nan
        return step, kappa

    @property
    def residual_size(self) -> float:
        """At the last point seen."""
        return self._size

    @property
    def open_kappa(self) -> float:
        """The least kappa needed since the last iterate."""
        return self._kappa

    def _note_kappa(self, dx: Vector, ds: Vector, uncertainty: float) -> None:
        """Raise the kappa needed to that of this null direction, unless rounding explains its `dx'ds < 0`."""
        needed = least_kappa(dx, ds) if dx @ ds < -16 * uncertainty else 0.0
        self._kappa = self._kappa if self._kappa > needed else needed

    def _note_move(self, previous: Point, after: Point) -> None:
        """The move between two feasible iterates is a null direction too, whatever steps it was combined from."""
        equations = self._equations
        for point in (previous, after):
            if not (
                point.least > 0 and norm(equations.residual(point.x, point.s)) <= equations.noise(point.x, point.s)
            ):
                return
        dx, ds = after.x - previous.x, after.s - previous.s
        size = max(equations.length(previous.x, previous.s), equations.length(after.x, after.s))
        needed = least_kappa(dx, ds, MOVE_ROUNDING * size * equations.length(dx, ds))
        self._kappa = self._kappa if self._kappa > needed else needed

    def _sharp(self) -> bool:
        return 8 * math.sqrt(self._rounding) < NOISE

    def _visit(self, x: Vector, s: Vector) -> tuple[bytes, bytes]:
        """One product with M serves the stopping test, the trace and the next step. Bytes compare fastest."""
        x, s = np.asarray(x, float), np.asarray(s, float)
        if (key := (x.tobytes(), s.tobytes())) != self._key:
            if not x.shape == s.shape == (self._p.n,):
                raise ValueError(f"x and s must be vectors of length {self._p.n}, not {x.shape} and {s.shape}")
            self._key, self._point, self._r = key, None, self._equations.residual(x, s)
            self._size = norm(self._r)
        return key


def _as_right_side(rhs: Any, n: int) -> Vector:
    if rhs is None or np.shape(rhs) not in ((), (n,)):
        found = "None" if rhs is None else f"of shape {np.shape(rhs)}"
        raise ValueError(f"the right side of s dx + x ds must be a vector of length {n}, but is {found}")
    return np.full(n, rhs, float)


def mean(mu: Any) -> float:
    return float(mu.mean()) if isinstance(mu, np.ndarray) else mu
