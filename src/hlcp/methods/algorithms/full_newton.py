"""L. Zhang and Y. Xu, "A Full-Newton Step Primal-Dual Interior Point Algorithm for Linear Complementarity Problems"
(2010), Section 4. Its lemmas are in lemmas.py. With another direction, this is the box of any full-step paper."""

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.directions import SQRT, Direction
from hlcp.methods.newton import Newton


def full_newton(
    newton: Newton, x: Vector, s: Vector, mu: float, direction: Direction, theta: float, update: str, done: Done
) -> Iterates:
    while not done(x, s, mu):
        if update == "before":
            mu = (1 - theta) * mu
        dx, ds = newton(x, s, mu, direction.rhs(x * s, mu))
        x, s = x + dx, s + ds
        if update == "after":
            mu = (1 - theta) * mu
        yield x, s, mu


FULL_NEWTON = Algorithm("full-newton", full_newton, direction=SQRT, full_step=True)
