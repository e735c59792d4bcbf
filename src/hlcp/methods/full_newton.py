"""The paper's method: L. Zhang and Y. Xu, "A Full-Newton Step Primal-Dual Interior Point Algorithm for Linear
Complementarity Problems" (2010), Section 4."""

from hlcp.methods.loop import Parameters, Point, Step


def full_newton(step: Step, p: Parameters) -> Point:
    x, s, mu = step.point
    return Point(x + step.dx, s + step.ds, (1 - p.theta) * mu)
