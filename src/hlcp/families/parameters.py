"""The parameters that many families share, each described once, in NumPy's style."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Family = TypeVar("Family", bound=Callable[..., Any])

HEADING = "Parameters\n----------\n"
SHARED = {
    "n": "int\n    The order.",
    "seed": "int\n    With the other parameters, it decides the instance.",
    "rank": "float\n    The rank of M's symmetric part, as a share of n.",
    "cond": "float or None\n    The ratio of that part's largest and smallest nonzero eigenvalues. "
    "None takes `BB'/n` for a normal B.",
    "skew": "float\n    About the norm of M's skew part.",
    "mu0": "float\n    The mean of the start's products `x0 s0`.",
    "sigma0": "float\n    The start's proximity `||e - sqrt(x0 s0 / mu0)||`, from 0 to 0.95.",
}
SQUARE_GRID = "int\n    About the order: the grid is the square with the nearest number of points."
OWN_MU = "float\n    The start's own mu. The point stays at e, as in the papers that choose another than 1."


def documented(**meanings: str) -> Callable[[Family], Family]:
    """Complete a family's "Parameters". One that its docstring leaves out comes from `meanings`, or else SHARED."""

    def complete(family: Family) -> Family:
        if family.__doc__:  # `python -OO` drops it
            head, returns, rest = inspect.cleandoc(family.__doc__).partition("Returns\n---")
            summary, _, own = head.partition(HEADING)
            entries = SHARED | meanings | dict(re.findall(r"^(\w+) : (.*(?:\n .*)+)", own, re.MULTILINE))
            listed = "".join(f"{name} : {entries[name]}\n" for name in inspect.signature(family).parameters)
            family.__doc__ = f"{summary}{HEADING}{listed}\n{returns}{rest}"
        return family

    return complete
