"""What the problem allows of one coordinate's step: a range for y, and a term phi whose sum is not negative.

Each function proves (2), that no coordinate's phi exceeds a summable `ceiling`. One coordinate's phi is then at least
minus the `others`, the sum of the other ceilings, and that limits its y. The ceiling is a formula of the true
variables, and the others are in those of the box, over u^2.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr

from hlcp.worstcase.proof.checker.reader import Multipliers, StatedStep, v
from hlcp.worstcase.proof.checker.scale import Scale
from hlcp.worstcase.proof.checker.signs import Box, require, w


class Piece(NamedTuple):
    """One smooth piece of phi, over u. As w goes from 0 to 1, y takes every value at which that piece can apply."""

    y: Expr
    phi: Expr


def null_step(step: StatedStep, ceiling: Expr, others: Expr, scale: Scale, box: Box) -> Iterator[Piece]:
    """A step that leaves the residuals alone has `phi = max(d, K d)`, with `d = p^2/4 - y`, and the ceiling times K."""
    u, K = scale.u, scale.K
    require("(2) p^2/4 <= a0 t + a1 g", scale.over(step.p**2 / 4 - ceiling, 2), box)
    square = scale.over(step.p**2 / 4, 2)
    for weight in dict.fromkeys([sympy.S.One, K]):
        limit = u * square + u * K / weight * others  # the weight K applies only where `y <= p^2/4`
        yield Piece(w * limit, weight * u * square - w * (weight * u * square + u * K * others))


def feasibility_step(
    step: StatedStep, m: Multipliers, ceiling: Expr, others: Expr, scale: Scale, box: Box
) -> Iterator[Piece]:
    """A step that removes a share of the residuals has the phi of (7), provided that `reach <= slope v`. Here u = 1."""
    share = step.share
    require("share >= 0", -share, box)
    require("mix <= 1", m.mix - 1)
    P = step.p + 2 * m.mix * share * v
    base = P**2 / 4 + share * m.slope * v**2
    extra = share * (1 - m.mix) ** 2 + m.slope
    limit = scale.over(base + share * extra + others, 0)

    require("(2) phi <= a0 t + a1 g", scale.over(base - ceiling, 0), box)
    yield Piece(w * limit, scale.over(base, 0) - w * limit)

    # The reach is the larger of two values of `weight (sqrt y + half)`.
    for weight, half in (1 - m.mix, P / 2), (m.mix, -P / 2):
        at_zero = base + share * (extra - 2 * m.slope * v + 2 * weight * half)  # phi at y = 0
        most = at_zero + (share * weight) ** 2  # since phi adds `2 share weight sqrt y - y`
        require("(2) phi <= a0 t + a1 g", scale.over(most - ceiling, 0), box)
        require("(8) reach < slope v", weight * (sympy.sqrt(limit) + half) - m.slope * v, box, strict=True)
        y = w**2 * limit
        yield Piece(y, scale.over(at_zero, 0) + 2 * share * weight * w * sympy.sqrt(limit) - y)
