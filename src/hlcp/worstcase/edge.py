"""Where a hypothesis stops being met, found from the side on which it is."""

import math
from collections.abc import Callable
from functools import cache

import scipy  # it loads scipy.optimize on first use, which would slow `import hlcp` by a fifth


def last_inside(excess: Callable[[float], float], inside: float, outside: float, precision: float = 1e-10) -> float:
    """The last point from `inside` towards `outside` at which the excess was seen to be at most 0; else `inside`."""
    seen = [inside]

    @cache
    def tried(point: float) -> float:
        value = excess(point)
        if value <= 0:
            seen.append(point)
        return value

    def finite(point: float) -> float:
        return tried(point) if tried(point) < math.inf else -tried(inside)  # so that the secant halves the interval

    if tried(outside) <= 0:
        return outside
    if tried(inside) < 0:
        scipy.optimize.brentq(finite, inside, outside, xtol=1e-18, rtol=precision, disp=False)
    return seen[-1]
