"""Two corrector-predictor methods: a full step towards mu, then the share theta of the affine step.

The second is after Darvay, Illés, Kheirfam and Rigó. The constants were not compared with any printed paper; they are
proved in docs/theory/proofs.md. Each method measures proximity by `||p||/2` for its corrector.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from hlcp.methods.algorithm import Algorithm
from hlcp.methods.catalogue import iterations, proved_theta
from hlcp.methods.directions import CLASSICAL, T_SQRT

PREDICTOR = (lambda v, theta: -theta * v, lambda theta: 1 - theta)


def _bound(b: float) -> Callable[..., int]:
    """Two Newton systems for each iteration, which from mu leaves `x's <= b n mu`."""
    return lambda n, mu0, eps, theta: 2 * iterations(b * n * mu0, eps, theta)


CORRECTOR_PREDICTOR = Algorithm.from_steps(
    "corrector-predictor",
    [(lambda v, theta: 1 / v - v, 1), PREDICTOR],
    proximity=CLASSICAL.proximity,
    tau=1 / 2,
    theta=lambda n: 1 / (2 * math.sqrt(n)),
    bound=_bound(1.6),
)
T_SQRT_CORRECTOR_PREDICTOR = Algorithm.from_steps(
    "t-sqrt-corrector-predictor",
    [(lambda v, theta: 2 * (v - v * v) / (2 * v - 1), 1), PREDICTOR],
    proximity=T_SQRT.proximity,
    tau=1 / 4,
    theta=lambda n: 2 / (5 * math.sqrt(n)),
    bound=_bound(1.2),
)
# With the largest theta that `experiment=proofs` proves.
CORRECTOR_PREDICTOR_PROVED = replace(CORRECTOR_PREDICTOR, name="corrector-predictor-proved", theta=proved_theta(0.909))
T_SQRT_CORRECTOR_PREDICTOR_PROVED = replace(
    T_SQRT_CORRECTOR_PREDICTOR, name="t-sqrt-corrector-predictor-proved", theta=proved_theta(0.82)
)
STATED = (CORRECTOR_PREDICTOR, T_SQRT_CORRECTOR_PREDICTOR)
PRESETS = (CORRECTOR_PREDICTOR_PROVED, T_SQRT_CORRECTOR_PREDICTOR_PROVED)
