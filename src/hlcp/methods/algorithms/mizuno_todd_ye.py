"""The predictor-corrector method of Mizuno, Todd and Ye (1993), for monotone LCPs. See docs/reference/algorithms.md.

The constants were not compared with the printed paper.
"""

import math

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import Algorithm, Done, Iterates
from hlcp.methods.claims import Claim
from hlcp.methods.newton import NewtonSolver
from hlcp.methods.step import length

INNER = 1 / 4  # the neighbourhood that the corrector returns to
OUTER = 1 / 2  # and the one whose edge the predictor goes to
LONGEST = 1e8  # of alpha^2 / (1 - alpha): a longer step would leave x or s to cancellation


def mizuno_todd_ye(newton: NewtonSolver, x: Vector, s: Vector, done: Done) -> Iterates:
    mu = x @ s / len(x)
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, -x * s)  # the predictor
        alpha = to_the_edge(x * s, dx * ds)
        x, s = x + alpha * dx, s + alpha * ds
        mu = x @ s / len(x)
        dx, ds = newton(x, s, mu, mu - x * s)  # the corrector
        x, s = x + dx, s + ds
        mu = x @ s / len(x)
        yield x, s, mu, {"alpha": alpha}


def spread(v: Vector) -> float:
    """`||xs / mean(xs) - e||`."""
    xs = v * v
    return length(xs / xs.mean() - 1)


def to_the_edge(xs: Vector, dxds: Vector) -> float:
    """The step at which the spread first reaches OUTER.

    The new products are `(1 - alpha)(xs + phi dx ds)` with `phi = alpha^2 / (1 - alpha)`: a quadratic in phi.
    """
    xs, dxds = xs / xs.mean(), dxds / xs.mean()
    m = dxds.mean()
    off = xs - 1
    drift = dxds - m
    # `||off + phi drift|| = OUTER (1 + phi m)`, squared, is `a phi^2 + 2 b phi = room`.
    a = drift @ drift - (OUTER * m) ** 2
    b = off @ drift - OUTER**2 * m
    room = OUTER**2 - off @ off
    if room <= 0:
        return 0.0
    discriminant = b * b + a * room
    below = b + math.sqrt(discriminant) if discriminant >= 0 else 0.0
    return _alpha(min(room / below, LONGEST) if below > 0 else LONGEST)


def _alpha(phi: float) -> float:
    """The root in (0, 1) of `alpha^2 / (1 - alpha) = phi`."""
    return 2 / (1 + math.sqrt(1 + 4 / phi))


def least_alpha(n: int) -> float:
    """The step that the predictor is sure of on a monotone problem."""
    return _alpha(1 / (math.sqrt(2) * n))


def rate(n: int, alpha: float) -> float:
    """The most of the gap that the predictor and the corrector leave."""
    return (1 - alpha / 2) ** 2 * (1 + 1 / (8 * n))


def bound(n: int, mu0: float, eps: float) -> int:
    return 2 * max(0, 1 + math.floor(math.log(n * mu0 / eps) / -math.log(rate(n, least_alpha(n)))))


MIZUNO_TODD_YE = Algorithm(
    "mizuno-todd-ye",
    mizuno_todd_ye,
    tau=INNER,
    proximity=spread,
    bound=bound,
    claims=(
        Claim("the predictor is long enough", lambda k: least_alpha(k.n), lambda k: k.notes["alpha"]),
        Claim("the gap falls with alpha", lambda k: k.after.gap / k.before.gap, lambda k: rate(k.n, k.notes["alpha"])),
    ),
)
