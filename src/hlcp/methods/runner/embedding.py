"""A problem of order n + 1 with a known point on its central path, for callers who have no start.

One artificial pair (z, t), after Kojima, Mizuno and Yoshise, extended to horizontal pairs.
docs/theory/methods.md derives it.
"""

import numpy as np

from hlcp.linalg.arrays import Vector, norm
from hlcp.methods.newton import NewtonSolve
from hlcp.methods.runner.equations import PairSystem
from hlcp.methods.step import MeasuredPoint


def anchor(base: PairSystem) -> tuple[Vector, Vector]:
    """Some solution of the equations, of any sign."""
    b = base.pair.b
    zero = np.zeros_like(b)
    if base.pair.N is None:
        return zero, -b
    solve = base.factor(base.columns, 1 / base.columns)
    return solve(b, zero)


class Embedding:
    """`Mx + Ns + rz = b` and `w'x + u's - (u'w) z + t = beta`, where `Mu + Nw = -r`. Vectors end with z and t.

    The Newton matrix is the original one with a border, so its structure (symmetric, sparse) is kept.
    """

    def __init__(self, base: PairSystem, anchor: tuple[Vector, Vector], rho: float) -> None:
        x0, s0 = rho * base.columns, rho / base.columns
        self.base = base
        self.t0 = rho * rho
        self.start = np.append(x0, 1.0), np.append(s0, self.t0)
        self.r = base.residual(x0, s0)
        self.u, self.w = x0 - anchor[0], s0 - anchor[1]
        self.uw = float(self.u @ self.w)

    def eps(self, tol: float, slack: float) -> float:
        """A gap below this leaves `||r z|| <= slack`, unless the start was `too_small`."""
        return min(tol, slack * self.t0 / max(norm(self.r), slack))

    def too_small(self, point: MeasuredPoint) -> bool:
        """Any solution with `t* >= t0` forces `z t0 <= gap`, and a large enough rho gives every solution such a t*."""
        return bool(point.x[-1] * self.t0 > (1 + 1e-9) * point.gap)

    def residual(self, x: Vector, s: Vector) -> Vector:
        # The last equation is ours, and drift in it only changes beta: there is nothing to restore.
        return np.append(self.base.residual(x[:-1], s[:-1]) - self.r * x[-1], 0.0)

    def noise(self, x: Vector, s: Vector) -> float:
        return self.base.noise(x[:-1], s[:-1])

    def significant(self, x: Vector, s: Vector, r: Vector) -> Vector | None:
        part = self.base.significant(x[:-1], s[:-1], r[:-1])
        return None if part is None else np.append(part, 0.0)

    def length(self, x: Vector, s: Vector) -> float:
        return self.base.length(x[:-1], s[:-1])

    def step_error(self, x: Vector, s: Vector, dx: Vector, ds: Vector, r: Vector) -> float:
        return self.base.step_error(x[:-1], s[:-1], dx[:-1], ds[:-1], r[:-1] - self.r * dx[-1])

    def factor(self, x: Vector, s: Vector) -> NewtonSolve:
        solve = self.base.factor(x[:-1], s[:-1])
        z, t = x[-1], s[-1]
        ex, es = solve(-self.r, np.zeros_like(self.r))  # the response to dz = 1
        pivot = t / z + self.uw - self.w @ ex - self.u @ es

        def newton(r: Vector, c: Vector) -> tuple[Vector, Vector]:
            dx, ds = solve(r[:-1], c[:-1])
            dz = (c[-1] / z + self.w @ dx + self.u @ ds) / pivot
            return np.append(dx + dz * ex, dz), np.append(ds + dz * es, (c[-1] - t * dz) / z)

        return newton
