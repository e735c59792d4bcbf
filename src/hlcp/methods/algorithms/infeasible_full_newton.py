"""The infeasible full-step method, after Roos (2006) and its extension to LCPs by Mansouri and others.

The constants were not compared with the printed papers. docs/reference/algorithms.md derives the test on zeta.
"""

import math
from collections.abc import Generator

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Done
from hlcp.methods.claims import Claim
from hlcp.methods.newton import NewtonSolver

CENTRING_STEPS = 3  # quadratic convergence takes 1/sqrt 2 to 0.5, 0.21 and 0.04


def infeasible_full_newton(
    newton: NewtonSolver, x: Vector, s: Vector, mu: float, theta: float, tau: float, done: Done
) -> Generator[tuple[Vector, Vector, float], None, str | None]:
    n = len(x)
    rho_p, rho_d = x[0], s[0]  # both are zeta, unless the caller gives a pair
    while not done(x, s, mu):
        mu = (1 - theta) * mu
        dx, ds = newton(x, s, mu, share=theta)  # the feasibility step
        x, s = x + dx, s + ds
        while newton.proximity(x, s, mu) > tau:
            dx, ds = newton(x, s, mu, share=0)  # a centring step
            x, s = x + dx, s + ds
        yield x, s, mu
        if x.sum() / rho_p + s.sum() / rho_d > (x @ s / mu + n) * (1 + 1e-9):
            return "no solution has ||x + s||_inf <= zeta"
    return None


def bound(n: int, mu0: float, eps: float, theta: float, tau: float, residual: float) -> int:
    gap = n * mu0 * (tau + math.hypot(1, tau)) ** 2  # the most that the neighbourhood of mu0 holds
    return (1 + CENTRING_STEPS) * max(0, math.ceil(math.log(max(gap, residual) / eps) / theta))


INFEASIBLE_FULL_NEWTON = Algorithm(
    "infeasible-full-newton",
    infeasible_full_newton,
    theta=lambda n: 1 / (14 * n),
    tau=1 / 8,
    bound=bound,
    claims=(
        Claim("sigma <= 1/sqrt 2 after the feasibility step", lambda k: k.full.sigma, 1 / math.sqrt(2)),
        Claim(f"at most {CENTRING_STEPS} centring steps", lambda k: k.solves - 1, CENTRING_STEPS),
    ),
    start="infeasible",
)
