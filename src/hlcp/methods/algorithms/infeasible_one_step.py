"""An infeasible method with one full step to an iteration, in Zhang and Xu's direction, and no centring.

The idea of doing without centring steps is Roos's (2015). The constants are proved in docs/theory/proofs.md.
"""

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.catalogue import PROVED_FROM, iterations
from hlcp.methods.directions import SQRT

INFEASIBLE_ONE_STEP = Algorithm.from_steps(
    "infeasible-one-step",
    [(lambda v, theta: 2 * (1 - v), lambda theta: 1 - theta, lambda theta: theta)],
    proximity=SQRT.proximity,
    tau=1 / 3,
    theta=lambda n: 5 / (8 * max(n, PROVED_FROM)),
    bound=lambda n, mu0, eps, theta, residual: iterations(max(n * mu0, residual), eps, theta),
    start="infeasible",
)
