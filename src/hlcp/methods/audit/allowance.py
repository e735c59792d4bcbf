"""How much of a claim's excess over its limit is put down to rounding, if the claim does not say so itself.

The two sides do not tell: in `||r - nu r0|| <= 0` both are near 0, however large the terms that cancel. So the claim is
evaluated again on copies of the step in which every number is moved by its own uncertainty, as in Vignes's stochastic
arithmetic. What that does to the two sides is what rounding can do to them, in whatever units they are.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.claims import Claim
from hlcp.methods.step import MeasuredPoint, Step, measured

Noise: TypeAlias = Callable[[Vector, Vector], float]  # the residual that rounding alone explains at a point (x, s)

UNCERTAINTY = 1e-13  # relative, of a number that has been through some thousands of iterations
COPIES = 4  # the errors of one copy may cancel in a sum
SAFETY = 8.0  # times the largest change that the copies show


def of_the_sides(k: Step, observed: float, limit: float) -> float:
    """The part that is in proportion to the two sides. It costs nothing, and settles nearly every step."""
    size = min(abs(observed), abs(limit))
    return k.allowance * size if size < math.inf else 0.0


def of_the_terms(claim: Claim, k: Step, excess: float, noise: Noise) -> float:
    """The part that the terms of the claim bring in. `excess` is the observed value less the limit."""
    if not excess < math.inf:
        return 0.0
    rng = np.random.default_rng(0)
    allowance = 0.0
    for _ in range(COPIES):
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):  # it may leave a formula's domain
            sides = claim.sides(_shaken(k, noise, rng))
            change = abs(sides[0] - sides[1] - excess) if sides else 0.0
            allowance = max(allowance, SAFETY * change if change < math.inf else 0.0)
        if allowance >= excess:
            break
    return allowance


def _shaken(k: Step, noise: Noise, rng: np.random.Generator) -> Step:
    """The step as other rounding errors might have left it."""
    drift = k.rounding / k.p_norm if k.p_norm > 0 else 0.0  # in d_x and d_s, which explains that in their product

    def error(like: Any) -> Any:
        draw = rng.uniform(-1, 1, np.shape(like))
        return draw + np.sign(draw)

    def moved(value: Any, share: float = UNCERTAINTY) -> Any:
        return value * (1 + share * error(value))

    def point(old: MeasuredPoint, share: float = UNCERTAINTY) -> MeasuredPoint:
        residual = old.residual + noise(old.x, old.s) * error(old.residual)
        return measured(moved(old.x, share), moved(old.s, share), moved(old.mu), k.proximity, residual)

    # Nothing is known of the terms of a note, so they are taken to be of the size of 1 or of mu.
    of_a_note = (UNCERTAINTY + SAFETY * k.rounding) * max(1.0, k.before.gap / k.n)
    return replace(
        k,
        theta=moved(k.theta),
        tau=moved(k.tau),
        start=point(k.start or k.previous),
        previous=point(k.previous),
        before=point(k.before),
        full=point(k.full, UNCERTAINTY + drift),
        after=point(k.after, UNCERTAINTY + drift),
        dx=moved(k.dx) + drift * k.before.x * error(k.dx),
        ds=moved(k.ds) + drift * k.before.s * error(k.ds),
        notes={
            name: note + of_a_note * error(note) if isinstance(note, float) else note for name, note in k.notes.items()
        },
    )
