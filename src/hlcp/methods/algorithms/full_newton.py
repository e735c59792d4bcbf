"""L. Zhang and Y. Xu, "A Full-Newton Step Primal-Dual Interior Point Algorithm for Linear Complementarity Problems"
(2010), Section 4. With another direction, this is the iteration of any full-step paper.

Its direction is `SQRT` in ../directions.py, its lemmas are in ../lemmas.py, and its formulas in ../theory.py.
"""

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.directions import SQRT, Direction
from hlcp.methods.newton import NewtonSolver


def full_newton(
    newton: NewtonSolver, x: Vector, s: Vector, mu: float, direction: Direction, theta: float, update: str, done: Done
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
