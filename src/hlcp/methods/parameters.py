"""Check the caller's options, and settle every number of a run."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.algorithm import SUPPLIED, Algorithm
from hlcp.methods.catalogue import KERNELS, as_direction
from hlcp.methods.directions import UPDATES, Direction
from hlcp.methods.step import length
from hlcp.problems.validation import as_choice, as_count, as_number

STOPS = ("gap", "mu")
# No point with ||e - v|| < 1 has a gap above 4 n mu. So a stop on n mu < eps may leave that much, but no more.
GAP_OVER_N_MU = 4.0


@dataclass(frozen=True)
class Parameters:
    """Of one run."""

    n: int
    theta: float  # NaN for an algorithm that has none, and so is tau
    tau: float
    kappa: float
    eps: float
    update: str
    stop: str
    direction: Direction  # with all that is stated of the algorithm
    own_theta: float  # what theta would be had the caller given none
    as_stated: bool  # theta is no larger than that, and tau and update are the algorithm's own
    options: dict[str, Any]  # the iteration's own
    slack: float = 0.0  # the largest residual at which the equations count as holding
    w: Vector | None = None  # for an algorithm that follows a weighted path
    mu0_stated: bool = False  # the start came with its own mu0

    @property
    def slower(self) -> bool:
        """Whether the caller gave a smaller theta than the algorithm's own."""
        return self.theta < self.own_theta * (1 - 1e-12)

    def error(self, x: Vector, s: Vector) -> float:
        """How far a point is from `xs = 0`, or from `xs = w`."""
        return float(x @ s) if self.w is None else length(x * s - self.w)

    def path_error(self, mu: Any) -> float:
        """The error of the point on the path at mu."""
        if self.w is not None:
            return length(mu - self.w)
        return float(mu.sum()) if isinstance(mu, np.ndarray) else self.n * mu

    def reached(self, x: Vector, s: Vector, mu: Any, tol: float) -> bool:
        """Whether a run that has stopped here has solved its problem, given that the equations hold."""
        return self.error(x, s) < tol * (GAP_OVER_N_MU if self.path_error(mu) < tol else 1)


def settle(algorithm: Algorithm, given: dict[str, Any], eps: float, start: dict[str, Any]) -> Parameters:
    """The parameters of a run from this start, which has the names OF_THE_START.

    This calls the rules for theta and tau, which may be the user's code.
    """
    n = len(start["x0"])
    direction = algorithm.theorem(direction_of(algorithm, given))
    kappa = kappa_of(algorithm, given)
    theta, tau = direction.parameters(n, kappa, given.get("theta"), given.get("tau"), **start)
    update = given.get("update") or direction.update or "after"

    own_theta, own_tau = theta, tau
    if given.get("theta") is not None or given.get("tau") is not None:
        try:
            own_theta, _ = direction.parameters(n, kappa, **start)
            _, own_tau = direction.parameters(n, kappa, theta, **start)  # its tau may depend on the theta in use
        except ValueError:  # its own rules have no valid value at this n
            own_theta = own_tau = math.nan
    as_stated = theta <= own_theta * (1 + 1e-12) and math.isclose(tau, own_tau) and direction.update in (None, update)

    return Parameters(
        n=n,
        theta=theta if "theta" in algorithm.options else math.nan,
        tau=tau if "tau" in algorithm.options else math.nan,
        kappa=kappa,
        eps=eps,
        update=update,
        stop=given.get("stop", "gap"),
        direction=direction,
        own_theta=own_theta,
        as_stated=as_stated,
        options={name: value for name, value in given.items() if name in algorithm.arguments and name not in SUPPLIED},
        w=start["w"] if algorithm.weighted else None,
    )


def direction_of(algorithm: Algorithm, given: dict[str, Any]) -> Direction:
    """The kernel or direction that the caller gave, else that in the iteration's signature, else the algorithm's."""
    chosen = algorithm.defaults | given
    if "kernel" in chosen:
        return as_direction(chosen["kernel"], "kernel", KERNELS)
    return as_direction(chosen.get("direction", algorithm.direction))


def kappa_of(algorithm: Algorithm, given: dict[str, Any]) -> float:
    return as_number("kappa", (algorithm.defaults | given).get("kappa", 0.0), closed=True)


def first_sizes(algorithm: Algorithm, zeta: Any) -> tuple[float, float]:
    """rho_p and rho_d from the option zeta, which is one number for both or the pair."""
    if not (isinstance(zeta, tuple | list) and len(zeta) == 2):
        return (as_number("zeta", zeta, 0, math.inf),) * 2
    if algorithm.rho_d is not None:
        raise ValueError(f"{algorithm.name} has its own rule for rho_d: give zeta as one number, which is rho_p")
    return as_number("rho_p", zeta[0], 0, math.inf), as_number("rho_d", zeta[1], 0, math.inf)


def check_values(algorithm: Algorithm, given: dict[str, Any]) -> None:
    """All that can be checked without running the user's code."""
    direction = direction_of(algorithm, given)
    kappa_of(algorithm, given)
    for name, choices in (("update", UPDATES), ("stop", STOPS)):
        if name in given:
            as_choice(name, given[name], choices)
    for name, high in (("theta", 1), ("tau", 1 if direction.is_papers else math.inf)):
        if name in given and not callable(given[name]):
            as_number(name, given[name], 0, high)
    if "zeta" in given:
        first_sizes(algorithm, given["zeta"])
    if "order" in given:
        as_count("order", given["order"])
    for name, argument in algorithm.arguments.items():
        if argument.default is argument.empty and name not in (*SUPPLIED, *given):
            raise ValueError(
                f"{algorithm.name} asks for {name}: give {name}=..., or choose from {', '.join(SUPPLIED)}, "
                "which are supplied"
            )
