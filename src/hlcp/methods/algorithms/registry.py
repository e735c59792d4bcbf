"""The shipped algorithms by name, and which options each takes."""

from typing import Any

import numpy as np

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms import corrector_predictor
from hlcp.methods.algorithms.adaptive import ADAPTIVE
from hlcp.methods.algorithms.arc import ARC
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.algorithms.infeasible_full_newton import INFEASIBLE_FULL_NEWTON
from hlcp.methods.algorithms.infeasible_one_step import INFEASIBLE_ONE_STEP
from hlcp.methods.algorithms.large_update import LARGE_UPDATE
from hlcp.methods.algorithms.mizuno_todd_ye import MIZUNO_TODD_YE
from hlcp.methods.algorithms.weighted import WEIGHTED
from hlcp.methods.parameters import check_values

SHIPPED = (
    *(FULL_NEWTON, ADAPTIVE, ARC, INFEASIBLE_FULL_NEWTON, INFEASIBLE_ONE_STEP, WEIGHTED, MIZUNO_TODD_YE, LARGE_UPDATE),
    *corrector_predictor.STATED,
    *corrector_predictor.PRESETS,
)
ALGORITHMS = {algorithm.name: algorithm for algorithm in SHIPPED}
METHODS = tuple(ALGORITHMS)
CONVENTIONS = {"update": "after", "stop": "gap", "kappa": 0}  # any method may be told these, which are the defaults


def as_algorithm(method: Any) -> Algorithm | None:
    """The algorithm that `method` is, names or is the iteration of. None for anything else, as for "pivoting"."""
    if callable(method):
        return Algorithm(getattr(method, "__name__", "algorithm"), method)
    if isinstance(method, str):
        return ALGORITHMS.get(method)
    return method if isinstance(method, Algorithm) else None


def check_options(method: Any, options: dict[str, Any]) -> None:
    """Refuse a keyword that the method would ignore, and a value that it could not use."""
    algorithm = as_algorithm(method)
    takes = algorithm.options if algorithm else []
    for name, value in options.items():
        # full-newton and adaptive have always let arc's `order` pass, so they only note it.
        tolerated = name == "order" and algorithm in (FULL_NEWTON, ADAPTIVE)
        conventional = name in CONVENTIONS and np.isscalar(value) and value == CONVENTIONS[name]
        if name in takes or tolerated or conventional:
            continue
        others = [other.name for other in SHIPPED if name in other.options]
        if not others:
            known = dict.fromkeys(takes or [option for other in SHIPPED for option in other.options])
            raise ValueError(f"{name} is not an option: choose from max_iter, time_limit, verbose, {', '.join(known)}")
        if value is not None or not algorithm:
            raise ValueError(
                f"{name} is an option of {', '.join(others)}, not of {algorithm.name if algorithm else method}"
            )
    if algorithm:
        check_values(algorithm, given(options))


def given(options: dict[str, Any]) -> dict[str, Any]:
    """None stands for an option's default."""
    return {name: value for name, value in options.items() if value is not None}
